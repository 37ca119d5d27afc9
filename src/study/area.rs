//! The study area. An extract is rarely that, and facilities across its border still serve.

use geo::{CoordsIter, Geometry, MultiPolygon};
use rayon::prelude::*;

use super::sources::{no_match, open_for};
use crate::input::{PointSet, read_shapes};
use crate::osm::{self, Selector};
use crate::question::{Question, Source};
use crate::support::error::{Result, bad_input};
use crate::support::position::{Extent, LonLat};
use crate::support::regions::Regions;
use crate::support::run::Run;
use crate::support::words::{counted, listed, rounded};

pub struct Area {
    name: String,
    pub polygons: Vec<MultiPolygon>,
    regions: Regions,
}

impl Area {
    pub fn read(source: &Source, question: &Question, run: &Run) -> Result<Self> {
        let polygons: Vec<_> = match source {
            Source::Osm(selector) => boundaries(selector, "--area", question, run)?
                .into_iter()
                .filter_map(|object| object.outline)
                .collect(),
            Source::Document(document) => {
                let shapes = read_shapes(document, question.options.places.files.hints(), run)?;
                shapes.into_iter().map(|(place, shape)| polygons_of(&place, shape)).collect::<Result<_>>()?
            }
        };
        Ok(Self { name: source.name(), regions: Regions::new(polygons.iter().enumerate()), polygons })
    }

    pub fn contains(&self, at: LonLat) -> bool {
        self.regions.contains(at)
    }

    pub fn extent(&self) -> Option<Extent> {
        let corners = self.polygons.iter().flat_map(CoordsIter::coords_iter);
        Extent::of(corners.map(|at| LonLat { lon: at.x, lat: at.y }))
    }

    /// A point with no position is not known to be outside.
    fn outside(&self, set: &PointSet) -> Result<Vec<bool>> {
        if !set.points.is_empty() && set.points.iter().all(|point| point.at.is_none()) {
            return Err(bad_input!(
                "{}: has no positions, and --area needs them. Give it coordinates.",
                set.source
            ));
        }
        Ok(set.points.par_iter().map(|point| point.at.is_some_and(|at| !self.contains(at))).collect())
    }

    pub fn drop_outside(&self, set: &mut PointSet, noun: &str, run: &Run) -> Result<()> {
        let is_outside = self.outside(set)?;
        let outside = || {
            set.points.iter().zip(&is_outside).filter(|(_, is_outside)| **is_outside).map(|(point, _)| point)
        };
        let count = outside().count();
        if count == 0 {
            return Ok(());
        }
        let positions = || set.points.iter().filter_map(|point| point.at);
        if count == positions().count() {
            let extents = self.extent().zip(Extent::of(positions()));
            let extents =
                extents.map(|(area, points)| format!(" The area spans {area}; the points span {points}."));
            return Err(bad_input!(
                "{}: this area holds no {noun} of {}.{} Check --area, and the coordinate system of each.",
                self.name,
                set.source,
                extents.unwrap_or_default()
            ));
        }
        let weight = set
            .weight_column
            .map(|_| format!(" (weight {})", rounded(outside().map(|point| point.weight).sum())));
        run.warn(format!(
            "{}: dropped {}{} outside the area.",
            set.source,
            counted(count, noun),
            weight.unwrap_or_default()
        ));
        set.retain(|at| !is_outside[at]);
        Ok(())
    }

    pub fn lock_outside(&self, facilities: &mut PointSet, run: &Run) -> Result<()> {
        let is_outside = self.outside(facilities)?;
        facilities
            .points
            .iter_mut()
            .zip(&is_outside)
            .for_each(|(point, is_outside)| point.is_locked |= is_outside);
        match is_outside.iter().filter(|&&is_outside| is_outside).count() {
            0 => {}
            count => run.warn(format!(
                "{}: {} outside the area will serve it, but not move or close.",
                facilities.source,
                counted(count, "facility")
            )),
        }
        Ok(())
    }
}

fn polygons_of(place: &str, shape: Geometry) -> Result<MultiPolygon> {
    let kind = match shape {
        Geometry::Polygon(polygon) => return Ok(polygon.into()),
        Geometry::MultiPolygon(polygons) => return Ok(polygons),
        Geometry::GeometryCollection(parts) => {
            let parts = parts.into_iter().map(|part| polygons_of(place, part)).collect::<Result<Vec<_>>>()?;
            return Ok(parts.into_iter().flatten().collect());
        }
        Geometry::Point(_) | Geometry::MultiPoint(_) => "a point",
        _ => "a line",
    };
    Err(bad_input!("{place}: is {kind}, not a polygon. --area takes polygons."))
}

/// The objects that are whole polygons. `flag` is what they are for.
pub(super) fn boundaries(
    selector: &Selector,
    flag: &str,
    question: &Question,
    run: &Run,
) -> Result<Vec<osm::Object>> {
    let objects =
        osm::find_objects(&*open_for(selector, question.sources.roads.as_ref(), run)?, &[selector], 1, run)?;
    // The lines that make up a boundary, and the node at its centre, often have its tags too.
    let is_broken =
        |object: &&osm::Object| object.is_cut && (object.kind == "relation" || object.outline.is_some());
    let cut = listed(objects.iter().filter(is_broken).map(osm::Object::reference), 5);
    let count = objects.len();
    let polygons: Vec<_> =
        objects.into_iter().filter(|object| !object.is_cut && object.outline.is_some()).collect();
    match (polygons.is_empty(), cut.is_empty()) {
        _ if count == 0 => return Err(no_match(selector)),
        (true, true) => {
            return Err(bad_input!(
                "{selector}: matches {}, but no polygon. {flag} takes polygons.",
                counted(count, "object")
            ));
        }
        (true, false) => {
            return Err(bad_input!(
                "{selector}: is not a whole polygon: the extract cuts {cut}. Use a larger extract, or give {flag} as a file."
            ));
        }
        (false, false) => run.warn(format!(
            "{selector}: left out of the {}, because the extract cuts them: {cut}.",
            &flag[2..]
        )),
        (false, true) => {}
    }
    Ok(polygons)
}
