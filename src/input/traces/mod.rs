//! Movement histories, gathered by user.

mod files;
mod times;
mod tracks;

use geo::CoordsIter;
use rustc_hash::FxHashMap;

pub use files::TraceFile;

use super::crs::{Crs, Transform, is_in_degree_range};
use super::document::{Document, Format};
use super::points::Id;
use super::record::{Cell, Field, Record};
use super::rows::Needs;
use crate::places::Fix;
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{counted, excerpt, listed};
use times::{Reading, Survey};

const USER_NAMES: &[&str] = &[
    "user",
    "user_id",
    "uid",
    "user_name",
    "person",
    "person_id",
    "participant",
    "participant_id",
    "device",
    "device_id",
];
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
    "created_at",
    "coordTimes",
    "times",
    "date",
];
/// A fix, in a list that may have just doubled, and the copies made while its user's places are found.
const BYTES_PER_FIX: u64 = 48;

#[derive(Clone, Copy, Default)]
pub struct TraceOptions<'a> {
    pub user_field: Option<&'a str>,
    pub time_field: Option<&'a str>,
    pub crs: Option<Crs>,
}

/// Users, in the order in which they first appear, with their fixes.
pub struct Traces(pub Vec<(Id, Vec<Fix>)>);

struct Gatherer<'a> {
    run: &'a Run,
    users: Vec<(Id, Vec<Fix>)>,
    numbers: FxHashMap<Box<str>, usize>,
    current: usize,
    count: usize,
    dropped: usize,
    /// Why the first fix out of range was, in case all of them are.
    first_refusal: Option<String>,
}

impl Traces {
    pub fn read(files: &[TraceFile], options: TraceOptions, run: &Run) -> Result<Self> {
        let mut gatherer = Gatherer {
            run,
            users: Vec::new(),
            numbers: FxHashMap::default(),
            current: 0,
            count: 0,
            dropped: 0,
            first_refusal: None,
        };
        for (done, file) in files.iter().enumerate() {
            run.report(crate::support::run::Stage::Points, done as f64 / files.len() as f64);
            gatherer.read(file, options, files.len() > 1)?;
        }
        let Gatherer { mut users, count, dropped, first_refusal, .. } = gatherer;
        if dropped == count {
            let source = files.first().map_or("the traces", |file| &file.document.name);
            let cause =
                first_refusal.unwrap_or_else(|| "Export the traces again, with their positions.".to_owned());
            return Err(bad_input!("{source}: has no usable fix. {cause}"));
        }
        if dropped > 0 {
            run.warn(format!(
                "Dropped {} with no position, at 0,0 or out of range.",
                counted(dropped, "fix")
            ));
        }
        let placeless: Vec<Id> =
            users.extract_if(.., |(_, fixes)| fixes.is_empty()).map(|(id, _)| id).collect();
        if !placeless.is_empty() {
            run.warn(format!(
                "Left out {} with no usable fix: {}.",
                counted(placeless.len(), "user"),
                listed(placeless.iter().map(Id::as_str), 5)
            ));
        }
        Ok(Self(users))
    }
}

impl Gatherer<'_> {
    fn read(&mut self, file: &TraceFile, options: TraceOptions, is_one_of_many: bool) -> Result<()> {
        let document = &file.document;
        let read_track = match document.has_extension(&["plt"]) {
            true => tracks::read_plt,
            false if document.format()? == Format::Xml => tracks::read_gpx,
            false => return self.read_records(file, options, is_one_of_many),
        };
        self.turn_to(Cell::Text(&file.owner));
        let degrees = Transform::choose(None, None, true);
        read_track(document, self.run, &mut |xy, time_s| self.add(document, &degrees, xy, time_s))
    }

    fn read_records(&mut self, file: &TraceFile, options: TraceOptions, is_one_of_many: bool) -> Result<()> {
        let document = &file.document;
        let mut user =
            options.user_field.map_or_else(|| Field::named(USER_NAMES), |name| Field::named([name]));
        let mut clock = Clock::new(options);
        let (mut reading, mut transform) = (None, None);
        let layout = super::read_records(document, Needs::Geometry, self.run, &mut |record| {
            match user.get(record).filter(|cell| !cell.is_empty()) {
                Some(cell) => self.turn_to(cell),
                None if user.exists() => {
                    return Err(record.problem("has no user. Fill it in, or remove this fix."));
                }
                None if is_one_of_many && options.user_field.is_none() => {
                    self.turn_to(Cell::Text(&file.owner))
                }
                None => {
                    return Err(record
                        .layout
                        .missing_field(options.user_field.unwrap_or("user"), "--user-field"));
                }
            }
            let times = clock.texts(record);
            if let (None, Some(first)) = (reading, times.first()) {
                reading = Some(if Survey::is_needed_for(first) {
                    survey(document, options, self.run)?
                } else {
                    Reading::Usual
                });
            }
            let positions = record.geometry.iter().flat_map(CoordsIter::coords_iter).map(|at| [at.x, at.y]);
            let position_count = record.geometry.as_ref().map_or(0, CoordsIter::coords_count);
            if position_count == 0 {
                self.count += 1;
                self.dropped += 1;
            }
            for (at, xy) in positions.enumerate() {
                let seconds = |text: &String| {
                    reading.and_then(|reading: Reading| reading.seconds(text)).ok_or_else(|| {
                        record.problem(format_args!("the time \"{}\" cannot be read. Write it as 2024-03-15 14:30:00, or leave it empty.", excerpt(text)))
                    })
                };
                let time_s =
                    times.get(at).filter(|_| times.len() == position_count).map(seconds).transpose()?;
                let choose = || Transform::choose(record.layout.crs, options.crs, is_in_degree_range(xy));
                match xy == [0.0; 2] {
                    true => self.add(document, &choose(), xy, time_s)?,
                    false => self.add(document, transform.get_or_insert_with(choose), xy, time_s)?,
                }
            }
            Ok(())
        })?;
        match options.time_field {
            Some(name) if !clock.time.exists() => Err(layout.missing_field(name, "--time-field")),
            _ => Ok(()),
        }
    }

    /// Makes this user the one whom the next fixes belong to.
    fn turn_to(&mut self, user: Cell) {
        let name = user.text();
        if self.users.get(self.current).is_some_and(|(id, _)| id.as_str() == name) {
            return;
        }
        self.current = self.numbers.get(&*name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.users.len());
            self.users.push((Id::of(user), Vec::new()));
            self.users.len() - 1
        });
    }

    fn add(
        &mut self,
        document: &Document,
        transform: &Transform,
        xy: [f64; 2],
        time_s: Option<f64>,
    ) -> Result<(), Error> {
        self.count += 1;
        self.run.check_count(self.count, &document.name)?;
        if self.count.is_multiple_of(4096) {
            self.run.check()?;
            self.run.ensure_room(self.count as u64 * BYTES_PER_FIX, "The traces")?;
        }
        match transform.apply(xy) {
            Some(at) if xy != [0.0; 2] => self.users[self.current].1.push(Fix::new(at, time_s)),
            placed => {
                self.dropped += 1;
                if placed.is_none() && self.first_refusal.is_none() {
                    self.first_refusal = Some(format!("In the first, {}", transform.explain(xy)));
                }
            }
        }
        Ok(())
    }
}

/// Finds a record's times.
struct Clock {
    time: Field,
    date: Field,
}

impl Clock {
    fn new(options: TraceOptions) -> Self {
        Self {
            time: options.time_field.map_or_else(|| Field::named(TIME_NAMES), |name| Field::named([name])),
            date: Field::named(["date"]),
        }
    }

    /// One for a point; for a line there may be a list, with one for each vertex.
    fn texts(&mut self, record: &Record) -> Vec<String> {
        match self.time.get(record).filter(|cell| !cell.is_empty()) {
            None => Vec::new(),
            Some(Cell::Json(list)) if list.starts_with('[') => list
                .split(['[', ']', ','])
                .map(|time| time.trim().trim_matches('"').to_owned())
                .filter(|time| !time.is_empty())
                .collect(),
            Some(cell) => {
                let time = cell.text().trim().to_owned();
                let is_bare_clock = time.find(':').is_some_and(|colon| colon <= 2);
                match self.date.get(record).map(Cell::text) {
                    Some(date) if is_bare_clock => vec![format!("{date} {time}")],
                    _ => vec![time],
                }
            }
        }
    }
}

/// Reads a file's times once, to learn how they are written.
fn survey(document: &Document, options: TraceOptions, run: &Run) -> Result<Reading> {
    let (mut clock, mut survey) = (Clock::new(options), Survey::default());
    super::read_records(document, Needs::Geometry, run, &mut |record| {
        clock.texts(record).iter().for_each(|text| survey.add(text));
        Ok(())
    })?;
    let (reading, is_guess) = survey.verdict();
    if is_guess {
        let first = if reading == Reading::MonthFirst { "month" } else { "day" };
        run.warn(format!("{}: its dates could be read two ways, and were read {first} first. To be sure, write them as 2024-03-15.", document.name));
    }
    Ok(reading)
}
