//! Positions and shapes as tables hold them.

mod angles;
mod cells;
mod columns;
mod curves;
mod finder;
mod text;
mod wkb;

pub use columns::Positions;
pub use text::{Parsed, depth, from_geojson, stated_crs};
pub use wkb::from_wkb;
