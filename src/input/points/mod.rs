//! Sets of points with their ids, weights and own properties.

mod builder;
mod figures;
mod footer;
mod id;
mod positions;
mod set;
mod weights;

pub use builder::{FLOOR_AREA_FIELD, PointOptions};
pub use figures::Figure;
pub use id::Id;
pub use set::{Point, PointSet, SiteFigures};
