//! Passes over the exchanges that plainly break a rule, so that the few which are checked in full may keep them.

use super::swaps::Swaps;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::rules::Rules;

pub struct Screen<'a> {
    rules: &'a Rules,
    /// Those of the plan in hand.
    changes: &'a [u32],
    counts: Vec<usize>,
    /// The sites that no allowed plan has, in rising order.
    barred: Vec<u32>,
}

impl<'a> Screen<'a> {
    pub fn new(rules: &'a Rules, problem: &Problem, allowed: Allowed, changes: &'a [u32]) -> Self {
        let keeps_all = allowed.keeps_all(problem.facility_count());
        let (staying, others): (Vec<u32>, Vec<u32>) = (0..problem.site_count() as u32)
            .partition(|&site| problem.is_locked(site) || (keeps_all && !problem.is_candidate(site)));
        let counts = rules.quotas.as_ref().map_or(Vec::new(), |quotas| quotas.counts(changes));
        Self { rules, changes, counts, barred: rules.barred(&staying, &others).unwrap_or_default() }
    }

    fn may_come(&self, open: u32, close: Option<u32>) -> bool {
        self.barred.binary_search(&open).is_err()
            && self.rules.spacing.as_ref().is_none_or(|spacing| {
                spacing.too_close_to(open, self.changes).all(|other| Some(other) == close)
            })
    }

    fn has_room_for(&self, site: u32) -> bool {
        self.rules.quotas.as_ref().is_none_or(|quotas| {
            self.counts[quotas.district_of(site)] < quotas.limits[quotas.district_of(site)].most
        })
    }

    /// Whether it may open while no site near it closes.
    pub fn may_come_from_afar(&self, site: u32) -> bool {
        self.has_room_for(site) && self.may_come(site, None)
    }

    pub fn may_swap(&self, close: u32, open: u32) -> bool {
        let keeps_quotas = self.rules.quotas.as_ref().is_none_or(|quotas| {
            let from = quotas.district_of(close);
            from == quotas.district_of(open)
                || (self.counts[from] > quotas.limits[from].least && self.has_room_for(open))
        });
        keeps_quotas && self.may_come(open, Some(close))
    }

    /// Each of these open sites, with the closed one of its district that gains most. Such a swap keeps any quota.
    pub fn within_districts(&self, swaps: &Swaps, closable: &[u32]) -> Vec<(u32, u32)> {
        let Some(quotas) = &self.rules.quotas else { return Vec::new() };
        let mut best: Vec<Option<u32>> = vec![None; self.counts.len()];
        for site in (0..swaps.open().len() as u32).filter(|&site| !swaps.open()[site as usize]) {
            let own = &mut best[quotas.district_of(site)];
            if own.is_none_or(|own| swaps.gain(site) > swaps.gain(own)) && self.may_come(site, None) {
                *own = Some(site);
            }
        }
        closable.iter().filter_map(|&close| Some((close, best[quotas.district_of(close)]?))).collect()
    }
}
