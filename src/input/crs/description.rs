//! A coordinate system as a file spells it out, and which system that is.

use std::sync::Arc;

use super::datums::{bare_name, system_on};
use super::methods::{Kind, Projection, kind_of};
use super::steps::Steps;
use super::table::{
    Crs, Datum, Definition, REPROJECT, Written, code_in, code_named, definition_of, is_refused,
};
use crate::support::words::quoted;

/// Writers round an ellipsoid's figures.
const SAME_RADIUS_M: f64 = 1.0;
/// Two projections are the same if they differ by less than this, so far from their origins.
const SAME_PLACE_M: f64 = 0.05;
const PROBES_M: [[f64; 2]; 4] = [[0.0, 0.0], [3e4, -7e4], [-2e5, 4e5], [-6e5, -1.1e6]];
const WHOLE_EARTH: [f64; 4] = [-180.0, -90.0, 180.0, 90.0];

#[derive(Clone, Debug, Default)]
pub struct Description {
    pub name: String,
    pub code: Option<String>,
    pub base: Base,
    /// `None` if the coordinates are angles.
    pub projection: Option<Projection>,
}

/// A system of longitudes and latitudes.
#[derive(Clone, Debug, Default)]
pub struct Base {
    pub name: String,
    pub code: Option<String>,
    /// Its datum's name, and its EPSG number.
    pub datum: Vec<String>,
    pub radii_m: [f64; 2],
    /// A Helmert transformation to WGS84, in metres, seconds of arc and millionths.
    pub to_wgs84: Vec<f64>,
    pub prime_meridian: f64,
    pub degrees_per_unit: f64,
}

impl Base {
    fn has_radii(&self, radii_m: [f64; 2]) -> bool {
        self.radii_m.iter().zip(radii_m).all(|(own, other)| (own - other).abs() <= SAME_RADIUS_M)
    }

    /// The commonest system is told without unpacking any table.
    fn is_wgs84(&self) -> bool {
        const NAMES: [&str; 4] =
            ["wgs84", "wgs1984", "worldgeodeticsystem1984", "worldgeodeticsystem1984ensemble"];
        self.datum.iter().any(|name| NAMES.contains(&bare_name(name).as_str()))
            && self.has_radii([6_378_137.0, 6_356_752.3])
            && self.prime_meridian == 0.0
            && self.degrees_per_unit == 1.0
    }

    fn stated_shift(&self) -> Option<Vec<f64>> {
        let mut shift = Some(self.to_wgs84.clone()).filter(|shift| [3, 7].contains(&shift.len()))?;
        shift.resize(7, 0.0);
        shift[3..6].iter_mut().for_each(|seconds| *seconds = (*seconds / 3600.0).to_radians() * 1e6);
        // Seven zeros say that the angles are those of WGS84, whatever the ellipsoid.
        shift.truncate(if shift.iter().all(|&part| part == 0.0) && self.radii_m[0] == 6_378_137.0 {
            1
        } else {
            7
        });
        Some([&WHOLE_EARTH[..], &shift].concat())
    }
}

impl Description {
    pub fn crs(&self) -> Result<Crs, String> {
        if self.projection.is_none() && self.base.is_wgs84() {
            return Ok(Crs::WGS84);
        }
        let refusal = |cause: String| {
            format!(
                "its coordinate system, {}, cannot be converted: Resite does not know {cause}. {REPROJECT}",
                quoted(&self.name)
            )
        };
        if !self.base.radii_m.iter().all(|radius| (6.3e6..6.4e6).contains(radius)) {
            return Err(refusal("its ellipsoid, which is not the Earth's".to_owned()));
        }
        let namesake = self.code.as_deref().and_then(code_in).or_else(|| code_named(&self.name));
        let (datum, known_by) = self.datum(namesake);
        let own = self.definition(datum);
        let alike = namesake.and_then(definition_of).filter(|listed| self.is_like(listed, &own));
        if let Some((code, listed)) = namesake.zip(alike.as_ref())
            && own.as_ref().ok().is_none_or(|own| own.datum == listed.datum)
        {
            return Crs::listed(code).map_err(|_| refusal(format!("how to convert {code} to within 10 m")));
        }
        let definition = own.map_err(refusal)?;
        if let Some(code) = known_by.filter(|code| is_refused(code)) {
            return Err(refusal(format!("the shift of its datum, that of {code}, to within 10 m")));
        }
        let namesake = namesake.filter(|_| alike.is_none());
        Ok(Crs::Written(Arc::new(Written { name: self.name.clone(), definition, namesake })))
    }

    /// Also returns the code of the system whose datum it is. As in GDAL, the known shifts of a datum that the file names
    /// come before one that it states, which is mostly an old default.
    fn datum(&self, namesake: Option<&'static str>) -> (Datum, Option<&'static str>) {
        let base = &self.base;
        let fitting = |code: &'static str| {
            Some((definition_of(code)?.datum, Some(code))).filter(|(datum, _)| base.has_radii(datum.radii_m))
        };
        let has_a_shift = |(datum, _): &(Datum, _)| datum.shifts.iter().any(|shift| shift.len() > 4);
        let by_datum = base
            .code
            .as_deref()
            .and_then(code_in)
            .into_iter()
            .chain(base.datum.iter().filter_map(|name| system_on(name)));
        let stated = || Some((Datum { radii_m: base.radii_m, shifts: vec![base.stated_shift()?] }, None));
        let names = [base.name.as_str(), self.name.split(" / ").next().unwrap_or_default()];
        let by_system = || names.into_iter().filter_map(system_on).chain(namesake).find_map(fitting);
        let named = by_datum.filter_map(fitting).next();
        let found = named.clone().filter(has_a_shift).or_else(stated).or(named).or_else(by_system);
        found.unwrap_or((Datum { radii_m: base.radii_m, shifts: Vec::new() }, None))
    }

    fn definition(&self, datum: Datum) -> Result<Definition, String> {
        let Base { degrees_per_unit, prime_meridian, radii_m, .. } = self.base;
        let (projection, axes) = match &self.projection {
            None => (String::new(), "en".to_owned()),
            Some(projection) => {
                let (notation, implied) = projection.in_notation(radii_m)?;
                (notation, projection.axes.clone().unwrap_or(implied.to_owned()))
            }
        };
        Ok(Definition { projection, axes, degrees_per_unit, prime_meridian, datum })
    }

    /// Whether its coordinates stand for the same angles as those of a listed system. `own` is its definition, if its method is known.
    fn is_like(&self, listed: &Definition, own: &Result<Definition, String>) -> bool {
        let Some(projection) = &self.projection else {
            return listed.projection.is_empty()
                && self.base.has_radii(listed.datum.radii_m)
                && (listed.degrees_per_unit - self.base.degrees_per_unit).abs() < 1e-9
                && (listed.prime_meridian - self.base.prime_meridian).abs() < 1e-6;
        };
        let Ok(own) = own else {
            let known: Vec<f64> = listed
                .projection
                .split([' ', '='])
                .filter_map(|part| part.parse().ok())
                .chain([0.0, 1.0])
                .collect();
            let is_known = |value: f64| known.iter().any(|known| (value - known).abs() <= 1e-8 * known.abs());
            return !listed.projection.is_empty()
                && projection.metres_per_unit == 1.0
                && projection.parameters.iter().all(|(_, value)| is_known(*value));
        };
        // A file that has a code, and does not say how its axes run, has those of the code.
        let axes = if projection.axes.is_none() && self.code.is_some() { &listed.axes } else { &own.axes };
        let own = Definition { axes: axes.clone(), ..own.clone() };
        let (Some(own), Some(other)) = (Steps::of(own), Steps::of(listed.clone())) else { return false };
        let origin = |word: &str| {
            let is_it = |(name, _): &&(String, f64)| {
                kind_of(name) == Kind::Length && name.to_lowercase().contains(word)
            };
            projection.parameters.iter().find(is_it).map_or(0.0, |(_, metres)| *metres)
        };
        let probes = PROBES_M.map(|[east, north]| {
            [origin("east") + east, origin("north") + north].map(|metres| metres / projection.metres_per_unit)
        });
        let apart_m =
            probes.map(|xy| own.angles(xy).zip(other.angles(xy)).map(|(one, other)| one.metres_to(other)));
        self.base.has_radii(listed.datum.radii_m)
            && other.is_projected()
            && apart_m.iter().flatten().count() > 1
            && apart_m.iter().flatten().all(|&metres| metres < SAME_PLACE_M)
    }
}

/// A sphere is written with an inverse flattening of 0.
pub fn minor_radius(major: f64, inverse_flattening: f64) -> f64 {
    if inverse_flattening == 0.0 { major } else { major * (1.0 - 1.0 / inverse_flattening) }
}
