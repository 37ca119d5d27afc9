//! The search for good plans.

pub mod catchment;
pub mod crossing;
pub mod exchanges;
pub mod improve;
pub mod swaps;
