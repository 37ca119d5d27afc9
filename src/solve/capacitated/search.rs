//! What the heuristics and the tree share during one solve: the incumbent, and the work that each has done.

use rustc_hash::FxHashSet;

use super::flow::{CapacitatedScore, Flow, Portion};
use super::packing::Packing;
use super::relaxation::BoundedQuantity;
use super::tuning::{HEURISTIC_WORK_RATIO_SPLIT, HEURISTIC_WORK_RATIO_WHOLE, WORK_PER_ANNEALING_STEP};
use crate::solve::lagrangian::tree::Tree;
use crate::support::error::Result;
use crate::support::groups::Groups;

/// The state of one solve.
pub struct CapacitatedSearch<'s, 'a> {
    pub flow: &'s mut Flow<'a>,
    pub tree: &'s Tree<'s>,
    pub rng: &'s mut fastrand::Rng,
    pub bounded: BoundedQuantity,
    pub incumbent: Vec<bool>,
    pub score: CapacitatedScore,
    /// The incumbent's assignment, where no point may be split.
    pub packing: Option<Packing>,
    /// The same where they may, kept in case there is no time to find it again.
    pub portions: Groups<Portion>,
    /// No plan leaves less unserved.
    pub least_unserved: u64,
    /// The plans from the tree that have been evaluated, each as its changes from today.
    pub tried: FxHashSet<Vec<u32>>,
    pub bound_work: u64,
    pub flow_work_at_start: u64,
    pub annealing_steps: u64,
}

impl CapacitatedSearch<'_, '_> {
    pub(super) fn plan_work(&self) -> u64 {
        self.flow.work - self.flow_work_at_start + self.annealing_steps * WORK_PER_ANNEALING_STEP
    }

    pub(super) fn has_work_for_plans(&self) -> bool {
        let ratio =
            if self.packing.is_some() { HEURISTIC_WORK_RATIO_WHOLE } else { HEURISTIC_WORK_RATIO_SPLIT };
        (self.plan_work() as f64) < ratio * self.bound_work as f64
    }

    pub(super) fn is_due(&self) -> bool {
        self.tree.stop.is_due(self.tree.run)
    }

    /// Whether the flow now has this plan's assignment.
    pub(super) fn try_plan(&mut self, plan: &[bool], rival: CapacitatedScore) -> Result<bool> {
        self.flow.try_plan(plan, Some(rival), || self.tree.stop.is_due(self.tree.run))
    }
}
