//! Few sites and many points.
//!
//! Plans and prices are found on clusters of the demand, which are made finer level by level. Plans are
//! judged, and bounds are made, on the true points alone.

mod annealing;
mod ascent;
mod board;
mod branch;
mod clusters;
mod column;
mod curvature;
mod finish;
mod ground;
mod level;
mod levels;
mod regret;
mod search;
mod sheet;
mod shifts;
mod sizes;
mod splits;
mod state;
mod sweep;
#[cfg(test)]
mod tests;

pub use sizes::Sizes;
pub use state::FewSites;
