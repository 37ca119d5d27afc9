//! The vehicles that run in some hours, and the terms on which people use them.

use rustc_hash::FxHashMap;

use crate::solve::Cost;
use crate::support::groups::Groups;
use crate::support::position::LonLat;

/// Neither a window nor a trip may be longer, so that every time fits in 16 bits.
pub const LONGEST_SPAN_S: u16 = 9 * 3600;

#[derive(Clone, Copy, Debug)]
pub struct TransitTerms {
    /// People leave at each of so many minutes.
    pub minutes: u16,
    pub max_rides: u32,
    pub max_walk_ms: Cost,
    pub max_trip_s: u16,
    pub walk_kmh: f64,
}

impl TransitTerms {
    /// When the last trip is over, in seconds after the first one begins.
    pub fn end_s(&self) -> u16 {
        60 * (self.minutes - 1) + self.max_trip_s
    }

    pub fn walk_ms(&self, metres: f64) -> Cost {
        (metres * 3600.0 / self.walk_kmh).round() as Cost
    }
}

#[derive(Clone, Debug, Default)]
pub struct Stop {
    pub id: String,
    pub name: String,
    pub at: Option<LonLat>,
    /// The platforms of a station have the same number.
    pub station: u32,
    /// A stop at which some routes have their own rules for changes stands once for each. All have the same number.
    pub place: u32,
}

/// A vehicle at a stop. Times are seconds after the window begins, up to [`TransitTerms::end_s`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Call {
    pub stop: u32,
    /// `None` if one cannot alight.
    pub arrival_s: Option<u16>,
    /// `None` if one cannot board.
    pub departure_s: Option<u16>,
}

/// What an agency says of changing from one stop to another, or at the same one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Forbidden,
    /// The next vehicle waits.
    Timed,
    AtLeast {
        seconds: u32,
    },
}

#[derive(Clone, Default)]
pub struct Timetable {
    pub stops: Vec<Stop>,
    /// Each run of a vehicle.
    pub runs: Groups<Call>,
    pub changes: FxHashMap<[u32; 2], Change>,
}

impl Timetable {
    /// With only some of the runs, and the stops that those use. Also returns the number that each stop had.
    pub fn keeping(self, is_kept: impl Fn(&[Call]) -> bool) -> (Self, Vec<u32>) {
        let kept = || (0..self.runs.len() as u32).map(|run| self.runs.of(run)).filter(|calls| is_kept(calls));
        let mut is_used = vec![false; self.stops.len()];
        kept().flatten().for_each(|call| is_used[call.stop as usize] = true);
        let old = Vec::from_iter((0..self.stops.len() as u32).filter(|&stop| is_used[stop as usize]));
        let mut new = vec![0; self.stops.len()];
        (0..).zip(&old).for_each(|(number, &stop)| new[stop as usize] = number);
        let mut runs = Groups::default();
        for calls in kept() {
            runs.push(calls.iter().map(|&call| Call { stop: new[call.stop as usize], ..call }));
        }
        let changes = self.changes.iter().filter(|(ends, _)| ends.iter().all(|&stop| is_used[stop as usize]));
        let changes = changes.map(|(ends, &change)| (ends.map(|stop| new[stop as usize]), change)).collect();
        let stops = old.iter().map(|&stop| self.stops[stop as usize].clone()).collect();
        (Self { stops, runs, changes }, old)
    }

    /// As it is with time running back from `end_s`. A search toward a site in that is a search from it in this.
    pub(super) fn mirrored(&self, end_s: u16) -> Self {
        let mirror = |call: &Call| Call {
            stop: call.stop,
            arrival_s: call.departure_s.map(|time| end_s - time),
            departure_s: call.arrival_s.map(|time| end_s - time),
        };
        let mut runs = Groups::default();
        (0..self.runs.len() as u32).for_each(|run| runs.push(self.runs.of(run).iter().rev().map(mirror)));
        let changes = self.changes.iter().map(|(&[from, to], &change)| ([to, from], change)).collect();
        Self { stops: self.stops.clone(), runs, changes }
    }

    pub fn memory_bytes(&self) -> u64 {
        (self.runs.items.len() * size_of::<Call>() + self.stops.len() * 200 + self.changes.len() * 32) as u64
    }
}
