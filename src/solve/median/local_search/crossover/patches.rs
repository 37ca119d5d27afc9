//! Makes the patches, and takes those that gain.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::solve::median::local_search::tuning::{MOST_REJECTED_PATCHES, MOST_SITES_IN_A_PATCH};
use crate::solve::model::problem::Total;

/// A plan that keeps its total as its sites open and close.
pub trait IncrementalPlan {
    fn open(&self) -> &[bool];

    fn toggle(&mut self, site: u32);

    fn total(&self) -> Total;
}

/// For a site of one plan and a site of the other, the weight that uses both.
pub type SiteAffinities = FxHashMap<[u32; 2], u64>;

/// The sites in which a plan still differs from the other there, and what taking the other's would come to.
struct PatchTrial {
    sites: Vec<u32>,
    gain: Total,
    more_sites: isize,
}

/// The plan keeps its count of sites, and only changes to one that is better and that `admits` accepts.
pub fn take_better_patches(
    plan: &mut impl IncrementalPlan,
    other: &[bool],
    affinities: SiteAffinities,
    admits: impl Fn(&[bool]) -> bool,
) {
    let patches = patches(affinities);
    loop {
        let trials: Vec<PatchTrial> =
            patches.iter().map(|patch| PatchTrial::of(patch, other, plan)).collect();
        let (at_first, mut rejected) = (plan.total(), 0);
        for mut sites in gaining_moves(&trials) {
            let (count, before) = (sites.len(), plan.total());
            sites.sort_unstable();
            sites.dedup();
            if sites.len() < count
                || sites.iter().any(|&site| plan.open()[site as usize] == other[site as usize])
            {
                continue;
            }
            sites.iter().for_each(|&site| plan.toggle(site));
            if plan.total() >= before || !admits(plan.open()) {
                sites.iter().for_each(|&site| plan.toggle(site));
                rejected += 1;
            }
            if rejected == MOST_REJECTED_PATCHES {
                break;
            }
        }
        if plan.total() == at_first {
            return;
        }
    }
}

/// The sites of the trials that gain, the most first. A patch with a site more goes together with one that has a site less.
fn gaining_moves(trials: &[PatchTrial]) -> impl Iterator<Item = Vec<u32>> {
    let alone = trials.iter().filter(|trial| trial.more_sites == 0).map(|trial| (trial, None));
    let paired = trials.iter().filter(|trial| trial.more_sites > 0).flat_map(|more| {
        trials.iter().filter(|less| less.more_sites == -more.more_sites).map(move |less| (more, Some(less)))
    });
    let gain =
        |(one, other): &(&PatchTrial, Option<&PatchTrial>)| one.gain + other.map_or(0, |other| other.gain);
    let mut moves: Vec<_> = alone.chain(paired).filter(|trials| gain(trials) > 0).collect();
    moves.sort_by_key(|trials| Reverse(gain(trials)));
    moves.into_iter().map(|(one, other)| [&one.sites[..], other.map_or(&[], |other| &other.sites)].concat())
}

/// Single-linkage clustering of the sites, by falling affinity. Every cluster formed on the way is a patch.
fn patches(affinities: SiteAffinities) -> Vec<Vec<u32>> {
    let mut affinities =
        Vec::from_iter(affinities.into_iter().map(|(sites, weight)| (Reverse(weight), sites)));
    affinities.sort_unstable();
    let (mut patches, mut latest) = (Vec::<Vec<u32>>::new(), FxHashMap::<u32, usize>::default());
    for (_, ends) in affinities {
        let [one, two] = ends.map(|site| latest.get(&site).map_or(vec![site], |&at| patches[at].clone()));
        if one[0] != two[0] && one.len() + two.len() <= MOST_SITES_IN_A_PATCH {
            latest.extend(one.iter().chain(&two).map(|&site| (site, patches.len())));
            patches.push([one, two].concat());
        }
    }
    patches
}

impl PatchTrial {
    fn of(patch: &[u32], other: &[bool], plan: &mut impl IncrementalPlan) -> Self {
        let differs = |&site: &u32| plan.open()[site as usize] != other[site as usize];
        let (sites, before) = (Vec::from_iter(patch.iter().copied().filter(differs)), plan.total());
        sites.iter().for_each(|&site| plan.toggle(site));
        let gain = before - plan.total();
        sites.iter().for_each(|&site| plan.toggle(site));
        Self {
            more_sites: sites.iter().map(|&site| if other[site as usize] { 1 } else { -1 }).sum(),
            sites,
            gain,
        }
    }
}
