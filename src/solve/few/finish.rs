//! Closes what the levels leave of the gap, by branching on the true points among the sites still in doubt.

use super::board::Board;
use super::branch::Branch;
use super::ground::Ground;
use super::levels::BLUR_FOR_A_BRANCH;
use super::search::{LEAST_BLUR, Search};
use super::sizes::list_length;
use crate::solve::problem::Total;
use crate::solve::stop::Stop;
use crate::solve::swaps::sites_of;
use crate::support::error::Result;

/// Closing a neighbourhood raises the prices around it by much.
const RISE: f32 = 0.5;
/// However fine the gap, a new branch must first move far.
const LEAST_BLUR_TO_START: f64 = 1e-4;
const MOST_PRICE_BYTES: usize = 256 << 20;
/// For a gap finer than a sheet can tell, a branch goes to lists once those would be this short.
const SHORT_LIST: usize = 30;
/// A plan is looked for in the first branch, and then in one of about every so many.
const BRANCHES_PER_PLAN: usize = 12;

pub fn finish(search: &mut Search, on_progress: &dyn Fn(Total, Total)) -> Result<()> {
    if search.is_done() || !search.has_proof {
        return Ok(());
    }
    let Ground { problem, run, .. } = search.ground;
    let (count, mut doubtful) = (problem.weights.len(), search.contenders(search.goal()));
    // The sheet is larger than a level's, by its higher ceilings.
    let room = search.room(count) / if search.uses_sheets() { 2 } else { 1 };
    if doubtful.len() > room {
        run.note_outgrown();
        return Ok(());
    }
    doubtful.extend(sites_of(&search.best.open));
    search.move_to_level(count)?;
    let part = search.ground.part(&search.level, doubtful);
    let left_out = (0..problem.site_count() as u32).filter(|site| part.sites.binary_search(site).is_err());
    search.set_aside =
        left_out.map(|site| search.least_totals[site as usize]).fold(search.set_aside, f64::min);
    let board = if search.uses_sheets() { search.board(&part, RISE, search.stop)? } else { None };
    if search.uses_sheets() && board.is_none() {
        return Ok(());
    }
    for explored in 0.. {
        on_progress(search.total, search.bound());
        if search.is_done() {
            break;
        }
        if search.branches.len() * count * size_of::<f32>() > MOST_PRICE_BYTES {
            run.note_outgrown();
            break;
        }
        let branches = &search.branches;
        let weakest = (0..branches.len()).min_by(|&a, &b| branches[a].proven.total_cmp(&branches[b].proven));
        let branch = search.branches.swap_remove(weakest.unwrap_or(0));
        match &board {
            Some(board) => explore(search, board, branch, explored % BRANCHES_PER_PLAN == 0)?,
            None => settle_on_lists(search, branch, part.sites.clone())?,
        }
    }
    Ok(())
}

/// Bounds a branch, and puts back what is left of it.
fn explore(search: &mut Search, board: &Board, mut branch: Branch, looks_for_a_plan: bool) -> Result<()> {
    let (stop, run, blur) = (search.stop, search.ground.run, search.last_blur());
    let first_blur = BLUR_FOR_A_BRANCH * blur.max(LEAST_BLUR_TO_START);
    let Some(bounded) = board.bound(&mut branch, [first_blur, blur], search.goal(), &|| stop.is_due(run))
    else {
        return Ok(());
    };
    search.try_plan_of(&branch, &bounded)?;
    if looks_for_a_plan && bounded.certificate.bound < search.goal() && !stop.is_due(run) {
        let finalists = branch.support.iter().map(|&(site, _)| site).take(search.finalist_count()).collect();
        search.look_for_a_plan(&branch, finalists)?;
    }
    let left = search.apply(&bounded.certificate, &bounded.free, &mut branch);
    if branch.proven >= search.goal() || stop.is_due(run) {
        search.branches.push(branch);
        return Ok(());
    }
    let is_for_lists = blur == LEAST_BLUR && list_length(left.len(), search.open_count()) <= SHORT_LIST;
    match if is_for_lists { None } else { search.neighbourhood_for(board, &branch)? } {
        Some(neighbourhood) => search.branches.extend(branch.split(neighbourhood)),
        None => settle_on_lists(search, branch, left)?,
    }
    Ok(())
}

/// Solves a branch to the end, as the problem with only these candidates.
fn settle_on_lists(search: &mut Search, branch: Branch, candidates: Vec<u32>) -> Result<()> {
    let Ground { seed, run, .. } = search.ground;
    let part = search.ground.part(&search.level, candidates.into_iter().chain(sites_of(&search.best.open)));
    let stop = Stop { most_passes: None, ..*search.stop };
    let found = part.on_lists(&search.best.open, seed, run, |listed| {
        listed.prices = Some(branch.prices.clone());
        listed.prove(search.allowed, &stop, &|_, _| {})
    })?;
    search.consider(part.widened(&found.open))?;
    search.settled = search.settled.min(found.bound.unwrap_or(0).max(branch.proven.ceil() as Total));
    Ok(())
}
