//! Weights and costs in, sites out. Nothing here knows geography, files or gRPC.
//!
//! Questions differ in three things: the [`Charge`] for a trip, the sets of sites that are
//! [`Allowed`], and the [`Assignment`] of demand to sites.

mod capacitated;
mod center;
mod costs;
mod huff;
mod lagrangian;
mod median;
mod model;
mod paper;
mod sensitivity;
#[cfg(test)]
mod tests;

pub use capacitated::{Allocation, Capacitated, Standing};
pub use center::Worst;
pub use costs::assignment::Assignment;
pub use costs::clients::each_sites_clients;
pub use costs::list_use::ListUse;
pub use costs::source::{
    BatchFinder, Client, ClientFinder, Cost, CostSource, Mark, Nearby, NearestTwo, Pair, PairTally, Request,
    UNLIMITED, in_batches, one_by_one, radii_of, whole_cost,
};
pub use costs::table::TableCosts;
pub use huff::{Market, share_of};
pub use lagrangian::tree::Tree;
pub use median::solver::{Solver, least_spent};
pub use median::sparse::solver::Heuristic;
pub use median::ties::Ties;
pub use model::allowed::Allowed;
pub use model::charge::{Charge, Decay};
pub use model::part::Part;
pub use model::problem::{Problem, Total};
pub use model::solution::{Solution, Start};
pub use model::stop::Stop;
pub use model::terms::Terms;
pub use model::weights::WholeWeights;
pub use sensitivity::steps::{Change, Step};
#[cfg(test)]
pub use tests::sources::assert_gives;
