//! Gathers one plan's figures. Totals come from the trips themselves, not from the solver.

use super::budget::Allowance;
use super::options::{Objective, PlanRequest, Solver, name_of};
use crate::output::{
    CandidateCount, DemandCount, FORMAT_VERSION, Placement, Seconds, Service, Status, StepSummary, Study,
    Summary, TripFigures, answer,
};

/// A plan that is optimal in whole costs and weights is called so if rounding hides less than this share.
const ROUNDING_SHARE: f64 = 1e-7;

/// What the solver showed of a plan.
#[derive(Clone, Copy)]
pub struct Proof {
    pub bound: f64,
    /// The bound meets the plan's total in the solver's own exact arithmetic.
    pub is_tight: bool,
}

/// What all of a job's summaries share.
pub struct Summariser<'a> {
    study: &'a Study,
    request: &'a PlanRequest,
    before: Option<(&'a Service, TripFigures)>,
    within: Option<f64>,
}

pub fn count_demand(study: &Study, is_served: impl Fn(usize) -> bool) -> DemandCount {
    let mut count = DemandCount { points: study.demand.points.len(), ..DemandCount::default() };
    for (at, point) in study.demand.points.iter().enumerate() {
        count.weight += point.weight;
        if is_served(at) {
            count.served_weight += point.weight;
        } else if study.demand_placements[at] == Placement::Unplaced {
            count.unplaced += 1;
            count.unplaced_weight += point.weight;
        } else {
            count.unreachable += 1;
            count.unreachable_weight += point.weight;
        }
    }
    count
}

impl<'a> Summariser<'a> {
    pub fn new(
        study: &'a Study,
        request: &'a PlanRequest,
        before: Option<&'a Service>,
        within: Option<f64>,
    ) -> Self {
        Self {
            study,
            request,
            before: before.map(|service| (service, TripFigures::of(service, &study.demand))),
            within,
        }
    }

    /// Warnings and timings are left for the end of the job.
    pub fn summary(
        &self,
        after: &Service,
        allowance: Allowance,
        proof: Option<Proof>,
        moves: Vec<StepSummary>,
    ) -> Summary {
        let (study, options) = (self.study, &self.request.options);
        let is_coverage = options.objective == Objective::Coverage;
        let total =
            |figures: TripFigures| if is_coverage { figures.uncovered_weight } else { figures.travel };
        let (old, new) = (self.before.map(|(_, figures)| figures), TripFigures::of(after, &study.demand));
        let total_after = total(new);

        let proof = if allowance.changes_nothing() {
            Some(Proof { bound: total_after, is_tight: true })
        } else {
            proof
        };
        let proof = proof.filter(|_| options.solver == Solver::Auto);
        let is_optimal =
            proof.is_some_and(|proof| proof.is_tight && proof.bound >= total_after * (1.0 - ROUNDING_SHARE));
        let lower_bound =
            proof.map(|proof| if is_optimal { total_after } else { proof.bound.min(total_after) });
        let gap_percent = lower_bound
            .map(|bound| if total_after > 0.0 { 100.0 * (total_after - bound) / total_after } else { 0.0 });
        let status = match gap_percent {
            None => Status::Heuristic,
            Some(_) if is_optimal => Status::Optimal,
            Some(gap) if gap <= options.gap || proof.is_some_and(|proof| proof.is_tight) => Status::WithinGap,
            Some(_) => Status::TimeLimit,
        };

        let weight_where = |holds: fn(f64, f64) -> bool| {
            let (before, _) = self.before?;
            let trips = study.demand.points.iter().zip(before.trips.iter().zip(&after.trips));
            let counts = trips
                .filter(|(_, (old, new))| old.zip(**new).is_some_and(|(old, new)| holds(new.cost, old.cost)));
            Some(counts.fold(0.0, |sum, (point, _)| sum + point.weight))
        };
        let ids = |site_of: fn(&StepSummary) -> Option<usize>| {
            let mut sites: Vec<usize> = moves.iter().filter_map(site_of).collect();
            sites.sort_unstable();
            sites.into_iter().map(|site| study.site(site).id.clone()).collect()
        };
        let candidates = &study.site_placements[study.facilities.points.len()..];
        let mut summary = Summary {
            format_version: FORMAT_VERSION,
            answer: String::new(),
            solver: name_of(options.solver),
            objective: name_of(options.objective),
            unit: study.unit,
            k: allowance.k,
            open: allowance.open,
            close: allowance.close,
            total_before: old.map(total),
            total_after,
            mean_before: old.map(|old| old.mean),
            mean_after: new.mean,
            median_before: old.map(|old| old.median),
            median_after: new.median,
            p90_before: old.map(|old| old.p90),
            p90_after: new.p90,
            max_before: old.map(|old| old.max),
            max_after: new.max,
            within: self.within,
            covered_percent_before: self.within.and(old).map(|old| old.covered_percent),
            covered_percent_after: self.within.map(|_| new.covered_percent),
            weight_better_off: weight_where(|new, old| new < old),
            weight_worse_off: weight_where(|new, old| new > old),
            lower_bound,
            gap_percent,
            status,
            closed: ids(|step| step.from_site),
            opened: ids(|step| step.to_site),
            moves,
            demand: count_demand(study, |point| after.trips[point].is_some()),
            candidates: CandidateCount {
                count: candidates.iter().filter(|placement| **placement != Placement::Unplaced).count(),
                auto: self.request.candidates.is_none() && self.request.roads.is_some(),
                note: "The gap holds for the candidates considered; a site that is not among them could do better.",
            },
            network: study.network.as_ref().map(|network| network.census.clone()),
            warnings: Vec::new(),
            seconds: Seconds::default(),
            is_coverage,
        };
        summary.answer = answer(&summary, study);
        summary
    }
}
