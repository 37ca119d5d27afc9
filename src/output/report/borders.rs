//! The districts on the report's map.

use geo::{Area, InteriorPoint};

use super::frame::Frame;
use super::paths::{rings, up_to_the_limit};
use super::text::escaped;
use crate::study::Study;
use crate::support::position::LonLat;
use crate::support::words::excerpt;

/// With more districts, their names would hide the map.
const MOST_NAMED: usize = 30;
const PAINT: &str = r##"fill="none" stroke="#555" stroke-width="1.2" stroke-dasharray="5 3""##;

pub fn legend_symbol() -> String {
    format!(r#"<rect x="-9" y="-7" width="18" height="14" {PAINT}/>"#)
}

/// Empty if there are none.
pub fn drawing(study: &Study, frame: &Frame) -> String {
    let Some(districts) = &study.districts else { return String::new() };
    let rings = districts.polygons.iter().flatten().flat_map(|part| rings(frame, part));
    let label = |(name, parts): (&String, &geo::MultiPolygon)| {
        let inside =
            parts.iter().max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()))?.interior_point()?;
        let [x, y] = frame.pixel(LonLat { lon: inside.x(), lat: inside.y() });
        Some(format!(
            r#"<text class="halo" x="{x:.0}" y="{y:.0}" text-anchor="middle" font-style="italic">{}</text>"#,
            escaped(&excerpt(name))
        ))
    };
    let named =
        districts.names.iter().zip(&districts.polygons).filter(|_| districts.names.len() <= MOST_NAMED);
    format!(
        r#"<path d="{}" {PAINT}/>{}"#,
        up_to_the_limit(rings),
        named.filter_map(label).collect::<String>()
    )
}
