//! The incumbent, and the descents, crossovers and perturbations that improve it.

use super::crossover::crossed;
use super::exchanges::best_change;
use super::least_load::repair;
use super::swaps::Swaps;
use super::tuning::LEAST_OPENING_TO_FORCE;
use crate::solve::median::covering::{Cover, CoverLimits, ElitePool};
use crate::solve::model::allowed::{Allowed, Rule};
use crate::solve::model::charge::Charge;
use crate::solve::model::problem::{STRANDED, Total};
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Held;

/// The incumbent, and the means to look for a better plan.
pub struct Improver<'s, 'a> {
    pub swaps: &'s mut Swaps<'a>,
    pub incumbent: Vec<bool>,
    /// Always a true total.
    pub incumbent_total: Total,
    /// The latest plan with that total. Perturbation goes on from it, and so can cross a plateau.
    latest_tie: Vec<bool>,
    allowed: Allowed,
    stop: &'s Stop,
    rng: fastrand::Rng,
    cover: Option<(Cover, Held<'a>)>,
    pool: ElitePool,
}

impl<'s, 'a> Improver<'s, 'a> {
    /// Starts from the plan in `swaps`, which must keep the budget.
    pub fn new(swaps: &'s mut Swaps<'a>, allowed: Allowed, stop: &'s Stop, seed: u64) -> Result<Self> {
        let incumbent_total = swaps.exact_total()?;
        Ok(Self {
            incumbent: swaps.open().to_vec(),
            latest_tie: swaps.open().to_vec(),
            incumbent_total,
            swaps,
            allowed,
            stop,
            rng: fastrand::Rng::with_seed(seed),
            cover: None,
            pool: ElitePool::default(),
        })
    }

    /// Whether a step of the search ran to its end. If it ran out of memory, the incumbent stands.
    pub fn had_room(&self, step: Result<()>) -> Result<bool> {
        match self.incumbent_total < STRANDED {
            true => Ok(self.swaps.lists.run.unless_outgrown(step)?.is_some()),
            false => step.map(|()| true),
        }
    }

    fn must_stop(&self) -> bool {
        self.stop.enough.is_some_and(|enough| self.incumbent_total <= enough)
            || self.stop.is_due(self.swaps.lists.run)
    }

    /// Makes the best exchange until none saves anything, and keeps the result if it is the best yet.
    pub fn descend(&mut self) -> Result<()> {
        loop {
            self.exchange_while_it_saves();
            let estimate = self.swaps.total();
            if estimate > self.incumbent_total || self.keep_if_best()? == estimate || self.must_stop() {
                return self.swaps.lists.run.check();
            }
        }
    }

    /// Updating the tables is the dear part, so many shifts are made between updates while that pays.
    fn exchange_while_it_saves(&mut self) {
        if !self.allowed.is_counts_only(self.swaps.lists.problem) {
            while !self.must_stop()
                && let Some((sites, saving)) = best_change(self.swaps, self.allowed)
            {
                self.swaps.exchange(&sites, saving);
            }
            return;
        }
        let mut tries_shifts = true;
        while !self.must_stop() {
            let Some(swap) = self.swaps.best(Rule::Within(self.allowed)).filter(|swap| swap.saving > 0)
            else {
                break;
            };
            let shifts = if tries_shifts { self.swaps.shifts() } else { Vec::new() };
            if shifts.len() < 2 || shifts.iter().map(|shift| shift.saving).sum::<Total>() <= swap.saving {
                self.swaps.apply(swap);
                continue;
            }
            let (before, sites) = (
                self.swaps.total(),
                shifts.iter().flat_map(|shift| [shift.close, shift.open]).collect::<Vec<_>>(),
            );
            self.swaps.toggle(&sites);
            if self.swaps.total() >= before {
                self.swaps.toggle(&sites);
                tries_shifts = false;
            }
        }
    }

    /// Returns the current plan's true total.
    fn keep_if_best(&mut self) -> Result<Total> {
        let total = self.swaps.exact_total()?;
        if total <= self.incumbent_total {
            self.latest_tie.copy_from_slice(self.swaps.open());
        }
        if total < self.incumbent_total {
            self.incumbent_total = total;
            self.incumbent.copy_from_slice(self.swaps.open());
        }
        Ok(total)
    }

    fn descend_from(&mut self, plan: &[bool]) -> Result<()> {
        if self.allowed.admits(self.swaps.lists.problem, plan) {
            self.swaps.move_to(plan);
        } else if !self.repair(plan) {
            return Ok(());
        }
        self.descend()
    }

    /// Goes to an allowed plan near one that has too light a load, if it can. If not, it stays at an allowed one.
    fn repair(&mut self, plan: &[bool]) -> bool {
        let problem = self.swaps.lists.problem;
        let Some((rules, loads)) =
            self.allowed.rules(problem).and_then(|rules| Some((rules, rules.loads.as_ref()?)))
        else {
            return false;
        };
        if self.must_stop() || !(Allowed { ignores_rules: true, ..self.allowed }).admits(problem, plan) {
            return false;
        }
        self.swaps.move_to(plan);
        let is_repaired = repair(self.swaps, self.allowed, rules, loads);
        if !is_repaired {
            self.swaps.move_to(&self.incumbent);
        }
        is_repaired
    }

    /// Takes what is good in a plan, before and after a descent from it.
    pub fn learn_from(&mut self, plan: &[bool]) -> Result<()> {
        self.cross_with(plan)?;
        let before = self.incumbent.clone();
        self.descend_from(plan)?;
        let worse = if self.incumbent == before { self.swaps.open().to_vec() } else { before };
        self.cross_with(&worse)
    }

    /// Gives the incumbent the patches in which another is better.
    pub fn cross_with(&mut self, other: &[bool]) -> Result<()> {
        // Covers have a search of their own.
        if matches!(self.swaps.lists.problem.charge, Charge::Step { .. })
            || other == self.incumbent
            || self.must_stop()
        {
            return Ok(());
        }
        let (plan, work) = crossed(&self.swaps.lists, &self.incumbent, other, self.allowed);
        self.swaps.work += work;
        if plan == self.incumbent { Ok(()) } else { self.descend_from(&plan) }
    }

    /// Under coverage, spends about this much work on a search that crosses plateaus.
    pub fn search_cover(&mut self, work: u64) -> Result<()> {
        let (problem, run) = (self.swaps.lists.problem, self.swaps.lists.run);
        if !matches!(problem.charge, Charge::Step { .. })
            || !self.allowed.is_counts_only(problem)
            || self.must_stop()
        {
            return Ok(());
        }
        if self.cover.is_none() {
            let short: Vec<u32> = (0..self.swaps.lists.len() as u32)
                .filter(|&point| !self.swaps.lists.is_complete(point))
                .collect();
            self.swaps.lists.complete(&short)?;
            let bytes = Cover::bytes_for(&self.swaps.lists, rayon::current_num_threads());
            let memory = Held::new(run, bytes, "The travel costs")?;
            self.cover = Some((Cover::new(&self.swaps.lists), memory));
        }
        let Some((cover, _)) = &self.cover else { return Ok(()) };
        let limits = CoverLimits { allowed: self.allowed, stop: self.stop, run };
        let plans = if self.stop.enough == Some(0) {
            let [mut one, mut other] = [self.rng.fork(), self.rng.fork()];
            let search = |rng| cover.cover_all(&self.incumbent, work, rng, limits);
            Vec::from(<[_; 2]>::from(rayon::join(|| search(&mut one), || search(&mut other))))
        } else {
            vec![self.pool.improve(cover, &self.incumbent, work, &mut self.rng, limits)]
        };
        for plan in plans {
            self.descend_from(&plan)?;
        }
        Ok(())
    }

    /// Keeps this very plan if it is the best yet.
    pub fn consider(&mut self, plan: &[bool]) -> Result<()> {
        let lists = &self.swaps.lists;
        let paid = |demand: usize| {
            let row = lists.row(demand as u32);
            let nearest = row.pairs.iter().find(|pair| plan[pair.site as usize]);
            lists.problem.weighted(demand, nearest.map_or(row.cutoff, |pair| pair.cost))
        };
        if plan != self.incumbent
            && self.allowed.admits(lists.problem, plan)
            && (0..lists.len()).map(paid).sum::<Total>() + lists.problem.upkeep(plan) < self.incumbent_total
        {
            self.swaps.move_to(plan);
            self.keep_if_best()?;
            self.descend()?;
        }
        Ok(())
    }

    /// Forces a site into the incumbent and lets the others settle around it, again and again
    /// until `effort` is spent. Sites are drawn by their fractional `openings` in the subproblem.
    pub fn perturb(&mut self, openings: &[f32], effort: u64) -> Result<()> {
        let until = self.swaps.work + effort;
        let mut sites: Vec<(f32, u32)> = (0..)
            .zip(openings)
            .filter(|&(site, &opening)| opening > LEAST_OPENING_TO_FORCE && !self.latest_tie[site as usize])
            .map(|(site, &opening)| (self.rng.f32() / opening, site))
            .collect();
        sites.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for (_, site) in sites {
            if self.swaps.work >= until || self.must_stop() {
                break;
            }
            self.swaps.move_to(&self.latest_tie);
            if self.latest_tie[site as usize] {
                continue;
            }
            let (problem, swap) =
                (self.swaps.lists.problem, self.swaps.best_opening(site, Rule::Within(self.allowed)));
            let sites: Vec<u32> = swap
                .map(|swap| swap.close)
                .filter(|_| !self.allowed.is_count_free)
                .into_iter()
                .chain([site])
                .collect();
            if !self.allowed.admits_exchange(problem, &problem.changes(&self.latest_tie), &sites) {
                continue;
            }
            self.swaps.toggle(&sites);
            self.swaps.pinned = Some(site);
            self.exchange_while_it_saves();
            self.swaps.pinned = None;
            self.descend()?;
        }
        Ok(())
    }
}
