//! What closes roads, and which parts of them.

use geo::{Coord, Geometry, LineString, MultiPolygon, Polygon};
use rustc_hash::FxHashMap;

use crate::support::regions::Regions;

/// A point closes the roads that pass this near.
const POINT_REACH_DEGREES: f64 = 5e-5;

/// The first and the last centimetre of an edge that are closed.
pub type Span = [u32; 2];
pub const WHOLE_EDGE: Span = [0, u32::MAX];

/// What closes roads by touching them, in degrees.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Barriers {
    pub lines: Vec<LineString>,
    pub polygons: Vec<MultiPolygon>,
}

impl Barriers {
    pub fn of(mut waiting: Vec<Geometry>) -> Self {
        let (mut lines, mut polygons) = (Vec::new(), Vec::<Polygon>::new());
        while let Some(shape) = waiting.pop() {
            match shape {
                Geometry::Point(at) => {
                    let reach = Coord::from([POINT_REACH_DEGREES; 2]);
                    polygons.push(geo::Rect::new(at.0 - reach, at.0 + reach).into());
                }
                Geometry::Line(line) => lines.push(line.into()),
                Geometry::LineString(line) => lines.push(line),
                Geometry::Polygon(polygon) => polygons.push(polygon),
                Geometry::MultiPoint(parts) => waiting.extend(parts.into_iter().map(Geometry::from)),
                Geometry::MultiLineString(parts) => lines.extend(parts),
                Geometry::MultiPolygon(parts) => polygons.extend(parts),
                Geometry::GeometryCollection(parts) => waiting.extend(parts),
                Geometry::Rect(rectangle) => polygons.push(rectangle.into()),
                Geometry::Triangle(triangle) => polygons.push(triangle.into()),
            }
        }
        Self { lines, polygons: polygons.into_iter().map(MultiPolygon::from).collect() }
    }

    pub(super) fn regions(&self) -> Regions {
        Regions::new(self.polygons.iter().enumerate())
    }
}

/// Some closed roads, and what closed them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Closure {
    /// An edge may be here more than once.
    pub spans: Vec<(u32, Span)>,
    pub barriers: Barriers,
}

impl Closure {
    pub fn join(&mut self, other: Self) {
        self.spans.extend(other.spans);
        self.barriers.lines.extend(other.barriers.lines);
        self.barriers.polygons.extend(other.barriers.polygons);
    }
}

/// A closure as a network keeps it.
#[derive(Debug, PartialEq)]
pub(super) struct Closed {
    pub spans: FxHashMap<u32, Span>,
    pub barriers: Barriers,
    /// For each junction. The two ends of a closed edge may be in different areas.
    pub areas: Vec<u32>,
}

impl Closed {
    pub(super) fn new(closure: Closure, areas: Vec<u32>) -> Self {
        let mut spans = FxHashMap::default();
        for (edge, [first, last]) in closure.spans {
            let own: &mut Span = spans.entry(edge).or_insert([first, last]);
            *own = [own[0].min(first), own[1].max(last)];
        }
        Self { spans, barriers: closure.barriers, areas }
    }
}
