//! Results as short tables for people.

use std::io::{self, Write};

use crate::answer::{Comparison, Outcome, Summary};
use crate::network::Census;
use crate::output::{
    WITHOUT_A_PLACE, comparison_words, figure_words, open_site_words, step_words, varied_words, with_faults,
};
use crate::support::words::{grouped, percent, rounded};

const MOST_ROWS: usize = 30;

/// The first `word_columns` are aligned left.
fn table<const N: usize>(
    out: &mut dyn Write,
    headings: [&str; N],
    word_columns: usize,
    mut rows: Vec<[String; N]>,
) -> io::Result<()> {
    let more = rows.len().saturating_sub(MOST_ROWS);
    rows.truncate(MOST_ROWS);
    rows.insert(0, headings.map(str::to_owned));
    let widths: [usize; N] =
        std::array::from_fn(|at| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0));
    writeln!(out)?;
    for row in rows {
        let cell = |at: usize| {
            if at < word_columns {
                format!("{:<1$}", row[at], widths[at])
            } else {
                format!("{:>1$}", row[at], widths[at])
            }
        };
        writeln!(out, "  {}", (0..N).map(cell).collect::<Vec<_>>().join("   ").trim_end())?;
    }
    if more > 0 {
        writeln!(out, "  … and {} more; --out writes them all", grouped(more as f64))?;
    }
    Ok(())
}

pub fn outcome(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let (summary, study) = (outcome.summary(), &outcome.study);
    let title = summary.wording().title;
    let show = |cost: f64| summary.unit.show_beside(cost, summary.mean_after);
    writeln!(out, "{}", summary.answer)?;
    if outcome.question.is_curve {
        let (vary, varied) = varied_words(outcome);
        let row = |step: &Summary| {
            let gap = step.show_gap().unwrap_or_else(|| "–".to_owned());
            [
                with_faults(rounded(step.varied(vary)), step),
                figure_words(step),
                rounded(step.total_after),
                gap,
            ]
        };
        let total = if summary.objective.totals_weight() { "Demand missed" } else { "Total" };
        table(out, [varied, &title, total, "Gap"], 0, outcome.summaries.iter().map(row).collect())?;
    }
    if outcome.before.is_some() && !summary.moves.is_empty() {
        let rows = summary.moves.iter().map(|step| step_words(step, summary, study)).collect();
        table(out, ["Step", "From", "To", "Distance", "Worth", &title], 3, rows)?;
    } else {
        table(
            out,
            ["Facility", "Load", "Mean trip", "Cost of closing"],
            1,
            open_site_words(outcome).collect(),
        )?;
    }

    let row = |name: &str, before: Option<String>, after: String| {
        [name.to_owned(), before.unwrap_or_else(|| "–".to_owned()), after]
    };
    let mut rows = vec![
        row("Mean trip", summary.mean_before.map(show), show(summary.mean_after)),
        row("Median", summary.median_before.map(show), show(summary.median_after)),
        row("90th percentile", summary.p90_before.map(show), show(summary.p90_after)),
        row("Longest", summary.max_before.map(show), show(summary.max_after)),
    ];
    if let (Some(within), Some(after)) = (summary.within, summary.covered_percent_after) {
        let percent = |share: f64| percent(share / 100.0);
        rows.push(row(
            &format!("Within {}", summary.unit.show(within)),
            summary.covered_percent_before.map(percent),
            percent(after),
        ));
    }
    if let Some(after) = summary.unserved_weight_after {
        rows.insert(0, row(WITHOUT_A_PLACE, summary.unserved_weight_before.map(rounded), rounded(after)));
    }
    table(out, ["", "Before", "After"], 1, rows)
}

pub fn comparison(comparison: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let (headings, rows) = comparison_words(comparison);
    writeln!(out, "{}", comparison.answer())?;
    table(out, headings.each_ref().map(String::as_str), 2, rows)?;
    comparison.best.iter().try_for_each(|best| writeln!(out, "\nThe best plan: {}", best.summary().answer))
}

pub fn census(census: &Census, out: &mut dyn Write) -> io::Result<()> {
    let (is_a_layer, count) = (census.lines.is_some(), |count: u64| grouped(count as f64));
    let of_an_extract = [
        ("turn restrictions obeyed", census.turn_restrictions),
        ("turn restrictions skipped: conditional, private or incomplete", census.turn_restrictions_skipped),
        ("ways skipped as closed to this mode", census.ways_closed),
        ("ways split at absent nodes", census.ways_split),
        ("absent nodes", census.absent_nodes),
    ];
    let mut rows = Vec::from_iter(census.lines.map(|lines| ("lines", count(lines))));
    rows.extend([
        ("road nodes", count(census.road_nodes)),
        ("junctions", count(census.junctions)),
        ("edges between junctions", count(census.edges)),
        ("km of road", grouped(census.length_km)),
        (if census.pieces == 1 { "piece" } else { "pieces with no road between them" }, count(census.pieces)),
        ("of the length is in the largest piece", format!("{}%", census.largest_piece_percent)),
        ("can also be reached and left again, given the one-ways", format!("{}%", census.reachable_percent)),
    ]);
    rows.extend(is_a_layer.then(|| ("lines skipped as closed", count(census.ways_closed))));
    rows.extend(
        of_an_extract.into_iter().filter(|_| !is_a_layer).map(|(words, number)| (words, count(number))),
    );
    rows.push(("edges cut off from the network, on which no point is placed", count(census.scrap_edges)));
    rows.into_iter().try_for_each(|(words, figure)| writeln!(out, "{figure:>12}  {words}"))
}
