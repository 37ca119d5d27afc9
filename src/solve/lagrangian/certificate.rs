//! The lower bound that a set of prices proves. Every bound that Resite reports is made here.
//!
//! Charge each demand point a price λ, and let a site be worth Σ weight × max(0, λ − cost). No plan
//! costs less than Σ weight × λ minus the worth of the worthiest sites. That holds for any prices,
//! and on cut lists as long as no price is above its list's cutoff.

use rayon::prelude::*;

use super::selection::{Choice, Fix};
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::{Cost, Nearby, Pair, UNLIMITED};

/// The rows are summed in this many parts, whatever the number of threads, so that sums repeat.
const PARTS: usize = 8;
const PAIRS_WORTH_THREADS: usize = 100_000;

pub struct Certificate {
    /// No plan in the branch costs less. Rounding error has been taken off.
    pub bound: f64,
    /// These three run parallel to the free sites.
    pub worths: Vec<f64>,
    pub is_chosen: Vec<bool>,
    /// How much higher the bound is if the site is not chosen when it is, or the other way round.
    pub reversals: Vec<f64>,
    pub pairs_read: u64,
}

/// The range in which a demand point's price is worth moving, given a branch's decisions.
pub struct PriceRange {
    /// The cost of the nearest site that is not fixed closed.
    pub floor: Cost,
    /// The cost of the first site that is fixed open or too far to matter, or the list's cutoff.
    pub ceiling: Cost,
    /// How many pairs come before the ceiling.
    pub length: usize,
}

impl PriceRange {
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

struct Part {
    price_sum: f64,
    worths: Vec<f64>,
    pairs_read: u64,
}

impl Certificate {
    /// Moves each price into its range first. `None` if the branch leaves a point no site at all.
    pub fn of(lists: &Lists, fixes: &[Fix], choice: &Choice, prices: &mut [f32]) -> Option<Self> {
        let part_count = if lists.pair_count < PAIRS_WORTH_THREADS { 1 } else { PARTS };
        let part_length = prices.len().div_ceil(part_count).max(1);
        let parts = prices.par_chunks_mut(part_length).enumerate();
        let parts: Vec<Part> = parts
            .map(|(part, prices)| sum_part(lists, fixes, part * part_length, prices))
            .collect::<Option<_>>()?;

        let worth = |&site: &u32| parts.iter().map(|part| part.worths[site as usize]).sum();
        let worths: Vec<f64> = choice.free.iter().map(worth).collect();
        let price_sum = parts.iter().map(|part| part.price_sum).sum();
        let pairs_read = parts.iter().map(|part| part.pairs_read).sum();
        Some(Self { pairs_read, ..Self::from_sums(choice, [price_sum, 0.0], prices.len(), worths) })
    }

    /// From Σ weight × λ over so many points, the worth of the sites that are fixed open, and those of the free ones.
    pub fn from_sums(
        choice: &Choice,
        [price_sum, fixed_worth]: [f64; 2],
        points: usize,
        worths: Vec<f64>,
    ) -> Self {
        let selection = choice.select(&worths);
        // A sum of n non-negative terms is within n × ε of the truth. No worth exceeds the price
        // sum, so the margin also covers the two worths that `bound_if_reversed` adds.
        let margin = (points + selection.chosen.len() + 32) as f64
            * f64::EPSILON
            * (3.0 * price_sum + 2.0 * fixed_worth + selection.most.abs() + selection.magnitude);
        let (is_chosen, reversals) = choice.reversals(&worths, &selection).into_iter().unzip();
        Self {
            bound: price_sum - fixed_worth - selection.most - margin,
            worths,
            is_chosen,
            reversals,
            pairs_read: 0,
        }
    }

    /// The bound on plans that leave out this chosen site, or take this unchosen one.
    pub fn bound_if_reversed(&self, at: usize) -> f64 {
        self.bound + self.reversals[at]
    }
}

fn sum_part(lists: &Lists, fixes: &[Fix], first_demand: usize, prices: &mut [f32]) -> Option<Part> {
    let mut part = Part { price_sum: 0.0, worths: vec![0.0; fixes.len()], pairs_read: 0 };
    for (demand, stored) in (first_demand..).zip(prices) {
        let row = lists.row(demand as u32);
        let range = PriceRange::of(row, fixes, f64::from(*stored));
        if range.floor == UNLIMITED {
            return None;
        }
        let price = f64::from(*stored).max(f64::from(range.floor)).min(range.upper());
        *stored = price as f32;
        let weight = lists.problem.weights[demand] as f64;
        part.price_sum += weight * price;
        for pair in &row.pairs[..range.length] {
            part.worths[pair.site as usize] += weight * (price - f64::from(pair.cost)).max(0.0);
        }
        part.pairs_read += range.length as u64 + 4;
    }
    Some(part)
}
