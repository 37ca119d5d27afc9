//! The answer in a sentence, and each step and site in a few words.

use super::outcome::{Outcome, Study};
use super::summary::{Status, StepSummary, Summary};
use crate::words::{counted, grouped, plural, rounded};

pub fn answer(summary: &Summary, study: &Study) -> String {
    let facilities = counted(study.facilities.points.len(), &study.noun);
    let after = summary.show_total(summary.total_after);
    let (measure, better, worse) = match summary.within.filter(|_| summary.is_coverage) {
        Some(within) => {
            (format!("the share of demand within {}", summary.unit.show(within)), "raises", "lowers")
        }
        None => ("the mean trip".to_owned(), "cuts", "raises"),
    };
    if summary.k + summary.open + summary.close == 0 {
        return format!("With today's {facilities}, {measure} is {after}.");
    }
    let effect = match summary.total_before {
        _ if summary.moves.is_empty() => {
            format!("No move was found that helps: with today's {facilities}, {measure} is {after}")
        }
        None => format!("With {} opened, {measure} is {after}", counted(summary.opened.len(), &study.noun)),
        Some(before) if before == summary.total_after => {
            format!("{} leaves {measure} at {after}", action(summary, study))
        }
        Some(before) => {
            let verb = if summary.total_after < before { better } else { worse };
            format!(
                "{} {verb} {measure} from {} to {after}",
                action(summary, study),
                summary.show_total(before)
            )
        }
    };
    let rivals = match summary.open + summary.close {
        0 => format!("no plan with {}", counted(summary.k, "move")),
        _ => "no other such plan".to_owned(),
    };
    let among = match summary.k + summary.open {
        0 => String::new(),
        _ => format!(", among the {} considered", counted(summary.candidates.count, "candidate site")),
    };
    match (summary.status, summary.gap_percent) {
        (Status::Optimal, _) => format!("{effect}; {rivals} is better{among}."),
        // Rounded up, so that the claim stays true.
        (_, Some(gap)) => format!(
            "{effect}; {rivals} is more than {}% better{among}.",
            ((gap * 1000.0).ceil() / 1000.0).max(0.001)
        ),
        (_, None) => {
            format!("{effect}. The {} solver does not prove how close to the best that is.", summary.solver)
        }
    }
}

/// "Moving 5 of 71 pharmacies and opening 2 more".
fn action(summary: &Summary, study: &Study) -> String {
    let count = |from: bool, to: bool| {
        summary
            .moves
            .iter()
            .filter(|step| (step.from_site.is_some(), step.to_site.is_some()) == (from, to))
            .count()
    };
    let all = counted(study.facilities.points.len(), &study.noun);
    let mut parts: Vec<String> = Vec::new();
    for (verb, count) in
        [("moving", count(true, true)), ("closing", count(true, false)), ("opening", count(false, true))]
    {
        let number = grouped(count as f64);
        parts.extend((count > 0).then(|| match (verb, parts.is_empty()) {
            ("opening", true) => format!(
                "opening {number} more {}",
                if count == 1 { study.noun.clone() } else { plural(&study.noun) }
            ),
            ("opening", false) => format!("opening {number} more"),
            (_, true) => format!("{verb} {number} of {all}"),
            (_, false) => format!("{verb} {number}"),
        }));
    }
    let text = parts.join(" and ").replacen(" and ", ", ", usize::from(parts.len() == 3));
    text[..1].to_uppercase() + &text[1..]
}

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
        step.distance_m
            .map_or_else(|| "–".to_owned(), |metres| super::Unit::Metres.show_beside(metres, f64::MAX)),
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
