//! What it costs each demand point to use each site, whether by roads, by a table or in a straight line.

mod by_transit;
mod in_table;
mod joining;
mod model;
mod on_globe;
mod on_roads;
mod on_terrain;
mod plain;
mod routing;
mod scale;

pub use model::Candidates;
pub use on_roads::OnRoads;
pub use on_terrain::OnTerrain;
pub use plain::PlainCosts;
pub use routing::{Costs, Routes, Routing};
