//! The report's sections on each group of the demand, and on the rules.

use std::cmp::Ordering;

use super::chart::round_step;
use super::html::{list, table};
use super::palette;
use super::text::escaped;
use crate::answer::{GroupSummary, Outcome, Summary, cost_of_rules};
use crate::support::words::{counted, excerpt, percent, rounded};

/// The chart has at most so many rows: those at each end.
const MOST_CHARTED: usize = 24;
const WIDTH: f64 = 720.0;
const LEFT: f64 = 210.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 34.0;
const ROW: f64 = 22.0;
const LONGEST_LABEL: usize = 22;

pub fn of_the_field(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    Some(section(
        summary.groups.as_ref().filter(|_| outcome.study.by_field.is_some())?,
        "Group",
        "groups.csv",
        summary,
    ))
}

pub fn of_the_districts(outcome: &Outcome) -> Option<String> {
    Some(section(outcome.summary().districts.as_ref()?, "District", "districts.geojson", outcome.summary()))
}

pub fn rules(outcome: &Outcome) -> Option<String> {
    let (summary, rules) = (outcome.summary(), &outcome.question.options.rules);
    let verdict = match &summary.rules_broken[..] {
        [] => format!("These sites keep them all. {}", cost_of_rules(summary).unwrap_or_default()),
        broken => format!("This set of sites breaks them: {}.", broken.join("; ")),
    };
    rules.are_set().then(|| format!("{}<p>{}</p>", list(rules.in_words().into_iter()), escaped(&verdict)))
}

/// What the chart shows of a group, today and with the plan.
fn figures(group: &GroupSummary, summary: &Summary) -> [Option<f64>; 2] {
    let [before, after] = match summary.objective.is_coverage() {
        true => [group.covered_percent_before, group.covered_percent_after],
        false => [group.mean_before, group.mean_after],
    };
    [before.filter(|_| !summary.moves.is_empty()), after]
}

/// The greater is the worse: by the change, or where there is none to show, by the figure itself.
///
/// Being served at all counts first, since a mean trip falls when those who live far away lose their place.
fn harm(group: &GroupSummary, summary: &Summary) -> [f64; 2] {
    let sign = if summary.objective.is_coverage() { -1.0 } else { 1.0 };
    let has_change = summary.has_change();
    let by_service = match summary.unserved_weight_after {
        _ if summary.objective.is_coverage() => 0.0,
        _ if has_change => group.lost_share(),
        Some(unserved) if unserved > 0.0 && group.weight > 0.0 => group.unserved_after / group.weight,
        _ => 0.0,
    };
    let by_figure = match figures(group, summary) {
        [Some(before), Some(after)] => sign * (after - before),
        [Some(_), None] => f64::INFINITY,
        [None, Some(after)] if !has_change => sign * after,
        [None, _] => f64::NEG_INFINITY,
    };
    [by_service, by_figure]
}

fn section(groups: &[GroupSummary], noun: &str, file: &str, summary: &Summary) -> String {
    let mut groups = Vec::from_iter(groups);
    groups.sort_by(|a, b| harm(b, summary).partial_cmp(&harm(a, summary)).unwrap_or(Ordering::Equal));
    let has_change = summary.has_change();
    let pair = |[before, after]: [Option<String>; 2]| {
        let [before, after] = [before, after].map(|figure| figure.unwrap_or_else(|| "–".to_owned()));
        if has_change && before != after { format!("{before} → {after}") } else { after }
    };
    let trips = |both: [Option<f64>; 2]| {
        pair(both.map(|cost| cost.map(|cost| summary.unit.show_beside(cost, summary.mean_after))))
    };
    let row = |group: &&GroupSummary| {
        let covered = [group.covered_percent_before, group.covered_percent_after];
        [
            group.name.clone(),
            rounded(group.weight),
            pair([group.sites_before, group.sites_after].map(|count| count.map(|count| count.to_string()))),
            pair([group.unserved_before, Some(group.unserved_after)].map(|unserved| {
                unserved.filter(|_| group.weight > 0.0).map(|unserved| percent(unserved / group.weight))
            })),
            trips([group.mean_before, group.mean_after]),
            trips([group.p90_before, group.p90_after]),
            pair(covered.map(|share| share.map(|share| percent(share / 100.0)))),
            group
                .weight_worse_off
                .filter(|_| group.weight > 0.0)
                .map_or("–".to_owned(), |weight| percent(weight / group.weight)),
        ]
    };
    let only = |is_shown: bool, heading| if is_shown { heading } else { "" };
    let has_unserved =
        groups.iter().any(|group| group.unserved_after > 0.0 || group.unserved_before > Some(0.0));
    let headings = [
        noun,
        "Demand",
        only(groups.iter().any(|group| group.sites_after.is_some()), "Sites"),
        only(has_unserved, "Not served"),
        "Mean trip",
        "Nine in ten travel at most",
        only(summary.within.is_some(), "Within the limit"),
        only(has_change, "Worse off"),
    ];
    let order = if has_change {
        "Those that lose most come first. An arrow leads from today to the plan."
    } else {
        "The worst served come first."
    };
    let whose = match has_unserved && summary.cutoff.is_none() {
        true if has_change && groups.iter().any(|group| harm(group, summary)[0] != 0.0) => {
            " Trips are of those who are served, so a mean can fall because some no longer are. The order and the colours go by that first."
        }
        true => " Trips are of those who are served.",
        false => "",
    };
    format!(
        r#"{}<p class="note">{order}{whose}</p>{}"#,
        chart(&groups, noun, summary),
        table(headings, 1, groups.iter().map(row), file)
    )
}

/// A row for each group, with a ring for today and a dot for the plan.
fn chart(groups: &[&GroupSummary], noun: &str, summary: &Summary) -> String {
    let mut rows = Vec::from_iter(
        groups
            .iter()
            .filter_map(|group| Some((*group, figures(group, summary)[0], figures(group, summary)[1]?))),
    );
    let left_out = rows.len().saturating_sub(MOST_CHARTED);
    rows.drain((MOST_CHARTED / 2).min(rows.len())..(MOST_CHARTED / 2 + left_out).min(rows.len()));
    let Some(most) = rows.iter().map(|&(_, before, after)| after.max(before.unwrap_or(0.0))).reduce(f64::max)
    else {
        return String::new();
    };
    let ((size, symbol), title) = match summary.objective.is_coverage() {
        true => ((1.0, "%"), "Share within the limit"),
        false => (summary.unit.for_size(summary.mean_after), "Mean trip"),
    };
    let step = round_step((most / size / 3.0).max(1e-6));
    let ticks = (most / size / step).ceil().max(1.0);
    let x = |figure: f64| LEFT + (RIGHT - LEFT) * figure / size / (ticks * step);
    let y = |row: usize| {
        TOP + ROW * (row + usize::from(left_out > 0 && row >= MOST_CHARTED / 2)) as f64 + ROW / 2.0
    };
    let bottom = y(rows.len() - 1) + ROW / 2.0;
    let key = if rows.iter().any(|(_, before, _)| before.is_some()) {
        ": ○ today, ● with the plan"
    } else {
        ""
    };
    let mut svg = format!(
        r##"<svg class="chart" viewBox="0 0 {WIDTH} {}" role="img" aria-label="{title} by {}" font-size="13" fill="#333"><text x="{LEFT}" y="18">{title}{key}</text>"##,
        bottom + 26.0,
        noun.to_lowercase()
    );
    for value in (0..=ticks as usize).map(|tick| tick as f64 * step) {
        let (at, decimals) = (x(value * size), (-step.log10().floor()).max(0.0) as usize);
        svg += &format!(
            r##"<path d="M{at:.1} {TOP}V{bottom}" stroke="#e2e2e2"/><text x="{at:.1}" y="{}" text-anchor="middle">{value:.decimals$}{symbol}</text>"##,
            bottom + 18.0
        );
    }
    if left_out > 0 {
        svg += &format!(
            r#"<text x="{}" y="{}" text-anchor="end" font-style="italic">{} between</text>"#,
            LEFT - 10.0,
            y(MOST_CHARTED / 2) - ROW + 4.0,
            counted(left_out, "other")
        );
    }
    for (row, &(group, before, after)) in rows.iter().enumerate() {
        let (y, name) = (y(row), excerpt(&group.name));
        let label = if name.chars().count() > LONGEST_LABEL {
            name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect()
        } else {
            name
        };
        let colour = match before.map(|_| harm(group, summary)) {
            Some(harm) if harm > [0.0; 2] => palette::WORSE,
            Some(harm) if harm < [0.0; 2] => palette::BETTER,
            _ => palette::KEPT,
        };
        svg += &format!(
            r#"<text x="{}" y="{}" text-anchor="end">{}</text>"#,
            LEFT - 10.0,
            y + 4.0,
            escaped(&label)
        );
        if let Some(from) = before.map(x) {
            svg += &format!(
                r##"<path d="M{from:.1} {y}H{:.1}" stroke="{colour}" stroke-width="2.5"/><circle cx="{from:.1}" cy="{y}" r="5" fill="#fff" stroke="#555" stroke-width="1.5"/>"##,
                x(after)
            );
        }
        svg += &format!(r#"<circle cx="{:.1}" cy="{y}" r="4.5" fill="{colour}"/>"#, x(after));
    }
    svg + "</svg>\n"
}
