//! The report's sections on money.

use super::html::table;
use crate::answer::Outcome;
use crate::output::wording::step_words;
use crate::support::words::rounded;

/// The steps by their worth for each unit of money.
pub fn gains(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let mut steps: Vec<_> = summary
        .moves
        .iter()
        .filter_map(|step| Some((step, step.price?, step.worth.filter(|worth| !worth.is_nan())?)))
        .collect();
    let rate = |&(_, price, worth): &(_, f64, f64)| if price > 0.0 { worth / price } else { f64::INFINITY };
    steps.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
    let unit =
        10f64.powf(steps.iter().map(|(_, price, _)| price.abs()).reduce(f64::max)?.max(1.0).log10().floor());
    let row = |entry @ &(step, price, _)| {
        let [kind, from, to, _, worth, _] = step_words(step, summary, &outcome.study);
        [
            kind,
            from,
            to,
            rounded(price),
            worth,
            if price > 0.0 {
                summary.show_difference(rate(entry) * unit)
            } else {
                "costs nothing".to_owned()
            },
        ]
    };
    Some(table(
        ["Step", "From", "To", "Price", "Worth", &format!("Worth for each {}", rounded(unit))],
        3,
        steps.iter().map(row),
        "moves.csv",
    ))
}

pub fn parts(outcome: &Outcome) -> Option<String> {
    let summary = outcome.summary();
    let sites = outcome.after.open.iter().filter(|&&is_open| is_open).count();
    let row = |name: &str, sites: usize, upkeep: f64, total: f64| {
        [name.to_owned(), sites.to_string(), rounded(upkeep), rounded(total - upkeep), rounded(total)]
    };
    let today = summary.upkeep_before.zip(summary.total_before).filter(|_| !summary.is_evaluation);
    let today = today.map(|(upkeep, total)| {
        row("Today", sites + summary.closed.len() - summary.opened.len(), upkeep, total)
    });
    let plan = row(
        if summary.is_evaluation { "Today" } else { "With the plan" },
        sites,
        summary.upkeep_after?,
        summary.total_after,
    );
    Some(table(["", "Sites", "Upkeep", "Travel", "Total"], 1, today.into_iter().chain([plan]), ""))
}
