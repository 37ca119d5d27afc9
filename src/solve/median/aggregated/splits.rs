//! Where to split a branch: around a point whose trip the fractional openings leave most in doubt.
//!
//! Strong branching, and splitting on the number of sites in a region, cost more than they save on regular
//! grids (`benches/run few-sites`).

use super::branch::Branch;
use super::column::LANES;
use super::restricted::RestrictedProblem;
use super::tuning::{LEAST_SPLIT_CENTRES, SPLIT_CENTRES_PER_SITE, SPLIT_RADII};

/// The sites that cost a point less than a radius.
#[derive(Clone, Copy)]
pub struct Split {
    pub point: usize,
    pub radius: f32,
    merit: f32,
}

/// The fractional openings of the sites in each ring around a point, and those times their costs.
type Rings = [[f32; 2]; SPLIT_RADII];

/// First those for which the most would have to move, both if a site lay within and if none did.
pub fn splits_for(restricted: &RestrictedProblem, branch: &Branch) -> Vec<Split> {
    let ceilings = &restricted.ceilings;
    // It is odd, so that centres fall on all places of a tile.
    let stride =
        (ceilings.len() / LEAST_SPLIT_CENTRES.max(SPLIT_CENTRES_PER_SITE * restricted.scale.open_sites)) | 1;
    let first = branch.depth() % stride;
    let centres = Vec::from_iter((first..ceilings.len()).step_by(stride));
    // No site that costs a point more than its multiplier serves it.
    let reach = |point: usize| branch.multipliers[point].min(ceilings[point]);
    let mut rings = vec![[[0.0; 2]; SPLIT_RADII]; centres.len()];
    let before = |point: usize| point.saturating_sub(first).div_ceil(stride).min(centres.len());
    let starts = Vec::from_iter((0..=ceilings.len().div_ceil(LANES)).map(|block| before(block * LANES)));
    for &(site, opening) in &branch.support {
        let Ok(site) = restricted.part.sites.binary_search(&site) else { continue };
        for (block, costs) in restricted.quantised.tiles(site as u32) {
            for at in starts[block]..starts[block + 1] {
                let cost = restricted.quantised.cost(centres[at], costs[centres[at] % LANES]);
                if let Some(ring) =
                    rings[at].get_mut((cost / reach(centres[at]).max(1e-3) * SPLIT_RADII as f32) as usize)
                {
                    *ring = [ring[0] + opening, ring[1] + opening * cost];
                }
            }
        }
    }
    let splits =
        centres.iter().zip(&rings).filter_map(|(&point, rings)| best_around(point, rings, reach(point)));
    let mut splits = Vec::from_iter(splits);
    splits.sort_by(|a, b| b.merit.total_cmp(&a.merit));
    splits
}

fn best_around(point: usize, rings: &Rings, reach: f32) -> Option<Split> {
    let (mut left, mut trips) = (1.0f32, Vec::new());
    for &[opening, paid] in rings.iter().filter(|ring| ring[0] > 0.0) {
        trips.push((paid / opening, opening.min(left)));
        left -= opening.min(left);
    }
    trips.push((reach, left));
    let split = |step: usize| {
        let radius = reach * step as f32 / SPLIT_RADII as f32;
        let moved = |side: f32| {
            trips.iter().map(|(cost, opening)| opening * (side * (cost - radius)).max(0.0)).sum::<f32>()
        };
        Split { point, radius, merit: moved(1.0) * moved(-1.0) }
    };
    (1..SPLIT_RADII).map(split).max_by(|a, b| a.merit.total_cmp(&b.merit)).filter(|split| split.merit > 0.0)
}
