//! Gathers one plan's figures. Totals come from the trips themselves, not from the solver.

use super::breaches::{breaches, broken_limits};
use super::by_group::ByGroup;
use super::figures::TripFigures;
use super::gains::Gains;
use super::riding::TransitSummary;
use super::sentence::{Subject, answer, answer_to_proposal};
use super::service::Service;
use super::summary::{CandidateCount, FORMAT_VERSION, Status, StepSummary, Summary};
use crate::question::{Method, Question, name_of};
use crate::study::{Changes, DemandCount, Study};
use crate::support::stopwatch::Seconds;

/// A plan that is optimal in whole costs and weights is called so if rounding hides less than this share.
const ROUNDING_SHARE: f64 = 1e-7;
/// A gap of just 0.1% may come out as 0.1000000000000001.
const GAP_NOISE_PERCENT: f64 = 1e-9;

/// What the solver showed of a plan.
#[derive(Clone, Copy)]
pub struct Proof {
    pub bound: f64,
    /// The bound meets the plan's total in the solver's own exact arithmetic.
    pub is_tight: bool,
    /// It is as near as was asked in that arithmetic.
    pub has_met_gap: bool,
    /// Under capacities: it is not proven that no plan has room for more.
    pub may_serve_more: bool,
    /// Some step of the search had no room.
    pub is_outgrown: bool,
}

impl Proof {
    /// `in_solver` are the bound and the plan's total as the solver has them, and `gap` is the share that was asked.
    pub fn of(bound: f64, [least, total]: [f64; 2], gap: f64) -> Self {
        let has_met_gap = total - least <= total * (gap + GAP_NOISE_PERCENT / 100.0);
        Self { bound, is_tight: least >= total, has_met_gap, may_serve_more: false, is_outgrown: false }
    }

    pub fn exact(total: f64) -> Self {
        Self::of(total, [total; 2], 0.0)
    }
}

/// One set of sites, and what is known of it.
pub struct Plan {
    pub service: Service,
    pub changes: Changes,
    pub proof: Option<Proof>,
    pub steps: Vec<StepSummary>,
    pub spent: Option<f64>,
    /// Where a budget buys nothing.
    pub cheapest_move: Option<f64>,
    pub is_target_proven: Option<bool>,
    /// A better number with which the target was reached without the rules.
    pub target_without_rules: Option<Changes>,
    pub total_without_rules: Option<f64>,
    /// The user's own, which need keep no limit.
    pub is_given: bool,
}

impl Plan {
    pub fn unchanged(service: Service, changes: Changes, proof: Option<Proof>) -> Self {
        Self {
            service,
            changes,
            proof,
            steps: Vec::new(),
            spent: None,
            cheapest_move: None,
            is_target_proven: None,
            target_without_rules: None,
            total_without_rules: None,
            is_given: false,
        }
    }
}

/// What all of a job's summaries share.
pub struct Summariser<'a> {
    study: &'a Study,
    question: &'a Question,
    before: Option<(&'a Service, TripFigures)>,
}

impl<'a> Summariser<'a> {
    pub fn new(study: &'a Study, question: &'a Question, before: Option<&'a Service>) -> Self {
        let figures = |service| (service, TripFigures::of(service, &study.demand, question.objective));
        Self { study, question, before: before.map(figures) }
    }

    fn subject<'s>(&'s self, summary: &'s Summary, plan: &'s Plan) -> Subject<'s> {
        let before = self.before.map(|(service, _)| service);
        Subject { summary, study: self.study, question: self.question, before, after: &plan.service }
    }

    pub fn of_today(&self) -> Summary {
        let service = self.before.map(|(service, _)| service.clone()).unwrap_or_default();
        let changes = Changes::none(self.study.placed_facilities().len());
        self.summary(&Plan::unchanged(service, changes, None))
    }

    pub fn of_proposal(&self, plan: &Plan, name: String, best: Option<&Summary>) -> Summary {
        let own = self.figures(plan);
        let mut summary = Summary {
            name: Some(name),
            limits_broken: broken_limits(self.study, self.question, &own),
            status: Status::Given,
            lower_bound: None,
            gap_percent: None,
            gap_points: None,
            ..own
        };
        summary.answer = answer_to_proposal(self.subject(&summary, plan), best);
        summary
    }

    /// Warnings and timings are left for the end of the job.
    pub fn summary(&self, plan: &Plan) -> Summary {
        let mut summary = self.figures(plan);
        summary.answer = answer(self.subject(&summary, plan));
        summary
    }

    /// All but the answer.
    fn figures(&self, plan: &Plan) -> Summary {
        let (study, question, options) = (self.study, self.question, &self.question.options);
        let Plan { service: after, changes, steps: moves, .. } = plan;
        let (old, new) = (
            self.before.map(|(_, figures)| figures),
            TripFigures::of(after, &study.demand, question.objective),
        );
        let total_after = new.total;

        let proof = plan.proof.or(changes.are_none().then_some(Proof::exact(total_after)));
        let may_serve_more = proof.is_some_and(|proof| proof.may_serve_more);
        let proof = proof.filter(|_| options.solver == Method::Auto);
        let is_optimal = !may_serve_more
            && proof
                .is_some_and(|proof| proof.is_tight && proof.bound >= total_after * (1.0 - ROUNDING_SHARE));
        // The audit has seen that a bound passes the total by rounding at most.
        let lower_bound =
            proof.map(|proof| if is_optimal { total_after } else { proof.bound.min(total_after) });
        let gap_percent = lower_bound
            .map(|bound| if total_after > 0.0 { 100.0 * (total_after - bound) / total_after } else { 0.0 });
        let status = match gap_percent {
            None => Status::Heuristic,
            Some(_) if is_optimal => Status::Optimal,
            Some(_) if may_serve_more => Status::TimeLimit,
            Some(gap) if gap <= options.gap + GAP_NOISE_PERCENT => Status::WithinGap,
            Some(_) if proof.is_some_and(|proof| proof.has_met_gap) => Status::WithinGap,
            Some(_) => Status::TimeLimit,
        };

        let least_change = question.unit.least_change(new.mean);
        let gains =
            self.before.map(|(before, _)| Gains::between(before, after, study, question, least_change));
        let mut demand = DemandCount::of(study, |point| after.reaches(point));
        demand.served_weight = (demand.served_weight - after.unserved_weight().unwrap_or(0.0)).max(0.0);
        let won =
            |total: f64| question.objective.totals_weight().then(|| 100.0 * (1.0 - total / demand.weight));
        let today = self.before.map(|(service, _)| service);
        let gap_points = lower_bound
            .filter(|_| question.objective.totals_weight())
            .map(|bound| 100.0 * (total_after - bound) / demand.weight);
        let old_trips = old.filter(|old| !old.mean.is_nan());
        let ids = |site_of: fn(&StepSummary) -> Option<usize>| {
            let mut sites: Vec<usize> = moves.iter().filter_map(site_of).collect();
            sites.sort_unstable();
            sites.into_iter().map(|site| study.site(site).id.clone()).collect()
        };
        let by_group = ByGroup { study, question, before: today, after };
        let districts = by_group.of_the_districts();
        Summary {
            format_version: FORMAT_VERSION,
            name: None,
            answer: String::new(),
            solver: name_of(options.solver),
            objective: question.objective,
            unit: question.unit,
            k: changes.k,
            open: changes.open,
            close: changes.close,
            total_before: old.map(|old| old.total),
            total_after,
            mean_before: old_trips.map(|old| old.mean),
            mean_after: new.mean,
            median_before: old_trips.map(|old| old.median),
            median_after: new.median,
            p90_before: old_trips.map(|old| old.p90),
            p90_after: new.p90,
            max_before: old_trips.map(|old| old.max),
            max_after: new.max,
            within: question.within,
            cutoff: question.objective.cutoff(),
            covered_percent_before: question.within.and(old).map(|old| old.covered_percent),
            covered_percent_after: question.within.map(|_| new.covered_percent),
            weight_better_off: gains.as_ref().map(|gains| gains.better_off),
            weight_worse_off: gains.as_ref().map(|gains| gains.worse_off),
            gains: gains.unwrap_or_default(),
            least_change,
            won_percent_before: old.and_then(|old| won(old.total)),
            won_percent_after: won(total_after),
            taken_from_own_percent: today
                .filter(|_| question.objective.has_market())
                .and_then(|today| taken_from_own(today, after, moves)),
            unserved_weight_before: today.and_then(Service::unserved_weight),
            unserved_weight_after: after.unserved_weight(),
            upkeep_before: today.and_then(|today| today.upkeep),
            upkeep_after: after.upkeep,
            budget: changes.budget,
            spent: plan.spent.or((options.money.has_prices() && moves.is_empty()).then_some(0.0)),
            cheapest_useful_move: plan.cheapest_move,
            target: options.aim.target.filter(|_| plan.is_target_proven.is_some()),
            target_proven: plan.is_target_proven,
            target_without_rules: options.varied(false).zip(plan.target_without_rules),
            total_without_rules: plan.total_without_rules,
            rules_broken: breaches(study, question, today, after),
            limits_broken: Vec::new(),
            groups: by_group.of_the_field().or_else(|| districts.clone()),
            districts,
            is_evaluation: changes.are_none(),
            may_serve_more,
            is_outgrown: proof.is_some_and(|proof| proof.is_outgrown),
            lower_bound,
            gap_percent,
            gap_points,
            status,
            closed: ids(|step| step.from_site),
            opened: ids(|step| step.to_site),
            moves: moves.clone(),
            demand,
            candidates: CandidateCount {
                count: study.placed_candidates().len(),
                auto: question.sources.has_automatic_candidates(),
                note: "The gap holds for the candidates considered; a site that is not among them could do better.",
            },
            network: study.network().map(|network| network.census.clone()),
            transit: TransitSummary::of(study, today, after),
            inputs: Vec::new(),
            warnings: Vec::new(),
            seconds: Seconds::default(),
        }
    }
}

/// What the sites that stay lose, as a percentage of the opened sites' custom.
fn taken_from_own(today: &Service, plan: &Service, moves: &[StepSummary]) -> Option<f64> {
    let new: f64 = moves.iter().filter_map(|step| step.to_site).map(|site| plan.loads[site]).sum();
    let kept = (0..today.open.len()).filter(|&site| today.open[site] && plan.open[site]);
    let lost: f64 = kept.map(|site| today.loads[site] - plan.loads[site]).sum();
    (new > 0.0).then(|| (100.0 * lost / new).clamp(0.0, 100.0))
}
