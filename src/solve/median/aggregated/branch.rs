//! The plans that agree on which of some neighbourhoods have a site.
//!
//! Among many sites that are alike, closing one only passes its fractional opening to the next. Deciding for
//! a whole neighbourhood moves the bound. The constraint that one has a site is relaxed like a demand
//! point's: its branch multiplier adds to the profit of each of its sites, and once to the bound.

use std::sync::Arc;

use crate::solve::lagrangian::{Certificate, Fix, Subproblem};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::problem::Problem;

/// Sites as the whole problem numbers them, in rising order. None is locked.
type SiteSet = Arc<Vec<u32>>;

#[derive(Clone)]
pub struct Branch {
    closed: Vec<SiteSet>,
    served: Vec<SiteSet>,
    /// One for each neighbourhood that is served, and for each unit of the total weight.
    pub branch_multipliers: Vec<f32>,
    /// For each cluster of the level in hand.
    pub multipliers: Vec<f32>,
    /// No plan in it has a lower total.
    pub proven: f64,
    /// Its bound on the level in hand, which proves nothing.
    pub estimate: f64,
    /// The sites that are fractionally open in that bound, with their openings; and a plan rounded from
    /// those.
    pub support: Vec<(u32, f32)>,
    pub plan: Vec<u32>,
}

impl Branch {
    pub fn of_all_plans(multipliers: Vec<f32>) -> Self {
        let (closed, served, branch_multipliers, support, plan) = Default::default();
        Self { closed, served, branch_multipliers, multipliers, proven: 0.0, estimate: 0.0, support, plan }
    }

    pub fn split(self, neighbourhood: Vec<u32>) -> [Self; 2] {
        let (mut without, mut with) = (self.clone(), self);
        with.served.push(Arc::new(neighbourhood));
        with.branch_multipliers.push(0.0);
        without.closed.extend(with.served.last().cloned());
        [without, with]
    }

    pub fn holds(&self, plan: &[bool]) -> bool {
        let has_a_site = |sites: &SiteSet| sites.iter().any(|&site| plan[site as usize]);
        self.served.iter().all(has_a_site) && !self.closed.iter().any(has_a_site)
    }

    /// Rises with each decision.
    pub fn depth(&self) -> usize {
        self.closed.len() + self.served.len()
    }

    pub fn close(&mut self, sites: Vec<u32>) {
        self.closed.extend((!sites.is_empty()).then(|| Arc::new(sites)));
    }

    /// Whether it is still open both that the neighbourhood has a site, and that it has none.
    pub fn leaves_in_doubt(&self, neighbourhood: &[u32]) -> bool {
        let is_closed = |site: &u32| self.closed.iter().any(|closed| closed.binary_search(site).is_ok());
        let lies_within = |served: &SiteSet| {
            served.iter().all(|site| neighbourhood.binary_search(site).is_ok() || is_closed(site))
        };
        !neighbourhood.iter().all(is_closed) && !self.served.iter().any(lies_within)
    }

    /// For a problem that has these of the whole's sites.
    pub fn fixes(&self, problem: &Problem, sites: &[u32]) -> Vec<Fix> {
        let mut fixes = Fix::at_the_root(problem);
        self.closed.iter().flat_map(|closed| places(closed, sites)).for_each(|at| fixes[at] = Fix::Closed);
        fixes
    }

    /// For each neighbourhood that is served, which of these sites are in it.
    pub fn members(&self, sites: &[u32]) -> Vec<Vec<bool>> {
        let flags = |served: &SiteSet| {
            let mut is_member = vec![false; sites.len()];
            places(served, sites).for_each(|at| is_member[at] = true);
            is_member
        };
        self.served.iter().map(flags).collect()
    }

    /// The bound that some multipliers prove. `profit` gives no less than a site's true one, before branch
    /// multipliers.
    pub fn certificate(
        &self,
        problem: &Problem,
        sites: &[u32],
        subproblem: &Subproblem,
        multipliers: &[f32],
        profit: impl Fn(u32) -> f64,
    ) -> Certificate {
        let total_weight = problem.weights.iter().sum::<u64>().max(1) as f64;
        let branch_multipliers: Vec<f64> =
            self.branch_multipliers.iter().map(|&multiplier| f64::from(multiplier) * total_weight).collect();
        let mut profits: Vec<f64> = subproblem.free.iter().map(|&site| profit(site)).collect();
        add_branch_multipliers(
            &mut profits,
            subproblem,
            &self.members(sites),
            branch_multipliers.iter().copied(),
        );
        let paid = multipliers
            .iter()
            .zip(&problem.weights)
            .map(|(&multiplier, &weight)| f64::from(multiplier) * weight as f64);
        let locked = sites_of(&problem.locked);
        let sums = [paid.chain(branch_multipliers.iter().copied()).sum(), locked.map(profit).sum()];
        Certificate::from_sums(subproblem, sums, multipliers.len() + branch_multipliers.len(), profits)
    }
}

/// Gives each free site the branch multipliers of the neighbourhoods that it is in.
pub fn add_branch_multipliers(
    profits: &mut [f64],
    subproblem: &Subproblem,
    members: &[Vec<bool>],
    branch_multipliers: impl Iterator<Item = f64>,
) {
    for (is_member, multiplier) in members.iter().zip(branch_multipliers) {
        let within = profits.iter_mut().zip(&subproblem.free).filter(|(_, site)| is_member[**site as usize]);
        within.for_each(|(profit, _)| *profit += multiplier);
    }
}

/// The places in `sites` of those of `some` that are there.
fn places(some: &[u32], sites: &[u32]) -> impl Iterator<Item = usize> {
    some.iter().filter_map(|site| sites.binary_search(site).ok())
}
