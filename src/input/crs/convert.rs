//! Converts coordinates to longitude and latitude in WGS84.

use std::cell::Cell;

use super::steps::Steps;
use super::table::{Crs, REPROJECT};
use crate::support::error::{Result, bad_input};
use crate::support::position::{LonLat, Plane};
use crate::support::run::Run;
use crate::support::words::quoted;

pub struct Transform<'a> {
    pub crs: Crs,
    /// `None` for WGS84 itself.
    steps: Option<Box<Steps>>,
    source: String,
    has_warned: Cell<bool>,
    run: &'a Run,
}

impl<'a> Transform<'a> {
    /// A file's own word comes first. The `assumed` system serves several files, so a projected
    /// one is not applied to a file whose coordinates are plainly degrees.
    pub fn choose(
        source: &str,
        stated: &Option<Result<Crs, String>>,
        assumed: Option<&Crs>,
        looks_like_degrees: bool,
        run: &'a Run,
    ) -> Result<Self> {
        let is_projected =
            |crs: &Crs| *crs != Crs::WGS84 && crs.definition().is_some_and(|own| !own.projection.is_empty());
        let assumed = assumed.filter(|crs| !looks_like_degrees || !is_projected(crs));
        let crs = match (stated, assumed) {
            (Some(Ok(crs)), _) => crs.clone(),
            (Some(Err(_)), Some(crs)) => {
                run.warn(format!(
                    "{source}: its own coordinate system cannot be used, so it is taken to be {crs}."
                ));
                crs.clone()
            }
            (Some(Err(cause)), None) => return Err(bad_input!("{source}: {cause}")),
            (None, assumed) => assumed.cloned().unwrap_or(Crs::WGS84),
        };
        if let Crs::Written(written) = &crs
            && let Some(namesake) = written.namesake
        {
            run.warn(format!(
                "{source}: its coordinate system, {}, has the name or the code of {namesake}, but other parameters. It was read by the parameters.",
                quoted(&written.name)
            ));
        }
        let steps = (crs != Crs::WGS84).then(|| {
            crs.definition()
                .and_then(Steps::of)
                .map(Box::new)
                .ok_or_else(|| bad_input!("{source}: cannot be converted from {crs}. {REPROJECT}"))
        });
        Ok(Self {
            crs,
            steps: steps.transpose()?,
            source: source.to_owned(),
            has_warned: Cell::new(false),
            run,
        })
    }

    pub fn is_in_degrees(&self) -> bool {
        self.steps.as_ref().is_none_or(|steps| !steps.is_projected())
    }

    /// `None` if that is no place on earth.
    #[inline]
    pub fn apply(&self, [x, y]: [f64; 2]) -> Option<LonLat> {
        let Some(steps) = &self.steps else {
            return Some(LonLat { lon: x, lat: y }).filter(|at| at.is_on_earth());
        };
        let (at, is_unshifted) = steps.apply([x, y])?;
        if is_unshifted && !self.has_warned.replace(true) {
            self.run.warn(format!(
                "{}: no shift from the datum of {} to WGS84 is known where its points lie, so they may be some hundred metres off. Check the coordinate system.",
                self.source, self.crs
            ));
        }
        at.is_on_earth().then_some(at)
    }

    /// That of a raster's cell with this centre and these two sides. It is measured at the centre, as a corner may lie off the map.
    pub fn area_m2(&self, [x, y]: [f64; 2], sides: [[f64; 2]; 2]) -> Option<f64> {
        const SHARE: f64 = 0.01;
        let angles = |[lon, lat]: [f64; 2]| {
            self.steps.as_ref().map_or(Some(LonLat { lon, lat }), |steps| steps.angles([lon, lat]))
        };
        let plane = Plane::at(angles([x, y])?);
        let [across, down] = sides.map(|[east, north]| {
            [SHARE, -SHARE]
                .into_iter()
                .find_map(|share| angles([x + share * east, y + share * north]))
                .map(|at| plane.project(at))
        });
        across.zip(down).map(|([a, b], [c, d])| (a * d - b * c).abs() / (SHARE * SHARE))
    }

    pub fn is_in_feet(&self, at: [f64; 2]) -> bool {
        self.area_m2(at, [[100.0, 0.0], [0.0, 100.0]])
            .is_some_and(|area_m2| !self.is_in_degrees() && (area_m2.sqrt() / 30.48 - 1.0).abs() < 0.01)
    }

    /// Why [`Self::apply`] refused these coordinates, and what to do.
    pub fn explain(&self, [x, y]: [f64; 2]) -> String {
        let cause = if !self.is_in_degrees() {
            format!("are not valid in {}. Check the coordinate system.", self.crs)
        } else if x.abs() <= 90.0 && y.abs() <= 180.0 {
            "have a latitude beyond 90°: latitude and longitude look swapped. Put longitude first, or correct the headings.".to_owned()
        } else if x.abs() > 360.0 || y.abs() > 360.0 {
            "are not degrees: they look projected, and the file states no CRS that says how. Name it with --crs EPSG:N.".to_owned()
        } else {
            "are out of range. Longitude runs from -180 to 180, and latitude from -90 to 90.".to_owned()
        };
        format!("the coordinates {x}, {y} {cause}")
    }
}

pub fn is_in_degree_range([x, y]: [f64; 2]) -> bool {
    LonLat { lon: x, lat: y }.is_on_earth()
}
