//! Where roads are closed. No trip passes along a closed edge, but one may still begin or end on what is left of it.

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{Line, LineString, LinesIter};
use rayon::prelude::*;
use rstar::{RTree, RTreeObject};

use super::barriers::{Barriers, Closure};
use super::{Edge, Network, Spot};
use crate::support::position::{LonLat, Packed, course_m};

/// The area of all that is cut off.
const NO_AREA: u32 = u32::MAX;

impl Network {
    /// The roads that cross or lie in any of these barriers.
    pub fn closure_by(&self, barriers: Barriers) -> Closure {
        let boxed = |line: Line| rstar::primitives::Line::new(<[f64; 2]>::from(line.start), line.end.into());
        let outlines = barriers.polygons.iter().flat_map(LinesIter::lines_iter);
        let lines = barriers.lines.iter().flat_map(LineString::lines).chain(outlines);
        let (lines, regions) = (RTree::bulk_load(lines.map(boxed).collect()), barriers.regions());
        let span_of = |edge: u32| {
            let (course, mut closed_m) = (self.courses.of(edge), Vec::new());
            for (before, ends) in course.windows(2).enumerate() {
                let [from, to] = [ends[0], ends[1]].map(LonLat::from);
                let segment = Line::new((from.lon, from.lat), (to.lon, to.lat));
                for other in lines.locate_in_envelope_intersecting(&boxed(segment).envelope()) {
                    let crossings = match line_intersection(segment, Line::new(other.from, other.to)) {
                        Some(LineIntersection::SinglePoint { intersection, .. }) => [intersection; 2],
                        Some(LineIntersection::Collinear { intersection }) => {
                            [intersection.start, intersection.end]
                        }
                        None => continue,
                    };
                    let start_m = course_m(&course[..=before]);
                    closed_m.extend(
                        crossings.map(|at| start_m + from.metres_to(LonLat { lon: at.x, lat: at.y })),
                    );
                }
            }
            closed_m.extend(regions.contains(course[0].into()).then_some(0.0));
            let first_m = closed_m.iter().copied().reduce(f64::min)?;
            closed_m.extend(regions.contains(course[course.len() - 1].into()).then_some(f64::INFINITY));
            let last_m = closed_m.into_iter().fold(first_m, f64::max);
            Some((edge, [(100.0 * first_m).floor() as u32, (100.0 * last_m).ceil() as u32]))
        };
        Closure {
            spans: (0..self.edges.len() as u32).into_par_iter().filter_map(span_of).collect(),
            barriers,
        }
    }

    /// Which ends of an edge can be reached from a place along it: its start, and its end.
    pub(super) fn open_ends(&self, edge: u32, offset_cm: u32) -> [bool; 2] {
        let closed = self.closed.as_ref().filter(|_| self.edges[edge as usize].has(Edge::CLOSED));
        let span = closed.and_then(|closed| closed.spans.get(&edge));
        span.map_or([true; 2], |&[first, last]| [offset_cm < first, offset_cm > last])
    }

    /// For a spot that was found on this edge.
    pub(super) fn area_of(&self, spot: Spot, edge: &Edge) -> u32 {
        let Some(closed) = &self.closed else { return edge.area };
        let junction = match spot {
            Spot::Junction(junction) => Some(junction),
            Spot::Along { edge: id, offset_cm } => self
                .open_ends(id, offset_cm)
                .iter()
                .position(|&is_open| is_open)
                .map(|end| edge.junctions[end]),
            Spot::CutOff => None,
        };
        junction.map_or(NO_AREA, |junction| closed.areas[junction as usize])
    }

    /// Tells whether a point is cut off, given the spot that it would usually have.
    pub fn cuts_off(&self) -> impl Fn(LonLat, Spot) -> bool + Sync {
        let regions = self.barriers().map(Barriers::regions);
        move |point, spot| {
            regions.as_ref().is_some_and(|regions| regions.contains(point))
                || matches!(spot, Spot::Along { edge, offset_cm } if self.open_ends(edge, offset_cm) == [false; 2])
        }
    }

    pub fn barriers(&self) -> Option<&Barriers> {
        self.closed.as_ref().map(|closed| &closed.barriers)
    }

    pub fn closed_courses(&self) -> impl Iterator<Item = &[Packed]> {
        (0..).zip(&self.edges).filter(|(_, edge)| edge.has(Edge::CLOSED)).map(|(id, _)| self.courses.of(id))
    }
}

impl super::Placed {
    pub fn cut_off(self) -> Self {
        Self { spot: Spot::CutOff, area: NO_AREA, ..self }
    }
}
