//! Which sites cover which points.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::solve::costs::lists::Lists;
use crate::solve::median::local_search::swaps::sites_of;
use crate::support::groups::Groups;

pub struct Cover {
    pub(super) sites_of_point: Groups<u32>,
    pub(super) points_of_site: Groups<u32>,
    /// Points that the same sites cover are one.
    pub(super) true_weights: Vec<i64>,
    locked: Vec<bool>,
    /// For each site, once they are asked for, those that cover most of the same points.
    pub(super) neighbours: Vec<OnceLock<Vec<u32>>>,
}

/// A pair is held by point, by site and in a key. Each plan that is being annealed has figures for each point.
const BYTES_PER_PAIR: u64 = 12;
const BYTES_PER_POINT: u64 = 64;
const MOST_PLANS_AT_ONCE: usize = 8;

impl Cover {
    /// The most that it and its searches take.
    pub fn bytes_for(lists: &Lists, threads: usize) -> u64 {
        lists.pair_count as u64 * BYTES_PER_PAIR
            + (lists.len() * (1 + threads.min(MOST_PLANS_AT_ONCE))) as u64 * BYTES_PER_POINT
    }

    /// The lists are complete, and hold the sites that cover.
    pub fn new(lists: &Lists) -> Self {
        let (problem, mut numbers) = (lists.problem, FxHashMap::default());
        let (mut sites_of_point, mut true_weights) = (Groups::default(), Vec::new());
        for (point, &weight) in (0..).zip(&problem.weights) {
            let mut sites: Vec<u32> = lists.row(point).pairs.iter().map(|pair| pair.site).collect();
            if sites.is_empty() || sites.iter().any(|&site| problem.is_locked(site)) {
                continue;
            }
            sites.sort_unstable();
            let number = *numbers.entry(sites).or_insert_with_key(|sites| {
                sites_of_point.push(sites.iter().copied());
                true_weights.push(0);
                true_weights.len() - 1
            });
            true_weights[number] += weight as i64;
        }
        let points_of_site =
            Groups::collect(problem.site_count(), sites_of_point.keyed().map(|(point, &site)| (site, point)));
        Self {
            sites_of_point,
            points_of_site,
            true_weights,
            locked: problem.locked.clone(),
            neighbours: vec![OnceLock::new(); problem.site_count()],
        }
    }

    /// 1 for a candidate, and 0 for a facility.
    pub(super) fn kind(&self, site: u32) -> usize {
        usize::from(site as usize >= self.locked.len())
    }

    pub(super) fn movable(&self, plan: &[bool]) -> Vec<u32> {
        sites_of(plan).filter(|&site| self.locked.get(site as usize) != Some(&true)).collect()
    }
}
