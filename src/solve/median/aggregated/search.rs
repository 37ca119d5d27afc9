//! Where one search stands: its best plan, and the branches that may hold a better one.

use std::time::Instant;

use rayon::prelude::*;

use super::annealing::{HOT, WARM, annealed};
use super::ascent::Scale;
use super::board::{Board, Bounded};
use super::branch::Branch;
use super::ground::{Ground, Judged};
use super::level::Level;
use super::sizes::list_length;
use super::splits::Split;
use super::sweep::sweep;
use crate::solve::costs::source::Request;
use crate::solve::lagrangian::{Certificate, Choice, Fix};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::part::Part;
use crate::solve::model::problem::{Total, bound_that_meets};
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::stopwatch::Work;

/// Smoothing ends at this share of the gap, or at the least that single precision can tell.
const BLUR_PER_GAP: f64 = 0.125;
pub const LEAST_BLUR: f64 = 2e-5;
/// Plans are looked for among so many sites for each that may change, and so many more.
const FINALISTS: [usize; 2] = [10, 50];
const PASSES_FOR_A_FIRST_PLAN: u64 = 4;
const PASSES_FOR_A_PLAN: u64 = 100;
/// Each step may take this share of the time that is left, so that some remains for the proof.
pub const TIME_SHARE: f64 = 0.55;

pub struct Search<'a> {
    pub ground: Ground<'a>,
    pub allowed: Allowed,
    pub stop: &'a Stop,
    pub best: Judged,
    pub total: Total,
    pub level: Level,
    pub branches: Vec<Branch>,
    /// The least bound among the plans that are in none of those.
    pub set_aside: f64,
    /// The same for those that lists have settled, which is exact however large the totals are.
    pub settled: Total,
    /// For each site, the last bound on the branches' plans that have it. Infinite if it was not priced.
    pub least_totals: Vec<f64>,
    /// Whether those are proven.
    pub has_proof: bool,
    pub began: Instant,
    rng: fastrand::Rng,
}

impl<'a> Search<'a> {
    /// Makes a first plan. `None` if that strands someone, or if clusters cannot keep to what is allowed.
    pub fn new(ground: Ground<'a>, start: &Judged, allowed: Allowed, stop: &'a Stop) -> Result<Option<Self>> {
        let Ground { problem, sizes, seed, run, .. } = ground;
        if allowed.budget.is_some() {
            return Ok(None);
        }
        let began = Instant::now();
        let level = ground.level((sizes.clusters_per_site * allowed.sites).max(sizes.least_clusters));
        // Many clusters may have one nearest site, so some others make sure that there are enough.
        let spare = (problem.facility_count() as u32..start.open.len() as u32).take(allowed.sites);
        let part = ground.part(
            &level,
            ground.nearest_sites(&level)?.into_iter().chain(sites_of(&start.open)).chain(spare),
        );
        let first = Stop {
            most_passes: Some(PASSES_FOR_A_FIRST_PLAN),
            gap: 0.01,
            enough: None,
            ..stop.sooner(TIME_SHARE)
        };
        let (plan, prices) = part.on_lists(&start.open, seed, run, |listed| {
            Ok((listed.prove(allowed, &first, &|_, _| {})?.open, listed.prices.take()))
        })?;
        let plans = [start.clone(), ground.judge(part.widened(&plan))?];
        let usable =
            plans.into_iter().filter(|plan| plan.total.is_some() && problem.admits(&plan.open, allowed));
        let Some((best, prices)) = usable.min_by_key(|plan| plan.total).zip(prices) else { return Ok(None) };
        Ok(Some(Self {
            branches: vec![Branch::of_all_plans(prices)],
            least_totals: vec![f64::INFINITY; problem.site_count()],
            total: best.total.unwrap_or(0),
            set_aside: f64::INFINITY,
            settled: Total::MAX,
            has_proof: false,
            rng: fastrand::Rng::with_seed(seed),
            ground,
            allowed,
            stop,
            best,
            level,
            began,
        }))
    }

    pub fn bound(&self) -> Total {
        let least = self.branches.iter().map(|branch| branch.proven).fold(self.set_aside, f64::min);
        (least.ceil() as Total).clamp(0, self.total.min(self.settled))
    }

    /// A branch with a bound this high needs no more work.
    pub fn goal(&self) -> f64 {
        let total = match self.stop.enough {
            Some(enough) if self.total <= enough => 0.0,
            Some(enough) => (enough + 1) as f64,
            None => (self.total as f64 * (1.0 - self.stop.gap * 0.999_999)).ceil(),
        };
        bound_that_meets(total)
    }

    /// Sets aside the branches that meet the goal, and returns whether the search is over.
    pub fn is_done(&mut self) -> bool {
        let goal = self.goal();
        let met = self.branches.extract_if(.., |branch| branch.proven >= goal);
        self.set_aside = met.map(|branch| branch.proven).fold(self.set_aside, f64::min);
        self.branches.is_empty() || self.stop.is_due(self.ground.run)
    }

    pub fn last_blur(&self) -> f64 {
        (BLUR_PER_GAP * self.stop.gap).max(LEAST_BLUR)
    }

    pub fn open_count(&self) -> usize {
        sites_of(&self.best.open).count()
    }

    /// About how many of a plan's sites are in doubt.
    pub fn changing(&self) -> usize {
        let Allowed { sites, candidates, is_count_free, .. } = self.allowed;
        let closings = self.ground.problem.facility_count().saturating_sub(sites);
        let most =
            if is_count_free { usize::MAX } else { candidates.saturating_mul(2).saturating_add(closings) };
        self.open_count().min(most).max(1)
    }

    pub fn uses_sheets(&self) -> bool {
        list_length(self.ground.problem.site_count(), self.open_count()) >= self.ground.sizes.long_list
    }

    /// How many sites a level of so many clusters has room for.
    pub fn room(&self, clusters: usize) -> usize {
        let sizes = self.ground.sizes;
        (if self.uses_sheets() { sizes.most_sheet_costs } else { sizes.most_pairs })
            * self.open_count().max(2)
            / 2
            / clusters
    }

    pub fn finalist_count(&self) -> usize {
        FINALISTS[0] * self.changing() + FINALISTS[1]
    }

    /// The candidates that a plan with a total below this may have, the likeliest first.
    pub fn contenders(&self, total: f64) -> Vec<u32> {
        ranked(&self.least_totals, self.ground.problem.facility_count(), total)
    }

    /// What the best plan comes to on the level.
    pub fn level_total(&self) -> f64 {
        let problem = self.ground.problem;
        self.level.travel(problem, &self.best.assignment) + problem.upkeep(&self.best.open) as f64
    }

    /// In the best plan, and above 0.
    pub fn mean_trip(&self) -> f64 {
        let problem = self.ground.problem;
        let travel = (self.total - problem.upkeep(&self.best.open)) as f64;
        (travel / problem.weights.iter().sum::<u64>().max(1) as f64).max(1e-3)
    }

    /// `None` if there is not the time or the memory.
    pub fn board<'b>(&self, part: &'b Part<'b>, rise: f32, stop: &Stop) -> Result<Option<Board<'b>>>
    where
        'a: 'b,
    {
        let run = self.ground.run;
        let scale =
            Scale { total: self.total as f64, mean_trip: self.mean_trip(), open_sites: self.open_count() };
        let board = Board::new(part, &self.branches, rise, (self.allowed, scale), stop, run);
        Ok(run.unless_outgrown(board)?.flatten())
    }

    /// Judges a plan, and keeps it if it is the best yet.
    fn judged(&mut self, open: Vec<bool>) -> Result<Option<Judged>> {
        if open == self.best.open || !self.ground.problem.admits(&open, self.allowed) {
            return Ok(None);
        }
        let plan = self.ground.judge(open)?;
        Ok(match plan.total {
            Some(total) if total < self.total => {
                (self.best, self.total) = (plan, total);
                None
            }
            total => total.map(|_| plan),
        })
    }

    pub fn consider(&mut self, open: Vec<bool>) -> Result<()> {
        self.judged(open).map(drop)
    }

    fn plan_of(&self, branch: &Branch) -> Vec<bool> {
        let mut open = vec![false; self.best.open.len()];
        branch.plan.iter().for_each(|&site| open[site as usize] = true);
        open
    }

    /// Tries the plan of a branch that has just been bounded, if it may be the best.
    pub fn try_plan_of(&mut self, branch: &Branch, bounded: &Bounded) -> Result<()> {
        if bounded.plan_total < self.level_total() { self.consider(self.plan_of(branch)) } else { Ok(()) }
    }

    /// Solves the level on lists among some candidates, from a branch's plan and prices. Returns the prices that it ends with.
    pub fn look_for_a_plan(&mut self, from: &Branch, candidates: Vec<u32>) -> Result<Vec<f32>> {
        let Ground { problem, seed, run, .. } = self.ground;
        let start = Some(self.plan_of(from)).filter(|plan| problem.admits(plan, self.allowed));
        let start = start.unwrap_or_else(|| self.best.open.clone());
        let sites = candidates.into_iter().chain(sites_of(&start)).chain(sites_of(&self.best.open));
        let part = self.ground.part(&self.level, sites);
        let stop =
            Stop { most_passes: Some(PASSES_FOR_A_PLAN), enough: None, ..self.stop.sooner(TIME_SHARE) };
        let solved = part.on_lists(&start, seed, run, |listed| {
            listed.prices = Some(from.prices.clone());
            listed.prove(self.allowed, &stop, &|_, _| {})?;
            Ok((
                listed.cross_with(&part.narrowed(&self.best.open), self.allowed, &stop)?,
                listed.prices.take(),
            ))
        });
        let Some((found, prices)) = run.unless_outgrown(solved)? else { return Ok(from.prices.clone()) };
        self.consider(part.widened(&found))?;
        Ok(prices.unwrap_or_else(|| from.prices.clone()))
    }

    /// Anneals the best plan and a branch's own side by side, each for about so many passes.
    pub fn anneal(&mut self, board: &Board, branch: &Branch, passes: usize) -> Result<()> {
        let (Ground { problem, run, .. }, stop) = (self.ground, self.stop.sooner(TIME_SHARE));
        let starts = [(self.best.open.clone(), WARM), (self.plan_of(branch), HOT)];
        let starts = starts.iter().filter(|(plan, _)| problem.admits(plan, self.allowed));
        let tasks =
            Vec::from_iter(starts.map(|(plan, heat)| (board.part.narrowed(plan), *heat, self.rng.u64(..))));
        let anneal = |(plan, heat, seed)| annealed(board, plan, (heat, passes), seed, &|| stop.is_due(run));
        for (plan, saved) in tasks.into_par_iter().map(anneal).collect::<Vec<_>>() {
            if saved > 0.0 && board.least_total(&plan) < self.level_total() {
                self.consider(board.part.widened(&plan))?;
            }
        }
        Ok(())
    }

    /// That of the first split which the branch leaves in doubt.
    pub fn neighbourhood_for(&self, splits: &[Split], branch: &Branch) -> Result<Option<Vec<u32>>> {
        let Ground { problem, costs, run, .. } = self.ground;
        for split in splits {
            let request =
                Request { demand: self.level.delegates[split.point], radius: split.radius.ceil() as u32 };
            let pairs = costs.nearby(&[request], run)?.into_iter().flat_map(|list| list.pairs);
            let within = pairs.filter(|pair| pair.cost < request.radius && !problem.is_locked(pair.site));
            let mut sites: Vec<u32> = within.map(|pair| pair.site).collect();
            sites.sort_unstable();
            if branch.leaves_in_doubt(&sites) {
                return Ok(Some(sites));
            }
        }
        Ok(None)
    }

    /// A branch's prices for the true points.
    fn true_prices(&mut self, at: usize) -> Result<Vec<f32>> {
        let own = match self.branches.len() > 1 && self.level.len() < self.ground.problem.weights.len() {
            true => self.judged(self.plan_of(&self.branches[at]))?,
            false => None,
        };
        let Ground { problem, clusters, .. } = self.ground;
        let plan = &own.as_ref().unwrap_or(&self.best).assignment;
        Ok(self.level.spread(clusters, &self.branches[at].prices, problem, plan))
    }

    pub fn move_to_level(&mut self, count: usize) -> Result<()> {
        let level = self.ground.level(count);
        for at in 0..self.branches.len() {
            self.branches[at].prices = level.prices_from(&self.true_prices(at)?);
        }
        self.level = level;
        Ok(())
    }

    pub fn forget_least_totals(&mut self) {
        self.least_totals.fill(f64::INFINITY);
        self.has_proof = false;
    }

    /// The certificate's figures are for these sites.
    pub fn note_least_totals(&mut self, free: &[u32], certificate: &Certificate) {
        for (at, &site) in free.iter().enumerate() {
            let least =
                if certificate.is_chosen[at] { certificate.bound } else { certificate.bound_if_reversed(at) };
            self.least_totals[site as usize] = self.least_totals[site as usize].min(least);
        }
    }

    /// Takes a true certificate's bound, and closes the sites that it rules out. Returns the rest of `free`.
    pub fn apply(&mut self, certificate: &Certificate, free: &[u32], branch: &mut Branch) -> Vec<u32> {
        debug_assert!(
            certificate.bound <= self.total as f64 || !branch.holds(&self.best.open),
            "a branch's bound is above a plan in it"
        );
        branch.proven = branch.proven.max(certificate.bound);
        let (mut ruled_out, mut left, goal) = (Vec::new(), Vec::new(), self.goal());
        for (at, &site) in free.iter().enumerate() {
            match certificate.bound_if_reversed(at) {
                bound if bound >= goal && branch.proven < goal && !certificate.is_chosen[at] => {
                    self.set_aside = self.set_aside.min(bound);
                    ruled_out.push(site);
                }
                _ => left.push(site),
            }
        }
        branch.close(ruled_out);
        left
    }

    /// Proves what the branches' prices can, on the true points and all sites, in one pass that keeps no costs.
    pub fn certify(&mut self) -> Result<()> {
        let Ground { problem, costs, run, .. } = self.ground;
        let prices = (0..self.branches.len()).map(|at| self.true_prices(at)).collect::<Result<Vec<_>>>()?;
        let sites: Vec<u32> = (0..problem.site_count() as u32).collect();
        let fixes: Vec<Vec<Fix>> = self.branches.iter().map(|branch| branch.fixes(problem, &sites)).collect();
        let worths = run.timed(Work::Costs, || {
            let worths_of = costs.batch_worths(&prices, &problem.weights, run)?;
            let may_open = |site: u32| fixes.iter().any(|fixes| fixes[site as usize] != Fix::Closed);
            sweep(costs, may_open, self.stop, run, |batch| Ok(worths_of(batch)))
        })?;
        let Some(worths) = worths else { return Ok(()) };
        self.forget_least_totals();
        for (at, mut branch) in std::mem::take(&mut self.branches).into_iter().enumerate() {
            if let Some(choice) = Choice::of(&fixes[at], problem, self.allowed) {
                let certificate = branch
                    .certificate((problem, &sites), &choice, &prices[at], |site| worths[site as usize][at]);
                self.note_least_totals(&choice.free, &certificate);
                self.apply(&certificate, &choice.free, &mut branch);
            } else {
                branch.proven = f64::INFINITY;
            }
            self.branches.push(branch);
        }
        self.has_proof = true;
        Ok(())
    }
}

/// The candidates whose least totals are below `most`, the lowest first.
pub fn ranked(least_totals: &[f64], facility_count: usize, most: f64) -> Vec<u32> {
    let candidates = facility_count as u32..least_totals.len() as u32;
    let mut sites: Vec<u32> = candidates.filter(|&site| least_totals[site as usize] < most).collect();
    sites.sort_by(|&a, &b| least_totals[a as usize].total_cmp(&least_totals[b as usize]));
    sites
}
