//! Branch and bound over sites, for questions in which demand does not simply use the nearest one.
//!
//! A model says what each site's profit is at some multipliers, such that no plan's total is less than a base
//! minus the profit of its sites. The model raises that bound by its own rule. Nodes are taken best first.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::tuning::{
    MOST_NEIGHBOURHOODS, OPENING_TO_BRANCH_ON, SLOW_PROGRESS_AT_ROOT, SLOW_PROGRESS_IN_NODE,
    SLOW_ROUNDS_AT_ROOT, SLOW_ROUNDS_IN_NODE, WORK_FOR_THE_OPTIMUM, WORK_PER_PASS,
};
use super::waiting::NodeMemory;
use super::{Fix, Neighbourhood, Subproblem};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::{Error, Result};
use crate::support::run::Run;

/// Sums are in double precision, so a bound this near a total meets it.
pub const TOLERANCE: f64 = 1e-9;

/// What carries over from one round of a branch to the next.
pub struct DualState {
    pub multipliers: Vec<f64>,
    /// For each site, its fractional opening: the running share of passes that chose it.
    pub openings: Vec<f32>,
    /// For the model's own use. They start empty, and at 0.
    pub direction: Vec<f64>,
    pub step: f64,
    pub passes: u32,
    pub owed: f64,
}

impl DualState {
    pub fn from(multipliers: Vec<f64>, site_count: usize) -> Self {
        Self {
            multipliers,
            openings: vec![0.0; site_count],
            direction: Vec::new(),
            step: 0.0,
            passes: 0,
            owed: 0.0,
        }
    }

    /// Counts a pass that chose these of the free sites. Returns its weight in running means.
    pub fn record_pass(&mut self, subproblem: &Subproblem, chosen: &[u32], least_blend: f32) -> f32 {
        self.passes += 1;
        let blend = least_blend.max(1.0 / self.passes as f32);
        self.openings.iter_mut().for_each(|opening| *opening *= 1.0 - blend);
        chosen.iter().for_each(|&at| self.openings[subproblem.free[at as usize] as usize] += blend);
        blend
    }
}

pub trait Model {
    /// The incumbent's total.
    fn total(&self) -> f64;
    fn incumbent(&self) -> &[bool];
    /// The least by which two totals can differ.
    fn grain(&self) -> f64;
    /// The most that a total near 0 is off by rounding.
    fn noise(&self) -> f64 {
        0.0
    }
    fn work(&self) -> u64;
    fn first_multipliers(&mut self) -> Result<Vec<f64>>;
    /// Makes some passes. Returns the base, less the profit of the sites fixed open, and the free sites' profits, at the best multipliers.
    fn ascend(
        &mut self,
        fixes: &[Fix],
        subproblem: &Subproblem,
        dual: &mut DualState,
        enough: f64,
    ) -> Result<(f64, Vec<f64>)>;
    /// Tries this allowed plan, and as the work done so far warrants, others.
    fn look_for_plans(&mut self, plan: &[bool]) -> Result<()>;
    /// Free sites near each other, whose fractional openings leave it in doubt whether any is open. Among many that
    /// are alike, closing one would only pass its opening to the next.
    fn neighbourhood_in_doubt(&self, _fixes: &[Fix], _openings: &[f32]) -> Result<Option<Vec<u32>>> {
        Ok(None)
    }

    /// Tries this allowed plan. Returns whether it is now known to be no better than the incumbent.
    fn settle(&mut self, plan: &[bool]) -> Result<bool>;
}

/// The plans that agree with some decisions.
#[derive(Clone)]
pub struct Decisions {
    pub fixes: Vec<Fix>,
    /// Each has an open site.
    pub neighbourhoods: Vec<Neighbourhood>,
}

impl Decisions {
    pub fn at_the_root(problem: &Problem) -> Self {
        Self { fixes: Fix::at_the_root(problem), neighbourhoods: Vec::new() }
    }

    /// `None` if no allowed plan keeps them.
    pub fn subproblem(&self, problem: &Problem, allowed: Allowed) -> Option<Subproblem> {
        Subproblem::of(&self.fixes, problem, allowed)?.within(&self.neighbourhoods, &self.fixes)
    }

    fn are_kept(&self, plan: &[bool]) -> bool {
        let has_a_site = |sites: &Neighbourhood| sites.iter().any(|&site| plan[site as usize]);
        Fix::are_kept(&self.fixes, plan) && self.neighbourhoods.iter().all(has_a_site)
    }

    /// False if closing these sites would empty a neighbourhood. Splitting on them then decides nothing.
    fn may_do_without(&self, sites: &[u32]) -> bool {
        let is_left =
            |site: &u32| self.fixes[*site as usize] != Fix::Closed && sites.binary_search(site).is_err();
        self.neighbourhoods.iter().all(|neighbourhood| neighbourhood.iter().any(is_left))
    }

    /// Those with none of these free sites, and those with one.
    pub fn split(&self, sites: Vec<u32>) -> [Self; 2] {
        let (mut without, mut with) = (self.clone(), self.clone());
        sites.iter().for_each(|&site| without.fixes[site as usize] = Fix::Closed);
        match sites[..] {
            [site] => with.fixes[site as usize] = Fix::Open,
            _ => with.neighbourhoods.push(Arc::new(sites)),
        }
        [without, with]
    }
}

struct TreeNode {
    decisions: Decisions,
    multipliers: Arc<Vec<f64>>,
    bound: f64,
    depth: u32,
}

#[derive(Clone, Copy)]
pub struct Tree<'a> {
    pub problem: &'a Problem<'a>,
    pub allowed: Allowed,
    pub stop: Stop,
    pub run: &'a Run,
    /// Gets the total and the bound.
    pub on_progress: &'a dyn Fn(f64, f64),
}

impl Tree<'_> {
    /// A branch with a bound this high holds no better plan, or none that is enough.
    fn pruning_threshold(&self, model: &impl Model) -> f64 {
        let better = model.total() - (model.total() * TOLERANCE).max(0.999 * model.grain());
        self.stop
            .enough
            .map_or(better, |enough| better.min(enough as f64 * (1.0 + TOLERANCE) + 1e-3 * model.grain()))
    }

    fn goal(&self, model: &impl Model) -> f64 {
        let is_exact = model.work() < WORK_FOR_THE_OPTIMUM || self.stop.enough.is_some();
        self.pruning_threshold(model)
            .min(model.total() * (1.0 - if is_exact { 0.0 } else { self.stop.gap * 0.999_999 }))
    }

    pub fn must_stop(&self, model: &impl Model) -> bool {
        let has_enough = self.stop.enough.is_some_and(|enough| model.total() <= enough as f64);
        has_enough
            || self.stop.is_due(self.run)
            || self.stop.most_passes.is_some_and(|passes| model.work() > passes * WORK_PER_PASS)
    }

    pub fn is_met(&self, model: &impl Model, bound: f64) -> bool {
        bound >= self.goal(model)
    }

    /// Returns the bound, which is the total itself if that is proven the least.
    pub fn search(&self, model: &mut impl Model) -> Result<f64> {
        let root = TreeNode {
            decisions: Decisions::at_the_root(self.problem),
            multipliers: Arc::new(model.first_multipliers()?),
            bound: 0.0,
            depth: 0,
        };
        let (mut nodes, mut waiting, mut set_aside) =
            (vec![Some(root)], BinaryHeap::from([(std::cmp::Reverse(0u64), 0)]), f64::INFINITY);
        // The bits of numbers that are not negative sort as they do.
        let lowest = |waiting: &BinaryHeap<(std::cmp::Reverse<u64>, usize)>| {
            waiting.peek().map_or(f64::INFINITY, |(bits, _)| f64::from_bits(bits.0))
        };
        let mut memory = NodeMemory::new(self.run);
        while lowest(&waiting) < self.goal(model) && !self.must_stop(model) {
            let Some(mut node) = waiting.pop().and_then(|(_, at)| nodes[at].take()) else { break };
            let (others, inherited) = (lowest(&waiting).min(set_aside), node.multipliers.clone());
            // The two children share their multipliers.
            let explored = self.explore(model, &mut node, others).and_then(|site| {
                Ok((
                    site,
                    memory.admit(
                        waiting.len() + 2,
                        node.decisions.fixes.len(),
                        size_of_val(&inherited[..]) / 2,
                    )?,
                ))
            });
            let explored = self.run.unless_outgrown(explored)?;
            let Some((Some(sites), has_room_for_multipliers)) = explored else {
                set_aside = set_aside.min(node.bound);
                if explored.is_none() { break } else { continue }
            };
            if !has_room_for_multipliers {
                node.multipliers = inherited;
            }
            for decisions in node.decisions.split(sites) {
                waiting.push((std::cmp::Reverse(node.bound.to_bits()), nodes.len()));
                nodes.push(Some(TreeNode {
                    decisions,
                    multipliers: node.multipliers.clone(),
                    bound: node.bound,
                    depth: node.depth + 1,
                }));
            }
        }
        self.run.check_cancelled()?;
        let bound = lowest(&waiting).min(set_aside);
        Ok(match self.stop.enough {
            Some(enough) if model.total() > enough as f64 => bound.min(self.pruning_threshold(model)),
            None if bound >= self.pruning_threshold(model) => model.total(),
            _ => bound.min(model.total()),
        })
    }

    /// Raises a branch's bound. Returns the sites to branch on, unless it is done with.
    fn explore(&self, model: &mut impl Model, node: &mut TreeNode, others: f64) -> Result<Option<Vec<u32>>> {
        let mut dual = DualState::from(node.multipliers.to_vec(), node.decisions.fixes.len());
        let (slow_share, patience) = if node.depth == 0 {
            (SLOW_PROGRESS_AT_ROOT, SLOW_ROUNDS_AT_ROOT)
        } else {
            (SLOW_PROGRESS_IN_NODE, SLOW_ROUNDS_IN_NODE)
        };
        let (mut highest, mut slow_rounds, mut is_tried) = (f64::NEG_INFINITY, 0, false);
        loop {
            let subproblem = node.decisions.subproblem(self.problem, self.allowed);
            let only_plan = subproblem
                .as_ref()
                .filter(|subproblem| subproblem.free.is_empty() && !is_tried)
                .map(|subproblem| subproblem.plan(&node.decisions.fixes, &[]));
            is_tried |= only_plan.is_some();
            let is_done = only_plan
                .map(|plan| Ok::<_, Error>(!self.allowed.admits(self.problem, &plan) || model.settle(&plan)?))
                .transpose()?
                == Some(true);
            let Some(subproblem) = subproblem.filter(|_| !is_done) else {
                node.bound = f64::INFINITY;
                return Ok(None);
            };
            if slow_rounds >= patience {
                if node.decisions.neighbourhoods.len() < MOST_NEIGHBOURHOODS
                    && let Some(sites) =
                        model.neighbourhood_in_doubt(&node.decisions.fixes, &dual.openings)?
                    && node.decisions.may_do_without(&sites)
                {
                    return Ok(Some(sites));
                }
                let site = subproblem.site_to_branch_on(
                    self.problem,
                    &node.decisions.fixes,
                    &dual.openings,
                    OPENING_TO_BRANCH_ON,
                );
                return Ok(site.map(|site| vec![site]));
            }
            let (base, profits) =
                model.ascend(&node.decisions.fixes, &subproblem, &mut dual, self.pruning_threshold(model))?;
            let selection = subproblem.solve(&profits);
            let bound =
                base - selection.profit - 1e-12 * (base.abs() + selection.profit.abs() + selection.magnitude);
            debug_assert!(
                bound <= model.total() * (1.0 + TOLERANCE) + model.noise()
                    || !node.decisions.are_kept(model.incumbent()),
                "a branch's bound, {bound}, is above a plan in it, {}",
                model.total()
            );
            slow_rounds = if bound - highest <= slow_share * (self.pruning_threshold(model) - bound) {
                slow_rounds + 1
            } else {
                0
            };
            highest = highest.max(bound);
            if bound > node.bound {
                (node.bound, node.multipliers) = (bound, Arc::new(dual.multipliers.clone()));
            }
            if node.bound < self.pruning_threshold(model) && !self.must_stop(model) {
                let plan = subproblem.rounded_plan(&node.decisions.fixes, &dual.openings);
                if self.allowed.rules(self.problem).is_none() || self.allowed.admits(self.problem, &plan) {
                    model.look_for_plans(&plan)?;
                }
            }
            (self.on_progress)(model.total(), node.bound.min(others).min(model.total()));
            if node.bound >= self.goal(model) || self.must_stop(model) {
                return Ok(None);
            }
            for (&site, (is_chosen, reduced_cost)) in
                subproblem.free.iter().zip(subproblem.reduced_costs(&profits, &selection))
            {
                if bound + reduced_cost >= self.pruning_threshold(model) {
                    node.decisions.fixes[site as usize] = if is_chosen { Fix::Open } else { Fix::Closed };
                }
            }
        }
    }
}
