//! Among plans that cover as much, finds the one that leaves the least weight with no route, and then
//! has the least travel.
//!
//! ```text
//! lexicographic minimum of  ( Σ wᵢ [cᵢ > limit],  Σ wᵢ [i has no route],  Σ wᵢ min(cᵢ, cutoff) over the rest )
//! where cᵢ is the cost from point i to its nearest open site
//! ```
//!
//! First it holds everyone who is covered, which is a plain travel problem with some trips
//! forbidden. Other people of the same weight might be covered instead, so it then searches with
//! all three aims in one charge. That charge is coarse, so each result is judged on the true figures.

use super::local_search::swaps::sites_of;
use super::sampled::{TieBreak, needs_a_sample};
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::source::{Cost, UNLIMITED};

use crate::solve::model::allowed::Allowed;
use crate::solve::model::charge::{Charge, Ranks};
use crate::solve::model::problem::{Problem, Total};

use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

// Tuning. Measured by `benches/run objectives`.

/// The passes allowed while the covered are held: time against less travel.
const PASSES_WHEN_HELD: u64 = 400;
/// The passes allowed under the ranked charge: time against the chance of a better set of people to cover.
const PASSES_WHEN_RANKED: u64 = 40;
/// The same under rules, where a pass takes longer and the bound seldom ends the search.
const PASSES_WHEN_RANKED_UNDER_RULES: u64 = 5;
/// In the ranked charge, the longest trip of the plan in hand has about this many bits. More tells trips apart
/// better, but leaves less room between the three aims.
const TRIP_BITS: u32 = 12;

pub struct Ties<'a> {
    pub problem: &'a Problem<'a>,
    /// The longest trip that is covered.
    pub limit: Cost,
    /// The most that a trip, or having no route, counts for; [`UNLIMITED`] if there is no such cost.
    pub cutoff: Cost,
    pub allowed: Allowed,
    pub stop: Stop,
    pub seed: u64,
    pub run: &'a Run,
}

/// The lesser is the better.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct TieObjective {
    uncovered: Total,
    without_route: Total,
    travel: Total,
}

struct TiedPlan {
    open: Vec<bool>,
    assignment: Assignment,
    objective: TieObjective,
}

impl Ties<'_> {
    pub fn settle(&self, open: Vec<bool>) -> Result<Vec<bool>> {
        if self.stop.is_due(self.run) {
            return Ok(open);
        }
        let is_sampled = needs_a_sample(self.problem, sites_of(&open).count());
        match if is_sampled { self.problem.costs.contracted(self.run)? } else { None } {
            Some(costs) => Ties { problem: &self.problem.on(&*costs), ..*self }.settle_here(open, is_sampled),
            None => self.settle_here(open, is_sampled),
        }
    }

    fn settle_here(&self, open: Vec<bool>, is_sampled: bool) -> Result<Vec<bool>> {
        let ideal = self.evaluate(vec![true; open.len()])?.objective;
        let best = self.holding_the_covered(self.evaluate(open)?)?;
        let TieObjective { uncovered, without_route, .. } = best.objective;
        // If all who can be are covered and have a route, no other set of people weighs as much.
        // And a sample cannot tell which others weigh just as much, so there only a spare site can win a route.
        let has_all_routes = without_route == ideal.without_route;
        if (has_all_routes && uncovered == ideal.uncovered)
            || (is_sampled && (has_all_routes || !self.has_a_spare_site(&best)))
        {
            return Ok(best.open);
        }
        let trips = best.assignment.nearest.iter().map(|two| two.least_cost().min(self.cutoff));
        let longest = trips.filter(|&cost| cost != UNLIMITED).max().unwrap_or(0).max(self.limit / 16);
        let ranks = Ranks {
            limit: self.limit,
            // Where no more routes can be won, it need not stay far below the charge for the limit.
            no_route: if without_route == ideal.without_route { 1 << 30 } else { 1 << 22 },
            cutoff: self.cutoff,
            coarseness: longest.max(1).ilog2().saturating_sub(TRIP_BITS),
        };
        let passes = if self.allowed.rules(self.problem).is_some() {
            PASSES_WHEN_RANKED_UNDER_RULES
        } else {
            PASSES_WHEN_RANKED
        };
        let stop = Stop { gap: 0.0, most_passes: Some(passes), ..self.stop };
        match self.improve(&best, Charge::Ranked(ranks), self.problem.weights.clone(), stop)? {
            Some(better) => Ok(self.holding_the_covered(better)?.open),
            None => Ok(best.open),
        }
    }

    /// Whether it leaves a change unused, or opens a site without which as many would be covered.
    fn has_a_spare_site(&self, plan: &TiedPlan) -> bool {
        let mut is_needed = vec![false; plan.open.len()];
        for (two, _) in
            plan.assignment.nearest.iter().zip(&self.problem.weights).filter(|(_, weight)| **weight > 0)
        {
            if let Some(first) = two.first().filter(|first| first.cost <= self.limit) {
                is_needed[first.site as usize] |= two.second().is_none_or(|second| second.cost > self.limit);
            }
        }
        is_needed[self.problem.facility_count()..].iter().filter(|&&is_needed| is_needed).count()
            < self.allowed.candidates
    }

    fn holding_the_covered(&self, plan: TiedPlan) -> Result<TiedPlan> {
        let (mut weights, mut most) = (self.problem.weights.clone(), Vec::new());
        for (weight, two) in weights.iter_mut().zip(&plan.assignment.nearest) {
            let cost = two.least_cost();
            if cost.min(self.cutoff) == UNLIMITED {
                *weight = 0;
            }
            most.push(match cost {
                _ if *weight == 0 => UNLIMITED,
                _ if cost <= self.limit => self.limit,
                _ if self.cutoff == UNLIMITED => UNLIMITED - 1,
                _ => UNLIMITED,
            });
        }
        let charge = Charge::Held { most, cutoff: self.cutoff.min(UNLIMITED - 1) };
        let stop = Stop { most_passes: Some(PASSES_WHEN_HELD), ..self.stop };
        Ok(self.improve(&plan, charge, weights, stop)?.unwrap_or(plan))
    }

    /// `None` unless the best plan under this charge is truly better.
    fn improve(
        &self,
        plan: &TiedPlan,
        charge: Charge,
        weights: Vec<u64>,
        stop: Stop,
    ) -> Result<Option<TiedPlan>> {
        if stop.is_due(self.run) {
            return Ok(None);
        }
        let Self { allowed, seed, run, .. } = *self;
        let problem = &self.problem.with(charge, weights);
        let found = self.evaluate(
            TieBreak { problem, allowed, stop, seed, run }.improve(&plan.open, &plan.assignment)?,
        )?;
        // Of two plans that are as good, the one with fewer changes is better.
        let rank = |plan: &TiedPlan| {
            (plan.objective, plan.open[problem.facility_count()..].iter().filter(|&&is_open| is_open).count())
        };
        Ok((rank(&found) < rank(plan)).then_some(found))
    }

    fn evaluate(&self, open: Vec<bool>) -> Result<TiedPlan> {
        let assignment = Assignment::to_nearest(self.problem.costs, &open, self.run)?;
        let mut objective = TieObjective::default();
        for (&weight, two) in self.problem.weights.iter().zip(&assignment.nearest) {
            let (weight, cost) = (Total::from(weight), two.least_cost());
            objective.uncovered += weight * Total::from(cost > self.limit);
            match cost.min(self.cutoff) {
                UNLIMITED => objective.without_route += weight,
                counted => objective.travel += weight * Total::from(counted),
            }
        }
        Ok(TiedPlan { open, assignment, objective })
    }
}
