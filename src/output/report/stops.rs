//! The stops of public transport, on the report's map.

use std::collections::BTreeSet;

use super::frame::{Frame, WIDTH};
use super::palette;
use super::paths::up_to_the_limit;
use crate::study::Study;

fn dots(path: &str, width: f64) -> String {
    format!(r#"<path d="{path}" stroke="{}" stroke-width="{width}" stroke-linecap="round"/>"#, palette::STOP)
}

pub fn legend_symbol() -> String {
    dots("M0 0h0", 5.0)
}

/// Those with a departure in the window. Empty if there are none.
pub fn drawing(study: &Study, frame: &Frame) -> String {
    let served =
        study.schedule().into_iter().flat_map(|schedule| &schedule.stops).filter(|own| own.departures > 0);
    let pixels = served.filter_map(|own| Some(frame.pixel(own.stop.at?)));
    let shown = pixels.filter(|[x, y]| (0.0..WIDTH).contains(x) && (0.0..frame.height).contains(y));
    let shown = BTreeSet::from_iter(shown.map(|pixel| pixel.map(|at| at.round() as i32)));
    let path = up_to_the_limit(shown.into_iter().map(|[x, y]| format!("M{x} {y}h0")));
    if path.is_empty() { path } else { dots(&path, 2.5) }
}
