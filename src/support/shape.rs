//! The one point that stands for a geometry.

use geo::{Centroid, Closest, ClosestPoint, CoordsIter, Geometry, InteriorPoint, Intersects};

use crate::support::panics;

/// The centroid if that is on the geometry, else a point that is. `None` if it is empty.
pub fn point_on(geometry: &Geometry) -> Option<[f64; 2]> {
    if let Geometry::Point(point) = geometry {
        return Some([point.x(), point.y()]);
    }
    let first = geometry.coords_iter().next()?;
    if geometry.coords_iter().any(|at| !at.x.is_finite() || !at.y.is_finite()) {
        return Some([f64::NAN; 2]);
    }
    let choose = || {
        let centre = geometry.centroid()?;
        match geometry {
            Geometry::Polygon(_) | Geometry::MultiPolygon(_) if geometry.intersects(&centre) => Some(centre),
            Geometry::Line(_) | Geometry::LineString(_) | Geometry::MultiLineString(_) => {
                match geometry.closest_point(&centre) {
                    Closest::Intersection(point) | Closest::SinglePoint(point) => Some(point),
                    Closest::Indeterminate => None,
                }
            }
            _ => geometry.interior_point(),
        }
    };
    // geo's sweep can panic on an outline that crosses itself; a vertex is still on it.
    let point = panics::catch_quietly(choose).flatten().map_or(first, |point| point.0);
    Some([point.x, point.y])
}
