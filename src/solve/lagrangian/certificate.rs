//! The lower bound that a set of multipliers proves. Every bound that Resite reports is made here.
//!
//! It is L(λ), as the parent module defines it. That holds for any multipliers, and on truncated lists
//! as long as no multiplier is above its list's cutoff.

use rayon::prelude::*;

use super::subproblem::{Fix, Subproblem};
use super::tuning::{CERTIFICATE_PAIRS_FOR_THREADS, CERTIFICATE_PARTS};
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::{Cost, Nearby, Pair, UNLIMITED};

pub struct Certificate {
    /// No plan in the branch costs less. Rounding error has been taken off.
    pub bound: f64,
    /// These three run parallel to the free sites.
    pub profits: Vec<f64>,
    pub is_chosen: Vec<bool>,
    /// How much higher the bound is if the site is not chosen when it is, or the other way round.
    pub reduced_costs: Vec<f64>,
    pub pairs_read: u64,
}

/// The range in which a demand point's multiplier can usefully move, given a branch's decisions.
pub struct MultiplierRange {
    /// The cost of the nearest site that is not fixed closed.
    pub floor: Cost,
    /// The cost of the first site that is fixed open or too far to matter, or the list's cutoff.
    pub ceiling: Cost,
    /// How many pairs come before the ceiling.
    pub length: usize,
}

impl MultiplierRange {
    /// Looks no farther than `horizon`, but for the floor.
    #[inline]
    pub fn of(row: &Nearby, fixes: &[Fix], horizon: f64) -> Self {
        let start = row.pairs.iter().position(|pair| fixes[pair.site as usize] != Fix::Closed);
        let start = start.unwrap_or(row.pairs.len());
        let stops = |pair: &Pair| {
            let fix = fixes[pair.site as usize];
            fix == Fix::Open || (f64::from(pair.cost) > horizon && fix == Fix::Free)
        };
        let length =
            row.pairs[start..].iter().position(stops).map_or(row.pairs.len(), |offset| start + offset);
        let cost_at = |at: usize| row.pairs.get(at).map_or(row.cutoff, |pair| pair.cost);
        Self { floor: cost_at(start), ceiling: cost_at(length), length }
    }

    pub fn upper(&self) -> f64 {
        if self.ceiling == UNLIMITED { f64::INFINITY } else { f64::from(self.ceiling) }
    }
}

/// The sums over some consecutive demand points.
struct PartialSums {
    multiplier_sum: f64,
    profits: Vec<f64>,
    pairs_read: u64,
}

impl Certificate {
    /// Moves each multiplier into its range first. `None` if the branch leaves a point no site at all.
    pub fn of(
        lists: &Lists,
        fixes: &[Fix],
        subproblem: &Subproblem,
        multipliers: &mut [f32],
    ) -> Option<Self> {
        let part_count = if lists.pair_count < CERTIFICATE_PAIRS_FOR_THREADS { 1 } else { CERTIFICATE_PARTS };
        let part_length = multipliers.len().div_ceil(part_count).max(1);
        let parts = multipliers.par_chunks_mut(part_length).enumerate();
        let parts: Vec<PartialSums> = parts
            .map(|(part, multipliers)| sum_part(lists, fixes, part * part_length, multipliers))
            .collect::<Option<_>>()?;

        let profit = |&site: &u32| parts.iter().map(|part| part.profits[site as usize]).sum();
        let profits: Vec<f64> = subproblem.free.iter().map(profit).collect();
        let multiplier_sum = parts.iter().map(|part| part.multiplier_sum).sum();
        let pairs_read = parts.iter().map(|part| part.pairs_read).sum();
        Some(Self {
            pairs_read,
            ..Self::from_sums(subproblem, [multiplier_sum, 0.0], multipliers.len(), profits)
        })
    }

    /// From Σ weight × λ over so many points, the profit of the sites that are fixed open, and those of the free ones.
    pub fn from_sums(
        subproblem: &Subproblem,
        [multiplier_sum, fixed_profit]: [f64; 2],
        points: usize,
        profits: Vec<f64>,
    ) -> Self {
        let selection = subproblem.solve(&profits);
        // A sum of n non-negative terms is within n × ε of the truth. No profit exceeds the multiplier
        // sum, so the margin also covers the two profits that `bound_if_flipped` adds.
        let margin = (points + selection.chosen.len() + 32) as f64
            * f64::EPSILON
            * (3.0 * multiplier_sum + 2.0 * fixed_profit + selection.profit.abs() + selection.magnitude);
        let (is_chosen, reduced_costs) = subproblem.reduced_costs(&profits, &selection).into_iter().unzip();
        Self {
            bound: multiplier_sum - fixed_profit - selection.profit - margin,
            profits,
            is_chosen,
            reduced_costs,
            pairs_read: 0,
        }
    }

    /// The bound on plans that leave out this chosen site, or take this unchosen one.
    pub fn bound_if_flipped(&self, at: usize) -> f64 {
        self.bound + self.reduced_costs[at]
    }
}

fn sum_part(
    lists: &Lists,
    fixes: &[Fix],
    first_demand: usize,
    multipliers: &mut [f32],
) -> Option<PartialSums> {
    let mut part = PartialSums { multiplier_sum: 0.0, profits: vec![0.0; fixes.len()], pairs_read: 0 };
    for (demand, stored) in (first_demand..).zip(multipliers) {
        let row = lists.row(demand as u32);
        let range = MultiplierRange::of(row, fixes, f64::from(*stored));
        if range.floor == UNLIMITED {
            return None;
        }
        let multiplier = f64::from(*stored).max(f64::from(range.floor)).min(range.upper());
        *stored = multiplier as f32;
        let weight = lists.problem.weights[demand] as f64;
        part.multiplier_sum += weight * multiplier;
        for pair in &row.pairs[..range.length] {
            part.profits[pair.site as usize] += weight * (multiplier - f64::from(pair.cost)).max(0.0);
        }
        part.pairs_read += range.length as u64 + 4;
    }
    Some(part)
}
