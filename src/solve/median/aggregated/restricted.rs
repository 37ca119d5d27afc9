//! The restricted problem: a level's points and some sites, with a ceiling on each multiplier so that only
//! the costs below it are held. Branches are bounded, rounded and split on it.

use std::sync::OnceLock;

use super::ascent::{PlanScale, SmoothedAscent};
use super::branch::Branch;
use super::column::LANES;
use super::context::Context;
use super::quantised::{Paid, QuantisedCosts, highest_multiplier};
use super::tuning::{
    GAIN_LEFT_PER_SMOOTHING, LAST_SMOOTHING_SHRINKAGE, LEAST_OPENING_IN_SUPPORT, MOST_BRANCHES_AT_ONCE,
    MOST_GAIN_BY_SHIFTS, MOST_POINTS_AT_ONCE, MOST_SHIFTS_AFTER_ROUNDING, SHIFT_CONTENDERS_PER_SITE,
    SMOOTHING_SHRINKAGE,
};
use crate::solve::lagrangian::{Certificate, Subproblem};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::partial::PartialProblem;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::Held;
use crate::support::stopwatch::Work;

/// For the figures of an ascent, with the steps that it remembers.
const BYTES_PER_POINT: u64 = 200;

pub struct RestrictedProblem<'a> {
    pub part: &'a PartialProblem<'a>,
    pub problem: Problem<'a>,
    pub quantised: QuantisedCosts,
    pub ceilings: Vec<f32>,
    pub ceilings_in_steps: Paid,
    allowed: Allowed,
    pub scale: PlanScale,
    candidates_by_block: OnceLock<Groups<(u32, usize)>>,
    _memory: Held<'a>,
}

/// A bound that is high enough.
#[derive(Clone, Copy)]
pub enum Goal {
    /// If it cannot be met, the bound is to come as near as it can.
    Near(f64),
    /// A branch that cannot meet it will be split, so it is left as soon as that is clear.
    AllOrNothing(f64),
}

pub struct Bounded {
    /// Of the part's plans, whatever its weights stand for.
    pub certificate: Certificate,
    /// The sites that the certificate's figures are for, as the whole numbers them.
    pub free: Vec<u32>,
    /// The share of the total that higher ceilings might add to the bound.
    pub held_back: f64,
    /// The branch's plan comes to no less than this on the part.
    pub plan_total: f64,
}

pub fn branches_at_once(points: usize) -> usize {
    (MOST_POINTS_AT_ONCE / points.max(1)).clamp(1, MOST_BRANCHES_AT_ONCE)
}

impl<'a> RestrictedProblem<'a> {
    /// Multipliers may rise by the share `rise` of themselves and of the mean trip. `None` if the stop comes
    /// first.
    pub fn new(
        part: &'a PartialProblem<'a>,
        branches: &[Branch],
        rise: f32,
        allowed: Allowed,
        scale: PlanScale,
        stop: &Stop,
        Context { floor, run, .. }: Context<'a>,
    ) -> Result<Option<Self>> {
        let problem = part.problem();
        let ceiling = |at: usize| {
            let multiplier = branches.iter().map(|branch| branch.multipliers[at]).fold(0.0, f32::max);
            (multiplier + if scale.is_step { 1.0 } else { rise * (multiplier + scale.mean_trip as f32) })
                .min(highest_multiplier(&problem))
        };
        let ceilings: Vec<f32> = (0..problem.weights.len()).map(ceiling).collect();

        let quantised = run.timed(Work::Costs, || {
            QuantisedCosts::new(problem.costs, &problem.weights, floor, &ceilings, stop, run)
        })?;
        let Some(quantised) = quantised else { return Ok(None) };
        let _memory = Held::new(
            run,
            quantised.bytes() + (ceilings.len() * branches_at_once(ceilings.len())) as u64 * BYTES_PER_POINT,
            "The travel costs",
        )?;
        Ok(Some(Self {
            part,
            problem,
            ceilings_in_steps: quantised.in_steps(&ceilings),
            quantised,
            ceilings,
            allowed,
            scale,
            candidates_by_block: OnceLock::new(),
            _memory,
        }))
    }

    /// Improves a branch's multipliers from the first smoothing to the last, as far as the goal asks, and
    /// rounds a plan. `None` if none of its plans is here.
    pub fn bound(
        &self,
        branch: &mut Branch,
        [first_smoothing, last_smoothing]: [f64; 2],
        goal: Goal,
        must_stop: &dyn Fn() -> bool,
    ) -> Option<Bounded> {
        let Self { part, problem, quantised, .. } = self;
        let fixes = branch.fixes(problem, &part.sites);
        let (subproblem, locked) =
            (Subproblem::of(&fixes, problem, self.allowed)?, Vec::from_iter(sites_of(&problem.locked)));
        let mut ascent = SmoothedAscent::new(
            quantised,
            &subproblem,
            &locked,
            self.scale,
            branch,
            &part.sites,
            &self.ceilings,
        );
        let (open_or_free, mut profits) = ([&locked[..], &subproblem.free].concat(), vec![0.0; fixes.len()]);
        let (Goal::Near(target) | Goal::AllOrNothing(target)) = goal;
        let mut smoothing = first_smoothing.max(last_smoothing);
        let (openings, certificate) = loop {
            let openings = ascent.stage(smoothing, target, must_stop);
            ascent.save(branch);
            let most = quantised.profit_upper_bounds(&open_or_free, &ascent.multipliers);
            open_or_free.iter().zip(most).for_each(|(&site, profit)| profits[site as usize] = profit);
            let profit = |site: u32| profits[site as usize];
            let certificate =
                branch.certificate(problem, &part.sites, &subproblem, &branch.multipliers, profit);
            let is_out_of_reach = matches!(goal, Goal::AllOrNothing(_))
                && target - certificate.bound > GAIN_LEFT_PER_SMOOTHING * smoothing * self.scale.total;
            if smoothing == last_smoothing || must_stop() || certificate.bound >= target || is_out_of_reach {
                break (openings, certificate);
            }
            smoothing = if smoothing > LAST_SMOOTHING_SHRINKAGE * last_smoothing {
                smoothing / SMOOTHING_SHRINKAGE
            } else {
                last_smoothing
            };
        };

        let free = subproblem
            .free
            .iter()
            .copied()
            .zip(openings)
            .filter(|&(_, opening)| opening > LEAST_OPENING_IN_SUPPORT);
        let mut support: Vec<(u32, f32)> = locked
            .iter()
            .map(|&site| (site, 1.0))
            .chain(free.map(|(site, opening)| (site, opening as f32)))
            .collect();
        support.sort_by(|a, b| b.1.total_cmp(&a.1));
        let plan = subproblem.rounded_plan(
            &fixes,
            &self.rounding_scores(&support, &profits, quantised.in_steps(&branch.multipliers)),
        );
        let plan = match goal {
            Goal::AllOrNothing(_) if self.least_total(&plan) > (1.0 + MOST_GAIN_BY_SHIFTS) * target => plan,
            _ => self.with_shifts(
                plan,
                &Self::contenders(
                    &subproblem,
                    &certificate,
                    SHIFT_CONTENDERS_PER_SITE * self.scale.open_sites,
                ),
            ),
        };
        let in_whole = |site: u32| part.sites[site as usize];
        branch.support = support.into_iter().map(|(site, opening)| (in_whole(site), opening)).collect();
        (branch.plan, branch.estimate) = (sites_of(&plan).map(in_whole).collect(), certificate.bound);
        Some(Bounded {
            free: subproblem.free.iter().copied().map(in_whole).collect(),
            held_back: ascent.held_down(highest_multiplier(problem)) / 5.0,
            plan_total: self.least_total(&plan),
            certificate,
        })
    }

    /// Neighbours divide one site's opening among them. The first of them is put ahead of the rest.
    fn rounding_scores(&self, support: &[(u32, f32)], profits: &[f64], mut multipliers: Paid) -> Vec<f32> {
        let mut rounding_scores = vec![0.0; profits.len()];
        for &(site, opening) in support {
            let is_new = 2.0 * self.quantised.savings(&[site], &multipliers)[0] > profits[site as usize];
            if is_new {
                self.quantised.lower(site, &mut multipliers);
            }
            rounding_scores[site as usize] = (opening + f32::from(u8::from(is_new))) / 2.0;
        }
        rounding_scores
    }

    /// So many of the free sites: the chosen, and then by reduced cost.
    fn contenders(subproblem: &Subproblem, certificate: &Certificate, count: usize) -> Vec<u32> {
        let reduced_cost =
            |&at: &usize| if certificate.is_chosen[at] { 0.0 } else { certificate.reduced_costs[at] };
        let mut places: Vec<usize> = (0..subproblem.free.len()).collect();
        places.sort_by(|a, b| reduced_cost(a).total_cmp(&reduced_cost(b)));
        places.into_iter().take(count).map(|at| subproblem.free[at]).collect()
    }

    /// Moves each site in turn to the contender that serves best in its place, while that gains.
    fn with_shifts(&self, mut plan: Vec<bool>, contenders: &[u32]) -> Vec<bool> {
        let problem = &self.problem;
        let movable = |site: &u32| problem.is_candidate(*site);
        let contenders: Vec<u32> = contenders.iter().copied().filter(movable).collect();
        for _ in 0..MOST_SHIFTS_AFTER_ROUNDING {
            let before = plan.clone();
            for site in sites_of(&before).filter(movable) {
                plan[site as usize] = false;
                let paid = self.paid(&plan);
                let sites =
                    Vec::from_iter([site].into_iter().chain(self.quantised.overlapping(site, &contenders)));
                let net = self.net_gains(&sites, &paid).into_iter().zip(sites);
                let net = net.filter(|&(_, site)| !plan[site as usize]);
                let best = net.reduce(|best, other| if other.0 > best.0 { other } else { best });
                plan[best.map_or(site, |(_, site)| site) as usize] = true;
            }
            if plan == before {
                break;
            }
        }
        plan
    }

    /// What opening each of these sites would save those who pay so much, less its upkeep.
    pub fn net_gains(&self, sites: &[u32], paid: &Paid) -> Vec<f64> {
        let on_travel = self.quantised.savings(sites, paid).into_iter().zip(sites);
        on_travel.map(|(saving, &site)| saving - self.problem.terms.upkeep_of(site) as f64).collect()
    }

    /// For each block, the candidates whose nearest point is in it, with that point's place.
    pub fn candidates_by_block(&self) -> &Groups<(u32, usize)> {
        self.candidates_by_block.get_or_init(|| {
            let candidates = self.problem.facility_count() as u32..self.problem.site_count() as u32;
            let homes = Vec::from_iter(
                candidates.filter_map(|site| Some((site, self.quantised.nearest_point(site)?))),
            );
            let keyed = homes.iter().map(|&(site, point)| ((point / LANES) as u32, (site, point % LANES)));
            Groups::collect(self.quantised.weights.len() / LANES, keyed)
        })
    }

    /// Each point's trip under a plan, or its ceiling if that is less.
    pub fn paid(&self, plan: &[bool]) -> Paid {
        let mut paid = self.ceilings_in_steps.clone();
        sites_of(plan).for_each(|site| self.quantised.lower(site, &mut paid));
        paid
    }

    pub fn least_total(&self, plan: &[bool]) -> f64 {
        self.quantised.total(&self.paid(plan)) + self.problem.upkeep(plan) as f64
    }
}
