//! The rules that a set of sites breaks, from the sites and trips themselves. No search shares this code.

use super::service::Service;
use super::summary::{Limit, Summary};
use crate::question::{Question, Unit};
use crate::study::Study;
use crate::support::position::near_pairs;
use crate::support::words::{counted, excerpt, listed_whole, rounded};

/// Two ways to work out one distance or load may differ by this share.
const NOISE: f64 = 1e-8;
/// Of each rule's breaches, so many are named.
const MOST_NAMED: usize = 3;

/// A clause for each rule that is broken, as in "it has fewer than 2 sites in North (1)".
pub fn breaches(study: &Study, question: &Question, today: Option<&Service>, plan: &Service) -> Vec<String> {
    let rules = &question.options.rules;
    let (names, counts) =
        (study.districts.iter().flat_map(|districts| &districts.names), study.sites_by_district(&plan.open));
    let counts_today = study.sites_by_district(today.map_or(&[], |today| &today.open));
    let districts = |is_wrong: &dyn Fn(usize, usize) -> bool| {
        let wrong = names
            .clone()
            .zip(counts.iter().zip(&counts_today))
            .filter(|(_, (count, today))| is_wrong(**count, **today));
        named(wrong.map(|(name, (count, _))| format!("{} ({count})", excerpt(name))))
    };
    let too_few = rules.min_per_district.and_then(|least| {
        let short = districts(&|count, _| count < least)?;
        Some(if least == 1 {
            format!("it has no site in {}", short.replace(" (0)", ""))
        } else {
            format!("it has fewer than {least} sites in {short}")
        })
    });
    let too_many = rules.max_per_district.and_then(|most| {
        Some(format!(
            "it has more than {} in {}",
            counted(most, "site"),
            districts(&|count, today| count > most.max(today))?
        ))
    });
    let open = Vec::from_iter((0..plan.open.len()).filter(|&site| plan.open[site]));
    let too_close = rules.min_spacing.and_then(|least_m| {
        let mut pairs = near_pairs(&Vec::from_iter(open.iter().map(|&site| study.site(site).at)), least_m);
        pairs.retain(|&(_, later, metres)| {
            !study.is_facility(open[later]) && metres < least_m * (1.0 - NOISE)
        });
        pairs.sort_by(|a, b| a.2.total_cmp(&b.2));
        let show = |metres: f64| Unit::Metres.show_beside(metres, 0.0);
        let pair = |&(earlier, later, metres): &(usize, usize, f64)| {
            format!(
                "{} ({} from {})",
                study.site_label(open[later]),
                show(metres.floor()),
                study.site_label(open[earlier])
            )
        };
        Some(format!(
            "it has a new site within {} of another, at {}",
            show(least_m),
            named(pairs.iter().map(pair))?
        ))
    });
    let too_light = rules.min_load.and_then(|least| {
        let (loads, loads_today) =
            (loads(study, question, plan), today.map(|today| loads(study, question, today)));
        let must_hold = |site: usize| {
            !study.is_facility(site)
                || loads_today.as_ref().is_some_and(|loads| loads[site] >= least * (1.0 - NOISE / 100.0))
        };
        let light = open.iter().filter(|&&site| must_hold(site) && loads[site] < least * (1.0 - NOISE));
        let light =
            named(light.map(|&site| format!("{} ({})", study.site_label(site), rounded(loads[site]))))?;
        Some(format!("it has a load under {} at {light}", rounded(least)))
    });
    [too_few, too_many, too_close, too_light].into_iter().flatten().collect()
}

pub fn broken_limits(study: &Study, question: &Question, proposal: &Summary) -> Vec<Limit> {
    let (money, steps) = (&question.options.money, || proposal.moves.iter());
    let is_over =
        |figure: Option<f64>, most: Option<f64>| figure.zip(most).is_some_and(|(own, most)| own > most);
    let faults = [
        (is_over(proposal.spent, money.budget), Limit::Budget),
        (steps().any(|step| is_over(step.distance_m, money.max_move)), Limit::MaxMove),
        (steps().filter_map(|step| step.from_site).any(|site| study.site(site).is_locked), Limit::Locks),
    ];
    faults.into_iter().filter_map(|(is_so, fault)| is_so.then_some(fault)).collect()
}

fn named(all: impl Iterator<Item = String>) -> Option<String> {
    Some(listed_whole(all, MOST_NAMED)).filter(|names| !names.is_empty())
}

fn loads(study: &Study, question: &Question, service: &Service) -> Vec<f64> {
    let (mut loads, decay) = (vec![0.0; study.site_count()], question.objective.traits().attendance);
    for (trip, point) in service.trips.iter().zip(&study.demand.points) {
        trip.inspect(|trip| {
            loads[trip.site as usize] += point.weight * decay.map_or(1.0, |decay| decay.pull(trip.cost))
        });
    }
    loads
}
