//! The Lagrangian bound. Each point has a multiplier λ for a unit of its weight, and a site's profit is the
//! most Σ weight × (λ − cost) that fits in it. The volume algorithm moves the multipliers.

use rayon::prelude::*;

use super::flow::{Flow, UNSERVED};
use super::knapsack::{Item, fill_split, fill_whole};
use super::tuning::{
    FAILED_PASSES_PER_SHRINK, FIRST_VOLUME_STEP, LEAST_PAIRS_FOR_THREADS, LEAST_VOLUME_BLEND,
    MOST_MULTIPLIER_RISE, MOST_POINTS_PER_WHOLE_KNAPSACK, MOST_VOLUME_STEP, VOLUME_PASSES_PER_ROUND,
    VOLUME_STEP_GROWTH, VOLUME_STEP_SHRINK,
};
use crate::solve::lagrangian::tree::DualState;
use crate::solve::lagrangian::{Fix, Subproblem};
use crate::support::error::Result;

const BYTES_PER_PAIR: u64 = 18;

/// What is bounded.
#[derive(Clone, Copy, PartialEq)]
pub enum BoundedQuantity {
    /// The weight with no site. Every trip then costs 0, and having none costs 1.
    Unserved,
    /// The total, among plans that leave no more than this unserved.
    Total { unserved: u64 },
}

/// Points, each with its cost.
type CoreColumn = Box<[(u32, f64)]>;

/// The pairs that come near their point's multiplier.
pub struct KnapsackCore {
    /// The free sites, then those fixed open, then one that takes the weight which may go unserved.
    columns: Vec<(f64, CoreColumn)>,
    weights: Vec<f64>,
    /// No multiplier may pass its ceiling, since the pairs that cost more are left out.
    ceilings: Vec<f64>,
    scales: Vec<f64>,
    is_whole: bool,
    pub pair_count: usize,
}

impl KnapsackCore {
    /// Brings the multipliers within what the lists vouch for.
    pub fn new(
        flow: &Flow,
        bounded: BoundedQuantity,
        is_whole: bool,
        fixes: &[Fix],
        subproblem: &Subproblem,
        multipliers: &mut [f64],
    ) -> Result<Self> {
        let weights: Vec<f64> = flow.lists.problem.weights.iter().map(|&weight| weight as f64).collect();
        let mean =
            (weights.iter().zip(&*multipliers).map(|(weight, multiplier)| weight * multiplier).sum::<f64>()
                / weights.iter().sum::<f64>())
            .max(1.0);
        let exit = |point: usize| match (bounded, flow.exit_cost(point as u32)) {
            (BoundedQuantity::Unserved, cost) => f64::from(u8::from(cost == UNSERVED)),
            (_, UNSERVED) => f64::INFINITY,
            (_, cost) => cost as f64,
        };
        multipliers
            .iter_mut()
            .enumerate()
            .for_each(|(point, multiplier)| *multiplier = multiplier.min(exit(point)));
        let ceilings: Vec<f64> = multipliers
            .iter()
            .enumerate()
            .map(|(point, multiplier)| {
                if bounded == BoundedQuantity::Unserved {
                    exit(point)
                } else {
                    exit(point).min(multiplier + MOST_MULTIPLIER_RISE * (multiplier + mean))
                }
            })
            .collect();
        let pairs_of = |site: u32| {
            let pair = |&(point, cost): &(u32, u32)| {
                (point, if bounded == BoundedQuantity::Unserved { 0.0 } else { f64::from(cost) })
            };
            flow.columns[site as usize]
                .iter()
                .map(pair)
                .filter(|&(point, cost)| cost < ceilings[point as usize])
        };
        let column = |site: u32| {
            (flow.capacities[site as usize] as f64, Vec::from_iter(pairs_of(site)).into_boxed_slice())
        };
        let sites: Vec<u32> = subproblem
            .free
            .iter()
            .copied()
            .chain((0..fixes.len() as u32).filter(|&site| fixes[site as usize] == Fix::Open))
            .collect();
        let (run, bytes) = (flow.lists.run, |pairs: usize| pairs as u64 * BYTES_PER_PAIR);
        if bytes(flow.lists.pair_count) > run.room_bytes() {
            run.ensure_room(
                bytes(sites.par_iter().map(|&site| pairs_of(site).count()).sum()),
                "The travel costs",
            )?;
        }
        let mut columns: Vec<_> = sites.par_iter().with_min_len(64).map(|&site| column(site)).collect();
        if let BoundedQuantity::Total { unserved: unserved @ 1.. } = bounded {
            columns.push((
                unserved as f64,
                (0..weights.len() as u32)
                    .filter(|&point| weights[point as usize] > 0.0)
                    .map(|point| (point, 0.0))
                    .collect(),
            ));
        }
        let scales = multipliers.iter().map(|multiplier| (multiplier + mean) / 2.0).collect();
        Ok(Self {
            pair_count: columns.iter().map(|(_, pairs)| pairs.len()).sum(),
            columns,
            weights,
            ceilings,
            scales,
            is_whole,
        })
    }

    fn fill(&self, column: usize, multipliers: &[f64], items: &mut Vec<Item>) -> f64 {
        let (room, pairs) = &self.columns[column];
        items.clear();
        for &(point, cost) in pairs {
            let gain = multipliers[point as usize] - cost;
            if gain > 0.0 {
                items.push(Item { gain, weight: self.weights[point as usize], point });
            }
        }
        let are_few = || {
            items.iter().map(|item| item.weight).sum::<f64>() * MOST_POINTS_PER_WHOLE_KNAPSACK
                > room * items.len() as f64
        };
        if self.is_whole && are_few() { fill_whole(items, *room) } else { fill_split(items, *room) }
    }

    /// The base less the profit of the sites fixed open, and the profits of the first `free` columns.
    pub fn evaluate(&self, multipliers: &[f64], free: usize) -> (f64, Vec<f64>) {
        let least = if self.pair_count < LEAST_PAIRS_FOR_THREADS { usize::MAX } else { 8 };
        let mut profits: Vec<f64> = (0..self.columns.len())
            .into_par_iter()
            .with_min_len(least)
            .map_init(Vec::new, |items, column| self.fill(column, multipliers, items))
            .collect();
        let paid: f64 =
            self.weights.iter().zip(multipliers).map(|(weight, multiplier)| weight * multiplier).sum();
        (paid * (1.0 - 1e-12) - profits.split_off(free).iter().sum::<f64>(), profits)
    }

    /// One round of the volume algorithm. Its steps aim at `target`, and it ends early at a bound of `enough`.
    /// Leaves the best multipliers in `ascent`, and returns what [`Self::evaluate`] gives at them.
    pub fn ascend(
        &self,
        subproblem: &Subproblem,
        ascent: &mut DualState,
        [enough, target]: [f64; 2],
        must_stop: impl Fn() -> bool,
    ) -> (f64, Vec<f64>) {
        let (free, count) = (subproblem.free.len(), self.weights.len());
        if ascent.direction.is_empty() {
            (ascent.direction, ascent.step) = (vec![0.0; count], FIRST_VOLUME_STEP);
        }
        let (mut trial, mut items, mut failures) = (ascent.multipliers.clone(), Vec::new(), 0);
        let (mut best_bound, mut best) = (f64::NEG_INFINITY, (0.0, Vec::new()));
        for pass in 0..VOLUME_PASSES_PER_ROUND {
            let (base, profits) = self.evaluate(&trial, free);
            let selection = subproblem.solve(&profits);
            let value = base - selection.profit;
            let (chosen, mut subgradient) = (selection.blended(&mut ascent.owed), vec![1.0; count]);
            for column in chosen.iter().map(|&at| at as usize).chain(free..self.columns.len()) {
                self.fill(column, &trial, &mut items);
                items.iter().for_each(|item| {
                    subgradient[item.point as usize] -= item.weight / self.weights[item.point as usize]
                });
            }
            let has_gained = value > best_bound;
            if has_gained {
                (best_bound, best) = (value, (base, profits));
                ascent.multipliers.copy_from_slice(&trial);
            }
            let blend = f64::from(ascent.record_pass(
                subproblem,
                &chosen,
                (10.0 / (ascent.passes + 100) as f32).max(LEAST_VOLUME_BLEND),
            ));
            let (mut length, mut agreement) = (0.0, 0.0);
            for (at, direction) in ascent.direction.iter_mut().enumerate() {
                *direction += blend * (subgradient[at] - *direction);
                let is_stuck = if *direction > 0.0 {
                    ascent.multipliers[at] >= self.ceilings[at]
                } else {
                    ascent.multipliers[at] <= 0.0
                };
                let pace = if is_stuck { 0.0 } else { self.weights[at] * self.scales[at] * *direction };
                (length, agreement) = (length + pace * *direction, agreement + pace * subgradient[at]);
            }
            failures = if has_gained { 0 } else { failures + 1 };
            match () {
                _ if pass > 0 && has_gained && agreement >= 0.0 => {
                    ascent.step = (ascent.step * VOLUME_STEP_GROWTH).min(MOST_VOLUME_STEP)
                }
                _ if failures > 0 && failures % FAILED_PASSES_PER_SHRINK == 0 => {
                    ascent.step *= VOLUME_STEP_SHRINK
                }
                _ => {}
            }
            if best_bound >= enough || length <= 0.0 || must_stop() {
                break;
            }
            let step = (ascent.step * (target - best_bound) / length).min(1.0);
            (0..count).for_each(|at| {
                trial[at] = (ascent.multipliers[at] + step * self.scales[at] * ascent.direction[at])
                    .clamp(0.0, self.ceilings[at])
            });
        }
        best
    }

    pub fn work_per_round(&self) -> u64 {
        (VOLUME_PASSES_PER_ROUND
            * ((1 + 4 * usize::from(self.is_whole)) * self.pair_count
                + 8 * self.weights.len()
                + 30 * self.columns.len())) as u64
    }
}
