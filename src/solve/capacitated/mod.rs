//! Capacitated facility location. A plan serves the most weight that it can, and then has the least total.
//!
//! ```text
//! minimise, in this order,  Σᵢ wᵢ uᵢ  and  Σᵢⱼ wᵢ cᵢⱼ xᵢⱼ + Σⱼ fⱼ yⱼ
//! subject to                Σⱼ xᵢⱼ + uᵢ = 1      for each point i   (multiplier λᵢ for a unit of weight)
//!                           Σᵢ wᵢ xᵢⱼ ≤ Qⱼ yⱼ    for each site j
//!                           0 ≤ xᵢⱼ ≤ yⱼ,  uᵢ ≥ 0,  y binary and an allowed plan
//! ```
//!
//! Here w is weight, c cost, f upkeep, Q capacity and u the share unserved. Assignments are *split*, or *whole*
//! (single-source) if x is binary too.
//!
//! For given sites the split assignment is a min-cost flow, kept optimal by successive shortest paths (Ahuja,
//! Magnanti and Orlin 1993). Exchanges of sites improve the incumbent. Whole assignments are rounded from the
//! flow and annealed. Relaxing the first constraint leaves a knapsack for each site, whose value is the site's
//! Lagrangian profit (Cornuéjols, Sridharan and Thizy 1991). The volume algorithm (Barahona and Anbil 2000)
//! moves the multipliers, and the tree of `lagrangian` branches on sites, or on whether a neighbourhood has one.
//!
//! | File | What it holds |
//! |---|---|
//! | `solver` | The way in, and the answer |
//! | `many_points`, `sampled` | With many points: a plan and multipliers from a sample, and their bound on all the points |
//! | `search` | The state of one solve |
//! | `heuristics`, `ranking` | Descent and annealing; which exchanges to evaluate |
//! | `branch`, `splits` | The two stages of branch and bound, and the model that the tree calls; where to split |
//! | `relaxation`, `knapsack` | The Lagrangian bound; one site's profit |
//! | `flow`, `residual`, `shortest_paths` | The split assignment; its graph; making it optimal again |
//! | `packing`, `enumeration` | Whole assignments, by annealing and by exact search |
//! | `marginal` | What one more unit of capacity would save |
//! | `tuning` | The tuning constants |

mod branch;
mod enumeration;
mod flow;
mod heuristics;
mod knapsack;
mod many_points;
mod marginal;
mod packing;
mod ranking;
mod relaxation;
mod residual;
mod sampled;
mod search;
mod shortest_paths;
mod solver;
mod splits;
#[cfg(test)]
mod tests;
mod tuning;

pub use flow::{CapacitatedScore, Portion};
pub use many_points::ManyPoints;
pub use sampled::is_worth_a_sample;
pub use solver::{Allocation, AllocationRules, Capacitated};
