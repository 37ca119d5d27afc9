//! The plans that agree on which of some neighbourhoods have a site.
//!
//! Among many sites that are alike, closing one only passes its share to the next. Deciding for a whole
//! neighbourhood moves the bound. That one must have a site is priced like a demand point: each of
//! its sites gets a bonus, which the bound is paid once.

use std::sync::Arc;

use crate::solve::lagrangian::{Certificate, Choice, Fix};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::problem::Problem;

/// Sites as the whole problem numbers them, in rising order. None is locked.
type Sites = Arc<Vec<u32>>;

#[derive(Clone)]
pub struct Branch {
    closed: Vec<Sites>,
    served: Vec<Sites>,
    /// One for each neighbourhood that is served, and for each unit of the total weight.
    pub bonuses: Vec<f32>,
    /// For each cluster of the level in hand.
    pub prices: Vec<f32>,
    /// No plan in it has a lower total.
    pub proven: f64,
    /// Its bound on the level in hand, which proves nothing.
    pub promised: f64,
    /// The sites that have a share in that bound, with their shares; and a plan made from those.
    pub support: Vec<(u32, f32)>,
    pub plan: Vec<u32>,
}

impl Branch {
    pub fn of_all_plans(prices: Vec<f32>) -> Self {
        let (closed, served, bonuses, support, plan) = Default::default();
        Self { closed, served, bonuses, prices, proven: 0.0, promised: 0.0, support, plan }
    }

    pub fn split(self, neighbourhood: Vec<u32>) -> [Self; 2] {
        let (mut without, mut with) = (self.clone(), self);
        with.served.push(Arc::new(neighbourhood));
        with.bonuses.push(0.0);
        without.closed.extend(with.served.last().cloned());
        [without, with]
    }

    pub fn holds(&self, plan: &[bool]) -> bool {
        let has_a_site = |sites: &Sites| sites.iter().any(|&site| plan[site as usize]);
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
        let lies_within = |served: &Sites| {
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
        let flags = |served: &Sites| {
            let mut is_member = vec![false; sites.len()];
            places(served, sites).for_each(|at| is_member[at] = true);
            is_member
        };
        self.served.iter().map(flags).collect()
    }

    /// What some prices prove. `worth` gives no less than a site's true one, without its bonuses.
    pub fn certificate(
        &self,
        (problem, sites): (&Problem, &[u32]),
        choice: &Choice,
        prices: &[f32],
        worth: impl Fn(u32) -> f64,
    ) -> Certificate {
        let total_weight = problem.weights.iter().sum::<u64>().max(1) as f64;
        let bonuses: Vec<f64> = self.bonuses.iter().map(|&bonus| f64::from(bonus) * total_weight).collect();
        let mut worths: Vec<f64> = choice.free.iter().map(|&site| worth(site)).collect();
        add_bonuses(&mut worths, choice, &self.members(sites), bonuses.iter().copied());
        let paid =
            prices.iter().zip(&problem.weights).map(|(&price, &weight)| f64::from(price) * weight as f64);
        let locked = sites_of(&problem.locked);
        let sums = [paid.chain(bonuses.iter().copied()).sum(), locked.map(worth).sum()];
        Certificate::from_sums(choice, sums, prices.len() + bonuses.len(), worths)
    }
}

/// Gives each free site the bonuses of the neighbourhoods that it is in.
pub fn add_bonuses(
    worths: &mut [f64],
    choice: &Choice,
    members: &[Vec<bool>],
    bonuses: impl Iterator<Item = f64>,
) {
    for (is_member, bonus) in members.iter().zip(bonuses) {
        let within = worths.iter_mut().zip(&choice.free).filter(|(_, site)| is_member[**site as usize]);
        within.for_each(|(worth, _)| *worth += bonus);
    }
}

/// The places in `sites` of those of `some` that are there.
fn places(some: &[u32], sites: &[u32]) -> impl Iterator<Item = usize> {
    some.iter().filter_map(|site| sites.binary_search(site).ok())
}
