//! The p-center problem, with outliers: the least radius within which enough of the weight lives.
//!
//! ```text
//! minimise r   subject to   Σ { w_i : min_{j ∈ H} c_ij > r } ≤ the outlier weight,   H allowed
//! ```
//!
//! Each radius is a covering problem (Minieka, 1970). A plan that covers enough lowers the incumbent's radius,
//! and a proof that none does raises the bound. Ties are then settled by total travel.
//!
//! | File | What it holds |
//! |---|---|
//! | `solver` | The way in, which picks one of the next three |
//! | `critical` | With many points and no outliers: covering only the points that decide |
//! | `descent` | With many points and outliers: covering the most, just inside the incumbent's radius |
//! | `bisection` | With few points to a site: all radii on lists, with more effort in each round |
//! | `plan` | The question, and a plan with its radius |
//! | `ties` | The least travel among plans of one radius |
//! | `tuning` | The tuning constants |

mod bisection;
mod critical;
mod descent;
mod plan;
mod solver;
mod ties;
mod tuning;

pub use plan::CenterSolver;
