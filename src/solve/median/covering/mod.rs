//! Heuristics for maximal covering (Church and ReVelle, 1974), where plain descent stalls on plateaus.
//!
//! ```text
//! maximise  Σ_i w_i · [H ∩ N_i ≠ ∅]     over the allowed sets H of open sites
//!
//! N_i = the sites that cover point i
//! ```
//!
//! To cover the most weight, a memetic algorithm anneals new plans and recombines them. To cover everyone,
//! a tabu search raises the weights of the points that stay uncovered (Zhang, Lü, Su, Li, Fang and Ma, 2020).
//! Neither proves anything: the bound is that of any other charge.
//!
//! | File | Holds |
//! |---|---|
//! | `sets` | Which sites cover which points |
//! | `limits` | Which plans a search may visit, and when it must stop |
//! | `state` | A plan's covered weight, updated as it changes |
//! | `annealing` | Simulated annealing on swaps |
//! | `crossover` | The recombination of two plans |
//! | `memetic` | Generations of annealed plans, and the pool of their winners |
//! | `weighting` | The search that covers everyone |
//! | `tuning` | The tuning constants |

mod annealing;
mod crossover;
mod limits;
mod memetic;
mod sets;
mod state;
#[cfg(test)]
mod tests;
mod tuning;
mod weighting;

pub use limits::CoverLimits;
pub use memetic::ElitePool;
pub use sets::Cover;
