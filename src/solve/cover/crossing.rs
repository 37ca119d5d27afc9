//! Gives one plan the parts in which another is better.
//!
//! Two good plans differ in patches, and each is right in some of them. Sites that cover the same points in
//! the two are joined into ever larger patches, the most alike first, and each patch is tried as a whole.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::sets::Cover;
use super::state::{Scored, State};
use crate::solve::allowed::Allowed;
use crate::solve::swaps::sites_of;

const MOST_SITES_IN_A_PATCH: usize = 256;
const MOST_TRIES: usize = 20;

/// The sites in which a plan still differs from the other there, and what taking the other's would come to.
struct Trial {
    sites: Vec<u32>,
    gain: i64,
    more_sites: isize,
}

impl Cover {
    /// No worse than `plan`, and allowed if that is. Adds to `work`.
    pub(super) fn cross(&self, plan: &[bool], other: &[bool], allowed: Allowed, work: &mut u64) -> Scored {
        let (mut state, patches) = (State::new(self, plan), self.patches(plan, other));
        loop {
            let trials: Vec<Trial> =
                patches.iter().map(|patch| Trial::of(patch, other, &mut state)).collect();
            // A patch with a site more is taken together with one that has a site less.
            let alone = trials.iter().filter(|trial| trial.more_sites == 0).map(|trial| (trial, None));
            let paired = trials.iter().filter(|trial| trial.more_sites > 0).flat_map(|more| {
                trials
                    .iter()
                    .filter(|less| less.more_sites == -more.more_sites)
                    .map(move |less| (more, Some(less)))
            });
            let gain =
                |(one, other): &(&Trial, Option<&Trial>)| one.gain + other.map_or(0, |other| other.gain);
            let mut hopes: Vec<_> = alone.chain(paired).filter(|hope| gain(hope) > 0).collect();
            hopes.sort_by_key(|hope| Reverse(gain(hope)));
            let are_apart = |(one, other): &(&Trial, Option<&Trial>)| {
                other.is_none_or(|other| other.sites.iter().all(|site| !one.sites.contains(site)))
            };
            let takes = |(one, other): (&Trial, Option<&Trial>)| {
                let (sites, before) =
                    ([&one.sites[..], other.map_or(&[], |other| &other.sites)].concat(), state.covered);
                sites.iter().for_each(|&site| state.toggle(site));
                let candidates: usize = sites_of(&state.open).map(|site| self.kind(site)).sum();
                let is_better = state.covered > before && candidates <= allowed.candidates;
                sites.iter().filter(|_| !is_better).for_each(|&site| state.toggle(site));
                is_better
            };
            if !hopes.into_iter().filter(are_apart).take(MOST_TRIES).any(takes) {
                *work += state.work;
                return state.scored();
            }
        }
    }

    fn patches(&self, plan: &[bool], other: &[bool]) -> Vec<Vec<u32>> {
        let mut coverers: Vec<Vec<u32>> = vec![Vec::new(); self.true_weights.len()];
        for site in (0..plan.len() as u32).filter(|&site| plan[site as usize] || other[site as usize]) {
            self.points_of_site.of(site).iter().for_each(|&point| coverers[point as usize].push(site));
        }
        let (mut shared, is_common) =
            (FxHashMap::<_, i64>::default(), |&site: &u32| plan[site as usize] == other[site as usize]);
        for (sites, weight) in
            coverers.iter().zip(&self.true_weights).filter(|(sites, _)| !sites.iter().any(is_common))
        {
            let of =
                |plan: &'_ [bool]| Vec::from_iter(sites.iter().copied().filter(|&site| plan[site as usize]));
            let theirs = of(other);
            for ours in of(plan) {
                theirs.iter().for_each(|&theirs| *shared.entry([ours, theirs]).or_default() += weight);
            }
        }
        let mut links = Vec::from_iter(shared.into_iter().map(|(sites, weight)| (Reverse(weight), sites)));
        links.sort_unstable();
        let (mut patches, mut latest) = (Vec::<Vec<u32>>::new(), FxHashMap::<u32, usize>::default());
        for (_, ends) in links {
            let [one, two] = ends.map(|site| latest.get(&site).map_or(vec![site], |&at| patches[at].clone()));
            if one[0] != two[0] && one.len() + two.len() <= MOST_SITES_IN_A_PATCH {
                latest.extend(one.iter().chain(&two).map(|&site| (site, patches.len())));
                patches.push([one, two].concat());
            }
        }
        patches
    }
}

impl Trial {
    fn of(patch: &[u32], other: &[bool], state: &mut State) -> Self {
        let sites = Vec::from_iter(
            patch.iter().copied().filter(|&site| state.open[site as usize] != other[site as usize]),
        );
        let before = state.covered;
        sites.iter().for_each(|&site| state.toggle(site));
        let gain = state.covered - before;
        sites.iter().for_each(|&site| state.toggle(site));
        Self {
            more_sites: sites.iter().map(|&site| if other[site as usize] { 1 } else { -1 }).sum(),
            sites,
            gain,
        }
    }
}
