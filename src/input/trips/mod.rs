//! Trips that were observed: where each began and ended, and how long it took.

mod clocks;
mod columns;
mod timer;

pub use columns::TripOptions;

use self::clocks::hour_in;
use self::columns::Columns;
use self::timer::Timer;
use super::crs::{Transform, is_in_degree_range};
use super::document::Document;
use super::formats::as_table;
use super::numbers::{is_missing, parse_decimal};
use super::sheet::Sheet;
use super::times::Reading;
use crate::support::error::Result;
use crate::support::position::LonLat;
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

/// A trip, and its times while they are read.
const BYTES_PER_TRIP: u64 = 400;

const TIME: &str = "a number that fits there, or a time such as 14:30:05 or 2024-03-15 2:30 PM";

pub struct ObservedTrip {
    /// `None` where a cell is empty.
    pub ends: Option<[LonLat; 2]>,
    pub seconds: Option<f64>,
    pub hour: Option<u8>,
}

pub fn read_trips(document: &Document, options: TripOptions, run: &Run) -> Result<Vec<ObservedTrip>> {
    let (hints, name) = (options.hints, &document.name);
    let document = &as_table(document, hints, run)?;
    let mut sheet = Sheet::open(document, hints, run, |headings, rows| {
        Columns::of(headings, rows, options).positions().is_some()
    })?;
    let columns = Columns::of(&sheet.headings, &sheet.sample, options);
    let positions = columns.positions().ok_or_else(|| {
        document.problem(format_args!(
            "needs the fields origin_lon, origin_lat, destination_lon, destination_lat and seconds. Its fields are: {}.",
            listed(&sheet.headings, 40)
        ))
    })?;
    let (timing, rivals) = columns.timing().map_err(|cause| document.problem(cause))?;
    let hour_at =
        options.needs_hours.then(|| columns.hour()).transpose().map_err(|cause| document.problem(cause))?;
    let (half_at, mut timer) = (columns.half_of_day(), Timer::new(timing));
    let (mut trips, mut transform) = (Vec::new(), None);
    while sheet.advance()? {
        run.check().and_then(|()| run.check_count(trips.len() + 1, name))?;
        run.ensure_room(BYTES_PER_TRIP * trips.len() as u64, name)?;
        let unread = |at: usize, kind: &str| match is_missing(sheet.cell(at)) || sheet.is_footnote() {
            true => Ok(()),
            false => Err(sheet.problem(format_args!(
                "{} in {} is not {kind}.",
                quoted(sheet.cell(at)),
                quoted(&sheet.headings[at])
            ))),
        };
        let mut ends = Vec::new();
        for pair in positions.chunks(2) {
            let [x, y] = [pair[0], pair[1]].map(|at| {
                parse_decimal(sheet.cell(at)).map_or_else(
                    || unread(at, "a number that fits there").map(|()| None),
                    |number| Ok(Some(number)),
                )
            });
            let Some(xy) = x?.zip(y?).map(<[f64; 2]>::from).filter(|xy| *xy != [0.0; 2]) else { continue };
            let transform = match &mut transform {
                Some(transform) => transform,
                None => {
                    transform.insert(Transform::choose(name, &None, hints.crs, is_in_degree_range(xy), run)?)
                }
            };
            ends.push(transform.apply(xy).ok_or_else(|| sheet.problem(transform.explain(xy)))?);
        }
        timer.add(&sheet).map_or(Ok(()), |at| unread(at, TIME))?;
        let hour = hour_at.and_then(|at| hour_of(&sheet, at, half_at, name, run));
        hour_at.filter(|_| hour.is_none()).map_or(Ok(()), |at| unread(at, TIME))?;
        trips.push(ObservedTrip { ends: ends.try_into().ok(), seconds: None, hour });
    }
    let source = timer.describe(&sheet.headings);
    let metres = Vec::from_iter(trips.iter().map(|trip| trip.ends.map(|[from, to]| from.metres_to(to))));
    for (trip, seconds) in trips.iter_mut().zip(timer.finish(&sheet, name, &metres, hints, run)?) {
        trip.seconds = seconds;
    }
    if !rivals.is_empty() {
        let others = listed(rivals.iter().map(|&at| quoted(&sheet.headings[at])), 5);
        run.warn(format!("{name}: times are taken from {source}, and not from {others}. Name another field with --duration-field."));
    }
    let hours =
        hour_at.map_or(String::new(), |at| format!(", and hours from {}", quoted(&sheet.headings[at])));
    run.note(format!("{name}: {}, with times from {source}{hours}.", counted(trips.len(), "trip")));
    Ok(trips)
}

/// `half_at` is a column of AM and PM.
fn hour_of(sheet: &Sheet, at: usize, half_at: Option<usize>, source: &str, run: &Run) -> Option<u8> {
    let text = sheet.cell(at);
    let written =
        half_at.and_then(|half| hour_in(&format!("{text} {}", sheet.cell(half)))).or_else(|| hour_in(text));
    let counted_s = || {
        [Reading::Compact, Reading::SerialDays, Reading::Usual]
            .iter()
            .find_map(|reading| Some((reading.seconds(text)?, *reading)))
    };
    let (hour, is_universal) = match written {
        Some(hour) => (hour, text.ends_with('Z') || text.ends_with("UTC")),
        None => counted_s()
            .filter(|(seconds, _)| *seconds > 1e8)
            .map(|(seconds, reading)| (((seconds / 3600.0) % 24.0) as u8, reading == Reading::Usual))?,
    };
    if is_universal {
        run.warn(format!(
            "{source}: {} is in UTC, so --hours are hours of UTC too.",
            quoted(&sheet.headings[at])
        ));
    }
    Some(hour)
}
