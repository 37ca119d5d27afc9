//! The report's figures and tables. Users' text enters only through `table` or `escaped`.

use super::chart::{Chart, Series};
use super::text::escaped;
use super::{curve, palette};
use crate::answer::{Gains, Outcome, Service, Status, Summary};
use crate::output::wording::{open_site_words, step_words};
use crate::question::{Objective, Unit};
use crate::support::words::{counted, grouped, percent, rounded};

const MOST_ROWS: usize = 200;

pub fn all(outcome: &Outcome) -> String {
    let sections = [
        ("The changes, in a good order", changes(outcome)),
        ("Trips", trips(outcome)),
        ("Who gains and who loses", losers(outcome)),
        ("What each further move buys", budgets(outcome)),
        ("The facilities", facilities(outcome)),
        ("Warnings", list(&outcome.summary().warnings)),
        ("What was read", list(&outcome.summary().inputs)),
        ("How this was worked out", method(outcome)),
    ];
    let section = |(title, body): (&str, Option<String>)| {
        Some(format!("<section>\n<h2>{title}</h2>\n{}\n</section>\n", body?))
    };
    sections.into_iter().filter_map(section).collect()
}

/// The first `word_columns` are aligned left. `rest` says where rows past the limit are.
fn table<const N: usize>(
    headings: [&str; N],
    word_columns: usize,
    rows: impl Iterator<Item = [String; N]>,
    rest: &str,
) -> String {
    let row = |tag: &str, cells: [&str; N]| {
        let cell = |(at, text): (usize, &&str)| {
            format!(
                "<{tag}{}>{}</{tag}>",
                if at < word_columns { r#" class="words""# } else { "" },
                escaped(text)
            )
        };
        format!("<tr>{}</tr>\n", cells.iter().enumerate().map(cell).collect::<String>())
    };
    let mut rows = rows;
    let body: String =
        rows.by_ref().take(MOST_ROWS).map(|cells| row("td", cells.each_ref().map(String::as_str))).collect();
    let more = match rows.count() {
        0 => String::new(),
        count => format!(r#"<p class="note">{} more are in {rest}.</p>"#, grouped(count as f64)),
    };
    format!(
        "<div class=\"scroll\"><table><thead>{}</thead><tbody>\n{body}</tbody></table></div>{more}",
        row("th", headings)
    )
}

fn share(weight: f64, summary: &Summary) -> String {
    percent(weight / summary.counted_weight())
}

/// Today's figure is worth showing only beside a different one.
fn has_change(summary: &Summary) -> bool {
    summary.total_before.is_some() && !summary.moves.is_empty()
}

pub fn cards(summary: &Summary) -> String {
    let title = summary.per_head_title();
    let after = summary.show_total(summary.total_after);
    let cards = match (summary.total_before, summary.weight_better_off, summary.weight_worse_off) {
        (Some(before), Some(better), Some(worse)) if has_change(summary) => vec![
            (summary.show_total(before), format!("{title} today")),
            (after, format!("{title} with the plan")),
            (share(better, summary), "of demand has a shorter trip".to_owned()),
            (share(worse, summary), "of demand has a longer trip".to_owned()),
        ],
        _ => vec![
            (after, title),
            (summary.unit.show(summary.p90_after), "Nine in ten travel at most".to_owned()),
            (summary.unit.show(summary.max_after), "Longest trip".to_owned()),
        ],
    };
    let card = |(figure, words): &(String, String)| format!("<div><b>{figure}</b>{words}</div>");
    format!(r#"<div class="cards">{}</div>"#, cards.iter().map(card).collect::<String>())
}

fn changes(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let measure = match summary.objective {
        Objective::Travel { .. } => "the mean trip would grow",
        Objective::Coverage { .. } => "the share covered would fall",
    };
    let rows = summary.moves.iter().map(|step| {
        let [kind, from, to, distance, worth, after] = step_words(step, summary, &outcome.study);
        let at = step.to_site.and_then(|site| outcome.study.site(site).at);
        [
            kind,
            from,
            at.map_or(to.clone(), |at| format!("{to} ({:.5},\u{a0}{:.5})", at.lat, at.lon)),
            distance,
            worth,
            after,
        ]
    });
    let title = summary.per_head_title() + " after this step";
    has_change(summary).then(|| {
        table(["Step", "From", "To (latitude, longitude)", "Distance", "Worth", &title], 3, rows, "moves.csv")
            + &format!(r#"<p class="note">Each step is the most useful of those left. Its worth is how much {measure} if it alone were dropped from the plan. Distances are in a straight line.</p>"#)
    })
}

fn trips(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let show = |cost: f64| summary.unit.show_beside(cost, summary.mean_after);
    let costs = [
        ("Mean", summary.mean_before, summary.mean_after),
        ("Half travel at most (median)", summary.median_before, summary.median_after),
        ("Nine in ten travel at most", summary.p90_before, summary.p90_after),
        ("Longest", summary.max_before, summary.max_after),
    ];
    let mut rows: Vec<[String; 3]> = costs
        .map(|(name, before, after)| [name.to_owned(), before.map(show).unwrap_or_default(), show(after)])
        .into();
    if let (Some(within), Some(after)) = (summary.within, summary.covered_percent_after) {
        let percent = |share: f64| percent(share / 100.0);
        rows.push([
            format!("Within {}", summary.unit.show(within)),
            summary.covered_percent_before.map(percent).unwrap_or_default(),
            percent(after),
        ]);
    }
    let figures = match has_change(summary) {
        true => table(["Trip", "Today", "With the plan"], 1, rows.into_iter(), ""),
        false => table(
            ["Trip", if outcome.before.is_some() { "Today" } else { "With the plan" }],
            1,
            rows.into_iter().map(|[name, _, after]| [name, after]),
            "",
        ),
    };

    const BINS: usize = 120;
    let (size, symbol) = summary.unit.for_size(summary.mean_after);
    let longest = summary.max_after.max(summary.max_before.unwrap_or(0.0));
    let reach = (2.0 * summary.p90_after.max(summary.p90_before.unwrap_or(0.0)))
        .clamp(longest / 20.0, longest)
        .max(1e-9);
    let cumulative = |service: &Service| {
        let point = |(bin, weight): (usize, f64)| {
            [reach * bin as f64 / BINS as f64 / size, (100.0 * weight / summary.counted_weight()).min(100.0)]
        };
        service.weight_within(&outcome.study.demand, reach, BINS).into_iter().enumerate().map(point).collect()
    };
    let line = |name, colour, is_dashed, service| Series {
        name,
        colour,
        is_dashed,
        has_dots: false,
        points: cumulative(service),
    };
    let today = outcome.before.as_ref().filter(|_| has_change(summary));
    let mut series = Vec::from_iter(today.map(|before| line(Some("Today"), palette::KEPT, true, before)));
    series.push(line(today.and(Some("With the plan")), palette::BETTER, false, &outcome.after));
    let x_title =
        if symbol.is_empty() { "Trip cost".to_owned() } else { format!("Trip ({})", symbol.trim()) };
    Some(
        figures
            + &Chart { x_title, y_title: "Demand with this trip or less (%)".to_owned(), has_whole_x: false }
                .svg(&series),
    )
}

fn losers(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let gains = has_change(summary).then(|| Gains::of(outcome))?;
    let group = |weight: f64, sum: f64, way: &str| match weight > 0.0 {
        true => format!(
            "For {} of the demand ({}) the trip gets {way}, by {} on average.",
            share(weight, summary),
            rounded(weight),
            summary.unit.show(sum / weight)
        ),
        false => format!("No trip gets {way}."),
    };
    let routes = [
        (gains.won_weight, "gets a route to a facility, and has none today"),
        (gains.lost_weight, "is left with no route to a facility"),
    ];
    let route = |(weight, fate): (f64, &str)| {
        format!(" {} of the demand ({}) {fate}.", share(weight, summary), rounded(weight))
    };
    let words = format!(
        "<p>{} {}{}</p>",
        group(gains.gaining_weight, gains.saved, "shorter"),
        group(gains.losing_weight, gains.added, "longer"),
        routes.into_iter().filter(|(weight, _)| *weight > 0.0).map(route).collect::<String>()
    );
    let losses = gains.losses;
    let rows = losses.iter().map(|loss| {
        let added = [loss.added / loss.weight, loss.most_added].map(|cost| summary.unit.show(cost));
        let [on_average, at_worst] = added;
        [outcome.study.site_label(loss.site), rounded(loss.weight), on_average, at_worst]
    });
    let headings = ["Those who now use", "Demand worse off", "Added on average", "Added at worst"];
    Some(if losses.is_empty() { words } else { words + &table(headings, 1, rows, "demand.geojson") })
}

fn budgets(outcome: &Outcome) -> Option<String> {
    let last = outcome.summary();
    let row = |(at, step): (usize, &Summary)| {
        let gain = at
            .checked_sub(1)
            .map(|earlier| last.show_difference(outcome.summaries[earlier].total_after - step.total_after));
        let gap = step.show_gap();
        [
            step.k.to_string(),
            last.show_total(step.total_after),
            gain.unwrap_or_default(),
            gap.unwrap_or_default(),
        ]
    };
    let headings = ["Moves", &last.per_head_title(), "Gain over one move fewer", "Proven gap"];
    outcome.question.is_curve.then(|| {
        curve::chart(outcome)
            + &table(headings, 1, outcome.summaries.iter().enumerate().map(row), "curve.csv")
    })
}

/// Only where there are no changes to list instead.
fn facilities(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let closing = match summary.objective {
        Objective::Travel { .. } => "Added to the overall mean if it closed",
        Objective::Coverage { .. } => "Coverage lost if it closed",
    };
    (!has_change(summary)).then(|| {
        table(
            ["Facility", "Demand served", "Mean trip", closing],
            1,
            open_site_words(outcome),
            "sites.geojson",
        )
    })
}

fn list(lines: &[String]) -> Option<String> {
    let items: String =
        lines.iter().take(MOST_ROWS).map(|line| format!("<li>{}</li>", escaped(line))).collect();
    (!items.is_empty()).then(|| format!("<ul>{items}</ul>"))
}

fn method(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let costs = match (outcome.study.network(), outcome.question.options.placing.off_road_speed) {
        (None, _) => "Trips cost what the given table says.".to_owned(),
        (_, None) => {
            "Trips follow the roads, without traffic; the way from a point to its road is not counted."
                .to_owned()
        }
        (_, Some(_)) if summary.unit == Unit::Metres => {
            "Trips follow the roads, and count the straight way to the road at both ends.".to_owned()
        }
        (_, Some(kmh)) => format!(
            "Trips follow the roads, without traffic, and count the straight way to the road at both ends, at {kmh} km/h."
        ),
    };
    let (points, left_out) = (summary.demand.points, summary.demand.unplaced + summary.demand.unreachable);
    let who = match summary.objective {
        Objective::Travel { cutoff: Some(cutoff) } | Objective::Coverage { cutoff: Some(cutoff), .. } => {
            format!(" A trip counts as at most {}, and so does having no route.", summary.unit.show(cutoff))
        }
        Objective::Coverage { .. } => {
            " Those with no route count as not covered; the lengths of trips are of those who have one."
                .to_owned()
        }
        Objective::Travel { .. } => String::new(),
    };
    let automatic = match summary.candidates.auto && !summary.opened.is_empty() {
        true => {
            " Each new site marks a neighbourhood, not a plot: it is a point on a public street, and whether anything there is for sale or rent is not known."
        }
        false => "",
    };
    let proof = match summary.status {
        _ if summary.k + summary.open == 0 => "",
        Status::Heuristic => "This solver gives no proof.",
        Status::TimeLimit => {
            "The search was stopped early, so a better plan may exist within the stated gap, or at sites that were not candidates."
        }
        Status::Optimal | Status::WithinGap => summary.candidates.note,
    };
    Some(format!(
        "<p>The figures cover {}, with a weight of {} in all.{who} Each uses its nearest facility, and facilities have no limit on capacity. {costs} {proof}{automatic}</p><p>These settings reproduce it:</p><pre>{}</pre>",
        counted(if summary.objective.counts_everyone() { points } else { points - left_out }, "demand point"),
        rounded(summary.counted_weight()),
        // A line that broke after a flag's dashes would not work when copied from paper.
        outcome
            .question
            .command
            .split(' ')
            .map(|word| format!("<span>{}</span>", escaped(word)))
            .collect::<Vec<_>>()
            .join(" ")
    ))
}
