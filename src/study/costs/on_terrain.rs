//! Costs across country.

use rayon::prelude::*;

use super::model::{Candidates, TravelModel, retain_flagged};
use crate::network::{Direction, OnCell, RoadCosts};
use crate::question::Question;
use crate::solve::CostSource;
use crate::study::land::Land;
use crate::study::placing::{Placement, fate_of_unplaced_demand, place_on_terrain};
use crate::study::points::Points;
use crate::support::error::Result;
use crate::support::run::Run;

const MOST_NODES_SEARCHED_QUICKLY: usize = 50_000;

pub struct OnTerrain {
    pub land: Land,
    pub direction: Direction,
    /// The node of each.
    pub rows: Vec<u32>,
    pub sites: Vec<Option<OnCell>>,
    /// For each proposal, its sites.
    proposed: Vec<Vec<Option<OnCell>>>,
    /// For each demand point.
    pub demand_placements: Vec<Placement>,
}

impl OnTerrain {
    /// Also returns each demand point's row.
    pub fn place(
        points: &Points,
        land: Land,
        question: &Question,
        run: &Run,
    ) -> Result<(Self, Vec<Option<u32>>)> {
        let (options, terrain) = (&question.options, &land.terrain);
        run.reserve(
            RoadCosts::bytes_for_searches(terrain.node_count(), points.demand.points.len()),
            "The searches of the terrain",
        )?;
        let place =
            |set, consequence| place_on_terrain(set, terrain, options.road.max_snap, consequence, run);
        let mut sites = place(&points.facilities, "will stay put and serve no one")?;
        sites.extend(place(&points.candidates, "will not be used")?);
        let proposed =
            points.proposals.iter().map(|set| place(set, "will serve no one")).collect::<Result<_>>()?;
        let demand = place(&points.demand, fate_of_unplaced_demand(question))?;
        let mut order = Vec::from_iter(
            demand.iter().enumerate().filter_map(|(point, placed)| Some((placed.as_ref()?.node, point))),
        );
        order.par_sort_unstable();
        let (mut rows, mut row_of) = (Vec::new(), vec![None; demand.len()]);
        for together in order.chunk_by(|a, b| a.0 == b.0 && !options.capacities.is_whole()) {
            together.iter().for_each(|&(_, point)| row_of[point] = Some(rows.len() as u32));
            rows.push(together[0].0);
        }
        let demand_placements = demand.iter().map(Placement::on_a_cell).collect();
        Ok((Self { land, direction: options.direction, rows, sites, proposed, demand_placements }, row_of))
    }

    /// Those of the sites that are placed.
    pub fn nodes_of(&self, sites: &[usize]) -> Vec<u32> {
        sites.iter().filter_map(|&site| Some(self.sites[site]?.node)).collect()
    }

    /// With any nodes standing in for the demand.
    pub fn between(&self, demand: &[u32], sites: &[usize]) -> RoadCosts<'_> {
        self.land.terrain.costs(demand, &self.nodes_of(sites), self.direction)
    }
}

impl TravelModel for OnTerrain {
    fn to_sites(&self, sites: &[usize]) -> Box<dyn CostSource + '_> {
        Box::new(self.between(&self.rows, sites))
    }

    fn retain_rows(&mut self, keep: &[bool]) {
        retain_flagged(&mut self.rows, keep);
    }

    fn add_proposed(&mut self, proposal: usize, point: usize) -> bool {
        self.proposed[proposal][point].map(|place| self.sites.push(Some(place))).is_some()
    }

    fn candidates(&self) -> Candidates {
        Candidates::OnCells
    }

    fn is_slow_to_search(&self) -> bool {
        self.land.terrain.node_count() > MOST_NODES_SEARCHED_QUICKLY
    }
}
