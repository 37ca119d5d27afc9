//! Settles the candidates. Automatic ones are spread, and then refined: plan roughly, add
//! candidates around the choices, and again while the choices move.

use std::time::Instant;

use super::candidates;
use super::changes::Changes;
use super::formulation::Formulation;
use super::world::Study;
use crate::question::Question;
use crate::solve::{Solver, Stop};
use crate::support::error::Result;
use crate::support::run::{Run, Stage};
use crate::support::stopwatch::Work;

const MOST_ROUNDS: usize = 5;
/// The share of the time limit that all rounds may take.
const TIME_SHARE: f64 = 0.4;
/// The first plan only has to show where to look closer.
const FIRST_PLAN_GAP: f64 = 0.01;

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
    ) -> Result<(Self, Outset)> {
        let is_automatic = question.sources.has_automatic_candidates() && changes.allowed().candidates > 0;
        if is_automatic {
            candidates::spread(&mut self, changes.allowed());
        }
        let placed = self.placed_candidates();
        let changes = changes.with_candidates(placed.len(), run)?;
        if changes.facilities == 0 {
            self.keep_served(&self.costs.reaches_any(&placed, run)?, "any candidate", run)?;
        }
        let mut outset = Outset { changes, rough_plan: None, started: Instant::now() };
        if is_automatic {
            outset.rough_plan = run.timed(Work::Solve, || refine(&mut self, question, &outset, run))?;
        }
        Ok((self, outset))
    }
}

fn refine(study: &mut Study, question: &Question, outset: &Outset, run: &Run) -> Result<Option<Vec<usize>>> {
    let (options, changes) = (&question.options, outset.changes);
    let stop = Stop::after(options.time_limit * TIME_SHARE, outset.started, FIRST_PLAN_GAP);
    // A curve's smaller budgets may want other sites than its largest.
    let halves = std::iter::successors(Some(changes.k), |k| (question.is_curve && *k > 1).then_some(k / 2));
    let mut ks: Vec<usize> = halves.collect();
    ks.reverse();
    let (mut plan, mut refined): (Option<Vec<usize>>, Vec<usize>) = (None, Vec::new());
    let mut first_new = 0;
    for round in 0..MOST_ROUNDS {
        if first_new == study.site_count() || stop.is_due(run) {
            break;
        }
        run.report(Stage::Solve, 0.0);
        // After the first round a site only shifts, so the candidates that lost are left out.
        let sites = study
            .placed_sites()
            .filter(|site| study.is_facility(*site) || *site >= first_new || refined.contains(site));
        let formulation = Formulation::new(study, question.objective, sites.collect());
        let problem = formulation.problem();
        let start = formulation.open(plan.as_deref()).into();
        let mut solver = Solver::new(&problem, start, changes.allowed().sites, options.seed, run)?;
        let already = refined.len();
        for &k in if round == 0 { &ks[..] } else { &ks[ks.len() - 1..] } {
            let allowed = Changes { k, ..changes }.allowed();
            let found = if round == 0 {
                solver.prove(allowed, &stop, &|_, _| {})?
            } else {
                solver.descend(allowed, &stop)?
            };
            let open = formulation.plan(&found.open);
            let fresh: Vec<_> =
                open.iter().filter(|site| !study.is_facility(**site) && !refined.contains(site)).collect();
            refined.extend(fresh);
            plan = Some(open);
        }
        drop(solver);
        drop(formulation);
        first_new = study.site_count();
        candidates::refine(study, &refined[already..]);
    }
    Ok(plan.filter(|_| !question.is_curve))
}
