//! A plan, or a curve of plans, from a question to an outcome.

use super::room::ensure_room_to_solve;
use super::solving::{Solved, solve};
use super::warnings::review;
use crate::answer::{Drawings, Outcome};
use crate::question::Question;
use crate::study::{Changes, Networks, Points, Routes, Study};
use crate::support::error::Result;
use crate::support::run::{Run, Stage};
use crate::support::stopwatch::Work;

pub fn plan(question: Question, networks: &Networks, run: &Run) -> Result<Outcome> {
    let (study, Solved { before, after, summaries }) = solved(&question, networks, run)?;
    run.report(Stage::Write, 0.0);
    let drawings = Drawings::of(&study, &question, before.as_ref(), &after, run)?;
    let mut outcome =
        Outcome { drawings, ..Outcome::new(question.into(), study.into(), before, after, summaries) };
    review(&outcome, run)?;
    outcome.sign(run);
    Ok(outcome)
}

pub fn solved(question: &Question, networks: &Networks, run: &Run) -> Result<(Study, Solved)> {
    let points = run.timed(Work::Points, || Points::read(question, run))?;
    let routes = run.timed(Work::Roads, || Routes::load(question, networks, run))?;
    let study = run.timed(Work::Points, || Study::new(points, routes, question, run))?;
    Drawings::ensure_room(&study, &question.options.layers, run)?;
    let changes = Changes::of(&study, &question.options, run)?;
    let (study, today) = run.timed(Work::Costs, || study.serve_today(question.objective, run))?;
    let (study, changes) = run.timed(Work::Costs, || study.with_candidates(question, changes, run))?;
    run.timed(Work::Costs, || ensure_room_to_solve(&study, question, changes, today.as_ref(), run))?;
    let (study, outset) = run.timed(Work::Costs, || study.with_closer_candidates(question, changes, run))?;
    let solved = run.timed(Work::Solve, || solve(&study, question, today, outset, run))?;
    Ok((study, solved))
}
