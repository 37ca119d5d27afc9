//! Searches for plans that cover much, where plain descent stalls on plateaus.

mod annealing;
mod sets;
mod weighting;

pub use sets::Cover;
