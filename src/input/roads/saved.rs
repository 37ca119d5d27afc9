//! The settings that the QGIS tool keeps beside a copy of the lines, in one GeoPackage.

use crate::input::document::{Document, Format};
use crate::input::formats::geopackage_pairs;
use crate::support::error::Result;
use crate::support::run::Run;

const TABLE: &str = "resite_settings";
const VERSION: &str = "1";

/// Each option's name, as in `oneway_field`, and its value. Empty for any other file.
pub fn saved_road_settings(document: &Document, run: &Run) -> Result<Vec<(String, String)>> {
    let mut pairs = if document.format()? == Format::GeoPackage {
        geopackage_pairs(document, TABLE, run)?
    } else {
        Vec::new()
    };
    match pairs.iter().position(|(name, _)| name == "format_version").map(|at| pairs.remove(at).1) {
        Some(version) if version != VERSION => {
            Err(document.problem("was saved by a newer Resite. Update this one, or save the file again."))
        }
        _ => Ok(pairs),
    }
}
