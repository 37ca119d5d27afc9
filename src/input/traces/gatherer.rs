//! Gathers each user's fixes from files of any kind.

use geo::CoordsIter;
use rustc_hash::FxHashMap;

use super::clock::{Clock, When};
use super::files::{TraceFile, without_export_extras};
use super::{timeline, tracks};
use crate::input::crs::{Crs, Transform, is_in_degree_range};
use crate::input::document::{Document, Format};
use crate::input::formats::{Needs, read_records};
use crate::input::headings::{Field, words_of};
use crate::input::hints::Hints;
use crate::input::points::Id;
use crate::input::record::{Cell, Layout};
use crate::places::{Fix, has_usable_times};
use crate::support::error::{Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::words::{counted, listed, quoted};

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
/// What a logger writes beside a position. A file with nothing else has no field that could name a user.
const LOGGER_WORDS: &[&str] = &[
    "ele",
    "elevation",
    "alt",
    "altitude",
    "height",
    "speed",
    "accuracy",
    "hdop",
    "vdop",
    "pdop",
    "bearing",
    "heading",
    "course",
    "satellites",
    "sat",
    "index",
    "distance",
    "battery",
    "provider",
];
/// A fix, in a list that may have just doubled, and the copies made while its user's places are found.
const BYTES_PER_FIX: u64 = 72;

#[derive(Clone, Copy, Default)]
pub struct TraceOptions<'a> {
    pub user_field: Option<&'a str>,
    pub time_field: Option<&'a str>,
    pub hints: Hints<'a>,
}

#[derive(Default)]
pub struct Traces {
    /// In the order in which they first appear.
    pub users: Vec<(Id, Vec<Fix>)>,
    /// Whether any file's positions are from the columns that the user named.
    pub has_named_coordinates: bool,
}

struct Gatherer<'a> {
    run: &'a Run,
    options: TraceOptions<'a>,
    traces: Traces,
    numbers: FxHashMap<Box<str>, usize>,
    current: usize,
    count: usize,
    dropped: usize,
    /// Why the first fix out of range was, in case all of them are.
    first_refusal: Option<String>,
    /// Which fields were read, in words, each once.
    fields: Vec<String>,
}

impl Traces {
    /// `name` is what messages call all the files.
    pub fn read(name: &str, files: &[TraceFile], options: TraceOptions, run: &Run) -> Result<Self> {
        let mut gatherer = Gatherer {
            run,
            options,
            traces: Self::default(),
            numbers: FxHashMap::default(),
            current: 0,
            count: 0,
            dropped: 0,
            first_refusal: None,
            fields: Vec::new(),
        };
        let files = without_export_extras(files, name, run);
        for (done, file) in files.iter().enumerate() {
            run.report(Stage::Points, done as f64 / files.len() as f64);
            gatherer.read(file, files.len() > 1)?;
        }
        let Gatherer { mut traces, count, dropped, first_refusal, fields, .. } = gatherer;
        if dropped == count {
            let source = files.first().map_or(name, |file| &file.document.name);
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
            traces.users.extract_if(.., |(_, fixes)| fixes.is_empty()).map(|(id, _)| id).collect();
        if !placeless.is_empty() {
            run.warn(format!(
                "Left out {} with no usable fix: {}.",
                counted(placeless.len(), "user"),
                listed(placeless.iter().map(Id::as_str), 5)
            ));
        }
        let timeless: Vec<_> = traces
            .users
            .iter()
            .filter(|(_, fixes)| fixes.len() > 1 && !has_usable_times(fixes))
            .map(|(id, _)| id.as_str())
            .collect();
        if !timeless.is_empty() {
            run.warn(format!(
                "{name}: no times of day were found for {} ({}), so each fix counts the same, even on a drive. If there are times, name them with --time-field.",
                counted(timeless.len(), "user"),
                listed(timeless, 3)
            ));
        }
        let head = format!(
            "{} of {} in {}",
            counted(count - dropped, "fix"),
            counted(traces.users.len(), "user"),
            counted(files.len(), "file")
        );
        run.note(format!(
            "{name}: {}.",
            [head].into_iter().chain(fields.into_iter().take(6)).collect::<Vec<_>>().join("; ")
        ));
        Ok(traces)
    }
}

impl Gatherer<'_> {
    fn read(&mut self, file: &TraceFile, is_one_of_many: bool) -> Result<()> {
        let (document, format) = &file.document.unpacked(self.run)?;
        let read_track = match format {
            _ if document.has_extension(&["plt"]) => tracks::read_plt,
            Format::Xml => tracks::read_xml,
            Format::Json if timeline::is_timeline(document)? => timeline::read,
            _ => return self.read_records(document, &file.owner, is_one_of_many),
        };
        self.turn_to(Cell::Text(&file.owner));
        let (run, hints) = (self.run, self.options.hints);
        let degrees = Transform::choose(&document.name, &Some(Ok(Crs::WGS84)), None, true, run)?;
        read_track(document, hints, run, &mut |xy, when| {
            self.add(document, xy.map(|xy| (&degrees, xy)), when)
        })
    }

    fn read_records(&mut self, document: &Document, owner: &str, is_one_of_many: bool) -> Result<()> {
        let (TraceOptions { user_field, time_field, hints }, run) = (self.options, self.run);
        let mut user = user_field.map_or_else(|| Field::named(USER_NAMES), |name| Field::named([name]));
        let mut clock = Clock::of(document, time_field, hints, run)?;
        let (mut transform, mut is_owners) = (None, None);
        let layout = read_records(document, Needs::Geometry, hints, run, &mut |record| {
            match user.get(record).filter(|cell| !cell.is_empty()) {
                Some(cell) => self.turn_to(cell),
                None if user.exists() => {
                    return Err(record.problem("has no user. Fill it in, or remove this fix."));
                }
                None if user_field.is_none()
                    && *is_owners.get_or_insert_with(|| {
                        is_one_of_many || is_one_persons_log(record.layout, &clock)
                    }) =>
                {
                    self.turn_to(Cell::Text(owner))
                }
                None => {
                    return Err(record.layout.missing_field(user_field.unwrap_or("user"), "--user-field"));
                }
            }
            let Some(geometry) = record.geometry.as_ref().filter(|geometry| geometry.coords_count() > 0)
            else {
                return self.add(document, None, When::default());
            };
            for (at, when) in geometry.coords_iter().zip(clock.read(record, geometry.coords_count())?) {
                let xy = [at.x, at.y];
                if transform.is_none() && xy != [0.0; 2] {
                    transform = Some(Transform::choose(
                        &document.name,
                        &record.layout.crs,
                        hints.crs,
                        is_in_degree_range(xy),
                        run,
                    )?);
                }
                self.add(document, transform.as_ref().map(|transform| (transform, xy)), when)?;
            }
            Ok(())
        })?;
        self.traces.has_named_coordinates |= layout.has_named_coordinates;
        let fields = [
            user.best_column()
                .map(|column| format!("users from {}", quoted(&layout.columns[column as usize]))),
            layout.positions_from.map(|from| format!("positions from {from}")),
            (!clock.headings.is_empty()).then(|| {
                format!(
                    "times from {}",
                    clock.headings.iter().map(|heading| quoted(heading)).collect::<Vec<_>>().join(" and ")
                )
            }),
        ];
        for field in fields.into_iter().flatten() {
            self.fields.extend((!self.fields.contains(&field)).then_some(field));
        }
        Ok(())
    }

    /// Makes this user the one whom the next fixes belong to.
    fn turn_to(&mut self, user: Cell) {
        let (name, users) = (user.text(), &mut self.traces.users);
        if users.get(self.current).is_some_and(|(id, _)| id.as_str() == name) {
            return;
        }
        self.current = self.numbers.get(&*name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), users.len());
            users.push((Id::of(user), Vec::new()));
            users.len() - 1
        });
    }

    fn add(
        &mut self,
        document: &Document,
        position: Option<(&Transform, [f64; 2])>,
        when: When,
    ) -> Result<()> {
        self.count += 1;
        self.run.check_count(self.count, &document.name)?;
        if self.count.is_multiple_of(4096) {
            self.run.check()?;
            self.run.ensure_room(self.count as u64 * BYTES_PER_FIX, "The traces")?;
        }
        let position = position.filter(|(_, xy)| *xy != [0.0; 2]);
        if let Some(at) = position.and_then(|(transform, xy)| transform.apply(xy)) {
            self.traces.users[self.current].1.push(Fix::new(at, when.time_s).lasting(when.stay_s));
            return Ok(());
        }
        self.dropped += 1;
        if self.first_refusal.is_none() {
            self.first_refusal =
                position.map(|(transform, xy)| format!("In the first, {}", transform.explain(xy)));
        }
        Ok(())
    }
}

fn is_one_persons_log(layout: &Layout, clock: &Clock) -> bool {
    let is_known = |(column, heading): (u32, &String)| {
        layout.position_columns.contains(&column)
            || clock.headings.contains(heading)
            || words_of(heading).iter().any(|word| LOGGER_WORDS.contains(&word.as_str()))
    };
    !clock.headings.is_empty() && (0..).zip(&layout.columns).all(is_known)
}
