//! The solver on lists of each point's nearest sites.

use super::branch::SparseTree;
use super::tuning::{COVER_WORK_PER_PASS, FIRST_MULTIPLIER_TOWARD_SECOND};
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::UNLIMITED;
use crate::solve::lagrangian::{Certificate, Fix, Subproblem};
use crate::solve::median::local_search::exchanges::best_change;
use crate::solve::median::local_search::improve::Improver;
use crate::solve::median::local_search::swaps::Swaps;
use crate::solve::model::allowed::{Allowed, Rule};
use crate::solve::model::problem::{Problem, STRANDED, Total};
use crate::solve::model::solution::Solution;
use crate::solve::model::stop::Stop;
use crate::solve::paper;
use crate::solve::sensitivity::regret::{Regret, regrets};
use crate::solve::sensitivity::steps::{self, Change, Step};
use crate::support::error::Result;
use crate::support::run::Run;

/// One of the paper's algorithms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heuristic {
    Klnb,
    Fr2fp,
    Fr2fpEx,
}

pub struct SparseSolver<'a> {
    swaps: Swaps<'a>,
    /// Where the next bound starts from, and the last one ended.
    pub multipliers: Option<Vec<f32>>,
    seed: u64,
}

impl<'a> SparseSolver<'a> {
    /// `assignment` is that of the open sites.
    pub fn new(
        problem: &'a Problem<'a>,
        open: Vec<bool>,
        assignment: &Assignment,
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        Ok(Self { swaps: Swaps::new(Lists::new(problem, assignment, run)?, open), multipliers: None, seed })
    }

    pub fn prove(
        &mut self,
        allowed: Allowed,
        stop: &Stop,
        on_progress: &dyn Fn(Total, Total),
    ) -> Result<Solution> {
        self.make_allowed(allowed)?;
        let mut improver = Improver::new(&mut self.swaps, allowed, stop, self.seed)?;
        let descent = improver.descend();
        improver.had_room(descent)?;
        improver.swaps.move_to(&improver.incumbent);
        if improver.incumbent_total >= STRANDED
            && !allowed.is_count_free
            && separate_areas(improver.swaps)? > allowed.sites
        {
            return self.solution(Some(STRANDED));
        }
        let multipliers = self.multipliers.take().unwrap_or_else(|| first_multipliers(improver.swaps));
        let mut tree = SparseTree::new(improver, allowed, stop, multipliers, on_progress);
        let bound = tree.run()?;
        self.multipliers = Some(tree.root_multipliers.to_vec());
        let best = std::mem::take(&mut tree.improver.incumbent);
        drop(tree);
        self.swaps.move_to(&best);
        let undone = self.swaps.undo_idle_moves(allowed);
        self.swaps.lists.run.unless_outgrown(undone)?;
        self.solution(Some(bound))
    }

    pub fn improve(&mut self, allowed: Allowed, stop: &Stop) -> Result<Solution> {
        self.make_allowed(allowed)?;
        let mut improver = Improver::new(&mut self.swaps, allowed, stop, self.seed)?;
        improver.descend()?;
        improver.search_cover(stop.most_passes.unwrap_or(0) * COVER_WORK_PER_PASS)?;
        improver.swaps.move_to(&improver.incumbent);
        self.solution(None)
    }

    /// The plan in hand, which is allowed, with the patches in which another is better.
    pub fn cross_with(&mut self, other: &[bool], allowed: Allowed, stop: &Stop) -> Result<Vec<bool>> {
        let mut improver = Improver::new(&mut self.swaps, allowed, stop, self.seed)?;
        improver.cross_with(other)?;
        improver.swaps.move_to(&improver.incumbent);
        Ok(improver.incumbent)
    }

    /// If no plan is allowed, it stays as it is.
    fn make_allowed(&mut self, allowed: Allowed) -> Result<()> {
        let problem = self.swaps.lists.problem;
        self.swaps.resize(allowed)?;
        if !allowed.admits(problem, self.swaps.open()) {
            let today = Some(problem.today()).filter(|today| allowed.admits(problem, today));
            self.swaps.move_to(
                &today
                    .or_else(|| Subproblem::cheapest_plan(problem, allowed))
                    .unwrap_or_else(|| self.swaps.open().to_vec()),
            );
        }
        Ok(())
    }

    pub fn run_heuristic(
        &mut self,
        heuristic: Heuristic,
        allowed: Allowed,
        moves: usize,
    ) -> Result<Solution> {
        let (problem, run) = (self.swaps.lists.problem, self.swaps.lists.run);
        let mut start = problem.today();
        if heuristic != Heuristic::Klnb || problem.facility_count() == 0 {
            start.fill(false);
            paper::fr2fp(problem, allowed, run)?.into_iter().for_each(|site| start[site as usize] = true);
        }
        self.swaps.move_to(&start);
        self.swaps.resize(allowed)?;
        match heuristic {
            Heuristic::Klnb => paper::exchange(&mut self.swaps, Rule::Within(allowed), moves)?,
            Heuristic::Fr2fpEx => paper::exchange(&mut self.swaps, Rule::SameKind, usize::MAX)?,
            Heuristic::Fr2fp => {}
        }
        self.solution(None)
    }

    /// Returns the plan that is left.
    pub fn undo_idle_moves(&mut self, allowed: Allowed) -> Result<&[bool]> {
        self.swaps.undo_idle_moves(allowed).map(|()| self.swaps.open())
    }

    pub fn steps(&mut self, changes: &[Change]) -> Result<Vec<Step>> {
        let current = self.swaps.open().to_vec();
        let steps = steps::in_order(&mut self.swaps, changes);
        if current != self.swaps.open() {
            self.swaps.move_to(&current);
        }
        steps
    }

    pub fn regrets(&mut self) -> Result<Vec<Option<Regret>>> {
        regrets(&mut self.swaps)
    }

    pub fn cheapest_useful_move(&mut self, allowed: Allowed) -> Result<Option<i64>> {
        let (mut found, mut most) = (None, i64::MAX / 2);
        while let Some((sites, _)) = best_change(&mut self.swaps, Allowed { budget: Some(most), ..allowed }) {
            let [close, open] = [true, false].map(|is_open| {
                sites.iter().copied().find(|&site| self.swaps.open()[site as usize] == is_open)
            });
            if self.swaps.exact_saving(close, open)? > 0 {
                most = self.swaps.lists.problem.spent(&sites) - 1;
                found = Some(most + 1);
            }
            self.swaps.lists.run.check()?;
        }
        Ok(found)
    }

    pub fn contenders(&self, allowed: Allowed) -> Vec<u32> {
        let (lists, problem) = (&self.swaps.lists, self.swaps.lists.problem);
        let fixes = Fix::at_the_root(problem);
        let mut multipliers = self.multipliers.clone().unwrap_or_else(|| first_multipliers(&self.swaps));
        let Some(subproblem) = Subproblem::of(&fixes, problem, allowed) else { return Vec::new() };
        let profits = Certificate::of(lists, &fixes, &subproblem, &mut multipliers)
            .map_or(Vec::new(), |found| found.profits);
        let mut sites: Vec<(f64, u32)> = profits.into_iter().zip(subproblem.free).collect();
        sites.retain(|&(profit, site)| {
            profit > 0.0 && problem.is_candidate(site) && !self.swaps.open()[site as usize]
        });
        sites.sort_by(|a, b| b.0.total_cmp(&a.0));
        sites.into_iter().map(|(_, site)| site).collect()
    }

    pub fn adopt(&mut self, open: &[bool], bound: Option<Total>) -> Result<Solution> {
        self.swaps.move_to(open);
        self.solution(bound)
    }

    fn solution(&mut self, bound: Option<Total>) -> Result<Solution> {
        let total = self.swaps.exact_total()?;
        Ok(Solution { open: self.swaps.open().to_vec(), total: (total < STRANDED).then_some(total), bound })
    }
}

/// Starts each multiplier a little above what its point pays in the current plan.
fn first_multipliers(swaps: &Swaps) -> Vec<f32> {
    let multiplier = |demand: usize| {
        let row = swaps.lists.row(demand as u32);
        let no_route =
            Some(row.cutoff).filter(|&charge| charge != UNLIMITED && swaps.lists.is_complete(demand as u32));
        // With one site to choose, multipliers above every cost make the bound exact at once.
        if swaps.open_sites().len() == 1 {
            return no_route.or(row.pairs.last().map(|pair| pair.cost)).unwrap_or(0) as f32;
        }
        let open = row.pairs.iter().filter(|pair| swaps.open()[pair.site as usize]);
        let mut costs = open.map(|pair| pair.cost).chain(no_route).map(|cost| cost as f32);
        let first = costs.next().unwrap_or(0.0);
        first + FIRST_MULTIPLIER_TOWARD_SECOND * (costs.next().unwrap_or(first) - first)
    };
    (0..swaps.lists.len()).map(multiplier).collect()
}

/// Counts demand points of which no two can reach the same site: each needs a site of its own.
fn separate_areas(swaps: &mut Swaps) -> Result<usize> {
    let mut witnesses: Vec<u32> =
        swaps.open_sites().iter().filter_map(|&site| swaps.clients(site).first()).copied().collect();
    swaps.lists.complete(&witnesses)?;
    witnesses.extend(swaps.unlisted_clients());
    witnesses.retain(|&demand| swaps.lists.row(demand).cutoff == UNLIMITED);
    witnesses.sort_by_key(|&demand| swaps.lists.row(demand).pairs.len());
    let mut is_taken = vec![false; swaps.open().len()];
    witnesses.retain(|&demand| {
        let pairs = &swaps.lists.row(demand).pairs;
        let is_separate = pairs.iter().all(|pair| !is_taken[pair.site as usize]);
        if is_separate {
            pairs.iter().for_each(|pair| is_taken[pair.site as usize] = true);
        }
        is_separate
    });
    Ok(witnesses.len())
}
