//! A plan, or a curve of plans, from a question to an outcome.

use super::solving::{Solved, solve};
use super::warnings::review;
use crate::answer::Outcome;
use crate::question::Question;
use crate::study::{Changes, Networks, Points, Routes, Study};
use crate::support::error::Result;
use crate::support::run::{Run, Stage};
use crate::support::stopwatch::Work;

pub fn plan(question: Question, networks: &Networks, run: &Run) -> Result<Outcome> {
    let points = run.timed(Work::Points, || Points::read(&question, run))?;
    let routes = run.timed(Work::Roads, || Routes::load(&question, networks, run))?;
    let study = run.timed(Work::Points, || Study::new(points, routes, &question, run))?;
    let changes = Changes::of(&study, &question.options, run)?;
    let (study, today) = run.timed(Work::Costs, || study.serve_today(question.objective, run))?;
    let (study, outset) = run.timed(Work::Costs, || study.with_candidates(&question, changes, run))?;
    let solved = run.timed(Work::Solve, || solve(&study, &question, today, outset, run))?;
    conclude(question, study, solved, run)
}

fn conclude(question: Question, study: Study, solved: Solved, run: &Run) -> Result<Outcome> {
    let Solved { before, after, summaries } = solved;
    let mut outcome = Outcome { question, study, before, after, summaries };
    review(&outcome, run)?;
    for summary in &mut outcome.summaries {
        (summary.inputs, summary.warnings, summary.seconds) = (run.notes(), run.warnings(), run.seconds());
    }
    run.report(Stage::Write, 0.0);
    Ok(outcome)
}
