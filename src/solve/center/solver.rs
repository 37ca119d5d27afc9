//! The way in to the p-center solvers.

use super::plan::{CenterPlan, CenterSolver};
use super::tuning::{MANY_POINTS, MANY_POINTS_PER_SITE};
use crate::solve::costs::source::UNLIMITED;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::sampled::needs_a_sample;
use crate::solve::model::problem::Total;
use crate::support::error::Result;
use crate::support::run::if_room;

/// Of the time limit. The rest is for settling ties.
const TIME_SHARE_BEFORE_TIES: f64 = 0.9;

impl CenterSolver<'_> {
    /// `start` is allowed. `on_progress` gets the radius and the bound.
    pub fn solve(&self, start: Vec<bool>, on_progress: &dyn Fn(Total, Total)) -> Result<CenterPlan> {
        let has_long_trips =
            needs_a_sample(self.problem, sites_of(&start).count()) && !self.stop.is_due(self.run);
        let contracted = if has_long_trips { self.problem.costs.contracted(self.run) } else { Ok(None) };
        match if_room(contracted, || {})?.flatten() {
            Some(costs) => {
                CenterSolver { problem: &self.problem.on(&*costs), ..*self }.solve_here(start, on_progress)
            }
            None => self.solve_here(start, on_progress),
        }
    }

    fn solve_here(&self, start: Vec<bool>, on_progress: &dyn Fn(Total, Total)) -> Result<CenterPlan> {
        let (problem, open_count) = (self.problem, sites_of(&start).count());
        let search = Self { stop: self.stop.sooner(TIME_SHARE_BEFORE_TIES, self.run), ..*self };
        let mut incumbent =
            self.evaluate(start, self.evaluate(vec![true; problem.site_count()], 0)?.radius)?;
        let on_progress = &|plan: &CenterPlan| on_progress(plan.radius.into(), plan.bound.into());
        let many_points = MANY_POINTS.max(MANY_POINTS_PER_SITE * self.allowed.changing(problem, open_count));
        let search = |incumbent: &mut CenterPlan| match self.outlier_weight {
            _ if problem.weights.len() < many_points => search.bisect(incumbent, on_progress),
            0 => search.cover_critical_points(incumbent, on_progress),
            _ => search.descend(incumbent, on_progress),
        };
        if incumbent.radius == UNLIMITED {
            search(&mut incumbent)?;
        } else {
            self.run.unless_outgrown(self.run.until(self.stop.hard_deadline(), || search(&mut incumbent)))?;
        }
        if incumbent.radius != UNLIMITED {
            self.run.until(self.stop.hard_deadline(), || self.seek_less_travel(&mut incumbent))?;
        }
        self.run.check().map(|()| incumbent)
    }
}
