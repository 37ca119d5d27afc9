//! The report's sections on what each site gets, under capacities and against competitors.

use rustc_hash::FxHashMap;

use super::html::table;
use super::text::escaped;
use crate::answer::Outcome;
use crate::question::Figure;
use crate::support::words::{listed, percent, rounded};

/// The site that is most worth enlarging comes first.
pub fn fullness(outcome: &Outcome) -> Option<String> {
    let (Outcome { study, after, .. }, summary) = (outcome, outcome.summary());
    let unserved = summary.unserved_weight_after?;
    let (capacity, worth) = (
        |site: usize| study.figures(site).capacity.unwrap_or(f64::INFINITY),
        |site: usize| after.capacity_worths.get(&site).copied(),
    );
    let mut sites: Vec<usize> = (0..after.open.len()).filter(|&site| after.open[site]).collect();
    let rank = |&site: &usize| {
        (worth(site).unwrap_or(f64::INFINITY), after.loads[site] / capacity(site).max(f64::MIN_POSITIVE))
    };
    sites.sort_by(|a, b| rank(b).partial_cmp(&rank(a)).unwrap_or(std::cmp::Ordering::Equal));
    let show = |worth: Option<f64>| match (worth, summary.objective.figure()) {
        (Some(0.0), _) => "nothing".to_owned(),
        (None, _) | (_, Figure::PercentWon) => "serves one more".to_owned(),
        (Some(worth), Figure::MeanTrip | Figure::Trip) => summary.unit.show(worth),
        (Some(worth), Figure::Money) => rounded(worth),
    };
    let advice = match sites.iter().take_while(|&&site| worth(site) == worth(sites[0])).count() {
        _ if sites.first().is_none_or(|&site| worth(site) == Some(0.0)) => {
            "No site is worth enlarging.".to_owned()
        }
        1 => format!("The site most worth enlarging is {}.", study.site_label(sites[0])),
        equals => format!("One more place is worth as much at any of the first {equals} sites below."),
    };
    let shortage = if unserved > 0.0 && !summary.objective.is_coverage() {
        format!("Room is missing for {}, most of it near {}. ", rounded(unserved), where_unserved(outcome))
    } else {
        String::new()
    };
    let (is_coverage, mut covered) = (summary.objective.is_coverage(), vec![0.0; after.open.len()]);
    outcome
        .flows()
        .filter(|(_, trip, _)| trip.is_covered)
        .for_each(|(_, trip, weight)| covered[trip.site as usize] += weight);
    let spare = match is_coverage {
        true => {
            " Places that no one within the limit needs go to people from farther away. So a site can be full, and yet gain nothing by more room."
        }
        false => "",
    };
    let row = |&site: &usize| {
        [
            study.site_label(site),
            rounded(after.loads[site]),
            rounded(covered[site]),
            if capacity(site).is_finite() { rounded(capacity(site)) } else { "no limit".to_owned() },
            percent(rank(&site).1),
            show(worth(site)),
        ]
    };
    let headings = [
        "Site",
        "Load",
        if is_coverage { "Of that, within the limit" } else { "" },
        "Capacity",
        "Full",
        "One more place saves",
    ];
    Some(
        format!("<p>{}</p>", escaped(&(shortage + &advice + spare)))
            + &table(headings, 1, sites.iter().map(row), "sites.geojson"),
    )
}

/// The sites that would be the nearest for those who go without.
fn where_unserved(outcome: &Outcome) -> String {
    let mut near = FxHashMap::<usize, f64>::default();
    for (&site, weight) in
        outcome.after.nearest_sites.iter().zip(&outcome.after.unserved).filter(|(_, weight)| **weight > 0.0)
    {
        site.into_iter().for_each(|site| *near.entry(site as usize).or_default() += weight);
    }
    let mut near: Vec<_> = near.into_iter().collect();
    near.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    let named = near
        .iter()
        .take(3)
        .map(|&(site, weight)| format!("{} ({})", outcome.study.site_label(site), rounded(weight)));
    if near.is_empty() { "no site".to_owned() } else { listed(named, 3) }
}

/// The sites whose custom changes most.
pub fn custom(outcome: &Outcome) -> Option<String> {
    let Outcome { study, after, .. } = outcome;
    let before = outcome
        .before
        .as_ref()
        .filter(|_| outcome.question.objective.has_market() && !outcome.summary().moves.is_empty())?;
    let change = |site: usize| after.loads[site] - before.loads[site];
    let mut sites: Vec<usize> = (0..study.site_count()).filter(|&site| change(site) != 0.0).collect();
    sites.sort_by(|&a, &b| change(b).abs().total_cmp(&change(a).abs()));
    let row = |&site: &usize| {
        let whose = if study.is_competitor(site) {
            "theirs".to_owned()
        } else {
            format!("ours, {}", outcome.site_status(site))
        };
        [
            study.site_label(site),
            whose,
            rounded(before.loads[site]),
            rounded(after.loads[site]),
            rounded(change(site)),
        ]
    };
    Some(table(
        ["Site", "Whose", "Custom today", "With the plan", "Change"],
        2,
        sites.iter().take(20).map(row),
        "",
    ))
}
