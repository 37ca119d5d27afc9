//! Searches for plans that cover much, where plain descent stalls on plateaus.

mod annealing;
mod breeding;
mod crossing;
mod sets;
mod state;
#[cfg(test)]
mod tests;
mod weighting;

pub use breeding::Pool;
pub use sets::Cover;
