//! Costs by public transport, for points that are placed on the streets.

use rustc_hash::{FxHashMap, FxHashSet};

use super::model::retain_flagged;
use crate::network::{Column, Direction, Spot, Transit, TransitCosts, Travellers, TripEnd};
use crate::solve::{Cost, CostSource, NearestTwo};
use crate::study::services::{Schedule, Services};
use crate::support::error::Result;
use crate::support::position::Packed;
use crate::support::run::Run;

/// Of the map's stretches of road. Each has hundreds of walks.
const POINTS_AT_A_TIME: usize = 50_000;

pub struct ByTransit {
    pub schedule: Schedule,
    transit: Transit,
    rows: Travellers<'static>,
    /// By where a site is, since sites are numbered anew as candidates come and go.
    columns: FxHashMap<Key, Column>,
}

type Key = (Spot, Cost, Packed);

fn key_of(site: &TripEnd) -> Key {
    (site.spot, site.leg, site.from)
}

impl ByTransit {
    /// It has the trips of no site yet.
    pub fn new(services: Services, rows: Vec<TripEnd>, direction: Direction, run: &Run) -> Result<Self> {
        let transit = services.transit(direction, run)?;
        let rows = transit.travellers(rows, run)?.for_the_job(run)?;
        Ok(Self { schedule: services.schedule, transit, rows, columns: FxHashMap::default() })
    }

    /// Finds the trips of those sites that are new.
    pub fn find_trips(
        &mut self,
        sites: impl Iterator<Item = TripEnd>,
        report: impl Fn(f64),
        run: &Run,
    ) -> Result<()> {
        let mut seen = FxHashSet::default();
        let new = Vec::from_iter(
            sites.filter(|site| !self.columns.contains_key(&key_of(site)) && seen.insert(key_of(site))),
        );
        if !new.is_empty() {
            let columns = self.transit.columns(&self.rows, &new, report, run)?;
            run.reserve(Transit::ensure_room(self.rows.marks.len(), new.len(), run)?, "The travel costs")?;
            self.columns.extend(new.iter().map(key_of).zip(columns));
        }
        Ok(())
    }

    /// Its trips must have been found.
    pub fn column(&self, site: &TripEnd) -> &Column {
        &self.columns[&key_of(site)]
    }

    pub fn costs(&self, sites: &[TripEnd]) -> TransitCosts {
        TransitCosts::new(
            sites.iter().map(|site| self.column(site).clone()).collect(),
            self.rows.marks.clone(),
        )
    }

    pub fn retain_rows(&mut self, keep: &[bool]) {
        self.rows.retain(keep);
        for column in self.columns.values_mut() {
            let mut kept = column.to_vec();
            retain_flagged(&mut kept, keep);
            *column = kept.into();
        }
    }

    /// For each set of open sites, the nearest to each of some points that are not the demand's.
    pub fn nearest_of(
        &self,
        points: &[TripEnd],
        sites: &[TripEnd],
        open: &[Vec<bool>],
        run: &Run,
    ) -> Result<Vec<Vec<NearestTwo>>> {
        let mut nearest = vec![Vec::new(); open.len()];
        for some in points.chunks(POINTS_AT_A_TIME) {
            let travellers = self.transit.travellers(some.to_vec(), run)?;
            let costs = TransitCosts::new(
                self.transit.columns(&travellers, sites, |_| {}, run)?,
                travellers.marks.clone(),
            );
            for (nearest, open) in nearest.iter_mut().zip(open) {
                nearest.extend(costs.nearest_two(open, run)?);
            }
        }
        Ok(nearest)
    }
}
