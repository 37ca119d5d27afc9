//! The question, and a plan with its radius.

use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::source::{Cost, UNLIMITED};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

#[derive(Clone, Copy)]
pub struct CenterSolver<'a> {
    /// Its charge plays no part.
    pub problem: &'a Problem<'a>,
    /// The weight that may lie beyond the radius.
    pub outlier_weight: u64,
    pub allowed: Allowed,
    pub stop: Stop,
    pub seed: u64,
    pub run: &'a Run,
}

/// A plan, its radius, and the lower bound.
pub struct CenterPlan {
    pub open: Vec<bool>,
    /// [`UNLIMITED`] if too much of the weight has no route.
    pub radius: Cost,
    /// No plan has a smaller one.
    pub bound: Cost,
    pub(super) assignment: Assignment,
}

impl CenterSolver<'_> {
    /// A bound this high meets the gap.
    pub(super) fn goal(&self, incumbent: &CenterPlan) -> Cost {
        match incumbent.radius {
            UNLIMITED => UNLIMITED,
            radius => (f64::from(radius) * (1.0 - self.stop.gap)).ceil() as Cost,
        }
    }

    pub(super) fn is_done(&self, incumbent: &CenterPlan) -> bool {
        incumbent.bound >= self.goal(incumbent) || self.stop.is_due(self.run)
    }

    pub(super) fn evaluate(&self, open: Vec<bool>, bound: Cost) -> Result<CenterPlan> {
        let assignment = Assignment::to_nearest(self.problem.costs, &open, self.run)?;
        let trips =
            assignment.nearest.iter().map(|two| two.least_cost()).zip(self.problem.weights.iter().copied());
        let radius = radius_of(&mut Vec::from_iter(trips), self.outlier_weight);
        Ok(CenterPlan { radius, bound, open, assignment })
    }
}

/// The least cost beyond which lies no more than the spare weight.
fn radius_of(mut trips: &mut [(Cost, u64)], mut spare: u64) -> Cost {
    while !trips.is_empty() {
        let (longer, &mut (cost, weight), shorter) =
            trips.select_nth_unstable_by(trips.len() / 2, |a, b| b.0.cmp(&a.0));
        match spare.checked_sub(longer.iter().map(|&(_, weight)| weight).sum()) {
            None => trips = longer,
            Some(left) if left < weight => return cost,
            Some(left) => (trips, spare) = (shorter, left - weight),
        }
    }
    0
}
