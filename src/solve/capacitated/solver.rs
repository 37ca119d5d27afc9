//! The way in: the best sites under capacities, and how the demand is assigned to them.

use rustc_hash::FxHashSet;

use super::flow::{CapacitatedScore, Flow};
use super::packing::{NO_SITE, Packing};
use super::relaxation::BoundedQuantity;
use super::search::CapacitatedSearch;
use super::tuning::{
    FEW_POINTS_TO_RECHECK_TODAY, MOST_PAIRS_FOR_COMPLETE_LISTS, MOST_SITES_FOR_COMPLETE_LISTS,
};
use crate::solve::costs::source::Cost;
use crate::solve::lagrangian::tree::Tree;
use crate::solve::model::problem::Problem;
use crate::support::error::Result;
use crate::support::run::Run;

/// The part of one point's weight that goes to one site.
#[derive(Clone, Copy, Debug)]
pub struct Portion {
    pub site: u32,
    pub charge: Cost,
    pub weight: u64,
}

/// How the demand uses a plan's sites.
#[derive(Clone, Debug)]
pub struct Allocation {
    pub open: Vec<bool>,
    pub score: CapacitatedScore,
    /// For each point.
    pub portions: Vec<Vec<Portion>>,
    /// For each site, what one more unit of capacity would save. `None` if that would serve more.
    pub marginal_values: Vec<Option<i64>>,
    /// No plan leaves less unserved.
    pub least_unserved: u64,
    /// No plan that serves as much has a lower total.
    pub bound: f64,
}

/// The solver. It keeps its flow and lists from one solve to the next.
pub struct Capacitated<'a> {
    flow: Flow<'a>,
    is_whole: bool,
    rng: fastrand::Rng,
}

impl<'a> Capacitated<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        capacities: &[u64],
        is_whole: bool,
        start: &[bool],
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        let mut flow = Flow::new(problem, capacities, start, run)?;
        if flow.lists.len() * start.len() <= MOST_PAIRS_FOR_COMPLETE_LISTS
            && (is_whole || start.len() <= MOST_SITES_FOR_COMPLETE_LISTS)
        {
            flow.lengthen(&(0..flow.lists.len() as u32).collect::<Vec<_>>(), true)?;
            flow.reoptimise()?;
        }
        Ok(Self { flow, is_whole, rng: fastrand::Rng::with_seed(seed) })
    }

    pub fn mean_list_length(&self) -> usize {
        self.flow.lists.pair_count / self.flow.lists.len().max(1)
    }

    /// The score of the best split assignment to these sites.
    pub fn score(&mut self, plan: &[bool]) -> Result<CapacitatedScore> {
        self.flow.move_to(plan).map(|()| self.flow.score())
    }

    /// `start` is allowed. Where only the weight that is served matters, the total just settles ties.
    pub fn solve(&mut self, start: &[bool], only_serving_matters: bool, tree: &Tree) -> Result<Allocation> {
        self.flow.move_to(start)?;
        let packing = self.is_whole.then(|| Packing::rounded(&self.flow));
        let mut search = CapacitatedSearch {
            score: packing.as_ref().map_or_else(|| self.flow.score(), |packing| packing.score),
            flow_work_at_start: self.flow.work,
            flow: &mut self.flow,
            rng: &mut self.rng,
            bounded: if only_serving_matters {
                BoundedQuantity::Unserved
            } else {
                BoundedQuantity::Total { unserved: 0 }
            },
            incumbent: start.to_vec(),
            tried: FxHashSet::default(),
            bound_work: 0,
            annealing_steps: 0,
            packing,
            tree,
        };
        tree.run.unless_outgrown(search.descend(start))?;
        let least_unserved = search.minimise_unserved(only_serving_matters)?;
        if only_serving_matters {
            return search.into_allocation(least_unserved, 0.0);
        }
        loop {
            let unserved = search.score.unserved;
            search.bounded = BoundedQuantity::Total { unserved };
            let bound = search.prove(tree)?;
            // A plan that serves more may cost more, and what was ruled out by its total is then open again.
            if search.score.unserved == unserved {
                return search.into_allocation(least_unserved, bound);
            }
        }
    }
}

impl CapacitatedSearch<'_, '_> {
    fn into_allocation(mut self, least_unserved: u64, bound: f64) -> Result<Allocation> {
        let (problem, today) = (self.tree.problem, self.tree.problem.today());
        if self.packing.is_none()
            && self.incumbent != today
            && self.tree.allowed.admits(problem, &today)
            && !self.is_due()
            && self.flow.lists.len() < FEW_POINTS_TO_RECHECK_TODAY
        {
            self.flow.move_to(&today)?;
            self.incumbent = if self.flow.score() <= self.score { today } else { self.incumbent };
        }
        let flow = self.flow;
        flow.move_to(&self.incumbent)?;
        let marginal_values = flow.marginal_values()?;
        let portions = |point: u32| match &self.packing {
            Some(packing) => Some(packing.places[point as usize])
                .filter(|&(site, _)| site != NO_SITE)
                .map(|(site, charge)| Portion { site, charge, weight: flow.weight(point) })
                .into_iter()
                .collect(),
            None => flow.shipments[point as usize]
                .iter()
                .filter(|shipment| shipment.site < flow.overflow())
                .map(|shipment| Portion {
                    site: shipment.site,
                    charge: shipment.cost as Cost,
                    weight: shipment.weight,
                })
                .collect(),
        };
        let portions = (0..flow.lists.len() as u32).map(portions).collect();
        Ok(Allocation {
            open: self.incumbent,
            score: self.score,
            portions,
            marginal_values,
            least_unserved,
            bound,
        })
    }
}
