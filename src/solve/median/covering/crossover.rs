//! The crossover of two plans under coverage.

use super::sets::Cover;
use super::state::{CoverageState, ScoredPlan};
use crate::solve::median::local_search::crossover::{SiteAffinities, take_better_patches};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Allowed;

impl Cover {
    /// No worse than `plan`, and allowed if that is. Adds to `work`.
    pub(super) fn cross(
        &self,
        plan: &[bool],
        other: &[bool],
        allowed: Allowed,
        work: &mut u64,
    ) -> ScoredPlan {
        let mut state = CoverageState::new(self, plan);
        let admits =
            |open: &[bool]| sites_of(open).map(|site| self.kind(site)).sum::<usize>() <= allowed.candidates;
        take_better_patches(&mut state, other, self.affinities(plan, other), admits);
        *work += state.work;
        state.scored()
    }

    fn affinities(&self, plan: &[bool], other: &[bool]) -> SiteAffinities {
        let mut coverers: Vec<Vec<u32>> = vec![Vec::new(); self.true_weights.len()];
        for site in (0..plan.len() as u32).filter(|&site| plan[site as usize] || other[site as usize]) {
            self.points_of_site.of(site).iter().for_each(|&point| coverers[point as usize].push(site));
        }
        let (mut affinities, is_common) =
            (SiteAffinities::default(), |&site: &u32| plan[site as usize] == other[site as usize]);
        for (sites, &weight) in
            coverers.iter().zip(&self.true_weights).filter(|(sites, _)| !sites.iter().any(is_common))
        {
            let of =
                |plan: &'_ [bool]| Vec::from_iter(sites.iter().copied().filter(|&site| plan[site as usize]));
            let theirs = of(other);
            for ours in of(plan) {
                theirs
                    .iter()
                    .for_each(|&theirs| *affinities.entry([ours, theirs]).or_default() += weight as u64);
            }
        }
        affinities
    }
}
