//! Costs from the roads.

use std::sync::Arc;

use rayon::prelude::*;

use crate::network::{Direction, Network, Placed, RoadCosts};
use crate::question::PlanOptions;
use crate::study::placing::{Placement, place_all};
use crate::study::sources::Points;
use crate::support::error::Result;
use crate::support::run::Run;

pub struct OnRoads {
    pub network: Arc<Network>,
    direction: Direction,
    pub rows: Vec<Placed>,
    pub sites: Vec<Option<Placed>>,
    /// For each demand point.
    pub demand_placements: Vec<Placement>,
}

impl OnRoads {
    /// Also returns each demand point's row.
    pub fn place(
        points: &Points,
        network: Arc<Network>,
        options: &PlanOptions,
        run: &Run,
    ) -> Result<(Self, Vec<Option<u32>>)> {
        let place = |set, consequence| place_all(set, &network, options.placing.max_snap, consequence, run);
        let mut sites = place(&points.facilities, "will stay put and serve no one")?;
        sites.extend(place(&points.candidates, "will not be used")?);
        let demand = place(&points.demand, "will be left out of the totals")?;

        let mut order: Vec<_> = demand
            .iter()
            .enumerate()
            .filter_map(|(point, placed)| Some((placed.as_ref()?.spot, point)))
            .collect();
        order.par_sort_unstable();
        let (mut rows, mut row_of) = (Vec::new(), vec![None; demand.len()]);
        for together in order.chunk_by(|a, b| a.0 == b.0) {
            together.iter().for_each(|&(_, point)| row_of[point] = Some(rows.len() as u32));
            rows.extend(demand[together[0].1]);
        }
        let demand_placements = demand.iter().map(Placement::of).collect();
        Ok((Self { network, direction: options.direction, rows, sites, demand_placements }, row_of))
    }

    pub fn to_sites(&self, sites: &[usize]) -> RoadCosts<'_> {
        let spot = |placed: &Placed| (placed.spot, placed.area);
        let sites: Vec<_> = sites.iter().filter_map(|&site| self.sites[site].as_ref()).map(spot).collect();
        RoadCosts::new(&self.network, &self.rows.iter().map(spot).collect::<Vec<_>>(), &sites, self.direction)
    }
}
