//! Finds when each record was, by its headings or else by what its cells look like.

use crate::input::costs::time_unit_s;
use crate::input::document::Document;
use crate::input::formats::{Needs, read_records};
use crate::input::headings::{Field, named_column, plain_name, words_of};
use crate::input::hints::Hints;
use crate::input::numbers::{is_missing, parse_decimal};
use crate::input::record::{Cell, Record};
use crate::input::times::{Reading, Survey};
use crate::support::error::{Error, Result};
use crate::support::run::Run;
use crate::support::words::{counted, quoted};

/// Lists, with a time for each vertex of a line.
const LIST_NAMES: &[&str] = &["coordTimes", "coordinateProperties", "times", "timestamps"];
const TIME_NAMES: &[&str] = &[
    "time",
    "timestamp",
    "datetime",
    "utc_time",
    "time_utc",
    "local_time",
    "checkin_time",
    "tracked_at",
    "recorded_at",
];
const TIME_WORDS: &[&str] = &[
    "t",
    "ts",
    "time",
    "timestamp",
    "datetime",
    "epoch",
    "unix",
    "unixtime",
    "utc",
    "gmt",
    "date",
    "zeit",
    "zeitstempel",
    "datum",
    "fecha",
    "hora",
    "heure",
    "when",
];
const START_WORDS: &[&str] = &[
    "start",
    "started",
    "starttime",
    "begin",
    "arrival",
    "arrive",
    "arrived",
    "arriving",
    "enter",
    "entered",
    "entry",
    "from",
    "checkin",
];
const END_WORDS: &[&str] = &[
    "end",
    "ended",
    "endtime",
    "finish",
    "finished",
    "departure",
    "depart",
    "departed",
    "leave",
    "leaving",
    "left",
    "exit",
    "to",
    "until",
    "stop",
    "checkout",
];
const STAY_WORDS: &[&str] = &["duration", "dwell", "stay"];
const PART_NAMES: [&[&str]; 6] =
    [&["year", "yyyy"], &["month"], &["day"], &["hour", "hh"], &["minute", "min"], &["second", "sec"]];
const SAMPLE_RECORDS: usize = 500;

/// When a position was taken, and for a stay, how long it lasted.
#[derive(Clone, Copy, Default)]
pub struct When {
    pub time_s: Option<f64>,
    pub stay_s: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Instant,
    Date,
    Clock,
    Other,
}

/// A column's first values that are not empty.
struct Sample {
    heading: String,
    values: Vec<String>,
}

impl Sample {
    fn has_word(&self, words: &[&str]) -> bool {
        words_of(&self.heading).iter().any(|word| words.contains(&word.as_str()))
    }

    fn kind(&self) -> Kind {
        let is_named = [TIME_WORDS, START_WORDS, END_WORDS].iter().any(|words| self.has_word(words));
        let kind = |text: &String| match Reading::ALL.iter().rev().find_map(|reading| reading.seconds(text)) {
            _ if is_bare_clock(text) => Kind::Clock,
            // Any number could be a count of seconds.
            Some(seconds) if parse_decimal(text).is_some() && !(is_named && seconds > 3e8) => Kind::Other,
            Some(seconds) if seconds % 86_400.0 == 0.0 && !text.contains(':') => Kind::Date,
            Some(_) => Kind::Instant,
            None => Kind::Other,
        };
        let kinds: Vec<Kind> = self.values.iter().map(kind).collect();
        let is_mostly_other = 2 * kinds.iter().filter(|&&kind| kind == Kind::Other).count() >= kinds.len();
        [Kind::Instant, Kind::Clock, Kind::Date]
            .into_iter()
            .find(|kind| kinds.contains(kind) && !is_mostly_other)
            .unwrap_or(Kind::Other)
    }

    fn changes(&self) -> usize {
        self.values.chunk_by(String::eq).count()
    }
}

fn is_bare_clock(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit()) && text.find(':').is_some_and(|colon| colon <= 2)
}

/// Which fields hold a file's times.
pub struct Clock {
    list: Field,
    time: Field,
    date: Field,
    parts: Vec<Field>,
    end: Field,
    /// With its unit in seconds.
    stay: (Field, f64),
    reading: Reading,
    /// Their headings, for messages.
    pub headings: Vec<String>,
}

impl Clock {
    pub fn of(document: &Document, time_field: Option<&str>, hints: Hints, run: &Run) -> Result<Self> {
        let samples = sample(document, time_field, hints, run)?;
        let kinds: Vec<Kind> = samples.iter().map(Sample::kind).collect();
        let of_kind = |wanted: &'static [Kind]| {
            samples
                .iter()
                .zip(&kinds)
                .filter(move |(_, kind)| wanted.contains(kind))
                .map(|(sample, _)| sample)
        };
        let named = |names: &[&str]| {
            names.iter().find_map(|name| {
                samples.iter().find(|sample| plain_name(&sample.heading) == plain_name(name))
            })
        };
        let timed = || of_kind(&[Kind::Instant, Kind::Clock]);

        let end = timed().find(|sample| sample.has_word(END_WORDS));
        let length = samples.iter().find(|sample| {
            sample.has_word(STAY_WORDS) && sample.values.iter().all(|text| parse_decimal(text).is_some())
        });
        let start =
            timed().find(|sample| sample.has_word(START_WORDS)).filter(|_| end.is_some() || length.is_some());
        let liveliest =
            timed().filter(|sample| !sample.has_word(END_WORDS)).rev().max_by_key(|sample| sample.changes());
        let known = start.or(named(TIME_NAMES));
        let time = time_field.or(known.or(liveliest).or(end).map(|sample| sample.heading.as_str()));
        if let Some(time) = time.filter(|_| {
            time_field.is_none() && known.is_none() && timed().count() > 1 + usize::from(end.is_some())
        }) {
            run.warn(format!(
                "{}: of {} that hold times, {} was taken. If that is wrong, give --time-field.",
                document.name,
                counted(timed().count(), "field"),
                quoted(time)
            ));
        }
        let is_time =
            |sample: &Sample| time.is_some_and(|time| plain_name(time) == plain_name(&sample.heading));
        let parts: Vec<_> =
            PART_NAMES.iter().map_while(|names| named(names)).filter(|_| time.is_none()).collect();
        let parts = if parts.len() > 3 { parts } else { Vec::new() };
        let date = named(&["date"])
            .or(of_kind(&[Kind::Date]).next())
            .filter(|_| time.is_none() || of_kind(&[Kind::Clock]).any(is_time));
        let end = end.filter(|end| !is_time(end) && time.is_some());
        let length = length.filter(|_| end.is_none() && (start.is_some_and(is_time) || time.is_none()));
        let unit_s = length.map_or(1.0, |length| {
            time_unit_s(&length.heading).unwrap_or_else(|| {
                run.warn(format!("{}: {} was taken to be in seconds. If it is not, put its unit in the heading, as in duration_min.", document.name, quoted(&length.heading)));
                1.0
            })
        });

        let heading = |sample: &Sample| sample.heading.clone();
        let list = named(LIST_NAMES).filter(|_| time_field.is_none());
        let mut clock = Self {
            list: Field::named(list.map(heading)),
            time: Field::named(time),
            date: Field::named(date.map(heading)),
            parts: parts.iter().map(|part| Field::named([&part.heading])).collect(),
            end: Field::named(end.map(heading)),
            stay: (Field::named(length.map(heading)), unit_s),
            reading: Reading::Usual,
            headings: [list, date]
                .into_iter()
                .flatten()
                .map(heading)
                .chain(time.map(str::to_owned))
                .chain(parts.into_iter().chain(end).chain(length).map(heading))
                .collect(),
        };
        let used = samples
            .iter()
            .filter(|sample| is_time(sample) || date.is_some_and(|date| date.heading == sample.heading));
        if used
            .filter_map(|sample| sample.values.first())
            .any(|first| !is_bare_clock(first) && Survey::is_needed_for(first))
        {
            clock.survey(document, hints, run)?;
        }
        Ok(clock)
    }

    /// Reads a file's times once, to learn how they are written.
    fn survey(&mut self, document: &Document, hints: Hints, run: &Run) -> Result<()> {
        let mut survey = Survey::default();
        read_records(document, Needs::Geometry, hints, run, &mut |record| {
            let (starts, end) = self.texts(record);
            starts.iter().chain(&end).for_each(|text| survey.add(text));
            Ok(())
        })?;
        let is_guess;
        (self.reading, is_guess) = survey.verdict();
        if is_guess {
            let first = if self.reading == Reading::MonthFirst { "month" } else { "day" };
            run.warn(format!("{}: its dates could be read two ways, and were read {first} first. To be sure, write them as 2024-03-15.", document.name));
        }
        Ok(())
    }

    /// One time for a point, or for a line perhaps one for each vertex; and the end, if it is a stay.
    fn texts(&mut self, record: &Record) -> (Vec<String>, Option<String>) {
        let text = |field: &mut Field| {
            Some(field.get(record)?.text().trim().to_owned())
                .filter(|text| !is_missing(text) && text != "NaT")
        };
        let date = text(&mut self.date);
        let dated = |time: String| {
            date.as_ref()
                .filter(|_| is_bare_clock(&time))
                .map(|date| format!("{date} {time}"))
                .unwrap_or(time)
        };
        let starts = match text(&mut self.list).or_else(|| text(&mut self.time)) {
            Some(list) if list.starts_with(['[', '{']) => {
                serde_json::from_str(&list).map_or(vec![list], |list| flattened(&list))
            }
            Some(time) => vec![dated(time)],
            None if self.parts.is_empty() => date.iter().cloned().collect(),
            None => {
                let part =
                    |at: usize| self.parts.get_mut(at).and_then(text).unwrap_or_else(|| "0".to_owned());
                let [year, month, day, hour, minute, second] = std::array::from_fn(part);
                vec![format!("{year}/{month}/{day} {hour:0>2}:{minute:0>2}:{second:0>2}")]
            }
        };
        (starts, text(&mut self.end).map(dated))
    }

    /// For each of a record's `count` positions.
    pub fn read(&mut self, record: &Record, count: usize) -> Result<Vec<When>> {
        let ((starts, end), reading) = (self.texts(record), self.reading);
        let seconds = |text: &String| {
            let unreadable = || {
                record.problem(format_args!(
                    "the time {} cannot be read. Write it as 2024-03-15 14:30:00, or leave it empty.",
                    quoted(text)
                ))
            };
            if text.is_empty() { Ok(None) } else { reading.seconds(text).map(Some).ok_or_else(unreadable) }
        };
        let (starts, end) = (
            starts.iter().map(seconds).collect::<Result<Vec<_>>>()?,
            end.as_ref().map(seconds).transpose()?.flatten(),
        );
        let start = starts.first().copied().flatten();
        let stated = self
            .stay
            .0
            .get(record)
            .and_then(|cell| parse_decimal(cell.text().trim()))
            .map(|length| length * self.stay.1);
        // With one date for both clocks, a night ends before it began.
        let night_s = |length: f64| if length < 0.0 && self.date.exists() { 86_400.0 } else { 0.0 };
        let stay_s = end.zip(start).map(|(end, start)| end - start + night_s(end - start)).or(stated);
        match (stay_s, count) {
            (Some(..0.0), _) => Err(record.problem("this stay ends before it starts. Correct or remove it.")),
            (_, 1) if starts.len() <= 1 => Ok(vec![When { time_s: start, stay_s }]),
            _ if starts.len() == count => {
                Ok(starts.into_iter().map(|time_s| When { time_s, stay_s: None }).collect())
            }
            (_, 1..) if starts.len() > 1 => Err(record.problem(format_args!(
                "has {} for {}. Export it again.",
                counted(starts.len(), "time"),
                counted(count, "position")
            ))),
            _ => {
                let along = |at: usize| Some(start? + stay_s? * at as f64 / (count - 1) as f64);
                Ok((0..count).map(|at| When { time_s: along(at), stay_s: None }).collect())
            }
        }
    }
}

/// A null stays in its place, as empty text.
fn flattened(list: &serde_json::Value) -> Vec<String> {
    use serde_json::Value;
    match list {
        Value::Array(items) => items.iter().flat_map(flattened).collect(),
        Value::Object(members) => members.get("times").map_or(Vec::new(), flattened),
        Value::String(text) => vec![text.trim().to_owned()],
        Value::Null => vec![String::new()],
        number => vec![number.to_string()],
    }
}

/// The columns that could hold times.
fn sample(document: &Document, time_field: Option<&str>, hints: Hints, run: &Run) -> Result<Vec<Sample>> {
    let mut samples: Vec<Sample> = Vec::new();
    let read = read_records(document, Needs::Geometry, hints, run, &mut |record| {
        samples.extend(
            record.layout.columns[samples.len()..]
                .iter()
                .map(|heading| Sample { heading: heading.clone(), values: Vec::new() }),
        );
        for (column, cell) in
            record.cells.iter().filter(|(column, _)| !record.layout.position_columns.contains(column))
        {
            let text = if matches!(cell, Cell::Json(json) if json.starts_with(['[', '{'])) {
                "[]".into()
            } else {
                cell.text()
            };
            samples[*column as usize]
                .values
                .extend(Some(text.trim().to_owned()).filter(|text| !is_missing(text) && text.len() < 64));
        }
        // The only way to stop a reader.
        if record.number < SAMPLE_RECORDS { Ok(()) } else { Err(Error::Cancelled) }
    });
    match (read, time_field) {
        (Err(Error::Cancelled), _) => run.check()?,
        (Ok(layout), Some(name)) if named_column(&layout.columns, name).is_none() => {
            return Err(layout.missing_field(name, "--time-field"));
        }
        (read, _) => drop(read?),
    }
    Ok(samples)
}
