//! Everyone uses the nearest open site.

use super::source::{CostSource, NearestTwo, UNLIMITED};
use crate::solve::model::problem::{Problem, Total};
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::stopwatch::Work;

#[derive(Clone, Debug)]
pub struct Assignment {
    /// For each demand point, the site that it uses and the one that it would fall back on.
    pub nearest: Vec<NearestTwo>,
}

impl Assignment {
    pub fn to_nearest(costs: &dyn CostSource, open: &[bool], run: &Run) -> Result<Self> {
        Ok(Self { nearest: run.timed(Work::Costs, || costs.nearest_two(open, run))? })
    }

    /// For each demand point.
    pub fn has_site(&self) -> Vec<bool> {
        self.nearest.iter().map(|two| two.first().is_some()).collect()
    }

    /// Without upkeep. `None` if a demand point has no trip that is allowed.
    pub fn total(&self, problem: &Problem) -> Option<Total> {
        let paid = |(demand, two): (usize, &NearestTwo)| {
            let charge = problem.charge(demand, two.least_cost());
            (charge != UNLIMITED).then(|| problem.weighted(demand, charge))
        };
        self.nearest.iter().enumerate().map(paid).sum()
    }
}
