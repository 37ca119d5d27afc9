//! The report's figures and tables. Users' text enters only through `table` or `escaped`.

use super::chart::{Chart, Series};
use super::html::{section, table};
use super::{curve, groups, loads, money, palette};
use crate::answer::{Outcome, Service, StepSummary, Summary};
use crate::output::wording::{
    WITHOUT_A_PLACE, figure_words, open_site_words, step_words, varied_words, with_faults,
};
use crate::question::Unit;
use crate::support::words::{percent, rounded};

const NOTICEABLE_SHARE: f64 = 0.01;

pub fn all(outcome: &Outcome) -> String {
    let sections = [
        ("By district", groups::of_the_districts(outcome)),
        ("By group", groups::of_the_field(outcome)),
        ("The changes, in a good order", changes(outcome)),
        ("The rules, and what they cost", groups::rules(outcome)),
        ("What the money buys", money::gains(outcome)),
        ("Upkeep and travel", money::parts(outcome)),
        ("How full the sites are", loads::fullness(outcome)),
        ("Whose custom changes", loads::custom(outcome)),
        ("Trips", trips(outcome)),
        ("Who gains and who loses", losers(outcome)),
        ("Other sites that come close", runners_up(outcome)),
        ("What each further step buys", budgets(outcome)),
        ("The facilities", facilities(outcome)),
    ];
    sections.into_iter().map(|(title, body)| section(title, &body.unwrap_or_default())).collect()
}

/// The weight that the mean and the other lengths of trips are of.
fn weight_in_lengths(summary: &Summary) -> f64 {
    if summary.cutoff.is_some() { summary.demand.weight } else { summary.demand.served_weight }
}

pub fn cards(outcome: &Outcome) -> String {
    let (summary, gains) = (outcome.summary(), &outcome.summary().gains);
    let (title, after) = (summary.wording().title, summary.show_after());
    let [better, worse] = match gains.won_weight + gains.lost_weight > 0.0 {
        true => ["has a shorter trip, or is newly served", "has a longer trip, or is no longer served"],
        false => ["has a shorter trip", "has a longer trip"],
    };
    let outcomes = [
        (summary.share(gains.gaining_weight + gains.won_weight), format!("of demand {better}")),
        (summary.share(gains.losing_weight + gains.lost_weight), format!("of demand {worse}")),
    ];
    let pair = |title: &str, [before, after]: [String; 2]| {
        [(before, format!("{title} today")), (after, format!("{title} with the plan"))]
    };
    let cards = match summary.show_before() {
        Some(_) if summary.has_change() && summary.serves_others() => {
            let unserved = [summary.unserved_weight_before, summary.unserved_weight_after];
            [pair(WITHOUT_A_PLACE, unserved.map(|weight| rounded(weight.unwrap_or(0.0)))), outcomes].concat()
        }
        Some(before) if summary.has_change() => [pair(&title, [before, after]), outcomes].concat(),
        _ => {
            let third = match summary.demand.weight - weight_in_lengths(summary) {
                rest if rest > NOTICEABLE_SHARE * summary.demand.weight => {
                    (summary.share(rest), "of demand is not served".to_owned())
                }
                _ => (summary.unit.show(summary.p90_after), "Nine in ten travel at most".to_owned()),
            };
            let longest = if summary.cutoff == Some(summary.max_after) {
                "Longest trip, as it is counted"
            } else {
                "Longest trip"
            };
            vec![(after, title), third, (summary.unit.show(summary.max_after), longest.to_owned())]
        }
    };
    let card = |(figure, words): &(String, String)| format!("<div><b>{figure}</b>{words}</div>");
    format!(r#"<div class="cards">{}</div>"#, cards.iter().map(card).collect::<String>())
}

pub fn changes(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let measure = summary.wording().without_a_step;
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
    let title = summary.wording().title + " after this step";
    let order = match summary.moves.iter().any(|step| step.worth.is_some_and(f64::is_finite)) {
        true => format!(
            "The most useful steps come first. The worth of each is how much {measure} if it alone were dropped from the plan."
        ),
        false => "These steps have no worth that could be compared, so their order says little.".to_owned(),
    };
    summary.has_change().then(|| {
        table(["Step", "From", "To (latitude, longitude)", "Distance", "Worth", &title], 3, rows, "moves.csv")
            + &format!(r#"<p class="note">{order} Distances are in a straight line.</p>"#)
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
    if let Some(after) = summary.unserved_weight_after {
        let before = summary.unserved_weight_before.map(rounded).unwrap_or_default();
        rows.insert(0, [WITHOUT_A_PLACE.to_owned(), before, rounded(after)]);
    }
    let served = weight_in_lengths(summary);
    let unlike = if summary.serves_others() {
        " So the two columns are of other people, and those with no place would mostly have long trips."
    } else {
        ""
    };
    let note = match served < (1.0 - 1e-9) * summary.demand.weight || summary.gains.won_weight > 0.0 {
        _ if let Some(cutoff) = summary.cutoff => format!(
            r#"<p class="note">In these lengths, a trip of over {0} counts as {0}, and so does having none.</p>"#,
            summary.unit.show(cutoff)
        ),
        true if summary.has_change() && summary.leaves_out_the_routeless() && !summary.serves_others() => {
            format!(
                r#"<p class="note">Lengths are of those who have a trip today: {} of the demand. Those with no route today are left out, even if a new site would give them one. Every other percentage is of all the demand.</p>"#,
                summary.share(served - summary.gains.won_weight + summary.gains.lost_weight)
            )
        }
        true => format!(
            r#"<p class="note">Lengths are of those who have a trip: {} of the demand{}.{unlike} Every other percentage is of all the demand.</p>"#,
            summary.share(served),
            match summary.has_change() {
                true => format!(
                    " with the plan, and {} today",
                    summary.share(served - summary.gains.won_weight + summary.gains.lost_weight)
                ),
                false => String::new(),
            }
        ),
        false => String::new(),
    };
    let figures = match summary.has_change() {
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
        .max(longest / 20.0)
        .min(longest)
        .max(1e-9);
    let cumulative = |service: &Service| {
        let point = |(bin, weight): (usize, f64)| {
            [reach * bin as f64 / BINS as f64 / size, (100.0 * weight / summary.demand.weight).min(100.0)]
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
    let today = outcome.before.as_ref().filter(|_| summary.has_change());
    let mut series = Vec::from_iter(today.map(|before| line(Some("Today"), palette::KEPT, true, before)));
    series.push(line(today.and(Some("With the plan")), palette::BETTER, false, &outcome.after));
    let x_title =
        if symbol.is_empty() { "Trip cost".to_owned() } else { format!("Trip ({})", symbol.trim()) };
    Some(
        figures
            + &note
            + &Chart { x_title, y_title: "Demand within it (%)".to_owned(), has_whole_x: false }.svg(&series),
    )
}

pub fn losers(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let gains = (summary.has_change() && !summary.objective.has_market()).then_some(&summary.gains)?;
    let group = |weight: f64, sum: f64, way: &str| match weight > 0.0 {
        true => format!(
            "For {} of the demand ({}) the trip gets {way}, by {} on average.",
            summary.share(weight),
            rounded(weight),
            summary.unit.show(sum / weight)
        ),
        false => format!("No trip gets {way}."),
    };
    let routes =
        [(gains.won_weight, "is served, and is not today"), (gains.lost_weight, "is no longer served")];
    let route = |(weight, fate): (f64, &str)| {
        format!(" {} of the demand ({}) {fate}.", summary.share(weight), rounded(weight))
    };
    let words = format!(
        "<p>{} {}{} A change of less than {} counts as none.</p>",
        group(gains.gaining_weight, gains.saved, "shorter"),
        group(gains.losing_weight, gains.added, "longer"),
        routes.into_iter().filter(|(weight, _)| *weight > 0.0).map(route).collect::<String>(),
        summary.unit.show(summary.least_change)
    );
    let losses = &gains.losses;
    let rows = losses.iter().map(|loss| {
        let added = [loss.added / loss.weight, loss.most_added].map(|cost| summary.unit.show(cost));
        let [on_average, at_worst] = added;
        [outcome.study.site_label(loss.site), rounded(loss.weight), on_average, at_worst]
    });
    let headings = ["Those who now use", "Demand worse off", "Added on average", "Added at worst"];
    Some(if losses.is_empty() { words } else { words + &table(headings, 1, rows, "demand.geojson") })
}

/// For each opened site, the unused candidate that may take its place and does best there, a good way from it.
fn runners_up(outcome: &Outcome) -> Option<String> {
    const LEAST_APART_M: f64 = 250.0;
    let (summary, study) = (outcome.summary(), &outcome.study);
    let metres = |one: usize, other: usize| Some(study.site(one).at?.metres_to(study.site(other).at?));
    let mut regrets: Vec<_> =
        outcome.after.regrets.iter().map(|(&site, &(rise, replaced))| (rise, site, replaced)).collect();
    regrets.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let row = |step: &StepSummary| {
        let is_apart = |site: usize, replaced: usize| {
            !summary.candidates.auto || metres(site, replaced) >= Some(LEAST_APART_M)
        };
        let is_allowed = |site: usize, replaced: usize| {
            let price = |site: usize| study.figures(site).price.unwrap_or(0.0);
            let limit = outcome.question.options.money.max_move.zip(step.from_site);
            summary
                .budget
                .zip(summary.spent)
                .is_none_or(|(budget, spent)| spent - price(replaced) + price(site) <= budget)
                && limit.is_none_or(|(most, from)| metres(from, site) <= Some(most))
        };
        let &(rise, site, replaced) = regrets.iter().find(|&&(_, site, replaced)| {
            Some(replaced) == step.to_site && is_apart(site, replaced) && is_allowed(site, replaced)
        })?;
        let apart = metres(site, replaced).map_or("–".to_owned(), |metres| Unit::Metres.show(metres));
        Some([
            format!("{}. {}", step.step, study.site_label(replaced)),
            study.site_label(site),
            apart,
            summary.show_difference(rise),
        ])
    };
    let rows: Vec<_> = summary.moves.iter().take(20).filter_map(row).collect();
    (!rows.is_empty()).then(|| {
        table(["In place of", "Site", "Away", "Worse by"], 2, rows.into_iter(), "")
            + r#"<p class="note">Each is one change to the plan, with the rest as it is. The sites layer has this figure, as regret, for every candidate.</p>"#
    })
}

fn budgets(outcome: &Outcome) -> Option<String> {
    let (last, (vary, varied)) = (outcome.summary(), varied_words(outcome));
    let row = |(at, step): (usize, &Summary)| {
        let gain = at.checked_sub(1).map(|earlier| &outcome.summaries[earlier]).map(|earlier| {
            match earlier.standing()[0] - step.standing()[0] {
                placed if placed.abs() > 1e-9 * step.demand.weight => format!("{} places", rounded(placed)),
                _ => step.show_difference(earlier.total_after - step.total_after),
            }
        });
        let gap = step.show_gap();
        [
            with_faults(rounded(step.varied(vary)), step),
            figure_words(step),
            gain.unwrap_or_default(),
            gap.unwrap_or_default(),
        ]
    };
    let headings = [varied, &last.wording().title, "Gain over the step before", "Proven gap"];
    outcome.question.is_curve.then(|| {
        curve::chart(outcome)
            + &table(headings, 1, outcome.summaries.iter().enumerate().map(row), "curve.csv")
    })
}

/// Only where there are no changes to list instead.
fn facilities(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let closing = summary.wording().without_a_site;
    (!summary.has_change() && outcome.after.flows.is_none()).then(|| {
        table(
            ["Facility", "Demand served", "Mean trip", closing],
            1,
            open_site_words(outcome),
            "sites.geojson",
        )
    })
}
