//! The p-center problem, with outliers: the least radius within which enough of the weight lives.
//!
//! ```text
//! minimise r   subject to   Σ { w_i : min_{j ∈ H} c_ij > r } ≤ the outlier weight,   H allowed
//! ```
//!
//! Each radius is a covering problem (Minieka, 1970), which the median solver takes under a step charge.
//! A plan that covers enough lowers the incumbent's radius, and a proof that none does raises the bound.
//! Both are bisected for, with more effort in each round. Ties are then settled by total travel.

use super::costs::assignment::Assignment;
use super::costs::list_use::ListUse;
use super::costs::source::{Cost, UNLIMITED};
use super::median::solver::Solver;
use super::model::allowed::Allowed;
use super::model::charge::Charge;
use super::model::problem::{Problem, Total};
use super::model::solution::Start;
use super::model::stop::Stop;
use crate::solve::median::solver::Layout;
use crate::support::error::Result;
use crate::support::run::Run;

// Tuning. All are measured by `benches/run objectives`.

/// The passes that each radius gets in the first round: quick early answers against radii left undecided.
const FIRST_PASSES: u64 = 2;
/// Each round has so many times more: fewer repeated rounds against effort beyond what a radius needs.
const PASS_GROWTH: u64 = 4;
/// A round bisects to half the gap, or to half of this if that is more: precision against covering problems solved.
const LEAST_BISECTION_GAP: f64 = 1e-3;
/// What a trip beyond the radius is charged besides, in radii, as ties are settled. Small ones let the
/// outliers change freely, and large ones keep the radius.
const SURCHARGES: [f64; 6] = [0.0, 0.1, 0.4, 1.6, 6.4, 50.0];
/// The passes for each surcharge: less travel against time.
const PASSES_PER_SURCHARGE: u64 = 10;
/// The same for the last solve, in which all who are within the radius must stay so.
const LAST_TIE_PASSES: u64 = 100;

pub struct CenterSolver<'a> {
    /// Its charge plays no part.
    pub problem: &'a Problem<'a>,
    /// The weight that may lie beyond the radius.
    pub outlier_weight: u64,
    pub allowed: Allowed,
    pub stop: Stop,
    pub seed: u64,
    pub run: &'a Run,
}

/// A plan, its radius, and the lower bound.
pub struct CenterPlan {
    pub open: Vec<bool>,
    /// [`UNLIMITED`] if too much of the weight has no route.
    pub radius: Cost,
    /// No plan has a smaller one.
    pub bound: Cost,
    assignment: Assignment,
}

impl CenterSolver<'_> {
    /// `start` is allowed. `on_progress` gets the radius and the bound.
    pub fn solve(&self, start: Vec<bool>, on_progress: &dyn Fn(Total, Total)) -> Result<CenterPlan> {
        let mut incumbent =
            self.evaluate(start, self.evaluate(vec![true; self.problem.site_count()], 0)?.radius)?;
        let goal = |incumbent: &CenterPlan| {
            if incumbent.radius == UNLIMITED {
                UNLIMITED
            } else {
                (f64::from(incumbent.radius) * (1.0 - self.stop.gap)).ceil() as Cost
            }
        };
        // Ties are settled on lists of this length, and the radii that are tried need no longer ones at first.
        let travel = self.problem_with(Charge::Cost, self.problem.weights.clone());
        ListUse::FOR_A_BOUND.ensure_room(&travel, &incumbent.assignment, self.run)?;
        let (mut passes, times_outgrown) = (FIRST_PASSES, self.run.times_outgrown());
        while incumbent.bound < goal(&incumbent)
            && !self.stop.is_due(self.run)
            && self.run.times_outgrown() == times_outgrown
        {
            // Each is the least radius for which the round has not yet failed.
            let (mut plans_from, mut proofs_below, mut tries_just_below) =
                (incumbent.bound, incumbent.radius, passes > FIRST_PASSES);
            while incumbent.bound < goal(&incumbent) && !self.stop.is_due(self.run) {
                (plans_from, proofs_below) =
                    (plans_from.max(incumbent.bound), proofs_below.min(goal(&incumbent)));
                let resolution =
                    (f64::from(incumbent.radius) * self.stop.gap.max(LEAST_BISECTION_GAP) / 2.0) as Cost;
                let (limit, wants_proof) = match () {
                    _ if incumbent.radius == UNLIMITED && plans_from < UNLIMITED => (UNLIMITED - 1, true),
                    _ if tries_just_below => (incumbent.radius - 1, false),
                    _ if plans_from.saturating_add(resolution) < incumbent.radius => {
                        (plans_from.midpoint(incumbent.radius - 1), false)
                    }
                    _ if proofs_below == goal(&incumbent) => (proofs_below - 1, true),
                    _ if incumbent.bound.saturating_add(resolution) < proofs_below => {
                        (incumbent.bound.midpoint(proofs_below - 1), true)
                    }
                    _ => break,
                };
                let before = (incumbent.radius, incumbent.bound);
                match self.decide(&mut incumbent, limit, passes, wants_proof) {
                    decided if incumbent.radius == UNLIMITED => decided?,
                    decided => drop(self.run.unless_outgrown(decided)?),
                }
                match (before == (incumbent.radius, incumbent.bound), wants_proof) {
                    (true, true) => (proofs_below, plans_from) = (limit, plans_from.max(limit + 1)),
                    (true, false) => (plans_from, tries_just_below) = (limit + 1, false),
                    (false, _) => on_progress(incumbent.radius.into(), incumbent.bound.into()),
                }
            }
            passes = passes.saturating_mul(PASS_GROWTH).min(1 << 24);
        }
        self.run.check().map(|()| incumbent)
    }

    fn problem_with(&self, charge: Charge, weights: Vec<u64>) -> Problem<'_> {
        Problem {
            costs: self.problem.costs,
            locked: self.problem.locked.clone(),
            terms: self.problem.terms.clone(),
            weights,
            charge,
        }
    }

    /// Solves the covering problem at `limit`, which may replace the incumbent or raise the bound.
    fn decide(&self, incumbent: &mut CenterPlan, limit: Cost, passes: u64, wants_proof: bool) -> Result<()> {
        // Where all must be covered, weights only slow the proof.
        let weights = self
            .problem
            .weights
            .iter()
            .map(|&weight| if self.outlier_weight == 0 { weight.min(1) } else { weight });
        let problem = self.problem_with(Charge::Step { limit }, weights.collect());
        let mut solver = Solver::new(
            &problem,
            Start { open: incumbent.open.clone(), assignment: Some(&incumbent.assignment) },
            self.allowed,
            Layout::Any,
            self.seed.wrapping_add(passes),
            self.run,
        )?;
        let stop = Stop {
            enough: Some(self.outlier_weight.into()),
            most_passes: Some(passes),
            gap: 0.0,
            ..self.stop
        };
        let found = if wants_proof {
            solver.prove(self.allowed, &stop, &|_, _| {})?
        } else {
            solver.improve(self.allowed, &stop)?
        };
        if found.total <= stop.enough {
            *incumbent = self.evaluate(found.open, incumbent.bound)?;
        } else if found.bound > stop.enough {
            incumbent.bound = limit + 1;
        }
        Ok(())
    }

    fn evaluate(&self, open: Vec<bool>, bound: Cost) -> Result<CenterPlan> {
        let assignment = Assignment::to_nearest(self.problem.costs, &open, self.run)?;
        let mut trips: Vec<(Cost, u64)> = assignment
            .nearest
            .iter()
            .map(|two| two.least_cost())
            .zip(self.problem.weights.iter().copied())
            .collect();
        trips.sort_unstable_by_key(|&trip| std::cmp::Reverse(trip));
        let mut beyond = 0;
        let is_too_much = |&(_, weight): &(Cost, u64)| {
            beyond += weight;
            beyond > self.outlier_weight
        };
        Ok(CenterPlan {
            radius: trips.into_iter().find(is_too_much).map_or(0, |(cost, _)| cost),
            bound,
            open,
            assignment,
        })
    }

    /// Of plans with no greater radius, one with little travel. It is the least if there are no outliers.
    pub fn with_least_travel(&self, mut incumbent: CenterPlan) -> Result<CenterPlan> {
        let weights = &self.problem.weights;
        let travel = |plan: &CenterPlan| {
            let trips = || plan.assignment.nearest.iter().map(|two| two.least_cost()).zip(weights);
            (
                trips().filter(|&(cost, &weight)| cost == UNLIMITED && weight > 0).count(),
                trips().map(|(cost, &weight)| Total::from(cost) * Total::from(weight)).sum::<Total>(),
            )
        };
        for surcharge in SURCHARGES.into_iter().filter(|_| self.outlier_weight > 0).map(Some).chain([None]) {
            if self.stop.is_due(self.run) {
                break;
            }
            let held = |(two, &weight): (&super::costs::source::NearestTwo, &u64)| match two.least_cost() {
                cost if weight > 0 && cost <= incumbent.radius => incumbent.radius,
                UNLIMITED => UNLIMITED,
                _ => UNLIMITED - 1,
            };
            let charge = match surcharge {
                Some(radii) => Charge::Surcharged {
                    limit: incumbent.radius,
                    surcharge: (radii * f64::from(incumbent.radius)).min(1e9) as Cost,
                },
                None => Charge::Held {
                    most: incumbent.assignment.nearest.iter().zip(weights).map(held).collect(),
                    cutoff: UNLIMITED - 1,
                },
            };
            let problem = self.problem_with(charge, weights.clone());
            let start = Start { open: incumbent.open.clone(), assignment: Some(&incumbent.assignment) };
            let stop = Stop {
                most_passes: Some(if surcharge.is_some() { PASSES_PER_SURCHARGE } else { LAST_TIE_PASSES }),
                ..self.stop
            };
            let found = Solver::new(&problem, start, self.allowed, Layout::Any, self.seed, self.run)
                .and_then(|mut solver| solver.prove(self.allowed, &stop, &|_, _| {}));
            let Some(found) = self.run.if_room_to("look for a plan as good with less travel", found)? else {
                break;
            };
            let found = self.evaluate(found.open, incumbent.bound)?;
            let changes = |plan: &CenterPlan| problem.changes(&plan.open).len();
            if (found.radius, travel(&found), changes(&found))
                < (incumbent.radius, travel(&incumbent), changes(&incumbent))
            {
                incumbent = found;
            }
        }
        Ok(incumbent)
    }
}
