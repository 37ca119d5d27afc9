//! Best-first branch and bound on lists, with local search for incumbents along the way.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::tuning::{
    LEAST_WORK_PER_PASS, LOCAL_SEARCH_WORK_SHARE, MOST_COVER_MULTIPLE, OPENING_TO_BRANCH_ON,
    POLISH_GAP_DIVISOR, ROUNDS_BEFORE_DESCENT, ROUNDS_BEFORE_SHAKING, SLOW_PROGRESS_AT_ROOT,
    SLOW_PROGRESS_IN_NODE, SLOW_ROUNDS_AT_ROOT, SLOW_ROUNDS_AT_UNCONVERGED_ROOT, SLOW_ROUNDS_IN_NODE,
    WORK_BEFORE_COVERS, WORK_FOR_POLISH, WORK_FOR_THE_OPTIMUM, WORK_PER_COVER_MULTIPLE,
};
use crate::solve::lagrangian::waiting::NodeMemory;
use crate::solve::lagrangian::{Certificate, Fix, RoundGoal, Subproblem, VolumeAscent};
use crate::solve::median::local_search::improve::Improver;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::{STRANDED, Total, bound_that_meets};
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

/// The plans that agree with some decisions.
struct SparseNode {
    fixes: Vec<Fix>,
    multipliers: Arc<Vec<f32>>,
    bound: f64,
    depth: u32,
}

pub struct SparseTree<'s, 'a> {
    pub improver: Improver<'s, 'a>,
    allowed: Allowed,
    stop: &'s Stop,
    on_progress: &'s dyn Fn(Total, Total),
    waiting: BinaryHeap<SparseNode>,
    memory: NodeMemory<'a>,
    /// The lowest bound among branches that were left because they meet the gap.
    set_aside: f64,
    bound_work: u64,
    swap_work_at_start: u64,
    work_when_gap_met: Option<u64>,
    /// The work on bounds at which covers are next searched for.
    work_for_covers: u64,
    pub root_multipliers: Arc<Vec<f32>>,
}

impl<'s, 'a> SparseTree<'s, 'a> {
    pub fn new(
        improver: Improver<'s, 'a>,
        allowed: Allowed,
        stop: &'s Stop,
        multipliers: Vec<f32>,
        on_progress: &'s dyn Fn(Total, Total),
    ) -> Self {
        Self {
            swap_work_at_start: improver.swaps.work,
            memory: NodeMemory::new(improver.swaps.lists.run),
            improver,
            allowed,
            stop,
            on_progress,
            waiting: BinaryHeap::new(),
            set_aside: f64::INFINITY,
            bound_work: 0,
            work_when_gap_met: None,
            work_for_covers: WORK_BEFORE_COVERS,
            root_multipliers: Arc::new(multipliers),
        }
    }

    /// Searches until the gap is proven or time is up, and returns the bound.
    pub fn run(&mut self) -> Result<Total> {
        let problem = self.improver.swaps.lists.problem;
        let fixes = Fix::at_the_root(problem);
        // Multipliers at their floors prove at least that no one travels less than to the nearest site.
        let lists = &self.improver.swaps.lists;
        let floor = |demand| {
            let row = lists.row(demand as u32);
            problem.weighted(demand, row.pairs.first().map_or(row.cutoff, |pair| pair.cost))
        };
        let bound = (0..lists.len()).map(floor).sum::<Total>() as f64 * (1.0 - f64::EPSILON);
        let mut next =
            Some(SparseNode { fixes, multipliers: self.root_multipliers.clone(), bound, depth: 0 });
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
        let pass = (lists.pair_count + lists.len()).max(LEAST_WORK_PER_PASS) as u64;
        let is_spent = |passes| self.bound_work + self.swap_work() > passes * pass;
        self.stop.is_due(lists.run)
            || self.stop.enough.is_some_and(|enough| self.improver.incumbent_total <= enough)
            || (self.improver.incumbent_total < STRANDED && self.stop.most_passes.is_some_and(is_spent))
    }

    fn swap_work(&self) -> u64 {
        self.improver.swaps.work - self.swap_work_at_start
    }

    /// The bound on all plans, given that of the branch in hand. Totals are whole, so it rounds up.
    fn proven(&self, in_hand: f64) -> Total {
        let lowest = self.waiting.peek().map_or(in_hand, |node| node.bound.min(in_hand)).min(self.set_aside);
        (lowest.ceil() as Total).clamp(0, self.upper_bound())
    }

    fn note_progress(&mut self, in_hand: f64) {
        let (total, bound) = (self.improver.incumbent_total, self.proven(in_hand));
        if total < STRANDED {
            (self.on_progress)(total, bound);
            if (total - bound) as f64 <= self.stop.gap * total as f64 {
                self.work_when_gap_met.get_or_insert(self.bound_work + self.swap_work());
            }
        }
    }

    /// Only plans with a lower total are of interest.
    fn upper_bound(&self) -> Total {
        self.improver.incumbent_total.min(self.stop.enough.map_or(Total::MAX, |enough| enough + 1))
    }

    /// A branch with a bound this high holds no better plan.
    fn pruning_threshold(&self) -> f64 {
        bound_that_meets(self.upper_bound() as f64)
    }

    /// A branch with a bound this high needs no more work.
    fn goal(&self) -> f64 {
        let work = self.bound_work + self.swap_work();
        let gap = match self.work_when_gap_met {
            _ if work < WORK_FOR_THE_OPTIMUM
                || self.stop.enough.is_some()
                || self.improver.incumbent_total >= STRANDED =>
            {
                return self.pruning_threshold();
            }
            Some(then) if work > 2 * then + WORK_FOR_POLISH => self.stop.gap,
            _ => self.stop.gap / POLISH_GAP_DIVISOR,
        };
        if gap > 0.0 {
            self.pruning_threshold().min(self.improver.incumbent_total as f64 * (1.0 - gap * 0.999_999))
        } else {
            self.pruning_threshold()
        }
    }

    /// Raises a branch's bound until it is pruned, or stalls and branches.
    fn explore(&mut self, node: &mut SparseNode) -> Result<()> {
        let problem = self.improver.swaps.lists.problem;
        let mut multipliers = node.multipliers.to_vec();
        let mut ascent = VolumeAscent::new(multipliers.len(), node.fixes.len());
        let (mut highest, mut slow_rounds) = (f64::NEG_INFINITY, 0);
        let Some(mut subproblem) = Subproblem::of(&node.fixes, problem, self.allowed) else { return Ok(()) };
        for round in 0.. {
            let lists = &self.improver.swaps.lists;
            let Some(certificate) = Certificate::of(lists, &node.fixes, &subproblem, &mut multipliers) else {
                break;
            };
            debug_assert!(
                certificate.bound <= self.improver.incumbent_total as f64
                    || self.improver.incumbent_total >= STRANDED
                    || !Fix::are_kept(&node.fixes, &self.improver.incumbent)
                    || !self.allowed.admits(problem, &self.improver.incumbent),
                "a branch's bound is above a plan in it"
            );
            self.bound_work += 2 * certificate.pairs_read;
            ascent.review(&subproblem, &certificate, highest, self.pruning_threshold());
            let gain = certificate.bound - highest;
            if gain > 0.0 {
                highest = certificate.bound;
                (node.bound, node.multipliers) = (node.bound.max(highest), Arc::new(multipliers.clone()));
                if node.depth == 0 {
                    self.root_multipliers = node.multipliers.clone();
                }
            }
            if round > 0 && node.bound < self.pruning_threshold() && !self.must_stop() {
                self.look_for_plans(node, &subproblem, &ascent.openings, round)?;
            }
            self.note_progress(node.bound);
            if node.bound >= self.goal() || self.must_stop() {
                self.set_aside = self.set_aside.min(node.bound);
                break;
            }

            for (at, &site) in subproblem.free.iter().enumerate() {
                if certificate.bound_if_flipped(at) >= self.pruning_threshold() {
                    node.fixes[site as usize] =
                        if certificate.is_chosen[at] { Fix::Open } else { Fix::Closed };
                }
            }
            subproblem = match Subproblem::of(&node.fixes, problem, self.allowed) {
                Some(left) if left.free.is_empty() => {
                    return self.improver.consider(&left.plan(&node.fixes, &[]));
                }
                Some(left) => left,
                None => break,
            };
            // While no plan serves everyone the gap is boundless, so the bound's own size stands in for it.
            let gap = (self.pruning_threshold() - highest).min(node.bound.max(1.0));
            let is_slow =
                gain <= gap * if node.depth == 0 { SLOW_PROGRESS_AT_ROOT } else { SLOW_PROGRESS_IN_NODE };
            slow_rounds = if is_slow { slow_rounds + 1 } else { 0 };
            let patience =
                if ascent.has_converged() { SLOW_ROUNDS_AT_ROOT } else { SLOW_ROUNDS_AT_UNCONVERGED_ROOT };
            if slow_rounds >= if node.depth == 0 { patience } else { SLOW_ROUNDS_IN_NODE } {
                return self.branch(node, &subproblem, &ascent.openings);
            }
            self.ascend(node, &subproblem, &mut ascent, &mut multipliers)?;
        }
        Ok(())
    }

    fn ascend(
        &mut self,
        node: &SparseNode,
        subproblem: &Subproblem,
        ascent: &mut VolumeAscent,
        multipliers: &mut [f32],
    ) -> Result<()> {
        let goal = RoundGoal {
            target: 1.0
                + if self.improver.incumbent_total < STRANDED {
                    self.improver.incumbent_total as f64
                } else {
                    4.0 * node.bound
                },
            // A little more, since passes are only in single precision.
            enough: self.pruning_threshold() * (1.0 + 1e-6),
            must_stop: &|| self.must_stop(),
        };
        let round = ascent.ascend(&self.improver.swaps.lists, &node.fixes, subproblem, multipliers, goal)?;
        self.bound_work += round.work;
        if self.must_stop() { Ok(()) } else { self.improver.swaps.lists.grow(&round.capped) }
    }

    /// Tries the rounded fractional openings, and as work allows, the plans around them.
    fn look_for_plans(
        &mut self,
        node: &SparseNode,
        subproblem: &Subproblem,
        openings: &[f32],
        round: u32,
    ) -> Result<()> {
        let plan = subproblem.rounded_plan(&node.fixes, openings);
        self.improver.consider(&plan)?;
        if self.bound_work >= self.work_for_covers {
            // The longer a question has stayed open, the less likely it is that the bound will close it.
            let times = (self.bound_work / WORK_PER_COVER_MULTIPLE + 1).min(MOST_COVER_MULTIPLE);
            let searched = self.improver.search_cover(times * self.bound_work);
            self.work_for_covers =
                if self.improver.had_room(searched)? { self.bound_work * 3 / 2 } else { u64::MAX };
        }
        let allowance = (self.bound_work as f64 * LOCAL_SEARCH_WORK_SHARE) as u64;
        if self.swap_work() < allowance && (node.depth > 0 || round >= ROUNDS_BEFORE_DESCENT) {
            self.improver.learn_from(&plan)?;
            if node.depth > 0 || round >= ROUNDS_BEFORE_SHAKING {
                self.improver
                    .perturb(openings, allowance.saturating_sub(self.swap_work()) + self.bound_work / 50)?;
            }
        }
        Ok(())
    }

    /// Branches on a site whose opening is fractional.
    fn branch(&mut self, node: &mut SparseNode, subproblem: &Subproblem, openings: &[f32]) -> Result<()> {
        let problem = self.improver.swaps.lists.problem;
        let Some(site) = subproblem.site_to_branch_on(problem, &node.fixes, openings, OPENING_TO_BRANCH_ON)
        else {
            return Ok(());
        };
        // The two children share their multipliers.
        if !self.memory.admit(
            self.waiting.len() + 2,
            node.fixes.len(),
            size_of_val(&node.multipliers[..]) / 2,
        )? {
            node.multipliers = self.root_multipliers.clone();
        }
        for fix in [Fix::Open, Fix::Closed] {
            let mut fixes = node.fixes.clone();
            fixes[site as usize] = fix;
            self.waiting.push(SparseNode {
                fixes,
                multipliers: node.multipliers.clone(),
                bound: node.bound,
                depth: node.depth + 1,
            });
        }
        Ok(())
    }
}

/// The heap gives the lowest whole bound first, and of equals the deepest.
impl Ord for SparseNode {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.ceil().total_cmp(&self.bound.ceil()).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for SparseNode {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for SparseNode {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for SparseNode {}
