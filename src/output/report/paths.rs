//! Lines and polygons as SVG paths on the report's map.

use geo::{LineString, Polygon};

use super::frame::Frame;
use crate::support::position::LonLat;

/// Further parts are left off once a drawing passes this size.
const MOST_BYTES: usize = 1_000_000;

pub fn up_to_the_limit(parts: impl Iterator<Item = String>) -> String {
    let mut all = String::new();
    for part in parts {
        all += &part;
        if all.len() >= MOST_BYTES {
            break;
        }
    }
    all
}

pub fn path(frame: &Frame, positions: impl Iterator<Item = LonLat>) -> String {
    let mut pixels = Vec::from_iter(positions.map(|at| frame.pixel(at).map(f64::round)));
    pixels.dedup();
    format!("M{}", pixels.iter().map(|[x, y]| format!("{x} {y} ")).collect::<String>())
}

pub fn line(frame: &Frame, line: &LineString) -> String {
    path(frame, line.coords().map(|at| LonLat { lon: at.x, lat: at.y }))
}

pub fn rings(frame: &Frame, polygon: &Polygon) -> impl Iterator<Item = String> {
    [polygon.exterior()].into_iter().chain(polygon.interiors()).map(|ring| line(frame, ring))
}
