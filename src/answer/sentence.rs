//! The answer in a sentence.

use super::summary::{Status, Summary};
use crate::question::{Objective, Question};
use crate::study::Study;
use crate::support::words::{counted, excerpt, grouped, percent, plural};

/// Demand with no trip is named in the answer itself once it passes this share of the weight.
const SHARE_WORTH_SAYING: f64 = 0.01;

pub fn answer(summary: &Summary, study: &Study, question: &Question) -> String {
    let effect = effect(summary, study.facilities.points.len(), &question.noun());
    let sentence =
        if summary.k + summary.open + summary.close == 0 { effect + "." } else { effect + &proof(summary) };
    sentence + &left_out(summary, study, question).unwrap_or_default()
}

pub fn answer_to_proposal(
    summary: &Summary,
    best: Option<&Summary>,
    study: &Study,
    question: &Question,
) -> String {
    let effect = effect(summary, study.facilities.points.len(), &question.noun());
    let rival = best.map_or(String::new(), |best| match best.total_after == summary.total_after {
        true => "; the best plan does no better".to_owned(),
        false => format!("; the best plan gives {}", summary.show_total(best.total_after)),
    });
    let name = excerpt(summary.name.as_deref().unwrap_or_default());
    format!("“{name}”: {}{}{rival}.", effect[..1].to_lowercase(), &effect[1..])
        + &left_out(summary, study, question).unwrap_or_default()
}

/// `noun` is what one of today's `facility_count` facilities is called.
fn effect(summary: &Summary, facility_count: usize, noun: &str) -> String {
    let (facilities, show) = (counted(facility_count, noun), |cost| summary.unit.show(cost));
    let after = summary.show_total(summary.total_after);
    let (measure, better, worse) = match summary.objective {
        Objective::Coverage { within, .. } => {
            (format!("the share of demand within {}", show(within)), "raises", "lowers")
        }
        Objective::Travel { cutoff: Some(cutoff) } => {
            (format!("the mean trip (counting none as over {})", show(cutoff)), "cuts", "raises")
        }
        Objective::Travel { cutoff: None } => ("the mean trip".to_owned(), "cuts", "raises"),
    };
    let action = || action(summary, facility_count, noun);
    match summary.total_before {
        _ if summary.k + summary.open + summary.close == 0 => {
            format!("With today's {facilities}, {measure} is {after}")
        }
        _ if summary.moves.is_empty() => {
            format!("No move was found that helps: with today's {facilities}, {measure} is {after}")
        }
        None => format!("With {} opened, {measure} is {after}", counted(summary.opened.len(), noun)),
        Some(before) if before == summary.total_after => {
            let trips = summary
                .mean_before
                .filter(|&before| summary.objective.totals_weight() && summary.mean_after < before);
            let trips = trips.map(|before| {
                format!(
                    ", and cuts the mean trip from {} to {}",
                    summary.unit.show_beside(before, summary.mean_after),
                    show(summary.mean_after)
                )
            });
            format!("{} leaves {measure} at {after}{}", action(), trips.unwrap_or_default())
        }
        Some(before) => {
            let verb = if summary.total_after < before { better } else { worse };
            format!("{} {verb} {measure} from {} to {after}", action(), summary.show_total(before))
        }
    }
}

fn proof(summary: &Summary) -> String {
    let rivals = match summary.open + summary.close {
        0 => format!("no plan with {}", counted(summary.k, "move")),
        _ => "no other such plan".to_owned(),
    };
    let among = match (summary.k + summary.open, counted(summary.candidates.count, "candidate site")) {
        (0, _) => String::new(),
        (_, sites) if summary.candidates.auto => {
            format!(", among the {sites} considered, which Resite picked along public streets")
        }
        (_, sites) => format!(", among the {sites} considered"),
    };
    // Rounded up, so that the claim stays true.
    let up = |gap: f64| ((gap * 1000.0).ceil() / 1000.0).max(0.001);
    match (summary.status, summary.gap_points, summary.gap_percent) {
        (Status::Optimal, Some(_), _) => format!("; {rivals} covers more{among}."),
        (Status::Optimal, ..) => format!("; {rivals} is better{among}."),
        (_, Some(points), _) => {
            format!("; {rivals} is more than {} percentage points better{among}.", up(points))
        }
        (_, _, Some(gap)) => format!("; {rivals} is more than {}% better{among}.", up(gap)),
        _ => format!(". The {} solver does not prove how close to the best that is.", summary.solver),
    }
}

/// The demand that no plan can serve as the question stands, and the options that would bring it in.
fn left_out(summary: &Summary, study: &Study, question: &Question) -> Option<String> {
    let (demand, objective) = (summary.demand, summary.objective);
    let nowhere = study.demand.points.iter().filter(|point| point.at.is_none() && study.network().is_some());
    let nowhere: f64 = nowhere.map(|point| point.weight).sum();
    let far = format!(
        "is over {} m from a road (raise --max-snap to bring it in)",
        grouped(question.options.road.max_snap)
    );
    let causes = [
        (demand.unplaced_weight - nowhere, far),
        (nowhere, "has no position".to_owned()),
        (
            if objective.counts_everyone() { 0.0 } else { demand.unreachable_weight },
            "has no route to a site (give --cutoff to bring it in)".to_owned(),
        ),
    ];
    let causes: Vec<_> = causes
        .into_iter()
        .map(|(weight, cause)| (weight / demand.weight, cause))
        .filter(|(share, _)| *share > 1e-9)
        .collect();
    let share = Some(causes.iter().map(|(share, _)| share).sum::<f64>())
        .filter(|&share| share > SHARE_WORTH_SAYING)?;
    let fate = match objective {
        Objective::Coverage { .. } => "counts as not covered under any plan".to_owned(),
        Objective::Travel { cutoff: Some(cutoff) } => {
            format!("counts as {} under any plan", summary.unit.show(cutoff))
        }
        Objective::Travel { cutoff: None } => "is left out".to_owned(),
    };
    let each = |(own, cause): &(f64, String)| {
        if causes.len() == 1 { format!("it {cause}") } else { format!("{} {cause}", percent(*own)) }
    };
    Some(format!(
        " {} of the demand {fate}: {}.",
        percent(share),
        causes.iter().map(each).collect::<Vec<_>>().join(", and ")
    ))
}

/// "Moving 5 of 71 pharmacies and opening 2 more".
fn action(summary: &Summary, facility_count: usize, noun: &str) -> String {
    let count = |from: bool, to: bool| {
        summary
            .moves
            .iter()
            .filter(|step| (step.from_site.is_some(), step.to_site.is_some()) == (from, to))
            .count()
    };
    let all = counted(facility_count, noun);
    let mut parts: Vec<String> = Vec::new();
    for (verb, count) in
        [("moving", count(true, true)), ("closing", count(true, false)), ("opening", count(false, true))]
    {
        let number = grouped(count as f64);
        parts.extend((count > 0).then(|| match (verb, parts.is_empty()) {
            ("opening", true) => {
                format!("opening {number} more {}", if count == 1 { noun.to_owned() } else { plural(noun) })
            }
            ("opening", false) => format!("opening {number} more"),
            (_, true) => format!("{verb} {number} of {all}"),
            (_, false) => format!("{verb} {number}"),
        }));
    }
    let text = parts.join(" and ").replacen(" and ", ", ", usize::from(parts.len() == 3));
    text[..1].to_uppercase() + &text[1..]
}
