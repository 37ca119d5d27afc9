//! The way in to the solvers: one problem, solved for one budget or for several.
//!
//! Most problems are solved on lists of each point's nearest sites. Where those would be too long or
//! too many, clusters of the demand stand in for it.

use std::ops::ControlFlow;

use super::aggregated::{AggregatedSolver, Sizes};
use super::sparse::solver::{Heuristic, SparseSolver};
use crate::solve::costs::assignment::Assignment;
use crate::solve::lagrangian::Subproblem;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::{Problem, Total};
use crate::solve::model::solution::{Solution, Start};
use crate::solve::model::stop::Stop;
use crate::solve::sensitivity::regret::Regret;
use crate::solve::sensitivity::steps::{Change, Step};
use crate::support::error::Result;
use crate::support::run::Run;

/// If lists have not met the gap in so many passes, clusters take over where they can. Fewer helps hard problems,
/// but throws away the tree of one that was nearly solved. Measured by `benches/run few-sites`.
const PASSES_BEFORE_CLUSTERS: u64 = 1500;

/// Costs, plan and multipliers carry over from one budget to the next.
pub struct Solver<'a> {
    problem: &'a Problem<'a>,
    run: &'a Run,
    method: MedianMethod<'a>,
    seed: u64,
}

enum MedianMethod<'a> {
    Lists(Box<SparseSolver<'a>>),
    Clusters(Box<AggregatedSolver<'a>>),
}

/// How a solver may hold its costs at the start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// On clusters, where lists would be too long.
    Any,
    /// For the paper's algorithms, which have no use for clusters.
    Lists,
}

impl<'a> Solver<'a> {
    /// Starts with the sites filled up to the allowed number by candidates drawn at random.
    pub fn new(
        problem: &'a Problem<'a>,
        start: Start,
        allowed: Allowed,
        layout: Layout,
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        // With a free count, an allowed plan may have fewer sites, and one drawn at random could break a rule.
        let is_whole = allowed.is_count_free && allowed.admits(problem, &start.open);
        let (open, assignment) =
            start.filled(problem, if is_whole { 0 } else { allowed.sites }, seed, run)?;
        let sizes =
            if layout == Layout::Any { Sizes::if_large(problem, &open, &assignment, run)? } else { None };
        let method = match sizes {
            Some(sizes) => MedianMethod::Clusters(
                AggregatedSolver::new(problem, open, assignment.into_owned(), sizes, seed, run)?.into(),
            ),
            None => MedianMethod::Lists(SparseSolver::new(problem, open, &assignment, seed, run)?.into()),
        };
        Ok(Self { problem, run, method, seed })
    }

    /// What clusters cannot answer is put to lists, from then on.
    fn sparse(&mut self) -> Result<&mut SparseSolver<'a>> {
        loop {
            match self.method {
                MedianMethod::Lists(ref mut sparse) => return Ok(sparse),
                MedianMethod::Clusters(ref few) => self.method = MedianMethod::Lists(few.as_lists()?.into()),
            }
        }
    }

    /// The best plan that can be found before `stop`, with a bound. `on_progress` gets both as they close.
    pub fn prove(
        &mut self,
        allowed: Allowed,
        stop: &Stop,
        on_progress: &dyn Fn(Total, Total),
    ) -> Result<Solution> {
        let bound = match self.unless_hard(allowed, stop, on_progress)? {
            ControlFlow::Break(found) => return Ok(found),
            ControlFlow::Continue(bound) => bound,
        };
        if let MedianMethod::Clusters(few) = &mut self.method
            && let Some(found) =
                few.prove(allowed, stop, &|total, own| on_progress(total, own.max(bound.unwrap_or(0))))?
        {
            return Ok(Solution { bound: found.bound.max(bound), ..found });
        }
        self.sparse()?.prove(allowed, stop, on_progress)
    }

    /// Gives lists a first try at a problem that clusters could take over. If they fail, it goes on from their plan and bound.
    fn unless_hard(
        &mut self,
        allowed: Allowed,
        stop: &Stop,
        on_progress: &dyn Fn(Total, Total),
    ) -> Result<ControlFlow<Solution, Option<Total>>> {
        let (problem, run) = (self.problem, self.run);
        let is_open_ended = stop.gap > 0.0 && stop.most_passes.is_none() && stop.enough.is_none();
        let sizes = Sizes::if_hard(problem, allowed.sites, run)
            .filter(|_| is_open_ended && allowed.suits_smoothing(problem));
        let (MedianMethod::Lists(sparse), Some(sizes)) = (&mut self.method, sizes) else {
            return Ok(ControlFlow::Continue(None));
        };
        let found = sparse.prove(
            allowed,
            &Stop { most_passes: Some(PASSES_BEFORE_CLUSTERS), ..*stop },
            on_progress,
        )?;
        let misses = |(total, bound): (Total, Total)| (total - bound) as f64 > stop.gap * total as f64;
        if !found.total.zip(found.bound).is_some_and(misses) || stop.is_due(run) {
            return Ok(ControlFlow::Break(found));
        }
        let assignment = Assignment::to_nearest(problem.costs, &found.open, run)?;
        self.method = MedianMethod::Clusters(
            AggregatedSolver::new(problem, found.open, assignment, sizes, self.seed, run)?.into(),
        );
        Ok(ControlFlow::Continue(found.bound))
    }

    /// A plan that is likely to be within the gap, for when no bound is wanted.
    pub fn scout(&mut self, allowed: Allowed, stop: &Stop) -> Result<Solution> {
        if let MedianMethod::Clusters(few) = &mut self.method
            && let Some(solution) = few.scout(allowed, stop)?
        {
            return Ok(solution);
        }
        self.sparse()?.prove(allowed, stop, &|_, _| {})
    }

    /// A good plan by exchanges alone.
    pub fn improve(&mut self, allowed: Allowed, stop: &Stop) -> Result<Solution> {
        self.sparse()?.improve(allowed, stop)
    }

    /// The plan of one of the paper's algorithms, as published. kLNB makes at most `moves` exchanges.
    pub fn run_heuristic(
        &mut self,
        heuristic: Heuristic,
        allowed: Allowed,
        moves: usize,
    ) -> Result<Solution> {
        self.sparse()?.run_heuristic(heuristic, allowed, moves)
    }

    /// Evaluates and orders the changes that lead from today's sites to a plan.
    pub fn steps(&mut self, changes: &[Change]) -> Result<Vec<Step>> {
        match &mut self.method {
            MedianMethod::Lists(sparse) => sparse.steps(changes),
            MedianMethod::Clusters(few) => few.steps(changes),
        }
    }

    /// Against the plan in hand.
    pub fn regrets(&mut self) -> Result<Vec<Option<Regret>>> {
        match &mut self.method {
            MedianMethod::Lists(sparse) => sparse.regrets(),
            MedianMethod::Clusters(few) => few.regrets(),
        }
    }

    /// The least change cost of a move that would save something. The plan in hand is today's.
    pub fn cheapest_useful_move(&mut self, allowed: Allowed) -> Result<Option<i64>> {
        self.sparse()?.cheapest_useful_move(allowed)
    }

    /// The closed candidates, those that came nearest to being chosen by the last bound first.
    pub fn contenders(&self, allowed: Allowed) -> Vec<u32> {
        match &self.method {
            MedianMethod::Lists(sparse) => sparse.contenders(allowed),
            MedianMethod::Clusters(few) => few.contenders(),
        }
    }

    /// Goes on from another plan, for which the same bound holds.
    pub fn adopt(&mut self, open: &[bool], bound: Option<Total>) -> Result<Solution> {
        match &mut self.method {
            MedianMethod::Lists(sparse) => sparse.adopt(open, bound),
            MedianMethod::Clusters(few) => few.adopt(open, bound),
        }
    }
}

/// Whatever the budget. It may break a rule. `None` if no plan is allowed.
pub fn cheapest_plan(problem: &Problem, allowed: Allowed) -> Option<Vec<bool>> {
    Subproblem::cheapest_plan(problem, allowed)
}

/// What the cheapest allowed plan costs, whatever the budget. `None` if no plan is allowed.
pub fn least_spent(problem: &Problem, allowed: Allowed) -> Option<i64> {
    Subproblem::cheapest_plan(problem, allowed).map(|plan| problem.spent(&problem.changes(&plan)))
}
