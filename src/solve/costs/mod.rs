//! Costs between demand and sites. No solver needs the whole matrix: each asks a `CostSource` for
//! the pairs within a radius, and widens the radius where its multipliers or its plan reach it.

pub mod assignment;
pub mod clients;
pub mod clusters;
pub mod cost;
pub mod list_use;
pub mod lists;
pub mod short_trips;
pub mod source;
pub mod sweep;
pub mod table;
