//! The solvers against worked examples, and against naive twins on random problems.

mod capacities;
mod examples;
mod naive;
mod objectives;
mod properties;
