//! The problem that every solver takes: choose sites so that the weighted cost to the nearest is least.

use std::sync::Arc;

use super::charge::Charge;
use super::terms::Terms;
use crate::solve::costs::source::{Cost, CostSource, UNLIMITED};

/// A sum of weight × cost. Weights sum to under 2⁵³ and costs are under 2³², so it is exact.
pub type Total = i128;

/// The price of a demand point that reaches no open site. It outweighs every real total, so that
/// comparing totals compares stranded points first. It never leaves this module's folder.
pub const STRANDED: Total = 1 << 96;

/// Totals are whole, so a bound this high rounds up to this total.
pub fn bound_that_meets(total: f64) -> f64 {
    (total - 0.999).max(total * (1.0 + 2.0 * f64::EPSILON) - 1.0)
}

pub struct Problem<'a> {
    pub costs: &'a dyn CostSource,
    /// One for each demand point. A point of weight 0 costs nothing, and needs no route.
    pub weights: Vec<u64>,
    /// One for each of today's facilities, which are the first sites. The rest are candidates.
    pub locked: Vec<bool>,
    pub charge: Charge,
    pub terms: Arc<Terms>,
}

impl Problem<'_> {
    /// The same sites and rules, with another charge and other weights.
    pub fn with(&self, charge: Charge, weights: Vec<u64>) -> Problem<'_> {
        Problem { costs: self.costs, locked: self.locked.clone(), terms: self.terms.clone(), weights, charge }
    }

    /// The same problem on another form of its costs.
    pub fn on<'b>(&self, costs: &'b dyn CostSource) -> Problem<'b> {
        Problem { costs, ..self.with(self.charge.clone(), self.weights.clone()) }
    }

    pub fn site_count(&self) -> usize {
        self.costs.site_count()
    }

    pub fn facility_count(&self) -> usize {
        self.locked.len()
    }

    #[inline]
    pub fn is_candidate(&self, site: u32) -> bool {
        site as usize >= self.locked.len()
    }

    pub fn is_locked(&self, site: u32) -> bool {
        self.locked.get(site as usize) == Some(&true)
    }

    pub fn today(&self) -> Vec<bool> {
        (0..self.site_count() as u32).map(|site| !self.is_candidate(site)).collect()
    }

    /// The facilities that a plan closes and then the candidates that it opens, in rising order.
    pub fn changes(&self, open: &[bool]) -> Vec<u32> {
        (0..open.len() as u32).filter(|&site| open[site as usize] == self.is_candidate(site)).collect()
    }

    pub fn spent(&self, changes: &[u32]) -> i64 {
        changes.iter().map(|&site| self.terms.change_cost_of(site)).sum()
    }

    pub fn upkeep(&self, open: &[bool]) -> Total {
        self.terms.upkeep.iter().zip(open).filter_map(|(upkeep, is_open)| is_open.then_some(upkeep)).sum()
    }

    #[inline]
    pub fn charge(&self, demand: usize, cost: Cost) -> Cost {
        if self.weights[demand] == 0 { 0 } else { self.charge.of(demand, cost) }
    }

    /// No site that costs a point this much is of any use to it.
    pub fn longest_radius(&self, demand: usize) -> Cost {
        let is_indifferent = self.charge(demand, UNLIMITED) == 0;
        if is_indifferent { 0 } else { self.charge.useless_beyond(demand).saturating_add(1) }
    }

    #[inline]
    pub fn weighted(&self, demand: usize, charge: Cost) -> Total {
        if charge == UNLIMITED { STRANDED } else { Total::from(self.weights[demand]) * Total::from(charge) }
    }
}
