//! Finds the roads near a position.
//!
//! A packed R-tree in two flat arrays, so that it is cached with the network. It measures in
//! metres around each query, where a planar tree in degrees would pick the wrong road far from
//! the equator and across 180°.

use bytemuck::{Pod, Zeroable};

use crate::support::position::{Extent, LonLat, Packed, Plane, wrap_degrees};

const FANOUT: usize = 8;
pub const SEGMENTS_PER_LEAF: usize = 12;

/// Up to [`SEGMENTS_PER_LEAF`] consecutive segments of one edge.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Leaf {
    pub edge: u32,
    pub first_segment: u32,
    /// How far along the edge it begins.
    pub offset_cm: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Bounds {
    min: Packed,
    max: Packed,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Index {
    pub leaves: Vec<Leaf>,
    /// The leaves' bounds, then each level above them.
    pub bounds: Vec<Bounds>,
}

impl Bounds {
    pub fn around(points: &[Packed]) -> Self {
        let mut bounds = Self::joining(points.iter().map(|&at| Self { min: at, max: at }));
        const HALF_TURN: i32 = 1_800_000_000;
        // Such a road crosses 180°, and lies outside its own ends' range.
        if bounds.max.lon.abs_diff(bounds.min.lon) > HALF_TURN as u32 {
            (bounds.min.lon, bounds.max.lon) = (-HALF_TURN, HALF_TURN);
        }
        bounds
    }

    fn joining(all: impl Iterator<Item = Self>) -> Self {
        let join = |a: Self, b: Self| Self {
            min: Packed { lon: a.min.lon.min(b.min.lon), lat: a.min.lat.min(b.min.lat) },
            max: Packed { lon: a.max.lon.max(b.max.lon), lat: a.max.lat.max(b.max.lat) },
        };
        all.reduce(join).unwrap_or_else(Self::zeroed)
    }

    #[inline]
    fn squared_metres_from(&self, plane: &Plane) -> f64 {
        let degrees = |units: i32| f64::from(units) * 1e-7;
        let LonLat { lon, lat } = plane.origin;
        let (west, east) = (degrees(self.min.lon) - lon, lon - degrees(self.max.lon));
        let across = if west <= 0.0 && east <= 0.0 {
            0.0
        } else {
            wrap_degrees(west).abs().min(wrap_degrees(east).abs())
        };
        let along = (degrees(self.min.lat) - lat).max(lat - degrees(self.max.lat)).max(0.0);
        (across * plane.metres_per_lon).powi(2) + (along * plane.metres_per_lat).powi(2)
    }
}

impl Index {
    /// Leaves that are near each other in the list should be near on the ground.
    pub fn new(leaves: Vec<Leaf>, mut bounds: Vec<Bounds>) -> Self {
        let mut level = 0..bounds.len();
        while level.len() > 1 {
            let parents: Vec<_> = bounds[level.clone()]
                .chunks(FANOUT)
                .map(|all| Bounds::joining(all.iter().copied()))
                .collect();
            bounds.extend(parents);
            level = level.end..bounds.len();
        }
        Self { leaves, bounds }
    }

    pub fn extent(&self) -> Option<Extent> {
        self.bounds.last().map(|root| Extent { min: root.min.into(), max: root.max.into() })
    }

    /// Offers `visit` the leaves within `reach_m` of the plane's origin, near ones first. It returns
    /// the squared distance within which it wants more.
    pub fn visit_near(&self, plane: &Plane, reach_m: f64, visit: &mut impl FnMut(&Leaf) -> f64) {
        let mut level_starts = [0; 13];
        let (mut height, mut width) = (0, self.leaves.len());
        level_starts[1] = width;
        while width > FANOUT {
            width = width.div_ceil(FANOUT);
            height += 1;
            level_starts[height + 1] = level_starts[height] + width;
        }
        self.descend(&level_starts[..height + 2], 0, plane, &mut (reach_m * reach_m), visit);
    }

    fn descend(
        &self,
        starts: &[usize],
        first: usize,
        plane: &Plane,
        reach: &mut f64,
        visit: &mut impl FnMut(&Leaf) -> f64,
    ) {
        let level = &self.bounds[starts[starts.len() - 2]..starts[starts.len() - 1]];
        let mut distances = [f64::INFINITY; FANOUT];
        for (distance, bounds) in distances.iter_mut().zip(&level[first..]) {
            *distance = bounds.squared_metres_from(plane);
        }
        loop {
            let nearest = (1..FANOUT)
                .fold(0, |best, child| if distances[child] < distances[best] { child } else { best });
            let distance = std::mem::replace(&mut distances[nearest], f64::INFINITY);
            if distance > *reach || distance == f64::INFINITY {
                return;
            }
            if starts.len() == 2 {
                *reach = reach.min(visit(&self.leaves[first + nearest]));
            } else {
                self.descend(&starts[..starts.len() - 1], (first + nearest) * FANOUT, plane, reach, visit);
            }
        }
    }
}
