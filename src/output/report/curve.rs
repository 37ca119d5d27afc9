//! The best total for each number of moves, as a chart.

use super::chart::{Chart, Series};
use super::palette;
use crate::answer::Outcome;

pub fn chart(outcome: &Outcome) -> String {
    let last = outcome.summary();
    let (size, symbol) =
        if last.objective.totals_weight() { (1.0, " %") } else { last.unit.for_size(last.mean_after) };
    let points = outcome
        .summaries
        .iter()
        .map(|step| [step.k as f64, step.per_head(step.total_after) / size])
        .collect();
    let unit = if symbol.is_empty() { String::new() } else { format!(" ({})", symbol.trim()) };
    let chart = Chart {
        x_title: "Number of moves".to_owned(),
        y_title: last.per_head_title() + &unit,
        has_whole_x: true,
    };
    chart.svg(&[Series { name: None, colour: palette::BETTER, is_dashed: false, has_dots: true, points }])
}
