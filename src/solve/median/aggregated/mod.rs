//! The p-median on clusters of demand, for few sites and many points.
//!
//! With weights w, costs c (capped at any cutoff), upkeep f, and Y the allowed sets of open sites:
//!
//! ```text
//! minimise    Σᵢ Σⱼ wᵢ cᵢⱼ xᵢⱼ + Σⱼ fⱼ yⱼ
//! subject to  Σⱼ xᵢⱼ = 1,   0 ≤ xᵢⱼ ≤ yⱼ,   y ∈ Y
//!
//! profit      ρⱼ(λ) = Σᵢ wᵢ max(0, λᵢ − cᵢⱼ)
//! bound       L(λ)  = Σᵢ wᵢ λᵢ − max { Σⱼ (ρⱼ(λ) − fⱼ) yⱼ : y ∈ Y }
//! ```
//!
//! L relaxes the assignment constraints (Cornuéjols, Fisher and Nemhauser 1977). It is a lower bound for any
//! multipliers λ, so they can be found on clusters. Plans are evaluated, and bounds proven, on the true points.
//!
//! 1. Cluster the demand, and refine the clusters level by level.
//! 2. On each level, smooth both maxima in L (as in Nesterov 2005), which makes the openings y fractional.
//!    Maximise it by L-BFGS (Liu and Nocedal 1989) as the smoothing shrinks, and round y to a plan.
//! 3. Give each true point a multiplier from its cluster's, and compute L in one pass over all sites.
//! 4. Branch on whether a neighbourhood has an open site, and anneal plans between branches.
//!
//! | Files | What they do |
//! |---|---|
//! | `state`, `sizes` | The entry point; which problems come here, and how large their levels are |
//! | `context`, `search` | What all searches share; one search's incumbent, branches and proof (step 3) |
//! | `level`, `levels` | One level of clusters, and the way down (step 1) |
//! | `restricted`, `ascent`, `lbfgs` | A branch's bound and its rounded plan (step 2) |
//! | `quantised`, `column` | Two-byte costs, and the vector loops over them |
//! | `branch`, `splits`, `finish` | Branches, where to split them, and the tree on the true points (step 4) |
//! | `annealing`, `shifts` | Better plans, by moving sites among their neighbours |
//! | `regret` | How near unused candidates come to being chosen |
//! | `tuning` | The tuning constants |

mod annealing;
mod ascent;
mod branch;
mod column;
mod context;
mod finish;
mod lbfgs;
mod level;
mod levels;
mod quantised;
mod regret;
mod restricted;
mod search;
mod shifts;
mod sizes;
mod splits;
mod state;
#[cfg(test)]
mod tests;
mod tuning;

pub use sizes::{Sizes, list_length};
pub use state::AggregatedSolver;
