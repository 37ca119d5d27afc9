//! What a plan would be if it were a little different.

pub mod regret;
pub mod steps;
