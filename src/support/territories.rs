//! Polygons around labelled points, that never overlap.
//!
//! The points are triangulated, and a border runs through the middle of each edge between two labels.
//! So each point is inside its own polygon, and no ring can touch itself.

use std::collections::BTreeMap;

use geo::{Area, BoundingRect, Contains, Coord, Intersects, LineString, MultiPolygon, Polygon};
use rustc_hash::{FxHashMap, FxHashSet};

/// The label of what belongs to no one.
pub const NO_ONE: u32 = u32::MAX;
/// Of points this near each other, in their own unit, only the first counts.
const GRAIN: f64 = 0.25;

/// A polygon reaches about `reach` beyond its outermost points.
pub fn territories(
    labelled: impl Iterator<Item = ([f64; 2], u32)>,
    reach: f64,
) -> BTreeMap<u32, MultiPolygon> {
    let cell = |xy: [f64; 2], size: f64| xy.map(|value| (value / size).floor() as i32);
    let mut taken = FxHashSet::default();
    let mut points: Vec<_> = labelled.filter(|(xy, _)| taken.insert(cell(*xy, GRAIN))).collect();
    let occupied: FxHashSet<[i32; 2]> = points.iter().map(|(xy, _)| cell(*xy, reach)).collect();
    let grown = |cells: &FxHashSet<[i32; 2]>| -> FxHashSet<[i32; 2]> {
        cells
            .iter()
            .flat_map(|&[x, y]| (0..9).map(move |step| [x + step % 3 - 1, y + step / 3 - 1]))
            .collect()
    };
    let near = grown(&occupied);
    let mut fence: Vec<_> = grown(&near).difference(&near).copied().collect();
    fence.sort_unstable();
    points.extend(fence.into_iter().map(|cell| (cell.map(|index| (f64::from(index) + 0.5) * reach), NO_ONE)));
    rings(&points).into_iter().map(|(label, rings)| (label, nested(rings))).collect()
}

/// Each has its own label on its right. None reaches the hull, which is all fence.
fn rings(points: &[([f64; 2], u32)]) -> FxHashMap<u32, Vec<LineString>> {
    let sites: Vec<_> = points.iter().map(|&([x, y], _)| delaunator::Point { x, y }).collect();
    let delaunator::Triangulation { triangles: corners, halfedges: twins, .. } =
        delaunator::triangulate(&sites);
    let (next, label) = (delaunator::next_halfedge, |edge: usize| points[corners[edge]].1);
    let mean = |edges: &[usize]| {
        let mut ends: Vec<usize> = edges.iter().map(|&edge| corners[edge]).collect();
        // Both sides of a border must add in the same order, to get the same bits.
        ends.sort_unstable();
        ends.iter().map(|&point| Coord::from(points[point].0)).fold(Coord::zero(), |sum, xy| sum + xy)
            / ends.len() as f64
    };
    let (mut is_done, mut found) = (vec![false; corners.len()], FxHashMap::<u32, Vec<_>>::default());
    for first in (0..corners.len()).filter(|&edge| label(edge) != NO_ONE && label(edge) != label(next(edge)))
    {
        let (own, mut edge, mut ring) = (label(first), first, Vec::new());
        while edge != delaunator::EMPTY && !std::mem::replace(&mut is_done[edge], true) {
            let (second, third) = (next(edge), next(next(edge)));
            ring.push(mean(&[edge, second]));
            if label(third) != own && label(third) != label(second) {
                ring.push(mean(&[edge, second, third]));
            }
            edge = twins[if label(third) == own { second } else { third }];
        }
        if ring.len() > 2 {
            let mut ring = LineString(ring);
            ring.close();
            found.entry(own).or_default().push(ring);
        }
    }
    found
}

/// Puts each hole in the least shell around it. Shells run against the clock, as GeoJSON wants.
fn nested(rings: Vec<LineString>) -> MultiPolygon {
    let mut rings: Vec<(f64, Polygon)> = rings
        .into_iter()
        .map(|ring| Polygon::new(ring.0.into_iter().rev().collect(), Vec::new()))
        .map(|ring| (ring.signed_area(), ring))
        .collect();
    rings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let shells = rings.split_off(rings.partition_point(|(area, _)| *area < 0.0));
    let boxes: Vec<_> = shells.iter().map(|(_, shell)| shell.bounding_rect()).collect();
    let mut holes = vec![Vec::new(); shells.len()];
    for (_, hole) in rings {
        let corner = hole.exterior()[0];
        let around = (0..shells.len()).find(|&at| {
            boxes[at].is_some_and(|bounds| bounds.intersects(&corner)) && shells[at].1.contains(&corner)
        });
        around.into_iter().for_each(|at| holes[at].push(hole.exterior().clone()));
    }
    shells
        .into_iter()
        .zip(holes)
        .rev()
        .map(|((_, shell), holes)| Polygon::new(shell.into_inner().0, holes))
        .collect()
}

#[cfg(test)]
mod tests {
    use geo::Validation;

    use super::*;

    #[test]
    fn each_point_is_in_its_own_polygon_and_no_place_is_in_two() {
        for seed in 0..40 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let count = rng.usize(1..150);
            // Half are on a grid, where triangulation has ties.
            let mut position = |at: usize| {
                if seed % 2 == 0 {
                    [rng.f64() * 900.0, rng.f64() * 900.0]
                } else {
                    [(at % 12) as f64 * 50.0, (at / 12) as f64 * 50.0]
                }
            };
            let positions: Vec<_> = (0..count).map(&mut position).collect();
            let points: Vec<_> = positions
                .into_iter()
                .map(|xy| (xy, if rng.u8(..5) == 0 { rng.u32(..4) } else { xy[0] as u32 / 300 }))
                .collect();
            let polygons = territories(points.iter().copied(), 60.0);
            assert!(polygons.values().all(Validation::is_valid), "seed {seed}");
            let owners = |xy: [f64; 2]| {
                polygons
                    .iter()
                    .filter(|(_, polygon)| polygon.contains(&Coord::from(xy)))
                    .map(|(label, _)| *label)
                    .collect::<Vec<_>>()
            };
            assert!(points.iter().all(|&(xy, label)| owners(xy) == [label]), "seed {seed}");
            assert!((0..200).all(|_| owners([rng.f64() * 900.0, rng.f64() * 900.0]).len() <= 1));
            assert!(owners([-200.0, 0.0]).is_empty());
        }
    }
}
