//! The state of one search: its incumbent, and the branches that may hold a better plan.

use std::time::Instant;

use rayon::prelude::*;

use super::annealing::{Annealed, Schedule, annealed};
use super::ascent::PlanScale;
use super::branch::Branch;
use super::context::{Context, EvaluatedPlan};
use super::level::Level;
use super::restricted::{Bounded, RestrictedProblem};
use super::sizes::list_length;
use super::splits::Split;
use super::tuning::{
    EXTRA_FINALISTS, FINAL_SMOOTHING_PER_GAP, FINALISTS_PER_SITE, HOT_TEMPERATURE, LEAST_SMOOTHING,
    PASSES_FOR_A_FIRST_PLAN, PASSES_FOR_A_PLAN, TIME_SHARE_PER_STEP, WARM_TEMPERATURE,
    WIDEST_GAP_FOR_A_DECISION,
};
use crate::solve::costs::source::Request;
use crate::solve::costs::sweep::sweep;
use crate::solve::lagrangian::{Certificate, Fix, Subproblem};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::partial::PartialProblem;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::charge_floor::ChargeFloor;
use crate::solve::model::problem::{Total, bound_that_meets};
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::stopwatch::Work;

pub struct ClusterSearch<'a> {
    pub context: Context<'a>,
    pub allowed: Allowed,
    pub stop: &'a Stop,
    pub incumbent: EvaluatedPlan,
    pub total: Total,
    pub level: Level,
    pub branches: Vec<Branch>,
    /// The least bound among the plans that are in none of those.
    pub set_aside: f64,
    /// The same for those that lists have settled, which is exact however large the totals are.
    pub settled: Total,
    /// For each site, the last bound on the branches' plans that open it. Infinite if it was not evaluated.
    pub bounds_if_open: Vec<f64>,
    /// Whether those are proven.
    pub has_proof: bool,
    pub began: Instant,
    rng: fastrand::Rng,
}

impl<'a> ClusterSearch<'a> {
    /// Makes a first plan. `None` if that strands someone.
    pub fn new(
        context: Context<'a>,
        start: &EvaluatedPlan,
        allowed: Allowed,
        stop: &'a Stop,
    ) -> Result<Option<Self>> {
        let Context { problem, sizes, seed, run, .. } = context;

        let began = run.now();
        let level = context.level((sizes.clusters_per_site * allowed.sites).max(sizes.least_clusters));
        // Many clusters may have one nearest site, so some others make sure that there are enough.
        let spare = (problem.facility_count() as u32..start.open.len() as u32).take(allowed.sites);
        let cheapest =
            Subproblem::cheapest_plan(problem, allowed).filter(|_| !allowed.is_counts_only(problem));
        let part = context.part(
            &level,
            context
                .nearest_sites(&level)?
                .into_iter()
                .chain(sites_of(&start.open))
                .chain(spare)
                .chain(cheapest.iter().flat_map(|plan| sites_of(plan))),
        );
        let first = Stop {
            most_passes: Some(PASSES_FOR_A_FIRST_PLAN),
            gap: 0.01,
            enough: None,
            ..stop.sooner(TIME_SHARE_PER_STEP, run)
        };
        let (plan, multipliers) = part.on_lists(&start.open, seed, run, |sparse| {
            Ok((sparse.prove(allowed, &first, &|_, _| {})?.open, sparse.multipliers.take()))
        })?;
        let plans = [start.clone(), context.evaluate(part.widened(&plan))?];
        let usable =
            plans.into_iter().filter(|plan| plan.total.is_some() && allowed.admits(problem, &plan.open));
        let Some((incumbent, multipliers)) = usable.min_by_key(|plan| plan.total).zip(multipliers) else {
            return Ok(None);
        };
        Ok(Some(Self {
            branches: vec![Branch::of_all_plans(multipliers)],
            bounds_if_open: vec![f64::INFINITY; problem.site_count()],
            total: incumbent.total.unwrap_or(0),
            set_aside: f64::INFINITY,
            settled: Total::MAX,
            has_proof: false,
            rng: fastrand::Rng::with_seed(seed),
            context,
            allowed,
            stop,
            incumbent,
            level,
            began,
        }))
    }

    pub fn bound(&self) -> Total {
        let least = self.branches.iter().map(|branch| branch.proven).fold(self.set_aside, f64::min);
        (least.ceil() as Total).clamp(0, self.total.min(self.settled))
    }

    /// A branch with a bound this high needs no more work.
    pub fn pruning_threshold(&self) -> f64 {
        let total = match self.stop.enough {
            Some(enough) if self.total <= enough => 0.0,
            Some(enough) => (enough + 1) as f64,
            None => (self.total as f64 * (1.0 - self.stop.gap * 0.999_999)).ceil(),
        };
        bound_that_meets(total)
    }

    /// Prunes the branches that reach the threshold, and returns whether the search is over.
    pub fn is_done(&mut self) -> bool {
        let threshold = self.pruning_threshold();
        let met = self.branches.extract_if(.., |branch| branch.proven >= threshold);
        self.set_aside = met.map(|branch| branch.proven).fold(self.set_aside, f64::min);
        self.branches.is_empty() || self.stop.is_due(self.context.run)
    }

    /// The share of the incumbent's total by which the bound may fall short of it.
    pub fn gap(&self) -> f64 {
        let spare = |enough: Total| (self.total - enough - 1).max(0) as f64 / self.total.max(1) as f64;
        self.stop.enough.map_or(self.stop.gap, |enough| spare(enough).min(WIDEST_GAP_FOR_A_DECISION))
    }

    pub fn stop_for_a_step(&self) -> Stop {
        self.stop.sooner(TIME_SHARE_PER_STEP, self.context.run)
    }

    pub fn last_smoothing(&self) -> f64 {
        (FINAL_SMOOTHING_PER_GAP * self.gap()).max(LEAST_SMOOTHING)
    }

    pub fn is_step(&self) -> bool {
        matches!(self.context.floor, ChargeFloor::Step { .. })
    }

    pub fn open_count(&self) -> usize {
        sites_of(&self.incumbent.open).count()
    }

    /// About how many of a plan's sites are in doubt.
    pub fn changing(&self) -> usize {
        self.allowed.changing(self.context.problem, self.open_count())
    }

    pub fn uses_quantised_costs(&self) -> bool {
        self.allowed.suits_smoothing(self.context.problem)
            && list_length(self.context.problem.site_count(), self.open_count())
                >= self.context.sizes.long_list
    }

    /// How many sites a level of so many clusters has room for.
    pub fn room(&self, clusters: usize) -> usize {
        let sizes = self.context.sizes;
        (if self.uses_quantised_costs() { sizes.most_quantised_costs } else { sizes.most_pairs })
            * self.open_count().max(2)
            / 2
            / clusters
    }

    pub fn finalist_count(&self) -> usize {
        FINALISTS_PER_SITE * self.changing() + EXTRA_FINALISTS
    }

    /// The candidates that a plan with a total below this may have, the likeliest first.
    pub fn contenders(&self, total: f64) -> Vec<u32> {
        ranked(&self.bounds_if_open, self.context.problem.facility_count(), total)
    }

    /// What the incumbent comes to on the level.
    pub fn level_total(&self) -> f64 {
        let problem = self.context.problem;
        self.level.travel(problem, &self.incumbent.assignment) + problem.upkeep(&self.incumbent.open) as f64
    }

    /// In the incumbent, and above 0.
    pub fn mean_trip(&self) -> f64 {
        let problem = self.context.problem;
        let travel = (self.total - problem.upkeep(&self.incumbent.open)) as f64;
        (travel / problem.weights.iter().sum::<u64>().max(1) as f64).max(1e-3)
    }

    /// Restricts a part to the costs that the branches' multipliers may reach. `None` if there is not the
    /// time or the memory.
    pub fn restrict<'b>(
        &self,
        part: &'b PartialProblem<'b>,
        rise: f32,
        stop: &Stop,
    ) -> Result<Option<RestrictedProblem<'b>>>
    where
        'a: 'b,
    {
        let run = self.context.run;
        let scale = PlanScale {
            total: self.total as f64,
            mean_trip: self.mean_trip(),
            open_sites: self.open_count(),
            is_step: self.is_step(),
        };
        let restricted =
            RestrictedProblem::new(part, &self.branches, rise, self.allowed, scale, stop, self.context);
        Ok(run.unless_outgrown(restricted)?.flatten())
    }

    /// Evaluates a plan. It becomes the incumbent if it is better, and is returned if it is only feasible.
    fn evaluate_and_keep(&mut self, open: Vec<bool>) -> Result<Option<EvaluatedPlan>> {
        if open == self.incumbent.open || !self.allowed.admits(self.context.problem, &open) {
            return Ok(None);
        }
        let plan = self.context.evaluate(open)?;
        Ok(match plan.total {
            Some(total) if total < self.total => {
                (self.incumbent, self.total) = (plan, total);
                None
            }
            total => total.map(|_| plan),
        })
    }

    pub fn consider(&mut self, open: Vec<bool>) -> Result<()> {
        self.evaluate_and_keep(open).map(drop)
    }

    fn plan_of(&self, branch: &Branch) -> Vec<bool> {
        let mut open = vec![false; self.incumbent.open.len()];
        branch.plan.iter().for_each(|&site| open[site as usize] = true);
        open
    }

    /// Tries the plan of a branch that has just been bounded, if it may beat the incumbent.
    pub fn try_plan_of(&mut self, branch: &Branch, bounded: &Bounded) -> Result<()> {
        if bounded.plan_total < self.level_total() { self.consider(self.plan_of(branch)) } else { Ok(()) }
    }

    /// Solves the level on lists among some candidates, from a branch's plan and multipliers. Returns the
    /// multipliers that it ends with.
    pub fn look_for_a_plan(&mut self, from: &Branch, candidates: Vec<u32>) -> Result<Vec<f32>> {
        let Context { problem, seed, run, .. } = self.context;
        let start = Some(self.plan_of(from)).filter(|plan| self.allowed.admits(problem, plan));
        let start = start.unwrap_or_else(|| self.incumbent.open.clone());
        let sites = candidates.into_iter().chain(sites_of(&start)).chain(sites_of(&self.incumbent.open));
        let part = self.context.part(&self.level, sites);
        let stop = Stop { most_passes: Some(PASSES_FOR_A_PLAN), enough: None, ..self.stop_for_a_step() };
        let solved = part.on_lists(&start, seed, run, |sparse| {
            sparse.multipliers = Some(from.multipliers.clone());
            sparse.prove(self.allowed, &stop, &|_, _| {})?;
            Ok((
                sparse.cross_with(&part.narrowed(&self.incumbent.open), self.allowed, &stop)?,
                sparse.multipliers.take(),
            ))
        });
        let Some((found, multipliers)) = run.unless_outgrown(solved)? else {
            return Ok(from.multipliers.clone());
        };
        self.consider(part.widened(&found))?;
        Ok(multipliers.unwrap_or_else(|| from.multipliers.clone()))
    }

    /// Anneals the incumbent and a branch's own side by side, each for about so many passes.
    pub fn anneal(&mut self, restricted: &RestrictedProblem, branch: &Branch, passes: usize) -> Result<()> {
        let (Context { problem, run, .. }, stop) = (self.context, self.stop_for_a_step());
        let starts =
            [(self.incumbent.open.clone(), WARM_TEMPERATURE), (self.plan_of(branch), HOT_TEMPERATURE)];
        let starts = starts.iter().filter(|(plan, _)| self.allowed.admits(problem, plan));
        let tasks = Vec::from_iter(starts.map(|(plan, temperature)| {
            (
                restricted.part.narrowed(plan),
                Schedule { temperature: *temperature, passes, seed: self.rng.u64(..) },
            )
        }));
        let anneal = |(plan, schedule)| annealed(restricted, plan, schedule, &|| stop.is_due(run));
        for Annealed { plan, saved } in tasks.into_par_iter().map(anneal).collect::<Vec<_>>() {
            if saved > 0.0 && restricted.least_total(&plan) < self.level_total() {
                self.consider(restricted.part.widened(&plan))?;
            }
        }
        Ok(())
    }

    /// That of the first split which the branch leaves in doubt.
    pub fn neighbourhood_for(&self, splits: &[Split], branch: &Branch) -> Result<Option<Vec<u32>>> {
        let Context { problem, costs, run, .. } = self.context;
        for split in splits {
            let request = Request {
                demand: self.level.representatives[split.point],
                radius: self.context.floor.radius_for(split.radius),
            };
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

    /// A branch's multipliers for the true points.
    fn true_multipliers(&mut self, at: usize) -> Result<Vec<f32>> {
        let own = match self.branches.len() > 1 && self.level.len() < self.context.problem.weights.len() {
            true => self.evaluate_and_keep(self.plan_of(&self.branches[at]))?,
            false => None,
        };
        let Context { problem, clusters, .. } = self.context;
        let plan = &own.as_ref().unwrap_or(&self.incumbent).assignment;
        Ok(self.level.disaggregate(clusters, &self.branches[at].multipliers, problem, plan))
    }

    pub fn move_to_level(&mut self, count: usize) -> Result<()> {
        let level = self.context.level(count);
        for at in 0..self.branches.len() {
            self.branches[at].multipliers = level.multipliers_from(&self.true_multipliers(at)?);
        }
        self.level = level;
        Ok(())
    }

    pub fn forget_bounds_if_open(&mut self) {
        self.bounds_if_open.fill(f64::INFINITY);
        self.has_proof = false;
    }

    /// The certificate's figures are for these sites.
    pub fn note_bounds_if_open(&mut self, free: &[u32], certificate: &Certificate) {
        for (at, &site) in free.iter().enumerate() {
            let least =
                if certificate.is_chosen[at] { certificate.bound } else { certificate.bound_if_flipped(at) };
            self.bounds_if_open[site as usize] = self.bounds_if_open[site as usize].min(least);
        }
    }

    /// Takes a true certificate's bound, and closes the sites that it rules out. Returns the rest of `free`.
    pub fn apply(&mut self, certificate: &Certificate, free: &[u32], branch: &mut Branch) -> Vec<u32> {
        debug_assert!(
            certificate.bound <= self.total as f64 || !branch.holds(&self.incumbent.open),
            "a branch's bound is above a plan in it"
        );
        branch.proven = branch.proven.max(certificate.bound);
        let (mut ruled_out, mut left, threshold) = (Vec::new(), Vec::new(), self.pruning_threshold());
        for (at, &site) in free.iter().enumerate() {
            match certificate.bound_if_flipped(at) {
                bound if bound >= threshold && branch.proven < threshold && !certificate.is_chosen[at] => {
                    self.set_aside = self.set_aside.min(bound);
                    ruled_out.push(site);
                }
                _ => left.push(site),
            }
        }
        branch.close(ruled_out);
        left
    }

    /// Proves what the branches' multipliers can, on the true points and all sites, in one pass that keeps no
    /// costs.
    pub fn certify(&mut self) -> Result<()> {
        let Context { problem, costs, run, .. } = self.context;
        let multipliers =
            (0..self.branches.len()).map(|at| self.true_multipliers(at)).collect::<Result<Vec<_>>>()?;
        let sites: Vec<u32> = (0..problem.site_count() as u32).collect();
        let fixes: Vec<Vec<Fix>> = self.branches.iter().map(|branch| branch.fixes(problem, &sites)).collect();
        let profits = run.timed(Work::Costs, || {
            let profits_of = costs.batch_profits(&multipliers, &problem.weights, self.context.floor, run)?;
            let may_open = |site: u32| fixes.iter().any(|fixes| fixes[site as usize] != Fix::Closed);
            sweep(costs, may_open, self.stop, run, |batch| Ok(profits_of(batch)))
        })?;
        let Some(profits) = profits else { return Ok(()) };
        self.forget_bounds_if_open();
        for (at, mut branch) in std::mem::take(&mut self.branches).into_iter().enumerate() {
            if let Some(subproblem) = Subproblem::of(&fixes[at], problem, self.allowed) {
                let certificate =
                    branch.certificate(problem, &sites, &subproblem, &multipliers[at], |site| {
                        profits[site as usize][at]
                    });
                self.note_bounds_if_open(&subproblem.free, &certificate);
                self.apply(&certificate, &subproblem.free, &mut branch);
            } else {
                branch.proven = f64::INFINITY;
            }
            self.branches.push(branch);
        }
        self.has_proof = true;
        Ok(())
    }
}

/// The candidates whose bounds if open are below `most`, the lowest first.
pub fn ranked(bounds_if_open: &[f64], facility_count: usize, most: f64) -> Vec<u32> {
    let candidates = facility_count as u32..bounds_if_open.len() as u32;
    let mut sites: Vec<u32> = candidates.filter(|&site| bounds_if_open[site as usize] < most).collect();
    sites.sort_by(|&a, &b| bounds_if_open[a as usize].total_cmp(&bounds_if_open[b as usize]));
    sites
}
