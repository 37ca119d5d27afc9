//! Trips by public transport: a walk, some rides with walks between them, and a walk; or only a walk.
//!
//! A trip's cost is its median over leaving at each minute of a window.

mod connections;
mod search;
mod table;
#[cfg(test)]
mod tests;
mod timetable;
mod walks;

use std::sync::Arc;

use rayon::prelude::*;

pub use table::{Column, Journey, TransitCosts};
pub use timetable::{Call, Change, LONGEST_SPAN_S, Stop, Timetable, TransitTerms};

use super::graph::Graph;
use super::{Direction, Network, RoadCosts, TripEnd};
use crate::solve::{ClientFinder, CostSource, Mark};
use crate::support::error::Result;
use crate::support::run::{Held, Run};
use connections::Connections;
use search::{LANES, Lanes, Profiles};
use walks::whole_seconds;

const TRIPS_IN_WORDS: &str = "The trips by public transport between all points and all sites";

pub struct Transit {
    /// For walkers.
    pub network: Arc<Network>,
    stops: Vec<TripEnd>,
    /// Under [`Direction::FromFacility`], of the mirrored timetable.
    connections: Connections,
    direction: Direction,
    terms: TransitTerms,
}

/// The points at the other end of the sites' trips, with their walks.
pub struct Travellers<'a> {
    ends: Vec<TripEnd>,
    walks: Graph,
    pub marks: Arc<[Mark]>,
    _memory: Option<Held<'a>>,
}

impl Travellers<'_> {
    /// Keeps their memory counted until the job ends.
    pub fn for_the_job(self, run: &Run) -> Result<Travellers<'static>> {
        let Self { ends, walks, marks, _memory: memory } = self;
        drop(memory);
        run.reserve(size_of_val(&*walks.items) as u64, TRIPS_IN_WORDS)?;
        Ok(Travellers { ends, walks, marks, _memory: None })
    }

    pub fn retain(&mut self, keep: &[bool]) {
        let (kept, mut walks) = (Vec::from_iter((0..keep.len()).filter(|&at| keep[at])), Graph::default());
        kept.iter().for_each(|&at| walks.push(self.walks.of(at as u32).iter().copied()));
        self.ends = kept.iter().map(|&at| self.ends[at]).collect();
        self.marks = kept.iter().map(|&at| self.marks[at]).collect();
        self.walks = walks;
    }
}

impl Transit {
    /// `stops` says where the timetable's are on the streets.
    pub fn new(
        network: Arc<Network>,
        timetable: &Timetable,
        stops: Vec<TripEnd>,
        direction: Direction,
        terms: TransitTerms,
        run: &Run,
    ) -> Result<Self> {
        let mirrored = (direction == Direction::FromFacility).then(|| timetable.mirrored(terms.end_s()));
        let timetable = mirrored.as_ref().unwrap_or(timetable);
        let changes = match terms.max_rides {
            ..=1 => Graph::collect(stops.len(), std::iter::empty()),
            _ => walks::changes(
                timetable,
                &walks::to_stops(&network, &stops, &stops, direction, &terms, run)?,
                &terms,
            ),
        };
        let connections = Connections::of(timetable, &changes, run)?;
        Ok(Self { network, stops, connections, direction, terms })
    }

    pub fn travellers<'a>(&self, ends: Vec<TripEnd>, run: &'a Run) -> Result<Travellers<'a>> {
        let walks = walks::to_stops(&self.network, &ends, &self.stops, self.direction, &self.terms, run)?;
        let memory = Held::new(run, size_of_val(&*walks.items) as u64, TRIPS_IN_WORDS)?;
        let marks = RoadCosts::new(&self.network, ends.clone(), Vec::new(), self.direction).sketch().into();
        Ok(Travellers { ends, walks, marks, _memory: Some(memory) })
    }

    /// Refuses the job if a table of this size would not fit. Returns its bytes.
    pub fn ensure_room(points: usize, sites: usize, run: &Run) -> Result<u64> {
        let bytes = (points * sites * size_of::<Journey>()) as u64;
        run.ensure_room(bytes, TRIPS_IN_WORDS).map(|()| bytes)
    }

    /// One for each site. `report` is told the share that is done.
    pub fn columns(
        &self,
        travellers: &Travellers,
        sites: &[TripEnd],
        report: impl Fn(f64),
        run: &Run,
    ) -> Result<Vec<Column>> {
        let points = travellers.ends.len();
        let _table = Held::new(run, Self::ensure_room(points, sites.len(), run)?, TRIPS_IN_WORDS)?;
        let by_minute = if self.direction == Direction::FromFacility { self.terms.minutes.into() } else { 0 };
        let lanes =
            2 * self.connections.departures_s.items.len() + (1 + by_minute) * self.stops.len() + points;
        let batch_bytes = (lanes * size_of::<Lanes>()).max(1) as u64;
        let together = (run.room_bytes() / batch_bytes).min(sites.len().div_ceil(LANES) as u64) as usize;
        let together = together.clamp(1, rayon::current_num_threads());
        let _searches = Held::new(run, together as u64 * batch_bytes, "The searches of the timetable")?;

        let on_foot = [&self.stops, &travellers.ends].map(|ends| {
            (RoadCosts::new(&self.network, ends.clone(), sites.to_vec(), self.direction), ends.len())
        });
        let [from_stops, from_points] = on_foot
            .each_ref()
            .map(|(costs, count)| costs.clients_within(vec![self.terms.max_walk_ms + 1; *count]));
        let (numbers, mut columns) = (Vec::from_iter(0..sites.len() as u32), Vec::new());
        for some in numbers.chunks(together * LANES) {
            report(columns.len() as f64 / sites.len() as f64);
            let profiles: Vec<_> = some
                .par_chunks(LANES)
                .map(|batch| self.profiles(batch, &from_stops, run))
                .collect::<Result<_>>()?;
            for (batch, profiles) in some.chunks(LANES).zip(profiles) {
                let medians = self.medians(travellers, &profiles, run)?;
                let column = |(lane, &site): (usize, &u32)| self.column(&medians, lane, site, &from_points);
                columns.par_extend(batch.par_iter().enumerate().map(column));
            }
        }
        Ok(columns)
    }

    fn profiles(&self, batch: &[u32], from_stops: &ClientFinder, run: &Run) -> Result<Profiles> {
        let mut last_walks = vec![Lanes::NEVER; self.stops.len()];
        for (lane, &site) in batch.iter().enumerate() {
            for walk in from_stops(site) {
                last_walks[walk.demand as usize].0[lane] = whole_seconds(walk.cost) as u16;
            }
        }
        let arrivals = search::arrivals(&self.connections, &last_walks, self.terms.max_rides, run)?;
        Ok(match self.direction {
            Direction::ToFacility => Profiles::ToSites(arrivals),
            Direction::FromFacility => Profiles::FromSites(search::unmirrored(
                &self.connections.departures_s,
                &arrivals,
                &self.terms,
            )),
        })
    }

    fn medians(&self, travellers: &Travellers, profiles: &Profiles, run: &Run) -> Result<Vec<Lanes>> {
        let of_point = |by_minute: &mut Vec<Lanes>, point: u32| {
            let walks = travellers.walks.of(point);
            run.check().map(|()| search::medians(&self.connections.departures_s, profiles, walks, by_minute))
        };
        let points = (0..travellers.ends.len() as u32).into_par_iter();
        points.map_init(|| vec![Lanes::NEVER; self.terms.minutes.into()], of_point).collect()
    }

    fn column(&self, medians: &[Lanes], lane: usize, site: u32, from_points: &ClientFinder) -> Column {
        let journey = |seconds: u32, has_ride| match seconds <= self.terms.max_trip_s.into() {
            true => Journey::new(seconds as u16, has_ride),
            false => Journey::NONE,
        };
        let mut column = Vec::from_iter(medians.iter().map(|own| journey(own.0[lane].into(), true)));
        for walk in from_points(site) {
            let known = &mut column[walk.demand as usize];
            *known = journey(whole_seconds(walk.cost), false).min(*known);
        }
        column.into()
    }
}
