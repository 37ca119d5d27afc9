//! The way down the levels, with a proof whenever one may meet the gap.

use std::time::Instant;

use super::board::{Board, Goal};
use super::branch::Branch;
use super::ground::Ground;
use super::search::{Search, TIME_SHARE};
use super::shifts::shift_sites;
use super::splits::splits_for;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::part::Part;
use crate::solve::model::problem::Total;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;

const FIRST_BLUR: f64 = 0.016;
/// A level starts with so many times the blur that the last one ended with, and a new branch with so many times its last.
const BLUR_FOR_A_LEVEL: f64 = 2.0;
pub const BLUR_FOR_A_BRANCH: f64 = 6.0;
/// Taking clusters for points costs the bound about one part in as many as there are to a site: the
/// coarseness. A level's blur ends at this share of that.
const BLUR_PER_COARSENESS: f64 = 0.3;
/// How far a sheet lets prices rise. Several branches already span a range, and a first split moves prices far.
const RISE: f32 = 0.22;
const RISE_FOR_SEVERAL: f32 = 0.1;
const RISE_FOR_SPLITS: f32 = 0.6;
const MOST_SHEETS_PER_LEVEL: usize = 4;
const MOST_PROOFS_PER_LEVEL: usize = 3;
/// Time is short if less is left than so many times what the work so far, or the last level, took.
const PRESSED_WITHIN: u32 = 4;
/// The true points can take ten times as long as all levels before them, and give a plan only at the end.
const PRESSED_ON_TRUE_POINTS: u32 = 30;
/// Shifts are made if time is short and there are so many sites to each open one. With the second number they
/// take so small a part of it that it need only be likely to run short.
const SITES_TO_ONE_FOR_SHIFTS: [usize; 2] = [128, 400];
/// A level takes every site if there are no more than so many for each cluster.
const SITES_PER_CLUSTER: usize = 4;
/// A search for a rough plan ends at this many clusters for each site in doubt, and from so many on branches are split.
const SCOUTING_CLUSTERS: usize = 200;
const SPLITTING_CLUSTERS: usize = 150;
/// Branches on clusters must each be proven on the true points, so they are few, and hold only so many prices in all.
const MOST_BRANCHES: usize = 14;
const MOST_BRANCH_PRICES: usize = 60_000_000;
/// They are split until they promise this share of the gap, or so many times the coarseness of the level that will prove them.
const AIM_PER_GAP: f64 = 0.55;
const AIM_PER_COARSENESS: f64 = 3.0;
/// After a proof, the aim is this share of what the coarseness has left of the gap, if that is enough to try for.
const AIM_AFTER_LOSS: f64 = 0.85;
const LEAST_AIM_PER_GAP: f64 = 0.3;

/// Walks a search down the levels.
pub struct Levels<'s, 'a> {
    search: &'s mut Search<'a>,
    blur: f64,
    /// Whether the level in hand is to end with a proof that has not yet been made.
    will_prove: bool,
}

impl<'s, 'a> Levels<'s, 'a> {
    pub fn new(search: &'s mut Search<'a>) -> Self {
        Self { search, blur: FIRST_BLUR, will_prove: false }
    }

    pub fn scout(&mut self) -> Result<()> {
        while self.search.total > 0 && !self.search.stop.is_due(self.search.ground.run) {
            let is_last =
                self.is_finest() || self.search.level.len() >= SCOUTING_CLUSTERS * self.search.changing();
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
            let (is_finest, is_fine_enough) = (self.is_finest(), self.coarseness() <= self.search.stop.gap);
            let began = Instant::now();
            let (sites, has_all_that_matter) = self.sites(is_finest)?;
            let [has_many_sites, has_very_many] =
                SITES_TO_ONE_FOR_SHIFTS.map(|least| sites.len() >= least * self.search.open_count());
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
                // Time or memory is short, and the prices in hand will have to do.
                return if had_proof { Ok(()) } else { self.search.certify() };
            }
            // The next level takes longer than this one did, and must not leave the plan with no proof at all.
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
        self.search.stop.deadline.is_some_and(|at| Instant::now() + since.elapsed() * within > at)
    }

    fn point_count(&self) -> usize {
        self.search.ground.problem.weights.len()
    }

    /// Whether a part of the level in hand has the true points and all sites, so that its bounds are proofs.
    fn is_whole(&self, part: &Part) -> bool {
        self.coarseness() == 0.0 && part.sites.len() == self.search.ground.problem.site_count()
    }

    fn coarseness(&self) -> f64 {
        let count = self.search.level.len();
        if count == self.point_count() { 0.0 } else { self.search.changing() as f64 / count as f64 }
    }

    fn next_count(&self) -> usize {
        let count = self.search.level.len().max(self.search.level.asked) * self.search.ground.sizes.growth;
        if 2 * count > self.point_count() { self.point_count() } else { count }
    }

    fn is_finest(&self) -> bool {
        let search = &*self.search;
        let least_sites = (search.open_count() + 4 * search.finalist_count()).min(search.least_totals.len());
        search.level.len() == self.point_count() || search.room(self.next_count()) < least_sites
    }

    /// Where the true points are few, branches are better split on those.
    fn may_split(&self) -> bool {
        let search = &*self.search;
        self.point_count() >= search.ground.sizes.many_points
            && search.level.len() < self.point_count()
            && search.level.len()
                >= (SPLITTING_CLUSTERS * search.changing()).min(search.ground.sizes.many_points)
    }

    fn refine(&mut self) -> Result<()> {
        self.blur *= BLUR_FOR_A_LEVEL;
        self.search.move_to_level(self.next_count())
    }

    /// The level's sites, and whether no finer level would have sites that matter more.
    fn sites(&self, wants_all: bool) -> Result<(Vec<u32>, bool)> {
        let search = &*self.search;
        let (Ground { problem, sizes, .. }, clusters) = (search.ground, search.level.len());
        let (count, room) = (problem.site_count(), search.room(clusters));
        if !search.has_proof && count <= room && (wants_all || count <= SITES_PER_CLUSTER * clusters) {
            return Ok(((0..count as u32).collect(), true));
        }
        let (spread, mut sites) = match search.has_proof {
            true => (sizes.clusters_per_site * search.open_count(), search.contenders(search.goal())),
            false => (clusters, self.finalists()),
        };
        // Sites everywhere keep the prices from rising where there is no contender.
        let spread = search.ground.level(spread.min(room / 2));
        sites.truncate(room.saturating_sub(spread.len()));
        sites.extend(search.ground.nearest_sites(&spread)?);
        sites.extend(
            search
                .branches
                .iter()
                .flat_map(|branch| &branch.plan)
                .copied()
                .chain(sites_of(&search.best.open)),
        );
        Ok((sites, search.has_proof || count > search.room(self.next_count())))
    }

    fn finalists(&self) -> Vec<u32> {
        self.search.contenders(f64::INFINITY).into_iter().take(self.search.finalist_count()).collect()
    }

    /// Finds the level's prices and its plan, and makes any proof. Returns false if no sheet could be made.
    fn solve(&mut self, sites: Vec<u32>, may_split: bool) -> Result<bool> {
        if !self.search.uses_sheets() {
            let branch = self.search.branches[0].clone();
            self.search.branches[0].prices = self.search.look_for_a_plan(&branch, sites)?;
            if self.will_prove {
                self.search.certify()?;
            }
            return Ok(true);
        }
        let part = self.search.ground.part(&self.search.level, sites);
        for sheet in 0..MOST_SHEETS_PER_LEVEL {
            let rise = match self.search.branches.len() {
                _ if may_split && !self.will_prove => RISE_FOR_SPLITS,
                1 => RISE,
                _ => RISE_FOR_SEVERAL,
            };
            let Some(board) = self.search.board(&part, rise, &self.search.stop.sooner(TIME_SHARE))? else {
                if sheet == 0 {
                    return Ok(false);
                }
                break;
            };
            let stop = self.search.stop.sooner(TIME_SHARE);
            if self.bound_all(&board, &stop)? || sheet + 1 == MOST_SHEETS_PER_LEVEL {
                self.improve_plan()?;
                if may_split {
                    self.split(&board, self.aim(), &stop)?;
                }
                return self.certify(Some(&board).filter(|_| may_split)).map(|()| true);
            }
        }
        self.certify(None).map(|()| true)
    }

    /// Branches that just miss the goal are split on the board and proven again, which takes less than a finer level.
    fn certify(&mut self, board: Option<&Board>) -> Result<()> {
        for proofs in 1..=if self.will_prove { MOST_PROOFS_PER_LEVEL } else { 0 } {
            self.search.certify()?;
            let Some(board) = board.filter(|_| !self.search.is_done() && proofs < MOST_PROOFS_PER_LEVEL)
            else {
                break;
            };
            let (total, level_total) = (self.search.total as f64, self.search.level_total());
            let loss = |branch: &Branch| branch.promised / level_total - branch.proven / total;
            let aim = AIM_AFTER_LOSS
                * (self.search.stop.gap - self.search.branches.iter().map(loss).fold(0.0, f64::max));
            if aim < LEAST_AIM_PER_GAP * self.search.stop.gap
                || !self.split(board, aim, &self.search.stop.sooner(TIME_SHARE))?
            {
                break;
            }
        }
        Ok(())
    }

    /// The share of the level's total by which branches may fall short of it and still be left whole.
    fn aim(&self) -> f64 {
        let growth = if self.will_prove { 1 } else { self.search.ground.sizes.growth };
        (AIM_PER_GAP * self.search.stop.gap).max(AIM_PER_COARSENESS * self.coarseness() / growth as f64)
    }

    fn last_blur(&self) -> f64 {
        self.search.last_blur().max(BLUR_PER_COARSENESS * self.coarseness())
    }

    /// Returns whether the board's ceilings were high enough.
    fn bound_all(&mut self, board: &Board, stop: &Stop) -> Result<bool> {
        let (blurs, mut branches) =
            ([self.blur, self.last_blur()], std::mem::take(&mut self.search.branches));
        let (count, run) = (branches.len(), self.search.ground.run);
        let mut is_settled = true;
        self.search.forget_least_totals();
        for (at, branch) in branches.iter_mut().enumerate() {
            let own = stop.sooner(1.0 / (count - at) as f64);
            // A lone branch is bounded to the end, since its leanings lead to the plan.
            let goal = if count > 1 { self.search.level_total() * (1.0 - self.aim()) } else { f64::INFINITY };
            let held_back = self.bound(board, branch, blurs, goal, &|| own.is_due(run))?;
            is_settled &=
                held_back <= if count > 1 { self.aim() } else { blurs[1] } || branch.promised >= goal;
        }
        if self.is_whole(board.part) {
            branches.iter_mut().for_each(|branch| branch.proven = branch.proven.max(branch.promised));
            (self.search.has_proof, self.will_prove) = (true, false);
        }
        self.search.branches = branches;
        self.blur = if is_settled { blurs[1] } else { (blurs[0] / 2.0).max(2.0 * blurs[1]) };
        Ok(is_settled)
    }

    /// Returns the share of the total that higher ceilings might add.
    fn bound(
        &mut self,
        board: &Board,
        branch: &mut Branch,
        blurs: [f64; 2],
        goal: f64,
        must_stop: &dyn Fn() -> bool,
    ) -> Result<f64> {
        let Some(bounded) = board.bound(branch, blurs, Goal::Near(goal), must_stop) else {
            branch.promised = f64::INFINITY;
            return Ok(0.0);
        };
        self.search.note_least_totals(&bounded.free, &bounded.certificate);
        self.search.try_plan_of(branch, &bounded).map(|()| bounded.held_back)
    }

    fn weakest(&self) -> Option<usize> {
        let branches = &self.search.branches;
        (0..branches.len()).min_by(|&a, &b| branches[a].promised.total_cmp(&branches[b].promised))
    }

    fn improve_plan(&mut self) -> Result<()> {
        let Some(branch) = self.weakest().map(|at| self.search.branches[at].clone()) else { return Ok(()) };
        if branch.promised < self.search.level_total() * (1.0 - self.search.stop.gap / 5.0) {
            self.search.look_for_a_plan(&branch, self.finalists())?;
        }
        Ok(())
    }

    /// Splits the weakest branch until all promise all but this share of the total. Returns whether it split any.
    fn split(&mut self, board: &Board, aim: f64, stop: &Stop) -> Result<bool> {
        let (run, blur, count) = (self.search.ground.run, self.last_blur(), self.search.branches.len());
        while let Some(at) = self.weakest()
            && self.search.branches[at].promised < self.search.level_total() * (1.0 - aim)
            && self.search.branches.len() < MOST_BRANCHES.min(MOST_BRANCH_PRICES / self.point_count())
            && !stop.is_due(run)
            && let weakest = &self.search.branches[at]
            && let Some(neighbourhood) =
                self.search.neighbourhood_for(&splits_for(board, weakest), weakest)?
        {
            for mut branch in self.search.branches.swap_remove(at).split(neighbourhood) {
                let goal = self.search.level_total() * (1.0 - if self.will_prove { aim } else { 0.0 });
                self.bound(board, &mut branch, [BLUR_FOR_A_BRANCH * blur, blur], goal, &|| stop.is_due(run))?;
                self.search.branches.push(branch);
            }
        }
        Ok(self.search.branches.len() > count)
    }
}
