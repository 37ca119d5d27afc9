//! The way in: the best sites under capacities, and how the demand is assigned to them.

use rustc_hash::FxHashSet;

use super::flow::{CapacitatedScore, Flow, Portion};
use super::packing::{NO_SITE, Packing};
use super::relaxation::BoundedQuantity;
use super::search::CapacitatedSearch;
use super::tuning::{
    FEW_POINTS_TO_RECHECK_TODAY, MANY_POINTS, MOST_PAIRS_FOR_COMPLETE_LISTS, MOST_SITES_FOR_COMPLETE_LISTS,
    SECONDS_FOR_MARGINAL_VALUES,
};
use crate::solve::lagrangian::tree::Tree;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::solve::model::terms::Terms;
use crate::support::error::Result;
use crate::support::run::Run;

/// How the demand uses a plan's sites.
#[derive(Clone, Debug)]
pub struct Allocation {
    pub open: Vec<bool>,
    pub score: CapacitatedScore,
    /// For each point.
    pub portions: Vec<Vec<Portion>>,
    /// For each site, what one more unit of capacity would save. `None` if that would serve more.
    /// This and the next are empty if there was no time for them.
    pub marginal_values: Vec<Option<i64>>,
    /// For each point, its cost plus its site's potential, under a split assignment.
    pub potentials: Vec<i64>,
    /// No plan leaves less unserved.
    pub least_unserved: u64,
    /// No plan that serves as much has a lower total.
    pub bound: f64,
}

impl Allocation {
    /// From a problem that has only these of so many sites.
    pub fn widened(mut self, sites: &[u32], site_count: usize) -> Self {
        let (mut open, mut values) = (vec![false; site_count], vec![Some(0); site_count]);
        sites.iter().zip(&self.open).for_each(|(&site, &is_open)| open[site as usize] = is_open);
        sites.iter().zip(&self.marginal_values).for_each(|(&site, &value)| values[site as usize] = value);
        values.retain(|_| !self.marginal_values.is_empty());
        self.portions.iter_mut().flatten().for_each(|portion| portion.site = sites[portion.site as usize]);
        Self { open, marginal_values: values, ..self }
    }
}

/// How demand is to be given to sites.
#[derive(Clone, Copy)]
pub struct AllocationRules<'a> {
    /// For each site.
    pub capacities: &'a [u64],
    pub is_whole: bool,
    /// Only the weight that is served matters, and the total just settles ties.
    pub is_coverage: bool,
    pub seed: u64,
}

impl AllocationRules<'_> {
    /// The best allocation to these sites. Its bounds are of other allocations to the same.
    pub fn allocate(self, problem: &Problem, open: &[bool], stop: Stop, run: &Run) -> Result<Allocation> {
        let (sites, demand) =
            (Vec::from_iter(sites_of(open)), Vec::from_iter(0..problem.weights.len() as u32));
        let (costs, all) = (problem.costs.part(&demand, &sites), vec![true; sites.len()]);
        let upkeep = sites.iter().map(|&site| problem.terms.upkeep_of(site)).collect();
        let problem = &Problem {
            locked: all.clone(),
            terms: Terms { upkeep, ..Terms::default() }.into(),
            ..problem.on(&*costs)
        };
        let capacities = Vec::from_iter(sites.iter().map(|&site| self.capacities[site as usize]));
        let tree =
            Tree { problem, allowed: Allowed::counts(all.len(), 0), stop, run, on_progress: &|_, _| {} };
        let mut solver = Capacitated::new(problem, &capacities, self.is_whole, &all, self.seed, run)?;
        Ok(solver.solve(&all, self.is_coverage, &tree)?.widened(&sites, open.len()))
    }
}

/// The solver. It keeps its flow and lists from one solve to the next.
pub struct Capacitated<'a> {
    pub(super) flow: Flow<'a>,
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

    /// A search for the least total, from an allowed plan.
    pub(super) fn search<'s>(
        &'s mut self,
        start: &[bool],
        tree: &'s Tree,
    ) -> Result<CapacitatedSearch<'s, 'a>> {
        self.flow.move_to(start)?;
        let packing = self.is_whole.then(|| Packing::rounded(&self.flow));
        Ok(CapacitatedSearch {
            score: packing.as_ref().map_or_else(|| self.flow.score(), |packing| packing.score),
            flow_work_at_start: self.flow.work,
            portions: if self.is_whole { Default::default() } else { self.flow.portions() },
            least_unserved: 0,
            flow: &mut self.flow,
            rng: &mut self.rng,
            bounded: BoundedQuantity::Total { unserved: 0 },
            incumbent: start.to_vec(),
            tried: FxHashSet::default(),
            bound_work: 0,
            annealing_steps: 0,
            packing,
            tree,
        })
    }

    /// `start` is allowed. Where only the weight that is served matters, the total just settles ties.
    pub fn solve(&mut self, start: &[bool], only_serving_matters: bool, tree: &Tree) -> Result<Allocation> {
        let is_settled = !self.is_whole && !start.contains(&false) && tree.problem.locked == start;
        let mut search = self.search(start, tree)?;
        if only_serving_matters {
            search.bounded = BoundedQuantity::Unserved;
        }
        // With every site fixed, the flow is its own proof.
        if is_settled {
            search.least_unserved = search.score.unserved;
            let total = search.score.total as f64;
            return search.into_allocation(total);
        }
        let bound = tree.run.until(tree.stop.hard_deadline(), || search.run(start, only_serving_matters))?;
        search.into_allocation(bound.unwrap_or(0.0))
    }
}

impl CapacitatedSearch<'_, '_> {
    /// Returns the bound on the total.
    fn run(&mut self, start: &[bool], only_serving_matters: bool) -> Result<f64> {
        let tree = self.tree;
        tree.run.unless_outgrown(self.descend(start))?;
        self.least_unserved = self.minimise_unserved(only_serving_matters)?;
        if only_serving_matters {
            return Ok(0.0);
        }
        loop {
            let unserved = self.score.unserved;
            self.bounded = BoundedQuantity::Total { unserved };
            let bound = self.prove(tree)?;
            // A plan that serves more may cost more, and what was ruled out by its total is then open again.
            if self.score.unserved == unserved {
                return Ok(bound);
            }
        }
    }

    fn into_allocation(mut self, bound: f64) -> Result<Allocation> {
        let (Tree { problem, allowed, stop, run, .. }, today) = (*self.tree, self.tree.problem.today());
        if self.packing.is_none()
            && self.incumbent != today
            && allowed.admits(problem, &today)
            && !self.is_due()
            && self.flow.lists.len() < FEW_POINTS_TO_RECHECK_TODAY
        {
            self.flow.move_to(&today)?;
            if self.flow.score() <= self.score {
                (self.incumbent, self.portions) = (today, self.flow.portions());
            }
        }
        let (flow, points) = (self.flow, 0..problem.weights.len() as u32);
        let may_be_slow = points.len() >= MANY_POINTS && flow.plan() != self.incumbent;
        let figures =
            run.until(stop.shifted(SECONDS_FOR_MARGINAL_VALUES).deadline.filter(|_| may_be_slow), || {
                flow.move_to(&self.incumbent)?;
                Ok((
                    flow.marginal_values()?,
                    points.clone().map(|point| flow.point_potential(point)).collect(),
                ))
            })?;
        let (marginal_values, potentials) = figures.unwrap_or_default();
        let portions = |point: u32| match &self.packing {
            Some(packing) => Some(packing.places[point as usize])
                .filter(|&(site, _)| site != NO_SITE)
                .map(|(site, charge)| Portion { site, charge, weight: flow.weight(point) })
                .into_iter()
                .collect(),
            None => self.portions.of(point).to_vec(),
        };
        Ok(Allocation {
            portions: points.map(portions).collect(),
            least_unserved: self.least_unserved.min(self.score.unserved),
            open: self.incumbent,
            score: self.score,
            marginal_values,
            potentials,
            bound,
        })
    }
}
