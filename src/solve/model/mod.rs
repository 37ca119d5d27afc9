//! The problem, the rules on sets of sites, the solution, and when to stop.

pub mod allowed;
pub mod charge;
pub mod part;
pub mod problem;
pub mod solution;
pub mod stop;
pub mod terms;
pub mod weights;
