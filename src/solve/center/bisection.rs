//! Bisects both for a plan and for a proof, with more effort in each round. Each radius is solved on lists.

use super::plan::{CenterPlan, CenterSolver};
use super::tuning::{FIRST_PASSES, LEAST_BISECTION_GAP, PASS_GROWTH};
use crate::solve::costs::source::{Cost, UNLIMITED};
use crate::solve::median::solver::{Layout, Solver};
use crate::solve::model::charge::Charge;
use crate::solve::model::solution::Start;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

impl CenterSolver<'_> {
    pub(super) fn bisect(&self, incumbent: &mut CenterPlan, on_progress: &dyn Fn(&CenterPlan)) -> Result<()> {
        let (mut passes, times_outgrown) = (FIRST_PASSES, self.run.times_outgrown());
        while !self.is_done(incumbent) && self.run.times_outgrown() == times_outgrown {
            // Each is the least radius for which the round has not yet failed.
            let (mut plans_from, mut proofs_below, mut tries_just_below) =
                (incumbent.bound, incumbent.radius, passes > FIRST_PASSES);
            while !self.is_done(incumbent) {
                (plans_from, proofs_below) =
                    (plans_from.max(incumbent.bound), proofs_below.min(self.goal(incumbent)));
                let resolution =
                    (f64::from(incumbent.radius) * self.stop.gap.max(LEAST_BISECTION_GAP) / 2.0) as Cost;
                let (limit, wants_proof) = match () {
                    _ if incumbent.radius == UNLIMITED && plans_from < UNLIMITED => (UNLIMITED - 1, true),
                    _ if tries_just_below => (incumbent.radius - 1, false),
                    _ if plans_from.saturating_add(resolution) < incumbent.radius => {
                        (plans_from.midpoint(incumbent.radius - 1), false)
                    }
                    _ if proofs_below == self.goal(incumbent) => (proofs_below - 1, true),
                    _ if incumbent.bound.saturating_add(resolution) < proofs_below => {
                        (incumbent.bound.midpoint(proofs_below - 1), true)
                    }
                    _ => break,
                };
                let before = (incumbent.radius, incumbent.bound);
                match self.decide(incumbent, limit, passes, wants_proof) {
                    decided if incumbent.radius == UNLIMITED => decided?,
                    decided => drop(self.run.unless_outgrown(decided)?),
                }
                match (before == (incumbent.radius, incumbent.bound), wants_proof) {
                    (true, true) => (proofs_below, plans_from) = (limit, plans_from.max(limit + 1)),
                    (true, false) => (plans_from, tries_just_below) = (limit + 1, false),
                    (false, _) => on_progress(incumbent),
                }
            }
            passes = passes.saturating_mul(PASS_GROWTH).min(1 << 24);
        }
        Ok(())
    }

    /// Solves the covering problem at `limit`, which may replace the incumbent or raise the bound.
    fn decide(&self, incumbent: &mut CenterPlan, limit: Cost, passes: u64, wants_proof: bool) -> Result<()> {
        // Where all must be covered, weights only slow the proof.
        let weights = self
            .problem
            .weights
            .iter()
            .map(|&weight| if self.outlier_weight == 0 { weight.min(1) } else { weight });
        let problem = self.problem.with(Charge::Step { limit }, weights.collect());
        let mut solver = Solver::new(
            &problem,
            Start { open: incumbent.open.clone(), assignment: Some(&incumbent.assignment) },
            self.allowed,
            Layout::Lists,
            self.seed.wrapping_add(passes),
            self.run,
        )?;
        let stop = Stop {
            enough: Some(self.outlier_weight.into()),
            most_passes: Some(passes),
            gap: 0.0,
            ..self.stop
        };
        let found = if wants_proof {
            solver.prove(self.allowed, &stop, &|_, _| {})?
        } else {
            solver.improve(self.allowed, &stop)?
        };
        if found.total <= stop.enough {
            *incumbent = self.evaluate(found.open, incumbent.bound)?;
        } else if found.bound > stop.enough {
            incumbent.bound = limit + 1;
        }
        Ok(())
    }
}
