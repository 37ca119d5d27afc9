//! The problem that every solver takes: choose sites so that the weighted cost to the nearest is least.

use super::charge::Charge;
use super::costs::{Cost, CostSource, UNLIMITED};

/// A sum of weight × cost. Weights sum to under 2⁵³ and costs are under 2³², so it is exact.
pub type Total = i128;

/// The price of a demand point that reaches no open site. It outweighs every real total, so that
/// comparing totals compares stranded points first. It never leaves this module's folder.
pub const STRANDED: Total = 1 << 96;

pub struct Problem<'a> {
    pub costs: &'a dyn CostSource,
    /// One for each demand point. A point of weight 0 costs nothing, but must still have a trip that is allowed.
    pub weights: Vec<u64>,
    /// One for each of today's facilities, which are the first sites. The rest are candidates.
    pub locked: Vec<bool>,
    pub charge: Charge,
}

impl Problem<'_> {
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

    #[inline]
    pub fn charge(&self, demand: usize, cost: Cost) -> Cost {
        let charge = self.charge.of(demand, cost);
        if self.weights[demand] == 0 && charge != UNLIMITED { 0 } else { charge }
    }

    #[inline]
    pub fn weighted(&self, demand: usize, charge: Cost) -> Total {
        if charge == UNLIMITED { STRANDED } else { Total::from(self.weights[demand]) * Total::from(charge) }
    }
}
