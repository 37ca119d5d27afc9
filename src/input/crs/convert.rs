//! Converts coordinates to longitude and latitude in WGS84.

use std::cell::Cell;

use proj4rs::Proj;

use super::table::{Crs, Definition};
use crate::support::error::{Result, bad_input};
use crate::support::panics;
use crate::support::position::{LonLat, wrap_degrees};
use crate::support::run::Run;

pub struct Transform<'a> {
    pub crs: Crs,
    /// `None` for WGS84 itself.
    steps: Option<Box<Steps>>,
    source: String,
    has_warned: Cell<bool>,
    run: &'a Run,
}

struct Steps {
    definition: Definition,
    /// The projection, and angles on the same ellipsoid.
    projection: Option<(Proj, Proj)>,
    /// One for each of the definition's shifts; `None` where nothing moves, or it is not known what does.
    datums: Vec<Option<Proj>>,
    wgs84: Proj,
}

impl Steps {
    fn of(crs: Crs) -> Option<Self> {
        let definition = crs.definition()?;
        let parse = |text: String| Proj::from_proj_string(&text).ok();
        let projection = match definition.projection.split_once(" +a=") {
            _ if definition.projection.is_empty() => None,
            Some((_, figure)) => {
                Some((parse(definition.projection.to_owned())?, parse(format!("+proj=longlat +a={figure}"))?))
            }
            None => {
                let ellipsoid = definition.ellipsoid;
                Some((
                    parse(format!("{} {ellipsoid}", definition.projection))?,
                    parse(format!("+proj=longlat {ellipsoid}"))?,
                ))
            }
        };
        let datum = |shift: &Vec<f64>| {
            // The table's turns are in millionths of a radian, and PROJ's in seconds of arc.
            let [x, y, z, about_x, about_y, about_z, scale] = *shift.get(4..)? else { return None };
            let [about_x, about_y, about_z] =
                [about_x, about_y, about_z].map(|turn| (turn * 1e-6).to_degrees() * 3600.0);
            parse(format!(
                "+proj=longlat {} +towgs84={x},{y},{z},{about_x},{about_y},{about_z},{scale}",
                definition.ellipsoid
            ))
        };
        let datums = definition.shifts.iter().map(datum).collect();
        Some(Self { projection, datums, wgs84: parse("+proj=longlat +datum=WGS84".to_owned())?, definition })
    }

    /// The position, and whether its datum's shift is unknown there.
    fn apply(&self, xy: [f64; 2]) -> Option<(LonLat, bool)> {
        let Definition { axes, degrees_per_unit, prime_meridian, ellipsoid, shifts, .. } = &self.definition;
        let step = |from: &Proj, to: &Proj, [x, y]: [f64; 2]| {
            let mut point = (x, y, 0.0);
            proj4rs::transform::transform(from, to, &mut point)
                .ok()
                .map(|()| [point.0.to_degrees(), point.1.to_degrees()])
        };
        let [lon, lat] = match &self.projection {
            None => xy.map(|angle| angle * degrees_per_unit),
            Some((projected, angles)) => {
                let toward = |[plus, minus]: [char; 2]| {
                    axes.chars().zip(xy).find_map(|(axis, value)| {
                        [(plus, value), (minus, -value)].into_iter().find(|pair| pair.0 == axis)
                    })
                };
                step(projected, angles, [toward(['e', 'w'])?.1, toward(['n', 's'])?.1])?
            }
        };
        let own = Some(LonLat { lon, lat })
            .filter(|at| at.is_on_earth())
            .map(|_| LonLat { lon: wrap_degrees(lon + prime_meridian), lat })?;
        let holds = |shift: &Vec<f64>| {
            let [west, south, east, north, ..] = shift[..] else { return false };
            let is_between = if west <= east {
                (west..=east).contains(&own.lon)
            } else {
                own.lon >= west || own.lon <= east
            };
            is_between && (south..=north).contains(&own.lat)
        };
        // As in PROJ, the best that is meant for this place, else the best of all.
        let chosen = shifts.iter().position(holds).unwrap_or(0);
        match self.datums.get(chosen).and_then(Option::as_ref) {
            Some(datum) => step(datum, &self.wgs84, [own.lon, own.lat].map(f64::to_radians))
                .map(|[lon, lat]| (LonLat { lon, lat }, false)),
            // A datum on the ellipsoid of WGS84 is a modern one, within a few metres of it. One on a sphere is no datum.
            None => {
                let axes: Vec<&str> = ellipsoid.split(' ').map(|axis| &axis[3..]).collect();
                let is_modern = axes[0] == "6378137.0" || axes[0] == axes[axes.len() - 1];
                Some((own, !is_modern && shifts.get(chosen).is_none_or(|shift| shift.len() == 4)))
            }
        }
    }
}

impl<'a> Transform<'a> {
    /// A file's own word comes first. The `assumed` system serves several files, so a projected
    /// one is not applied to a file whose coordinates are plainly degrees.
    pub fn choose(
        source: &str,
        stated: &Option<Result<Crs, String>>,
        assumed: Option<Crs>,
        looks_like_degrees: bool,
        run: &'a Run,
    ) -> Result<Self> {
        let is_projected =
            |crs: &Crs| *crs != Crs::WGS84 && crs.definition().is_some_and(|own| !own.projection.is_empty());
        let assumed = assumed.filter(|crs| !looks_like_degrees || !is_projected(crs));
        let crs = match (stated, assumed) {
            (Some(Ok(crs)), _) => *crs,
            (Some(Err(_)), Some(crs)) => {
                run.warn(format!(
                    "{source}: its own coordinate system cannot be used, so it is taken to be {crs}."
                ));
                crs
            }
            (Some(Err(cause)), None) => return Err(bad_input!("{source}: {cause}")),
            (None, assumed) => assumed.unwrap_or(Crs::WGS84),
        };
        let steps = (crs != Crs::WGS84).then(|| {
            Steps::of(crs).map(Box::new).ok_or_else(|| {
                bad_input!("{source}: {crs} cannot be converted. Reproject the file to EPSG:4326.")
            })
        });
        Ok(Self {
            crs,
            steps: steps.transpose()?,
            source: source.to_owned(),
            has_warned: Cell::new(false),
            run,
        })
    }

    fn is_in_degrees(&self) -> bool {
        self.steps.as_ref().is_none_or(|steps| steps.projection.is_none())
    }

    /// `None` if that is no place on earth.
    #[inline]
    pub fn apply(&self, [x, y]: [f64; 2]) -> Option<LonLat> {
        let Some(steps) = &self.steps else {
            return Some(LonLat { lon: x, lat: y }).filter(|at| at.is_on_earth());
        };
        let (at, is_unshifted) = panics::catch_quietly(|| steps.apply([x, y])).flatten()?;
        if is_unshifted && !self.has_warned.replace(true) {
            self.run.warn(format!(
                "{}: no shift from the datum of {} to WGS84 is known where its points lie, so they may be some hundred metres off. Check the coordinate system.",
                self.source, self.crs
            ));
        }
        at.is_on_earth().then_some(at)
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
