//! One site's quantised costs, and the passes over them.
//!
//! A pass is limited by memory, so a cost takes two bytes: each point counts it in steps of its own. Tiles
//! lie the cheapest first, and those that are dearer than all their multipliers are not read. AVX-512 is no
//! faster than AVX2 here, and prefetching saves a sixth at the most (`benches/run few-sites`).

use multiversion::multiversion;

use crate::solve::costs::source::Client;
use crate::solve::model::charge_floor::ChargeFloor;
use crate::support::floats::{lesser, surplus};

pub const LANES: usize = 16;
/// A figure for each of a run of neighbouring points, which is called a block.
pub type Tile = [f32; LANES];
/// Their costs, rounded down to whole steps.
pub type QuantisedTile = [u16; LANES];

/// Stands for a cost beyond its point's radius.
pub const BEYOND: u16 = u16::MAX;
/// The allocator rounds a column up by about an eighth.
pub const BYTES_PER_TILE: u64 =
    (size_of::<QuantisedTile>() + size_of::<u32>() + size_of::<u16>()) as u64 * 7 / 6;
/// Tiles whose least costs agree but for so many bits stay in the order of their blocks, as their multipliers
/// are.
const BITS_IGNORED: u32 = 12;

#[derive(Default)]
pub struct TiledColumn {
    pub blocks: Vec<u32>,
    least: Vec<u16>,
    pub tiles: Vec<QuantisedTile>,
}

/// A block's multipliers in steps. The kink at which a point starts to count for a site is rounded off.
pub struct Kinks {
    /// Where it starts, at most [`BEYOND`], and its width.
    pub starts: Tile,
    pub widths: Tile,
    /// The weight of a step, over twice that width.
    pub bends: Tile,
}

impl TiledColumn {
    /// `places` has a 0 for each block, and is left so.
    pub fn of(clients: &[Client], floor: &ChargeFloor, steps_per_cost: &[f32], places: &mut [u32]) -> Self {
        let mut found: Vec<(u32, QuantisedTile)> = Vec::with_capacity(places.len().min(clients.len()));
        for &Client { demand, cost } in clients {
            let (block, lane) = (demand as usize / LANES, demand as usize % LANES);
            if places[block] == 0 {
                found.push((block as u32, [BEYOND; LANES]));
                places[block] = found.len() as u32;
            }
            found[places[block] as usize - 1].1[lane] =
                (floor.at(cost) * f64::from(steps_per_cost[demand as usize])) as u16;
        }
        // The least cost rides in the low bits, so that it is found once.
        let key = |(block, steps): &(u32, QuantisedTile)| {
            let least = steps.iter().fold(BEYOND, |least, &steps| least.min(steps));
            u64::from(least >> BITS_IGNORED) << 48 | u64::from(*block) << 16 | u64::from(least)
        };
        let mut order = Vec::from_iter(found.iter().map(key));
        order.sort_unstable();
        let blocks = Vec::from_iter(order.iter().map(|key| (key >> 16) as u32));
        let take = |&block: &u32| found[std::mem::take(&mut places[block as usize]) as usize - 1].1;
        let tiles = Vec::from_iter(blocks.iter().map(take));
        Self { least: order.iter().map(|&key| key as u16).collect(), blocks, tiles }
    }

    /// The point that it costs fewest steps.
    pub fn nearest_point(&self) -> Option<usize> {
        let at = (0..self.least.len()).min_by_key(|&at| self.least[at])?;
        Some(
            self.blocks[at] as usize * LANES
                + self.tiles[at].iter().position(|&steps| steps == self.least[at])?,
        )
    }

    /// The tiles that have a cost below the highest multiplier of their block.
    #[inline(always)]
    fn near_tiles<'a>(&'a self, highest: &'a [u16]) -> impl Iterator<Item = (usize, &'a QuantisedTile)> {
        let all = self.blocks.iter().zip(&self.least).zip(&self.tiles);
        all.filter_map(|((&block, &least), tile)| {
            (least < highest[block as usize]).then_some((block as usize, tile))
        })
    }
}

#[inline]
pub fn lower_tile(multipliers: &mut Tile, costs: &QuantisedTile) {
    *multipliers = std::array::from_fn(|lane| lesser(f32::from(costs[lane]), multipliers[lane]));
}

/// Σ weight × max(0, multiplier − cost).
#[multiversion(targets("x86_64+avx2"))]
pub fn profit(column: &TiledColumn, multipliers: &[Tile], weights: &[Tile]) -> f64 {
    let mut sums = [0f32; LANES];
    for (&block, costs) in column.blocks.iter().zip(&column.tiles) {
        let (multipliers, weights) = (&multipliers[block as usize], &weights[block as usize]);
        for lane in 0..LANES {
            sums[lane] += weights[lane] * surplus(multipliers[lane], costs[lane].into());
        }
    }
    sums.into_iter().map(f64::from).sum()
}

/// The same with rounded kinks. `highest` has each block's highest start, rounded up.
#[multiversion(targets("x86_64+avx2"))]
pub fn smoothed_profit(column: &TiledColumn, kinks: &[Kinks], highest: &[u16]) -> f64 {
    let mut sums = [0f32; LANES];
    for (block, costs) in column.near_tiles(highest) {
        let Kinks { starts, widths, bends } = &kinks[block];
        for lane in 0..LANES {
            let past = surplus(starts[lane], costs[lane].into());
            let within = lesser(past, widths[lane]);
            sums[lane] += bends[lane] * within * (past - within + past);
        }
    }
    sums.into_iter().map(f64::from).sum()
}

/// Adds for each point the site's fractional opening, times how far into its kink the cost lies.
#[multiversion(targets("x86_64+avx2"))]
pub fn serve(column: &TiledColumn, kinks: &[Kinks], highest: &[u16], opening: f32, served: &mut [Tile]) {
    for (block, costs) in column.near_tiles(highest) {
        let (Kinks { starts, widths, .. }, served) = (&kinks[block], &mut served[block]);
        for lane in 0..LANES {
            served[lane] += opening * lesser(surplus(starts[lane], costs[lane].into()), widths[lane]);
        }
    }
}
