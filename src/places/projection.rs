//! A plane in metres for one user: Lambert's equal-area projection about the middle of their fixes.
//! It has no seam at 180° or at a pole, and stays usable for someone who crosses an ocean.

use super::fix::{Fix, Sample};
use crate::support::position::{LonLat, Packed};

const EARTH_RADIUS_M: f64 = 6_371_008.8;

type Vector = [f64; 3];

pub struct Projection {
    up: Vector,
    east: Vector,
    north: Vector,
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn direction(at: LonLat) -> Vector {
    let ((sin_lon, cos_lon), (sin_lat, cos_lat)) =
        (at.lon.to_radians().sin_cos(), at.lat.to_radians().sin_cos());
    [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
}

fn position([x, y, z]: Vector) -> LonLat {
    LonLat { lon: y.atan2(x).to_degrees(), lat: z.atan2(x.hypot(y)).to_degrees() }
}

impl Projection {
    /// The projection for these fixes, and each of them on it with a weight of 1.
    pub fn fitted(fixes: &[Fix]) -> (Self, Vec<Sample>) {
        let directions: Vec<Vector> = fixes.iter().map(|fix| direction(fix.at.into())).collect();
        let middle = position([0, 1, 2].map(|axis| directions.iter().map(|direction| direction[axis]).sum()));
        let projection = Self {
            up: direction(middle),
            east: direction(LonLat { lon: middle.lon + 90.0, lat: 0.0 }),
            north: direction(LonLat { lon: middle.lon, lat: middle.lat + 90.0 }),
        };
        let sample = |(fix, &direction): (&Fix, &Vector)| {
            let scale = EARTH_RADIUS_M * (2.0 / (1.0 + dot(direction, projection.up)).max(1e-12)).sqrt();
            Sample {
                xy: [projection.east, projection.north].map(|axis| scale * dot(direction, axis)),
                weight: 1.0,
                at: fix.at,
            }
        };
        let samples = fixes.iter().zip(&directions).map(sample).collect();
        (projection, samples)
    }

    pub fn unproject(&self, xy: [f64; 2]) -> LonLat {
        let [x, y] = xy.map(|metres| metres / EARTH_RADIUS_M);
        let chord_squared = (x * x + y * y).min(4.0);
        let (across, up) = ((1.0 - chord_squared / 4.0).sqrt(), 1.0 - chord_squared / 2.0);
        let at = position(
            [0, 1, 2].map(|axis| across * (x * self.east[axis] + y * self.north[axis]) + up * self.up[axis]),
        );
        Packed::from(at).into()
    }
}
