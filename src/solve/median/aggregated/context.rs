//! What every search on clusters works with, whatever its budget.

use super::level::Level;
use super::sizes::Sizes;
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::clusters::Clusters;
use crate::solve::costs::source::CostSource;
use crate::solve::median::partial::PartialProblem;
use crate::solve::model::charge_floor::ChargeFloor;
use crate::solve::model::problem::{Problem, Total};
use crate::support::error::Result;
use crate::support::run::Run;

/// A plan, evaluated on the true points.
#[derive(Clone)]
pub struct EvaluatedPlan {
    pub open: Vec<bool>,
    pub assignment: Assignment,
    /// `None` if it strands someone.
    pub total: Option<Total>,
}

impl EvaluatedPlan {
    pub fn of(problem: &Problem, open: Vec<bool>, assignment: Assignment) -> Self {
        Self { total: assignment.total(problem).map(|total| total + problem.upkeep(&open)), open, assignment }
    }
}

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub problem: &'a Problem<'a>,
    /// The problem's own, in the form that is quickest for long trips.
    pub costs: &'a dyn CostSource,
    pub floor: &'a ChargeFloor,
    pub clusters: &'a Clusters,
    pub sizes: Sizes,
    pub seed: u64,
    pub run: &'a Run,
}

impl<'a> Context<'a> {
    pub fn evaluate(self, open: Vec<bool>) -> Result<EvaluatedPlan> {
        let assignment = Assignment::to_nearest(self.costs, &open, self.run)?;
        Ok(EvaluatedPlan::of(self.problem, open, assignment))
    }

    pub fn level(self, count: usize) -> Level {
        Level::new(self.clusters, count, &self.problem.weights)
    }

    pub fn part(self, level: &Level, candidates: impl IntoIterator<Item = u32>) -> PartialProblem<'a> {
        PartialProblem::new(self.problem, self.costs, &level.representatives, &level.weights, candidates)
    }

    /// The points whose trips some of these changes to today's sites may alter, and what the others pay.
    pub fn touched_by(self, changes: &[u32]) -> Result<(PartialProblem<'a>, Total)> {
        let (problem, mut is_changed) = (self.problem, vec![false; self.problem.site_count()]);
        changes.iter().for_each(|&site| is_changed[site as usize] = true);
        let ever_open: Vec<bool> =
            problem.today().iter().zip(&is_changed).map(|(now, later)| now | later).collect();
        let (mut demand, mut weights, mut rest) = (Vec::new(), Vec::new(), 0);
        for (at, two) in Assignment::to_nearest(self.costs, &ever_open, self.run)?.nearest.iter().enumerate()
        {
            match two.first().filter(|pair| !is_changed[pair.site as usize]) {
                Some(kept) => rest += problem.weighted(at, problem.charge(at, kept.cost)),
                None => {
                    demand.push(at as u32);
                    weights.push(problem.weights[at]);
                }
            }
        }
        Ok((PartialProblem::new(problem, self.costs, &demand, &weights, changes.iter().copied()), rest))
    }

    /// The site nearest to each of a level's clusters.
    pub fn nearest_sites(self, level: &Level) -> Result<Vec<u32>> {
        let all: Vec<u32> = (0..self.problem.site_count() as u32).collect();
        let costs = self.costs.part(&level.representatives, &all);
        let nearest = Assignment::to_nearest(&*costs, &vec![true; all.len()], self.run)?.nearest;
        Ok(nearest.iter().filter_map(|two| Some(two.first()?.site)).collect())
    }
}
