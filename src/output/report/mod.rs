//! report.html: one page that works offline, prints well and runs no script.

mod chart;
mod curve;
mod frame;
mod map;
pub mod palette;
mod sections;
mod text;

use std::io::{self, Write};

use crate::answer::Outcome;
pub use curve::chart as curve_chart;
use text::escaped;

pub fn write(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let summary = outcome.summary();
    let kind =
        if summary.k + summary.open + summary.close == 0 { "Today's service" } else { "Relocation plan" };
    let headline = match summary.answer.split_once("; ") {
        Some((effect, proof)) => format!("{}; <span>{}</span>", escaped(effect), escaped(proof)),
        None => escaped(&summary.answer),
    };
    let credit = match outcome.study.network() {
        Some(_) => {
            r#" Roads © <a href="https://www.openstreetmap.org/copyright">OpenStreetMap contributors</a>, under the ODbL."#
        }
        None => "",
    };
    write!(
        out,
        r#"<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{kind} – Resite</title>
<style>
{style}</style>
</head>
<body>
<p class="kind">{kind}</p>
<h1>{headline}</h1>
{cards}
{map}
{sections}
<footer>Made with Resite {version}.{credit}</footer>
</body>
</html>
"#,
        style = include_str!("style.css"),
        cards = sections::cards(summary),
        map = map::figure(outcome),
        sections = sections::all(outcome),
        version = env!("CARGO_PKG_VERSION"),
    )
}
