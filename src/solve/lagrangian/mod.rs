//! The Lagrangian lower bound, and a branch and bound that any model with such a bound can use.
//!
//! With weights w, costs c, assignments x and open sites y, the rows Σⱼ xᵢⱼ = 1 are relaxed with multipliers λ:
//!
//! ```text
//! minimise  Σᵢⱼ wᵢ cᵢⱼ xᵢⱼ + Σⱼ upkeepⱼ yⱼ     subject to  Σⱼ xᵢⱼ = 1,  0 ≤ xᵢⱼ ≤ yⱼ,  y ∈ Y (the allowed plans)
//!
//! ρⱼ(λ) = Σᵢ wᵢ max(0, λᵢ − cᵢⱼ)                                 the profit of site j
//! L(λ)  = Σᵢ wᵢ λᵢ − max { Σⱼ (ρⱼ(λ) − upkeepⱼ) yⱼ : y ∈ Y }     a lower bound, for any λ
//! ```
//!
//! The inner maximum is the subproblem. The volume algorithm (Barahona and Anbil, 2000) raises L in single precision,
//! on a core of the sites and pairs that matter. One evaluation of L is a *pass*, and the running mean of the passes' y
//! gives the fractional openings. After each *round* of passes, a certificate computes L afresh on all sites,
//! with the reduced costs by which sites are fixed. Only that is trusted.
//!
//! | File | What it holds |
//! |---|---|
//! | `subproblem` | The most profitable allowed sites, and their reduced costs |
//! | `matching` | The subproblem under limits on moves |
//! | `ruled` | The subproblem under quotas and a least spacing |
//! | `first_plan` | Some plan that keeps the rules, or a proof that none does |
//! | `quota_moves` | The same for quotas under limits on moves, which the subproblem keeps only one at a time |
//! | `smoothed` | The subproblem with fractional openings, which makes L differentiable |
//! | `certificate` | L(λ) on all sites, less its rounding error |
//! | `ascent` | The volume algorithm |
//! | `core`, `rows`, `kernel` | The core problem, its vectors by point, and its costs by site |
//! | `tree` | Branch and bound for models that bring their own profits and ascent |
//! | `waiting` | The memory limit on waiting nodes |
//! | `tuning` | The tuning constants |

mod ascent;
mod certificate;
mod core;
mod first_plan;
mod kernel;
mod matching;
mod quota_moves;
mod rows;
mod ruled;
mod smoothed;
mod subproblem;
pub mod tree;
mod tuning;
pub mod waiting;

pub use ascent::{RoundGoal, VolumeAscent};
pub use certificate::Certificate;
pub use first_plan::{FirstPlan, first_plan};
#[cfg(test)]
pub use quota_moves::filling_quotas;
pub use smoothed::SmoothedSelection;
pub use subproblem::{Fix, Neighbourhood, Subproblem};
