//! Demand points with their radii, in blocks of neighbours, so that a site finds those that reach it.

use multiversion::multiversion;
use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::lines::{COSTS_PER_METRE, cost_between, reach};
use crate::solve::{Client, Cost};
use crate::support::floats::surplus;
use crate::support::position::{Radial, SHORT_HALF_CHORD, short_arcsine};

const LANES: usize = 32;

/// The last block is filled up with points of radius 0.
struct Block {
    demand: [u32; LANES],
    units: [[f64; LANES]; 3],
    earth_radii_m: [f64; LANES],
    radii: [f64; LANES],
}

/// Weights and sets of multipliers, laid out as the blocks are.
pub struct Figures {
    weights: Vec<[f64; LANES]>,
    multipliers: Vec<Vec<[f32; LANES]>>,
}

pub struct Discs<'a> {
    points: &'a [Radial],
    blocks: Vec<Block>,
    index: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

impl<'a> Discs<'a> {
    pub fn new(points: &'a [Radial], radii: &[Cost]) -> Self {
        let mut order: Vec<(u64, u32)> =
            points.par_iter().enumerate().map(|(at, point)| (point.locality_key(), at as u32)).collect();
        order.par_sort_unstable();
        let block = |members: &[(u64, u32)]| {
            let demand: [u32; LANES] = std::array::from_fn(|lane| members[lane % members.len()].1);
            Block {
                units: [0, 1, 2].map(|axis| demand.map(|at| points[at as usize].unit[axis])),
                earth_radii_m: demand.map(|at| points[at as usize].radius_m),
                radii: std::array::from_fn(|lane| {
                    members.get(lane).map_or(0.0, |&(_, at)| radii[at as usize].into())
                }),
                demand,
            }
        };
        let blocks: Vec<Block> = order.par_chunks(LANES).map(block).collect();
        let bounds = |(at, block): (usize, &Block)| {
            let edge = |side: f64, outer: fn(f64, f64) -> f64| {
                let edges = |axis: usize| {
                    (0..LANES).map(move |lane| block.units[axis][lane] + side * reach(block.radii[lane]))
                };
                [0, 1, 2].map(|axis| edges(axis).fold(block.units[axis][0], outer))
            };
            GeomWithData::new(Rectangle::from_corners(edge(-1.0, f64::min), edge(1.0, f64::max)), at)
        };
        Self { index: RTree::bulk_load(blocks.iter().enumerate().map(bounds).collect()), points, blocks }
    }

    fn near(&self, site: Radial) -> impl Iterator<Item = (usize, &Block)> {
        self.index
            .locate_in_envelope_intersecting(&AABB::from_point(site.unit))
            .map(|found| (found.data, &self.blocks[found.data]))
    }

    pub fn clients(&self, site: Radial) -> Vec<Client> {
        let mut clients = Vec::new();
        for (_, block) in self.near(site) {
            let costs = costs_to(block, site, self.points);
            let within = (0..LANES).filter(|&lane| costs[lane] < block.radii[lane]);
            clients
                .extend(within.map(|lane| Client { demand: block.demand[lane], cost: costs[lane] as Cost }));
        }
        clients
    }

    /// No multiplier is above its point's radius.
    pub fn figures(&self, multipliers: &[Vec<f32>], weights: &[u64]) -> Figures {
        let weight = |block: &Block, lane: usize| {
            if block.radii[lane] > 0.0 { weights[block.demand[lane] as usize] as f64 } else { 0.0 }
        };
        let laid_out = |multipliers: &Vec<f32>| {
            self.blocks.iter().map(|block| block.demand.map(|at| multipliers[at as usize])).collect()
        };
        Figures {
            weights: self
                .blocks
                .iter()
                .map(|block| std::array::from_fn(|lane| weight(block, lane)))
                .collect(),
            multipliers: multipliers.iter().map(laid_out).collect(),
        }
    }

    /// Σ weight × max(0, multiplier − cost), for each set of multipliers.
    pub fn profits(&self, site: Radial, figures: &Figures) -> Vec<f64> {
        let mut sums = vec![[0.0; LANES]; figures.multipliers.len()];
        for (at, block) in self.near(site) {
            let costs = costs_to(block, site, self.points);
            for (multipliers, sums) in figures.multipliers.iter().zip(&mut sums) {
                add_surplus(&multipliers[at], &figures.weights[at], &costs, sums);
            }
        }
        sums.iter().map(|sums| sums.iter().sum()).collect()
    }
}

/// To the bit what [`cost_between`] gives.
#[multiversion(targets("x86_64+avx2"))]
fn costs_to(block: &Block, site: Radial, points: &[Radial]) -> [f64; LANES] {
    let (mut costs, mut has_long) = ([0.0; LANES], false);
    for (lane, cost) in costs.iter_mut().enumerate() {
        let squared = |axis: usize| (block.units[axis][lane] - site.unit[axis]).powi(2);
        let half_chord = (squared(0) + squared(1) + squared(2)).sqrt() / 2.0;
        has_long |= half_chord >= SHORT_HALF_CHORD;
        *cost = (short_arcsine(half_chord) * (block.earth_radii_m[lane] + site.radius_m) * COSTS_PER_METRE)
            .floor();
    }
    if has_long { block.demand.map(|at| f64::from(cost_between(points[at as usize], site))) } else { costs }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_surplus(
    multipliers: &[f32; LANES],
    weights: &[f64; LANES],
    costs: &[f64; LANES],
    sums: &mut [f64; LANES],
) {
    for lane in 0..LANES {
        sums[lane] += weights[lane] * surplus(f64::from(multipliers[lane]), costs[lane]);
    }
}
