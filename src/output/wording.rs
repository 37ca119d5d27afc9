//! Each step and site in a few words.

use crate::answer::{Outcome, StepSummary, Summary};
use crate::question::Unit;
use crate::study::Study;
use crate::support::words::rounded;

/// What a step is, where from, where to, how far, its worth, and the figure after it.
pub fn step_words(step: &StepSummary, summary: &Summary, study: &Study) -> [String; 6] {
    let label = |site: Option<usize>| site.map_or_else(|| "–".to_owned(), |site| study.site_label(site));
    let kind = match (step.from_site, step.to_site) {
        (Some(_), Some(_)) => "Move",
        (Some(_), None) => "Close",
        _ => "Open",
    };
    [
        format!("{}. {kind}", step.step),
        label(step.from_site),
        label(step.to_site),
        step.distance_m.map_or_else(|| "–".to_owned(), |metres| Unit::Metres.show_beside(metres, f64::MAX)),
        step.worth.map_or_else(|| "essential".to_owned(), |worth| summary.show_difference(worth)),
        step.total_after.map_or_else(|| "some unserved".to_owned(), |total| summary.show_total(total)),
    ]
}

/// For each open site, the busiest first: its label, its load, its mean trip, and what closing it would cost.
pub fn open_site_words(outcome: &Outcome) -> impl Iterator<Item = [String; 4]> {
    let (summary, service) = (outcome.summary(), &outcome.after);
    let mut sites: Vec<usize> = (0..service.open.len()).filter(|&site| service.open[site]).collect();
    sites.sort_by(|&a, &b| service.loads[b].total_cmp(&service.loads[a]));
    sites.into_iter().map(move |site| {
        let mean = service.mean_cost(site).map(|mean| summary.unit.show_beside(mean, summary.mean_after));
        let closing = service.closing_costs[site]
            .map_or_else(|| "essential".to_owned(), |cost| summary.show_difference(cost));
        [outcome.study.site_label(site), rounded(service.loads[site]), mean.unwrap_or_default(), closing]
    })
}
