//! Weights and costs in, sites out. Nothing here knows geography, files or gRPC.
//!
//! Questions differ in three things: the [`Charge`] for a trip, the sets of sites that are
//! [`Allowed`], and the [`Assignment`] of demand to sites.

mod allowed;
mod assignment;
mod bound;
mod branch;
mod capacity;
mod charge;
mod clients;
mod costs;
mod cover;
mod crossing;
mod exchanges;
mod few;
mod improve;
mod list_use;
mod listed;
mod lists;
mod paper;
mod part;
mod problem;
mod regret;
mod share;
mod solution;
mod solver;
mod steps;
mod stop;
mod swaps;
mod table;
mod terms;
#[cfg(test)]
mod tests;
mod ties;
mod tree;
mod waiting;
mod weights;
mod worst;

pub use allowed::Allowed;
pub use assignment::Assignment;
pub use capacity::{Allocation, Capacitated, Standing};
pub use charge::{Charge, Decay};
pub use clients::each_sites_clients;
pub use costs::{
    BatchFinder, Client, ClientFinder, Cost, CostSource, Mark, Nearby, NearestTwo, Pair, PairTally, Request,
    UNLIMITED, in_batches, one_by_one, radii_of, whole_cost,
};
pub use list_use::ListUse;
pub use listed::Heuristic;
pub use part::Part;
pub use problem::{Problem, Total};
pub use share::{Market, share_of};
pub use solution::{Solution, Start};
pub use solver::{Solver, least_spent};
pub use steps::{Change, Step};
pub use stop::Stop;
pub use table::TableCosts;
pub use terms::Terms;
#[cfg(test)]
pub use tests::sources::assert_gives;
pub use ties::Ties;
pub use tree::Tree;
pub use weights::WholeWeights;
pub use worst::Worst;
