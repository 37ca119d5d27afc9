//! Finds the roads near a position.
//!
//! A packed R-tree in two flat arrays, so that it is cached with the network. It measures in
//! metres around each query, where a planar tree in degrees would pick the wrong road far from
//! the equator and across 180°.

use bytemuck::{Pod, Zeroable};

use crate::support::floats::{greater, lesser};
use crate::support::position::{Extent, LonLat, Packed, Plane};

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
        const HALF_TURN: i32 = Packed::HALF_TURN;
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
        let (straight, round_the_back) = (greater(west, east), 360.0 - greater(-west, -east));
        let across = greater(lesser(straight, round_the_back), 0.0);
        let along = greater(greater(degrees(self.min.lat) - lat, lat - degrees(self.max.lat)), 0.0);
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
        // The bits of a squared distance sort as it does, and the lowest give way to the child's place.
        let mut keys = [u64::MAX; FANOUT];
        for ((child, key), bounds) in (0..).zip(&mut keys).zip(&level[first..]) {
            *key = bounds.squared_metres_from(plane).to_bits() / FANOUT as u64 * FANOUT as u64 + child;
        }
        loop {
            let least = keys.into_iter().fold(u64::MAX, u64::min);
            let nearest = least as usize % FANOUT;
            if least - nearest as u64 > reach.to_bits() {
                return;
            }
            keys[nearest] = u64::MAX;
            if starts.len() == 2 {
                *reach = reach.min(visit(&self.leaves[first + nearest]));
            } else {
                self.descend(&starts[..starts.len() - 1], (first + nearest) * FANOUT, plane, reach, visit);
            }
        }
    }
}
