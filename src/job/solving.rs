//! Puts a study to the solver, and brings its answers back in the study's terms.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::budget::Allowance;
use super::ground::Ground;
use super::options::{PlanOptions, Solver as Method, name_of};
use super::pairing::pair;
use super::service::Measure;
use crate::error::{Result, bad_input};
use crate::output::{Placement, StepSummary, Study};
use crate::run::{Progress, Run, Stage};
use crate::solve::{
    Change, CostSource, Heuristic, Problem, Solution, Solver, Step, Stop, Total, WholeWeights,
};
use crate::words::counted;

/// Some sites, and the costs to them.
pub struct Instance<'a> {
    pub study: &'a Study,
    /// The solver's sites, as the study numbers them.
    pub sites: Vec<usize>,
    pub costs: Box<dyn CostSource + 'a>,
    weights: WholeWeights,
    measure: Measure,
    /// What 1 in the solver's totals is in the summary's.
    total_unit: f64,
}

pub fn placed_sites(study: &Study, among: Range<usize>) -> Vec<usize> {
    among.filter(|&site| study.site_placements[site] != Placement::Unplaced).collect()
}

pub fn deadline(from: Instant, seconds: f64) -> Option<Instant> {
    from.checked_add(Duration::try_from_secs_f64(seconds).ok()?)
}

impl<'a> Instance<'a> {
    /// `sites` are placed, in rising order, and include every placed facility.
    pub fn new(study: &'a Study, ground: &'a Ground, measure: Measure, sites: Vec<usize>) -> Self {
        let weights = WholeWeights::of(&ground.row_weights(&study.demand));
        let total_unit = weights.unit / if measure.is_coverage { 1.0 } else { ground.costs_per_unit };
        Self { study, costs: ground.costs(&sites), sites, weights, measure, total_unit }
    }

    pub fn problem(&self) -> Problem<'_> {
        let facilities = self.sites.iter().take_while(|&&site| self.study.is_facility(site));
        Problem {
            costs: &*self.costs,
            weights: self.weights.weights.clone(),
            locked: facilities.map(|&site| self.study.site(site).is_locked).collect(),
            covered_within: self.measure.within.filter(|_| self.measure.is_coverage),
        }
    }

    /// For each of the solver's sites, whether it is in this sorted plan, or with none, is a facility.
    pub fn open(&self, plan: Option<&[usize]>) -> Vec<bool> {
        self.sites
            .iter()
            .map(|site| plan.map_or(self.study.is_facility(*site), |plan| plan.binary_search(site).is_ok()))
            .collect()
    }

    pub fn in_units(&self, total: Total) -> f64 {
        total as f64 * self.total_unit
    }

    /// Solves for one budget. The job's progress moves over `span`.
    pub fn solve(
        &self,
        solver: &mut Solver,
        allowance: Allowance,
        options: &PlanOptions,
        stop: Stop,
        span: Range<f64>,
        run: &Run,
    ) -> Result<Solution> {
        let started = Instant::now();
        let on_progress = |total: Total, bound: Total| {
            let gap = if total > 0 { (total - bound) as f64 / total as f64 } else { 0.0 };
            // A gap falls about as fast from 10% to 1% as from 1% to 0.1%.
            let by_gap = gap.max(1e-9).ln() / stop.gap.clamp(1e-7, 0.5).ln();
            let done = by_gap.max(started.elapsed().as_secs_f64() / options.time_limit.max(1e-3)).min(1.0);
            let fraction = span.start + (span.end - span.start) * done;
            run.publish(Progress {
                stage: Stage::Solve,
                fraction,
                total: Some(self.in_units(total)),
                gap_percent: Some(100.0 * gap),
            });
        };
        run.report(Stage::Solve, span.start);
        let budget = allowance.budget();
        let solution = match options.solver {
            Method::Auto => solver.prove(budget, &stop, &on_progress)?,
            Method::Klnb => solver.run_heuristic(Heuristic::Klnb, budget, allowance.k)?,
            Method::Fr2fp => solver.run_heuristic(Heuristic::Fr2fp, budget, allowance.k)?,
            Method::Fr2fpEx => solver.run_heuristic(Heuristic::Fr2fpEx, budget, allowance.k)?,
        };
        let (name, sites) = (name_of(options.solver), counted(budget.sites, "site"));
        let remedy = if allowance.close > 0 {
            format!("Close fewer than {}", allowance.close)
        } else {
            format!("Open more than {}", allowance.open)
        };
        match (solution.total, options.solver) {
            (Some(_), _) => Ok(solution),
            _ if solution.is_impossible() => Err(bad_input!(
                "With {sites}, some demand would have none that it can reach: it lies in areas with no route between them. {remedy}, or leave that demand out."
            )),
            (_, Method::Auto) => Err(bad_input!(
                "No plan with {sites} that reaches all the demand was found in time. {remedy}, or raise --time-limit."
            )),
            _ if allowance.open + allowance.close > 0 => Err(bad_input!(
                "The {name} solver's plan with {sites} leaves some demand with none that it can reach. Use --solver auto."
            )),
            _ => {
                run.warn(format!("The {name} solver's plan would leave some demand with no facility that it can reach, so today's sites are kept."));
                solver.run_heuristic(Heuristic::Klnb, budget, 0)
            }
        }
    }

    /// A plan's changes, paired into moves and put in order.
    pub fn steps(
        &self,
        solver: &mut Solver,
        open: &[bool],
        allowance: Allowance,
    ) -> Result<Vec<StepSummary>> {
        let changed = |among: Range<usize>, is_open: bool| {
            among.filter(|&site| open[site] == is_open).map(|site| site as u32).collect::<Vec<_>>()
        };
        let (closed, opened) =
            (changed(0..allowance.facilities, false), changed(allowance.facilities..open.len(), true));
        let point = |site: u32| self.study.site(self.sites[site as usize]);
        let metres = |from: u32, to: u32| Some(point(from).at?.metres_to(point(to).at?));
        let pairs = pair(closed.len(), opened.len(), allowance.k, |from, to| {
            metres(closed[from], opened[to]).unwrap_or(0.0)
        });

        let mut changes: Vec<Change> =
            closed.iter().map(|&site| Change { close: Some(site), open: None }).collect();
        pairs.iter().for_each(|&(from, to)| changes[from].open = Some(opened[to]));
        let unpaired = (0..opened.len()).filter(|to| pairs.iter().all(|pair| pair.1 != *to));
        changes.extend(unpaired.map(|to| Change { close: None, open: Some(opened[to]) }));
        let steps = match allowance.facilities {
            // From nothing there is no total to improve on, and so no order to give.
            0 => changes.into_iter().map(|change| Step { change, worth: None, total_after: None }).collect(),
            _ => solver.steps(&changes)?,
        };
        let summary = |(number, Step { change, worth, total_after })| StepSummary {
            step: number,
            from_id: change.close.map(|site| point(site).id.clone()),
            to_id: change.open.map(|site| point(site).id.clone()),
            distance_m: change
                .close
                .zip(change.open)
                .and_then(|(from, to)| metres(from, to))
                .map(|metres| (metres * 100.0).round() / 100.0),
            worth: worth.map(|worth| self.in_units(worth)),
            total_after: total_after.map(|total| self.in_units(total)),
            from_site: change.close.map(|site| self.sites[site as usize]),
            to_site: change.open.map(|site| self.sites[site as usize]),
        };
        Ok((1..).zip(steps).map(summary).collect())
    }
}
