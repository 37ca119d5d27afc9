//! Simulated annealing for the weight that is covered: a plan's sites shift to their neighbours.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::limits::CoverLimits;
use super::sets::Cover;
use super::state::{CoverageState, ScoredPlan};
use super::tuning::{
    COOLING_FRACTION, FINAL_TEMPERATURE, MOST_NEIGHBOURS, POINTS_SAMPLED_FOR_NEIGHBOURS,
    SITES_DRAWN_FOR_A_JUMP, STEPS_PER_JUMP,
};
use crate::solve::median::local_search::crossover::IncrementalPlan;
use crate::solve::model::allowed::Rule;

impl Cover {
    /// The best plan met in the second half of an annealing run of about so much work.
    pub(super) fn anneal(
        &self,
        start: &[bool],
        first_temperature: f64,
        work: u64,
        rng: &mut Rng,
        CoverLimits { allowed, stop, run }: CoverLimits,
    ) -> ScoredPlan {
        let (mut state, mut movable) = (CoverageState::new(self, start), self.movable(start));
        let mean_alone = movable.iter().map(|&site| state.covered_alone[site as usize] as f64).sum::<f64>()
            / movable.len() as f64;
        let mut candidates: usize = movable.iter().map(|&site| self.kind(site)).sum();
        let (mut best, mut temperature) = (None::<ScoredPlan>, 0.0);
        for step in (0u64..).take_while(|_| mean_alone > 0.0) {
            if step % 256 == 0 {
                let done = state.work as f64 / work as f64;
                if state.work >= work || stop.is_due(run) {
                    break;
                }
                temperature = if done < COOLING_FRACTION {
                    mean_alone * first_temperature * (FINAL_TEMPERATURE / first_temperature).powf(done)
                } else {
                    0.0
                };
            }
            state.work += 16;
            let (at, open) = if step % STEPS_PER_JUMP == 0 {
                let drawn = (0..SITES_DRAWN_FOR_A_JUMP).map(|_| rng.usize(..movable.len()));
                (
                    drawn.min_by_key(|&at| state.covered_alone[movable[at] as usize]).unwrap_or(0),
                    rng.u32(..start.len() as u32),
                )
            } else {
                let at = rng.usize(..movable.len());
                let near =
                    self.neighbours[movable[at] as usize].get_or_init(|| self.neighbours_of(movable[at]));
                // The lesser of two draws favours the nearer.
                (at, near[rng.usize(..near.len()).min(rng.usize(..near.len()))])
            };
            let close = movable[at];
            if state.open[open as usize]
                || !Rule::Within(allowed).legal_kinds(candidates)[self.kind(close)][self.kind(open)]
            {
                continue;
            }
            let gain = state.gain(close, open) as f64;
            // Metropolis's rule. A move with a chance below e⁻¹² is refused without a draw.
            if gain >= 0.0 || (gain > -12.0 * temperature && gain > temperature * rng.f64().ln()) {
                [close, open].into_iter().for_each(|site| state.toggle(site));
                (movable[at], candidates) = (open, candidates + self.kind(open) - self.kind(close));
                if 2 * state.work > work && best.as_ref().is_none_or(|best| state.covered > best.covered) {
                    best = Some(state.scored());
                }
            }
        }
        best.unwrap_or_else(|| state.scored())
    }

    /// The nearest first. There is always one, if only the site itself.
    fn neighbours_of(&self, site: u32) -> Vec<u32> {
        let (points, mut shared) = (self.points_of_site.of(site), FxHashMap::<u32, i64>::default());
        for &point in points.iter().step_by(points.len() / POINTS_SAMPLED_FOR_NEIGHBOURS + 1) {
            let others = self.sites_of_point.of(point);
            others
                .iter()
                .for_each(|&other| *shared.entry(other).or_default() += self.true_weights[point as usize]);
        }
        let mut near: Vec<_> =
            shared.into_iter().map(|(other, weight)| (other == site, -weight, other)).collect();
        near.sort_unstable();
        near.into_iter().take(MOST_NEIGHBOURS).map(|(.., other)| other).chain([site]).collect()
    }
}
