//! The least radius with outliers, by covering the most weight just inside the incumbent's radius.
//!
//! Either that plan has a smaller radius, mostly by far, or its bound shows that no plan has. So it takes a few
//! covering problems, where bisection takes a dozen.

use super::plan::{CenterPlan, CenterSolver};
use super::tuning::{BACKOFF, FIRST_BACKOFF_SHARE, TIME_SHARE_PER_RADIUS};
use crate::solve::costs::source::{Cost, UNLIMITED};
use crate::solve::median::solver::{Layout, Solver};
use crate::solve::model::charge::Charge;
use crate::solve::model::solution::Start;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

/// A rough plan at each radius: its quality against its time. Measured by `benches/run everyday`.
const SCOUTING_PASSES: u64 = 30;
const SCOUTING_GAP: f64 = 0.03;

impl CenterSolver<'_> {
    pub(super) fn descend(
        &self,
        incumbent: &mut CenterPlan,
        on_progress: &dyn Fn(&CenterPlan),
    ) -> Result<()> {
        // How far below the incumbent's radius the next one lies, as a share of it.
        let unless_slight = |share: f64| if share < BACKOFF * self.stop.gap { 0.0 } else { share };
        let (mut backoff, mut times_outgrown) =
            (unless_slight(FIRST_BACKOFF_SHARE), self.run.times_outgrown());
        let outgrown_at_first = times_outgrown;
        while !self.is_done(incumbent) {
            let lowered = (f64::from(incumbent.radius) * (1.0 - backoff)) as Cost;
            let limit = match incumbent.radius {
                UNLIMITED => UNLIMITED - 1,
                radius if lowered <= incumbent.bound => incumbent.bound.midpoint(radius - 1),
                _ => lowered,
            };
            let before = (incumbent.radius, incumbent.bound);
            self.cover_the_most(incumbent, limit.min(self.goal(incumbent) - 1))?;
            on_progress(incumbent);
            let is_outgrown = self.run.times_outgrown() > times_outgrown;
            times_outgrown = self.run.times_outgrown();
            let is_easiest = lowered <= incumbent.bound || incumbent.radius == UNLIMITED;
            match (incumbent.radius < before.0, incumbent.bound > before.1) {
                (false, false) if is_outgrown && is_easiest => break,
                (false, false) => backoff = (backoff * BACKOFF).clamp(FIRST_BACKOFF_SHARE, 1.0),
                (false, true) if times_outgrown > outgrown_at_first => break,
                (_, true) => backoff = unless_slight(backoff / (2.0 * BACKOFF)),
                (true, false) => {}
            }
        }
        Ok(())
    }

    fn cover_the_most(&self, incumbent: &mut CenterPlan, limit: Cost) -> Result<()> {
        let Self { allowed, seed, run, .. } = *self;
        let problem = self.problem.with(Charge::Step { limit }, self.problem.weights.clone());
        let start = Start { open: incumbent.open.clone(), assignment: Some(&incumbent.assignment) };
        let (stop, enough) = (self.stop.sooner(TIME_SHARE_PER_RADIUS, run), Some(self.outlier_weight.into()));
        let mut solver = Solver::new(&problem, start, allowed, Layout::Any, seed, run)?;
        let mut found =
            solver.scout(allowed, &Stop { most_passes: Some(SCOUTING_PASSES), gap: SCOUTING_GAP, ..stop })?;
        if found.total > enough && found.bound <= enough {
            found = solver.prove(allowed, &Stop { enough, gap: 0.0, ..stop }, &|_, _| {})?;
        }
        if found.bound > enough {
            incumbent.bound = limit + 1;
        }
        if found.open != incumbent.open {
            let plan = self.evaluate(found.open, incumbent.bound)?;
            if plan.radius < incumbent.radius {
                *incumbent = plan;
            }
        }
        Ok(())
    }
}
