//! Local search for the p-median family. It proves nothing: it supplies the incumbent.
//!
//! ```text
//! minimise  Σ_i w_i · min_{j ∈ H} c_ij  +  Σ_{j ∈ H} upkeep_j     over the allowed sets H of open sites
//!
//! saving(close f, open c) = gain(c) − loss(f) + extra(f, c)
//! ```
//!
//! The neighbourhood is the swap (Teitz and Bart, 1968), and all swaps are evaluated at once from the
//! tables of Resende and Werneck (2007). A descent makes the best swap until none saves. To leave a local
//! optimum, the search restarts from the Lagrangian subproblem's plans, crosses those with the incumbent,
//! and forces in sites with large fractional openings.
//!
//! | File | Holds |
//! |---|---|
//! | `catchment` | One open site's part of the gain, loss and extra tables |
//! | `swaps` | A plan with those tables, updated as it changes |
//! | `exchanges` | The best move under a budget, a limit on moves, or a free count of sites |
//! | `crossover` | The recombination of two plans |
//! | `improve` | The incumbent, with descent and perturbation |
//! | `tuning` | The tuning constants |

pub mod catchment;
pub mod crossover;
pub mod exchanges;
pub mod improve;
mod least_load;
mod screen;
pub mod swaps;
mod tuning;
