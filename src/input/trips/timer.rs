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
    /// The starts and ends that are small whole numbers, which may be seconds, or clocks without their colons.
    bare: Vec<Option<[u32; 2]>>,
}

impl Timer {
    pub fn new(timing: Timing) -> Self {
        Self {
            timing,
            lengths: Vec::new(),
            numbers: NumberColumn::default(),
            survey: Survey::default(),
            in_seconds: Vec::new(),
            bare: Vec::new(),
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
        if let Timing::Between(columns) = self.timing {
            let [start, end] =
                columns.map(|at| sheet.cell(at).parse().ok().filter(|&number| number <= 240_000));
            self.bare.push(start.zip(end).map(Into::into));
        }
        self.lengths.push(lengths);
        unread
    }

    /// Many counts of seconds would not all look like clocks.
    fn between_bare_numbers(&self, source: &str, run: &Run) -> Vec<Option<f64>> {
        let all = || self.bare.iter().flatten().flatten();
        let are_clocks = all().all(|number| number % 100 < 60 && number / 100 % 100 < 60);
        let (form, scale) = match all().all(|&number| number <= 2400) {
            _ if !are_clocks => ("counts of seconds", 0),
            true => ("times of day of the form HHMM", 100),
            false => ("times of day of the form HHMMSS", 1),
        };
        run.warn(format!("{source}: its starts and ends were taken to be {form}. If that is wrong, write them as in 14:30:05."));
        let of_day = |number: u32| f64::from(number / 10_000 * 3600 + number / 100 % 100 * 60 + number % 100);
        let length = |[start, end]: [u32; 2]| match are_clocks {
            true => (of_day(end * scale) - of_day(start * scale)).rem_euclid(86_400.0),
            false => f64::from(end) - f64::from(start),
        };
        self.bare.iter().map(|ends| ends.map(length)).collect()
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
            if self.bare.iter().any(Option::is_some) {
                return Ok(self.between_bare_numbers(source, run));
            }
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
