//! Costs from the roads, and from any public transport along them.

use std::sync::Arc;

use rayon::prelude::*;

use super::by_transit::ByTransit;
use super::model::{Candidates, TravelModel, retain_flagged};
use crate::network::{Direction, Journey, Network, Placed, RoadCosts, Transit, TripEnd};
use crate::question::Question;
use crate::solve::{CostSource, NearestTwo};
use crate::study::placing::{Placement, fate_of_unplaced_demand, place_all};
use crate::study::points::Points;
use crate::study::services::Services;
use crate::support::error::Result;
use crate::support::run::Run;

pub struct OnRoads {
    pub network: Arc<Network>,
    pub(super) direction: Direction,
    /// What a metre of the way to the road costs.
    pub(super) off_road: f64,
    pub rows: Vec<Placed>,
    pub sites: Vec<Option<Placed>>,
    /// For each proposal, its sites.
    pub proposed: Vec<Vec<Option<Placed>>>,
    /// For each demand point.
    pub demand_placements: Vec<Placement>,
    pub transit: Option<Box<ByTransit>>,
}

impl OnRoads {
    /// Also returns each demand point's row.
    pub fn place(
        points: &Points,
        network: Arc<Network>,
        question: &Question,
        run: &Run,
    ) -> Result<(Self, Vec<Option<u32>>)> {
        let options = &question.options;
        let off_road = options.road.off_road_cost();
        run.reserve(
            RoadCosts::bytes_for_searches(network.node_count(), points.demand.points.len()),
            "The searches of the roads",
        )?;
        let place = |set, consequence| place_all(set, &network, options.road.max_snap, consequence, run);
        let mut sites = place(&points.facilities, "will stay put and serve no one")?;
        sites.extend(place(&points.candidates, "will not be used")?);
        let proposed =
            points.proposals.iter().map(|set| place(set, "will serve no one")).collect::<Result<_>>()?;
        let demand = place(&points.demand, fate_of_unplaced_demand(question))?;

        let mut order: Vec<_> = demand
            .iter()
            .enumerate()
            .filter_map(|(point, placed)| {
                placed
                    .map(|placed| placed.trip_end(off_road))
                    .map(|end| ((end.spot, end.leg, end.from), point))
            })
            .collect();
        order.par_sort_unstable();
        let (mut rows, mut row_of) = (Vec::new(), vec![None; demand.len()]);
        for together in order.chunk_by(|a, b| a.0 == b.0 && !options.capacities.is_whole()) {
            together.iter().for_each(|&(_, point)| row_of[point] = Some(rows.len() as u32));
            rows.extend(demand[together[0].1]);
        }
        let demand_placements = demand.iter().map(Placement::of).collect();
        Ok((
            Self {
                network,
                direction: options.direction,
                off_road,
                rows,
                sites,
                proposed,
                demand_placements,
                transit: None,
            },
            row_of,
        ))
    }

    /// From here on, the roads are only walked.
    pub fn add_transit(&mut self, services: Services, run: &Run) -> Result<()> {
        Transit::ensure_room(self.rows.len(), self.sites.iter().flatten().count(), run)?;
        self.transit = Some(Box::new(ByTransit::new(services, self.row_ends(), self.direction, run)?));
        Ok(())
    }

    /// By public transport, the trips of sites before this one, and of the proposals, are found. No other can be asked for.
    pub fn find_trips(&mut self, site_count: usize, report: impl Fn(f64), run: &Run) -> Result<()> {
        let sites = self.sites[..site_count].iter().chain(self.proposed.iter().flatten()).flatten();
        let ends = sites.map(|placed| placed.trip_end(self.off_road));
        self.transit.as_mut().map_or(Ok(()), |transit| transit.find_trips(ends, report, run))
    }

    /// `None` unless travel is by public transport.
    pub fn journeys(&self, site: usize) -> Option<&[Journey]> {
        Some(self.transit.as_ref()?.column(&self.sites[site]?.trip_end(self.off_road)))
    }

    fn row_ends(&self) -> Vec<TripEnd> {
        self.rows.iter().map(|placed| placed.trip_end(self.off_road)).collect()
    }

    pub(super) fn site_ends(&self, sites: &[usize]) -> Vec<TripEnd> {
        sites
            .iter()
            .filter_map(|&site| self.sites[site])
            .map(|placed| placed.trip_end(self.off_road))
            .collect()
    }

    /// For each set of open sites, the nearest to each of some places that are not the demand's.
    pub fn nearest_of(
        &self,
        places: Vec<TripEnd>,
        sites: &[usize],
        open: &[Vec<bool>],
        run: &Run,
    ) -> Result<Vec<Vec<NearestTwo>>> {
        if let Some(transit) = &self.transit {
            return transit.nearest_of(&places, &self.site_ends(sites), open, run);
        }
        let costs = RoadCosts::new(&self.network, places, self.site_ends(sites), self.direction);
        open.par_iter().map(|open| costs.nearest_two(open, run)).collect()
    }
}

impl TravelModel for OnRoads {
    fn to_sites(&self, sites: &[usize]) -> Box<dyn CostSource + '_> {
        match &self.transit {
            Some(transit) => Box::new(transit.costs(&self.site_ends(sites))),
            None => Box::new(RoadCosts::new(
                &self.network,
                self.row_ends(),
                self.site_ends(sites),
                self.direction,
            )),
        }
    }

    fn retain_rows(&mut self, keep: &[bool]) {
        retain_flagged(&mut self.rows, keep);
        self.transit.iter_mut().for_each(|transit| transit.retain_rows(keep));
    }

    fn add_proposed(&mut self, proposal: usize, point: usize) -> bool {
        self.proposed[proposal][point].map(|place| self.sites.push(Some(place))).is_some()
    }

    fn candidates(&self) -> Candidates {
        Candidates::OnStreets
    }
}
