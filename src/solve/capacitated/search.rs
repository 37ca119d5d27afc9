//! The way in: the best sites under capacities, and how the demand is assigned to them.

use rustc_hash::FxHashSet;

use super::flow::{Flow, Standing, UNSERVED};
use super::packing::{NO_SITE, Packing};
use super::pricing::{Aim, Core};
use super::{ranking, whole};
use crate::solve::costs::source::{Cost, UNLIMITED};
use crate::solve::lagrangian::tree::{Climb, Model, Tree};
use crate::solve::lagrangian::{Choice, Fix};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

/// Below this many pairs, every list is complete from the start.
const FEW_PAIRS: usize = 500_000;
/// A descent ends once so many of the most promising changes in a row have failed.
const MOST_FAILURES: usize = 12;
/// The work spent on plans, as a share of that spent on bounds. Whole assignments need more.
const WORK_FOR_PLANS: [f64; 2] = [0.4, 2.0];
const WORK_PER_STEP: u64 = 1500;
const FIRST_STEPS_PER_POINT: u64 = 20;

/// How the demand uses a plan's sites.
#[derive(Clone, Debug)]
pub struct Allocation {
    pub open: Vec<bool>,
    pub standing: Standing,
    /// For each point: a site, its charge, and the weight that goes there.
    pub parts: Vec<Vec<(u32, Cost, u64)>>,
    /// For each site, what one more unit of capacity would save. `None` if that would serve more.
    pub worths: Vec<Option<i64>>,
    /// No plan leaves less unserved.
    pub least_unserved: u64,
    /// No plan that serves as much has a lower total.
    pub bound: f64,
}

pub struct Capacitated<'a> {
    flow: Flow<'a>,
    is_whole: bool,
    rng: fastrand::Rng,
}

struct Search<'s, 'a> {
    flow: &'s mut Flow<'a>,
    tree: &'s Tree<'s>,
    rng: &'s mut fastrand::Rng,
    aim: Aim,
    best: Vec<bool>,
    standing: Standing,
    /// Where no point may be split.
    packing: Option<Packing>,
    tried: FxHashSet<Vec<u32>>,
    bound_work: u64,
    flow_work_at_start: u64,
    annealing_steps: u64,
}

impl<'a> Capacitated<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        capacities: &[u64],
        is_whole: bool,
        start: &[bool],
        seed: u64,
        run: &'a Run,
    ) -> Result<Self> {
        let mut flow = Flow::new(problem, capacities, start, run)?;
        if flow.lists.len() * start.len() <= FEW_PAIRS && (is_whole || start.len() <= 64) {
            flow.lengthen(&(0..flow.lists.len() as u32).collect::<Vec<_>>(), true)?;
            flow.settle()?;
        }
        Ok(Self { flow, is_whole, rng: fastrand::Rng::with_seed(seed) })
    }

    pub fn mean_list_length(&self) -> usize {
        self.flow.lists.pair_count / self.flow.lists.len().max(1)
    }

    /// That of the best split assignment to these sites.
    pub fn standing(&mut self, plan: &[bool]) -> Result<Standing> {
        self.flow.move_to(plan).map(|()| self.flow.standing())
    }

    /// `start` is allowed. Where only the weight that is served matters, the total just settles ties.
    pub fn solve(&mut self, start: &[bool], only_serving_matters: bool, tree: &Tree) -> Result<Allocation> {
        self.flow.move_to(start)?;
        let packing = self.is_whole.then(|| Packing::rounded(&self.flow));
        let mut search = Search {
            standing: packing.as_ref().map_or_else(|| self.flow.standing(), |packing| packing.standing),
            flow_work_at_start: self.flow.work,
            flow: &mut self.flow,
            rng: &mut self.rng,
            aim: if only_serving_matters { Aim::Unserved } else { Aim::Total { unserved: 0 } },
            best: start.to_vec(),
            tried: FxHashSet::default(),
            bound_work: 0,
            annealing_steps: 0,
            packing,
            tree,
        };
        tree.run.unless_outgrown(search.descend(start))?;
        let least_unserved = search.serve_most(only_serving_matters)?;
        if only_serving_matters {
            return search.into_allocation(least_unserved, 0.0);
        }
        loop {
            let unserved = search.standing.unserved;
            search.aim = Aim::Total { unserved };
            let bound = search.prove(tree)?;
            // A plan that serves more may cost more, and what was ruled out by its total is then open again.
            if search.standing.unserved == unserved {
                return search.into_allocation(least_unserved, bound);
            }
        }
    }
}

impl Search<'_, '_> {
    fn plan_work(&self) -> u64 {
        self.flow.work - self.flow_work_at_start + self.annealing_steps * WORK_PER_STEP
    }

    fn has_work_for_plans(&self) -> bool {
        (self.plan_work() as f64)
            < WORK_FOR_PLANS[usize::from(self.packing.is_some())] * self.bound_work as f64
    }

    fn is_due(&self) -> bool {
        self.tree.stop.is_due(self.tree.run)
    }

    /// Whether the flow now has this plan's assignment.
    fn try_plan(&mut self, plan: &[bool], rival: Standing) -> Result<bool> {
        self.flow.try_plan(plan, Some(rival), || self.tree.stop.is_due(self.tree.run))
    }

    /// Returns the least weight that any plan leaves unserved.
    fn serve_most(&mut self, is_the_aim: bool) -> Result<u64> {
        let (problem, fixes) = (self.tree.problem, Fix::at_the_root(self.tree.problem));
        let Some(choice) =
            Choice::of(&fixes, problem, self.tree.allowed).filter(|_| self.standing.unserved > 0)
        else {
            return Ok(0);
        };
        let largest = choice.without_upkeep().select(
            &choice.free.iter().map(|&site| self.flow.capacities[site as usize] as f64).collect::<Vec<_>>(),
        );
        let locked: u64 = (0..fixes.len())
            .filter(|&site| fixes[site] == Fix::Open)
            .map(|site| self.flow.capacities[site])
            .sum();
        let most_room = self.flow.capacities[..fixes.len()].iter().max().copied().unwrap_or(0);
        let too_heavy =
            problem.weights.iter().filter(|&&weight| self.packing.is_some() && weight > most_room).sum();
        let least = problem
            .weights
            .iter()
            .sum::<u64>()
            .saturating_sub(locked.saturating_add((largest.most + 1e-3).floor() as u64))
            .max(too_heavy);
        if self.standing.unserved > least && !is_the_aim {
            let roomiest = choice.plan(&fixes, &largest.chosen);
            if problem.admits(&roomiest, self.tree.allowed) {
                self.descend(&roomiest)?;
            }
            self.anneal(FIRST_STEPS_PER_POINT * self.flow.lists.len() as u64, false)?;
        }
        if self.standing.unserved <= least
            || (!is_the_aim && self.flow.lists.len() * fixes.len() > 20 * FEW_PAIRS)
        {
            return Ok(least.min(self.standing.unserved));
        }
        let short = Vec::from_iter(
            (0..self.flow.lists.len() as u32).filter(|&point| !self.flow.lists.is_complete(point)),
        );
        if self.tree.run.unless_outgrown(self.flow.lengthen(&short, true))?.is_none() {
            return Ok(least);
        }
        self.flow.settle()?;
        self.aim = Aim::Unserved;
        let stop = if is_the_aim {
            self.tree.stop
        } else {
            Stop { gap: 0.0, most_passes: Some(500), enough: None, ..self.tree.stop }
        };
        let tree = Tree {
            stop,
            on_progress: if is_the_aim { self.tree.on_progress } else { &|_, _| {} },
            ..*self.tree
        };
        let bound = if is_the_aim { self.prove(&tree)? } else { tree.search(self)? };
        Ok((bound.ceil() as u64).clamp(least, self.standing.unserved))
    }

    /// The tree cannot split whole assignments, so once it is done, only better ones can close the gap.
    fn prove(&mut self, tree: &Tree) -> Result<f64> {
        let bound = tree.search(self)?;
        while self.packing.is_some() && !tree.is_met(self, bound) && !tree.must_stop(self) {
            if tree.run.unless_outgrown(self.anneal(self.next_annealing(), true))?.is_none() {
                break;
            }
            (tree.on_progress)(self.total(), bound.min(self.total()));
        }
        Ok(bound.min(self.total()))
    }

    fn next_annealing(&self) -> u64 {
        (self.annealing_steps / 2).max(FIRST_STEPS_PER_POINT * self.flow.lists.len() as u64)
    }

    fn keep(&mut self, packing: Packing) {
        if packing.standing < self.standing {
            (self.standing, self.best) = (packing.standing, packing.open.clone());
            self.packing = Some(packing);
        }
    }

    fn anneal(&mut self, steps: u64, is_hot: bool) -> Result<()> {
        let Some(packing) = self.packing.take() else { return Ok(()) };
        let (flow, tree, seeds) = (&*self.flow, self.tree, [self.rng.u64(..), self.rng.u64(..)]);
        let (allowed, stop, run) = (tree.allowed, tree.stop, tree.run);
        let anneal = |seed: u64, is_hot: bool| {
            packing.annealed(flow, Some(allowed), steps, is_hot, &mut fastrand::Rng::with_seed(seed), || {
                stop.is_due(run)
            })
        };
        // Heat does harm where the steps are too few to mend it.
        let (one, other) = rayon::join(
            || anneal(seeds[0], is_hot),
            || anneal(seeds[1], is_hot && steps > 200 * packing.places.len() as u64),
        );
        self.packing = Some(packing);
        self.annealing_steps += steps;
        [one, other].into_iter().for_each(|packing| self.keep(packing));
        self.widen()
    }

    /// Gives longer lists to the points that have no site, or little choice of one.
    fn widen(&mut self) -> Result<()> {
        let Some(packing) = &self.packing else { return Ok(()) };
        let is_cramped = |point: u32| {
            self.flow.lists.row(point).pairs.iter().filter(|pair| packing.open[pair.site as usize]).count()
                < 4
        };
        let is_short = |&point: &u32| {
            self.flow.weight(point) > 0
                && !self.flow.lists.is_complete(point)
                && (packing.places[point as usize].0 == NO_SITE || is_cramped(point))
        };
        let short: Vec<u32> = (0..packing.places.len() as u32).filter(is_short).collect();
        self.flow.lengthen(&short, false)?;
        self.flow.settle()
    }

    /// Takes the plan in the flow, if it is the best yet.
    fn keep_the_flows(&mut self) -> Result<()> {
        if self.flow.standing() >= self.standing {
            return Ok(());
        }
        if self.packing.is_none() {
            (self.standing, self.best) = (self.flow.standing(), self.flow.plan().to_vec());
            return Ok(());
        }
        let mut packing = Packing::rounded(self.flow);
        let may_fit = self.flow.standing().unserved == 0;
        while let Some(short) = Some(
            packing
                .without_site()
                .iter()
                .copied()
                .filter(|&point| may_fit && !self.flow.lists.is_complete(point))
                .collect::<Vec<_>>(),
        )
        .filter(|short| !short.is_empty())
        {
            self.flow.lengthen(&short, true)?;
            self.flow.settle()?;
            packing = Packing::rounded(self.flow);
        }
        let steps = 60 * sites_of(&packing.open).count() as u64;
        self.flow.work += steps * WORK_PER_STEP;
        let packing = packing.annealed(self.flow, None, steps, false, self.rng, || false);
        self.keep(packing);
        Ok(())
    }

    /// Solves for the most promising changes, and makes each that saves.
    fn descend(&mut self, plan: &[bool]) -> Result<()> {
        self.flow.move_to(plan)?;
        let mut failed: FxHashSet<Vec<u32>> = FxHashSet::default();
        loop {
            let (before, mut failures) = (self.flow.standing(), 0);
            let (mut standing, mut plan) = (before, self.flow.plan().to_vec());
            self.flow.hold_memory()?;
            self.flow.work += 10 * self.flow.lists.pair_count as u64;
            let mut touched = FxHashSet::default();
            for sites in ranking::promising(self.flow, self.tree.allowed) {
                if failures >= MOST_FAILURES || self.is_due() {
                    break;
                }
                if failed.contains(&sites)
                    || sites.iter().any(|site| touched.contains(site))
                    || !self.tree.problem.admits_also(
                        &self.tree.problem.changes(&plan),
                        &sites,
                        self.tree.allowed,
                    )
                {
                    continue;
                }
                sites.iter().for_each(|&site| plan[site as usize] ^= true);
                if self.try_plan(&plan, standing)? && self.flow.standing() < standing {
                    (standing, failures) = (self.flow.standing(), 0);
                    touched.extend(sites);
                } else {
                    sites.iter().for_each(|&site| plan[site as usize] ^= true);
                    failed.insert(sites);
                    failures += 1;
                }
            }
            self.flow.move_to(&plan)?;
            if standing == before {
                return self.keep_the_flows();
            }
        }
    }

    fn into_allocation(mut self, least_unserved: u64, bound: f64) -> Result<Allocation> {
        let (problem, today) = (self.tree.problem, self.tree.problem.today());
        if self.packing.is_none()
            && self.best != today
            && problem.admits(&today, self.tree.allowed)
            && !self.is_due()
            && self.flow.lists.len() < 1000
        {
            self.flow.move_to(&today)?;
            self.best = if self.flow.standing() <= self.standing { today } else { self.best };
        }
        let flow = self.flow;
        flow.move_to(&self.best)?;
        let worths = flow.capacity_worths()?;
        let parts = |point: u32| match &self.packing {
            Some(packing) => Some(packing.places[point as usize])
                .filter(|&(site, _)| site != NO_SITE)
                .map(|(site, cost)| (site, cost, flow.weight(point)))
                .into_iter()
                .collect(),
            None => flow.parts[point as usize]
                .iter()
                .filter(|part| part.site < flow.overflow())
                .map(|part| (part.site, part.cost as Cost, part.weight))
                .collect(),
        };
        let parts = (0..flow.lists.len() as u32).map(parts).collect();
        Ok(Allocation { open: self.best, standing: self.standing, parts, worths, least_unserved, bound })
    }
}

impl Model for Search<'_, '_> {
    fn total(&self) -> f64 {
        if self.aim == Aim::Unserved { self.standing.unserved as f64 } else { self.standing.total as f64 }
    }

    fn best(&self) -> &[bool] {
        &self.best
    }

    fn grain(&self) -> f64 {
        1.0
    }

    fn work(&self) -> u64 {
        self.bound_work + self.plan_work()
    }

    fn first_prices(&mut self) -> Result<Vec<f64>> {
        self.flow.move_to(&self.best)?;
        let tolls: Vec<i64> = (0..self.flow.lists.len() as u32).map(|point| self.flow.toll(point)).collect();
        let most = tolls.iter().copied().filter(|&toll| toll < i64::from(UNLIMITED)).max().unwrap_or(0);
        let price = |&toll: &i64| {
            if self.aim == Aim::Unserved {
                0.25 + 0.5 * f64::from(u8::from(toll > UNSERVED / 2))
            } else {
                toll.min(most) as f64
            }
        };
        Ok(tolls.iter().map(price).collect())
    }

    fn climb(
        &mut self,
        fixes: &[Fix],
        choice: &Choice,
        climb: &mut Climb,
        enough: f64,
    ) -> Result<(f64, Vec<f64>)> {
        let is_held_down = |&point: &u32| {
            let wants_more = climb.direction.get(point as usize).is_some_and(|&shortfall| shortfall > 0.05);
            wants_more
                && climb.prices[point as usize] >= 0.999 * self.flow.exit_cost(point) as f64
                && self.flow.weight(point) > 0
                && !self.flow.lists.is_complete(point)
        };
        let held_down: Vec<u32> = (0..self.flow.lists.len() as u32).filter(is_held_down).collect();
        self.flow.lengthen(&held_down, false)?;
        self.flow.hold_memory()?;
        let core = Core::new(self.flow, self.aim, self.packing.is_some(), fixes, choice, &mut climb.prices)?;
        self.bound_work += core.work_per_round();
        // Upkeep is no part of the weight that is unserved, but the choice takes it off.
        let without_upkeep = (self.aim == Aim::Unserved).then(|| choice.without_upkeep());
        let (base, worths) = core.climb(
            without_upkeep.as_ref().unwrap_or(choice),
            climb,
            [enough, self.total() * 1.001 + 1.0],
            || self.is_due(),
        );
        Ok(if without_upkeep.is_some() {
            choice.with_upkeep_given_back(base, worths)
        } else {
            (base, worths)
        })
    }

    fn look_for_plans(&mut self, plan: &[bool]) -> Result<()> {
        if self.packing.is_some()
            && self.has_work_for_plans()
            && self.annealing_steps * WORK_PER_STEP < self.plan_work() * 4 / 5 + 1
        {
            self.anneal(self.next_annealing(), true)?;
        }
        if self.has_work_for_plans()
            && self.tree.problem.admits(plan, self.tree.allowed)
            && self.tried.insert(self.tree.problem.changes(plan))
        {
            let close = Standing { total: self.standing.total + self.standing.total / 100, ..self.standing };
            if self.try_plan(plan, close)? && self.flow.standing() <= close {
                self.descend(plan)?;
            }
        }
        Ok(())
    }

    fn settle(&mut self, plan: &[bool]) -> Result<bool> {
        self.flow.move_to(plan)?;
        self.keep_the_flows()?;
        if self.flow.standing() >= self.standing
            || self.flow.lists.len() > whole::MOST_POINTS
            || self.flow.lists.len() * plan.len() > FEW_PAIRS
        {
            return Ok(self.flow.standing() >= self.standing);
        }
        let (found, is_finished, steps) = whole::search(self.flow, self.standing);
        self.bound_work += 20 * u64::from(steps);
        found.into_iter().for_each(|packing| self.keep(packing));
        Ok(is_finished)
    }
}
