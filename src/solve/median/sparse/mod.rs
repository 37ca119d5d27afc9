//! The solver on lists.

pub mod branch;
pub mod solver;
