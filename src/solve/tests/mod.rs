//! The solvers against worked examples, and against naive twins on random problems.

mod examples;
mod naive;
mod properties;
