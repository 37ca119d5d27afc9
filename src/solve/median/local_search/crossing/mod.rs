//! Gives one plan the parts in which another is better.
//!
//! Two good plans differ in patches, and each is right in some of them. Sites that serve the same points in
//! the two are joined into ever larger patches, the most alike first, and each patch is tried as a whole.

mod patches;
#[cfg(test)]
mod tests;
mod trips;

pub use patches::{Links, Mix, take_better_patches};
pub use trips::crossed;
