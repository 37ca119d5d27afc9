//! Reads how long each trip took.

use super::clocks::{length_in, time_of_day_s};
use super::columns::Timing;
use crate::input::costs::time_unit_s;
use crate::input::hints::Hints;
use crate::input::numbers::{NumberColumn, in_thousands};
use crate::input::record::Locator;
use crate::input::sheet::Sheet;
use crate::input::times::{Reading, Survey};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::quoted;

/// A middling trip goes this fast, as the crow flies. The range is too narrow for two units to fit.
const LIKELY_KMH: std::ops::Range<f64> = 1.5..90.0;
const UNITS: [(f64, &str); 4] =
    [(1.0, "seconds"), (60.0, "minutes"), (3600.0, "hours"), (0.001, "milliseconds")];

pub struct Timer {
    timing: Timing,
    /// For each trip. Between two times there is one for each way to read dates, until all are seen.
    lengths: Vec<[Option<f64>; 4]>,
    numbers: NumberColumn,
    survey: Survey,
    /// The trips whose length has hours, minutes and seconds, and so needs no unit.
    in_seconds: Vec<bool>,
}

impl Timer {
    pub fn new(timing: Timing) -> Self {
        Self {
            timing,
            lengths: Vec::new(),
            numbers: NumberColumn::default(),
            survey: Survey::default(),
            in_seconds: Vec::new(),
        }
    }

    pub fn describe(&self, headings: &[String]) -> String {
        match self.timing {
            Timing::Length(at) => quoted(&headings[at]),
            Timing::Between([start, end]) => {
                format!("{} to {}", quoted(&headings[start]), quoted(&headings[end]))
            }
        }
    }

    /// Takes the sheet's current row. Returns the column of a cell that it could not read.
    pub fn add(&mut self, sheet: &Sheet) -> Option<usize> {
        let (lengths, unread) = match self.timing {
            Timing::Length(at) => {
                let text = sheet.cell(at);
                let length = self
                    .numbers
                    .read(text, self.lengths.len() as u64, Locator::Line(sheet.line()))
                    .or_else(|| length_in(text));
                self.in_seconds.push(text.matches(':').count() == 2);
                ([length; 4], length.is_none().then_some(at))
            }
            Timing::Between(columns) => match columns.map(|at| time_of_day_s(sheet.cell(at))) {
                // With no dates, an end before the start is on the next day.
                [Some(start), Some(end)] => ([Some((end - start).rem_euclid(86_400.0)); 4], None),
                _ => {
                    columns.iter().for_each(|&at| self.survey.add(sheet.cell(at)));
                    let [starts, ends] =
                        columns.map(|at| Reading::ALL.map(|reading| reading.seconds(sheet.cell(at))));
                    let unread = [starts, ends].iter().position(|times| times.iter().all(Option::is_none));
                    (std::array::from_fn(|at| Some(ends[at]? - starts[at]?)), unread.map(|end| columns[end]))
                }
            },
        };
        self.lengths.push(lengths);
        unread
    }

    /// Each trip's seconds. `metres` is how far apart its ends are, which tells a unit that the heading does not.
    pub fn finish(
        self,
        sheet: &Sheet,
        source: &str,
        metres: &[Option<f64>],
        hints: Hints,
        run: &Run,
    ) -> Result<Vec<Option<f64>>> {
        let Timing::Length(column) = self.timing else {
            let reading =
                Reading::ALL.iter().position(|reading| *reading == self.survey.verdict().0).unwrap_or(0);
            return Ok(self.lengths.iter().map(|lengths| lengths[reading]).collect());
        };
        let (heading, mut lengths) =
            (&sheet.headings[column], Vec::from_iter(self.lengths.iter().map(|lengths| lengths[0])));
        for at in self.numbers.settle(hints.decimal_mark, sheet.habits, source, run)? {
            lengths[at as usize] = lengths[at as usize].map(in_thousands);
        }
        let in_units =
            || lengths.iter().zip(metres).zip(&self.in_seconds).filter(|(_, in_seconds)| !**in_seconds);
        let mut speeds = Vec::from_iter(in_units().filter_map(|((length, metres), _)| {
            Some(3.6 * (*metres)? / length.filter(|&length| length > 0.0)?)
        }));
        speeds.sort_by(f64::total_cmp);
        // Under the heading "minutes", 8:29 is still 509 seconds.
        let has_two_parts =
            sheet.sample.iter().any(|row| row.get(column).is_some_and(|cell| cell.matches(':').count() == 1));
        let unit_s = match (time_unit_s(heading).filter(|_| !has_two_parts), speeds.get(speeds.len() / 2)) {
            (Some(unit_s), _) => unit_s,
            (None, None) => 1.0,
            (None, Some(kmh)) => {
                let (unit_s, unit) = UNITS.into_iter().find(|(unit_s, _)| LIKELY_KMH.contains(&(kmh / unit_s))).ok_or_else(|| {
                    bad_input!("{source}: {} names no unit, and none gives a likely speed. Put seconds or minutes in its heading.", quoted(heading))
                })?;
                let unit = if has_two_parts {
                    format!("{} and {unit}", if unit_s == 1.0 { "minutes" } else { "hours" })
                } else {
                    unit.to_owned()
                };
                run.warn(format!(
                    "{source}: {} was taken to be in {unit}, as a middling trip then goes {:.0} km/h in a straight line. If that is wrong, put its unit in its heading.",
                    quoted(heading),
                    kmh / unit_s
                ));
                unit_s
            }
        };
        Ok(lengths
            .iter()
            .zip(&self.in_seconds)
            .map(|(length, &in_seconds)| {
                length.map(|length| if in_seconds { length } else { length * unit_s })
            })
            .collect())
    }
}
