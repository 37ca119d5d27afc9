//! The way down the levels, with a proof whenever one may meet the gap.

use std::time::Instant;

use super::branch::Branch;
use super::context::Context;
use super::restricted::{Goal, RestrictedProblem};
use super::search::ClusterSearch;
use super::shifts::shift_sites;
use super::splits::splits_for;
use super::tuning::{
    FINAL_SMOOTHING_PER_COARSENESS, FIRST_SMOOTHING, LEAST_SPLITTING_AIM_PER_GAP, MOST_BRANCHES_ON_CLUSTERS,
    MOST_MULTIPLIERS_IN_A_PROOF, MOST_PROOFS_PER_LEVEL, MOST_RESTRICTIONS_PER_LEVEL, MOST_SITES_PER_CLUSTER,
    PRESSED_ON_TRUE_POINTS, PRESSED_WITHIN, RISE_FOR_ONE_BRANCH, RISE_FOR_SEVERAL_BRANCHES, RISE_FOR_SPLITS,
    SCOUTING_CLUSTERS_PER_SITE, SCOUTING_CLUSTERS_UNDER_A_STEP, SITES_TO_ONE_FOR_EARLY_SHIFTS,
    SITES_TO_ONE_FOR_SHIFTS, SMOOTHING_RESTART_FOR_A_BRANCH, SMOOTHING_RESTART_FOR_A_LEVEL,
    SPLITTING_AIM_AFTER_A_PROOF, SPLITTING_AIM_PER_COARSENESS, SPLITTING_AIM_PER_GAP,
    SPLITTING_CLUSTERS_PER_SITE,
};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::partial::PartialProblem;
use crate::solve::model::problem::Total;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

/// Walks a search down the levels.
pub struct Levels<'s, 'a> {
    search: &'s mut ClusterSearch<'a>,
    smoothing: f64,
    /// Whether the level in hand is to end with a proof that has not yet been made.
    will_prove: bool,
}

impl<'s, 'a> Levels<'s, 'a> {
    pub fn new(search: &'s mut ClusterSearch<'a>) -> Self {
        Self { search, smoothing: FIRST_SMOOTHING, will_prove: false }
    }

    pub fn scout(&mut self) -> Result<()> {
        let for_a_step = (SCOUTING_CLUSTERS_UNDER_A_STEP / self.search.gap().powi(2)) as usize;
        let per_site = SCOUTING_CLUSTERS_PER_SITE.max(if self.search.is_step() { for_a_step } else { 0 });
        while self.search.total > 0 && !self.search.stop.is_due(self.search.context.run) {
            let is_last = self.is_finest()
                || self.search.level.len() >= per_site.saturating_mul(self.search.changing());
            let (sites, _) = self.sites(is_last)?;
            if !self.solve(sites, false)? || is_last {
                break;
            }
            self.refine()?;
        }
        Ok(())
    }

    pub fn prove(&mut self, on_progress: &dyn Fn(Total, Total)) -> Result<()> {
        while !self.search.is_done() {
            on_progress(self.search.total, self.search.bound());
            let (is_finest, is_fine_enough) = (self.is_finest(), self.coarseness() <= self.search.gap());
            let began = self.search.context.run.now();
            let (sites, has_all_that_matter) = self.sites(is_finest)?;
            let [has_many_sites, has_very_many] = [SITES_TO_ONE_FOR_SHIFTS, SITES_TO_ONE_FOR_EARLY_SHIFTS]
                .map(|least| sites.len() >= least * self.search.open_count());
            let within = if has_very_many && self.coarseness() == 0.0 {
                PRESSED_ON_TRUE_POINTS
            } else {
                PRESSED_WITHIN
            };
            if has_many_sites && self.is_pressed(self.search.began, within) {
                shift_sites(self.search)?;
            }
            let had_proof = self.search.bound() > 0;
            self.will_prove = is_finest || (is_fine_enough && has_all_that_matter);
            if !self.solve(sites, self.may_split())? {
                // Time or memory is short, and the multipliers in hand will have to do.
                return if had_proof { Ok(()) } else { self.search.certify() };
            }
            // The next level takes longer than this one did, and must not leave the plan with no proof at
            // all.
            if self.is_pressed(began, PRESSED_WITHIN) && self.search.bound() == 0 {
                self.search.certify()?;
            }
            if is_finest || self.search.is_done() {
                break;
            }
            self.refine()?;
        }
        Ok(())
    }

    fn is_pressed(&self, since: Instant, within: u32) -> bool {
        let now = self.search.context.run.now();
        self.search.stop.deadline.is_some_and(|at| now + (now - since) * within > at)
    }

    fn point_count(&self) -> usize {
        self.search.context.problem.weights.len()
    }

    /// Whether a part of the level in hand has the true points and all sites, so that its bounds are proofs.
    fn is_whole(&self, part: &PartialProblem) -> bool {
        self.coarseness() == 0.0 && part.sites.len() == self.search.context.problem.site_count()
    }

    /// Sites in doubt per cluster: about the share of the bound that is lost by taking clusters for points.
    fn coarseness(&self) -> f64 {
        let count = self.search.level.len();
        if count == self.point_count() { 0.0 } else { self.search.changing() as f64 / count as f64 }
    }

    fn next_count(&self) -> usize {
        let count = self.search.level.len().max(self.search.level.asked) * self.search.context.sizes.growth;
        if 2 * count > self.point_count() { self.point_count() } else { count }
    }

    fn is_finest(&self) -> bool {
        let search = &*self.search;
        let least_sites =
            (search.open_count() + 4 * search.finalist_count()).min(search.bounds_if_open.len());
        search.level.len() == self.point_count() || search.room(self.next_count()) < least_sites
    }

    /// Where the true points are few, branches are better split on those.
    fn may_split(&self) -> bool {
        let search = &*self.search;
        self.point_count() >= search.context.sizes.many_points
            && search.level.len() < self.point_count()
            && search.level.len()
                >= (SPLITTING_CLUSTERS_PER_SITE * search.changing()).min(search.context.sizes.many_points)
    }

    fn refine(&mut self) -> Result<()> {
        self.smoothing *= SMOOTHING_RESTART_FOR_A_LEVEL;
        self.search.move_to_level(self.next_count())
    }

    /// The level's sites, and whether no finer level would have sites that matter more.
    fn sites(&self, wants_all: bool) -> Result<(Vec<u32>, bool)> {
        let search = &*self.search;
        let (Context { problem, sizes, .. }, clusters) = (search.context, search.level.len());
        let (count, room) = (problem.site_count(), search.room(clusters));
        if !search.has_proof && count <= room && (wants_all || count <= MOST_SITES_PER_CLUSTER * clusters) {
            return Ok(((0..count as u32).collect(), true));
        }
        let (spread, mut sites) = match search.has_proof {
            true => {
                (sizes.clusters_per_site * search.open_count(), search.contenders(search.pruning_threshold()))
            }
            false => (clusters, self.finalists()),
        };
        // Sites everywhere keep the multipliers from rising where there is no contender.
        let spread = search.context.level(spread.min(room / 2));
        sites.truncate(room.saturating_sub(spread.len()));
        sites.extend(search.context.nearest_sites(&spread)?);
        sites.extend(
            search
                .branches
                .iter()
                .flat_map(|branch| &branch.plan)
                .copied()
                .chain(sites_of(&search.incumbent.open)),
        );
        Ok((sites, search.has_proof || count > search.room(self.next_count())))
    }

    fn finalists(&self) -> Vec<u32> {
        self.search.contenders(f64::INFINITY).into_iter().take(self.search.finalist_count()).collect()
    }

    /// Finds the level's multipliers and its plan, and makes any proof. Returns false if no restricted
    /// problem could be made.
    fn solve(&mut self, sites: Vec<u32>, may_split: bool) -> Result<bool> {
        if !self.search.uses_quantised_costs() {
            let branch = self.search.branches[0].clone();
            self.search.branches[0].multipliers = self.search.look_for_a_plan(&branch, sites)?;
            if self.will_prove {
                self.search.certify()?;
            }
            return Ok(true);
        }
        let part = self.search.context.part(&self.search.level, sites);
        for attempt in 0..MOST_RESTRICTIONS_PER_LEVEL {
            let rise = match self.search.branches.len() {
                _ if may_split && !self.will_prove => RISE_FOR_SPLITS,
                1 => RISE_FOR_ONE_BRANCH,
                _ => RISE_FOR_SEVERAL_BRANCHES,
            };
            let Some(restricted) = self.search.restrict(&part, rise, &self.search.stop_for_a_step())? else {
                if attempt == 0 {
                    return Ok(false);
                }
                break;
            };
            let stop = self.search.stop_for_a_step();
            if self.bound_all(&restricted, &stop)? || attempt + 1 == MOST_RESTRICTIONS_PER_LEVEL {
                self.improve_plan()?;
                if may_split {
                    self.split(&restricted, self.aim(), &stop)?;
                }
                return self.certify(Some(&restricted).filter(|_| may_split)).map(|()| true);
            }
        }
        self.certify(None).map(|()| true)
    }

    /// Branches that just miss the pruning threshold are split and proven again, which takes less than a
    /// finer level.
    fn certify(&mut self, restricted: Option<&RestrictedProblem>) -> Result<()> {
        for proofs in 1..=if self.will_prove { MOST_PROOFS_PER_LEVEL } else { 0 } {
            self.search.certify()?;
            let Some(restricted) =
                restricted.filter(|_| !self.search.is_done() && proofs < MOST_PROOFS_PER_LEVEL)
            else {
                break;
            };
            let (total, level_total) = (self.search.total as f64, self.search.level_total());
            let loss = |branch: &Branch| branch.estimate / level_total - branch.proven / total;
            let aim = SPLITTING_AIM_AFTER_A_PROOF
                * (self.search.gap() - self.search.branches.iter().map(loss).fold(0.0, f64::max));
            if aim < LEAST_SPLITTING_AIM_PER_GAP * self.search.gap()
                || !self.split(restricted, aim, &self.search.stop_for_a_step())?
            {
                break;
            }
        }
        Ok(())
    }

    /// The share of the level's total by which branches may fall short of it and still be left whole.
    fn aim(&self) -> f64 {
        let growth = if self.will_prove { 1 } else { self.search.context.sizes.growth };
        (SPLITTING_AIM_PER_GAP * self.search.gap())
            .max(SPLITTING_AIM_PER_COARSENESS * self.coarseness() / growth as f64)
    }

    fn last_smoothing(&self) -> f64 {
        self.search.last_smoothing().max(FINAL_SMOOTHING_PER_COARSENESS * self.coarseness())
    }

    /// Bounds every branch. Returns whether the ceilings on the multipliers were high enough.
    fn bound_all(&mut self, restricted: &RestrictedProblem, stop: &Stop) -> Result<bool> {
        let (smoothings, mut branches) =
            ([self.smoothing, self.last_smoothing()], std::mem::take(&mut self.search.branches));
        let (count, run) = (branches.len(), self.search.context.run);
        let mut is_settled = true;
        self.search.forget_bounds_if_open();
        for (at, branch) in branches.iter_mut().enumerate() {
            let own = stop.sooner(1.0 / (count - at) as f64, run);
            // A lone branch is bounded to the end, since its fractional openings lead to the plan.
            let goal = if count > 1 { self.search.level_total() * (1.0 - self.aim()) } else { f64::INFINITY };
            let held_back = self.bound(restricted, branch, smoothings, goal, &|| own.is_due(run))?;
            is_settled &=
                held_back <= if count > 1 { self.aim() } else { smoothings[1] } || branch.estimate >= goal;
        }
        if self.is_whole(restricted.part) {
            branches.iter_mut().for_each(|branch| branch.proven = branch.proven.max(branch.estimate));
            (self.search.has_proof, self.will_prove) = (true, false);
        }
        self.search.branches = branches;
        self.smoothing =
            if is_settled { smoothings[1] } else { (smoothings[0] / 2.0).max(2.0 * smoothings[1]) };
        Ok(is_settled)
    }

    /// Returns the share of the total that higher ceilings might add.
    fn bound(
        &mut self,
        restricted: &RestrictedProblem,
        branch: &mut Branch,
        smoothings: [f64; 2],
        goal: f64,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<f64> {
        let Some(bounded) = restricted.bound(branch, smoothings, Goal::Near(goal), must_stop) else {
            branch.estimate = f64::INFINITY;
            return Ok(0.0);
        };
        self.search.note_bounds_if_open(&bounded.free, &bounded.certificate);
        self.search.try_plan_of(branch, &bounded).map(|()| bounded.held_back)
    }

    fn weakest(&self) -> Option<usize> {
        let branches = &self.search.branches;
        (0..branches.len()).min_by(|&a, &b| branches[a].estimate.total_cmp(&branches[b].estimate))
    }

    fn improve_plan(&mut self) -> Result<()> {
        let Some(branch) = self.weakest().map(|at| self.search.branches[at].clone()) else { return Ok(()) };
        if branch.estimate < self.search.level_total() * (1.0 - self.search.gap() / 5.0) {
            self.search.look_for_a_plan(&branch, self.finalists())?;
        }
        Ok(())
    }

    /// Splits the weakest branch until every estimate is within this share of the total. Returns whether it
    /// split any.
    fn split(&mut self, restricted: &RestrictedProblem, aim: f64, stop: &Stop) -> Result<bool> {
        let (run, smoothing, count) =
            (self.search.context.run, self.last_smoothing(), self.search.branches.len());
        while let Some(at) = self.weakest()
            && self.search.branches[at].estimate < self.search.level_total() * (1.0 - aim)
            && self.search.branches.len()
                < MOST_BRANCHES_ON_CLUSTERS.min(MOST_MULTIPLIERS_IN_A_PROOF / self.point_count())
            && !stop.is_due(run)
            && let weakest = &self.search.branches[at]
            && let Some(neighbourhood) =
                self.search.neighbourhood_for(&splits_for(restricted, weakest), weakest)?
        {
            for mut branch in self.search.branches.swap_remove(at).split(neighbourhood) {
                let goal = self.search.level_total() * (1.0 - if self.will_prove { aim } else { 0.0 });
                self.bound(
                    restricted,
                    &mut branch,
                    [SMOOTHING_RESTART_FOR_A_BRANCH * smoothing, smoothing],
                    goal,
                    &|| stop.is_due(run),
                )?;
                self.search.branches.push(branch);
            }
        }
        Ok(self.search.branches.len() > count)
    }
}
