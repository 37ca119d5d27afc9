//! Sums over nearest sites: the p-median problem, with limits on how far a plan may differ from today's.
//!
//! ```text
//! minimise    Σᵢ wᵢ min { cᵢⱼ : j ∈ H } + upkeep(H)       H ⊆ facilities F ∪ candidates C
//! subject to  |H| = p,  |H ∩ C| ≤ k,  locked ⊆ H,  and any budget or limit on moves
//! ```
//!
//! The count p may be left free. A cutoff, coverage and attendance change only the charge cᵢⱼ for a trip. Plans come from
//! local search (Resende and Werneck), and bounds from Lagrangian relaxation within branch and bound.
//!
//! | Module | What it holds |
//! |---|---|
//! | `solver` | The way in, which picks one of the next two |
//! | `sparse` | The solver on lists of each point's nearest sites |
//! | `aggregated` | The solver on clusters of demand, for few sites and many points |
//! | `partial` | A problem cut down to some of its points and candidates |
//! | `local_search` | Exchanges of sites, and the crossing of plans |
//! | `covering` | Heuristics for coverage |
//! | `sampled` | Less travel with every trip held to a limit, on a sample of the points |
//! | `ties` | The least travel among plans that cover as much |

pub mod aggregated;
pub mod covering;
pub mod local_search;
pub mod partial;
pub mod sampled;
pub mod solver;
pub mod sparse;
pub mod ties;
