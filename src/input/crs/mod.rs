//! Coordinate systems, and the way from them to WGS84.
//!
//! A file's system is known by its parameters. Names and codes serve to find the datum's shift, and where there is nothing else.

mod convert;
mod datums;
mod description;
mod geokeys;
mod methods;
mod steps;
mod table;
#[cfg(test)]
mod tests;
mod wkt;
mod wkt_tree;

pub use convert::{Transform, is_in_degree_range};
pub use geokeys::GeoKeys;
pub use table::Crs;
