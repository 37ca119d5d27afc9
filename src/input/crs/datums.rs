//! What the names and codes of datums, ellipsoids and meridians stand for. `tools/crs_table.py` makes the table.

use std::sync::LazyLock;

use super::table::{fields_of, unpacked};

static TABLE: LazyLock<String> = LazyLock::new(|| unpacked(include_bytes!("datums.tsv.gz")));

/// A name without its letter case, spaces or punctuation.
pub fn letters(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase()).collect()
}

/// Esri's names of datums and of their systems of angles have a prefix.
pub fn bare_name(name: &str) -> String {
    letters(name.strip_prefix("D_").or(name.strip_prefix("GCS_")).unwrap_or(name))
}

/// The code of a system of angles on the datum that has this name, or this EPSG number.
pub fn system_on(datum: &str) -> Option<&'static str> {
    Some(fields_of(&TABLE, &format!("datum {}", bare_name(datum)))?[1])
}

pub fn radii_m(ellipsoid: u16) -> Option<[f64; 2]> {
    let [_, major, minor] = fields_of(&TABLE, &format!("ellipsoid {ellipsoid}"))?[..] else { return None };
    Some([major.parse().ok()?, minor.parse().ok()?])
}

pub fn degrees_east(meridian: u16) -> Option<f64> {
    fields_of(&TABLE, &format!("meridian {meridian}"))?[1].parse().ok()
}

pub fn metres_in(unit: u16) -> Option<f64> {
    fields_of(&TABLE, &format!("unit {unit}"))?[1].parse().ok()
}
