//! Branch and bound over sites, for questions in which demand does not simply use the nearest one.
//!
//! A model says what each site is worth at some prices, such that no plan's total is less than a base
//! minus the worth of its sites. The prices climb by the model's own rule.

use std::collections::BinaryHeap;
use std::sync::Arc;

use super::waiting::WaitingRoom;
use super::{Choice, Fix};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::{Error, Result};
use crate::support::run::Run;

/// Sums are in double precision, so a bound this near a total meets it.
pub const TOLERANCE: f64 = 1e-9;
/// A round is slow if it closes less than this share of the gap, and so many in a row end a branch's climb.
const SLOW_AT_THE_ROOT: (f64, u32) = (0.01, 6);
const SLOW_IN_A_BRANCH: (f64, u32) = (0.1, 2);
/// A problem that is proven optimal within this much work is, whatever gap was asked.
const WORK_FOR_THE_OPTIMUM: u64 = 5_000_000;
const LEAST_PASS: u64 = 1_000_000;

/// What carries over from one round of a branch to the next.
pub struct Climb {
    pub prices: Vec<f64>,
    /// For each site, the running share of passes that chose it.
    pub shares: Vec<f32>,
    /// For the model's own use. They start empty, and at 0.
    pub direction: Vec<f64>,
    pub step: f64,
    pub passes: u32,
    pub owed: f64,
}

impl Climb {
    pub fn from(prices: Vec<f64>, site_count: usize) -> Self {
        Self { prices, shares: vec![0.0; site_count], direction: Vec::new(), step: 0.0, passes: 0, owed: 0.0 }
    }

    /// Counts a pass that chose these of the free sites. Returns its share in running means.
    pub fn note(&mut self, choice: &Choice, chosen: &[u32], least_blend: f32) -> f32 {
        self.passes += 1;
        let blend = least_blend.max(1.0 / self.passes as f32);
        self.shares.iter_mut().for_each(|share| *share *= 1.0 - blend);
        chosen.iter().for_each(|&at| self.shares[choice.free[at as usize] as usize] += blend);
        blend
    }
}

pub trait Model {
    /// That of the best plan so far.
    fn total(&self) -> f64;
    fn best(&self) -> &[bool];
    /// The least by which two totals can differ.
    fn grain(&self) -> f64;
    /// The most that a total near 0 is off by rounding.
    fn noise(&self) -> f64 {
        0.0
    }
    fn work(&self) -> u64;
    fn first_prices(&mut self) -> Result<Vec<f64>>;
    /// Makes some passes. Returns the base, less the worth of the sites fixed open, and the free sites' worths, at the best prices.
    fn climb(
        &mut self,
        fixes: &[Fix],
        choice: &Choice,
        climb: &mut Climb,
        enough: f64,
    ) -> Result<(f64, Vec<f64>)>;
    /// Tries this allowed plan, and as the work done so far warrants, others.
    fn look_for_plans(&mut self, plan: &[bool]) -> Result<()>;
    /// Tries this allowed plan. Returns whether it is now known to be no better than the best.
    fn settle(&mut self, plan: &[bool]) -> Result<bool>;
}

struct Node {
    fixes: Vec<Fix>,
    prices: Arc<Vec<f64>>,
    bound: f64,
    depth: u32,
}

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
    fn hopeless(&self, model: &impl Model) -> f64 {
        let better = model.total() - (model.total() * TOLERANCE).max(0.999 * model.grain());
        self.stop
            .enough
            .map_or(better, |enough| better.min(enough as f64 * (1.0 + TOLERANCE) + 1e-3 * model.grain()))
    }

    fn goal(&self, model: &impl Model) -> f64 {
        let is_exact = model.work() < WORK_FOR_THE_OPTIMUM || self.stop.enough.is_some();
        self.hopeless(model)
            .min(model.total() * (1.0 - if is_exact { 0.0 } else { self.stop.gap * 0.999_999 }))
    }

    pub fn must_stop(&self, model: &impl Model) -> bool {
        let has_enough = self.stop.enough.is_some_and(|enough| model.total() <= enough as f64);
        has_enough
            || self.stop.is_due(self.run)
            || self.stop.most_passes.is_some_and(|passes| model.work() > passes * LEAST_PASS)
    }

    pub fn is_met(&self, model: &impl Model, bound: f64) -> bool {
        bound >= self.goal(model)
    }

    /// Returns the bound, which is the total itself if that is proven the least.
    pub fn search(&self, model: &mut impl Model) -> Result<f64> {
        let root = Node {
            fixes: Fix::at_the_root(self.problem),
            prices: Arc::new(model.first_prices()?),
            bound: 0.0,
            depth: 0,
        };
        let (mut nodes, mut waiting, mut set_aside) =
            (vec![Some(root)], BinaryHeap::from([(std::cmp::Reverse(0u64), 0)]), f64::INFINITY);
        // The bits of numbers that are not negative sort as they do.
        let lowest = |waiting: &BinaryHeap<(std::cmp::Reverse<u64>, usize)>| {
            waiting.peek().map_or(f64::INFINITY, |(bits, _)| f64::from_bits(bits.0))
        };
        let mut room = WaitingRoom::new(self.run);
        while lowest(&waiting) < self.goal(model) && !self.must_stop(model) {
            let Some(mut node) = waiting.pop().and_then(|(_, at)| nodes[at].take()) else { break };
            let (others, inherited) = (lowest(&waiting).min(set_aside), node.prices.clone());
            // The two halves share their prices.
            let explored = self.explore(model, &mut node, others).and_then(|site| {
                Ok((site, room.admit(waiting.len() + 2, node.fixes.len(), size_of_val(&inherited[..]) / 2)?))
            });
            let explored = self.run.unless_outgrown(explored)?;
            let Some((Some(site), has_room_for_prices)) = explored else {
                set_aside = set_aside.min(node.bound);
                if explored.is_none() { break } else { continue }
            };
            if !has_room_for_prices {
                node.prices = inherited;
            }
            for fix in [Fix::Closed, Fix::Open] {
                let mut fixes = node.fixes.clone();
                fixes[site as usize] = fix;
                waiting.push((std::cmp::Reverse(node.bound.to_bits()), nodes.len()));
                nodes.push(Some(Node {
                    fixes,
                    prices: node.prices.clone(),
                    bound: node.bound,
                    depth: node.depth + 1,
                }));
            }
        }
        self.run.check()?;
        let bound = lowest(&waiting).min(set_aside);
        Ok(match self.stop.enough {
            Some(enough) if model.total() > enough as f64 => bound.min(self.hopeless(model)),
            None if bound >= self.hopeless(model) => model.total(),
            _ => bound.min(model.total()),
        })
    }

    /// Raises a branch's bound. Returns the site to split it on, unless it is done with.
    fn explore(&self, model: &mut impl Model, node: &mut Node, others: f64) -> Result<Option<u32>> {
        let mut climb = Climb::from(node.prices.to_vec(), node.fixes.len());
        let (slow_share, patience) = if node.depth == 0 { SLOW_AT_THE_ROOT } else { SLOW_IN_A_BRANCH };
        let (mut highest, mut slow_rounds, mut is_tried) = (f64::NEG_INFINITY, 0, false);
        loop {
            let choice = Choice::of(&node.fixes, self.problem, self.allowed);
            let only_plan = choice
                .as_ref()
                .filter(|choice| choice.free.is_empty() && !is_tried)
                .map(|choice| choice.plan(&node.fixes, &[]));
            is_tried |= only_plan.is_some();
            let is_done = only_plan
                .map(|plan| Ok::<_, Error>(!self.problem.admits(&plan, self.allowed) || model.settle(&plan)?))
                .transpose()?
                == Some(true);
            let Some(choice) = choice.filter(|_| !is_done) else {
                node.bound = f64::INFINITY;
                return Ok(None);
            };
            if slow_rounds >= patience {
                let doubt = |site: &u32| (climb.shares[*site as usize] - 0.6).abs();
                return Ok(choice.free.iter().copied().min_by(|a, b| doubt(a).total_cmp(&doubt(b))));
            }
            let (base, worths) = model.climb(&node.fixes, &choice, &mut climb, self.hopeless(model))?;
            let selection = choice.select(&worths);
            let bound =
                base - selection.most - 1e-12 * (base.abs() + selection.most.abs() + selection.magnitude);
            debug_assert!(
                bound <= model.total() * (1.0 + TOLERANCE) + model.noise()
                    || !Fix::are_kept(&node.fixes, model.best()),
                "a branch's bound, {bound}, is above a plan in it, {}",
                model.total()
            );
            slow_rounds = if bound - highest <= slow_share * (self.hopeless(model) - bound) {
                slow_rounds + 1
            } else {
                0
            };
            highest = highest.max(bound);
            if bound > node.bound {
                (node.bound, node.prices) = (bound, Arc::new(climb.prices.clone()));
            }
            if node.bound < self.hopeless(model) && !self.must_stop(model) {
                model.look_for_plans(&choice.leaning(&node.fixes, &climb.shares))?;
            }
            (self.on_progress)(model.total(), node.bound.min(others).min(model.total()));
            if node.bound >= self.goal(model) || self.must_stop(model) {
                return Ok(None);
            }
            for (&site, (is_chosen, loss)) in choice.free.iter().zip(choice.reversals(&worths, &selection)) {
                if bound + loss >= self.hopeless(model) {
                    node.fixes[site as usize] = if is_chosen { Fix::Open } else { Fix::Closed };
                }
            }
        }
    }
}
