//! A problem cut down to some of its demand points and candidates.

use std::sync::Arc;

use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::source::CostSource;
use crate::solve::median::sparse::solver::SparseSolver;
use crate::solve::model::charge::Charge;
use crate::solve::model::problem::Problem;
use crate::solve::model::terms::Terms;
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::Run;

pub struct PartialProblem<'a> {
    whole: &'a Problem<'a>,
    costs: Box<dyn CostSource + 'a>,
    weights: Vec<u64>,
    charge: Charge,
    /// As the whole numbers them, in rising order. All facilities are among them.
    pub sites: Vec<u32>,
}

impl<'a> PartialProblem<'a> {
    /// `costs` are those of the whole. `demand` comes with its new weights.
    pub fn new(
        whole: &'a Problem<'a>,
        costs: &'a dyn CostSource,
        demand: &[u32],
        weights: &[u64],
        candidates: impl IntoIterator<Item = u32>,
    ) -> Self {
        let mut sites: Vec<u32> = (0..whole.facility_count() as u32).chain(candidates).collect();
        sites.sort_unstable();
        sites.dedup();
        let charge = match &whole.charge {
            Charge::Held { most, cutoff } => {
                Charge::Held { most: demand.iter().map(|&at| most[at as usize]).collect(), cutoff: *cutoff }
            }
            charge => charge.clone(),
        };
        Self { whole, costs: costs.part(demand, &sites), weights: weights.to_vec(), charge, sites }
    }

    /// With all of the demand.
    pub fn among(whole: &'a Problem<'a>, candidates: impl IntoIterator<Item = u32>) -> Self {
        let demand = Vec::from_iter(0..whole.weights.len() as u32);
        Self::new(whole, whole.costs, &demand, &whole.weights, candidates)
    }

    pub fn problem(&self) -> Problem<'_> {
        let terms = &self.whole.terms;
        Problem {
            costs: &*self.costs,
            weights: self.weights.clone(),
            locked: self.whole.locked.clone(),
            charge: self.charge.clone(),
            terms: Arc::new(Terms {
                upkeep: self.narrowed(&terms.upkeep),
                change_costs: self.narrowed(&terms.change_costs),
                reach: terms.reach.as_ref().map(|reach| self.narrowed_reach(reach)),
                rules: terms.rules.as_ref().map(|rules| rules.narrowed(&self.sites).into()),
            }),
        }
    }

    fn narrowed_reach(&self, reach: &Groups<u32>) -> Groups<u32> {
        let (mut places, mut narrowed) = (vec![None; self.whole.site_count()], Groups::default());
        (0..).zip(&self.sites).for_each(|(at, &site)| places[site as usize] = Some(at));
        for facility in 0..self.whole.facility_count() as u32 {
            narrowed.push(reach.of(facility).iter().filter_map(|&site| places[site as usize]));
        }
        narrowed
    }

    /// Takes a figure for each of the whole's sites, or for none.
    pub fn narrowed<T: Copy>(&self, by_site: &[T]) -> Vec<T> {
        self.sites.iter().filter_map(|&site| by_site.get(site as usize).copied()).collect()
    }

    pub fn widened(&self, open: &[bool]) -> Vec<bool> {
        let mut all = vec![false; self.whole.site_count()];
        self.sites.iter().zip(open).for_each(|(&site, &is_open)| all[site as usize] = is_open);
        all
    }

    /// Does some work with a solver on lists, which starts from this plan of the whole.
    pub fn on_lists<T>(
        &self,
        open: &[bool],
        seed: u64,
        run: &Run,
        work: impl FnOnce(&mut SparseSolver) -> Result<T>,
    ) -> Result<T> {
        let (problem, open) = (self.problem(), self.narrowed(open));
        let assignment = Assignment::to_nearest(problem.costs, &open, run)?;
        let mut sparse = SparseSolver::new(&problem, open, &assignment, seed, run)?;
        drop(assignment);
        work(&mut sparse)
    }
}
