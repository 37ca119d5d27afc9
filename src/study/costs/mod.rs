//! What it costs each demand point to use each site, whether by roads or by a table.

mod in_table;
mod joining;
mod on_roads;
mod routing;

pub use on_roads::OnRoads;
pub use routing::{Costs, Routes, Routing};
