//! Puts a study to the solver, for one budget or for each of a curve's.

use std::ops::Range;
use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::answer::{Plan, Proof, Service, Summariser, Summary, steps_of};
use crate::question::{Method, Objective, Question, name_of};
use crate::solve::{Assignment, Heuristic, Problem, Solution, Solver, Start, Stop, Ties, Total, UNLIMITED};
use crate::study::{Changes, Formulation, Outset, Study};
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::{Progress, Run, Stage};
use crate::support::words::counted;

/// Under coverage, the share of the time limit after which the proof gives way to settling ties.
const TIME_SHARE_BEFORE_TIES: f64 = 0.85;

pub struct Solved {
    pub before: Option<Service>,
    /// That of the last budget.
    pub after: Service,
    pub summaries: Vec<Summary>,
}

pub fn solve(
    study: &Study,
    question: &Question,
    today: Option<Assignment>,
    outset: Outset,
    run: &Run,
) -> Result<Solved> {
    let Outset { changes, rough_plan, mut started } = outset;
    let facilities = study.placed_facilities();
    let before = today.as_ref().map(|today| Service::of(study, question, today, &facilities, &facilities));
    let summariser = Summariser::new(study, question, before.as_ref());
    let mut ks = if question.is_curve { 0 } else { changes.k }..changes.k + 1;
    let (mut after, mut summaries) = (Service::default(), Vec::new());
    let first = Changes { k: ks.start, ..changes };
    if let Some(before) = before.as_ref().filter(|_| first.are_none()) {
        let plan = Plan { service: before.clone(), changes: first, proof: None, steps: Vec::new() };
        summaries.push(summariser.summary(&plan));
        (after, ks.start) = (plan.service, 1);
    }
    if ks.is_empty() {
        return Ok(Solved { before, after, summaries });
    }

    let formulation = Formulation::new(study, question.objective, study.placed_sites().collect());
    let problem = formulation.problem();
    let start = Start {
        open: formulation.open(rough_plan.as_deref()),
        assignment: today.as_ref().filter(|_| rough_plan.is_none()),
    };
    let mut solver = Solver::new(&problem, start, changes.allowed().sites, question.options.seed, run)?;
    drop(today);
    let best = (!summaries.is_empty()).then(|| solver.current()).transpose()?;
    let mut planner = Planner { question, formulation: &formulation, problem: &problem, solver, best, run };
    let share = |k: usize| (k - ks.start) as f64 / ks.len() as f64;
    for k in ks.clone() {
        let plan = planner.plan(Changes { k, ..changes }, started, share(k)..share(k + 1))?;
        summaries.push(summariser.summary(&plan));
        (after, started) = (plan.service, Instant::now());
    }
    after.regrets = planner.regrets()?;
    Ok(Solved { before, after, summaries })
}

/// What the user's own choice of sites comes to. They are placed, and in rising order.
pub fn given(study: &Study, question: &Question, sites: &[usize], run: &Run) -> Result<Plan> {
    let (facilities, kept) =
        (study.placed_facilities(), sites.partition_point(|&site| study.is_facility(site)));
    let (closed, opened) = (facilities.len() - kept, sites.len() - kept);
    let k = closed.min(opened);
    let changes = Changes { facilities: facilities.len(), k, open: opened - k, close: closed - k };
    let formulation = Formulation::new(study, question.objective, [&facilities, &sites[kept..]].concat());
    let (problem, open) = (formulation.problem(), formulation.open(Some(sites)));
    let assignment = Assignment::to_nearest(problem.costs, &open, run)?;
    let mut solver =
        Solver::new(&problem, Start { open: open.clone(), assignment: Some(&assignment) }, 0, 0, run)?;
    Ok(Plan {
        service: Service::of(study, question, &assignment, &formulation.sites, sites),
        changes,
        proof: None,
        steps: steps_of(&formulation, &mut solver, &open, changes, true)?,
    })
}

struct Planner<'a> {
    question: &'a Question,
    formulation: &'a Formulation<'a>,
    problem: &'a Problem<'a>,
    solver: Solver<'a>,
    /// That of the last budget.
    best: Option<Solution>,
    run: &'a Run,
}

impl Planner<'_> {
    /// The time limit counts from `started`, and the job's progress moves over `span`.
    fn plan(&mut self, changes: Changes, started: Instant, span: Range<f64>) -> Result<Plan> {
        let (formulation, options) = (self.formulation, &self.question.options);
        let stop =
            |time_share: f64| Stop::after(options.time_limit * time_share, started, options.gap / 100.0);
        let found = match (self.question.objective, options.solver) {
            (Objective::Coverage { within, cutoff }, Method::Auto) => {
                let found = self.search(changes, stop(TIME_SHARE_BEFORE_TIES), span)?;
                self.with_least_travel(found, [Some(within), cutoff], changes, stop(1.0))?
            }
            _ => self.search(changes, stop(1.0), span)?,
        };
        let found = if found.total.is_some() { found } else { self.without_stranding(found, changes)? };
        // A larger budget allows the smaller one's plan, which a heuristic may fail to match.
        let solution = self.best.take().filter(|best| best.total < found.total).unwrap_or(found);
        let assignment = Assignment::to_nearest(self.problem.costs, &solution.open, self.run)?;
        if solution.total != assignment.total(self.problem) {
            return Err(Error::Internal(
                "the plan's total did not survive its recheck. Please report this".to_owned(),
            ));
        }
        let (study, sites) = (formulation.study, formulation.plan(&solution.open));
        let proof = |bound| Proof {
            bound: formulation.total_in_units(bound),
            is_tight: Some(bound) == solution.total,
        };
        let plan = Plan {
            service: Service::of(study, self.question, &assignment, &formulation.sites, &sites),
            changes,
            proof: solution.bound.map(proof),
            steps: steps_of(formulation, &mut self.solver, &solution.open, changes, false)?,
        };
        self.best = Some(solution);
        Ok(plan)
    }

    /// Against the last plan.
    fn regrets(&mut self) -> Result<FxHashMap<usize, (f64, usize)>> {
        let formulation = self.formulation;
        self.best.as_ref().map(|best| self.solver.adopt(&best.open, None)).transpose()?;
        let regrets = formulation.sites.iter().zip(self.solver.regrets()?);
        Ok(regrets
            .filter_map(|(&site, regret)| {
                Some((
                    site,
                    (
                        formulation.difference_in_units(regret?.rise),
                        formulation.sites[regret?.replaces as usize],
                    ),
                ))
            })
            .collect())
    }

    fn search(&mut self, changes: Changes, stop: Stop, span: Range<f64>) -> Result<Solution> {
        let (formulation, options, run, started) =
            (self.formulation, &self.question.options, self.run, Instant::now());
        let weights = formulation.study.demand.points.iter().map(|point| point.weight);
        let weight = self.question.objective.totals_weight().then(|| weights.sum::<f64>());
        let on_progress = |total: Total, bound: Total| {
            let gap = if total > 0 { (total - bound) as f64 / total as f64 } else { 0.0 };
            // A gap falls about as fast from 10% to 1% as from 1% to 0.1%.
            let by_gap = gap.max(1e-9).ln() / stop.gap.clamp(1e-7, 0.5).ln();
            let done = by_gap.max(started.elapsed().as_secs_f64() / options.time_limit.max(1e-3)).min(1.0);
            let (in_units, missing) =
                (formulation.total_in_units(total), formulation.difference_in_units(total - bound));
            run.publish(Progress {
                stage: Stage::Solve,
                fraction: span.start + (span.end - span.start) * done,
                total: Some(in_units),
                gap_percent: Some(if in_units > 0.0 { 100.0 * missing / in_units } else { 0.0 }),
                gap_points: weight.map(|weight| 100.0 * missing / weight),
            });
        };
        run.report(Stage::Solve, span.start);
        let heuristic = match options.solver {
            Method::Auto => return self.solver.prove(changes.allowed(), &stop, &on_progress),
            Method::Klnb => Heuristic::Klnb,
            Method::Fr2fp => Heuristic::Fr2fp,
            Method::Fr2fpEx => Heuristic::Fr2fpEx,
        };
        self.solver.run_heuristic(heuristic, changes.allowed(), changes.k)
    }

    /// `limits` are those of coverage and of the cutoff.
    fn with_least_travel(
        &mut self,
        found: Solution,
        limits: [Option<f64>; 2],
        changes: Changes,
        stop: Stop,
    ) -> Result<Solution> {
        let [limit, cutoff] =
            limits.map(|cost| cost.map_or(UNLIMITED, |cost| self.formulation.study.costs.whole(cost)));
        let (problem, seed, run) = (self.problem, self.question.options.seed, self.run);
        match (Ties { problem, limit, cutoff, allowed: changes.allowed(), stop, seed, run })
            .settle(found.open.clone())
        {
            Err(Error::Limit(_)) => {
                run.warn("Another plan may cover as much with less travel: there was not the memory to look. Raise --max-memory.".to_owned());
                Ok(found)
            }
            open => self.solver.adopt(&open?, found.bound),
        }
    }

    /// What to give in place of a plan that leaves someone with no site.
    fn without_stranding(&mut self, stranding: Solution, changes: Changes) -> Result<Solution> {
        let method = self.question.options.solver;
        let (name, sites) = (name_of(method), counted(changes.allowed().sites, "site"));
        let remedy = match changes.close {
            0 => format!("Open more than {}", changes.open),
            close => format!("Close fewer than {close}"),
        };
        match method {
            _ if stranding.is_impossible() => Err(bad_input!(
                "With {sites}, some demand would have none that it can reach: it lies in areas with no route between them. {remedy}, or leave that demand out."
            )),
            Method::Auto => Err(bad_input!(
                "No plan with {sites} that reaches all the demand was found in time. {remedy}, or raise --time-limit."
            )),
            _ if changes.open + changes.close > 0 => Err(bad_input!(
                "The {name} solver's plan with {sites} leaves some demand with none that it can reach. Use --solver auto."
            )),
            _ => {
                self.run.warn(format!("The {name} solver's plan would leave some demand with no facility that it can reach, so today's sites are kept."));
                self.solver.run_heuristic(Heuristic::Klnb, changes.allowed(), 0)
            }
        }
    }
}
