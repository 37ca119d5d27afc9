//! Sorts a Shapefile's rings into shells and holes by which lies in which, since writers keep neither to an order nor to a winding.

use std::cell::OnceCell;

use geo::indexed::IntervalTreeMultiPolygon;
use geo::{Area, BoundingRect, Contains, LineString, MultiPolygon, Polygon};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::support::error::Result;
use crate::support::run::Run;

/// So many points of a ring are tried, as it may touch the one around it.
const PROBES: usize = 7;

pub fn nested(mut rings: Vec<LineString>, run: &Run) -> Result<MultiPolygon> {
    rings.retain(|ring| {
        !ring.0.is_empty() && ring.coords().all(|at| at.x.abs() < 1e100 && at.y.abs() < 1e100)
    });
    let rings = Vec::from_iter(rings.into_iter().map(|ring| Polygon::new(ring, Vec::new())));
    if rings.len() < 2 {
        return Ok(MultiPolygon(rings));
    }
    let areas = Vec::from_iter(rings.iter().map(Area::unsigned_area));
    let boxes = Vec::from_iter(
        rings
            .iter()
            .filter_map(BoundingRect::bounding_rect)
            .map(|rect| AABB::<[f64; 2]>::from_corners(rect.min().into(), rect.max().into())),
    );
    let tree = RTree::bulk_load(Vec::from_iter(
        (0..).zip(&boxes).map(|(at, &rect): (usize, _)| GeomWithData::new(Rectangle::from_aabb(rect), at)),
    ));
    let indexes = Vec::from_iter(rings.iter().map(|_| OnceCell::new()));
    let holds = |outer: usize, inner: usize| {
        let index =
            indexes[outer].get_or_init(|| IntervalTreeMultiPolygon::new(&rings[outer].clone().into()));
        let edges = rings[inner].exterior().lines().step_by(rings[inner].exterior().0.len().div_ceil(PROBES));
        let (inside, all) = edges.fold((0, 0), |(inside, all), edge| {
            (inside + usize::from(index.contains(&((edge.start + edge.end) / 2.0))), all + 1)
        });
        inside > 0 && 2 * inside >= all
    };
    let mut order = Vec::from_iter(0..rings.len());
    order.sort_by(|&one, &other| areas[other].total_cmp(&areas[one]));
    // For a hole, its shell.
    let mut shells = vec![None; rings.len()];
    for ring in order {
        run.check()?;
        let around = tree.locate_all_at_point(&boxes[ring].upper()).map(|found| found.data);
        let mut around = Vec::from_iter(around.filter(|&other| {
            areas[other] > areas[ring] && rstar::Envelope::contains_envelope(&boxes[other], &boxes[ring])
        }));
        around.sort_by(|&one, &other| areas[one].total_cmp(&areas[other]));
        shells[ring] =
            around.into_iter().find(|&other| holds(other, ring)).filter(|&other| shells[other].is_none());
    }
    let mut polygons = Vec::from_iter(rings.into_iter().map(Some));
    for (hole, shell) in shells.into_iter().enumerate().filter_map(|(hole, shell)| Some((hole, shell?))) {
        if let (Some(hole), Some(shell)) = (polygons[hole].take(), polygons[shell].as_mut()) {
            shell.interiors_push(hole.into_inner().0);
        }
    }
    Ok(polygons.into_iter().flatten().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rings_are_nested_whatever_their_order_and_winding() {
        for seed in 0..200 {
            let mut rng = fastrand::Rng::with_seed(seed);
            // Two shells, a hole in the first with an island in it, and a hole that touches the second at a corner.
            let square = |west: f64, side: f64| {
                vec![(west, west), (west + side, west), (west + side, west + side), (west, west + side)]
            };
            let mut rings = vec![
                square(0.0, 10.0),
                square(20.0, 4.0),
                square(1.0, 6.0),
                square(2.0, 2.0),
                vec![(20.0, 20.0), (22.0, 21.0), (21.0, 22.0)],
            ];
            rings.iter_mut().filter(|_| rng.bool()).for_each(|ring| ring.reverse());
            rng.shuffle(&mut rings);
            let polygons = nested(rings.into_iter().map(LineString::from).collect(), &Run::quiet()).unwrap();
            let mut areas = Vec::from_iter(polygons.iter().map(Area::unsigned_area));
            areas.sort_by(f64::total_cmp);
            assert_eq!(areas, [4.0, 14.5, 64.0], "seed {seed}");
        }
    }
}
