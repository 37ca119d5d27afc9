//! Weights and costs in, sites out. Nothing here knows geography, files or gRPC.
//!
//! Questions differ in three things: the [`Charge`] for a trip, the sets of sites that are
//! [`Allowed`], and the [`Assignment`] of demand to sites.

mod allowed;
mod assignment;
mod bound;
mod branch;
mod charge;
mod costs;
mod improve;
mod lists;
mod paper;
mod problem;
mod regret;
mod solver;
mod steps;
mod stop;
mod swaps;
mod table;
#[cfg(test)]
mod tests;
mod ties;
mod weights;

pub use allowed::Allowed;
pub use assignment::Assignment;
pub use charge::Charge;
pub use costs::{
    BYTES_PER_PAIR, Client, ClientFinder, Cost, CostSource, Nearby, NearestTwo, Pair, Request, UNLIMITED,
};
pub use problem::{Problem, Total};
pub use solver::{Heuristic, Solution, Solver, Start};
pub use steps::{Change, Step};
pub use stop::Stop;
pub use table::TableCosts;
pub use ties::Ties;
pub use weights::WholeWeights;
