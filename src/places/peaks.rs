//! The default method: each peak that stands out is a place, weighed by the fixes on it.
//!
//! With a capped bandwidth, 5% of a user's bounding box would hold every cell near any fix, and
//! would join home and work along the road between them. So each peak is cut at its own height.

use rustc_hash::FxHashMap;

use super::density::{Cell, Grid, densest_first, neighbours};
use super::fix::{Place, Sample};

/// A peak is a place of its own if the density falls to this share of it before it rises again.
const SADDLE_SHARE: f32 = 0.5;
/// A fix counts for a peak if its cell has this share of the peak's density.
const FOOT_SHARE: f32 = 0.1;
/// A place with less than this share of the heaviest one's weight is an occasional visit.
const LEAST_SHARE: f64 = 0.05;

pub fn places(samples: &mut [Sample], bandwidth_m: f64) -> Vec<Place> {
    let grid = Grid::of(samples, bandwidth_m);
    let mut cells = grid.cells_above(grid.highest() * FOOT_SHARE * LEAST_SHARE as f32);
    cells.sort_unstable_by(densest_first);
    let (rank_of, peak_of) = climb(&cells);

    let mut members: Vec<(u32, &Sample)> = Vec::new();
    for sample in samples.iter() {
        let Some(&rank) = rank_of.get(&grid.cell_of(sample.xy)) else { continue };
        let peak = peak_of[rank as usize];
        if cells[rank as usize].1 >= FOOT_SHARE * cells[peak as usize].1 {
            members.push((peak, sample));
        }
    }
    members.sort_by_key(|(peak, _)| *peak);
    let place = |members: &[(u32, &Sample)]| {
        let peak = cells[members[0].0 as usize].0.map(|index| f64::from(index) * grid.cell_m);
        let own = members.iter().map(|(_, sample)| *sample);
        Place {
            at: central(own.clone(), peak, bandwidth_m).at.into(),
            weight: own.map(|sample| sample.weight).sum(),
        }
    };
    let mut places: Vec<Place> = members.chunk_by(|a, b| a.0 == b.0).map(place).collect();
    let heaviest = places.iter().map(|place| place.weight).fold(0.0, f64::max);
    places.retain(|place| place.weight >= LEAST_SHARE * heaviest);
    places
}

/// Each cell's rank among `cells`, which are densest first; and by rank, that of its peak.
fn climb(cells: &[(Cell, f32)]) -> (FxHashMap<Cell, u32>, Vec<u32>) {
    let mut rank_of = FxHashMap::with_capacity_and_hasher(cells.len(), Default::default());
    let mut above: Vec<u32> = Vec::with_capacity(cells.len());
    let top = |above: &[u32], mut rank: u32| {
        while above[rank as usize] != rank {
            rank = above[rank as usize];
        }
        rank
    };
    for (rank, &(cell, density)) in (0..).zip(cells) {
        let higher = neighbours(cell).map(|next| rank_of.get(&next).copied());
        above.push(higher.iter().flatten().min().map_or(rank, |&steepest| top(&above, steepest)));
        let peaks = higher.map(|next| next.map(|next| top(&above, next)));
        if let Some(&highest) = peaks.iter().flatten().min() {
            for &peak in
                peaks.iter().flatten().filter(|&&peak| density > SADDLE_SHARE * cells[peak as usize].1)
            {
                above[peak as usize] = highest;
            }
        }
        rank_of.insert(cell, rank);
    }
    for rank in 0..above.len() {
        above[rank] = above[above[rank] as usize];
    }
    (rank_of, above)
}

/// The sample nearest to the middle of those around the peak: somewhere the person really was.
fn central<'a>(
    samples: impl Iterator<Item = &'a Sample> + Clone,
    peak: [f64; 2],
    bandwidth_m: f64,
) -> &'a Sample {
    let squared =
        |sample: &Sample, xy: [f64; 2]| (sample.xy[0] - xy[0]).powi(2) + (sample.xy[1] - xy[1]).powi(2);
    let near = samples.clone().filter(|sample| squared(sample, peak) <= (1.5 * bandwidth_m).powi(2));
    let [x, y, weight] = near.fold([0.0; 3], |[x, y, weight], sample| {
        [x + sample.weight * sample.xy[0], y + sample.weight * sample.xy[1], weight + sample.weight]
    });
    let middle = if weight > 0.0 { [x / weight, y / weight] } else { peak };
    samples
        .min_by(|a, b| squared(a, middle).total_cmp(&squared(b, middle)))
        .expect("a place has at least one fix")
}
