//! The solvers against worked examples, and against naive twins on random problems.

pub mod bounds;
pub mod capacities;
mod examples;
pub mod naive;
pub mod objectives;
mod outgrown;
pub mod properties;
pub mod rules;
pub mod sources;
