//! The least radius within which enough of the weight lives.
//!
//! Each radius is a question of coverage. A plan that covers enough lowers the radius in hand, and a
//! proof that none does raises the bound. Both are bisected for, with more effort in each round.

use super::costs::assignment::Assignment;
use super::costs::list_use::ListUse;
use super::costs::source::{Cost, UNLIMITED};
use super::median::solver::Solver;
use super::model::allowed::Allowed;
use super::model::charge::Charge;
use super::model::problem::{Problem, Total};
use super::model::solution::Start;
use super::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

const FIRST_PASSES: u64 = 2;
const MORE_PASSES_EACH_ROUND: u64 = 4;
/// What a trip beyond the radius is charged besides, in radii, as ties are settled.
const SURCHARGES: [f64; 6] = [0.0, 0.1, 0.4, 1.6, 6.4, 50.0];

pub struct Worst<'a> {
    /// Its charge plays no part.
    pub problem: &'a Problem<'a>,
    /// The weight that may lie beyond the radius.
    pub spared: u64,
    pub allowed: Allowed,
    pub stop: Stop,
    pub seed: u64,
    pub run: &'a Run,
}

pub struct Radius {
    pub open: Vec<bool>,
    /// [`UNLIMITED`] if too much of the weight has no route.
    pub radius: Cost,
    /// No plan has a smaller one.
    pub bound: Cost,
    assignment: Assignment,
}

impl Worst<'_> {
    /// `start` is allowed. `on_progress` gets the radius and the bound.
    pub fn solve(&self, start: Vec<bool>, on_progress: &dyn Fn(Total, Total)) -> Result<Radius> {
        let mut best = self.judge(start, self.judge(vec![true; self.problem.site_count()], 0)?.radius)?;
        let goal = |best: &Radius| {
            if best.radius == UNLIMITED {
                UNLIMITED
            } else {
                (f64::from(best.radius) * (1.0 - self.stop.gap)).ceil() as Cost
            }
        };
        // Ties are settled on lists of this length, and the radii that are tried need no longer ones at first.
        let travel = self.problem_with(Charge::Cost, self.problem.weights.clone());
        ListUse::FOR_A_BOUND.ensure_room(&travel, &best.assignment, self.run)?;
        let (mut passes, times_outgrown) = (FIRST_PASSES, self.run.times_outgrown());
        while best.bound < goal(&best)
            && !self.stop.is_due(self.run)
            && self.run.times_outgrown() == times_outgrown
        {
            // Each is the least radius for which the round has not yet failed.
            let (mut plans_from, mut proofs_below, mut tries_the_edge) =
                (best.bound, best.radius, passes > FIRST_PASSES);
            while best.bound < goal(&best) && !self.stop.is_due(self.run) {
                (plans_from, proofs_below) = (plans_from.max(best.bound), proofs_below.min(goal(&best)));
                let fineness = (f64::from(best.radius) * self.stop.gap.max(1e-3) / 2.0) as Cost;
                let (limit, wants_proof) = match () {
                    _ if best.radius == UNLIMITED && plans_from < UNLIMITED => (UNLIMITED - 1, true),
                    _ if tries_the_edge => (best.radius - 1, false),
                    _ if plans_from.saturating_add(fineness) < best.radius => {
                        (plans_from.midpoint(best.radius - 1), false)
                    }
                    _ if proofs_below == goal(&best) => (proofs_below - 1, true),
                    _ if best.bound.saturating_add(fineness) < proofs_below => {
                        (best.bound.midpoint(proofs_below - 1), true)
                    }
                    _ => break,
                };
                let before = (best.radius, best.bound);
                match self.decide(&mut best, limit, passes, wants_proof) {
                    decided if best.radius == UNLIMITED => decided?,
                    decided => drop(self.run.unless_outgrown(decided)?),
                }
                match (before == (best.radius, best.bound), wants_proof) {
                    (true, true) => (proofs_below, plans_from) = (limit, plans_from.max(limit + 1)),
                    (true, false) => (plans_from, tries_the_edge) = (limit + 1, false),
                    (false, _) => on_progress(best.radius.into(), best.bound.into()),
                }
            }
            passes = passes.saturating_mul(MORE_PASSES_EACH_ROUND).min(1 << 24);
        }
        self.run.check().map(|()| best)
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

    fn decide(&self, best: &mut Radius, limit: Cost, passes: u64, wants_proof: bool) -> Result<()> {
        // Where all must be covered, weights only slow the proof.
        let weights =
            self.problem.weights.iter().map(|&weight| if self.spared == 0 { weight.min(1) } else { weight });
        let problem = self.problem_with(Charge::Step { limit }, weights.collect());
        let mut solver = Solver::new(
            &problem,
            Start { open: best.open.clone(), assignment: Some(&best.assignment) },
            self.allowed,
            self.seed.wrapping_add(passes),
            self.run,
        )?;
        let stop =
            Stop { enough: Some(self.spared.into()), most_passes: Some(passes), gap: 0.0, ..self.stop };
        let found = if wants_proof {
            solver.prove(self.allowed, &stop, &|_, _| {})?
        } else {
            solver.improve(self.allowed, &stop)?
        };
        if found.total <= stop.enough {
            *best = self.judge(found.open, best.bound)?;
        } else if found.bound > stop.enough {
            best.bound = limit + 1;
        }
        Ok(())
    }

    fn judge(&self, open: Vec<bool>, bound: Cost) -> Result<Radius> {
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
            beyond > self.spared
        };
        Ok(Radius {
            radius: trips.into_iter().find(is_too_much).map_or(0, |(cost, _)| cost),
            bound,
            open,
            assignment,
        })
    }

    /// Of plans with no greater radius, one with little travel. It is the least if no weight is spared.
    pub fn with_least_travel(&self, mut best: Radius) -> Result<Radius> {
        let weights = &self.problem.weights;
        let travel = |plan: &Radius| {
            let trips = || plan.assignment.nearest.iter().map(|two| two.least_cost()).zip(weights);
            (
                trips().filter(|&(cost, &weight)| cost == UNLIMITED && weight > 0).count(),
                trips().map(|(cost, &weight)| Total::from(cost) * Total::from(weight)).sum::<Total>(),
            )
        };
        for surcharge in SURCHARGES.into_iter().filter(|_| self.spared > 0).map(Some).chain([None]) {
            if self.stop.is_due(self.run) {
                break;
            }
            let held = |(two, &weight): (&super::costs::source::NearestTwo, &u64)| match two.least_cost() {
                cost if weight > 0 && cost <= best.radius => best.radius,
                UNLIMITED => UNLIMITED,
                _ => UNLIMITED - 1,
            };
            let charge = match surcharge {
                Some(radii) => Charge::Surcharged {
                    limit: best.radius,
                    surcharge: (radii * f64::from(best.radius)).min(1e9) as Cost,
                },
                None => Charge::Held {
                    most: best.assignment.nearest.iter().zip(weights).map(held).collect(),
                    cutoff: UNLIMITED - 1,
                },
            };
            let problem = self.problem_with(charge, weights.clone());
            let start = Start { open: best.open.clone(), assignment: Some(&best.assignment) };
            let stop = Stop { most_passes: Some(if surcharge.is_some() { 10 } else { 100 }), ..self.stop };
            let found = Solver::new(&problem, start, self.allowed, self.seed, self.run)
                .and_then(|mut solver| solver.prove(self.allowed, &stop, &|_, _| {}));
            let Some(found) = self.run.if_room_to("look for a plan as good with less travel", found)? else {
                break;
            };
            let found = self.judge(found.open, best.bound)?;
            let changes = |plan: &Radius| problem.changes(&plan.open).len();
            if (found.radius, travel(&found), changes(&found)) < (best.radius, travel(&best), changes(&best))
            {
                best = found;
            }
        }
        Ok(best)
    }
}
