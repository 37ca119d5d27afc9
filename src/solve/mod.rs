//! Weights and costs in, sites out. Nothing here knows roads, files or gRPC.
//!
//! | Module | Holds |
//! |---|---|
//! | `model` | The [`Problem`], the [`Charge`] for a trip, and the sets of sites that are [`Allowed`] |
//! | `costs` | [`CostSource`], through which every solver gets costs, and the lists made from it |
//! | `lagrangian` | The bound, and the branch and bound [`Tree`] that `capacitated` and `huff` share |
//! | `median` | p-median, maximal covering and uncapacitated facility location: [`Solver`] |
//! | `capacitated` | The same with capacities: [`Capacitated`] |
//! | `center` | p-center, also for a percentile: [`CenterSolver`] |
//! | `huff` | Market share by the Huff model: [`Market`] |
//! | `paper` | kLNB, FR2FP and FR2FP-ex, as published |
//! | `sensitivity` | What each change of a plan is worth |
//!
//! A *multiplier* is the dual value of a point's need to be served. A site's *profit* is what the multipliers
//! would pay it beyond its costs. The *incumbent* is the best plan so far. A *charge* is what a trip counts for.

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

pub use capacitated::{
    Allocation, AllocationRules, Capacitated, CapacitatedScore, ManyPoints, Portion, is_worth_a_sample,
};
pub use center::CenterSolver;
pub use costs::assignment::Assignment;
pub use costs::clients::each_sites_clients;
pub use costs::clusters::Clusters;
pub use costs::list_use::ListUse;
pub use costs::short_trips::ShortTrips;
pub use costs::source::{
    BatchFinder, Client, ClientFinder, Cost, CostSource, Mark, Nearby, NearestTwo, Pair, PairTally, Request,
    UNLIMITED, each_batch, in_batches, profits_by_clients, whole_cost,
};
pub use costs::table::TableCosts;
pub use huff::{Market, share_of};
pub use lagrangian::tree::Tree;
pub use lagrangian::{FirstPlan, first_plan};
pub use median::partial::PartialProblem;
pub use median::solver::{Layout, Solver, cheapest_plan, least_spent};
pub use median::sparse::solver::Heuristic;
pub use median::ties::Ties;
pub use model::allowed::Allowed;
pub use model::charge::{Charge, Decay};
pub use model::charge_floor::ChargeFloor;
pub use model::problem::{Problem, Total};
pub use model::rules::{Catchments, Loads, Quota, Quotas, Rules, Spacing};
pub use model::solution::{Solution, Start};
pub use model::stop::Stop;
pub use model::terms::Terms;
pub use model::weights::WholeWeights;
pub use sensitivity::steps::{Change, Step};
#[cfg(test)]
pub use tests::sources::assert_gives;
