//! The files of a plan, by name.

use std::io::{self, Write};

use super::json::{write_curve, write_json};
use super::{layers, report, table};
use crate::answer::Outcome;

pub type FileWriter = fn(&Outcome, &mut dyn Write) -> io::Result<()>;

const PLAN_FILES: [(&str, FileWriter); 7] = [
    ("summary.json", |outcome, out| write_json(outcome.summary(), out)),
    ("sites.geojson", layers::write_sites),
    ("moves.geojson", layers::write_moves),
    ("demand.geojson", layers::write_demand),
    ("map.geojson", layers::write_map),
    ("moves.csv", table::write_moves),
    ("report.html", report::write),
];
const CURVE_FILES: [(&str, FileWriter); 3] = [
    ("curve.json", write_curve),
    ("curve.csv", table::write_curve),
    ("curve.svg", |outcome, out| out.write_all(report::curve_chart(outcome).as_bytes())),
];

/// The files of a plan or of a curve, by name.
pub fn files(is_curve: bool) -> impl Iterator<Item = (&'static str, FileWriter)> {
    PLAN_FILES.into_iter().chain(CURVE_FILES.into_iter().filter(move |_| is_curve))
}
