//! Puts a study to the solver: for one budget, for each of a curve's, or for a target.

use std::ops::Range;
use std::time::Instant;

use super::engines::{Engine, Found, Setting, engine, serve};
use super::target::reach;
use crate::answer::{Plan, Proof, Service, Summariser, Summary, steps_of, unpriced};
use crate::question::{Objective, Question};
use crate::solve::{Assignment, Start, Stop};
use crate::study::{Changes, Formulation, Outset, Study};
use crate::support::error::{Result, bad_input};
use crate::support::run::{Progress, Run, Stage};
use crate::support::words::rounded;

pub struct Solved {
    pub before: Option<Service>,
    /// That of the last budget.
    pub after: Service,
    pub summaries: Vec<Summary>,
}

fn with_setting<T>(
    study: &Study,
    question: &Question,
    sites: Vec<usize>,
    run: &Run,
    work: impl FnOnce(Setting) -> Result<T>,
) -> Result<T> {
    let formulation = &Formulation::new(study, question, sites, run)?;
    let (problem, held) =
        (&formulation.problem(), question.options.capacities.are_set().then(|| formulation.held(question)));
    work(Setting { question, formulation, problem, held: held.as_ref().unwrap_or(problem), run })
}

fn serve_today(
    study: &Study,
    question: &Question,
    nearest: &Assignment,
    run: &Run,
) -> Result<(Service, Option<Proof>)> {
    let facilities = study.placed_facilities();
    if !question.options.capacities.are_set() && !matches!(question.objective, Objective::Share { .. }) {
        return Ok((Service::of(study, question, nearest, &facilities, &facilities), None));
    }
    with_setting(study, question, facilities, run, |setting| {
        serve(setting, &setting.problem.today(), nearest)
    })
}

pub fn solve(
    study: &Study,
    question: &Question,
    nearest: Option<Assignment>,
    outset: Outset,
    run: &Run,
) -> Result<Solved> {
    let Outset { changes, rough_plan, mut started } = outset;
    let (before, proof_of_today) =
        nearest.as_ref().map(|nearest| serve_today(study, question, nearest, run)).transpose()?.unzip();
    let (summariser, aim) = (Summariser::new(study, question, before.as_ref()), &question.options.aim);
    let today = |changes: Changes| {
        before
            .clone()
            .filter(|_| changes.are_none())
            .map(|service| Plan::unchanged(service, changes, proof_of_today.flatten()))
    };
    if let Some(plan) = today(changes).filter(|_| aim.target.is_none()) {
        return Ok(Solved { summaries: vec![summariser.summary(&plan)], after: plan.service, before });
    }
    let (after, summaries) = with_setting(study, question, study.placed_sites().collect(), run, |setting| {
        let vary = question.options.varied(question.is_curve);
        let mut budgets =
            vary.filter(|_| question.is_curve).map_or(vec![changes], |vary| changes.steps_up_to(vary));
        budgets.retain(|&budget| setting.can_pay(budget));
        let first = *budgets.first().ok_or_else(|| cannot_pay(setting, changes))?;
        let start = Start {
            open: setting.formulation.open(rough_plan.as_deref()),
            assignment: nearest.as_ref().filter(|_| rough_plan.is_none()),
        };
        let mut engine = engine(setting, start, first)?;
        let reached = aim
            .target
            .zip(vary)
            .map(|(target, vary)| {
                reach(
                    setting,
                    &mut *engine,
                    changes,
                    target,
                    vary,
                    before.as_ref().map(|before| before.total),
                )
            })
            .transpose()?;
        if let Some(reached) = &reached {
            (budgets, started) = (vec![reached.changes], Instant::now());
        }
        let (mut after, mut summaries, share) =
            (Service::default(), Vec::new(), |at: usize| at as f64 / budgets.len() as f64);
        for (at, &budget) in budgets.iter().enumerate() {
            let mut plan = match today(budget) {
                Some(plan) => engine.go_on_from(&setting.problem.today()).map(|()| plan)?,
                None => best_plan(setting, &mut *engine, budget, started, share(at)..share(at + 1))?,
            };
            plan.is_target_proven = reached.as_ref().map(|reached| reached.is_proven);
            summaries.push(summariser.summary(&plan));
            (after, started) = (plan.service, Instant::now());
        }
        if question.wants_regrets {
            let open: Vec<bool> = setting.formulation.sites.iter().map(|&site| after.open[site]).collect();
            after.regrets =
                run.if_room_to("price the unused candidates", engine.regrets(&open))?.unwrap_or_default();
        }
        Ok((after, summaries))
    })?;
    Ok(Solved { before, after, summaries })
}

fn cannot_pay(setting: Setting, changes: Changes) -> crate::support::error::Error {
    let least =
        setting.least_spent(changes).map_or(String::new(), |least| rounded(setting.formulation.money(least)));
    let exact = setting.least_spent(changes).map_or(0.0, |least| setting.formulation.money(least));
    let least = if exact.fract() == 0.0 { least } else { exact.to_string() };
    bad_input!(
        "--budget {} cannot pay for what is asked. The least that does is {least}.",
        changes.budget.unwrap_or(0.0)
    )
}

/// The time limit counts from `started`, and the job's progress moves over `span`.
fn best_plan(
    setting: Setting,
    engine: &mut dyn Engine,
    changes: Changes,
    started: Instant,
    span: Range<f64>,
) -> Result<Plan> {
    let (Setting { question, formulation, problem, run, .. }, options) = (setting, &setting.question.options);
    let stop = Stop::after(options.time_limit, started, options.gap / 100.0);
    let weight = question
        .objective
        .totals_weight()
        .then(|| formulation.study.demand.points.iter().map(|point| point.weight).sum::<f64>());
    let on_progress = |total: f64, bound: f64| {
        let gap = if total > 0.0 { ((total - bound) / total).max(0.0) } else { 0.0 };
        // A gap falls about as fast from 10% to 1% as from 1% to 0.1%.
        let by_gap = gap.max(1e-9).ln() / stop.gap.clamp(1e-7, 0.5).ln();
        let done = by_gap.max(started.elapsed().as_secs_f64() / options.time_limit.max(1e-3)).min(1.0);
        run.publish(Progress {
            stage: Stage::Solve,
            fraction: span.start + (span.end - span.start) * done,
            total: Some(total),
            gap_percent: Some(100.0 * gap),
            gap_points: weight.map(|weight| 100.0 * gap * total / weight),
        });
    };
    run.report(Stage::Solve, span.start);
    let Found { open, service, proof } = engine.plan(changes, stop, None, &on_progress)?;
    let changed = problem.changes(&open);
    let buys_nothing = changed.is_empty() && changes.budget.is_some() && !question.is_curve;
    let cheapest_move = if buys_nothing { engine.cheapest_useful_move(changes)? } else { None };
    let changes = if changes.is_count_free { changes.as_made(&open) } else { changes };
    let steps = steps_of(formulation, &open, changes, false, |changes| {
        Ok(run
            .if_room_to("price and order the steps", engine.in_order(changes))?
            .unwrap_or_else(|| unpriced(changes)))
    })?;
    Ok(Plan {
        service,
        changes,
        proof,
        steps,
        spent: formulation.price_of(changed.into_iter()),
        cheapest_move,
        is_target_proven: None,
    })
}

/// What the user's own choice of sites comes to. They are placed, and in rising order.
pub fn given(study: &Study, question: &Question, sites: &[usize], run: &Run) -> Result<Plan> {
    let (facilities, kept) =
        (study.placed_facilities(), sites.partition_point(|&site| study.is_facility(site)));
    with_setting(study, question, [&facilities, &sites[kept..]].concat(), run, |setting| {
        let (formulation, open) = (setting.formulation, setting.formulation.open(Some(sites)));
        let (changes, nearest) = (Changes::none(facilities.len()).as_made(&open), setting.nearest(&open)?);
        let mut engine = engine(setting, Start { open: open.clone(), assignment: Some(&nearest) }, changes)?;
        let steps = steps_of(formulation, &open, changes, true, |changes| engine.in_order(changes))?;
        let changed = setting.problem.changes(&open);
        let has_prices =
            changed.iter().all(|&site| study.figures(formulation.sites[site as usize]).price.is_some());
        let spent = formulation.price_of(changed.into_iter()).filter(|_| has_prices);
        Ok(Plan { steps, spent, ..Plan::unchanged(serve(setting, &open, &nearest)?.0, changes, None) })
    })
}
