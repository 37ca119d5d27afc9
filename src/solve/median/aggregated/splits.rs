//! Where to split a branch: around a point whose trip its shares leave most in doubt.

use super::board::Board;
use super::branch::Branch;
use super::column::LANES;

/// A split is looked for around about so many points, at so many radii each.
const CENTRES_TRIED: usize = 200;
const CENTRES_PER_SITE: usize = 8;
const RADII_TRIED: usize = 32;

/// The sites that cost a point less than a radius.
#[derive(Clone, Copy)]
pub struct Split {
    pub point: usize,
    pub radius: f32,
    merit: f32,
}

/// The shares of the sites in each ring around a point, and those times their costs.
type Rings = [[f32; 2]; RADII_TRIED];

/// First those for which the most would have to move, both if a site lay within and if none did.
pub fn splits_for(board: &Board, branch: &Branch) -> Vec<Split> {
    let ceilings = &board.ceilings;
    // It is odd, so that centres fall on all places of a tile.
    let stride = (ceilings.len() / CENTRES_TRIED.max(CENTRES_PER_SITE * board.scale.open_sites)) | 1;
    let first = branch.depth() % stride;
    let centres = Vec::from_iter((first..ceilings.len()).step_by(stride));
    // No site that costs a point more than its price serves it.
    let reach = |point: usize| branch.prices[point].min(ceilings[point]);
    let mut rings = vec![[[0.0; 2]; RADII_TRIED]; centres.len()];
    let before = |point: usize| point.saturating_sub(first).div_ceil(stride).min(centres.len());
    let starts = Vec::from_iter((0..=ceilings.len().div_ceil(LANES)).map(|block| before(block * LANES)));
    for &(site, share) in &branch.support {
        let Ok(site) = board.part.sites.binary_search(&site) else { continue };
        for (block, costs) in board.sheet.tiles(site as u32) {
            for at in starts[block]..starts[block + 1] {
                let cost = board.sheet.cost(centres[at], costs[centres[at] % LANES]);
                if let Some(ring) =
                    rings[at].get_mut((cost / reach(centres[at]).max(1e-3) * RADII_TRIED as f32) as usize)
                {
                    *ring = [ring[0] + share, ring[1] + share * cost];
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
    for &[share, paid] in rings.iter().filter(|ring| ring[0] > 0.0) {
        trips.push((paid / share, share.min(left)));
        left -= share.min(left);
    }
    trips.push((reach, left));
    let split = |step: usize| {
        let radius = reach * step as f32 / RADII_TRIED as f32;
        let moved = |side: f32| {
            trips.iter().map(|(cost, share)| share * (side * (cost - radius)).max(0.0)).sum::<f32>()
        };
        Split { point, radius, merit: moved(1.0) * moved(-1.0) }
    };
    (1..RADII_TRIED).map(split).max_by(|a, b| a.merit.total_cmp(&b.merit)).filter(|split| split.merit > 0.0)
}
