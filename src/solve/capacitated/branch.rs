//! Branch and bound under capacities: first on the weight that is unserved, then on the total.

use super::enumeration::{self, Enumerated};
use super::flow::{CapacitatedScore, UNSERVED};
use super::relaxation::{BoundedQuantity, KnapsackCore};
use super::search::CapacitatedSearch;
use super::tuning::{
    DESCENT_MARGIN_DIVISOR, FIRST_ANNEALING_STEPS_PER_POINT, LEAST_SUBGRADIENT_TO_LENGTHEN, MANY_POINTS,
    MOST_PAIRS_FOR_COMPLETE_LISTS, MOST_PAIRS_TO_BOUND_UNSERVED, MOST_PASSES_TO_BOUND_UNSERVED,
    MOST_POINTS_TO_ENUMERATE, WORK_PER_ANNEALING_STEP,
};
use crate::solve::costs::source::UNLIMITED;
use crate::solve::lagrangian::tree::{DualState, Model, Tree};
use crate::solve::lagrangian::{Fix, Subproblem};
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

/// A plan with much capacity, and a capacity that no allowed plan exceeds.
fn roomiest(tree: &Tree, capacities: &[u64]) -> Option<(Vec<bool>, u64)> {
    let fixes = Fix::at_the_root(tree.problem);
    let subproblem = Subproblem::of(&fixes, tree.problem, tree.allowed)?;
    let largest = subproblem
        .without_upkeep()
        .solve(&Vec::from_iter(subproblem.free.iter().map(|&site| capacities[site as usize] as f64)));
    let locked = (0..fixes.len()).filter(|&site| fixes[site] == Fix::Open).map(|site| capacities[site]);
    let room = locked.fold((largest.profit + 1e-3).floor() as u64, u64::saturating_add);
    Some((subproblem.plan(&fixes, &largest.chosen), room))
}

/// The weight that even the roomiest plan leaves unserved.
pub fn beyond_all_room(tree: &Tree, capacities: &[u64]) -> u64 {
    roomiest(tree, capacities)
        .map_or(0, |(_, room)| tree.problem.weights.iter().sum::<u64>().saturating_sub(room))
}

impl CapacitatedSearch<'_, '_> {
    /// Returns the least weight that any plan leaves unserved.
    pub(super) fn minimise_unserved(&mut self, is_objective: bool) -> Result<u64> {
        let (problem, fixes) = (self.tree.problem, Fix::at_the_root(self.tree.problem));
        let Some((roomiest, room)) =
            roomiest(self.tree, &self.flow.capacities).filter(|_| self.score.unserved > 0)
        else {
            return Ok(0);
        };
        let most_room = self.flow.capacities[..fixes.len()].iter().max().copied().unwrap_or(0);
        let too_heavy =
            problem.weights.iter().filter(|&&weight| self.packing.is_some() && weight > most_room).sum();
        let least = problem.weights.iter().sum::<u64>().saturating_sub(room).max(too_heavy);
        self.least_unserved = least.min(self.score.unserved);
        if self.score.unserved > least && !is_objective {
            if self.tree.allowed.admits(problem, &roomiest) {
                self.descend(&roomiest)?;
            }
            self.anneal(FIRST_ANNEALING_STEPS_PER_POINT * self.flow.lists.len() as u64, false)?;
        }
        if self.score.unserved <= least
            || (!is_objective && self.flow.lists.len() * fixes.len() > MOST_PAIRS_TO_BOUND_UNSERVED)
        {
            return Ok(least.min(self.score.unserved));
        }
        let short = Vec::from_iter(
            (0..self.flow.lists.len() as u32).filter(|&point| !self.flow.lists.is_complete(point)),
        );
        if self.tree.run.unless_outgrown(self.flow.lengthen(&short, true))?.is_none() {
            return Ok(least);
        }
        self.flow.reoptimise()?;
        self.bounded = BoundedQuantity::Unserved;
        let stop = if is_objective {
            self.tree.stop
        } else {
            Stop {
                gap: 0.0,
                most_passes: Some(MOST_PASSES_TO_BOUND_UNSERVED),
                enough: None,
                ..self.tree.stop
            }
        };
        let tree = Tree {
            stop,
            on_progress: if is_objective { self.tree.on_progress } else { &|_, _| {} },
            ..*self.tree
        };
        let bound = if is_objective { self.prove(&tree)? } else { tree.search(self)? };
        Ok((bound.ceil() as u64).clamp(least, self.score.unserved))
    }

    /// The tree cannot split whole assignments, so once it is done, only better ones can close the gap.
    pub(super) fn prove(&mut self, tree: &Tree) -> Result<f64> {
        let bound = tree.search(self)?;
        while self.packing.is_some() && !tree.is_met(self, bound) && !tree.must_stop(self) {
            if tree.run.unless_outgrown(self.anneal(self.next_annealing(), true))?.is_none() {
                break;
            }
            (tree.on_progress)(self.total(), bound.min(self.total()));
        }
        Ok(bound.min(self.total()))
    }
}

impl Model for CapacitatedSearch<'_, '_> {
    fn total(&self) -> f64 {
        if self.bounded == BoundedQuantity::Unserved {
            self.score.unserved as f64
        } else {
            self.score.total as f64
        }
    }

    fn incumbent(&self) -> &[bool] {
        &self.incumbent
    }

    fn grain(&self) -> f64 {
        1.0
    }

    fn work(&self) -> u64 {
        self.bound_work + self.plan_work()
    }

    fn first_multipliers(&mut self) -> Result<Vec<f64>> {
        self.flow.move_to(&self.incumbent)?;
        let potentials: Vec<i64> =
            (0..self.flow.lists.len() as u32).map(|point| self.flow.point_potential(point)).collect();
        let most = potentials
            .iter()
            .copied()
            .filter(|&potential| potential < i64::from(UNLIMITED))
            .max()
            .unwrap_or(0);
        let multiplier = |&potential: &i64| {
            if self.bounded == BoundedQuantity::Unserved {
                0.25 + 0.5 * f64::from(u8::from(potential > UNSERVED / 2))
            } else {
                potential.min(most) as f64
            }
        };
        Ok(potentials.iter().map(multiplier).collect())
    }

    fn ascend(
        &mut self,
        fixes: &[Fix],
        subproblem: &Subproblem,
        ascent: &mut DualState,
        enough: f64,
    ) -> Result<(f64, Vec<f64>)> {
        let is_capped = |&point: &u32| {
            let wants_more = ascent
                .direction
                .get(point as usize)
                .is_some_and(|&subgradient| subgradient > LEAST_SUBGRADIENT_TO_LENGTHEN);
            wants_more
                && ascent.multipliers[point as usize] >= 0.999 * self.flow.exit_cost(point) as f64
                && self.flow.weight(point) > 0
                && !self.flow.lists.is_complete(point)
        };
        let capped: Vec<u32> = (0..self.flow.lists.len() as u32).filter(is_capped).collect();
        self.flow.lengthen(&capped, false)?;
        self.flow.hold_memory()?;
        let core = KnapsackCore::new(
            self.flow,
            self.bounded,
            self.packing.is_some(),
            fixes,
            subproblem,
            &mut ascent.multipliers,
        )?;
        self.bound_work += core.work_per_round();
        // Upkeep is no part of the weight that is unserved, but the subproblem takes it off.
        let without_upkeep = (self.bounded == BoundedQuantity::Unserved).then(|| subproblem.without_upkeep());
        let (base, profits) = core.ascend(
            without_upkeep.as_ref().unwrap_or(subproblem),
            ascent,
            [enough, self.total() * 1.001 + 1.0],
            || self.is_due(),
        );
        Ok(if without_upkeep.is_some() {
            subproblem.with_upkeep_given_back(base, profits)
        } else {
            (base, profits)
        })
    }

    fn look_for_plans(&mut self, plan: &[bool]) -> Result<()> {
        if self.packing.is_some()
            && self.has_work_for_plans()
            && self.annealing_steps * WORK_PER_ANNEALING_STEP < self.plan_work() * 4 / 5 + 1
        {
            self.anneal(self.next_annealing(), true)?;
        }
        if self.has_work_for_plans()
            && self.tree.allowed.admits(self.tree.problem, plan)
            && self.tried.insert(self.tree.problem.changes(plan))
        {
            let close = CapacitatedScore {
                total: self.score.total + self.score.total / DESCENT_MARGIN_DIVISOR,
                ..self.score
            };
            if self.try_plan(plan, close)? && self.flow.score() <= close {
                self.descend(plan)?;
            }
        }
        Ok(())
    }

    fn neighbourhood_in_doubt(&self, fixes: &[Fix], openings: &[f32]) -> Result<Option<Vec<u32>>> {
        if self.flow.lists.len() < MANY_POINTS {
            Ok(None)
        } else {
            self.flow.neighbourhood_in_doubt(fixes, openings)
        }
    }

    fn settle(&mut self, plan: &[bool]) -> Result<bool> {
        self.flow.move_to(plan)?;
        self.keep_flow_if_better()?;
        if self.flow.score() >= self.score
            || self.flow.lists.len() > MOST_POINTS_TO_ENUMERATE
            || self.flow.lists.len() * plan.len() > MOST_PAIRS_FOR_COMPLETE_LISTS
        {
            return Ok(self.flow.score() >= self.score);
        }
        let Enumerated { packing: found, is_finished, steps } = enumeration::search(self.flow, self.score);
        self.bound_work += 20 * u64::from(steps);
        found.into_iter().for_each(|packing| self.keep_if_better(packing));
        Ok(is_finished)
    }
}
