//! Capacities with many points: a plan from a sample first, and a search of all the points only if that is not proven.

use super::branch::beyond_all_room;
use super::sampled::{Certified, Forecast};
use super::solver::{Allocation, AllocationRules, Capacitated};
use crate::solve::costs::assignment::Assignment;
use crate::solve::lagrangian::tree::Tree;
use crate::solve::median::partial::PartialProblem;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::if_room;

/// Of the time that is left, for the sample.
const TIME_SHARE_FOR_THE_SAMPLE: f64 = 0.45;
/// Under whole assignment, for each plan that is tried before the search.
const TIME_SHARE_FOR_A_PLAN: f64 = 0.2;

pub struct ManyPoints<'a> {
    pub tree: &'a Tree<'a>,
    pub rules: AllocationRules<'a>,
    /// No plan leaves less unserved.
    pub least_unserved: u64,
}

impl ManyPoints<'_> {
    /// `start` is allowed, and `known` is an allowed plan's allocation.
    pub fn solve(&self, start: &[bool], known: Option<Allocation>) -> Result<Allocation> {
        let Tree { problem, stop, run, on_progress, .. } = *self.tree;
        let contracted =
            run.until(stop.deadline, || run.check().and_then(|()| problem.costs.contracted(run)));
        let contracted = if_room(contracted, || {})?.flatten().flatten();
        let problem = &problem.on(contracted.as_deref().unwrap_or(problem.costs));
        let tree = Tree { problem, ..*self.tree };
        let for_the_sample =
            Tree { stop: Stop { enough: None, ..stop.sooner(TIME_SHARE_FOR_THE_SAMPLE, run) }, ..tree };
        let forecast = run.until(stop.deadline, || {
            Forecast::of(
                &for_the_sample,
                self.rules.capacities,
                start,
                !self.rules.is_coverage,
                self.rules.seed,
            )
        })?;
        let open = forecast.as_ref().map_or(start, |forecast| &forecast.open);
        let mut best = match known {
            Some(known) if known.open == open => known,
            Some(known) => {
                let other = run.until(stop.hard_deadline(), || self.allocate(&tree, open))?;
                other.filter(|other| other.score < known.score).unwrap_or(known)
            }
            None => self.allocate(&tree, open)?,
        };
        (best.bound, best.least_unserved) = (
            0.0,
            beyond_all_room(&tree, self.rules.capacities).max(self.least_unserved).min(best.score.unserved),
        );
        let certified = forecast
            .map(|forecast| forecast.certify(&tree, self.rules.capacities, &best))
            .transpose()?
            .flatten();
        let total = best.score.total as f64;
        best.bound = match &certified {
            Some(certified) => certified.bound,
            None if best.score.unserved > 0 => 0.0,
            // No one travels less than to the nearest site.
            None => Assignment::to_nearest(problem.costs, &vec![true; start.len()], run)?
                .total(problem)
                .map_or(0.0, |total| total as f64 * (1.0 - f64::EPSILON)),
        }
        .clamp(0.0, total);
        let goal = total * (1.0 - stop.gap * 0.999_999);
        let serves_most = best.least_unserved == best.score.unserved;
        if !self.rules.is_coverage {
            on_progress(total, best.bound);
        }
        let is_decided = self.rules.is_coverage
            && match stop.enough {
                Some(enough) => {
                    i128::from(best.score.unserved) <= enough || i128::from(best.least_unserved) > enough
                }
                None => {
                    best.least_unserved as f64 >= best.score.unserved as f64 * (1.0 - stop.gap * 0.999_999)
                }
            };
        if is_decided || stop.is_due(run) || (serves_most && (self.rules.is_coverage || best.bound >= goal)) {
            return Ok(best);
        }
        // Sites that are ruled out by their total might yet serve more.
        let found = self.search(&tree, &best, certified.filter(|_| serves_most), goal);
        Ok(match run.unless_outgrown(found)?.flatten() {
            Some(found) if found.score.unserved < best.score.unserved => {
                Allocation { least_unserved: found.least_unserved.max(best.least_unserved), ..found }
            }
            Some(found) => {
                let (bound, least_unserved) =
                    (found.bound.max(best.bound), found.least_unserved.max(best.least_unserved));
                let better = if found.score < best.score { found } else { best };
                Allocation { bound: bound.min(better.score.total as f64), least_unserved, ..better }
            }
            None => best,
        })
    }

    /// To these sites alone.
    fn allocate(&self, tree: &Tree, open: &[bool]) -> Result<Allocation> {
        let stop = Stop { enough: None, ..tree.stop.sooner(TIME_SHARE_FOR_A_PLAN, tree.run) };
        self.rules.allocate(tree.problem, open, stop, tree.run)
    }

    /// Among the sites that are still in doubt. `None` if there is no time to begin.
    fn search(
        &self,
        tree: &Tree,
        from: &Allocation,
        certified: Option<Certified>,
        goal: f64,
    ) -> Result<Option<Allocation>> {
        let bounds = certified
            .map_or_else(|| vec![f64::NEG_INFINITY; from.open.len()], |certified| certified.bounds_if_open);
        let (doubtful, ruled_out): (Vec<u32>, Vec<u32>) = (0..bounds.len() as u32).partition(|&site| {
            bounds[site as usize] < goal || from.open[site as usize] || !tree.problem.is_candidate(site)
        });
        let set_aside = ruled_out.into_iter().map(|site| bounds[site as usize]).fold(f64::INFINITY, f64::min);
        let part = PartialProblem::among(tree.problem, doubtful);
        let (problem, capacities, start) =
            (&part.problem(), part.narrowed(self.rules.capacities), part.narrowed(&from.open));
        let solver = tree.run.until(tree.stop.deadline, || {
            Capacitated::new(problem, &capacities, self.rules.is_whole, &start, self.rules.seed, tree.run)
        })?;
        let Some(mut solver) = solver else { return Ok(None) };
        let on_progress = &|total: f64, bound: f64| {
            (tree.on_progress)(
                total,
                if self.rules.is_coverage { bound } else { bound.min(set_aside).max(from.bound).min(total) },
            )
        };
        let found = solver.solve(&start, self.rules.is_coverage, &Tree { problem, on_progress, ..*tree })?;
        Ok(Some(Allocation {
            bound: found.bound.min(set_aside),
            ..found.widened(&part.sites, from.open.len())
        }))
    }
}
