//! What money, limits on moves and rules add to a problem.

use std::sync::Arc;

use super::rules::Rules;
use crate::support::groups::Groups;

/// Each list is empty, or has an entry for every site.
#[derive(Clone, Default)]
pub struct Terms {
    /// What a site adds to the total while it is open.
    pub upkeep: Vec<i128>,
    /// What it costs, once, to close a facility or to open a candidate.
    pub change_costs: Vec<i64>,
    /// For each facility, the candidates that it may move to, in rising order.
    pub reach: Option<Groups<u32>>,
    pub rules: Option<Arc<Rules>>,
}

impl Terms {
    #[inline]
    pub fn upkeep_of(&self, site: u32) -> i128 {
        self.upkeep.get(site as usize).copied().unwrap_or(0)
    }

    pub fn change_cost_of(&self, site: u32) -> i64 {
        self.change_costs.get(site as usize).copied().unwrap_or(0)
    }

    pub fn may_move(&self, facility: u32, candidate: u32) -> bool {
        self.reach.as_ref().is_none_or(|reach| reach.of(facility).binary_search(&candidate).is_ok())
    }

    /// The most moves that these closings and openings can be paired into.
    pub fn most_moves(&self, closed: &[u32], opened: &[u32]) -> usize {
        let mut partners = vec![None; opened.len()];
        (0..closed.len())
            .filter(|&from| {
                self.finds_partner(from, closed, opened, &mut partners, &mut vec![false; opened.len()])
            })
            .count()
    }

    fn finds_partner(
        &self,
        from: usize,
        closed: &[u32],
        opened: &[u32],
        partners: &mut [Option<usize>],
        is_tried: &mut [bool],
    ) -> bool {
        for to in (0..opened.len()).filter(|&to| self.may_move(closed[from], opened[to])) {
            if !std::mem::replace(&mut is_tried[to], true)
                && partners[to]
                    .is_none_or(|other| self.finds_partner(other, closed, opened, partners, is_tried))
            {
                partners[to] = Some(from);
                return true;
            }
        }
        false
    }
}
