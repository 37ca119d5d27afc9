//! Positions on the WGS84 ellipsoid, and lengths between them.

use std::fmt;

use bytemuck::{Pod, Zeroable};
use geo::{Distance, Geodesic};

const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
pub const POLE_RADIUS_M: f64 = 6_356_752.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
pub const UNITS_PER_DEGREE: f64 = 1e7;

/// A position in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LonLat {
    pub lon: f64,
    pub lat: f64,
}

/// A position in OpenStreetMap's own units, 10⁻⁷ degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Packed {
    pub lon: i32,
    pub lat: i32,
}

impl From<Packed> for LonLat {
    fn from(packed: Packed) -> Self {
        Self { lon: f64::from(packed.lon) / UNITS_PER_DEGREE, lat: f64::from(packed.lat) / UNITS_PER_DEGREE }
    }
}

impl From<LonLat> for Packed {
    fn from(at: LonLat) -> Self {
        let units = |degrees: f64| (degrees * UNITS_PER_DEGREE).round() as i32;
        Self { lon: units(at.lon), lat: units(at.lat) }
    }
}

impl Packed {
    pub const HALF_TURN: i32 = 1_800_000_000;

    /// A key that sorts near positions together: the way along a Hilbert curve, to about 10 m.
    pub fn locality_key(self) -> u64 {
        let (mut x, mut y) = (self.lon as u32 ^ 1 << 31, self.lat as u32 ^ 1 << 31);
        let mut key = 0;
        for bit in (10..32).rev() {
            let (right, up) = (x >> bit & 1, y >> bit & 1);
            key = key << 2 | u64::from((3 * right) ^ up);
            // Masks in place of branches, which would be guessed wrong half the time.
            let (turn, mirror) = (up.wrapping_sub(1), right.wrapping_neg());
            let change = turn & (x ^ y ^ mirror);
            (x, y) = (x ^ change, y ^ change);
        }
        key
    }
}

impl LonLat {
    pub fn is_on_earth(self) -> bool {
        self.lon.abs() <= 180.0 && self.lat.abs() <= 90.0
    }

    /// The geodesic distance. Below a few kilometres a tangent plane gives it to a millimetre, much faster.
    pub fn metres_to(self, other: LonLat) -> f64 {
        let (east, north) = (wrap_degrees(other.lon - self.lon), other.lat - self.lat);
        if east.abs() > 0.05 || north.abs() > 0.05 {
            return Geodesic
                .distance(geo::Point::new(self.lon, self.lat), geo::Point::new(other.lon, other.lat));
        }
        let plane = Plane::at(LonLat { lon: self.lon, lat: self.lat + north / 2.0 });
        let (x, y) = (east * plane.metres_per_lon, north * plane.metres_per_lat);
        (x * x + y * y).sqrt()
    }
}

/// A position as it is seen from the earth's centre.
#[derive(Clone, Copy, Debug)]
pub struct Radial {
    pub unit: [f64; 3],
    pub radius_m: f64,
}

impl Radial {
    pub fn of(at: LonLat) -> Self {
        let ((east, greenwich), (north, flat)) =
            (at.lon.to_radians().sin_cos(), at.lat.to_radians().sin_cos());
        let squashed = north * (1.0 - ECCENTRICITY_SQUARED);
        let length = flat.hypot(squashed);
        Self {
            unit: [flat * greenwich, flat * east, squashed].map(|part| part / length),
            radius_m: length * EQUATOR_RADIUS_M / (1.0 - ECCENTRICITY_SQUARED * north * north).sqrt(),
        }
    }

    /// The arc at their mean radius. It is within 0.2% of the geodesic, and far nearer within one country.
    #[inline]
    pub fn metres_to(self, other: Self) -> f64 {
        let half_chord =
            (0..3).map(|axis| (self.unit[axis] - other.unit[axis]).powi(2)).sum::<f64>().sqrt() / 2.0;
        let half_angle = if half_chord < SHORT_HALF_CHORD {
            short_arcsine(half_chord)
        } else {
            half_chord.min(1.0).asin()
        };
        half_angle * (self.radius_m + other.radius_m)
    }

    /// A key that sorts near positions together.
    pub fn locality_key(self) -> u64 {
        let [x, y, z] = self.unit;
        Packed::from(LonLat { lon: y.atan2(x).to_degrees(), lat: z.atan2(x.hypot(y)).to_degrees() })
            .locality_key()
    }
}

/// That of a line of 3,200 km.
pub const SHORT_HALF_CHORD: f64 = 0.25;

/// The start of the series, which vector units can sum. It is good to one part in 10⁹ below [`SHORT_HALF_CHORD`].
#[inline(always)]
pub fn short_arcsine(sine: f64) -> f64 {
    let terms = [63.0 / 2816.0, 35.0 / 1152.0, 5.0 / 112.0, 3.0 / 40.0, 1.0 / 6.0, 1.0];
    sine * terms[1..].iter().fold(terms[0], |sum, term| sum * (sine * sine) + term)
}

/// Every two positions that are within some metres of each other: their places, the lower first, and their distance.
pub fn near_pairs(positions: &[Option<LonLat>], within_m: f64) -> Vec<(usize, usize, f64)> {
    const LEAST_METRES_PER_LAT: f64 = 110_000.0;
    let mut by_lat: Vec<(usize, LonLat)> =
        positions.iter().enumerate().filter_map(|(at, position)| Some((at, (*position)?))).collect();
    by_lat.sort_by(|a, b| a.1.lat.total_cmp(&b.1.lat));
    let mut pairs = Vec::new();
    for (rank, &(a, at)) in by_lat.iter().enumerate() {
        let plane = Plane::at(at);
        let band = by_lat[rank + 1..]
            .iter()
            .take_while(|(_, other)| (other.lat - at.lat) * LEAST_METRES_PER_LAT <= within_m);
        for &(b, other) in band.filter(|(_, other)| plane.project(*other)[0].abs() <= 2.0 * within_m) {
            pairs.extend(Some((a.min(b), a.max(b), at.metres_to(other))).filter(|pair| pair.2 <= within_m));
        }
    }
    pairs
}

/// Gives, for any position, the places of those among these that are within some metres of it, in rising order.
pub fn pairs_between(positions: &[LonLat], within_m: f64) -> impl Fn(LonLat) -> Vec<usize> + Sync {
    // On a sphere a little smaller than the earth, no chord is longer than the way over the earth.
    let in_space = |at: LonLat| {
        let ((east, greenwich), (north, flat)) =
            (at.lon.to_radians().sin_cos(), at.lat.to_radians().sin_cos());
        [flat * greenwich, flat * east, north].map(|share| share * 6.3e6)
    };
    let tree = rstar::RTree::bulk_load(
        positions
            .iter()
            .enumerate()
            .map(|(at, &position)| rstar::primitives::GeomWithData::new(in_space(position), at))
            .collect(),
    );
    move |from| {
        let near =
            tree.locate_within_distance(in_space(from), (within_m + 0.01).powi(2)).map(|found| found.data);
        let mut near: Vec<usize> = near.filter(|&at| from.metres_to(positions[at]) <= within_m).collect();
        near.sort_unstable();
        near
    }
}

/// A longitude, or a difference of two, brought within ±180°.
#[inline]
pub fn wrap_degrees(degrees: f64) -> f64 {
    if degrees > 180.0 {
        degrees - 360.0
    } else if degrees < -180.0 {
        degrees + 360.0
    } else {
        degrees
    }
}

/// Metres east and north of an origin: true near it, at any latitude and across 180°.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub origin: LonLat,
    pub metres_per_lon: f64,
    pub metres_per_lat: f64,
}

impl Plane {
    pub fn at(origin: LonLat) -> Self {
        let cos = origin.lat.to_radians().cos().max(1e-9);
        let squeeze = 1.0 - ECCENTRICITY_SQUARED * (1.0 - cos * cos);
        let across_m = EQUATOR_RADIUS_M / squeeze.sqrt();
        let along_m = across_m * (1.0 - ECCENTRICITY_SQUARED) / squeeze;
        Self { origin, metres_per_lon: (across_m * cos).to_radians(), metres_per_lat: along_m.to_radians() }
    }

    #[inline]
    pub fn project(&self, at: LonLat) -> [f64; 2] {
        [
            wrap_degrees(at.lon - self.origin.lon) * self.metres_per_lon,
            (at.lat - self.origin.lat) * self.metres_per_lat,
        ]
    }

    pub fn unproject(&self, [east_m, north_m]: [f64; 2]) -> LonLat {
        LonLat {
            lon: wrap_degrees(self.origin.lon + east_m / self.metres_per_lon),
            lat: self.origin.lat + north_m / self.metres_per_lat,
        }
    }
}

/// The smallest box around some positions.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub min: LonLat,
    pub max: LonLat,
}

impl Extent {
    pub fn of(positions: impl IntoIterator<Item = LonLat>) -> Option<Self> {
        positions.into_iter().map(|at| Self { min: at, max: at }).reduce(|a, b| Self {
            min: LonLat { lon: a.min.lon.min(b.min.lon), lat: a.min.lat.min(b.min.lat) },
            max: LonLat { lon: a.max.lon.max(b.max.lon), lat: a.max.lat.max(b.max.lat) },
        })
    }

    pub fn contains(&self, at: LonLat) -> bool {
        (self.min.lon..=self.max.lon).contains(&at.lon) && (self.min.lat..=self.max.lat).contains(&at.lat)
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { min, max } = self;
        write!(f, "longitude {:.3} to {:.3}, latitude {:.3} to {:.3}", min.lon, max.lon, min.lat, max.lat)
    }
}

pub fn course_m(course: &[Packed]) -> f64 {
    course.windows(2).map(|ends| LonLat::from(ends[0]).metres_to(ends[1].into())).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn near_pairs_are_those_of_a_full_scan() {
        let (mut rng, plane) = (fastrand::Rng::with_seed(2), Plane::at(LonLat { lon: 180.0, lat: 70.0 }));
        let all: Vec<LonLat> =
            (0..200).map(|_| plane.unproject([rng.f64() * 600.0 - 300.0, rng.f64() * 600.0])).collect();
        let mut found: Vec<_> = near_pairs(&all.iter().copied().map(Some).collect::<Vec<_>>(), 50.0)
            .iter()
            .map(|pair| (pair.0, pair.1))
            .collect();
        found.sort_unstable();
        let pairs = (0..200).flat_map(|a| (a + 1..200).map(move |b| (a, b)));
        assert_eq!(found, pairs.filter(|&(a, b)| all[a].metres_to(all[b]) <= 50.0).collect::<Vec<_>>());
    }

    #[test]
    fn short_lengths_match_the_geodesic_at_any_latitude_and_across_180() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let from = LonLat { lon: 179.95 + rng.f64() * 0.05, lat: rng.f64() * 170.0 - 85.0 };
            let to =
                LonLat { lon: wrap_degrees(from.lon + rng.f64() * 0.05), lat: from.lat + rng.f64() * 0.05 };
            let exact =
                Geodesic.distance(geo::Point::new(from.lon, from.lat), geo::Point::new(to.lon, to.lat));
            assert!((from.metres_to(to) - exact).abs() < 0.001, "{from:?} {to:?}");
        }
    }
}
