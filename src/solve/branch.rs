//! Branch and bound: splits the plans into parts until each is proven no better than the best.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::bound::{Aim, Ascent, Branch, Certificate, Choice, Fix};
use super::improve::Improver;
use super::problem::{Budget, STRANDED, Total};
use super::stop::Stop;
use super::tune;
use crate::error::Result;

/// A problem that is proven optimal within this much work (a few milliseconds) is, whatever gap was asked.
const WORK_FOR_THE_OPTIMUM: u64 = 10_000_000;
/// Once the gap is met, the search goes on toward a fifth of it, for as much work again and this
/// much more. A plan that only just meets its gap is often not yet the best.
const WORK_FOR_POLISH: u64 = 100_000_000;
/// Waiting branches keep prices of their own up to this size in all; later ones share the root's.
const MOST_PRICE_BYTES: usize = 256 << 20;

/// The plans that agree with some decisions.
struct Node {
    fixes: Vec<Fix>,
    prices: Arc<Vec<f32>>,
    bound: f64,
    depth: u32,
}

pub struct Search<'s, 'a> {
    pub improver: Improver<'s, 'a>,
    budget: Budget,
    stop: &'s Stop,
    on_progress: &'s dyn Fn(Total, Total),
    waiting: BinaryHeap<Node>,
    /// The lowest bound among branches that were left because they meet the gap.
    set_aside: f64,
    bound_work: u64,
    swap_work_at_start: u64,
    work_when_gap_met: Option<u64>,
    pub root_prices: Arc<Vec<f32>>,
    nodes: u64,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(
        improver: Improver<'s, 'a>,
        budget: Budget,
        stop: &'s Stop,
        prices: Vec<f32>,
        on_progress: &'s dyn Fn(Total, Total),
    ) -> Self {
        Self {
            swap_work_at_start: improver.swaps.work,
            improver,
            budget,
            stop,
            on_progress,
            waiting: BinaryHeap::new(),
            set_aside: f64::INFINITY,
            bound_work: 0,
            work_when_gap_met: None,
            root_prices: Arc::new(prices),
            nodes: 0,
        }
    }

    /// Searches until the gap is proven or time is up, and returns the bound.
    pub fn run(&mut self) -> Result<Total> {
        let problem = self.improver.swaps.lists.problem;
        let fix = |site| if problem.is_locked(site) { Fix::Open } else { Fix::Free };
        let fixes = (0..problem.site_count() as u32).map(fix).collect();
        // Prices at their floors prove at least that no one travels less than to the nearest site.
        let lists = &self.improver.swaps.lists;
        let floor = |demand| {
            problem.weighted(demand, lists.row(demand as u32).pairs.first().map_or(0, |pair| pair.cost))
        };
        let bound = (0..lists.len()).map(floor).sum::<Total>() as f64 * (1.0 - f64::EPSILON);
        let mut next = Some(Node { fixes, prices: self.root_prices.clone(), bound, depth: 0 });
        while let Some(node) = next {
            self.explore(node)?;
            let lowest = self.waiting.peek().map_or(f64::INFINITY, |node| node.bound.ceil());
            self.note_progress(lowest);
            next = if lowest >= self.goal() || self.must_stop() { None } else { self.waiting.pop() };
        }
        if tune("LOG", 0.0) > 0.0 {
            eprintln!(
                "nodes {} boundwork {}M swapwork {}M pairs {}",
                self.nodes,
                self.bound_work / 1000000,
                self.swap_work() / 1000000,
                self.improver.swaps.lists.pair_count
            );
        }
        self.improver.swaps.lists.run.check()?;
        Ok(self.proven(f64::INFINITY))
    }

    fn must_stop(&self) -> bool {
        self.stop.is_due(self.improver.swaps.lists.run)
    }

    fn swap_work(&self) -> u64 {
        self.improver.swaps.work - self.swap_work_at_start
    }

    /// The bound on all plans, given that of the branch in hand. Totals are whole, so it rounds up.
    fn proven(&self, in_hand: f64) -> Total {
        let lowest = self.waiting.peek().map_or(in_hand, |node| node.bound.min(in_hand)).min(self.set_aside);
        (lowest.ceil() as Total).clamp(0, self.improver.best_total)
    }

    fn note_progress(&mut self, in_hand: f64) {
        let (total, bound) = (self.improver.best_total, self.proven(in_hand));
        if total < STRANDED {
            (self.on_progress)(total, bound);
            if (total - bound) as f64 <= self.stop.gap * total as f64 {
                self.work_when_gap_met.get_or_insert(self.bound_work + self.swap_work());
            }
        }
    }

    /// A branch with a bound this high holds no better plan.
    fn hopeless(&self) -> f64 {
        let total = self.improver.best_total;
        (total as f64 - 0.999).max(total as f64 * (1.0 + 2.0 * f64::EPSILON) - 1.0)
    }

    /// A branch with a bound this high needs no more work.
    fn goal(&self) -> f64 {
        let work = self.bound_work + self.swap_work();
        let gap = match self.work_when_gap_met {
            _ if work < WORK_FOR_THE_OPTIMUM || self.improver.best_total >= STRANDED => {
                return self.hopeless();
            }
            Some(then) if work > 2 * then + WORK_FOR_POLISH => self.stop.gap,
            _ => self.stop.gap / 5.0,
        };
        if gap > 0.0 {
            self.hopeless().min(self.improver.best_total as f64 * (1.0 - gap * 0.999_999))
        } else {
            self.hopeless()
        }
    }

    /// Raises a branch's bound until it can be dropped or stalls; then splits it.
    fn explore(&mut self, mut node: Node) -> Result<()> {
        self.nodes += 1;
        let problem = self.improver.swaps.lists.problem;
        let is_root = node.depth == 0;
        let mut prices = node.prices.to_vec();
        let mut ascent = Ascent::new(
            prices.len(),
            node.fixes.len(),
            if is_root { tune("F0", 0.1) } else { tune("F1", 0.1) },
        );
        let mut slow_rounds = 0;
        let mut highest = f64::NEG_INFINITY;
        let mut promise = f64::NEG_INFINITY;
        for round in 0.. {
            let Some(choice) = Choice::of(&node.fixes, problem, self.budget) else { return Ok(()) };
            let lists = &self.improver.swaps.lists;
            let Some(certificate) = Certificate::of(lists, &node.fixes, &choice, &mut prices) else {
                return Ok(());
            };
            self.bound_work += 2 * certificate.pairs_read;
            let gain = certificate.bound - highest;
            if promise - certificate.bound > (promise - highest).abs() * tune("MISLED", 0.5) + 1e-5 * promise.abs() {
                ascent.widen_core();
            }
            if gain > 0.0 {
                highest = certificate.bound;
                node.bound = node.bound.max(highest);
                node.prices = Arc::new(prices.clone());
                if is_root {
                    self.root_prices = node.prices.clone();
                }
            }
            let remaining = self.hopeless() - highest;
            if round > 0 && node.bound < self.hopeless() && !self.must_stop() {
                self.look_for_plans(&node, &choice, &ascent.shares, round)?;
            }
            self.note_progress(node.bound);
            if node.bound >= self.goal() || self.must_stop() {
                self.set_aside = self.set_aside.min(node.bound);
                return Ok(());
            }

            let contends = ascent.contenders(&choice, &certificate);
            for (at, &site) in choice.free.iter().enumerate() {
                if certificate.bound_if_reversed(at) >= self.hopeless() {
                    node.fixes[site as usize] =
                        if certificate.is_chosen[at] { Fix::Open } else { Fix::Closed };
                }
            }
            let Some(choice) = Choice::of(&node.fixes, problem, self.budget) else { return Ok(()) };
            if choice.free.is_empty() {
                return self.improver.consider(&choice.plan(&node.fixes, &[]));
            }
            if tune("LOG", 0.0) > 1.0 && is_root {
                eprintln!(
                    "round {round} gap {:.5}% (now {:.5}%) ub {} free {} core {} work {}M+{}M pairs {}",
                    100.0 * (1.0 - node.bound / self.improver.best_total as f64),
                    100.0 * (1.0 - certificate.bound / self.improver.best_total as f64),
                    self.improver.best_total,
                    choice.free.len(),
                    contends.iter().filter(|c| **c).count(),
                    self.bound_work / 1000000,
                    self.swap_work() / 1000000,
                    self.improver.swaps.lists.pair_count
                );
            }
            let (least_gain, patience) = if is_root {
                (tune("G0", 0.03), tune("P0", 4.0) as u32)
            } else {
                (tune("G1", 0.15), tune("P1", 2.0) as u32)
            };
            slow_rounds =
                if gain > least_gain * remaining.min(node.bound.max(1.0)) { 0 } else { slow_rounds + 1 };
            if slow_rounds >= patience && (!is_root || ascent.has_settled() || slow_rounds >= 4 * patience) {
                self.split(node, &choice, &ascent.shares);
                break;
            }

            let aim = Aim {
                passes: if is_root { tune("N0", 30.0) as u32 } else { tune("N1", 30.0) as u32 },
                target: (self.improver.best_total as f64 + 1.0)
                    .min(4.0 * highest.abs().max(node.bound) + 1.0)
                    + tune("OVER", 0.0) * remaining,
                enough: self.hopeless() + 1e-6 * self.hopeless(),
                must_stop: &|| self.must_stop(),
            };
            let branch = Branch { fixes: &node.fixes, choice: &choice, contends: &contends };
            let climbed = ascent.climb(&self.improver.swaps.lists, branch, &mut prices, aim);
            self.bound_work += climbed.work;
 promise = climbed.promise;
            if !self.must_stop() {
                self.improver.swaps.lists.grow(&climbed.held_down)?;
            }
        }
        Ok(())
    }

    /// Tries the plan that the bound leans toward, spending about as much on plans as on bounds.
    fn look_for_plans(&mut self, node: &Node, choice: &Choice, shares: &[f32], round: u32) -> Result<()> {
        let leanings: Vec<f64> = choice.free.iter().map(|&site| f64::from(shares[site as usize])).collect();
        let mut chosen = Vec::new();
        choice.choose(&leanings, &mut chosen);
        let plan = choice.plan(&node.fixes, &chosen);
        self.improver.consider(&plan)?;
        let allowance = (self.bound_work as f64 * tune("HEUR", 0.5)) as u64;
        if self.swap_work() < allowance && (node.depth > 0 || round >= tune("FIRST", 2.0) as u32) {
            self.improver.descend_from(&plan)?;
            if node.depth > 0 || round > tune("SHAKE", 6.0) as u32 {
                self.improver
                    .shake(shares, allowance.saturating_sub(self.swap_work()) + self.bound_work / 50)?;
            }
        }
        Ok(())
    }

    /// Splits on the site about which the bound is most in doubt.
    fn split(&mut self, mut node: Node, choice: &Choice, shares: &[f32]) {
        let doubt = |site: &&u32| (shares[**site as usize] - tune("MID", 0.5) as f32).abs();
        let Some(&site) = choice.free.iter().min_by(|a, b| doubt(a).total_cmp(&doubt(b))) else { return };
        if self.waiting.len() * node.prices.len() * size_of::<f32>() / 2 > MOST_PRICE_BYTES {
            node.prices = self.root_prices.clone();
        }
        for fix in [Fix::Open, Fix::Closed] {
            let mut fixes = node.fixes.clone();
            fixes[site as usize] = fix;
            self.waiting.push(Node {
                fixes,
                prices: node.prices.clone(),
                bound: node.bound,
                depth: node.depth + 1,
            });
        }
    }
}

/// The heap gives the lowest whole bound first, and of equals the deepest.
impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.ceil().total_cmp(&self.bound.ceil()).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}
