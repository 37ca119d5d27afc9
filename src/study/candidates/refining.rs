//! Settles the candidates. Automatic ones are refined: plan roughly, look closer around the sites
//! that are chosen or nearly so, and again while that gains anything.

use std::collections::BTreeSet;
use std::time::Instant;

use super::{in_districts, on_cells, proposing};
use crate::question::{Question, Vary};
use crate::solve::{FirstPlan, Layout, Solver, Stop, first_plan, least_spent};
use crate::study::changes::Changes;
use crate::study::costs::Candidates;
use crate::study::formulation::Formulation;
use crate::study::world::Study;
use crate::support::error::{Result, bad_input};
use crate::support::run::{Run, Stage, if_room};
use crate::support::stopwatch::Work;

const MOST_ROUNDS: usize = 6;
/// On a terrain a round takes longer, and looks farther.
const MOST_ROUNDS_ON_CELLS: usize = 2;
/// The share of the time limit that all rounds may take.
const TIME_SHARE: f64 = 0.4;
/// Of what is left of that, for finding any plan that keeps the rules.
const TIME_SHARE_FOR_A_FIRST_PLAN: f64 = 0.1;
/// A rough plan only has to show where to look closer.
const ROUGH_GAP: f64 = 0.01;
const ROUGH_PASSES: u64 = 100;
/// How many sites that were nearly chosen are looked around in each round, and so many times more stay in the running.
const CONTENDERS: usize = 48;
const RUNNERS_UP_FOR_EACH: usize = 8;

/// Where the real search begins.
pub struct Outset {
    /// What was asked, as far as the candidates allow it.
    pub changes: Changes,
    /// The open sites of the last rough plan.
    pub rough_plan: Option<Vec<usize>>,
    /// The time limit counts from here.
    pub started: Instant,
}

impl Study {
    pub fn with_candidates(
        mut self,
        question: &Question,
        changes: Changes,
        run: &Run,
    ) -> Result<(Self, Changes)> {
        let kind = automatic(&self, question, changes);
        match kind {
            Candidates::Given => {}
            Candidates::AtTheDemand => proposing::at_the_demand(&mut self),
            Candidates::OnCells => {
                on_cells::spread(&mut self, question.objective, changes.likely(&question.options).allowed())
            }
            Candidates::OnStreets => {
                proposing::spread(&mut self, question.objective, changes.likely(&question.options).allowed());
                if self.candidates.points.is_empty() {
                    return Err(bad_input!(
                        "No public street that the demand can reach was found to put a site on. Give --candidates, or widen any --area."
                    ));
                }
            }
        }
        if let Some(least) = question.options.rules.min_per_district.filter(|&least| least > 0) {
            in_districts::fill(&mut self, kind, least);
        }
        self.costs.find_trips(|share| run.report(Stage::Costs, share), run)?;
        let placed = self.placed_candidates();
        let changes = changes.with_candidates(placed.len(), &question.options, run)?;
        if changes.facilities == 0 && !question.objective.counts_everyone() {
            let is_on_streets = kind == Candidates::OnStreets;
            match is_on_streets.then(|| proposing::well_connected(&self, &placed)).flatten() {
                Some(is_served) => self.keep_served(&is_served, "more than a few of the candidates", run)?,
                None => self.keep_served(&self.costs.reaches_any(&placed, run)?, "any candidate", run)?,
            }
        }
        Ok((self, changes))
    }

    pub fn with_closer_candidates(
        mut self,
        question: &Question,
        changes: Changes,
        run: &Run,
    ) -> Result<(Self, Outset)> {
        let mut outset = Outset { changes, rough_plan: None, started: run.now() };
        if matches!(automatic(&self, question, changes), Candidates::OnStreets | Candidates::OnCells)
            && question.options.aim.target.is_none()
        {
            outset.rough_plan = run.timed(Work::Solve, || refine(&mut self, question, &outset, run))?;
        }
        Ok((self, outset))
    }
}

fn automatic(study: &Study, question: &Question, changes: Changes) -> Candidates {
    let is_wanted = question.sources.has_automatic_candidates()
        && changes.likely(&question.options).allowed().candidates > 0;
    if is_wanted { study.costs.model().candidates() } else { Candidates::Given }
}

fn refine(study: &mut Study, question: &Question, outset: &Outset, run: &Run) -> Result<Option<Vec<usize>>> {
    let stop = Stop::after(question.options.time_limit * TIME_SHARE, outset.started, ROUGH_GAP);
    let stop = Stop { most_passes: Some(ROUGH_PASSES), ..stop };
    let first_count = study.site_count();
    let (mut running, mut looked_around) = (BTreeSet::<usize>::new(), BTreeSet::new());
    let (mut last, mut first_new): (Option<Rough>, usize) = (None, 0);
    for _ in 0..if study.terrain().is_some() { MOST_ROUNDS_ON_CELLS } else { MOST_ROUNDS } {
        if first_new == study.site_count() || stop.is_due(run) {
            break;
        }
        run.report(Stage::Solve, 0.0);
        let sites = study
            .placed_sites()
            .filter(|site| study.is_facility(*site) || *site >= first_new || running.contains(site));
        let rough = || {
            let formulation =
                Formulation::new(study, question, sites.collect(), run)?.under_rules(question, run)?;
            Rough::of(formulation, question, outset.changes, last.as_ref(), stop, run)
        };
        let Some(rough) = run.until(stop.hard_deadline(), rough)? else { break };
        let has_gained = last.as_ref().is_none_or(|last| rough.total < last.total);
        running.extend(
            rough.chosen.iter().chain(
                rough.contenders.iter().take(RUNNERS_UP_FOR_EACH * CONTENDERS.max(rough.chosen.len())),
            ),
        );
        first_new = study.site_count();
        if has_gained {
            let chosen: Vec<usize> =
                rough.chosen.iter().copied().filter(|&site| looked_around.insert(site)).collect();
            let contenders = rough.contenders.iter().copied().filter(|&site| looked_around.insert(site));
            let contenders = Vec::from_iter(contenders.take(CONTENDERS));
            match study.terrain() {
                Some(_) => on_cells::look_closer(study, &[chosen, contenders].concat()),
                None => proposing::look_closer(study, &chosen, &contenders),
            }
            let find_trips =
                || run.timed(Work::Costs, || if_room(study.costs.find_trips(|_| {}, run), || {}));
            if run.until(stop.hard_deadline(), find_trips)?.flatten().is_none() {
                proposing::retain(study, |site| site < first_new);
            }
        }
        last = Some(rough);
    }
    // Those that were added and never came near being chosen would only slow the proof.
    let kept: Vec<usize> = (0..study.site_count())
        .filter(|site| *site < first_count || *site >= first_new || running.contains(site))
        .collect();
    proposing::retain(study, |site| kept.binary_search(&site).is_ok());
    let renumbered =
        |rough: Rough| rough.plan.iter().filter_map(|site| kept.binary_search(site).ok()).collect();
    Ok(last.filter(|_| !question.is_curve).map(renumbered))
}

/// What a rough search found, as the study numbers its sites.
struct Rough {
    /// The open sites for the largest budget.
    plan: Vec<usize>,
    total: f64,
    /// The candidates that any budget opens.
    chosen: Vec<usize>,
    /// The others, those nearest to being chosen first.
    contenders: Vec<usize>,
}

impl Rough {
    fn of(
        formulation: Formulation,
        question: &Question,
        changes: Changes,
        last: Option<&Self>,
        stop: Stop,
        run: &Run,
    ) -> Result<Self> {
        let can_pay = |changes: Changes| {
            formulation.allowed(changes).budget.is_none_or(|budget| {
                least_spent(&formulation.problem(), changes.without_rules().allowed())
                    .is_some_and(|least| least <= budget)
            })
        };
        let changes = if can_pay(changes) { changes } else { changes.at_any_price() };
        let (problem, mut start) = (formulation.problem(), formulation.open(last.map(|last| &last.plan[..])));
        let (mut changes, has_rules) = (changes, question.options.rules.are_set());
        if has_rules {
            match first_plan(
                &problem,
                formulation.allowed(changes),
                &start,
                stop.sooner(TIME_SHARE_FOR_A_FIRST_PLAN, run),
                run,
            )? {
                FirstPlan::Found(plan) => start = plan,
                FirstPlan::Impossible | FirstPlan::NotFound => changes = changes.without_rules(),
            }
        }
        // A curve's smaller budgets may want other sites than its largest.
        let halves = std::iter::successors(Some(changes.k), |k| {
            (question.is_curve && changes.budget.is_none() && !has_rules && *k > 1).then_some(k / 2)
        });
        let ks: Vec<usize> = halves.take(if last.is_none() { usize::MAX } else { 1 }).collect();
        let mut solver = Solver::new(
            &problem,
            start.into(),
            formulation.allowed(changes),
            Layout::Any,
            question.options.seed,
            run,
        )?;
        let mut rough =
            Self { plan: Vec::new(), total: f64::INFINITY, chosen: Vec::new(), contenders: Vec::new() };
        for &k in ks.iter().rev() {
            let found = solver.scout(formulation.allowed(changes.with(Vary::K, k)), &stop)?;
            rough.plan = formulation.plan(&found.open);
            rough.total = found.total.map_or(f64::INFINITY, |total| formulation.total_in_units(total));
            rough.chosen.extend(rough.plan.iter().filter(|site| !formulation.study.is_facility(**site)));
        }
        rough.contenders = solver
            .contenders(formulation.allowed(changes))
            .iter()
            .map(|&site| formulation.sites[site as usize])
            .collect();
        Ok(rough)
    }
}
