//! What the user closed, on the report's map.

use geo::LineString;

use super::frame::Frame;
use super::palette;
use crate::network::Network;
use crate::support::position::LonLat;

/// Closed roads are left off once the drawing would pass this size.
const MOST_BYTES: usize = 1_000_000;

pub fn legend_symbol() -> String {
    format!(r#"<rect x="-9" y="-7" width="18" height="14" {}/>"#, paint(0.18))
}

fn paint(fill_opacity: f64) -> String {
    format!(r#"fill="{0}" fill-opacity="{fill_opacity}" stroke="{0}" stroke-width="1.4""#, palette::AVOIDED)
}

/// Empty if nothing is closed.
pub fn drawing(network: &Network, frame: &Frame) -> String {
    let Some(barriers) = network.barriers() else { return String::new() };
    let line = |line: &LineString| path(frame, line.coords().map(|at| LonLat { lon: at.x, lat: at.y }));
    let rings = barriers.polygons.iter().flatten().map(|polygon| {
        let rings: String = [polygon.exterior()].into_iter().chain(polygon.interiors()).map(line).collect();
        format!(r#"<path d="{rings}"/>"#)
    });
    let roads = network.closed_courses().map(|course| path(frame, course.iter().map(|&at| at.into())));
    format!(
        r#"<g class="closed" fill-rule="evenodd" {}>{}</g><path d="{}" {} opacity=".55"/>"#,
        paint(0.18),
        up_to_the_limit(rings),
        up_to_the_limit(barriers.lines.iter().map(line).chain(roads)),
        paint(0.0)
    )
}

pub(super) fn up_to_the_limit(parts: impl Iterator<Item = String>) -> String {
    let mut all = String::new();
    for part in parts {
        all += &part;
        if all.len() >= MOST_BYTES {
            break;
        }
    }
    all
}

pub(super) fn path(frame: &Frame, positions: impl Iterator<Item = LonLat>) -> String {
    let mut pixels = Vec::from_iter(positions.map(|at| frame.pixel(at).map(f64::round)));
    pixels.dedup();
    format!("M{}", pixels.iter().map(|[x, y]| format!("{x} {y} ")).collect::<String>())
}
