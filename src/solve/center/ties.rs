//! Settles ties between plans of one radius by their travel.

use super::plan::{CenterPlan, CenterSolver};
use super::tuning::{LAST_TIE_PASSES, PASSES_PER_SURCHARGE, SURCHARGES};
use crate::solve::costs::source::{Cost, NearestTwo, UNLIMITED};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::sampled::{TieBreak, needs_a_sample};
use crate::solve::model::charge::Charge;
use crate::solve::model::problem::Total;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

impl CenterSolver<'_> {
    /// Goes on to a plan with no greater radius and little travel: the least, if there are no outliers and no sample.
    pub(super) fn seek_less_travel(&self, incumbent: &mut CenterPlan) -> Result<()> {
        let weights = &self.problem.weights;
        let travel = |plan: &CenterPlan| {
            let trips = || plan.assignment.nearest.iter().map(|two| two.least_cost()).zip(weights);
            (
                trips().filter(|&(cost, &weight)| cost == UNLIMITED && weight > 0).count(),
                trips().map(|(cost, &weight)| Total::from(cost) * Total::from(weight)).sum::<Total>(),
            )
        };
        // A sample is too coarse to find other outliers that leave the radius as it is.
        let may_change_outliers =
            self.outlier_weight > 0 && !needs_a_sample(self.problem, sites_of(&incumbent.open).count());
        for surcharge in SURCHARGES.into_iter().filter(|_| may_change_outliers).map(Some).chain([None]) {
            if self.stop.is_due(self.run) {
                break;
            }
            let held = |(two, &weight): (&NearestTwo, &u64)| match two.least_cost() {
                cost if weight > 0 && cost <= incumbent.radius => incumbent.radius,
                UNLIMITED => UNLIMITED,
                _ => UNLIMITED - 1,
            };
            let charge = match surcharge {
                Some(radii) => Charge::Surcharged {
                    limit: incumbent.radius,
                    surcharge: (radii * f64::from(incumbent.radius)).min(1e9) as Cost,
                },
                None => Charge::Held {
                    most: incumbent.assignment.nearest.iter().zip(weights).map(held).collect(),
                    cutoff: UNLIMITED - 1,
                },
            };
            let problem = self.problem.with(charge, weights.clone());

            let stop = Stop {
                most_passes: Some(if surcharge.is_some() { PASSES_PER_SURCHARGE } else { LAST_TIE_PASSES }),
                ..self.stop
            };
            let Self { allowed, seed, run, .. } = *self;
            let found = TieBreak { problem: &problem, allowed, stop, seed, run }
                .improve(&incumbent.open, &incumbent.assignment);
            let Some(found) = self.run.if_room_to("look for a plan as good with less travel", found)? else {
                break;
            };
            let found = self.evaluate(found, incumbent.bound)?;
            let changes = |plan: &CenterPlan| problem.changes(&plan.open).len();
            if (found.radius, travel(&found), changes(&found))
                < (incumbent.radius, travel(incumbent), changes(incumbent))
            {
                *incumbent = found;
            }
        }
        Ok(())
    }
}
