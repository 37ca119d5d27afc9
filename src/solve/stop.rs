//! When the search may end.

use std::time::Instant;

use crate::run::Run;

#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// The share of the total, from 0 to 1, by which the plan may be proven to miss the optimum.
    pub gap: f64,
    pub deadline: Option<Instant>,
}

impl Stop {
    /// Whether to give up on the gap and return what there is.
    pub fn is_due(&self, run: &Run) -> bool {
        run.is_wrapping_up() || run.check().is_err() || self.deadline.is_some_and(|at| Instant::now() >= at)
    }
}
