//! A coordinate system in the keys of a GeoTIFF (OGC 19-008).

use std::sync::Arc;

use super::datums::{degrees_east, metres_in, radii_m, system_on};
use super::description::{Base, Description, minor_radius};
use super::methods::{Kind, Projection, kind_of};
use super::table::{Crs, Definition, REPROJECT, Written, code_in, code_named, definition_of, unknown};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const CITATION: u16 = 1026;
const GEOGRAPHIC_CRS: u16 = 2048;
const GEOGRAPHIC_CITATION: u16 = 2049;
const DATUM: u16 = 2050;
const MERIDIAN: u16 = 2051;
const ANGULAR_UNIT: u16 = 2054;
const ANGULAR_UNIT_SIZE: u16 = 2055;
const ELLIPSOID: u16 = 2056;
const MAJOR_RADIUS: u16 = 2057;
const MINOR_RADIUS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const MERIDIAN_LONGITUDE: u16 = 2061;
const TO_WGS84: u16 = 2062;
const PROJECTED_CRS: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const USER_DEFINED: u16 = 32767;
/// The tags that hold the keys' numbers and texts.
const IN_NUMBERS: u16 = 34736;
const IN_TEXT: u16 = 34737;

const METHODS: &[(u16, &str)] = &[
    (1, "Transverse_Mercator"),
    (3, "Hotine_Oblique_Mercator"),
    (4, "Laborde_Oblique_Mercator"),
    (7, "Mercator"),
    (8, "Lambert_Conformal_Conic_2SP"),
    (9, "Lambert_Conformal_Conic_1SP"),
    (10, "Lambert_Azimuthal_Equal_Area"),
    (11, "Albers_Conic_Equal_Area"),
    (12, "Azimuthal_Equidistant"),
    (13, "Equidistant_Conic"),
    (14, "Stereographic"),
    (15, "Polar_Stereographic"),
    (16, "Oblique_Stereographic"),
    (17, "Equirectangular"),
    (18, "Cassini_Soldner"),
    (19, "Gnomonic"),
    (20, "Miller_Cylindrical"),
    (21, "Orthographic"),
    (22, "Polyconic"),
    (23, "Robinson"),
    (24, "Sinusoidal"),
    (25, "VanDerGrinten"),
    (26, "New_Zealand_Map_Grid"),
    (27, "Transverse_Mercator_South_Orientated"),
    (28, "Cylindrical_Equal_Area"),
    (9815, "Hotine_Oblique_Mercator_Azimuth_Center"),
];
/// Writers differ in which of the keys they use for one parameter.
const PARAMETERS: &[(&str, &[u16])] = &[
    ("standard_parallel_1", &[3078]),
    ("standard_parallel_2", &[3079]),
    ("central_meridian", &[3095, 3080, 3084, 3088]),
    ("latitude_of_origin", &[3081, 3085, 3089]),
    ("false_easting", &[3082, 3090, 3086]),
    ("false_northing", &[3083, 3091, 3087]),
    ("scale_factor", &[3092, 3093]),
    ("azimuth", &[3094]),
    ("rectified_grid_angle", &[3096]),
];

/// The content of a GeoTIFF's three tags for keys.
#[derive(Default)]
pub struct GeoKeys {
    pub directory: Vec<u16>,
    pub numbers: Vec<f64>,
    pub text: String,
}

impl GeoKeys {
    /// As Esri writes a system that it has no keys for.
    pub fn of_wkt(wkt: &str) -> Self {
        const PROJECTED_CITATION: u16 = 3073;
        let text = format!("ESRI PE String = {}|", deunicode::deunicode(wkt.trim()));
        let citation = [PROJECTED_CITATION, 34737, text.len() as u16, 0];
        Self {
            directory: [[1, 1, 0, 2], [MODEL_TYPE, 0, 1, 32767], citation].concat(),
            numbers: Vec::new(),
            text,
        }
    }

    /// By its code if it has one, and otherwise by the keys that a raster came with.
    pub fn naming(crs: &Crs, own: Option<Self>) -> Self {
        let is_projected = crs.definition().is_some_and(|definition| !definition.projection.is_empty());
        let code = crs.to_string().strip_prefix("EPSG:").and_then(|code| code.parse().ok());
        let by_code = |code: u16| {
            let (model, key) = if is_projected { (1, PROJECTED_CRS) } else { (2, 2048) };
            Self {
                directory: [[1, 1, 0, 2], [MODEL_TYPE, 0, 1, model], [key, 0, 1, code]].concat(),
                numbers: Vec::new(),
                text: String::new(),
            }
        };
        code.map(by_code).or(own).unwrap_or_else(|| by_code(4326))
    }

    /// Whether positions are those of the cells' centres, and not of their corners.
    pub fn places_centres(&self) -> bool {
        self.code(RASTER_TYPE) == Some(2)
    }

    /// `None` if they state none.
    pub fn crs(&self) -> Option<Result<Crs, String>> {
        if let Some(code) = self.code(PROJECTED_CRS) {
            return Some(code.to_string().parse().map(|crs| self.in_own_unit(crs)));
        }
        // Esri, and GDAL for a projection that has no keys, write it out. The other keys then tell only of its base.
        if let Some((_, wkt)) = self.text.split_once("ESRI PE String = ") {
            return Crs::from_wkt(wkt.split('|').next().unwrap_or_default());
        }
        let has_any = |keys: &[u16]| keys.iter().any(|&key| self.entry(key).is_some());
        let is_projected = match self.code(MODEL_TYPE) {
            Some(model) => model != 2,
            None => has_any(&[PROJECTED_CRS, PROJECTION, METHOD]),
        };
        match self.code(GEOGRAPHIC_CRS) {
            Some(code) if !is_projected => Some(code.to_string().parse()),
            _ => (is_projected || has_any(&[GEOGRAPHIC_CRS, DATUM, ELLIPSOID, MAJOR_RADIUS]))
                .then(|| self.own_system(is_projected)),
        }
    }

    /// Where its value is, how many it has, and the value or the place of the first.
    fn entry(&self, key: u16) -> Option<(u16, usize, u16)> {
        let entry = self.directory.chunks_exact(4).skip(1).find(|entry| entry[0] == key)?;
        Some((entry[1], entry[2].into(), entry[3]))
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.entry(key)
            .filter(|&(tag, _, code)| tag == 0 && code != 0 && code != USER_DEFINED)
            .map(|(.., code)| code)
    }

    fn all_numbers(&self, key: u16) -> Option<&[f64]> {
        let (_, count, first) = self.entry(key).filter(|entry| entry.0 == IN_NUMBERS)?;
        self.numbers.get(usize::from(first)..)?.get(..count)
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.all_numbers(key)?.first().copied().filter(|number| number.is_finite())
    }

    fn citation(&self, key: u16) -> Option<&str> {
        let (_, count, first) = self.entry(key).filter(|entry| entry.0 == IN_TEXT)?;
        let text = self.text.get(usize::from(first)..)?;
        Some(text.get(..count).unwrap_or(text))
    }

    /// GDAL writes citations such as "GCS Name = NTF|Datum = D_NTF|".
    fn cited(&self, key: u16, label: &str) -> Option<String> {
        self.citation(key)?
            .split('|')
            .find_map(|part| Some(part.strip_prefix(label)?.strip_prefix(" = ")?.to_owned()))
    }

    fn name(&self, key: u16, label: &str) -> Option<String> {
        self.cited(key, label).or_else(|| Some(self.citation(key)?.split('|').next()?.to_owned()))
    }

    fn metres_per_unit(&self) -> Option<f64> {
        match self.code(LINEAR_UNIT) {
            Some(9001) => Some(1.0),
            code => code.and_then(metres_in).or(self.number(LINEAR_UNIT_SIZE)).filter(|&size| size > 0.0),
        }
    }

    /// A file may give a system's code, and another unit.
    fn in_own_unit(&self, crs: Crs) -> Crs {
        let changed = || {
            let (metres, listed) = (self.metres_per_unit()?, crs.definition()?);
            let is_unit = |part: &&str| part.starts_with("+units=") || part.starts_with("+to_meter=");
            let unit = listed.projection.split(' ').find(is_unit)?;
            let usual = match unit.split_once('=')?.1 {
                "m" => 1.0,
                "km" => 1000.0,
                "ft" => 0.3048,
                "us-ft" => 1200.0 / 3937.0,
                size => size.parse().ok()?,
            };
            let projection = listed.projection.replace(unit, &format!("+to_meter={metres}"));
            let name = format!("{crs} in units of {metres:.4} m");
            ((metres / usual - 1.0).abs() > 1e-9).then(|| Written {
                name,
                definition: Definition { projection, ..listed.clone() },
                namesake: None,
            })
        };
        changed().map_or(crs, |written| Crs::Written(Arc::new(written)))
    }

    fn own_system(&self, is_projected: bool) -> Result<Crs, String> {
        let of_base = self.name(GEOGRAPHIC_CITATION, "GCS Name");
        let of_projection = self
            .name(PROJECTED_CITATION, "PCS Name")
            .filter(|name| !name.contains(" = "))
            .or(self.name(CITATION, "PCS Name"));
        let name = of_projection.filter(|_| is_projected).or(of_base.clone()).unwrap_or("unnamed".to_owned());
        let by_name = || code_named(&name).ok_or_else(|| unknown(&name)).and_then(Crs::listed);
        let projection = if is_projected { self.projection().map(Some) } else { Some(None) };
        let (Some(base), Some(projection)) = (self.base(of_base.unwrap_or_default()), projection) else {
            return by_name();
        };
        if is_projected && base.degrees_per_unit != 1.0 {
            return Err(format!(
                "its coordinate system, {name}, has angles that are not in degrees, which GeoTIFF's writers store in two ways. {REPROJECT}"
            ));
        }
        Description { name: name.clone(), code: None, base, projection }.crs()
    }

    fn base(&self, name: String) -> Option<Base> {
        let code = self.code(GEOGRAPHIC_CRS).map(|code| code.to_string());
        let datum = Vec::from_iter(
            self.code(DATUM)
                .map(|code| code.to_string())
                .into_iter()
                .chain(self.cited(GEOGRAPHIC_CITATION, "Datum")),
        );
        let listed = code.as_deref().and_then(code_in).and_then(definition_of);
        let stated = self.number(MAJOR_RADIUS).and_then(|major| {
            let flattened = |inverse: f64| minor_radius(major, inverse);
            Some([major, self.number(MINOR_RADIUS).or(self.number(INVERSE_FLATTENING).map(flattened))?])
        });
        let of_datum = || {
            Some(
                listed
                    .clone()
                    .or_else(|| definition_of(datum.iter().find_map(|name| system_on(name))?))?
                    .datum
                    .radii_m,
            )
        };
        let degrees_per_unit = match self.code(ANGULAR_UNIT) {
            Some(9101) => 1f64.to_degrees(),
            Some(9105 | 9106) => 0.9,
            Some(9102 | 9107..=9122) => 1.0,
            _ => self
                .number(ANGULAR_UNIT_SIZE)
                .map(|radians| (radians.to_degrees() * 1e9).round() / 1e9)
                .or(listed.as_ref().map(|listed| listed.degrees_per_unit))
                .unwrap_or(1.0),
        };
        let meridian = self
            .code(MERIDIAN)
            .and_then(degrees_east)
            .or(listed.as_ref().map(|listed| listed.prime_meridian));
        let stated_meridian = self
            .number(MERIDIAN_LONGITUDE)
            .map(|angle| if (angle - 2.337_229).abs() < 1e-6 { angle } else { angle * degrees_per_unit });
        Some(Base {
            radii_m: stated.or_else(|| radii_m(self.code(ELLIPSOID)?)).or_else(of_datum)?,
            to_wgs84: self.all_numbers(TO_WGS84).unwrap_or_default().to_vec(),
            prime_meridian: meridian.or(stated_meridian).unwrap_or(0.0),
            degrees_per_unit,
            name,
            code,
            datum,
        })
    }

    fn projection(&self) -> Option<Projection> {
        let metres_per_unit = self.metres_per_unit().unwrap_or(1.0);
        let stated = |&(name, keys): &(&str, &[u16])| {
            let size = if kind_of(name) == Kind::Length { metres_per_unit } else { 1.0 };
            Some((name.to_owned(), keys.iter().find_map(|&key| self.number(key))? * size))
        };
        let (method, parameters) = match (self.code(METHOD), self.code(PROJECTION)) {
            (Some(method), _) => (method, PARAMETERS.iter().filter_map(stated).collect()),
            // The zones of UTM, north and then south.
            (None, Some(code @ (16001..=16060 | 16101..=16160))) => {
                let values = [
                    ("central_meridian", f64::from(code % 100) * 6.0 - 183.0),
                    ("scale_factor", 0.9996),
                    ("false_easting", 5e5),
                    ("false_northing", if code > 16100 { 1e7 } else { 0.0 }),
                ];
                (1, values.map(|(name, value)| (name.to_owned(), value)).to_vec())
            }
            _ => return None,
        };
        let method = METHODS
            .iter()
            .find(|(code, _)| *code == method)
            .map_or(format!("GeoTIFF's method {method}"), |(_, name)| (*name).to_owned());
        let is_for_the_web = self.text.contains("Pseudo-Mercator") || self.text.contains("Web_Mercator");
        Some(Projection { method, parameters, metres_per_unit, axes: None, is_for_the_web })
    }
}
