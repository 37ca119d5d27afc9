//! Whole geometries, for inputs that are areas or lines and not points.

use geo::{Coord, CoordsIter, Geometry, MapCoords};

use super::crs::{Transform, is_in_degree_range};
use super::document::Document;
use super::formats::{Needs, read_records};
use super::hints::Hints;
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::counted;

/// In degrees, each with where it is in the file.
pub fn read_shapes(document: &Document, hints: Hints, run: &Run) -> Result<Vec<(String, Geometry)>> {
    let (mut shapes, mut empty) = (Vec::new(), 0);
    let layout = read_records(document, Needs::Geometry, hints, run, &mut |record| {
        match record.geometry.clone().filter(|shape| shape.coords_count() > 0) {
            Some(shape) => {
                run.reserve(128 * shape.coords_count() as u64, &format!("The shapes of {}", document.name))?;
                shapes.push((format!("{}, {}", document.name, record.locator), shape));
            }
            None => empty += 1,
        }
        Ok(())
    })?;
    if shapes.is_empty() {
        return Err(
            document.problem("has no feature with a geometry. Check the file, and any filter or selection.")
        );
    }
    if empty > 0 {
        run.warn(format!("{}: passed over {} with no geometry.", document.name, counted(empty, "feature")));
    }
    let in_degrees =
        shapes.iter().flat_map(|(_, shape)| shape.coords_iter()).all(|at| is_in_degree_range(at.into()));
    let transform = &Transform::choose(&document.name, &layout.crs, hints.crs, in_degrees, run)?;
    run.note(format!("{}: {}, in {}.", document.name, counted(shapes.len(), "shape"), transform.crs));
    let converted = |(place, shape): (String, Geometry)| {
        let to_degrees = |at: Coord| match transform.apply(at.into()) {
            Some(at) => Ok(Coord { x: at.lon, y: at.lat }),
            None => Err(bad_input!("{place}: {}", transform.explain(at.into()))),
        };
        shape.try_map_coords(to_degrees).map(|shape| (place, shape))
    };
    shapes.into_iter().map(converted).collect()
}
