//! Reads a column of weights.

use super::id::Id;
use super::set::Point;
use crate::input::headings::Field;
use crate::input::hints::Hints;
use crate::input::numbers::{NumberColumn, in_thousands, is_no_data, is_withheld};
use crate::input::record::{Layout, Locator, Record};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{counted, excerpt, listed, quoted};

const MOST_WEIGHT: f64 = 1e30;

pub struct Weights<'a> {
    name: &'a str,
    pub field: Field,
    /// The text that the user says stands for an unknown weight.
    no_data: Option<&'a str>,
    numbers: NumberColumn,
    /// The places of the points whose weight is empty, and of those whose weight is a mark for unknown.
    empty: Vec<(usize, Locator)>,
    unknown: Vec<(usize, Locator)>,
    marks: Vec<String>,
}

impl<'a> Weights<'a> {
    pub fn new(name: &'a str, no_data: Option<&'a str>) -> Self {
        Self {
            name,
            field: Field::named([name]),
            no_data,
            numbers: NumberColumn::default(),
            empty: Vec::new(),
            unknown: Vec::new(),
            marks: Vec::new(),
        }
    }

    /// `at` is the point's place in its set.
    pub fn read(&mut self, record: &Record, at: usize, id: &Id) -> Result<f64> {
        let Some(cell) = self.field.get(record).filter(|cell| !cell.is_empty()) else {
            self.empty.push((at, record.locator));
            return Ok(0.0);
        };
        let text = cell.text();
        let text = text.trim();
        let is_no_data = is_no_data(text, self.no_data);
        let number = match cell.is_text() {
            _ if is_no_data => None,
            true => self.numbers.read(text, at as u64, record.locator),
            false => text.parse().ok(),
        };
        let fault = match number {
            Some(weight) if weight < 0.0 => {
                "is negative. Weights must be 0 or more; if it stands for no data, say so with --no-data."
            }
            Some(weight) if weight > MOST_WEIGHT => {
                "is too large. If it stands for no data, say so with --no-data."
            }
            Some(weight) => return Ok(weight.abs()),
            None if is_no_data || is_withheld(text) => {
                self.unknown.push((at, record.locator));
                if self.marks.len() < 3 && !self.marks.contains(&quoted(text)) {
                    self.marks.push(quoted(text));
                }
                return Ok(0.0);
            }
            None => "is not a number. Correct it, or if it stands for no data, say so with --no-data.",
        };
        Err(record.problem(format_args!(
            "the weight {} of id {} in field {} {fault}",
            quoted(text),
            excerpt(id.as_str()),
            self.name
        )))
    }

    /// Corrects the weights that could be read two ways, now that all are seen.
    pub fn settle(&mut self, points: &mut [Point], layout: &Layout, hints: Hints, run: &Run) -> Result<()> {
        if !self.field.exists() && !points.is_empty() {
            return Err(layout.missing_field(self.name, "--weight-field"));
        }
        if let Some(columns) = self.field.best_column().zip(self.field.rival_column()) {
            let [one, other] =
                <[u32; 2]>::from(columns).map(|column| quoted(&layout.columns[column as usize]));
            return Err(bad_input!(
                "{}: both {one} and {other} fit --weight-field {}. Give the whole heading.",
                layout.source,
                self.name
            ));
        }
        for at in std::mem::take(&mut self.numbers).settle(
            hints.decimal_mark,
            layout.habits,
            &layout.source,
            run,
        )? {
            points[at as usize].weight = in_thousands(points[at as usize].weight);
        }
        Ok(())
    }

    pub fn warn_of_gaps(&self, points: &[Point], is_kept: impl Fn(usize) -> bool, source: &str, run: &Run) {
        for (places, what) in [
            (&self.empty, "an empty weight".to_owned()),
            (&self.unknown, format!("a weight that is not known ({})", self.marks.join(", "))),
        ] {
            let kept = || places.iter().filter(|(at, _)| is_kept(*at));
            let ids = kept().map(|(at, locator)| format!("{} ({locator})", points[*at].id.as_str()));
            if kept().next().is_some() {
                run.warn(format!(
                    "{source}: {what} counts as 0, for {}: {}.",
                    counted(kept().count(), "point"),
                    listed(ids, 5)
                ));
            }
        }
    }
}
