//! What a plan does, for better and for worse.

use super::subject::{SHARE_WORTH_SAYING, Subject};
use crate::answer::summary::Summary;
use crate::question::Figure;
use crate::support::words::{counted, grouped, percent, plural, rounded};

/// A figure that is not the objective is named once it worsens by this share, or these percentage points.
const SETBACK_SHARE: f64 = 0.02;
const SETBACK_POINTS: f64 = 0.5;

pub fn effect(subject: Subject) -> String {
    let (summary, noun, count) = (subject.summary, subject.question.noun(), subject.study.own_count());
    let (facilities, measure, after) =
        (counted(count, &noun), summary.wording().measure, summary.show_after());
    let (whose, action) = (whose(summary), || action(summary, count, &noun));
    match summary.show_before() {
        _ if summary.counted_weight() == 0.0 => "No one gets a place, since no site has room".to_owned(),
        _ if summary.is_evaluation => format!("With today's {facilities}, {measure} is {after}{whose}"),
        _ if summary.moves.is_empty() => {
            let change = if subject.question.options.is_count_free() { "change" } else { "move" };
            let within = if summary.cheapest_useful_move.is_some() { " within the budget" } else { "" };
            format!(
                "No {change}{within} was found that helps: with today's {facilities}, {measure} is {after}{whose}"
            )
        }
        None => format!("With {} opened, {measure} is {after}{whose}", counted(summary.opened.len(), &noun)),
        // Today's figure is over other people, so the two do not compare.
        Some(_) if summary.serves_others() => {
            format!("{} {}, and {measure} is then {after}{whose}", action(), places(summary))
        }
        Some(before) => {
            let (change, is_better) = change(summary, &measure, &before);
            let joint = if is_better { ", but " } else { ", and " };
            let setbacks = Some(setbacks(summary)).filter(|all| !all.is_empty());
            let setbacks = setbacks.map_or(String::new(), |all| joint.to_owned() + &all.join(", and "));
            format!("{} {change}{whose}{setbacks}", action())
        }
    }
}

/// Says so if the figure is not over everyone.
fn whose(summary: &Summary) -> String {
    // Those whom a percentile strands are still in its figure.
    let stranded = if summary.objective.has_percentile() { summary.gains.stranded_weight } else { 0.0 };
    let weight = summary.counted_weight() + stranded;
    let fate = match summary.unserved_weight_after > Some(0.0) {
        true => "gets a place",
        false if summary.total_before.is_some() && !summary.moves.is_empty() => "has a route today",
        false => "has a route",
    };
    match weight < (1.0 - SHARE_WORTH_SAYING) * summary.demand.weight {
        true => format!(" for the {} of the demand that {fate}", summary.share(weight)),
        false => String::new(),
    }
}

/// How the number with no place changes.
fn places(summary: &Summary) -> String {
    let [before, after] =
        [summary.unserved_weight_before, summary.unserved_weight_after].map(Option::unwrap_or_default);
    match (after > before, before == 0.0 || after == 0.0) {
        (true, true) => format!("leaves {} without a place", summary.amount(after)),
        (true, false) => {
            format!("leaves {} more without a place, {} in all", rounded(after - before), rounded(after))
        }
        (false, true) => format!("gives a place to all {} who lack one", rounded(before)),
        (false, false) => {
            format!("gives {} more a place, which leaves {} without", rounded(before - after), rounded(after))
        }
    }
}

/// The objective's own figure, and whether it is no worse.
fn change(summary: &Summary, measure: &str, before: &str) -> (String, bool) {
    let after = summary.show_after();
    if summary.total_before == Some(summary.total_after) {
        let is_shorter =
            |before: &f64| summary.objective.figure() != Figure::MeanTrip && summary.mean_after < *before;
        let trips = summary
            .mean_before
            .filter(is_shorter)
            .map(|before| format!(", and cuts {}", mean_trips(summary, before)));
        return (format!("leaves {measure} at {after}{}", trips.unwrap_or_default()), true);
    }
    let is_better = Some(summary.total_after) < summary.total_before;
    let verb = match (summary.objective.totals_weight(), is_better) {
        (true, true) | (false, false) => "raises",
        (true, false) => "lowers",
        (false, true) => "cuts",
    };
    match before == after {
        true => (format!("barely {verb} {measure}, which stays at {after}"), is_better),
        false => (format!("{verb} {measure} from {before} to {after}"), is_better),
    }
}

fn mean_trips(summary: &Summary, before: f64) -> String {
    let show = |cost| summary.unit.show_beside(cost, summary.mean_after);
    format!("the mean trip from {} to {}", show(before), show(summary.mean_after))
}

/// What gets worse that the objective does not see.
fn setbacks(summary: &Summary) -> Vec<String> {
    let (gains, objective) = (&summary.gains, summary.objective);
    let stranded = (gains.stranded_weight > 0.0)
        .then(|| format!("leaves {} with no route to any site", summary.amount(gains.stranded_weight)));
    let crowded = summary.unserved_weight_after.zip(summary.unserved_weight_before);
    let crowded = crowded
        .filter(|(after, before)| after - before > 1e-9 * summary.demand.weight)
        .map(|_| places(summary));
    // The mean also rises when remote people are served for the first time, which is no setback.
    let is_longer = |before: &f64| {
        objective.figure() != Figure::MeanTrip
            && gains.added > gains.saved
            && summary.mean_after > before * (1.0 + SETBACK_SHARE)
    };
    let longer = summary
        .mean_before
        .filter(is_longer)
        .map(|before| format!("lengthens {}", mean_trips(summary, before)));
    let covered = summary.covered_percent_before.zip(summary.covered_percent_after).zip(summary.within);
    let uncovered = covered
        .filter(|((before, after), _)| before - after >= SETBACK_POINTS && !objective.is_coverage())
        .map(|((before, after), within)| {
            let [before, after] = [before, after].map(|share| percent(share / 100.0));
            format!("lowers the share within {} from {before} to {after}", summary.unit.show(within))
        });
    [crowded, stranded, longer, uncovered].into_iter().flatten().collect()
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
