//! The layer of stops, which shows what was read from a timetable.

use std::io::{self, Write};

use serde_json::json;

use super::geojson::{Collection, Shape};
use crate::study::ServedStop;

pub fn write_stops(stops: &[ServedStop], out: &mut dyn Write) -> io::Result<()> {
    let mut layer = Collection::new(out);
    for ServedStop { stop, departures, is_placed } in stops {
        let properties =
            json!({"stop_id": stop.id, "name": stop.name, "departures": departures, "on_streets": is_placed});
        layer.add(Shape::Point(stop.at), None, &properties, None)?;
    }
    layer.finish()
}
