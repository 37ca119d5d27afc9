//! The easy problem left when demand is priced: take the worthiest sites that the budget allows.

use crate::solve::allowed::Allowed;
use crate::solve::problem::Problem;

/// What a branch of the search has decided about a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fix {
    Free,
    Open,
    Closed,
}

impl Fix {
    /// Before any decision, only locked sites are fixed.
    pub fn at_the_root(problem: &Problem) -> Vec<Self> {
        (0..problem.site_count() as u32)
            .map(|site| if problem.is_locked(site) { Fix::Open } else { Fix::Free })
            .collect()
    }
}

/// What is left to choose in a branch.
pub struct Choice {
    /// The undecided sites in rising order, so facilities come first.
    pub free: Vec<u32>,
    pub facility_count: usize,
    /// What is allowed, less the sites that are fixed open.
    pub left: Allowed,
}

impl Choice {
    /// `None` if no plan keeps both the decisions and the budget.
    pub fn of(fixes: &[Fix], problem: &Problem, allowed: Allowed) -> Option<Self> {
        let opened = |fixes: &[Fix]| fixes.iter().filter(|&&fix| fix == Fix::Open).count();
        let left = allowed.less(opened(fixes), opened(&fixes[problem.facility_count()..]))?;
        let free: Vec<u32> =
            (0..fixes.len() as u32).filter(|&site| fixes[site as usize] == Fix::Free).collect();
        let facility_count = free.partition_point(|&site| !problem.is_candidate(site));
        left.can_be_met(facility_count, free.len() - facility_count).then_some(Self {
            free,
            facility_count,
            left,
        })
    }

    /// The same choice among fewer sites, given by their positions in `free`.
    pub fn narrowed(&self, keep: impl Fn(usize) -> bool) -> Self {
        Self {
            free: (0..self.free.len()).filter(|&at| keep(at)).map(|at| self.free[at]).collect(),
            facility_count: (0..self.facility_count).filter(|&at| keep(at)).count(),
            left: self.left,
        }
    }

    /// Fills `chosen` with the positions of the worthiest sites. `worths` runs parallel to `free`.
    pub fn choose(&self, worths: &[f64], chosen: &mut Vec<u32>) {
        let keep_best = |chosen: &mut Vec<u32>, count: usize| {
            if count < chosen.len() {
                let worthier =
                    |a: &u32, b: &u32| worths[*b as usize].total_cmp(&worths[*a as usize]).then(a.cmp(b));
                chosen.select_nth_unstable_by(count, worthier);
                chosen.truncate(count);
            }
        };
        chosen.clear();
        chosen.extend(self.facility_count as u32..self.free.len() as u32);
        keep_best(chosen, self.left.candidates.min(self.left.sites));
        chosen.extend(0..self.facility_count as u32);
        keep_best(chosen, self.left.sites);
    }

    /// For each free site: whether it is chosen, and the worth of the site with which it would
    /// change places if that were forbidden. With no such site, that worth is infinitely bad.
    pub fn rivals(&self, worths: &[f64], chosen: &[u32]) -> Vec<(bool, f64)> {
        let mut is_chosen = vec![false; self.free.len()];
        chosen.iter().for_each(|&at| is_chosen[at as usize] = true);
        let (mut worst_in, mut best_out) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for (at, &worth) in worths.iter().enumerate() {
            let kind = usize::from(at >= self.facility_count);
            match is_chosen[at] {
                true => worst_in[kind] = worst_in[kind].min(worth),
                false => best_out[kind] = best_out[kind].max(worth),
            }
        }
        let candidates = chosen.iter().filter(|&&at| at as usize >= self.facility_count).count();
        let is_full = candidates == self.left.candidates;
        let rival = |(at, &is_chosen): (usize, &bool)| {
            let worth = match (is_chosen, at >= self.facility_count) {
                (true, false) if is_full => best_out[0],
                (true, _) => best_out[0].max(best_out[1]),
                (false, true) if is_full => worst_in[1],
                (false, _) => worst_in[0].min(worst_in[1]),
            };
            (is_chosen, worth)
        };
        is_chosen.iter().enumerate().map(rival).collect()
    }

    /// The whole plan: the sites fixed open, and the chosen ones.
    pub fn plan(&self, fixes: &[Fix], chosen: &[u32]) -> Vec<bool> {
        let mut open: Vec<bool> = fixes.iter().map(|&fix| fix == Fix::Open).collect();
        chosen.iter().for_each(|&at| open[self.free[at as usize] as usize] = true);
        open
    }
}
