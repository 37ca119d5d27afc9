//! The best total for each number of moves, as JSON and as a chart.

use std::io::{self, Write};

use super::outcome::Outcome;
use super::report::chart::{Chart, Series};
use super::report::palette;

pub fn write_json(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Curve<'a> {
        steps: &'a [super::Summary],
    }
    super::write_json(&Curve { steps: &outcome.summaries }, out)
}

pub fn chart(outcome: &Outcome) -> String {
    let last = outcome.summary();
    let (size, symbol) = if last.is_coverage { (1.0, " %") } else { last.unit.for_size(last.mean_after) };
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
