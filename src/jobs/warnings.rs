//! What a reader should know of a finished plan before trusting it.

use crate::answer::{Outcome, Status, Summary};
use crate::question::{Source, Unit};
use crate::study::Placement;
use crate::support::error::Result;
use crate::support::position::near_pairs;
use crate::support::run::Run;
use crate::support::words::{counted, grouped, listed, percent};

/// A closed site this near a kept one may be the same place.
const TWIN_WITHIN_M: f64 = 25.0;
/// An uncounted way to the road matters if it is this long, and on foot would add this share to the trip.
const LEAST_LEG_M: f64 = 100.0;
const LEAST_LEG_SHARE: f64 = 0.5;
/// It is worth a warning once that is so for this share of the weight.
const LEAST_WEIGHT_SHARE: f64 = 0.05;
/// A site seems to serve no one if it has less than this share of the mean load.
const IDLE_LOAD_SHARE: f64 = 0.02;
/// Where buildings are well mapped there are dozens for each kilometre of road.
const LEAST_BUILDINGS_PER_KM: f64 = 5.0;
/// A city's centre has fewer, but they are large.
const AMPLE_FLOOR_M2_PER_KM: f64 = 5000.0;

pub fn review(outcome: &Outcome, run: &Run) -> Result<()> {
    let consequence = match outcome.question.objective {
        objective if objective.is_coverage() && objective.cutoff().is_none() => {
            Some("will count as not covered, and be left out of the mean trip".to_owned())
        }
        objective if objective.is_coverage() => Some("will count as not covered".to_owned()),
        objective if objective.totals_weight() => Some("will count as lost".to_owned()),
        objective => {
            objective.cutoff().map(|cutoff| format!("will count as {}", outcome.question.unit.show(cutoff)))
        }
    };
    if let Some(consequence) = consequence {
        outcome.study.report_unreachable(
            |point| outcome.after.reaches(point),
            "any open site",
            &consequence,
            run,
        )?;
    }
    [
        implausible_limit(outcome),
        thinly_mapped(outcome),
        uncounted_legs(outcome),
        twins(outcome),
        idle_closings(outcome),
    ]
    .into_iter()
    .flatten()
    .for_each(|warning| run.warn(warning));
    warn_of_weak_plans(&outcome.summaries, run);
    Ok(())
}

/// A plain 15 is seconds or metres, where its writer probably meant minutes or kilometres.
fn implausible_limit(outcome: &Outcome) -> Option<String> {
    let (question, options) = (&outcome.question, &outcome.question.options);
    let (most, unit, meant) =
        if question.unit == Unit::Metres { (50.0, "metres", "km") } else { (120.0, "seconds", "min") };
    let limits = [("--within", &options.within), ("--cutoff", &options.cutoff)];
    limits.into_iter().filter(|_| question.sources.costs.is_none()).find_map(|(flag, limit)| {
        let limit = limit.as_ref().filter(|limit| limit.is_a_plain_number_up_to(most))?;
        Some(format!("{flag} {limit} means {limit} {unit}, which is a very short trip. If that is not what you meant, write its unit: {limit}{meant}."))
    })
}

fn thinly_mapped(outcome: &Outcome) -> Option<String> {
    let (study, selector) =
        (&outcome.study, outcome.question.sources.demand.as_ref().and_then(Source::selector)?);
    let (count, road_km) = (study.demand.points.len(), study.network()?.census.length_km);
    let is_dense = selector.is_homes() && outcome.summary().demand.weight > AMPLE_FLOOR_M2_PER_KM * road_km;
    (selector.is_buildings() && !is_dense && study.area.is_none() && (count as f64) < LEAST_BUILDINGS_PER_KM * road_km).then(|| {
        format!(
            "{selector}: gives only {} for {} km of road, so many are probably not mapped, and the plan follows those that are. A population grid is safer.",
            counted(count, "building"),
            grouped(road_km)
        )
    })
}

fn uncounted_legs(outcome: &Outcome) -> Option<String> {
    let study = Some(&outcome.study).filter(|study| study.terrain().is_none())?;
    let (weight, mean_m) =
        outcome.after.uncounted_legs(study, &outcome.question, LEAST_LEG_M, LEAST_LEG_SHARE)?;
    let share = weight / outcome.summary().demand.weight;
    (share >= LEAST_WEIGHT_SHARE).then(|| {
        format!(
            "For {} of the demand the way to and from the road, {} m on average, is large beside the trip, and is not counted. To count it, give --off-road-speed, such as 4 for walking.",
            percent(share),
            grouped(mean_m)
        )
    })
}

fn twins(outcome: &Outcome) -> Option<String> {
    let study = &outcome.study;
    let positions: Vec<_> = study.facilities.points.iter().map(|point| point.at).collect();
    let twin = |(a, b, metres): (usize, usize, f64)| {
        let (closed, other) = [(a, b), (b, a)].into_iter().find(|&(closed, other)| {
            matches!([closed, other].map(|site| outcome.site_status(site)), ["closed", "kept" | "closed"])
        })?;
        Some(format!("{} is {metres:.0} m from {}", study.site_label(closed), study.site_label(other)))
    };
    let twins: Vec<String> = near_pairs(&positions, TWIN_WITHIN_M).into_iter().filter_map(twin).collect();
    let more = if twins.len() > 5 { format!("; and {} more", twins.len() - 5) } else { String::new() };
    (!twins.is_empty()).then(|| {
        format!(
            "A site that closes has another within {TWIN_WITHIN_M} m: {}{more}. If the two are one place mapped twice, remove the duplicate and plan again.",
            twins[..twins.len().min(5)].join("; ")
        )
    })
}

/// A real facility has users. One that has none here is more often a gap in the demand.
fn idle_closings(outcome: &Outcome) -> Option<String> {
    let (study, before) = (&outcome.study, outcome.before.as_ref()?);
    let facilities = study.placed_facilities();
    let mean = facilities.iter().map(|&site| before.loads[site]).sum::<f64>() / facilities.len() as f64;
    let is_cut_off = |site: usize| matches!(study.site_placement(site), Placement::CutOff { .. });
    let is_idle = |&site: &usize| {
        !outcome.after.open[site] && before.loads[site] <= IDLE_LOAD_SHARE * mean && !is_cut_off(site)
    };
    let idle = Vec::from_iter(facilities.into_iter().filter(is_idle).map(|site| study.site_label(site)));
    (!idle.is_empty()).then(|| {
        format!(
            "The plan closes or moves {} that next to no one seems to use today: {}. Check that the demand there is not missing, and that no site is listed twice.",
            counted(idle.len(), "site"),
            listed(&idle, 5)
        )
    })
}

fn warn_of_weak_plans(summaries: &[Summary], run: &Run) {
    for summary in summaries {
        let is_worse =
            summary.total_before.is_some_and(|before| summary.total_after > before * (1.0 + 1e-12));
        match summary.status {
            Status::Heuristic if is_worse && summary.close == 0 => {
                run.warn(format!("The {} solver's plan is worse than today's. The auto solver's never is.", summary.solver));
            }
            _ if summary.may_serve_more => run.warn("It is not proven that no plan has room for more. The gap is against plans that serve as many.".to_owned()),
            Status::TimeLimit if run.is_wrapping_up() => run.warn("The search was interrupted; this is its best plan so far.".to_owned()),
            Status::TimeLimit if run.times_outgrown() > 0 => run.warn(format!(
                "The plan is proven to within {} of the best, and the search has no room to go further. Fewer points or candidates would allow it, and so may a higher --max-memory.",
                summary.show_gap().unwrap_or_default()
            )),
            Status::TimeLimit if summary.gap_points.is_none() && summary.lower_bound <= Some(0.0) => run.warn("The time limit came before anything was proven. A longer --time-limit may give a better plan, and a proof.".to_owned()),
Status::TimeLimit => run.warn(format!(
                "The time limit came with the plan proven to within {} of the best. A longer --time-limit may give a better plan or proof.",
                summary.show_gap().unwrap_or_default()
            )),
            _ => {}
        }
    }
}
