//! Crossover: gives one plan the parts in which another is better.
//!
//! Two good plans differ in patches, and each is right in some of them. Sites that serve the same points in
//! the two are joined into ever larger patches, the most alike first, and each patch is tried as a whole.
//! `patches` does that for any objective, and `nearest` supplies the one in which everyone uses the nearest site.

mod nearest;
mod patches;
#[cfg(test)]
mod tests;

pub use nearest::crossed;
pub use patches::{IncrementalPlan, SiteAffinities, take_better_patches};
