//! Costs from the roads.

use std::sync::Arc;

use rayon::prelude::*;

use super::model::{Candidates, TravelModel, retain_flagged};
use crate::network::{Direction, Network, Placed, RoadCosts, TripEnd};
use crate::question::Question;
use crate::solve::CostSource;
use crate::study::placing::{Placement, fate_of_unplaced_demand, place_all};
use crate::study::points::Points;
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
            },
            row_of,
        ))
    }

    pub fn road_costs(&self, sites: &[usize]) -> RoadCosts<'_> {
        self.between(self.rows.iter().map(|placed| placed.trip_end(self.off_road)).collect(), sites)
    }

    /// With other places standing in for the demand.
    pub fn between(&self, demand: Vec<TripEnd>, sites: &[usize]) -> RoadCosts<'_> {
        let sites =
            sites.iter().filter_map(|&site| self.sites[site]).map(|placed| placed.trip_end(self.off_road));
        RoadCosts::new(&self.network, demand, sites.collect(), self.direction)
    }
}

impl TravelModel for OnRoads {
    fn to_sites(&self, sites: &[usize]) -> Box<dyn CostSource + '_> {
        Box::new(self.road_costs(sites))
    }

    fn retain_rows(&mut self, keep: &[bool]) {
        retain_flagged(&mut self.rows, keep);
    }

    fn add_proposed(&mut self, proposal: usize, point: usize) -> bool {
        self.proposed[proposal][point].map(|place| self.sites.push(Some(place))).is_some()
    }

    fn candidates(&self) -> Candidates {
        Candidates::OnStreets
    }
}
