//! The way in to the solvers: one problem, solved for one budget or for several.
//!
//! Most problems are solved on lists of each point's nearest sites. Where those would be too long or
//! too many, clusters of the demand stand in for it.

use std::ops::ControlFlow;

use super::aggregated::{FewSites, Sizes};
use super::sparse::solver::{Heuristic, Listed};
use crate::solve::costs::assignment::Assignment;
use crate::solve::lagrangian::Choice;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::{Problem, Total};
use crate::solve::model::solution::{Solution, Start};
use crate::solve::model::stop::Stop;
use crate::solve::sensitivity::regret::Regret;
use crate::solve::sensitivity::steps::{Change, Step};
use crate::support::error::Result;
use crate::support::run::Run;

/// If lists have not met the gap in so many passes, sheets and their branching take over where they can.
const PASSES_BEFORE_HARD: u64 = 1500;

/// Costs, plan and prices carry over from one budget to the next.
pub struct Solver<'a> {
    problem: &'a Problem<'a>,
    run: &'a Run,
    method: Method<'a>,
    seed: u64,
}

enum Method<'a> {
    Lists(Box<Listed<'a>>),
    Clusters(Box<FewSites<'a>>),
}

impl<'a> Solver<'a> {
    /// Starts with the sites filled up to the allowed number by candidates drawn at random.
    pub fn new(
        problem: &'a Problem<'a>,
        start: Start,
        allowed: Allowed,
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        let (open, assignment) = start.filled(problem, allowed.sites, seed, run)?;
        let sizes =
            if allowed.budget.is_none() { Sizes::if_large(problem, &open, &assignment, run)? } else { None };
        let method = match sizes {
            Some(sizes) => Method::Clusters(
                FewSites::new(problem, open, assignment.into_owned(), sizes, seed, run)?.into(),
            ),
            None => Method::Lists(Listed::new(problem, open, &assignment, seed, run)?.into()),
        };
        Ok(Self { problem, run, method, seed })
    }

    /// The same for the paper's algorithms, which have no use for clusters.
    pub fn on_lists(
        problem: &'a Problem<'a>,
        start: Start,
        allowed: Allowed,
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        let (open, assignment) = start.filled(problem, allowed.sites, seed, run)?;
        let method = Method::Lists(Listed::new(problem, open, &assignment, seed, run)?.into());
        Ok(Self { problem, run, method, seed })
    }

    /// What clusters cannot answer is put to lists, from then on.
    fn listed(&mut self) -> Result<&mut Listed<'a>> {
        loop {
            match self.method {
                Method::Lists(ref mut listed) => return Ok(listed),
                Method::Clusters(ref few) => self.method = Method::Lists(few.as_lists()?.into()),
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
        if let Method::Clusters(few) = &mut self.method
            && let Some(found) =
                few.prove(allowed, stop, &|total, own| on_progress(total, own.max(bound.unwrap_or(0))))?
        {
            return Ok(Solution { bound: found.bound.max(bound), ..found });
        }
        self.listed()?.prove(allowed, stop, on_progress)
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
        let sizes =
            Sizes::if_hard(problem, allowed.sites, run).filter(|_| is_open_ended && allowed.budget.is_none());
        let (Method::Lists(listed), Some(sizes)) = (&mut self.method, sizes) else {
            return Ok(ControlFlow::Continue(None));
        };
        let found =
            listed.prove(allowed, &Stop { most_passes: Some(PASSES_BEFORE_HARD), ..*stop }, on_progress)?;
        let misses = |(total, bound): (Total, Total)| (total - bound) as f64 > stop.gap * total as f64;
        if !found.total.zip(found.bound).is_some_and(misses) || stop.is_due(run) {
            return Ok(ControlFlow::Break(found));
        }
        let assignment = Assignment::to_nearest(problem.costs, &found.open, run)?;
        self.method =
            Method::Clusters(FewSites::new(problem, found.open, assignment, sizes, self.seed, run)?.into());
        Ok(ControlFlow::Continue(found.bound))
    }

    /// A plan that is likely to be within the gap, for when no bound is wanted.
    pub fn scout(&mut self, allowed: Allowed, stop: &Stop) -> Result<Solution> {
        if let Method::Clusters(few) = &mut self.method
            && let Some(solution) = few.scout(allowed, stop)?
        {
            return Ok(solution);
        }
        self.listed()?.prove(allowed, stop, &|_, _| {})
    }

    /// A good plan by exchanges alone.
    pub fn improve(&mut self, allowed: Allowed, stop: &Stop) -> Result<Solution> {
        self.listed()?.improve(allowed, stop)
    }

    /// The plan of one of the paper's algorithms, as published. kLNB makes at most `moves` exchanges.
    pub fn run_heuristic(
        &mut self,
        heuristic: Heuristic,
        allowed: Allowed,
        moves: usize,
    ) -> Result<Solution> {
        self.listed()?.run_heuristic(heuristic, allowed, moves)
    }

    /// Prices and orders the changes that lead from today's sites to a plan.
    pub fn steps(&mut self, changes: &[Change]) -> Result<Vec<Step>> {
        match &mut self.method {
            Method::Lists(listed) => listed.steps(changes),
            Method::Clusters(few) => few.steps(changes),
        }
    }

    /// Against the plan in hand.
    pub fn regrets(&mut self) -> Result<Vec<Option<Regret>>> {
        match &mut self.method {
            Method::Lists(listed) => listed.regrets(),
            Method::Clusters(few) => few.regrets(),
        }
    }

    /// The least price of a move that would save something. The plan in hand is today's.
    pub fn cheapest_useful_move(&mut self, allowed: Allowed) -> Result<Option<i64>> {
        self.listed()?.cheapest_useful_move(allowed)
    }

    /// The closed candidates, those that came nearest to being chosen by the last bound first.
    pub fn contenders(&self, allowed: Allowed) -> Vec<u32> {
        match &self.method {
            Method::Lists(listed) => listed.contenders(allowed),
            Method::Clusters(few) => few.contenders(),
        }
    }

    /// Goes on from another plan, for which the same bound holds.
    pub fn adopt(&mut self, open: &[bool], bound: Option<Total>) -> Result<Solution> {
        match &mut self.method {
            Method::Lists(listed) => listed.adopt(open, bound),
            Method::Clusters(few) => few.adopt(open, bound),
        }
    }
}

/// What the cheapest allowed plan costs, whatever the budget. `None` if no plan is allowed.
pub fn least_spent(problem: &Problem, allowed: Allowed) -> Option<i64> {
    Choice::cheapest_plan(problem, allowed).map(|plan| problem.spent(&problem.changes(&plan)))
}
