//! What every other folder may use: errors, progress and cancellation, positions, limits.

pub mod allocator;
pub mod entry;
pub mod error;
pub mod floats;
pub mod groups;
pub mod limits;
pub mod panics;
pub mod position;
pub mod regions;
pub mod run;
pub mod shape;
pub mod stopwatch;
pub mod store;
pub mod territories;
pub mod unions;
pub mod words;
