//! Each file format, read as records.

mod converted;
mod geojson;
mod geopackage;
mod kml;
mod raster;
mod records;
mod rows;
mod shapefile;
mod workbook;

pub use geopackage::pairs_in as geopackage_pairs;
pub use raster::{Georeference, Surface, VALUE_FIELD, read as read_raster};
pub use records::{as_table, read_records};
pub use rows::Needs;
