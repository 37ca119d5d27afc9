//! Puts a study to the solver: for one budget, for each of a curve's, or for a target.

use std::cell::Cell;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::engines::{Engine, Family, Found, Setting, engine, serve};
use super::ruling::allowed_plan;
use super::target::reach;
use crate::answer::{Auditor, Plan, Proof, Service, Status, Summariser, Summary, steps_of, unpriced};
use crate::question::{Method, Question};
use crate::solve::{Assignment, Start, Stop};
use crate::study::{Changes, Formulation, Outset, Study};
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::{Progress, Run, Stage};
use crate::support::words::{counted, grouped, rounded};

/// Rounding may add this much to the gap that was asked.
const MOST_ROUNDING_PERCENT: f64 = 0.05;
/// Weights that differ by less than this lose next to nothing by it.
const WIDEST_WEIGHT_RATIO: f64 = 1e9;

/// Under rules, the share of the time limit for the best plan without them.
const TIME_SHARE_WITHOUT_RULES: f64 = 0.3;

/// What follows the search may go on for so many seconds past the time limit, or this share of it if that is more.
const CLOSING_SECONDS: f64 = 0.5;
const CLOSING_SHARE: f64 = 0.05;
/// It gets this long however late it starts, which is enough for a small job.
const LEAST_CLOSING_TIME: Duration = Duration::from_millis(200);

pub struct Solved {
    pub before: Option<Service>,
    /// That of the last budget that has a plan.
    pub after: Service,
    pub summaries: Vec<Summary>,
}

fn with_setting<T>(
    formulation: &Formulation,
    question: &Question,
    run: &Run,
    work: impl FnOnce(Setting) -> Result<T>,
) -> Result<T> {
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
    if Family::of(question).assigns_to_nearest() {
        return Ok((Service::of(study, question, nearest, &facilities, &facilities), None));
    }
    with_setting(&Formulation::new(study, question, facilities, run)?, question, run, |setting| {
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
    let summariser = Summariser::new(study, question, before.as_ref());
    let today = |changes: Changes| {
        before
            .clone()
            .filter(|_| changes.are_none())
            .map(|service| Plan::unchanged(service, changes, proof_of_today.flatten()))
    };
    let (target, vary) = (question.options.aim.target, question.options.varied(question.is_curve));
    let budgets = vary.filter(|_| question.is_curve).map_or(vec![changes], |vary| changes.steps_up_to(vary));
    let unchanged = today(Changes::none(changes.facilities));
    let mut auditor = Auditor::new(study, question, run);
    unchanged.iter().try_for_each(|plan| auditor.check_today(plan))?;
    let summary_of = |plan: &Plan| {
        if !plan.changes.are_none() || plan.is_target_proven.is_some() {
            auditor.check(plan)?;
        }
        let summary = summariser.summary(plan);
        check_rounding(&summary, study, question).map(|()| summary)
    };
    if let Some(plan) =
        today(changes).filter(|_| target.is_none() && budgets.iter().all(|step| step.are_none()))
    {
        return Ok(Solved { summaries: vec![summary_of(&plan)?], after: plan.service, before });
    }
    let formulation =
        Formulation::new(study, question, study.placed_sites().collect(), run)?.under_rules(question, run)?;
    let (after, summaries) = with_setting(&formulation, question, run, |setting| {
        let mut budgets = match target.and(vary) {
            Some(vary) => affordable(setting, changes.in_order_of_reach(vary))?,
            None => affordable(setting, budgets)?,
        };
        let start = Start {
            open: setting.formulation.open(rough_plan.as_deref()),
            assignment: nearest.as_ref().filter(|_| rough_plan.is_none()),
        };
        let mut engine = engine(setting, start, if target.is_some() { changes } else { budgets[0] })?;
        let total_today = before.as_ref().map(|before| before.total);
        let reached =
            target.map(|_| reach(setting, &mut *engine, &budgets, total_today, started)).transpose()?;
        if let Some(reached) = &reached {
            budgets = vec![reached.changes];
        }
        let (mut after, mut summaries, share) =
            (Service::default(), Vec::new(), |at: usize| at as f64 / budgets.len() as f64);
        let mut lacking: Option<(usize, String)> = None;
        let is_a_plan = |summary: &Summary| !summary.is_evaluation;
        for (at, &budget) in budgets.iter().enumerate() {
            let attempt = Attempt {
                changes: budget,
                started,
                span: share(at)..share(at + 1),
                to_beat: reached.as_ref().and_then(|reached| reached.found.clone()),
                today: before.as_ref(),
            };
            let plan = match today(budget) {
                Some(plan) => engine.go_on_from(&setting.problem.today()).map(|()| plan),
                None => best_plan(setting, &mut *engine, attempt),
            };
            started = run.now();
            let mut plan = match plan {
                // Too few sites may be unable to reach everyone, and too many to keep the rules.
                Err(Error::Input(cause)) if at + 1 < budgets.len() || summaries.iter().any(is_a_plan) => {
                    lacking = Some((lacking.map_or(1, |(count, _)| count + 1), cause));
                    continue;
                }
                plan => plan?,
            };
            plan.is_target_proven = reached.as_ref().map(|reached| reached.is_proven);
            plan.target_without_rules = reached.as_ref().and_then(|reached| reached.without_rules);
            summaries.push(summary_of(&plan)?);
            after = plan.service;
        }
        match lacking {
            Some((1, cause)) => run.warn(format!("The curve lacks a step. {cause}")),
            Some((count, cause)) => {
                run.warn(format!("The curve lacks {count} steps. At the last of them: {cause}"))
            }
            None => {}
        }
        if question.has_files {
            let open: Vec<bool> = setting.formulation.sites.iter().map(|&site| after.open[site]).collect();
            after.regrets =
                run.if_room_to("price the unused candidates", engine.regrets(&open))?.unwrap_or_default();
        }
        Ok((after, summaries))
    })?;
    Ok(Solved { before, after, summaries })
}

/// Those that the budget can pay for, of which there must be one.
fn affordable(setting: Setting, all: Vec<Changes>) -> Result<Vec<Changes>> {
    let (some, too_dear): (Vec<_>, Vec<_>) = all.into_iter().partition(|&changes| setting.can_pay(changes));
    if some.is_empty() {
        let cheapest = too_dear.into_iter().rev().min_by_key(|&changes| setting.least_spent(changes));
        return Err(cheapest.map_or_else(
            || bad_input!("There is no usable candidate to open. Give --candidates."),
            |changes| cannot_pay(setting, changes),
        ));
    }
    if setting.question.is_curve && !too_dear.is_empty() {
        let steps = counted(too_dear.len(), "step");
        setting.run.warn(format!("The curve lacks {steps} that --budget cannot pay for."));
    }
    Ok(some)
}

/// The solver is done, but in whole numbers that are too coarse to show what was asked.
fn check_rounding(summary: &Summary, study: &Study, question: &Question) -> Result<()> {
    let gap = summary.gap_points.or(summary.gap_percent).unwrap_or(0.0);
    if summary.status != Status::WithinGap || gap <= question.options.gap + MOST_ROUNDING_PERCENT {
        return Ok(());
    }
    let weights = || study.demand.points.iter().map(|point| point.weight).filter(|&weight| weight > 0.0);
    let [lightest, heaviest] = [f64::min, f64::max].map(|pick| weights().reduce(pick).unwrap_or(0.0));
    Err(match study.costs.longest.filter(|_| heaviest < WIDEST_WEIGHT_RATIO * lightest) {
        Some(longest) => bad_input!(
            "The table has a cost of {}, beside which the trips of a good plan cannot be told apart. If it stands for no route, say so with --no-data.",
            grouped(longest)
        ),
        None => bad_input!(
            "{}: its weights run from {lightest:e} to {heaviest:e}, and the plan turns on some too small to count beside the rest. Make those 0, or correct them.",
            study.demand.source
        ),
    })
}

fn cannot_pay(setting: Setting, changes: Changes) -> Error {
    let least =
        setting.least_spent(changes).map_or(String::new(), |least| rounded(setting.formulation.money(least)));
    let exact = setting.least_spent(changes).map_or(0.0, |least| setting.formulation.money(least));
    let least = if exact.fract() == 0.0 { least } else { exact.to_string() };
    bad_input!(
        "--budget {} cannot pay for what is asked. The least that does is {least}.",
        changes.budget.unwrap_or(0.0)
    )
}

/// One search for a plan.
struct Attempt<'a> {
    changes: Changes,
    /// The time limit counts from here.
    started: Instant,
    /// The part of the job's progress that it makes.
    span: Range<f64>,
    /// An allowed plan that was found before.
    to_beat: Option<Found>,
    today: Option<&'a Service>,
}

fn best_plan(setting: Setting, engine: &mut dyn Engine, attempt: Attempt) -> Result<Plan> {
    let Attempt { changes, started, span, to_beat, today } = attempt;
    let (Setting { question, formulation, problem, run, .. }, options) = (setting, &setting.question.options);
    let stop = Stop::after(options.time_limit, started, options.gap / 100.0);
    let weight = question
        .objective
        .totals_weight()
        .then(|| formulation.study.demand.points.iter().map(|point| point.weight).sum::<f64>());
    let last_bound = Cell::new(0.0);
    let on_progress = |total: f64, bound: f64| {
        last_bound.set(bound);
        let gap = if total > 0.0 { ((total - bound) / total).max(0.0) } else { 0.0 };
        // A gap falls about as fast from 10% to 1% as from 1% to 0.1%.
        let by_gap = gap.max(1e-9).ln() / stop.gap.clamp(1e-7, 0.5).ln();
        let done = by_gap.max((run.now() - started).as_secs_f64() / options.time_limit.max(1e-3)).min(1.0);
        run.publish(Progress {
            stage: Stage::Solve,
            fraction: span.start + (span.end - span.start) * done,
            total: Some(total),
            gap_percent: Some(100.0 * gap),
            gap_points: weight.map(|weight| 100.0 * gap * total / weight),
        });
    };
    run.report(Stage::Solve, span.start);
    let (allowed, closing) =
        (formulation.allowed(changes), stop.shifted(CLOSING_SECONDS.max(CLOSING_SHARE * options.time_limit)));
    let deadline = || closing.deadline.map(|at| at.max(run.now() + LEAST_CLOSING_TIME));
    let unchanged = today.filter(|_| allowed.admits(problem, &problem.today())).map(|service| Found {
        open: problem.today(),
        service: service.clone(),
        proof: None,
    });
    // The paper's solvers keep no time, and may do worse than today.
    let in_hand = to_beat.or(unchanged).filter(|_| options.solver == Method::Auto);
    let mut without_rules = None;
    if options.rules.are_set() {
        let free = engine.plan(
            changes.without_rules(),
            stop.sooner(TIME_SHARE_WITHOUT_RULES, run),
            None,
            &|_, _| {},
        )?;
        let known = in_hand.as_ref().filter(|_| !allowed.admits(problem, &free.open));
        engine.go_on_from(&allowed_plan(setting, changes, &known.unwrap_or(&free).open, stop)?)?;
        without_rules = Some(free);
    }
    let is_settled = |free: &&Found| {
        allowed.admits(problem, &free.open)
            && free.proof.is_some_and(|proof| proof.has_met_gap && !proof.may_serve_more)
    };
    let found = match (in_hand, without_rules.as_ref().filter(is_settled)) {
        (earlier, Some(free))
            if !earlier.as_ref().is_some_and(|earlier| earlier.is_better_than(free, question)) =>
        {
            free.clone()
        }
        (None, _) => engine.plan(changes, stop, None, &on_progress)?,
        (Some(earlier), _) if earlier.proof.is_some() && stop.is_due(run) => earlier,
        (Some(earlier), _) => {
            match run.until(deadline(), || engine.plan(changes, stop, None, &on_progress))? {
                Some(found) if earlier.is_better_than(&found, question) => {
                    Found { proof: found.proof, ..earlier }
                }
                Some(found) => found,
                None => earlier.with_bound(last_bound.get(), question),
            }
        }
    };
    let total_without_rules = without_rules
        .as_ref()
        .map(|free| if free.is_better_than(&found, question) { free } else { &found }.service.total);
    // Rules only take plans away, so what is proven without them holds with them.
    let found = match without_rules.and_then(|free| free.proof).filter(|_| !options.capacities.are_set()) {
        Some(free) if found.proof.is_some_and(|own| !own.has_met_gap) => {
            found.with_bound(free.bound, question)
        }
        _ => found,
    };
    let Found { open, service, proof } = found;
    let proof = proof.map(|proof| Proof { is_outgrown: run.times_outgrown() > 0, ..proof });
    if !allowed.admits(problem, &open) {
        return Err(Error::Internal(
            "a solver gave a plan that is not allowed. This is a fault in Resite; please report it"
                .to_owned(),
        ));
    }
    let changed = problem.changes(&open);
    let buys_nothing = changed.is_empty() && changes.budget.is_some() && !question.is_curve;
    let cheapest_move = match buys_nothing {
        true => {
            let price = run.until(deadline(), || engine.cheapest_useful_move(changes));
            run.if_room_to("find the cheapest move that would help", price)?.flatten().flatten()
        }
        false => None,
    };
    let changes = if changes.is_count_free { changes.as_made(&open) } else { changes };
    let steps = steps_of(formulation, &open, changes, false, |changes| {
        let priced = run.until(deadline(), || engine.in_order(changes, &service));
        let priced = run.if_room_to("price and order the steps", priced)?;
        if matches!(priced, Some(None)) {
            run.warn("The time ran out before the steps were priced and put in order. The plan holds without that; for each step's worth, raise --time-limit.".to_owned());
        }
        Ok(priced.flatten().unwrap_or_else(|| unpriced(changes)))
    })?;
    Ok(Plan {
        service,
        changes,
        proof,
        steps,
        spent: formulation.price_of(changed.into_iter()),
        cheapest_move,
        is_target_proven: None,
        target_without_rules: None,
        total_without_rules,
        is_given: false,
    })
}

/// What the user's own choice of sites comes to. They are placed, and in rising order.
pub fn given(study: &Study, question: &Question, sites: &[usize], run: &Run) -> Result<Plan> {
    let (facilities, kept) =
        (study.placed_facilities(), sites.partition_point(|&site| study.is_facility(site)));
    with_setting(
        &Formulation::new(study, question, [&facilities, &sites[kept..]].concat(), run)?,
        question,
        run,
        |setting| {
            let (formulation, open) = (setting.formulation, setting.formulation.open(Some(sites)));
            let (changes, nearest) =
                (Changes::none(facilities.len()).as_made(&open), setting.nearest(&open)?);
            let mut engine =
                engine(setting, Start { open: open.clone(), assignment: Some(&nearest) }, changes)?;
            let service = serve(setting, &open, &nearest)?.0;
            let steps =
                steps_of(formulation, &open, changes, true, |changes| engine.in_order(changes, &service))?;
            let changed = setting.problem.changes(&open);
            let has_prices =
                changed.iter().all(|&site| study.figures(formulation.sites[site as usize]).price.is_some());
            let spent = formulation.price_of(changed.into_iter()).filter(|_| has_prices);
            let plan = Plan { steps, spent, is_given: true, ..Plan::unchanged(service, changes, None) };
            Auditor::new(study, question, run).check(&plan).map(|()| plan)
        },
    )
}
