//! Refuses a job that is too large before any time is spent on it.
//!
//! Most solvers begin by counting what they need. Those here first find today's service, or a rough plan.

use super::engines::{Family, Footprint};
use crate::question::Question;
use crate::solve::Assignment;
use crate::study::{Changes, Formulation, Study};
use crate::support::error::Result;
use crate::support::run::Run;

pub fn ensure_room_to_solve(
    study: &Study,
    question: &Question,
    changes: Changes,
    today: Option<&Assignment>,
    run: &Run,
) -> Result<()> {
    if changes.are_none() {
        return Ok(());
    }
    let (sites, allowed) = (Vec::from_iter(study.placed_sites()), changes.allowed());
    let rows = || study.costs.row_count();
    let most_open = allowed.sites.max(changes.facilities);
    let Footprint::Lists(lists) = Family::of(question).footprint(rows(), sites.len(), most_open, run)? else {
        return Ok(());
    };
    // With no set number of sites, the length of the lists cannot be foretold.
    if changes.is_count_free
        || question.options.aim.target.is_some()
        || lists.has_room_for_all(rows(), sites.len(), run)
    {
        return Ok(());
    }
    let formulation = Formulation::new(study, question, sites, run)?;
    let starts_from_today =
        allowed.sites == changes.facilities && !question.sources.has_automatic_candidates();
    match today.filter(|_| starts_from_today) {
        Some(today) => lists.ensure_room(&formulation.held(question), today, run),
        None => lists.ensure_room_from_any_start(&formulation.held(question), allowed.candidates, run),
    }
}
