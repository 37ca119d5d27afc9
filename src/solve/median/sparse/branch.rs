//! Branch and bound: splits the plans into parts until each is proven no better than the best.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::solve::lagrangian::waiting::WaitingRoom;
use crate::solve::lagrangian::{Aim, Ascent, Certificate, Choice, Fix};
use crate::solve::median::local_search::improve::Improver;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::{STRANDED, Total, bound_that_meets};
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

/// A problem that is proven optimal within this much work (about 10 ms) is, whatever gap was asked.
const WORK_FOR_THE_OPTIMUM: u64 = 5_000_000;
/// Once the gap is met, the search goes on toward a fifth of it, for as much work again and this
/// much more. A plan that only just meets its gap is often not yet the best.
const WORK_FOR_POLISH: u64 = 100_000_000;
/// A question of coverage that is still open after this much work is a hard one.
const WORK_BEFORE_COVERS: u64 = 50_000_000;
const WORK_THAT_DOUBLES_COVERS: u64 = 1_000_000_000;
const MOST_TIMES_FOR_COVERS: u64 = 3;
/// A limit on passes counts small lists as this long, so that small problems are solved to the end.
const LEAST_PASS: usize = 1_000_000;

/// A round is slow if it closes less than this share of the gap. The root is worth more patience,
/// since every branch starts from its prices.
const SLOW_AT_THE_ROOT: f64 = 0.03;
const SLOW_IN_A_BRANCH: f64 = 0.15;
const SLOW_ROUNDS_AT_THE_ROOT: u32 = 4;
const SLOW_ROUNDS_IN_A_BRANCH: u32 = 2;
/// The work spent on plans, as a share of that spent on bounds.
const WORK_FOR_PLANS: f64 = 0.3;
/// The rounds at the root after which the bound's leanings are worth a descent, and worth shaking in.
const ROUNDS_BEFORE_DESCENT: u32 = 2;
const ROUNDS_BEFORE_SHAKING: u32 = 7;
/// A split is made on the site whose share of the bound's choices is nearest to this.
const SHARE_TO_SPLIT: f32 = 0.65;

/// The plans that agree with some decisions.
struct Node {
    fixes: Vec<Fix>,
    prices: Arc<Vec<f32>>,
    bound: f64,
    depth: u32,
}

pub struct Search<'s, 'a> {
    pub improver: Improver<'s, 'a>,
    allowed: Allowed,
    stop: &'s Stop,
    on_progress: &'s dyn Fn(Total, Total),
    waiting: BinaryHeap<Node>,
    room: WaitingRoom<'a>,
    /// The lowest bound among branches that were left because they meet the gap.
    set_aside: f64,
    bound_work: u64,
    swap_work_at_start: u64,
    work_when_gap_met: Option<u64>,
    /// The work on bounds at which covers are next searched for.
    work_for_covers: u64,
    pub root_prices: Arc<Vec<f32>>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(
        improver: Improver<'s, 'a>,
        allowed: Allowed,
        stop: &'s Stop,
        prices: Vec<f32>,
        on_progress: &'s dyn Fn(Total, Total),
    ) -> Self {
        Self {
            swap_work_at_start: improver.swaps.work,
            room: WaitingRoom::new(improver.swaps.lists.run),
            improver,
            allowed,
            stop,
            on_progress,
            waiting: BinaryHeap::new(),
            set_aside: f64::INFINITY,
            bound_work: 0,
            work_when_gap_met: None,
            work_for_covers: WORK_BEFORE_COVERS,
            root_prices: Arc::new(prices),
        }
    }

    /// Searches until the gap is proven or time is up, and returns the bound.
    pub fn run(&mut self) -> Result<Total> {
        let problem = self.improver.swaps.lists.problem;
        let fixes = Fix::at_the_root(problem);
        // Prices at their floors prove at least that no one travels less than to the nearest site.
        let lists = &self.improver.swaps.lists;
        let floor = |demand| {
            let row = lists.row(demand as u32);
            problem.weighted(demand, row.pairs.first().map_or(row.cutoff, |pair| pair.cost))
        };
        let bound = (0..lists.len()).map(floor).sum::<Total>() as f64 * (1.0 - f64::EPSILON);
        let mut next = Some(Node { fixes, prices: self.root_prices.clone(), bound, depth: 0 });
        while let Some(mut node) = next {
            let explored = self.explore(&mut node);
            if !self.improver.had_room(explored)? {
                self.set_aside = self.set_aside.min(node.bound);
                break;
            }
            let lowest = self.waiting.peek().map_or(f64::INFINITY, |node| node.bound.ceil());
            self.note_progress(lowest);
            next = if lowest >= self.goal() || self.must_stop() { None } else { self.waiting.pop() };
        }
        self.improver.swaps.lists.run.check()?;
        Ok(self.proven(f64::INFINITY))
    }

    fn must_stop(&self) -> bool {
        let lists = &self.improver.swaps.lists;
        let pass = (lists.pair_count + lists.len()).max(LEAST_PASS) as u64;
        let is_spent = |passes| self.bound_work + self.swap_work() > passes * pass;
        self.stop.is_due(lists.run)
            || self.stop.enough.is_some_and(|enough| self.improver.best_total <= enough)
            || (self.improver.best_total < STRANDED && self.stop.most_passes.is_some_and(is_spent))
    }

    fn swap_work(&self) -> u64 {
        self.improver.swaps.work - self.swap_work_at_start
    }

    /// The bound on all plans, given that of the branch in hand. Totals are whole, so it rounds up.
    fn proven(&self, in_hand: f64) -> Total {
        let lowest = self.waiting.peek().map_or(in_hand, |node| node.bound.min(in_hand)).min(self.set_aside);
        (lowest.ceil() as Total).clamp(0, self.to_beat())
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

    /// Only plans with a lower total are of interest.
    fn to_beat(&self) -> Total {
        self.improver.best_total.min(self.stop.enough.map_or(Total::MAX, |enough| enough + 1))
    }

    /// A branch with a bound this high holds no better plan.
    fn hopeless(&self) -> f64 {
        bound_that_meets(self.to_beat() as f64)
    }

    /// A branch with a bound this high needs no more work.
    fn goal(&self) -> f64 {
        let work = self.bound_work + self.swap_work();
        let gap = match self.work_when_gap_met {
            _ if work < WORK_FOR_THE_OPTIMUM
                || self.stop.enough.is_some()
                || self.improver.best_total >= STRANDED =>
            {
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
    fn explore(&mut self, node: &mut Node) -> Result<()> {
        let problem = self.improver.swaps.lists.problem;
        let mut prices = node.prices.to_vec();
        let mut ascent = Ascent::new(prices.len(), node.fixes.len());
        let (mut highest, mut slow_rounds) = (f64::NEG_INFINITY, 0);
        let Some(mut choice) = Choice::of(&node.fixes, problem, self.allowed) else { return Ok(()) };
        for round in 0.. {
            let lists = &self.improver.swaps.lists;
            let Some(certificate) = Certificate::of(lists, &node.fixes, &choice, &mut prices) else { break };
            debug_assert!(
                certificate.bound <= self.improver.best_total as f64
                    || self.improver.best_total >= STRANDED
                    || !Fix::are_kept(&node.fixes, &self.improver.best)
                    || !problem.admits(&self.improver.best, self.allowed),
                "a branch's bound is above a plan in it"
            );
            self.bound_work += 2 * certificate.pairs_read;
            ascent.review(&choice, &certificate, highest, self.hopeless());
            let gain = certificate.bound - highest;
            if gain > 0.0 {
                highest = certificate.bound;
                (node.bound, node.prices) = (node.bound.max(highest), Arc::new(prices.clone()));
                if node.depth == 0 {
                    self.root_prices = node.prices.clone();
                }
            }
            if round > 0 && node.bound < self.hopeless() && !self.must_stop() {
                self.look_for_plans(node, &choice, &ascent.shares, round)?;
            }
            self.note_progress(node.bound);
            if node.bound >= self.goal() || self.must_stop() {
                self.set_aside = self.set_aside.min(node.bound);
                break;
            }

            for (at, &site) in choice.free.iter().enumerate() {
                if certificate.bound_if_reversed(at) >= self.hopeless() {
                    node.fixes[site as usize] =
                        if certificate.is_chosen[at] { Fix::Open } else { Fix::Closed };
                }
            }
            choice = match Choice::of(&node.fixes, problem, self.allowed) {
                Some(left) if left.free.is_empty() => {
                    return self.improver.consider(&left.plan(&node.fixes, &[]));
                }
                Some(left) => left,
                None => break,
            };
            // While no plan serves everyone the gap is boundless, so the bound's own size stands in for it.
            let gap = (self.hopeless() - highest).min(node.bound.max(1.0));
            let is_slow = gain <= gap * if node.depth == 0 { SLOW_AT_THE_ROOT } else { SLOW_IN_A_BRANCH };
            slow_rounds = if is_slow { slow_rounds + 1 } else { 0 };
            let patience =
                if ascent.has_settled() { SLOW_ROUNDS_AT_THE_ROOT } else { 4 * SLOW_ROUNDS_AT_THE_ROOT };
            if slow_rounds >= if node.depth == 0 { patience } else { SLOW_ROUNDS_IN_A_BRANCH } {
                return self.split(node, &choice, &ascent.shares);
            }
            self.climb(node, &choice, &mut ascent, &mut prices)?;
        }
        Ok(())
    }

    fn climb(&mut self, node: &Node, choice: &Choice, ascent: &mut Ascent, prices: &mut [f32]) -> Result<()> {
        let aim = Aim {
            target: 1.0
                + if self.improver.best_total < STRANDED {
                    self.improver.best_total as f64
                } else {
                    4.0 * node.bound
                },
            // A little more, since passes are only in single precision.
            enough: self.hopeless() * (1.0 + 1e-6),
            must_stop: &|| self.must_stop(),
        };
        let round = ascent.climb(&self.improver.swaps.lists, &node.fixes, choice, prices, aim)?;
        self.bound_work += round.work;
        if self.must_stop() { Ok(()) } else { self.improver.swaps.lists.grow(&round.held_down) }
    }

    /// Tries the plan that the bound leans toward, and as work allows, the plans around it.
    fn look_for_plans(&mut self, node: &Node, choice: &Choice, shares: &[f32], round: u32) -> Result<()> {
        let plan = choice.leaning(&node.fixes, shares);
        self.improver.consider(&plan)?;
        if self.bound_work >= self.work_for_covers {
            // The longer a question has stayed open, the less likely it is that the bound will close it.
            let times = (self.bound_work / WORK_THAT_DOUBLES_COVERS + 1).min(MOST_TIMES_FOR_COVERS);
            let searched = self.improver.search_cover(times * self.bound_work);
            self.work_for_covers =
                if self.improver.had_room(searched)? { self.bound_work * 3 / 2 } else { u64::MAX };
        }
        let allowance = (self.bound_work as f64 * WORK_FOR_PLANS) as u64;
        if self.swap_work() < allowance && (node.depth > 0 || round >= ROUNDS_BEFORE_DESCENT) {
            self.improver.learn_from(&plan)?;
            if node.depth > 0 || round >= ROUNDS_BEFORE_SHAKING {
                self.improver
                    .shake(shares, allowance.saturating_sub(self.swap_work()) + self.bound_work / 50)?;
            }
        }
        Ok(())
    }

    /// Splits on the site about which the bound is most in doubt.
    fn split(&mut self, node: &mut Node, choice: &Choice, shares: &[f32]) -> Result<()> {
        let doubt = |site: &&u32| (shares[**site as usize] - SHARE_TO_SPLIT).abs();
        let Some(&site) = choice.free.iter().min_by(|a, b| doubt(a).total_cmp(&doubt(b))) else {
            return Ok(());
        };
        // The two halves share their prices.
        if !self.room.admit(self.waiting.len() + 2, node.fixes.len(), size_of_val(&node.prices[..]) / 2)? {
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
        Ok(())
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
