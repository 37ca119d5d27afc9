//! Raises the Lagrangian bound with the volume algorithm (Barahona and Anbil).
//! Nothing here is trusted: a certificate checks the result.

use super::certificate::Certificate;
use super::core::CoreProblem;
use super::rows::RowResult;
use super::subproblem::{Fix, Subproblem};
use super::tuning::{
    CLOSENESS_DECAY, CONVERGED_STEP_SHARE, CORE_WIDENING, FIRST_BLEND, FIRST_CORE_CLOSENESS,
    FIRST_STEP_SHARE, LEAST_BLEND, PASSES_PER_CORE, PASSES_PER_ROUND, PROGRESS_TO_KEEP_BLEND,
    PROGRESS_TO_KEEP_STEP, STEP_GROWTH, STEP_SHRINKAGE, SUBGRADIENT_TO_GROW_LIST,
};
use crate::solve::costs::lists::Lists;
use crate::support::error::Result;

/// What carries over from one round of passes to the next.
pub struct VolumeAscent {
    /// For each demand point, the running mean of its subgradient.
    subgradients: Vec<f32>,
    /// For each site, its fractional opening: the running share of passes that chose it.
    pub openings: Vec<f32>,
    /// For each site, how near it has lately come to being chosen; 1 is chosen.
    closeness: Vec<f32>,
    least_closeness: f32,
    /// A new pass's weight in the running means.
    blend: f32,
    step_share: f64,
    passes_made: u32,
    /// How far the subproblem's solutions have fallen short of spending the budget.
    owed: f64,
    passes_without_gain: u32,
    /// The bound that the last round reached on its core alone.
    core_bound: f64,
}

pub struct RoundGoal<'a> {
    /// Steps are as long as would reach this.
    pub target: f64,
    /// The round ends once the bound is this high.
    pub enough: f64,
    pub must_stop: &'a dyn Fn() -> bool,
}

/// What a round of passes came to.
pub struct RoundOutcome {
    /// The points whose multipliers are capped by the end of their lists.
    pub capped: Vec<u32>,
    pub work: u64,
}

impl VolumeAscent {
    pub fn new(demand_count: usize, site_count: usize) -> Self {
        Self {
            subgradients: vec![0.0; demand_count],
            openings: vec![0.0; site_count],
            closeness: vec![0.0; site_count],
            least_closeness: FIRST_CORE_CLOSENESS,
            blend: FIRST_BLEND,
            step_share: FIRST_STEP_SHARE,
            passes_made: 0,
            owed: 0.0,
            passes_without_gain: 0,
            core_bound: f64::NEG_INFINITY,
        }
    }

    /// Learns from the certificate of the last round's multipliers. `highest` is the best before it,
    /// and `wanted` the bound that is wanted.
    pub fn review(&mut self, subproblem: &Subproblem, certificate: &Certificate, highest: f64, wanted: f64) {
        // Sites outside the core undid much of what it promised, so more must be let in.
        if self.core_bound - certificate.bound
            > (self.core_bound - highest).abs() / 2.0 + 1e-5 * self.core_bound.abs()
        {
            self.least_closeness *= CORE_WIDENING;
        }
        let (gain, gap) = (certificate.bound - highest, wanted - certificate.bound.max(highest));
        // Where few sites are chosen among many alike, only a longer mean shows the way up.
        if gain < PROGRESS_TO_KEEP_BLEND * gap {
            self.blend = (self.blend / 2.0).max(LEAST_BLEND);
        }
        // A whole round with next to no gain has been overshooting.
        if gain < PROGRESS_TO_KEEP_STEP * gap {
            self.step_share /= 2.0;
        }
        for (at, &site) in subproblem.free.iter().enumerate() {
            let (profit, rival) =
                (certificate.profits[at], certificate.profits[at] + certificate.reduced_costs[at]);
            let now = if certificate.is_chosen[at] || profit >= rival { 1.0 } else { profit / rival };
            let closeness = &mut self.closeness[site as usize];
            *closeness = (*closeness * CLOSENESS_DECAY).max(now as f32);
        }
    }

    /// Whether the steps have grown so short that little more will come of them.
    pub fn has_converged(&self) -> bool {
        self.step_share < CONVERGED_STEP_SHARE
    }

    /// Makes a round of passes, and leaves the best multipliers in `multipliers`.
    pub fn ascend(
        &mut self,
        lists: &Lists,
        fixes: &[Fix],
        subproblem: &Subproblem,
        multipliers: &mut [f32],
        goal: RoundGoal,
    ) -> Result<RoundOutcome> {
        let contenders =
            subproblem.narrowed(|at| self.closeness[subproblem.free[at] as usize] >= self.least_closeness);
        let mut core = CoreProblem::new(lists, fixes, contenders, multipliers, &self.subgradients)?;
        let mut openings: Vec<f32> =
            core.subproblem.free.iter().map(|&site| self.openings[site as usize]).collect();
        let (mut chosen, mut passes) = (Vec::new(), PASSES_PER_CORE);
        self.core_bound = f64::NEG_INFINITY;
        for _ in 0..PASSES_PER_ROUND {
            let value = core.evaluate(&mut chosen, &mut self.owed);
            (passes, self.passes_made) = (passes + 1, self.passes_made + 1);
            let blend = self.blend.max(1.0 / self.passes_made as f32);
            openings.iter_mut().for_each(|opening| *opening *= 1.0 - blend);
            chosen.iter().for_each(|&at| openings[at as usize] += blend);
            let direction = core.absorb(value > self.core_bound, blend);
            if self.core_bound.is_finite() {
                self.adapt_step(value > self.core_bound, direction.is_confirmed);
            }
            self.core_bound = self.core_bound.max(value);
            if self.core_bound >= goal.enough || direction.squared_length <= 0.0 || (goal.must_stop)() {
                break;
            }
            core.step(
                (self.step_share * (goal.target - self.core_bound) / direction.squared_length).min(1.0)
                    as f32,
            );
        }

        self.openings.fill(0.0);
        core.subproblem
            .free
            .iter()
            .zip(openings)
            .for_each(|(&site, opening)| self.openings[site as usize] = opening);
        let mut capped = Vec::new();
        for RowResult { demand, weighted_multiplier, subgradient } in core.results() {
            let multiplier = weighted_multiplier / lists.problem.weights[demand as usize] as f32;
            (multipliers[demand as usize], self.subgradients[demand as usize]) = (multiplier, subgradient);
            if subgradient > SUBGRADIENT_TO_GROW_LIST
                && multiplier >= 0.999 * lists.row(demand).cutoff as f32
                && lists.cutoff_can_rise(demand)
            {
                capped.push(demand);
            }
        }
        Ok(RoundOutcome { capped, work: passes * core.work_per_pass() })
    }

    fn adapt_step(&mut self, has_gained: bool, is_confirmed: bool) {
        self.passes_without_gain = if has_gained { 0 } else { self.passes_without_gain + 1 };
        if has_gained && is_confirmed {
            self.step_share = (self.step_share * STEP_GROWTH).min(2.0);
        }
        // By now the running direction has had time to turn, so the step is what is wrong.
        if self.passes_without_gain >= PASSES_PER_ROUND.min((0.5 / self.blend) as u32) {
            self.passes_without_gain = 0;
            self.step_share *= STEP_SHRINKAGE;
        }
    }
}
