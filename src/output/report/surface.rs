//! The map's ground on a terrain: bands of the trip to the nearest site.

use super::chart::round_step;
use super::frame::{Frame, WIDTH};
use super::palette;
use crate::answer::Outcome;
use crate::solve::UNLIMITED;

const PIXELS_PER_SAMPLE: f64 = 3.0;

/// The drawing, and each band's colour and words. `None` if the outcome has no surface.
pub fn drawing(outcome: &Outcome, frame: &Frame) -> Option<(String, Vec<(&'static str, String)>)> {
    let (terrain, summary) =
        (outcome.study.terrain().filter(|terrain| terrain.roads.is_none())?, outcome.summary());
    let (costs, grid) =
        (Some(&outcome.drawings.surfaces[1]).filter(|costs| !costs.is_empty())?, &terrain.ground.grid);
    let (size, _) = summary.unit.for_size(summary.mean_after);
    let middle =
        summary.within.unwrap_or_else(|| round_step((1.5 * summary.mean_after / size).max(1e-9)) * size);
    let limits = [middle / 2.0, middle, 2.0 * middle];
    let band_at = |pixel: [f64; 2]| {
        let cost = costs[terrain.node_at(grid.cell_at(grid.place_of(frame.position(pixel))?)?)? as usize];
        let beyond = limits.partition_point(|&limit| limit * outcome.study.costs.per_unit < f64::from(cost));
        Some(if cost == UNLIMITED { limits.len() + 1 } else { beyond })
    };
    let mut paths = vec![String::new(); limits.len() + 2];
    for row in 0..(frame.height / PIXELS_PER_SAMPLE) as usize {
        let at = |column: usize| band_at([column, row].map(|count| (count as f64 + 0.5) * PIXELS_PER_SAMPLE));
        let (bands, mut left) = (Vec::from_iter((0..(WIDTH / PIXELS_PER_SAMPLE) as usize).map(at)), 0);
        for run in bands.chunk_by(|a, b| a == b) {
            run[0].iter().for_each(|&band| paths[band] += &format!("M{left} {row}.5h{}", run.len()));
            left += run.len();
        }
    }
    let words = limits.iter().map(|&limit| format!("up to {}", summary.unit.show(limit)));
    let words = words.chain([format!("over {}", summary.unit.show(limits[2])), "no route".to_owned()]);
    let bands = Vec::from_iter(
        palette::GROUND.into_iter().zip(words).zip(paths).filter(|(_, path)| !path.is_empty()),
    );
    let strokes = String::from_iter(
        bands.iter().map(|((colour, _), path)| format!(r#"<path stroke="{colour}" d="{path}"/>"#)),
    );
    let svg = format!(
        r#"<g transform="scale({PIXELS_PER_SAMPLE})" fill="none" stroke-width="1.1" shape-rendering="crispEdges">{strokes}</g>"#
    );
    Some((svg, bands.into_iter().map(|(entry, _)| entry).collect()))
}
