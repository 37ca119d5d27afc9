//! Sums over nearest sites.

pub mod aggregated;
pub mod covering;
pub mod local_search;
pub mod solver;
pub mod sparse;
pub mod ties;
