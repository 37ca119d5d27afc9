//! Which group loses most, and what the rules cost or where they are broken.

use super::subject::{SHARE_WORTH_SAYING, Subject};
use crate::answer::by_group::{GroupSummary, LEAST_SHARE};
use crate::answer::summary::{Status, Summary};
use crate::question::Vary;
use crate::study::Changes;
use crate::support::words::{counted, excerpt, percent};

pub fn losing_groups(Subject { summary, study, .. }: Subject) -> impl Iterator<Item = String> {
    let of_the_field = summary.groups.as_ref().filter(|_| study.by_field.is_some());
    let districts =
        summary.districts.as_ref().zip(study.districts.as_ref()).map(|(all, own)| &all[..own.names.len()]);
    [(of_the_field.map(Vec::as_slice), "group"), (districts, "district")].into_iter().filter_map(
        |(groups, noun)| {
            let groups = groups.filter(|groups| groups.len() > 1)?;
            let losses = groups.iter().filter_map(|group| Some((loss(group, summary)?, group)));
            let (((_, _), words), group) =
                losses.max_by(|((a, _), _), ((b, _), _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
            Some(format!(
                "The {noun} that loses most is “{}”, with {} of the demand: {words}.",
                excerpt(&group.name),
                summary.share(group.weight)
            ))
        },
    )
}

/// Its rank and size, and the words for it. Losing any service ranks above losing cover, and that above a longer trip.
fn loss(group: &GroupSummary, summary: &Summary) -> Option<((u8, f64), String)> {
    let unserved = group.lost_share();
    if unserved > 0.0 {
        return Some((
            (2, unserved),
            format!("the part of it that is served falls by {:.1} percentage points", 100.0 * unserved),
        ));
    }
    let covered = group
        .covered_percent_before
        .zip(group.covered_percent_after)
        .filter(|_| summary.objective.is_coverage());
    if let Some((before, after)) = covered.filter(|(before, after)| before - after > 100.0 * LEAST_SHARE) {
        let words = format!(
            "its share within the limit falls from {} to {}",
            percent(before / 100.0),
            percent(after / 100.0)
        );
        return Some(((1, before - after), words));
    }
    let (before, after) = group
        .mean_before
        .zip(group.mean_after)
        .filter(|(before, after)| after > before && group.added > 0.0)?;
    let [from, to] = [before, after].map(|mean| summary.unit.show_beside(mean, after));
    (from != to).then(|| ((0, after - before), format!("its mean trip rises from {from} to {to}")))
}

/// Quotas say nothing of what lies in no district.
pub fn beyond_the_districts(Subject { summary, study, question, .. }: Subject) -> Option<String> {
    let grouping = study.by_district.as_ref().filter(|_| question.options.rules.has_quotas())?;
    let outside =
        summary.districts.as_ref()?.get(study.districts.as_ref()?.names.len()..grouping.names.len())?;
    let weight: f64 = outside
        .iter()
        .filter(|_| study.demand.points.iter().any(|point| point.at.is_some()))
        .map(|group| group.weight)
        .sum();
    let opened = summary
        .moves
        .iter()
        .filter_map(|step| step.to_site)
        .filter(|&site| study.district_of(site).is_none());
    let parts = [
        (weight > SHARE_WORTH_SAYING * summary.demand.weight)
            .then(|| format!("{} of the demand", summary.share(weight))),
        Some(opened.count()).filter(|&count| count > 0).map(|count| counted(count, "new site")),
    ];
    let parts = Vec::from_iter(parts.into_iter().flatten()).join(" and ");
    (!parts.is_empty()).then(|| format!("No quota holds outside the districts, where this plan has {parts} (give --area to plan only within them)."))
}

pub fn broken_rules(Subject { summary, .. }: Subject) -> Option<String> {
    let whose = if summary.status == Status::Given { "It" } else { "Today's set of sites" };
    let count = if summary.rules_broken.len() > 1 { "rules" } else { "a rule" };
    (!summary.rules_broken.is_empty())
        .then(|| format!("{whose} breaks {count}: {}.", summary.rules_broken.join("; ")))
}

pub fn cost_of_rules(summary: &Summary) -> Option<String> {
    if let Some((vary, Changes { k, open, close, .. })) = summary.target_without_rules {
        let needs = |count: usize, noun: &str| match count {
            0 => format!("the target would need no {noun}"),
            _ => format!("the target would need only {}", counted(count, noun)),
        };
        let free = match vary {
            Vary::Close => format!("{} could close", counted(close, "site")),
            Vary::K => needs(k, "move"),
            _ => needs(open, "new site"),
        };
        return Some(format!("Without the rules, {free}."));
    }
    let (free, measure) = (summary.total_without_rules?, summary.wording().measure);
    Some(match summary.total_after - free {
        0.0 => "No better plan was found without the rules.".to_owned(),
        cost if cost < 0.0 => "Without the rules, more would have a place.".to_owned(),
        _ if summary.show_total(free) == summary.show_after() => "The rules cost next to nothing.".to_owned(),
        cost => format!(
            "The rules cost {}: without them, {measure} could be {}.",
            summary.show_difference(cost),
            summary.show_total(free)
        ),
    })
}
