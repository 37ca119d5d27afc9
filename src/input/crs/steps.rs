//! The steps from a system's coordinates to WGS84: undo the projection, then shift the datum.

use proj4rs::Proj;

use super::table::{Datum, Definition};
use crate::support::panics;
use crate::support::position::{LonLat, wrap_degrees};

const MODERN_RADIUS_M: f64 = 6_378_137.0;

pub struct Steps {
    definition: Definition,
    /// The projection, and angles on the same ellipsoid.
    projection: Option<(Proj, Proj)>,
    /// One for each of the datum's shifts; `None` where nothing moves, or it is not known what does.
    datums: Vec<Option<Proj>>,
    wgs84: Proj,
}

fn step(from: &Proj, to: &Proj, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
    let mut point = (x, y, 0.0);
    panics::catch_quietly(|| proj4rs::transform::transform(from, to, &mut point))?.ok()?;
    Some([point.0.to_degrees(), point.1.to_degrees()])
}

impl Steps {
    pub fn of(definition: Definition) -> Option<Self> {
        let parse = |text: String| panics::catch_quietly(|| Proj::from_proj_string(&text).ok())?;
        let Datum { radii_m: [major, minor], shifts } = &definition.datum;
        let ellipsoid = format!("+a={major} +b={minor}");
        let projection = match definition.projection.split_once(" +a=") {
            _ if definition.projection.is_empty() => None,
            // It is on a figure other than its datum's.
            Some((_, figure)) => {
                Some((parse(definition.projection.clone())?, parse(format!("+proj=longlat +a={figure}"))?))
            }
            None => Some((
                parse(format!("{} {ellipsoid}", definition.projection))?,
                parse(format!("+proj=longlat {ellipsoid}"))?,
            )),
        };
        let datum = |shift: &Vec<f64>| {
            // The table's turns are in millionths of a radian, and PROJ's in seconds of arc.
            let [x, y, z, about_x, about_y, about_z, scale] = *shift.get(4..)? else { return None };
            let [about_x, about_y, about_z] =
                [about_x, about_y, about_z].map(|turn| (turn * 1e-6).to_degrees() * 3600.0);
            parse(format!(
                "+proj=longlat {ellipsoid} +towgs84={x},{y},{z},{about_x},{about_y},{about_z},{scale}"
            ))
        };
        let datums = shifts.iter().map(datum).collect();
        Some(Self { projection, datums, wgs84: parse("+proj=longlat +datum=WGS84".to_owned())?, definition })
    }

    pub fn is_projected(&self) -> bool {
        self.projection.is_some()
    }

    /// On the system's own datum, from Greenwich.
    pub fn angles(&self, xy: [f64; 2]) -> Option<LonLat> {
        let Definition { axes, degrees_per_unit, prime_meridian, .. } = &self.definition;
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
        LonLat { lon, lat }.is_on_earth().then(|| LonLat { lon: wrap_degrees(lon + prime_meridian), lat })
    }

    /// The position, and whether its datum's shift is unknown there.
    pub fn apply(&self, xy: [f64; 2]) -> Option<(LonLat, bool)> {
        let (own, Datum { radii_m: [major, minor], shifts }) = (self.angles(xy)?, &self.definition.datum);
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
                let is_modern = *major == MODERN_RADIUS_M || major == minor;
                Some((own, !is_modern && shifts.get(chosen).is_none_or(|shift| shift.len() == 4)))
            }
        }
    }
}
