//! A memetic algorithm: annealing and crossover in turn.
//!
//! Slow annealing finds a good layout, and crossover mends its patches. But a population soon converges,
//! so each generation starts afresh, and only its winner joins the elite pool.

use fastrand::Rng;
use rayon::prelude::*;

use super::limits::CoverLimits;
use super::sets::Cover;
use super::state::{CoverageState, ScoredPlan};
use super::tuning::{
    ELITE_POOL_SIZE, MOST_PAIRS_IN_A_GENERATION, NEW_PLAN_TEMPERATURE, RECOMBINATION_TENTHS,
    REHEAT_TEMPERATURES, SWEEPS_FOR_A_NEW_PLAN, SWEEPS_FOR_A_REHEAT,
};
use crate::solve::median::local_search::swaps::sites_of;

/// The best winners of past generations, the best first.
#[derive(Default)]
pub struct ElitePool {
    winners: Vec<ScoredPlan>,
}

struct Recombiner<'a> {
    cover: &'a Cover,
    limits: CoverLimits<'a>,
    /// A sweep tries one swap for each open site.
    work_per_sweep: u64,
}

impl ElitePool {
    /// The best of `start` and of all that evolves in about this much work on each of two threads.
    pub fn improve(
        &mut self,
        cover: &Cover,
        start: &[bool],
        work: u64,
        rng: &mut Rng,
        limits: CoverLimits,
    ) -> Vec<bool> {
        let work_per_sweep =
            sites_of(start).map(|site| cover.points_of_site.of(site).len() as u64 + 16).sum::<u64>().max(1);
        let recombiner = Recombiner { cover, limits, work_per_sweep };
        let for_new_plans = work * 10 / (10 + RECOMBINATION_TENTHS.iter().sum::<u64>());
        let pairs =
            (for_new_plans / (4 * SWEEPS_FOR_A_REHEAT * work_per_sweep)).clamp(1, MOST_PAIRS_IN_A_GENERATION);
        let generations = for_new_plans.div_ceil(pairs * SWEEPS_FOR_A_NEW_PLAN * work_per_sweep).max(1);
        let each = (for_new_plans / generations / pairs).max(1);
        let [within, among] = RECOMBINATION_TENTHS.map(|tenths| 2 * pairs * each * tenths / 10);
        for _ in (0..generations).take_while(|_| !limits.stop.is_due(limits.run)) {
            let rngs: Vec<Rng> = (0..2 * pairs).map(|_| rng.fork()).collect();
            let new_plan = |mut rng: Rng| cover.anneal(start, NEW_PLAN_TEMPERATURE, each, &mut rng, limits);
            let mut plans: Vec<ScoredPlan> = rngs.into_par_iter().map(new_plan).collect();
            recombiner.evolve(&mut plans, within, rng);
            self.winners.push(recombiner.best_of(plans[0].clone(), &plans));
            self.winners.sort_by_key(|plan| -plan.covered);
            self.winners.dedup_by_key(|plan| plan.covered);
            self.winners.truncate(ELITE_POOL_SIZE);
            recombiner.evolve(&mut self.winners, among, rng);
        }
        recombiner.best_of(CoverageState::new(cover, start).scored(), &self.winners).open
    }
}

impl Recombiner<'_> {
    /// Each plan in turn takes what is better in another, is reheated and annealed, and keeps what that improved.
    fn evolve(&self, plans: &mut Vec<ScoredPlan>, work: u64, rng: &mut Rng) {
        let Self { cover, limits, .. } = *self;
        let CoverLimits { allowed, stop, run } = limits;
        let (each, mut spent) =
            ((SWEEPS_FOR_A_REHEAT * self.work_per_sweep).min(work / plans.len() as u64).max(1), 0);
        while spent < work && !stop.is_due(run) {
            let child = |(plan, mut rng): (&ScoredPlan, Rng)| {
                let mut work = each;
                let parent =
                    cover.cross(&plan.open, &plans[rng.usize(..plans.len())].open, allowed, &mut work);
                let temperature = REHEAT_TEMPERATURES[0]
                    * (REHEAT_TEMPERATURES[1] / REHEAT_TEMPERATURES[0]).powf(rng.f64());
                let annealed = cover.anneal(&parent.open, temperature, each, &mut rng, limits);
                (self.better_cross(&parent, &annealed, &mut work), work)
            };
            let tasks: Vec<_> = plans.iter().map(|plan| (plan, rng.fork())).collect();
            let (children, works): (Vec<_>, Vec<_>) = tasks.into_par_iter().map(child).unzip();
            (*plans, spent) = (children, spent + works.iter().sum::<u64>());
        }
    }

    fn best_of(&self, first: ScoredPlan, others: &[ScoredPlan]) -> ScoredPlan {
        others.iter().fold(first, |best, other| self.better_cross(&best, other, &mut 0))
    }

    fn better_cross(&self, one: &ScoredPlan, other: &ScoredPlan, work: &mut u64) -> ScoredPlan {
        let [from_other, from_one] = [[other, one], [one, other]]
            .map(|[plan, mate]| self.cover.cross(&plan.open, &mate.open, self.limits.allowed, work));
        if from_other.covered > from_one.covered { from_other } else { from_one }
    }
}
