//! A timetable as a search reads it: the departures from each stop, and those that each arrival can change to.

use rayon::prelude::*;

use super::timetable::{Call, Timetable};
use crate::network::graph::Graph;
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::Run;

const CONNECTIONS_IN_WORDS: &str =
    "The changes between vehicles, which a shorter --max-walk, --window or --max-trip makes fewer,";
const RUNS_SAMPLED: usize = 64;

pub struct Connections {
    /// For each stop, by rising time. A departure's number is its place among all of them.
    pub departures_s: Groups<u16>,
    pub runs: Vec<Onward>,
}

/// A run, from its last call to its first.
pub struct Onward {
    pub calls: Vec<Halt>,
    /// The departures that are changed to, call by call.
    pub changes: Box<[u32]>,
}

pub struct Halt {
    pub stop: u32,
    pub arrival_s: Option<u16>,
    pub departure: Option<u32>,
    pub change_count: u32,
}

impl Connections {
    pub fn of(timetable: &Timetable, changes: &Graph, run: &Run) -> Result<Self> {
        let calls = &timetable.runs.items;
        let mut order = Vec::from_iter(
            calls.iter().enumerate().filter_map(|(at, call)| Some((call.stop, call.departure_s?, at))),
        );
        order.par_sort_unstable();
        let departures_s =
            Groups::collect(timetable.stops.len(), order.iter().map(|&(stop, time, _)| (stop, time)));
        let mut numbers = vec![None; calls.len()];
        (0..).zip(order).for_each(|(number, (.., at))| numbers[at] = Some(number));

        let onward = |latest_s: &mut Vec<i32>, number: u32| {
            let own = timetable.runs.range(number);
            run.check()
                .map(|()| Onward::of(&calls[own.clone()], &numbers[own], changes, &departures_s, latest_s))
        };
        let every = |stride: usize| -> Result<Vec<Onward>> {
            (0..timetable.runs.len() as u32)
                .into_par_iter()
                .step_by(stride)
                .map_init(Vec::new, onward)
                .collect()
        };
        let bytes = |runs: &[Onward]| {
            runs.iter().map(|own| size_of_val(&*own.calls) + size_of_val(&*own.changes)).sum::<usize>() as u64
        };
        let stride = timetable.runs.len().div_ceil(RUNS_SAMPLED).max(1);
        run.ensure_room(stride as u64 * bytes(&every(stride)?), CONNECTIONS_IN_WORDS)?;
        let runs = every(1)?;
        run.reserve(bytes(&runs), CONNECTIONS_IN_WORDS)?;
        Ok(Self { departures_s, runs })
    }
}

impl Onward {
    /// A change is left out if one can stay aboard, and still catch that departure from a later call.
    fn of(
        calls: &[Call],
        numbers: &[Option<u32>],
        changes: &Graph,
        departures_s: &Groups<u16>,
        latest_s: &mut Vec<i32>,
    ) -> Self {
        // For each stop, the latest departure that is not caught yet.
        latest_s.clear();
        latest_s.extend(
            (0..departures_s.len() as u32)
                .map(|stop| departures_s.of(stop).last().map_or(-1, |&time| time.into())),
        );
        let (mut halts, mut caught) = (Vec::with_capacity(calls.len()), Vec::new());
        for (&Call { stop, arrival_s, .. }, &departure) in calls.iter().zip(numbers).rev() {
            let before = caught.len();
            for (arrival_s, walk) in
                arrival_s.into_iter().flat_map(|time| changes.of(stop).iter().map(move |walk| (time, walk)))
            {
                let ready_s = i64::from(arrival_s) + i64::from(walk.cost);
                if ready_s <= latest_s[walk.to as usize].into() {
                    let times = departures_s.of(walk.to);
                    let missed = times.partition_point(|&time| i64::from(time) < ready_s);
                    caught.push(departures_s.starts[walk.to as usize] + missed as u32);
                    latest_s[walk.to as usize] = times[..missed].last().map_or(-1, |&time| time.into());
                }
            }
            halts.push(Halt { stop, arrival_s, departure, change_count: (caught.len() - before) as u32 });
        }
        Self { calls: halts, changes: caught.into() }
    }
}
