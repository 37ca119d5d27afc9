//! Trips that were observed: where each began and ended, and how long it took.

use super::costs::{clock_seconds, time_unit_s};
use super::crs::{Transform, is_in_degree_range};
use super::document::Document;
use super::formats::as_table;
use super::headings::{find_column, words_of};
use super::hints::Hints;
use super::numbers::{NumberColumn, in_thousands, is_missing, parse_decimal};
use super::record::Locator;
use super::sheet::Sheet;
use crate::support::error::Result;
use crate::support::position::LonLat;
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

const ENDS: [&[&str]; 2] =
    [&["origin", "from", "start", "pickup"], &["destination", "to", "end", "dest", "dropoff"]];
const AXES: [&[&str]; 2] = [&["lon", "lng", "long", "longitude", "x"], &["lat", "latitude", "y"]];

pub struct ObservedTrip {
    /// `None` where a cell is empty.
    pub ends: Option<[LonLat; 2]>,
    pub seconds: Option<f64>,
    pub hour: Option<u8>,
}

/// The four coordinates, and then the time.
fn columns(headings: &[String]) -> Option<[usize; 5]> {
    let has =
        |at: usize, words: &[&str]| words_of(&headings[at]).iter().any(|word| words.contains(&word.as_str()));
    let coordinate =
        |end: usize, axis: usize| (0..headings.len()).find(|&at| has(at, ENDS[end]) && has(at, AXES[axis]));
    let is_length = |&at: &usize| {
        time_unit_s(&headings[at]).is_some()
            && has(at, &["duration", "time", "travel", "trip", "seconds", "minutes"])
    };
    let time = find_column(headings, &["seconds", "minutes"]).or_else(|| (0..headings.len()).find(is_length));
    Some([coordinate(0, 0)?, coordinate(0, 1)?, coordinate(1, 0)?, coordinate(1, 1)?, time?])
}

pub fn read_trips(
    document: &Document,
    hints: Hints,
    needs_hours: bool,
    run: &Run,
) -> Result<Vec<ObservedTrip>> {
    let document = &as_table(document, hints, run)?;
    let mut sheet = Sheet::open(document, hints, run, |headings, _| columns(headings).is_some())?;
    let (all, hour_at) = (
        listed(&sheet.headings, 40),
        find_column(&sheet.headings, &["hour", "starthour", "hourofday"]).filter(|_| needs_hours),
    );
    let Some([positions @ .., time_at]) = columns(&sheet.headings) else {
        return Err(document.problem(format_args!("needs the fields origin_lon, origin_lat, destination_lon, destination_lat and seconds. Its fields are: {all}.")));
    };
    if needs_hours && hour_at.is_none() {
        return Err(
            document.problem(format_args!("has no field hour, which --hours needs. Its fields are: {all}."))
        );
    }
    let unit_s = time_unit_s(&sheet.headings[time_at]).unwrap_or(1.0);
    let (mut trips, mut times, mut transform) = (Vec::new(), NumberColumn::default(), None);
    while sheet.advance()? {
        run.check().and_then(|()| run.check_count(trips.len() + 1, &document.name))?;
        let checked = |at: usize, number: Option<f64>| match number {
            None if !is_missing(sheet.cell(at)) && !sheet.is_footnote() => Err(sheet.problem(format_args!(
                "{} in {} is not a number that fits there.",
                quoted(sheet.cell(at)),
                quoted(&sheet.headings[at])
            ))),
            number => Ok(number),
        };
        let mut ends = Vec::new();
        for pair in positions.chunks(2) {
            let [x, y] = [pair[0], pair[1]].map(|at| checked(at, parse_decimal(sheet.cell(at))));
            let Some(xy) = x?.zip(y?).map(<[f64; 2]>::from).filter(|xy| *xy != [0.0; 2]) else { continue };
            if transform.is_none() {
                transform =
                    Some(Transform::choose(&document.name, &None, hints.crs, is_in_degree_range(xy), run)?);
            }
            ends.extend(
                transform
                    .as_ref()
                    .map(|transform| transform.apply(xy).ok_or_else(|| sheet.problem(transform.explain(xy))))
                    .transpose()?,
            );
        }
        let time = times.read(sheet.cell(time_at), trips.len() as u64, Locator::Line(sheet.line()));
        let seconds = checked(time_at, time.or_else(|| Some(clock_seconds(sheet.cell(time_at))? / unit_s)))?;
        let hour = hour_at.map(|at| {
            checked(
                at,
                parse_decimal(sheet.cell(at).split(':').next().unwrap_or_default())
                    .filter(|hour| (0.0..=24.0).contains(hour)),
            )
        });
        trips.push(ObservedTrip {
            ends: ends.try_into().ok(),
            seconds,
            hour: hour.transpose()?.flatten().map(|hour| hour as u8 % 24),
        });
    }
    for at in times.settle(hints.decimal_mark, sheet.habits, &document.name, run)? {
        trips[at as usize].seconds = trips[at as usize].seconds.map(in_thousands);
    }
    trips.iter_mut().for_each(|trip| trip.seconds = trip.seconds.map(|time| time * unit_s));
    run.note(format!(
        "{}: {}, with times from {}.",
        document.name,
        counted(trips.len(), "trip"),
        quoted(&sheet.headings[time_at])
    ));
    Ok(trips)
}
