//! How demand is assigned to open sites, and so what an exchange of sites is worth.

mod catchment;
mod nearest;

pub use catchment::{Catchment, Tally};
pub use nearest::Assignment;
