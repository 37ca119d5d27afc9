//! Results, and the files that they are written as.

mod curve;
mod geojson;
mod layers;
mod outcome;
mod report;
mod summary;
mod table;
mod unit;
mod wording;

use std::io::{self, Write};

pub use layers::{write_places, write_points};
pub use outcome::{Outcome, Placement, Service, Study, Trip};
pub use summary::{
    CandidateCount, DemandCount, FORMAT_VERSION, Seconds, Status, StepSummary, Summary, TripFigures,
};
pub use table::as_text;
pub use unit::Unit;
pub use wording::{answer, open_site_words, step_words};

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
    ("curve.json", curve::write_json),
    ("curve.csv", table::write_curve),
    ("curve.svg", |outcome, out| out.write_all(curve::chart(outcome).as_bytes())),
];

/// The files of a plan or of a curve, by name.
pub fn files(is_curve: bool) -> impl Iterator<Item = (&'static str, FileWriter)> {
    PLAN_FILES.into_iter().chain(CURVE_FILES.into_iter().filter(move |_| is_curve))
}

impl Outcome {
    /// summary.json, or for a curve, curve.json.
    pub fn write_figures(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.is_curve { curve::write_json(self, out) } else { write_json(self.summary(), out) }
    }
}

pub fn write_json(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

/// Text as it may stand between tags or in a quoted attribute.
fn escaped(text: &str) -> String {
    html_escape::encode_quoted_attribute(&text.chars().map(crate::words::printable).collect::<String>())
        .into_owned()
}
