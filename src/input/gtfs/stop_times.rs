//! When each trip is at each stop: stop_times.txt, with its blanks filled.

use rayon::prelude::*;

use super::faults::Faults;
use super::files::{Files, parse_whole};
use super::stops::Stops;
use super::trips::{TIME, Trips, parse_time};
use crate::network::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

const DAY_S: i32 = 24 * 3600;
const BLANK: i32 = -1;
/// Of the time between two timed stops, this share is spread by distance, and the rest evenly over the stops. On feeds that
/// state every time, half and half comes nearer to those than either alone.
const SHARE_BY_DISTANCE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub struct StopTime {
    pub trip: u32,
    sequence: u32,
    pub stop: u32,
    /// Into the day of service.
    pub arrival_s: i32,
    pub departure_s: i32,
    /// Along the route, in the feed's own unit.
    travelled: Option<f32>,
    pub may_board: bool,
    pub may_alight: bool,
    /// One must phone, or ask the driver.
    pub is_on_request: bool,
}

impl StopTime {
    pub fn is_blank(&self) -> bool {
        self.arrival_s == BLANK
    }
}

/// Those of the wanted trips, trip by trip, in order.
pub fn read(
    files: &mut Files,
    trips: &Trips,
    stops: &Stops,
    is_wanted: &[bool],
    faults: &mut Faults,
    run: &Run,
) -> Result<Vec<StopTime>> {
    let mut times: Vec<StopTime> = Vec::new();
    let columns = [
        "trip_id",
        "arrival_time",
        "departure_time",
        "stop_id",
        "stop_sequence",
        "pickup_type",
        "drop_off_type",
        "shape_dist_traveled",
        "start_pickup_drop_off_window",
    ];
    files.each_row("stop_times.txt", columns, 5, |row| {
        let [trip_id, _, _, stop_id, .., travelled, window] = row.fields;
        match (trips.ids.get(trip_id), stops.ids.get(stop_id)) {
            (None, _) => faults.add("stop time", "of a trip that is not in trips.txt", trip_id),
            (Some(trip), _) if !is_wanted[trip as usize] => {}
            _ if !window.is_empty() => {
                faults.add("stop time", "of a service on demand, which has no timetable", trip_id)
            }
            (_, None) => faults.add("stop time", "at a stop that is not in stops.txt", stop_id),
            (Some(trip), Some(stop)) => {
                let [arrival_s, departure_s] =
                    [row.optional(1, TIME, parse_time)?, row.optional(2, TIME, parse_time)?];
                let kinds = [row.code(5, 3)?, row.code(6, 3)?];
                if times.len() == times.capacity() {
                    run.ensure_room(3 * size_of_val(&*times) as u64, "Reading the timetable")?;
                }
                times.push(StopTime {
                    trip,
                    sequence: row.required(4, "a whole number", parse_whole)?,
                    stop,
                    arrival_s: arrival_s.or(departure_s).unwrap_or(BLANK),
                    departure_s: departure_s.or(arrival_s).unwrap_or(BLANK),
                    travelled: str::from_utf8(travelled)
                        .ok()
                        .and_then(|text| text.replace(',', ".").parse().ok()),
                    may_board: kinds[0] != Some(1),
                    may_alight: kinds[1] != Some(1),
                    is_on_request: kinds.contains(&Some(2)),
                });
            }
        }
        Ok(())
    })?;
    times.par_sort_by_key(|time| (time.trip, time.sequence));
    times.dedup();
    Ok(times)
}

/// The part of a trip that can be ridden, with all its times.
pub fn completed<'a>(
    times: &'a mut [StopTime],
    stops: &[Stop],
    id: &[u8],
    faults: &mut Faults,
) -> Option<&'a [StopTime]> {
    let timed = Vec::from_iter((0..times.len()).filter(|&at| !times[at].is_blank()));
    let &[first, .., last] = &timed[..] else {
        faults.add("trip", "with fewer than two times", id);
        return None;
    };
    if last + 1 - first < times.len() {
        faults.add("trip", "in part: the stops before the first time that is stated, and after the last", id);
    }
    let mut now_s = 0;
    for &at in &timed {
        let StopTime { arrival_s, departure_s, .. } = &mut times[at];
        for time_s in [arrival_s, departure_s] {
            // Some feeds go on from 23:59 to 00:00.
            *time_s += if *time_s < now_s - DAY_S / 2 { DAY_S } else { 0 };
            if *time_s < now_s {
                faults.add("trip", "whose times run backward", id);
                return None;
            }
            now_s = *time_s;
        }
    }
    timed
        .windows(2)
        .filter(|ends| ends[1] > ends[0] + 1)
        .for_each(|ends| fill(&mut times[ends[0]..=ends[1]], stops));
    Some(&times[first..=last])
}

/// Only the first and the last have times.
fn fill(times: &mut [StopTime], stops: &[Stop]) {
    let by_feed = |pair: &[StopTime]| Some(f64::from(pair[1].travelled? - pair[0].travelled?));
    let by_position = |pair: &[StopTime]| {
        Some(stops[pair[0].stop as usize].at?.metres_to(stops[pair[1].stop as usize].at?))
    };
    let sound = |steps: Option<Vec<f64>>| {
        steps.filter(|steps| {
            steps.iter().all(|step| (0.0..f64::MAX).contains(step)) && steps.iter().any(|&step| step > 0.0)
        })
    };
    let steps = sound(times.windows(2).map(by_feed).collect())
        .or_else(|| sound(times.windows(2).map(by_position).collect()))
        .unwrap_or_else(|| vec![1.0; times.len() - 1]);
    let (start_s, end_s, whole) =
        (times[0].departure_s, times[steps.len()].arrival_s, steps.iter().sum::<f64>());
    let mut share = 0.0;
    for (time, step) in times[1..].iter_mut().zip(&steps[..steps.len() - 1]) {
        share += SHARE_BY_DISTANCE * step / whole + (1.0 - SHARE_BY_DISTANCE) / steps.len() as f64;
        time.arrival_s = start_s + (f64::from(end_s - start_s) * share).round() as i32;
        time.departure_s = time.arrival_s;
    }
}
