//! The coordinate systems that Resite knows. `tools/crs_table.py` makes the table from PROJ's
//! database, describes its lines, and lists the systems that do not convert as PROJ does.

use std::io::Read;
use std::sync::LazyLock;

use crate::support::words::quoted;

static TABLE: LazyLock<String> = LazyLock::new(|| {
    let mut text = String::new();
    let unpacked =
        flate2::read::GzDecoder::new(&include_bytes!("systems.tsv.gz")[..]).read_to_string(&mut text);
    unpacked.map(|_| text).unwrap_or_default()
});
const REFUSED: &str = include_str!("refused.txt");

/// A system that Resite can convert from, by its code, as in `EPSG:3067`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crs(&'static str);

pub struct Definition {
    /// In PROJ's notation; empty if the coordinates are angles.
    pub projection: &'static str,
    /// What the two coordinates point to, as two of e, n, w and s.
    pub axes: &'static str,
    pub degrees_per_unit: f64,
    pub prime_meridian: f64,
    pub ellipsoid: &'static str,
    /// Best first: west, south, east and north, then a Helmert transformation's parameters if they are known.
    pub shifts: Vec<Vec<f64>>,
}

fn fields_of(key: &str) -> Option<Vec<&'static str>> {
    let line =
        TABLE.lines().find(|line| line.strip_prefix(key).is_some_and(|rest| rest.starts_with('\t')))?;
    Some(line.split('\t').collect())
}

impl Crs {
    pub const WGS84: Crs = Crs("EPSG:4326");

    /// `None` if there is no such system.
    fn find(code: &str) -> Option<Result<Self, String>> {
        let code = fields_of(code)?[0];
        Some(match REFUSED.lines().any(|refused| refused == code) {
            true => Err(format!(
                "the coordinate system {code} is one that Resite cannot convert to within 10 m. Reproject the file to EPSG:4326, or load it in QGIS and use the Resite plugin."
            )),
            false => Ok(Self(code)),
        })
    }

    /// By the name that ArcGIS and Shapefiles give it.
    pub fn named(name: &str) -> Option<Result<Self, String>> {
        let has_name =
            |line: &&str| line.split('\t').nth(1).is_some_and(|own| own.eq_ignore_ascii_case(name));
        Self::find(TABLE.lines().find(has_name).filter(|_| !name.is_empty())?.split('\t').next()?)
    }

    pub fn definition(self) -> Option<Definition> {
        let [_, _, projection, axes, unit, meridian, datum] = fields_of(self.0)?[..] else { return None };
        let datum = fields_of(datum)?;
        Some(Definition {
            projection,
            axes,
            degrees_per_unit: unit.parse().ok()?,
            prime_meridian: meridian.parse().ok()?,
            ellipsoid: datum.get(1)?,
            shifts: datum[2..]
                .iter()
                .map(|shift| shift.split(' ').filter_map(|number| number.parse().ok()).collect())
                .collect(),
        })
    }
}

pub fn unknown(name: &str) -> String {
    format!(
        "the coordinate system {} is not known. Name it with --crs EPSG:N, or reproject the file to EPSG:4326.",
        quoted(name)
    )
}

impl std::fmt::Display for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

impl std::str::FromStr for Crs {
    type Err = String;

    /// Takes `EPSG:N`, `ESRI:N`, a bare number, and the URNs and URLs that GeoJSON writers use.
    fn from_str(name: &str) -> Result<Self, String> {
        let upper = name.trim().to_uppercase();
        let code = match upper.rsplit([':', '/', '=', '#']).next().unwrap_or_default() {
            "4326" | "CRS84" | "CRS84H" | "WGS84" => return Ok(Self::WGS84),
            "900913" | "102100" => "3857",
            "CRS83" => "4269",
            "CRS27" => "4267",
            code => code,
        };
        // ArcGIS calls either kind of code a WKID, and they are often given under the wrong authority.
        let authorities = if upper.contains("ESRI") { ["ESRI", "EPSG"] } else { ["EPSG", "ESRI"] };
        authorities
            .iter()
            .find_map(|authority| Self::find(&format!("{authority}:{code}")))
            .unwrap_or_else(|| Err(unknown(name)))
    }
}
