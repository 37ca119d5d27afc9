//! Crosses two covers.

use super::sets::Cover;
use super::state::{Scored, State};
use crate::solve::median::local_search::crossing::{Links, take_better_patches};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Allowed;

impl Cover {
    /// No worse than `plan`, and allowed if that is. Adds to `work`.
    pub(super) fn cross(&self, plan: &[bool], other: &[bool], allowed: Allowed, work: &mut u64) -> Scored {
        let mut state = State::new(self, plan);
        let admits =
            |open: &[bool]| sites_of(open).map(|site| self.kind(site)).sum::<usize>() <= allowed.candidates;
        take_better_patches(&mut state, other, self.links(plan, other), admits);
        *work += state.work;
        state.scored()
    }

    fn links(&self, plan: &[bool], other: &[bool]) -> Links {
        let mut coverers: Vec<Vec<u32>> = vec![Vec::new(); self.true_weights.len()];
        for site in (0..plan.len() as u32).filter(|&site| plan[site as usize] || other[site as usize]) {
            self.points_of_site.of(site).iter().for_each(|&point| coverers[point as usize].push(site));
        }
        let (mut links, is_common) =
            (Links::default(), |&site: &u32| plan[site as usize] == other[site as usize]);
        for (sites, &weight) in
            coverers.iter().zip(&self.true_weights).filter(|(sites, _)| !sites.iter().any(is_common))
        {
            let of =
                |plan: &'_ [bool]| Vec::from_iter(sites.iter().copied().filter(|&site| plan[site as usize]));
            let theirs = of(other);
            for ours in of(plan) {
                theirs.iter().for_each(|&theirs| *links.entry([ours, theirs]).or_default() += weight as u64);
            }
        }
        links
    }
}
