//! Each site's costs to the points within their radii, in tiles of neighbouring points.
//!
//! A cost takes four bytes and needs no index of its own, so a pass runs at the speed of the vector
//! units. The kink at which a point starts to count for a site is rounded off over a `width`.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use multiversion::multiversion;
use rayon::prelude::*;

use super::sweep::sweep;
use crate::solve::costs::{Client, Cost, CostSource, UNLIMITED};
use crate::solve::problem::Problem;
use crate::solve::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

pub const LANES: usize = 16;
pub type Tile = [f32; LANES];

/// The allocator rounds a column up by about an eighth.
const BYTES_PER_TILE: u64 = (size_of::<Tile>() + size_of::<u32>()) as u64 * 7 / 6;
const TILES_WORTH_THREADS: usize = 8_000;
/// Sums over sites are made in this many parts, whatever the number of threads, so that they repeat.
const PARTS: usize = 4;

#[derive(Default)]
struct Column {
    /// Which run of points each tile is for.
    blocks: Vec<u32>,
    tiles: Vec<Tile>,
}

pub struct Sheet {
    columns: Vec<Column>,
    /// Each point's share of the total weight, and then 0 to the end of the last tile.
    pub weights: Vec<f32>,
    pub total_weight: f64,
}

impl Sheet {
    /// `None` if the stop comes first.
    pub fn new(
        costs: &dyn CostSource,
        weights: &[u64],
        radii: Vec<Cost>,
        stop: &Stop,
        run: &Run,
    ) -> Result<Option<Self>> {
        let (block_count, total_weight) =
            (weights.len().div_ceil(LANES), weights.iter().sum::<u64>().max(1) as f64);
        let (clients_of, tile_count) = (costs.batch_clients(radii), AtomicU64::new(0));
        let columns = sweep(
            costs,
            |_| true,
            stop,
            run,
            |batch| {
                let places = &mut vec![0; block_count];
                let clients = clients_of(batch);
                let columns: Vec<_> = clients.iter().map(|clients| Column::of(clients, places)).collect();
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
        Ok(columns?.map(|columns| Self { columns, weights, total_weight }))
    }

    pub fn bytes(&self) -> u64 {
        self.columns.iter().map(|column| column.tiles.len() as u64 * BYTES_PER_TILE).sum()
    }

    fn is_worth_threads(&self, sites: impl Iterator<Item = u32>) -> bool {
        sites.map(|site| self.columns[site as usize].tiles.len()).sum::<usize>() > TILES_WORTH_THREADS
    }

    /// For each of these sites, about Σ weight × max(0, price − cost).
    pub fn worths(&self, sites: &[u32], prices: &[f32], width: f32) -> Vec<f64> {
        let (prices, weights) = (prices.as_chunks().0, self.weights.as_chunks().0);
        let of_site =
            |&site: &u32| self.total_weight * worth(&self.columns[site as usize], prices, weights, width);
        match self.is_worth_threads(sites.iter().copied()) {
            true => sites.par_iter().map(of_site).collect(),
            false => sites.iter().map(of_site).collect(),
        }
    }

    /// The same with no rounded kink, and no less than the truth whatever single precision has lost.
    pub fn most_worths(&self, sites: &[u32], prices: &[f32]) -> Vec<f64> {
        let with_margin = |(worth, &site): (f64, &u32)| {
            worth * (1.0 + (self.columns[site as usize].tiles.len() + 8) as f64 * f64::from(f32::EPSILON))
        };
        self.worths(sites, prices, 0.0).into_iter().zip(sites).map(with_margin).collect()
    }

    /// A site's costs, each tile with the number of its run of points. A cost is `f32::MAX` beyond its point's radius.
    pub fn tiles(&self, site: u32) -> impl Iterator<Item = (usize, &Tile)> {
        let column = &self.columns[site as usize];
        column.blocks.iter().map(|&block| block as usize).zip(&column.tiles)
    }

    /// The point that a site costs least.
    pub fn nearest_point(&self, site: u32) -> Option<usize> {
        let least = |tile: &Tile| tile.iter().map(|cost| cost.to_bits()).min();
        let (block, tile) = self.tiles(site).min_by_key(|(_, tile)| least(tile))?;
        Some(block * LANES + (0..LANES).min_by_key(|&lane| tile[lane].to_bits())?)
    }

    /// Those of some sites that the points nearest to this one can also use.
    pub fn overlapping(&self, site: u32, others: &[u32]) -> impl Iterator<Item = u32> {
        let middle = self.nearest_point(site).map(|point| (point / LANES) as u32);
        let has_it = move |other: &u32| {
            middle.is_some_and(|block| self.columns[*other as usize].blocks.binary_search(&block).is_ok())
        };
        others.iter().copied().filter(has_it)
    }

    /// Brings each price down to what a site costs.
    pub fn lower(&self, site: u32, prices: &mut [f32]) {
        self.tiles(site).for_each(|(block, costs)| lower_tile(&mut prices.as_chunks_mut().0[block], costs));
    }

    /// For each point, the summed shares of those of these sites that cost it less than its price.
    pub fn service(&self, shares: &[(u32, f32)], prices: &[f32], width: f32) -> Vec<f32> {
        let of_part = |shares: &[(u32, f32)]| {
            let mut served = vec![0.0; prices.len()];
            for &(site, share) in shares {
                serve(
                    &self.columns[site as usize],
                    prices.as_chunks().0,
                    share,
                    width,
                    served.as_chunks_mut().0,
                );
            }
            served
        };
        if !self.is_worth_threads(shares.iter().map(|&(site, _)| site)) {
            return of_part(shares);
        }
        let parts: Vec<_> = shares.par_chunks(shares.len().div_ceil(PARTS)).map(of_part).collect();
        let add = |mut sum: Vec<f32>, part: Vec<f32>| {
            sum.iter_mut().zip(part).for_each(|(sum, share)| *sum += share);
            sum
        };
        parts.into_iter().reduce(add).unwrap_or_default()
    }
}

impl Column {
    /// `places` has a 0 for each block, and is left so.
    fn of(clients: &[Client], places: &mut [u32]) -> Self {
        let mut blocks = Vec::new();
        for block in clients.iter().map(|client| client.demand as usize / LANES) {
            if std::mem::replace(&mut places[block], 1) == 0 {
                blocks.push(block as u32);
            }
        }
        blocks.sort_unstable();
        blocks.shrink_to_fit();
        (0..).zip(&blocks).for_each(|(place, &block)| places[block as usize] = place);
        let mut tiles = vec![[f32::MAX; LANES]; blocks.len()];
        for &Client { demand, cost } in clients {
            tiles[places[demand as usize / LANES] as usize][demand as usize % LANES] = rounded_down(cost);
        }
        blocks.iter().for_each(|&block| places[block as usize] = 0);
        Self { blocks, tiles }
    }
}

#[inline]
pub fn lower_tile(prices: &mut Tile, costs: &Tile) {
    for lane in 0..LANES {
        prices[lane] = if costs[lane] < prices[lane] { costs[lane] } else { prices[lane] };
    }
}

/// No point pays more than for having no route.
pub fn highest_price(problem: &Problem) -> f32 {
    rounded_down(problem.charge.of(0, UNLIMITED))
}

#[inline]
fn rounded_down(cost: Cost) -> f32 {
    let lost_bits = (Cost::BITS - f32::MANTISSA_DIGITS).saturating_sub(cost.leading_zeros());
    (cost >> lost_bits << lost_bits) as f32
}

/// How far a price is past the start of the rounded kink, and how much of that lies within the kink.
#[inline(always)]
fn past_the_kink(price: f32, cost: f32, width: f32) -> (f32, f32) {
    let past = price - cost + width / 2.0;
    let past = if past > 0.0 { past } else { 0.0 };
    (past, if past < width { past } else { width })
}

#[multiversion(targets("x86_64+avx2"))]
fn worth(column: &Column, prices: &[Tile], weights: &[Tile], width: f32) -> f64 {
    let (mut sums, bend) = ([0f32; LANES], if width > 0.0 { 0.5 / width } else { 0.0 });
    for (&block, costs) in column.blocks.iter().zip(&column.tiles) {
        let (prices, weights) = (&prices[block as usize], &weights[block as usize]);
        for lane in 0..LANES {
            let (past, within) = past_the_kink(prices[lane], costs[lane], width);
            sums[lane] += weights[lane] * (within * within * bend + (past - within));
        }
    }
    sums.into_iter().map(f64::from).sum()
}

#[multiversion(targets("x86_64+avx2"))]
fn serve(column: &Column, prices: &[Tile], share: f32, width: f32, served: &mut [Tile]) {
    let slope = share / width;
    for (&block, costs) in column.blocks.iter().zip(&column.tiles) {
        let (prices, served) = (&prices[block as usize], &mut served[block as usize]);
        for lane in 0..LANES {
            served[lane] += slope * past_the_kink(prices[lane], costs[lane], width).1;
        }
    }
}
