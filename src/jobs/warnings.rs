//! What a reader should know of a finished plan before trusting it.

use crate::answer::{Status, Summary};
use crate::support::run::Run;

pub fn warn_of_weak_plans(summaries: &[Summary], run: &Run) {
    for summary in summaries {
        let is_worse =
            summary.total_before.is_some_and(|before| summary.total_after > before * (1.0 + 1e-12));
        match summary.status {
            Status::Heuristic if is_worse && summary.close == 0 => {
                run.warn(format!("The {} solver's plan is worse than today's. The auto solver's never is.", summary.solver));
            }
            Status::TimeLimit if run.is_wrapping_up() => run.warn("The search was interrupted; this is its best plan so far.".to_owned()),
            Status::TimeLimit => run.warn("The time limit came before the gap was proven. A longer --time-limit may give a better plan or proof.".to_owned()),
            _ => {}
        }
    }
}
