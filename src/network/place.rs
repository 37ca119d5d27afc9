//! Puts a point on the nearest position along a usable road.

use super::index::{Leaf, SEGMENTS_PER_LEAF};
use super::{Edge, Network};
use crate::solve::Cost;
use crate::support::position::{LonLat, Packed, Plane};

/// A point this near an edge's end is at the junction, and may use any road there.
const AT_JUNCTION_CM: u32 = 1;
/// Two points may skip the roads if they are at most this many times as far apart as their two ways to those are long.
/// With no limit, people in a town would walk through buildings and rivers.
pub const DIRECT_WALK_FACTOR: f64 = 2.0;
const NAMED_WITHIN_M: f64 = 250.0;

/// A position on the network. Points with equal spots have equal costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Spot {
    Junction(u32),
    Along {
        edge: u32,
        offset_cm: u32,
    },
    /// In a closed area, or on a closed part of a road. No trip begins or ends here.
    CutOff,
}

#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub spot: Spot,
    pub at: LonLat,
    /// The point itself.
    pub from: Packed,
    /// The way from the point to the road.
    pub snap_m: f64,
    /// Spots in different areas have no road between them.
    pub area: u32,
}

/// Where trips start or end.
#[derive(Clone, Copy, Debug)]
pub struct TripEnd {
    pub spot: Spot,
    pub area: u32,
    /// What the way to the road adds to each of its trips.
    pub leg: Cost,
    /// Where that way begins, how long it is, and what a metre of it costs. All are 0 if it is not counted.
    pub from: Packed,
    pub snap_m: f32,
    pub off_road: f32,
}

impl TripEnd {
    /// With no way to the road.
    pub fn at(spot: Spot, area: u32) -> Self {
        Self { spot, area, leg: 0, from: Packed::default(), snap_m: 0.0, off_road: 0.0 }
    }

    /// The cost of going straight to the other, if that is allowed.
    pub(super) fn walk_to(&self, other: &Self) -> Option<Cost> {
        let may_walk = |end: &Self| end.off_road > 0.0 && end.spot != Spot::CutOff && end.area == self.area;
        let metres = LonLat::from(self.from.min(other.from)).metres_to(self.from.max(other.from).into());
        (may_walk(self)
            && may_walk(other)
            && metres <= DIRECT_WALK_FACTOR * f64::from(self.snap_m + other.snap_m))
        .then(|| (metres * f64::from(self.off_road)).round() as Cost)
    }
}

impl Placed {
    /// `off_road` is what a metre of the way to the road costs; 0 if that is not counted.
    pub fn trip_end(&self, off_road: f64) -> TripEnd {
        let (end, leg) = (TripEnd::at(self.spot, self.area), (self.snap_m * off_road).round() as Cost);
        if off_road > 0.0 {
            TripEnd { leg, from: self.from, snap_m: self.snap_m as f32, off_road: off_road as f32, ..end }
        } else {
            end
        }
    }
}

/// The nearest position found so far.
struct Foot {
    leaf: Leaf,
    segment: usize,
    fraction: f64,
    xy: [f64; 2],
    squared_m: f64,
}

impl Network {
    /// `None` if no usable road is within `max_snap_m`.
    pub fn place(&self, point: LonLat, max_snap_m: f64) -> Option<Placed> {
        self.place_on(point, max_snap_m, |id| self.edges[id as usize].has(Edge::PLACEABLE))
    }

    pub(super) fn place_on(
        &self,
        point: LonLat,
        max_snap_m: f64,
        is_usable: impl Fn(u32) -> bool,
    ) -> Option<Placed> {
        let plane = Plane::at(point);
        let foot = self.nearest_foot(&plane, max_snap_m, is_usable)?;
        let points = self.points_of(&foot.leaf);
        let length_m = |segment: usize| LonLat::from(points[segment]).metres_to(points[segment + 1].into());
        let along_m = (0..foot.segment).map(length_m).sum::<f64>() + foot.fraction * length_m(foot.segment);
        let offset_cm = foot.leaf.offset_cm.saturating_add((along_m * 100.0).round() as u32);
        let edge = &self.edges[foot.leaf.edge as usize];
        let spot = match offset_cm {
            ..=AT_JUNCTION_CM => Spot::Junction(edge.junctions[0]),
            _ if offset_cm >= edge.length_cm.saturating_sub(AT_JUNCTION_CM) => {
                Spot::Junction(edge.junctions[1])
            }
            _ => Spot::Along { edge: foot.leaf.edge, offset_cm },
        };
        let at = plane.unproject(foot.xy);
        Some(Placed {
            spot,
            at,
            from: point.into(),
            snap_m: point.metres_to(at),
            area: self.area_of(spot, edge),
        })
    }

    /// The name of the nearest street that has one, if that is close by.
    pub fn street_near(&self, point: LonLat) -> Option<&str> {
        let is_named = |id: u32| !self.names.of(id).is_empty() && self.edges[id as usize].is_street();
        std::str::from_utf8(
            self.names.of(self.nearest_foot(&Plane::at(point), NAMED_WITHIN_M, is_named)?.leaf.edge),
        )
        .ok()
    }

    fn nearest_foot(&self, plane: &Plane, max_snap_m: f64, is_usable: impl Fn(u32) -> bool) -> Option<Foot> {
        let mut best: Option<Foot> = None;
        self.index.visit_near(plane, max_snap_m, &mut |leaf| {
            if is_usable(leaf.edge) {
                let points = self.points_of(leaf);
                let mut from = plane.project(points[0].into());
                for (segment, &next) in points[1..].iter().enumerate() {
                    let to = plane.project(next.into());
                    let (fraction, xy) = nearest_to_origin(from, to);
                    let squared_m = xy[0] * xy[0] + xy[1] * xy[1];
                    // On the far side of the earth a segment wraps, and would seem to pass close by.
                    let wraps = (to[0] - from[0]).abs() > 180.0 * plane.metres_per_lon;
                    if !wraps && best.as_ref().is_none_or(|best| squared_m < best.squared_m) {
                        best = Some(Foot { leaf: *leaf, segment, fraction, xy, squared_m });
                    }
                    from = to;
                }
            }
            best.as_ref().map_or(f64::INFINITY, |best| best.squared_m)
        });
        best.filter(|foot| foot.squared_m <= max_snap_m * max_snap_m)
    }

    pub(super) fn points_of(&self, leaf: &Leaf) -> &[Packed] {
        let rest = &self.courses.of(leaf.edge)[leaf.first_segment as usize..];
        &rest[..rest.len().min(SEGMENTS_PER_LEAF + 1)]
    }
}

/// The fraction along a segment at which it is nearest to the origin, and the position there.
#[inline]
pub(super) fn nearest_to_origin(from: [f64; 2], to: [f64; 2]) -> (f64, [f64; 2]) {
    let step = [to[0] - from[0], to[1] - from[1]];
    let squared_length = step[0] * step[0] + step[1] * step[1];
    let fraction = match squared_length > 0.0 {
        true => (-(from[0] * step[0] + from[1] * step[1]) / squared_length).clamp(0.0, 1.0),
        false => 0.0,
    };
    (fraction, [from[0] + fraction * step[0], from[1] + fraction * step[1]])
}
