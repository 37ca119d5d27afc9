//! What the user closed, on the report's map.

use super::frame::Frame;
use super::palette;
use super::paths::{line, path, rings, up_to_the_limit};
use crate::network::Network;

pub fn legend_symbol() -> String {
    format!(r#"<rect x="-9" y="-7" width="18" height="14" {}/>"#, paint(0.18))
}

fn paint(fill_opacity: f64) -> String {
    format!(r#"fill="{0}" fill-opacity="{fill_opacity}" stroke="{0}" stroke-width="1.4""#, palette::AVOIDED)
}

/// Empty if nothing is closed.
pub fn drawing(network: &Network, frame: &Frame) -> String {
    let Some(barriers) = network.barriers() else { return String::new() };
    let rings = barriers
        .polygons
        .iter()
        .flatten()
        .map(|polygon| format!(r#"<path d="{}"/>"#, rings(frame, polygon).collect::<String>()));
    let roads = network.closed_courses().map(|course| path(frame, course.iter().map(|&at| at.into())));
    format!(
        r#"<g class="closed" fill-rule="evenodd" {}>{}</g><path d="{}" {} opacity=".55"/>"#,
        paint(0.18),
        up_to_the_limit(rings),
        up_to_the_limit(barriers.lines.iter().map(|course| line(frame, course)).chain(roads)),
        paint(0.0)
    )
}
