//! The figures as JSON.

use std::io::{self, Write};

use crate::answer::{Outcome, Summary};

pub fn write_json(value: &impl serde::Serialize, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value)?;
    writeln!(out)
}

pub fn write_curve(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Curve<'a> {
        steps: &'a [Summary],
    }
    write_json(&Curve { steps: &outcome.summaries }, out)
}

/// summary.json, or for a curve, curve.json.
pub fn write_figures(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    if outcome.question.is_curve { write_curve(outcome, out) } else { write_json(outcome.summary(), out) }
}
