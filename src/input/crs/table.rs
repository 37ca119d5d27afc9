//! The coordinate systems that have a code. `tools/crs_table.py` makes the table from PROJ's
//! database, describes its lines, and lists the systems that do not convert as PROJ does.

use std::io::Read;
use std::sync::{Arc, LazyLock};

use crate::support::words::quoted;

static TABLE: LazyLock<String> = LazyLock::new(|| unpacked(include_bytes!("systems.tsv.gz")));
const REFUSED: &str = include_str!("refused.txt");
pub const REPROJECT: &str = "Reproject the file to EPSG:4326, or load it in QGIS and use the Resite plugin.";

/// A system that Resite can convert from.
#[derive(Clone, Debug, PartialEq)]
pub enum Crs {
    /// By its code, as in `EPSG:3067`.
    Listed(&'static str),
    Written(Arc<Written>),
}

/// One that a file spells out, and that is not in the table under its name or code.
#[derive(Debug, PartialEq)]
pub struct Written {
    pub name: String,
    pub definition: Definition,
    /// The other system whose name or code it bears.
    pub namesake: Option<&'static str>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    /// In PROJ's notation; empty if the coordinates are angles.
    pub projection: String,
    /// What the two coordinates point to, as two of e, n, w and s.
    pub axes: String,
    pub degrees_per_unit: f64,
    pub prime_meridian: f64,
    pub datum: Datum,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Datum {
    /// Its ellipsoid's two radii.
    pub radii_m: [f64; 2],
    /// Best first: west, south, east and north, then a Helmert transformation's parameters if they are known.
    pub shifts: Vec<Vec<f64>>,
}

pub fn unpacked(gzipped: &[u8]) -> String {
    let mut text = String::new();
    flate2::read::GzDecoder::new(gzipped).read_to_string(&mut text).map(|_| text).unwrap_or_default()
}

/// Those of the line that begins with `key`.
pub fn fields_of(table: &'static str, key: &str) -> Option<Vec<&'static str>> {
    let line =
        table.lines().find(|line| line.strip_prefix(key).is_some_and(|rest| rest.starts_with('\t')))?;
    Some(line.split('\t').collect())
}

/// The code, as the table has it, of the system that ArcGIS and Shapefiles give this name.
pub fn code_named(name: &str) -> Option<&'static str> {
    let has_name = |line: &&str| line.split('\t').nth(1).is_some_and(|own| own.eq_ignore_ascii_case(name));
    TABLE.lines().find(has_name).filter(|_| !name.is_empty())?.split('\t').next()
}

/// Takes `EPSG:N`, `ESRI:N`, a bare number, and the URNs and URLs that GeoJSON writers use.
pub fn code_in(text: &str) -> Option<&'static str> {
    let upper = text.trim().to_uppercase();
    let code = match upper.rsplit([':', '/', '=', '#']).next().unwrap_or_default() {
        "4326" | "CRS84" | "CRS84H" | "WGS84" => return Some("EPSG:4326"),
        "900913" | "102100" => "3857",
        "CRS83" => "4269",
        "CRS27" => "4267",
        code => code,
    };
    // ArcGIS calls either kind of code a WKID, and they are often given under the wrong authority.
    let authorities = if upper.contains("ESRI") { ["ESRI", "EPSG"] } else { ["EPSG", "ESRI"] };
    authorities.iter().find_map(|authority| Some(fields_of(&TABLE, &format!("{authority}:{code}"))?[0]))
}

pub fn definition_of(code: &str) -> Option<Definition> {
    let [_, _, projection, axes, unit, meridian, datum] = fields_of(&TABLE, code)?[..] else { return None };
    let datum = fields_of(&TABLE, datum)?;
    let numbers =
        |text: &str| -> Vec<f64> { text.split([' ', '=']).filter_map(|part| part.parse().ok()).collect() };
    Some(Definition {
        projection: projection.to_owned(),
        axes: axes.to_owned(),
        degrees_per_unit: unit.parse().ok()?,
        prime_meridian: meridian.parse().ok()?,
        datum: Datum {
            radii_m: numbers(datum.get(1)?).try_into().ok()?,
            shifts: datum[2..].iter().map(|shift| numbers(shift)).collect(),
        },
    })
}

pub fn is_refused(code: &str) -> bool {
    REFUSED.lines().any(|refused| refused == code)
}

pub fn unknown(name: &str) -> String {
    format!(
        "the coordinate system {} is not known. Name it with --crs EPSG:N, or reproject the file to EPSG:4326.",
        quoted(name)
    )
}

impl Crs {
    pub const WGS84: Crs = Crs::Listed("EPSG:4326");

    pub(super) fn listed(code: &'static str) -> Result<Self, String> {
        match is_refused(code) {
            true => Err(format!(
                "the coordinate system {code} is one that Resite cannot convert to within 10 m. {REPROJECT}"
            )),
            false => Ok(Self::Listed(code)),
        }
    }

    pub(super) fn definition(&self) -> Option<Definition> {
        match self {
            Self::Listed(code) => definition_of(code),
            Self::Written(written) => Some(written.definition.clone()),
        }
    }
}

impl std::fmt::Display for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Listed(code) => f.write_str(code),
            Self::Written(written) if written.name == "unknown" => {
                write!(f, "its own system, which has no name")
            }
            Self::Written(written) => write!(f, "its own system, {}", quoted(&written.name)),
        }
    }
}

impl std::str::FromStr for Crs {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::listed(code_in(text).ok_or_else(|| unknown(text))?)
    }
}
