//! Better incumbents: descent by exchanges of sites, and annealing where assignments are whole.

use rustc_hash::FxHashSet;

use super::packing::{NO_SITE, Packing};
use super::ranking;
use super::search::CapacitatedSearch;
use super::tuning::{
    FIRST_ANNEALING_STEPS_PER_POINT, LEAST_HOT_STEPS_PER_POINT, LEAST_OPEN_SITES_LISTED, MANY_POINTS,
    MOST_FAILED_EXCHANGES, POLISHING_STEPS_PER_SITE, WORK_PER_ANNEALING_STEP,
};
use crate::solve::median::local_search::swaps::sites_of;
use crate::support::error::Result;

impl CapacitatedSearch<'_, '_> {
    pub(super) fn next_annealing(&self) -> u64 {
        (self.annealing_steps / 2).max(FIRST_ANNEALING_STEPS_PER_POINT * self.flow.lists.len() as u64)
    }

    pub(super) fn keep_if_better(&mut self, packing: Packing) {
        if packing.score < self.score {
            (self.score, self.incumbent) = (packing.score, packing.open.clone());
            self.packing = Some(packing);
        }
    }

    pub(super) fn anneal(&mut self, steps: u64, is_hot: bool) -> Result<()> {
        let Some(packing) = self.packing.take() else { return Ok(()) };
        let (flow, tree, seeds) = (&*self.flow, self.tree, [self.rng.u64(..), self.rng.u64(..)]);
        let (allowed, stop, run) = (tree.allowed, tree.stop, tree.run);
        let anneal = |seed: u64, is_hot: bool| {
            packing.annealed(flow, Some(allowed), steps, is_hot, &mut fastrand::Rng::with_seed(seed), || {
                stop.is_due(run)
            })
        };
        // A high temperature does harm where the steps are too few to mend it.
        let (one, other) = rayon::join(
            || anneal(seeds[0], is_hot),
            || anneal(seeds[1], is_hot && steps > LEAST_HOT_STEPS_PER_POINT * packing.places.len() as u64),
        );
        self.packing = Some(packing);
        self.annealing_steps += steps;
        [one, other].into_iter().for_each(|packing| self.keep_if_better(packing));
        self.lengthen_cramped_lists()
    }

    /// Gives longer lists to the points that have no site, or little choice of one.
    fn lengthen_cramped_lists(&mut self) -> Result<()> {
        let Some(packing) = &self.packing else { return Ok(()) };
        let is_cramped = |point: u32| {
            self.flow.lists.row(point).pairs.iter().filter(|pair| packing.open[pair.site as usize]).count()
                < LEAST_OPEN_SITES_LISTED
        };
        let is_short = |&point: &u32| {
            self.flow.weight(point) > 0
                && !self.flow.lists.is_complete(point)
                && (packing.places[point as usize].0 == NO_SITE || is_cramped(point))
        };
        let short: Vec<u32> = (0..packing.places.len() as u32).filter(is_short).collect();
        self.flow.lengthen(&short, false)?;
        self.flow.reoptimise()
    }

    /// Takes the plan in the flow, if it beats the incumbent.
    pub(super) fn keep_flow_if_better(&mut self) -> Result<()> {
        if self.flow.score() >= self.score {
            return Ok(());
        }
        if self.packing.is_none() {
            (self.score, self.incumbent) = (self.flow.score(), self.flow.plan().to_vec());
            self.portions = self.flow.portions();
            return Ok(());
        }
        let mut packing = Packing::rounded(self.flow);
        let may_fit = self.flow.score().unserved == 0;
        while let Some(short) = Some(
            packing
                .without_site()
                .iter()
                .copied()
                .filter(|&point| may_fit && !self.flow.lists.is_complete(point))
                .collect::<Vec<_>>(),
        )
        .filter(|short| !short.is_empty())
        {
            self.flow.lengthen(&short, true)?;
            self.flow.reoptimise()?;
            packing = Packing::rounded(self.flow);
        }
        let steps = POLISHING_STEPS_PER_SITE * sites_of(&packing.open).count() as u64;
        self.flow.work += steps * WORK_PER_ANNEALING_STEP;
        let packing =
            packing.annealed(self.flow, None, steps, false, self.rng, || self.tree.run.check().is_err());
        self.keep_if_better(packing);
        Ok(())
    }

    /// Evaluates the most promising exchanges, and makes each that gains.
    pub(super) fn descend(&mut self, plan: &[bool]) -> Result<()> {
        self.flow.move_to(plan)?;
        let mut failed: FxHashSet<Vec<u32>> = FxHashSet::default();
        loop {
            let (before, mut failures) = (self.flow.score(), 0);
            let (mut score, mut plan) = (before, self.flow.plan().to_vec());
            self.flow.hold_memory()?;
            self.flow.work += 10 * self.flow.lists.pair_count as u64;
            let mut touched = FxHashSet::default();
            for sites in ranking::promising(self.flow, self.tree.allowed) {
                if failures >= MOST_FAILED_EXCHANGES || self.is_due() {
                    break;
                }
                if failed.contains(&sites)
                    || sites.iter().any(|site| touched.contains(site))
                    || !self.tree.allowed.admits_exchange(
                        self.tree.problem,
                        &self.tree.problem.changes(&plan),
                        &sites,
                    )
                {
                    continue;
                }
                sites.iter().for_each(|&site| plan[site as usize] ^= true);
                if self.try_plan(&plan, score)? && self.flow.score() < score {
                    (score, failures) = (self.flow.score(), 0);
                    touched.extend(sites);
                    if self.packing.is_none() && self.flow.lists.len() >= MANY_POINTS {
                        self.keep_flow_if_better()?;
                    }
                } else {
                    sites.iter().for_each(|&site| plan[site as usize] ^= true);
                    failed.insert(sites);
                    failures += 1;
                }
            }
            self.flow.move_to(&plan)?;
            if score == before || self.is_due() {
                return self.keep_flow_if_better();
            }
        }
    }
}
