//! The layer of places to look at in a network that may not hang together.

use std::io::{self, Write};

use serde_json::json;

use super::geojson::{Collection, Shape};
use crate::network::{Fault, Suspect};
use crate::support::position::{LonLat, Packed};

pub fn write_suspects(suspects: &[Suspect], out: &mut dyn Write) -> io::Result<()> {
    let (mut layer, point) = (Collection::new(out), |at: LonLat| Shape::Point(Some(Packed::from(at).into())));
    for &Suspect { fault, line, other_line, parts_pieces } in suspects {
        let (kind, shape, gap_m) = match fault {
            Fault::NearMiss { at, gap_m } => ("near_miss", point(at), Some((gap_m * 100.0).ceil() / 100.0)),
            Fault::Crossing { at } => ("crossing", point(at), None),
            Fault::Unreachable { course, by_one_ways: true } => {
                ("cut_off_by_one_ways", Shape::Course(course), None)
            }
            Fault::Unreachable { course, by_one_ways: false } => {
                ("separate_piece", Shape::Course(course), None)
            }
        };
        let properties = json!({"kind": kind, "line": line, "other_line": other_line, "gap_m": gap_m, "parts_pieces": parts_pieces});
        layer.add(shape, None, &properties, None)?;
    }
    layer.finish()
}
