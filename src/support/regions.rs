//! Finds the polygons that hold a position.

use geo::indexed::IntervalTreeMultiPolygon;
use geo::orient::Direction;
use geo::{BoundingRect, Contains, Coord, MultiPolygon, Orient, Polygon};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::position::LonLat;

/// The index leaves out the outline itself, so positions a tenth of a millimetre away are tried too.
const NUDGES_DEGREES: [[f64; 2]; 5] =
    [[0.0, 0.0], [1e-9, 6e-10], [-6e-10, 1e-9], [-1e-9, -6e-10], [6e-10, -1e-9]];

pub struct Regions {
    boxes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    /// Each polygon, and the number of the shape that it is part of.
    parts: Vec<(IntervalTreeMultiPolygon<f64>, usize)>,
}

impl Regions {
    /// Each shape comes with a number. Coordinates are degrees.
    pub fn new<'a>(shapes: impl Iterator<Item = (usize, &'a MultiPolygon)>) -> Self {
        let (mut boxes, mut parts) = (Vec::new(), Vec::new());
        let mut add = |number: usize, polygon: &Polygon| {
            let Some(bounds) = polygon.bounding_rect() else { return };
            boxes.push(GeomWithData::new(
                Rectangle::from_corners(bounds.min().into(), bounds.max().into()),
                parts.len(),
            ));
            // The index counts windings, so a hole must run against its outline.
            let oriented = MultiPolygon(vec![polygon.orient(Direction::Default)]);
            parts.push((IntervalTreeMultiPolygon::new(&oriented), number));
        };
        shapes.for_each(|(number, shape)| shape.iter().for_each(|polygon| add(number, polygon)));
        Self { boxes: RTree::bulk_load(boxes), parts }
    }

    /// The numbers of the shapes that have this position inside or on their outline, in no order.
    pub fn holding(&self, at: LonLat) -> impl Iterator<Item = usize> {
        self.boxes.locate_all_at_point(&[at.lon, at.lat]).filter_map(move |found| {
            let (polygon, number) = &self.parts[found.data];
            let holds =
                |[east, north]: [f64; 2]| polygon.contains(&Coord { x: at.lon + east, y: at.lat + north });
            NUDGES_DEGREES.into_iter().any(holds).then_some(*number)
        })
    }

    pub fn contains(&self, at: LonLat) -> bool {
        self.holding(at).next().is_some()
    }
}

#[cfg(test)]
mod tests {
    use geo::{Intersects, Rect};

    use super::*;

    #[test]
    fn the_index_finds_what_a_scan_does_on_outlines_and_in_holes_too() {
        let mut rng = fastrand::Rng::with_seed(4);
        let mut whole = |below: u8| f64::from(rng.u8(..below));
        for _ in 0..50 {
            let framed = |_| {
                let (x, y, side) = (whole(8), whole(8), 3.0 + whole(4));
                let ring = |inset: f64| {
                    Rect::new((x + inset, y + inset), (x + side - inset, y + side - inset))
                        .to_polygon()
                        .exterior()
                        .clone()
                };
                MultiPolygon(vec![Polygon::new(ring(0.0), vec![ring(1.0)])])
            };
            let shapes: Vec<_> = (0..5).map(framed).collect();
            let regions = Regions::new(shapes.iter().enumerate());
            for at in
                (0..900).map(|at| LonLat { lon: f64::from(at % 30) / 2.0, lat: f64::from(at / 30) / 2.0 })
            {
                let mut found: Vec<_> = regions.holding(at).collect();
                found.sort_unstable();
                let holds = |shape: &usize| shapes[*shape].intersects(&Coord { x: at.lon, y: at.lat });
                assert_eq!(found, (0..5).filter(holds).collect::<Vec<_>>(), "{at:?}");
            }
        }
    }
}
