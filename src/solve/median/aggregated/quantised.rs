//! Quantised costs: each site's costs to the points within their radii, in tiles of neighbouring points.
//!
//! Each is rounded down to two bytes, in steps of its point's own, so a bound on them is a true one.

use std::array::from_fn;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::column::{
    self, BEYOND, BYTES_PER_TILE, Kinks, LANES, QuantisedTile, Tile, TiledColumn, lower_tile,
};
use super::lbfgs::dot;
use super::tuning::{GRADIENT_CHUNKS, TILES_WORTH_THREADS};
use crate::solve::costs::source::{Client, Cost, CostSource, UNLIMITED};
use crate::solve::costs::sweep::sweep;
use crate::solve::model::charge_floor::ChargeFloor;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

/// A radius is at most so many steps, which leaves room above it for a rounded kink.
const STEPS_PER_RADIUS: f32 = 61_440.0;

pub struct QuantisedCosts {
    columns: Vec<TiledColumn>,
    /// Each point's share of the total weight, and then 0 to the end of the last tile.
    pub weights: Vec<f32>,
    pub total_weight: f64,
    /// For each of those, how many steps make a cost of 1, and the weight of a step.
    steps_per_cost: Vec<f32>,
    step_weights: Vec<f32>,
}

/// What each point pays, in its own steps.
#[derive(Clone)]
pub struct Paid(pub Vec<Tile>);

impl QuantisedCosts {
    /// `None` if the stop comes first.
    pub fn new(
        costs: &dyn CostSource,
        weights: &[u64],
        floor: &ChargeFloor,
        ceilings: &[f32],
        stop: &Stop,
        run: &Run,
    ) -> Result<Option<Self>> {
        let (block_count, total_weight) =
            (weights.len().div_ceil(LANES), weights.iter().sum::<u64>().max(1) as f64);
        let mut steps_per_cost =
            Vec::from_iter(ceilings.iter().map(|ceiling| steps_for(ceiling.ceil() as Cost)));
        let radii = ceilings.iter().map(|&ceiling| floor.radius_for(ceiling)).collect();
        steps_per_cost.resize(block_count * LANES, 1.0);
        let (clients_of, tile_count) = (costs.batch_clients(radii), AtomicU64::new(0));
        let columns = sweep(
            costs,
            |_| true,
            stop,
            run,
            |batch| {
                let places = &mut vec![0; block_count];
                let clients = clients_of(batch);
                let columns: Vec<_> = clients
                    .iter()
                    .map(|clients| TiledColumn::of(clients, floor, &steps_per_cost, places))
                    .collect();
                // Every thread has about as many clients in hand.
                let in_hand = clients.iter().map(Vec::capacity).sum::<usize>()
                    * size_of::<Client>()
                    * rayon::current_num_threads();
                let so_far = tile_count
                    .fetch_add(columns.iter().map(|column| column.tiles.len() as u64).sum(), Relaxed);
                run.ensure_room(so_far * BYTES_PER_TILE + in_hand as u64, "The travel costs")
                    .map(|()| columns)
            },
        );
        let mut weights: Vec<f32> =
            weights.iter().map(|&weight| (weight as f64 / total_weight) as f32).collect();
        weights.resize(block_count * LANES, 0.0);
        let step_weights =
            weights.iter().zip(&steps_per_cost).map(|(weight, steps)| weight / steps).collect();
        Ok(columns?.map(|columns| Self { columns, weights, total_weight, steps_per_cost, step_weights }))
    }

    pub fn bytes(&self) -> u64 {
        self.columns.iter().map(|column| column.tiles.len() as u64 * BYTES_PER_TILE).sum()
    }

    fn is_worth_threads(&self, sites: impl Iterator<Item = u32>) -> bool {
        sites.map(|site| self.columns[site as usize].tiles.len()).sum::<usize>() > TILES_WORTH_THREADS
    }

    fn for_each(&self, sites: &[u32], share_of_weight: impl Fn(&TiledColumn) -> f64 + Sync) -> Vec<f64> {
        let of_site = |&site: &u32| self.total_weight * share_of_weight(&self.columns[site as usize]);
        match self.is_worth_threads(sites.iter().copied()) {
            true => sites.par_iter().map(of_site).collect(),
            false => sites.iter().map(of_site).collect(),
        }
    }

    /// Rounded up. A point with no multiplier pays nothing.
    pub fn in_steps(&self, multipliers: &[f32]) -> Paid {
        let mut paid = vec![[0.0; LANES]; self.weights.len() / LANES];
        for ((paid, &multiplier), steps) in
            paid.as_flattened_mut().iter_mut().zip(multipliers).zip(&self.steps_per_cost)
        {
            *paid = multiplier * steps * (1.0 + 2.0 * f32::EPSILON);
        }
        Paid(paid)
    }

    /// About Σ weight × what is paid.
    pub fn total(&self, paid: &Paid) -> f64 {
        dot(paid.0.as_flattened(), &self.step_weights) * self.total_weight
    }

    /// For each of these sites, about Σ weight × max(0, what is paid − cost).
    pub fn savings(&self, sites: &[u32], paid: &Paid) -> Vec<f64> {
        self.for_each(sites, |column| column::profit(column, &paid.0, self.step_weights.as_chunks().0))
    }

    /// Lagrangian profits: the same for multipliers, and no less than the truth whatever single precision has
    /// lost.
    pub fn profit_upper_bounds(&self, sites: &[u32], multipliers: &[f32]) -> Vec<f64> {
        let with_margin = |(profit, &site): (f64, &u32)| {
            profit * (1.0 + (self.columns[site as usize].tiles.len() + 8) as f64 * f64::from(f32::EPSILON))
        };
        self.savings(sites, &self.in_steps(multipliers)).into_iter().zip(sites).map(with_margin).collect()
    }

    /// Multipliers with each kink rounded off over a width, which is above 0. It begins `lead` before the kink.
    pub fn smoothed(&self, multipliers: &[f32], width: f32, lead: f32) -> Smoothed<'_> {
        let mut kinks = Vec::with_capacity(self.weights.len() / LANES);
        let blocks =
            self.steps_per_cost.as_chunks::<LANES>().0.iter().zip(self.step_weights.as_chunks::<LANES>().0);
        for ((steps, weights), multipliers) in blocks.zip(multipliers.as_chunks::<LANES>().0) {
            kinks.push(Kinks {
                starts: from_fn(|lane| ((multipliers[lane] + lead) * steps[lane]).min(BEYOND.into())),
                widths: from_fn(|lane| width * steps[lane]),
                bends: from_fn(|lane| weights[lane] / (2.0 * width * steps[lane])),
            });
        }
        // The bits of numbers that are not negative sort as they do.
        let highest = |kinks: &Kinks| {
            f32::from_bits(kinks.starts.iter().fold(0, |most, start| start.to_bits().max(most)))
        };
        let highest = kinks.iter().map(|kinks| (highest(kinks) + 1.0) as u16).collect();
        Smoothed { quantised: self, kinks, highest }
    }

    /// A site's costs, each tile with the number of its block.
    pub fn tiles(&self, site: u32) -> impl Iterator<Item = (usize, &QuantisedTile)> {
        let column = &self.columns[site as usize];
        column.blocks.iter().map(|&block| block as usize).zip(&column.tiles)
    }

    /// What some of a point's steps come to. [`BEYOND`] is more than its radius.
    pub fn cost(&self, point: usize, steps: u16) -> f32 {
        f32::from(steps) / self.steps_per_cost[point]
    }

    /// The point that a site costs least, for its radius.
    pub fn nearest_point(&self, site: u32) -> Option<usize> {
        self.columns[site as usize].nearest_point()
    }

    /// Those of some sites that the points nearest to this one can also use.
    pub fn overlapping(&self, site: u32, others: &[u32]) -> impl Iterator<Item = u32> {
        let middle = self.nearest_point(site).map(|point| (point / LANES) as u32);
        let has_it = move |other: &u32| {
            middle.is_some_and(|block| self.columns[*other as usize].blocks.contains(&block))
        };
        others.iter().copied().filter(has_it)
    }

    /// Brings what each point pays down to what a site costs.
    pub fn lower(&self, site: u32, paid: &mut Paid) {
        self.tiles(site).for_each(|(block, costs)| lower_tile(&mut paid.0[block], costs));
    }
}

pub struct Smoothed<'a> {
    quantised: &'a QuantisedCosts,
    kinks: Vec<Kinks>,
    highest: Vec<u16>,
}

impl Smoothed<'_> {
    /// For each of these sites, about Σ weight × max(0, multiplier − cost).
    pub fn profits(&self, sites: &[u32]) -> Vec<f64> {
        self.quantised.for_each(sites, |column| column::smoothed_profit(column, &self.kinks, &self.highest))
    }

    /// For each point, the summed fractional openings of those of these sites that cost it less than its
    /// multiplier.
    pub fn service(&self, openings: &[(u32, f32)]) -> Vec<f32> {
        let Self { quantised, kinks, highest } = self;
        let of_part = |openings: &[(u32, f32)]| {
            let mut served = vec![[0.0; LANES]; kinks.len()];
            for &(site, opening) in openings {
                column::serve(&quantised.columns[site as usize], kinks, highest, opening, &mut served);
            }
            served.into_flattened()
        };
        let add = |mut sum: Vec<f32>, part: Vec<f32>| {
            sum.iter_mut().zip(part).for_each(|(sum, opening)| *sum += opening);
            sum
        };
        let mut served = if quantised.is_worth_threads(openings.iter().map(|&(site, _)| site)) {
            let parts: Vec<_> =
                openings.par_chunks(openings.len().div_ceil(GRADIENT_CHUNKS)).map(of_part).collect();
            parts.into_iter().reduce(add).unwrap_or_default()
        } else {
            of_part(openings)
        };
        for (served, kinks) in served.as_chunks_mut::<LANES>().0.iter_mut().zip(kinks) {
            *served = from_fn(|lane| served[lane] / kinks.widths[lane]);
        }
        served
    }
}

/// A whole number where it can be, so that small costs lose nothing. It has few enough bits for a
/// product with any cost to be exact in double precision.
fn steps_for(radius: Cost) -> f32 {
    let most = STEPS_PER_RADIUS / radius.max(1) as f32;
    if most >= 1.0 { most.floor() } else { f32::from_bits(most.to_bits() & !0xff) }
}

/// No point pays more than for having no route.
pub fn highest_multiplier(problem: &Problem) -> f32 {
    let cost = problem.charge.of(0, UNLIMITED);
    let lost_bits = (Cost::BITS - f32::MANTISSA_DIGITS).saturating_sub(cost.leading_zeros());
    (cost >> lost_bits << lost_bits) as f32
}
