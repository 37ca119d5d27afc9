//! The objective worst.

use super::engine::{Engine, Found, Setting};
use crate::answer::{Order, Priced, Proof, Service, by_evaluation};
use crate::solve::{CenterSolver, Change, Stop, UNLIMITED};
use crate::study::Changes;
use crate::support::error::{Result, bad_input};

pub struct WorstTrip<'a> {
    setting: Setting<'a>,
    /// The whole weight that may lie beyond the radius.
    outlier_weight: u64,
    last: Vec<bool>,
}

impl<'a> WorstTrip<'a> {
    pub fn new(setting: Setting<'a>, percentile: f64, start: Vec<bool>) -> Self {
        let all = setting.problem.weights.iter().sum::<u64>() as f64;
        Self {
            setting,
            outlier_weight: (all * (100.0 - percentile) / 100.0 * (1.0 + 1e-12)) as u64,
            last: start,
        }
    }
}

impl Engine for WorstTrip<'_> {
    fn plan(
        &mut self,
        changes: Changes,
        stop: Stop,
        _: Option<f64>,
        on_progress: &dyn Fn(f64, f64),
    ) -> Result<Found> {
        let Setting { question, formulation, problem, run, .. } = self.setting;
        let (allowed, per_unit) = (formulation.allowed(changes), formulation.study.costs.per_unit);
        let worst = CenterSolver {
            problem,
            outlier_weight: self.outlier_weight,
            allowed,
            stop,
            seed: question.options.seed,
            run,
        };
        let on_progress = &|radius, bound| on_progress(radius as f64 / per_unit, bound as f64 / per_unit);
        let found = worst.solve(self.setting.start(&self.last, allowed, stop)?, on_progress)?;
        if found.radius == UNLIMITED {
            return Err(bad_input!(
                "No plan with {} was found that reaches enough of the demand. Have more sites, or lower --percentile.",
                changes.sites_in_words()
            ));
        }

        self.last.clone_from(&found.open);
        let service = self.setting.by_nearest(&found.open, &self.setting.nearest(&found.open)?);
        let in_solver = [found.bound, found.radius].map(f64::from);
        let proof = Some(Proof::of(in_solver[0] / per_unit, in_solver, stop.gap));
        Ok(Found { proof, open: found.open, service })
    }

    fn go_on_from(&mut self, open: &[bool]) -> Result<()> {
        self.last = open.to_vec();
        Ok(())
    }

    fn in_order(&mut self, changes: &[Change], _: &Service) -> Result<Vec<Priced>> {
        let total_of = |open: &[bool]| {
            Ok(Some(self.setting.by_nearest(open, &self.setting.nearest(open)?).total)
                .filter(|total| total.is_finite()))
        };
        by_evaluation(self.setting.problem.today(), changes, Order::BestFirst, total_of)
    }
}
