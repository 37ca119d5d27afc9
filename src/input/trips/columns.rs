//! Which columns of a table of trips hold their ends and their times.

use super::clocks::{hour_in, length_in, time_of_day_s};
use crate::input::costs::time_unit_s;
use crate::input::headings::{named_column, words_of};
use crate::input::hints::Hints;
use crate::input::numbers::{is_missing, parse_decimal};
use crate::input::times::Reading;
use crate::support::words::{lacks_field, listed, quoted};

const ENDS: [&[&str]; 2] = [
    &["origin", "orig", "from", "start", "pickup", "source", "o"],
    &["destination", "to", "end", "dest", "dropoff", "stop", "target", "d"],
];
const AXES: [&[&str]; 2] =
    [&["lon", "lng", "long", "longitude", "x", "easting"], &["lat", "latitude", "y", "northing"]];
/// How the words begin that tell when a trip began, and when it ended.
const CLOCKS: [&[&str]; 2] = [
    &["start", "pickup", "depart", "begin", "began", "enroute", "mobile", "origin", "abfahrt", "inicio"],
    &["end", "dropoff", "arriv", "stop", "finish", "onscene", "dest", "ankunft", "fin"],
];
/// How the words for a length of time begin, from the surest to be the time on the road.
const LENGTHS: [&[&str]; 3] = [
    &["travel", "driv", "journey", "fahr", "reise"],
    &["trip", "ride", "duration", "duracion", "duree", "dauer", "elapsed"],
    &["attendance", "response", "time", "total"],
];
/// With one of these, it is a part of the time in which nothing moves, or was not observed.
const NOT_THE_TRIP: &[&str] = &[
    "wait", "turnout", "turn", "idle", "delay", "dispatch", "handling", "scene", "queue", "dwell", "chute",
    "alarm", "estimat", "expect", "predict", "plan",
];
const ROWS_TO_TRY: usize = 50;

#[derive(Clone, Copy, Default)]
pub struct TripOptions<'a> {
    pub hints: Hints<'a>,
    pub duration_field: Option<&'a str>,
    /// Those of the start and of the end.
    pub clock_fields: [Option<&'a str>; 2],
    pub needs_hours: bool,
}

#[derive(Clone, Copy)]
pub enum Timing {
    Length(usize),
    /// The columns of the start and of the end.
    Between([usize; 2]),
}

pub struct Columns<'a> {
    headings: &'a [String],
    rows: &'a [Vec<String>],
    words: Vec<Vec<String>>,
    options: TripOptions<'a>,
}

impl<'a> Columns<'a> {
    pub fn of(headings: &'a [String], rows: &'a [Vec<String>], options: TripOptions<'a>) -> Self {
        // "Drop off" and "On Scene" are one word elsewhere.
        let with_pairs =
            |words: Vec<String>| [Vec::from_iter(words.windows(2).map(<[String]>::concat)), words].concat();
        Self {
            headings,
            rows,
            words: headings.iter().map(|heading| with_pairs(words_of(heading))).collect(),
            options,
        }
    }

    /// x and y of the origin, then of the destination.
    pub fn positions(&self) -> Option<[usize; 4]> {
        let find = |end: usize, axis: usize| {
            let has =
                |at: usize, names: &[&str]| self.words[at].iter().any(|word| names.contains(&word.as_str()));
            let is_joined = |word: &String| {
                ENDS[end].iter().any(|start| {
                    start.len() > 1 && word.strip_prefix(start).is_some_and(|rest| AXES[axis].contains(&rest))
                })
            };
            (0..self.headings.len()).find(|&at| {
                (has(at, ENDS[end]) && has(at, AXES[axis])) || self.words[at].iter().any(is_joined)
            })
        };
        Some([find(0, 0)?, find(0, 1)?, find(1, 0)?, find(1, 1)?])
    }

    /// The error says why it is in doubt. Also returns the other columns that could be the time.
    pub fn timing(&self) -> Result<(Timing, Vec<usize>), String> {
        match (self.options.duration_field, self.options.clock_fields[1]) {
            (Some(_), Some(_)) => {
                return Err("--duration-field and --end-field both say how long a trip took. Leave one out."
                    .to_owned());
            }
            (Some(name), _) => {
                return Ok((Timing::Length(self.named(name, "--duration-field")?), Vec::new()));
            }
            (None, None) => {}
            _ => return Ok((Timing::Between([self.clock(0)?, self.clock(1)?]), Vec::new())),
        }
        let mut lengths =
            Vec::from_iter((0..self.headings.len()).filter_map(|at| Some((self.rank(at)?, at))));
        lengths.sort_unstable();
        self.options.clock_fields[0].map(|name| self.named(name, "--start-field")).transpose()?;
        let between = self.clock(0).and_then(|start| Ok(Timing::Between([start, self.clock(1)?])));
        match lengths[..] {
            [(rank, at), ..] if between.is_ok() && (rank >= LENGTHS.len() || !self.has_unit(at)) => {
                between.map(|timing| (timing, Vec::new()))
            }
            [(rank, one), (next, other), ..] if rank == next => Err(format!(
                "either {} or {} could be how long a trip took. Name one with --duration-field.",
                quoted(&self.headings[one]),
                quoted(&self.headings[other])
            )),
            [(_, best), ref others @ ..] => {
                Ok((Timing::Length(best), others.iter().map(|&(_, at)| at).collect()))
            }
            [] if between.is_err()
                && self.options.clock_fields[0].is_none()
                && (self.clocks(0).is_empty() || self.clocks(1).is_empty()) =>
            {
                Err(format!(
                    "has no field that says how long a trip took, such as seconds. Its fields are: {}. Name one with --duration-field, or two with --start-field and --end-field.",
                    listed(self.headings, 40)
                ))
            }
            [] => between.map(|timing| (timing, Vec::new())),
        }
    }

    /// The column that tells in which hour a trip began.
    pub fn hour(&self) -> Result<usize, String> {
        let is_hour = |&at: &usize| {
            self.words[at].iter().any(|word| ["hour", "stunde", "heure", "hora"].contains(&word.as_str()))
                && !self.has(at, CLOCKS[1])
                && self.holds(at, |cell| hour_in(cell).is_some())
        };
        let named_hour =
            named_column(self.headings, "hour").or_else(|| (0..self.headings.len()).find(is_hour));
        match named_hour.filter(|_| !self.names_a_clock()) {
            Some(at) => Ok(at),
            None if self.options.clock_fields[0].is_none() && self.clocks(0).is_empty() => Err(format!(
                "has no field hour and no time at which a trip began, which --hours needs. Its fields are: {}. Name one with --start-field.",
                listed(self.headings, 40)
            )),
            None => self.clock(0),
        }
    }

    /// Whether the user has named a start whose hour can be told.
    fn names_a_clock(&self) -> bool {
        let named = self.options.clock_fields[0].and_then(|name| named_column(self.headings, name));
        named.is_some_and(|at| !self.holds(at, |cell| parse_decimal(cell).is_some()))
    }

    /// A column of nothing but AM and PM.
    pub fn half_of_day(&self) -> Option<usize> {
        (0..self.headings.len()).find(|&at| {
            self.holds(at, |cell| ["am", "pm"].contains(&cell.to_lowercase().replace('.', "").as_str()))
        })
    }

    fn named(&self, name: &str, flag: &str) -> Result<usize, String> {
        named_column(self.headings, name).ok_or_else(|| lacks_field(name, self.headings, flag))
    }

    fn has(&self, at: usize, starts: &[&str]) -> bool {
        self.words[at].iter().any(|word| starts.iter().any(|start| word.starts_with(start)))
    }

    /// Whether most of a column's first cells are of some kind.
    fn holds(&self, at: usize, is_of_kind: impl Fn(&str) -> bool) -> bool {
        let cells = || {
            self.rows.iter().filter_map(|row| row.get(at)).filter(|cell| !is_missing(cell)).take(ROWS_TO_TRY)
        };
        2 * cells().filter(|cell| is_of_kind(cell)).count() > cells().count()
    }

    fn has_unit(&self, at: usize) -> bool {
        time_unit_s(&self.headings[at]).is_some() || self.holds(at, |cell| cell.matches(':').count() == 2)
    }

    /// `None` if it is no length of time. Less is better.
    fn rank(&self, at: usize) -> Option<usize> {
        let is_bare_unit =
            ["seconds", "minutes", "secs", "mins"].contains(&words_of(&self.headings[at]).concat().as_str());
        let is_of_time = time_unit_s(&self.headings[at]).is_some()
            || self.words[at]
                .iter()
                .any(|word| ["time", "dur", "zeit", "dauer"].iter().any(|part| word.contains(part)));
        let is_a_moment = CLOCKS.iter().any(|starts| self.has(at, starts))
            || self.words[at]
                .iter()
                .any(|word| ["hour", "date", "day", "stamp", "timestamp"].contains(&word.as_str()));
        // A bare "time" of the form 14:30:00 is the time of day.
        let rank = LENGTHS.iter().position(|starts| self.has(at, starts)).filter(|&rank| {
            rank + 1 < LENGTHS.len()
                || !self.holds(at, |cell| {
                    cell.contains(':') && !cell.starts_with("00:") && !cell.starts_with("0:")
                })
        });
        match is_bare_unit {
            true => Some(0),
            false => rank
                .filter(|_| {
                    is_of_time
                        && !is_a_moment
                        && !self.has(at, NOT_THE_TRIP)
                        && self.holds(at, |cell| length_in(cell).or(parse_decimal(cell)).is_some())
                })
                .map(|rank| rank + 1),
        }
    }

    /// The columns that could tell when a trip began, or ended.
    fn clocks(&self, end: usize) -> Vec<usize> {
        let is_a_time = |at: usize, cell: &str| match parse_decimal(cell) {
            Some(number) => {
                self.words[at]
                    .iter()
                    .any(|word| word.contains("time") || ["at", "ts"].contains(&word.as_str()))
                    && (number > 1e8 || Reading::SerialDays.seconds(cell).is_some())
            }
            None => {
                time_of_day_s(cell).is_some()
                    || (cell.contains([':', 'T'])
                        && Reading::ALL.iter().any(|reading| reading.seconds(cell).is_some()))
            }
        };
        (0..self.headings.len())
            .filter(|&at| self.has(at, CLOCKS[end]) && self.holds(at, |cell| is_a_time(at, cell)))
            .collect()
    }

    fn clock(&self, end: usize) -> Result<usize, String> {
        let (flag, verb) = [("--start-field", "began"), ("--end-field", "ended")][end];
        match (self.options.clock_fields[end], &self.clocks(end)[..]) {
            (Some(name), _) => self.named(name, flag),
            (None, &[at]) => Ok(at),
            (None, []) => Err(format!(
                "has no field that says when a trip {verb}. Its fields are: {}. Name one with {flag}.",
                listed(self.headings, 40)
            )),
            (None, all) => Err(format!(
                "has more than one field that could say when a trip {verb}: {}. Name one with {flag}.",
                listed(all.iter().map(|&at| &self.headings[at]), 10)
            )),
        }
    }
}
