//! The places where roads seem meant to meet and do not, and the roads that cannot be reached.

use geo::line_intersection::{LineIntersection, line_intersection};
use rayon::prelude::*;

use super::index::Leaf;
use super::place::nearest_to_origin;
use super::{Edge, Network};
use crate::support::error::Result;
use crate::support::position::{LonLat, Packed, Plane};
use crate::support::run::Run;

/// An end this near another road may have been meant to meet it.
const NEARLY_M: f64 = 5.0;
/// The same for one in another piece.
const NEARLY_ANOTHER_PIECE_M: f64 = 20.0;
const SAME_PLACE_M: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault<'a> {
    NearMiss {
        at: LonLat,
        gap_m: f64,
    },
    /// With no junction. It may be a bridge.
    Crossing {
        at: LonLat,
    },
    /// From the main network and back.
    Unreachable {
        course: &'a [Packed],
        by_one_ways: bool,
    },
}

pub struct Suspect<'a> {
    pub fault: Fault<'a>,
    /// The ids of the ways or lines.
    pub line: i64,
    pub other_line: Option<i64>,
    /// Whether they lie in different pieces, so that joining them would matter most.
    pub parts_pieces: bool,
}

impl Network {
    pub fn suspects(&self, run: &Run) -> Result<Vec<Suspect<'_>>> {
        // For each junction, its number of arms and one of those.
        let mut arms = vec![(0u32, 0); self.junction_starts.len() - 1];
        for (arm, junction) in (0..).zip(self.edges.iter().flat_map(|edge| edge.junctions)) {
            arms[junction as usize] = (arms[junction as usize].0 + 1, arm);
        }
        let near_miss = |&(count, arm): &(u32, u32)| run.check().map(|()| self.near_miss(arm, count == 1));
        let mut misses: Vec<_> =
            arms.par_iter().map(near_miss).filter_map(Result::transpose).collect::<Result<_>>()?;
        // Two ends that nearly meet each find the other.
        misses.sort_by_key(|&(pair, ..)| pair);
        misses.dedup_by(|a, b| a.0 == b.0 && a.1.metres_to(b.1) <= a.2 + b.2 + SAME_PLACE_M);
        let crossings = |leaf| run.check().map(|()| self.crossings(leaf));
        let mut crossings: Vec<_> =
            self.index.leaves.par_iter().map(crossings).collect::<Result<Vec<_>>>()?.concat();
        crossings.sort_by_key(|&(pair, at)| (pair, Packed::from(at)));
        crossings.dedup_by(|a, b| a.0 == b.0 && a.1.metres_to(b.1) <= SAME_PLACE_M);
        let between = |[one, other]: [u32; 2], fault| Suspect {
            fault,
            line: self.way_ids[one as usize],
            other_line: Some(self.way_ids[other as usize]),
            parts_pieces: self.edges[one as usize].area != self.edges[other as usize].area,
        };
        let main_area = self.edges.iter().find(|edge| !edge.has(Edge::APART)).map(|edge| edge.area);
        let unreachable =
            (0..).zip(&self.edges).filter(|(_, edge)| edge.has(Edge::APART)).map(|(id, edge)| Suspect {
                fault: Fault::Unreachable {
                    course: self.courses.of(id),
                    by_one_ways: main_area.is_none_or(|area| area == edge.area),
                },
                line: self.way_ids[id as usize],
                other_line: None,
                parts_pieces: false,
            });
        let misses = misses.into_iter().map(|(pair, at, gap_m)| between(pair, Fault::NearMiss { at, gap_m }));
        let crossings = crossings.into_iter().map(|(pair, at)| between(pair, Fault::Crossing { at }));
        Ok(misses.chain(crossings).chain(unreachable).collect())
    }

    fn end_of(&self, edge: u32, end: usize) -> LonLat {
        let course = self.courses.of(edge);
        course[end * (course.len() - 1)].into()
    }

    fn segments(&self, leaf: &Leaf, plane: Plane) -> impl Iterator<Item = [[f64; 2]; 2]> {
        self.points_of(leaf).windows(2).map(move |ends| [0, 1].map(|end| plane.project(ends[end].into())))
    }

    /// The two edges, the lower first; where this arm ends; and how far the other is.
    fn near_miss(&self, arm: u32, is_dead_end: bool) -> Option<([u32; 2], LonLat, f64)> {
        let (own, at) = (&self.edges[arm as usize / 2], self.end_of(arm / 2, arm as usize % 2));
        let (plane, mut nearest) = (Plane::at(at), (f64::INFINITY, 0));
        self.index.visit_near(&plane, NEARLY_ANOTHER_PIECE_M, &mut |leaf| {
            let other = &self.edges[leaf.edge as usize];
            // A short stub is near the road that it leaves.
            let is_its_own = other.junctions.iter().any(|junction| own.junctions.contains(junction))
                && f64::from(own.length_cm) < 300.0 * NEARLY_M;
            let within_m = match is_dead_end {
                true if other.area != own.area => NEARLY_ANOTHER_PIECE_M,
                true if leaf.edge != arm / 2 && !is_its_own => NEARLY_M,
                false if other.area != own.area => NEARLY_M,
                _ => return nearest.0 * nearest.0,
            };
            for [from, to] in self.segments(leaf, plane) {
                let (_, [x, y]) = nearest_to_origin(from, to);
                if x.hypot(y) <= within_m && x.hypot(y) < nearest.0 {
                    nearest = (x.hypot(y), leaf.edge);
                }
            }
            nearest.0 * nearest.0
        });
        nearest.0.is_finite().then(|| ([nearest.1.min(arm / 2), nearest.1.max(arm / 2)], at, nearest.0))
    }

    /// Where later edges cross this part of one, but for the ends of either.
    fn crossings(&self, leaf: &Leaf) -> Vec<([u32; 2], LonLat)> {
        let points = self.points_of(leaf);
        let first = Plane::at(points[0].into());
        let plane = Plane::at(
            first.unproject(first.project(points[points.len() - 1].into()).map(|offset| offset / 2.0)),
        );
        let own = Vec::from_iter(self.segments(leaf, plane).map(|[from, to]| geo::Line::new(from, to)));
        let reach_m =
            own.iter().flat_map(|line| [line.start, line.end]).map(|at| at.x.hypot(at.y)).fold(0.0, f64::max);
        let mut found = Vec::new();
        self.index.visit_near(&plane, reach_m + SAME_PLACE_M, &mut |other| {
            let pair = [leaf.edge, other.edge];
            for [from, to] in self.segments(other, plane).filter(|_| other.edge > leaf.edge) {
                for &line in &own {
                    if let Some(LineIntersection::SinglePoint { intersection, .. }) =
                        line_intersection(line, geo::Line::new(from, to))
                    {
                        let at = plane.unproject(intersection.into());
                        let ends_here = |edge: u32| {
                            (0..2).any(|end| self.end_of(edge, end).metres_to(at) <= SAME_PLACE_M)
                        };
                        found.extend((!pair.into_iter().any(ends_here)).then_some((pair, at)));
                    }
                }
            }
            f64::INFINITY
        });
        found
    }
}
