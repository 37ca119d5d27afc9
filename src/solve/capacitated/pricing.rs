//! The bound under capacities. Charge each point a price λ for a unit of its weight, and let a site be
//! worth the most Σ weight × (λ − cost) that fits in it. Prices climb by the volume algorithm.

use rayon::prelude::*;

use super::flow::{Flow, UNSERVED};
use super::knapsack::{Item, fill_split, fill_whole};
use crate::solve::lagrangian::tree::Climb;
use crate::solve::lagrangian::{Choice, Fix};
use crate::support::error::Result;

const PASSES_PER_ROUND: usize = 25;
const BYTES_PER_PAIR: u64 = 18;
const FIRST_STEP: f64 = 0.05;
const PAIRS_WORTH_THREADS: usize = 20_000;
/// In one round a price may rise by this share of itself and the mean price together.
const MOST_RISE: f64 = 0.15;
/// Whole points are worth the trouble where a site holds no more than about this many.
const FEW_POINTS: f64 = 60.0;

/// What is bounded.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The weight with no site. Every trip then costs 0, and having none costs 1.
    Unserved,
    /// The total, among plans that leave no more than this unserved.
    Total { unserved: u64 },
}

/// Points, each with its cost.
type Column = Box<[(u32, f64)]>;

/// The pairs that come near their point's price.
pub struct Core {
    /// The free sites, then those fixed open, then one that takes the weight which may go unserved.
    columns: Vec<(f64, Column)>,
    weights: Vec<f64>,
    ceilings: Vec<f64>,
    scales: Vec<f64>,
    is_whole: bool,
    pub pair_count: usize,
}

impl Core {
    /// Brings the prices within what the lists vouch for.
    pub fn new(
        flow: &Flow,
        aim: Aim,
        is_whole: bool,
        fixes: &[Fix],
        choice: &Choice,
        prices: &mut [f64],
    ) -> Result<Self> {
        let weights: Vec<f64> = flow.lists.problem.weights.iter().map(|&weight| weight as f64).collect();
        let mean = (weights.iter().zip(&*prices).map(|(weight, price)| weight * price).sum::<f64>()
            / weights.iter().sum::<f64>())
        .max(1.0);
        let exit = |point: usize| match (aim, flow.exit_cost(point as u32)) {
            (Aim::Unserved, cost) => f64::from(u8::from(cost == UNSERVED)),
            (_, UNSERVED) => f64::INFINITY,
            (_, cost) => cost as f64,
        };
        prices.iter_mut().enumerate().for_each(|(point, price)| *price = price.min(exit(point)));
        let ceilings: Vec<f64> = prices
            .iter()
            .enumerate()
            .map(|(point, price)| {
                if aim == Aim::Unserved {
                    exit(point)
                } else {
                    exit(point).min(price + MOST_RISE * (price + mean))
                }
            })
            .collect();
        let pairs_of = |site: u32| {
            let pair = |&(point, cost): &(u32, u32)| {
                (point, if aim == Aim::Unserved { 0.0 } else { f64::from(cost) })
            };
            flow.columns[site as usize]
                .iter()
                .map(pair)
                .filter(|&(point, cost)| cost < ceilings[point as usize])
        };
        let column = |site: u32| {
            (flow.capacities[site as usize] as f64, Vec::from_iter(pairs_of(site)).into_boxed_slice())
        };
        let sites: Vec<u32> = choice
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
        if let Aim::Total { unserved: unserved @ 1.. } = aim {
            columns.push((
                unserved as f64,
                (0..weights.len() as u32)
                    .filter(|&point| weights[point as usize] > 0.0)
                    .map(|point| (point, 0.0))
                    .collect(),
            ));
        }
        let scales = prices.iter().map(|price| (price + mean) / 2.0).collect();
        Ok(Self {
            pair_count: columns.iter().map(|(_, pairs)| pairs.len()).sum(),
            columns,
            weights,
            ceilings,
            scales,
            is_whole,
        })
    }

    fn fill(&self, column: usize, prices: &[f64], items: &mut Vec<Item>) -> f64 {
        let (room, pairs) = &self.columns[column];
        items.clear();
        for &(point, cost) in pairs {
            let gain = prices[point as usize] - cost;
            if gain > 0.0 {
                items.push(Item { gain, weight: self.weights[point as usize], point });
            }
        }
        let are_few =
            || items.iter().map(|item| item.weight).sum::<f64>() * FEW_POINTS > room * items.len() as f64;
        if self.is_whole && are_few() { fill_whole(items, *room) } else { fill_split(items, *room) }
    }

    /// The base less the worth of the sites fixed open, and the worths of the first `free` columns.
    fn weigh(&self, prices: &[f64], free: usize) -> (f64, Vec<f64>) {
        let least = if self.pair_count < PAIRS_WORTH_THREADS { usize::MAX } else { 8 };
        let mut worths: Vec<f64> = (0..self.columns.len())
            .into_par_iter()
            .with_min_len(least)
            .map_init(Vec::new, |items, column| self.fill(column, prices, items))
            .collect();
        let paid: f64 = self.weights.iter().zip(prices).map(|(weight, price)| weight * price).sum();
        (paid * (1.0 - 1e-12) - worths.split_off(free).iter().sum::<f64>(), worths)
    }

    /// Leaves the best prices in `climb`, and returns what [`Self::weigh`] gives at them.
    pub fn climb(
        &self,
        choice: &Choice,
        climb: &mut Climb,
        [enough, target]: [f64; 2],
        must_stop: impl Fn() -> bool,
    ) -> (f64, Vec<f64>) {
        let (free, count) = (choice.free.len(), self.weights.len());
        if climb.direction.is_empty() {
            (climb.direction, climb.step) = (vec![0.0; count], FIRST_STEP);
        }
        let (mut trial, mut best, mut items, mut failures) =
            (climb.prices.clone(), (f64::NEG_INFINITY, 0.0, Vec::new()), Vec::new(), 0);
        for pass in 0..PASSES_PER_ROUND {
            let (base, worths) = self.weigh(&trial, free);
            let selection = choice.select(&worths);
            let value = base - selection.most;
            let (chosen, mut shortfalls) = (selection.blended(&mut climb.owed), vec![1.0; count]);
            for column in chosen.iter().map(|&at| at as usize).chain(free..self.columns.len()) {
                self.fill(column, &trial, &mut items);
                items.iter().for_each(|item| {
                    shortfalls[item.point as usize] -= item.weight / self.weights[item.point as usize]
                });
            }
            let has_gained = value > best.0;
            if has_gained {
                best = (value, base, worths);
                climb.prices.copy_from_slice(&trial);
            }
            let blend =
                f64::from(climb.note(choice, &chosen, (10.0 / (climb.passes + 100) as f32).max(0.02)));
            let (mut length, mut agreement) = (0.0, 0.0);
            for (at, direction) in climb.direction.iter_mut().enumerate() {
                *direction += blend * (shortfalls[at] - *direction);
                let is_stuck = if *direction > 0.0 {
                    climb.prices[at] >= self.ceilings[at]
                } else {
                    climb.prices[at] <= 0.0
                };
                let pace = if is_stuck { 0.0 } else { self.weights[at] * self.scales[at] * *direction };
                (length, agreement) = (length + pace * *direction, agreement + pace * shortfalls[at]);
            }
            failures = if has_gained { 0 } else { failures + 1 };
            match () {
                _ if pass > 0 && has_gained && agreement >= 0.0 => climb.step = (climb.step * 1.1).min(2.0),
                _ if failures > 0 && failures % 8 == 0 => climb.step *= 0.66,
                _ => {}
            }
            if best.0 >= enough || length <= 0.0 || must_stop() {
                break;
            }
            let step = (climb.step * (target - best.0) / length).min(1.0);
            (0..count).for_each(|at| {
                trial[at] = (climb.prices[at] + step * self.scales[at] * climb.direction[at])
                    .clamp(0.0, self.ceilings[at])
            });
        }
        (best.1, best.2)
    }

    pub fn work_per_round(&self) -> u64 {
        (PASSES_PER_ROUND
            * ((1 + 4 * usize::from(self.is_whole)) * self.pair_count
                + 8 * self.weights.len()
                + 30 * self.columns.len())) as u64
    }
}
