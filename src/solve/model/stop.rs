//! When the search may end.

use std::time::{Duration, Instant};

use crate::support::run::Run;

/// Time for a search to notice its deadline and end in good order.
const GRACE_SECONDS: f64 = 0.15;

#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// The share of the total, from 0 to 1, by which the plan may be proven to miss the optimum.
    pub gap: f64,
    pub deadline: Option<Instant>,
    /// Give up after about this many readings of all the lists. Unlike a deadline, it is the same on every machine.
    pub most_passes: Option<u64>,
    /// Only decide whether some plan has a total of at most this.
    pub enough: Option<i128>,
}

impl Stop {
    pub fn after(seconds: f64, from: Instant, gap: f64) -> Self {
        let deadline = Duration::try_from_secs_f64(seconds).ok().and_then(|span| from.checked_add(span));
        Self { gap, deadline, most_passes: None, enough: None }
    }

    /// With only this share of the time that is left.
    pub fn sooner(self, share: f64, run: &Run) -> Self {
        let now = run.now();
        Self {
            deadline: self.deadline.map(|at| now + at.saturating_duration_since(now).mul_f64(share)),
            ..self
        }
    }

    /// With the deadline so much later, or if that is negative, sooner.
    pub fn shifted(self, seconds: f64) -> Self {
        let span = Duration::try_from_secs_f64(seconds.abs()).unwrap_or(Duration::MAX);
        let shift = |at: Instant| {
            if seconds < 0.0 { at.checked_sub(span).or(Some(at)) } else { at.checked_add(span) }
        };
        Self { deadline: self.deadline.and_then(shift), ..self }
    }

    /// When a step that has not stopped by itself is cut short.
    pub fn hard_deadline(self) -> Option<Instant> {
        self.shifted(GRACE_SECONDS).deadline
    }

    /// Whether to give up on the gap and return what there is.
    pub fn is_due(&self, run: &Run) -> bool {
        run.is_wrapping_up() || run.check().is_err() || self.deadline.is_some_and(|at| run.now() >= at)
    }
}
