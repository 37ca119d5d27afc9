//! Coordinate systems, and the way from them to WGS84.

mod convert;
mod table;
mod wkt;

pub use convert::{Transform, is_in_degree_range};
pub use table::Crs;
