//! What every family shares: the problem, the rules on sets of sites, the solution, and when to stop.
//!
//! Today's facilities are the first sites, and candidates follow. A plan is one flag for each site.
//! Weights and costs are whole numbers, so totals are exact and ties are true ties.

pub mod allowed;
pub mod charge;
pub mod charge_floor;
pub mod problem;
pub mod rules;
pub mod solution;
pub mod stop;
pub mod terms;
pub mod weights;
