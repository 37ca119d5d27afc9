//! The search of a timetable, for a batch of sites at once. Each has a lane of the processor's vectors.
//!
//! Every departure gets the earliest time at which one can be at each site, by taking it or a later one from the same stop.
//! Each round allows one more ride, as in RAPTOR (Delling, Pajor and Werneck, 2012), so one search serves every minute.

use multiversion::multiversion;

use super::connections::Connections;
use super::timetable::TransitTerms;
use crate::network::graph::Link;
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::Run;

pub const LANES: usize = 64;

/// Seconds.
#[derive(Clone, Copy, PartialEq)]
#[repr(align(64))]
pub struct Lanes(pub [u16; LANES]);

impl Lanes {
    pub const NEVER: Self = Self([u16::MAX; LANES]);

    #[inline(always)]
    fn lower_to(&mut self, other: &Self, added_s: u16) {
        self.0
            .iter_mut()
            .zip(&other.0)
            .for_each(|(own, other)| *own = (*own).min(other.saturating_add(added_s)));
    }
}

/// What a point's trips follow from, given its walks.
pub enum Profiles {
    /// For each departure, the arrival at each site.
    ToSites(Vec<Lanes>),
    /// For each stop and minute, the arrival there of a trip that leaves each site in that minute.
    FromSites(Vec<Lanes>),
}

/// `last_walks` are from each stop to the sites.
pub fn arrivals(
    connections: &Connections,
    last_walks: &[Lanes],
    max_rides: u32,
    run: &Run,
) -> Result<Vec<Lanes>> {
    let mut fewer_rides = Vec::new();
    let mut arrivals = Vec::new();
    for _ in 0..max_rides {
        run.check()?;
        std::mem::swap(&mut arrivals, &mut fewer_rides);
        arrivals.resize(connections.departures_s.items.len(), Lanes::NEVER);
        ride_once_more(connections, last_walks, &fewer_rides, &mut arrivals);
        if arrivals == fewer_rides {
            break;
        }
    }
    Ok(arrivals)
}

/// `fewer_rides` is empty in the first round.
#[multiversion(targets("x86_64+avx2"))]
fn ride_once_more(
    connections: &Connections,
    last_walks: &[Lanes],
    fewer_rides: &[Lanes],
    arrivals: &mut [Lanes],
) {
    for onward in &connections.runs {
        let (mut aboard, mut changes) = (Lanes::NEVER, &onward.changes[..]);
        for halt in &onward.calls {
            if let Some(departure) = halt.departure {
                arrivals[departure as usize] = aboard;
            }
            if let Some(arrival_s) = halt.arrival_s {
                aboard.lower_to(&last_walks[halt.stop as usize], arrival_s);
            }
            let own;
            (own, changes) = changes.split_at(halt.change_count as usize);
            if !fewer_rides.is_empty() {
                for &departure in own {
                    aboard.lower_to(&fewer_rides[departure as usize], 0);
                }
            }
        }
    }
    for stop in 0..connections.departures_s.len() as u32 {
        allow_waiting(&mut arrivals[connections.departures_s.range(stop)]);
    }
}

/// Whoever is ready at one time can do all that can be done later.
#[inline(always)]
fn allow_waiting(by_time: &mut [Lanes]) {
    let mut best = Lanes::NEVER;
    for own in by_time.iter_mut().rev() {
        best.lower_to(own, 0);
        *own = best;
    }
}

/// Turns the arrivals in a mirrored timetable, which are latest departures in the true one, into [`Profiles::FromSites`].
pub fn unmirrored(departures_s: &Groups<u16>, arrivals: &[Lanes], terms: &TransitTerms) -> Vec<Lanes> {
    let (minutes, end_s) = (usize::from(terms.minutes), terms.end_s());
    let mut at_stops = vec![Lanes::NEVER; departures_s.len() * minutes];
    for ((stop, &time), arrivals) in departures_s.keyed().zip(arrivals) {
        for (lane, &arrival) in arrivals.0.iter().enumerate().filter(|(_, arrival)| **arrival <= end_s) {
            let minute = usize::from((end_s - arrival) / 60).min(minutes - 1);
            let known = &mut at_stops[stop as usize * minutes + minute].0[lane];
            *known = (end_s - time).min(*known);
        }
    }
    at_stops
}

/// The median trip with each site, of a point with these walks. Of two middle ones it is the shorter.
/// `by_minute` is space to work in.
#[multiversion(targets("x86_64+avx2"))]
pub fn medians(
    departures_s: &Groups<u16>,
    profiles: &Profiles,
    walks: &[Link],
    by_minute: &mut [Lanes],
) -> Lanes {
    let minutes = by_minute.len();
    by_minute.fill(Lanes::NEVER);
    for walk in walks {
        let walk_s = walk.cost as u16;
        match profiles {
            Profiles::ToSites(arrivals) => {
                let (times, arrivals) = (departures_s.of(walk.to), &arrivals[departures_s.range(walk.to)]);
                let missed = times.partition_point(|&time| time < walk_s);
                for (time, arrivals) in times[missed..].iter().zip(&arrivals[missed..]) {
                    let minute = usize::from((time - walk_s) / 60);
                    by_minute[minute.min(minutes - 1)].lower_to(arrivals, 0);
                    if minute >= minutes - 1 {
                        break;
                    }
                }
            }
            Profiles::FromSites(at_stops) => {
                for (own, at_stop) in by_minute.iter_mut().zip(&at_stops[walk.to as usize * minutes..]) {
                    own.lower_to(at_stop, walk_s);
                }
            }
        }
    }
    allow_waiting(by_minute);
    for (minute, own) in by_minute.iter_mut().enumerate() {
        own.0.iter_mut().for_each(|time| *time -= 60 * minute as u16);
    }
    // Bit by bit, the most that fewer than half of the trips are shorter than.
    let mut median = Lanes([0; LANES]);
    for bit in (0..u16::BITS).rev() {
        let (mut tried, mut shorter) = (median, [0u16; LANES]);
        tried.0.iter_mut().for_each(|time| *time |= 1 << bit);
        for own in by_minute.iter() {
            for ((shorter, own), tried) in shorter.iter_mut().zip(&own.0).zip(&tried.0) {
                *shorter += u16::from(own < tried);
            }
        }
        for ((median, tried), shorter) in median.0.iter_mut().zip(tried.0).zip(shorter) {
            *median = if shorter < minutes.div_ceil(2) as u16 { tried } else { *median };
        }
    }
    median
}
