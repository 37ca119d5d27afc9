//! Closes what the levels leave of the gap, by branching on the true points among the sites still in doubt.

use rayon::prelude::*;

use super::board::{Board, Goal, branches_at_once};
use super::branch::Branch;
use super::ground::Ground;
use super::levels::BLUR_FOR_A_BRANCH;
use super::search::{LEAST_BLUR, Search};
use super::sizes::list_length;
use super::splits::splits_for;
use crate::solve::lagrangian::waiting::WaitingRoom;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::problem::Total;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::if_room;

/// Closing a neighbourhood raises the prices around it by much.
const RISE: f32 = 0.5;
/// However fine the gap, a new branch must first move far.
const LEAST_BLUR_TO_START: f64 = 1e-4;
/// For a gap finer than a sheet can tell, a branch goes to lists once those would be this short.
const SHORT_LIST: usize = 30;
/// Plans are looked for in the first branch, and then after so many more, or after one part in so many of all so far.
const BRANCHES_PER_PLAN: usize = 12;
const SELDOMER: usize = 3;
/// For each branch since the last time. Bounding one takes about a hundred.
const PASSES_OF_ANNEALING: usize = 6;
const LEAST_PASSES_OF_ANNEALING: usize = 120;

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
    let (mut effort, at_once) =
        (Effort::default(), if board.is_some() { branches_at_once(count) } else { 1 });
    let mut waiting = WaitingRoom::new(run);
    loop {
        on_progress(search.total, search.bound());
        if search.is_done() {
            return Ok(());
        }
        let admitted =
            waiting.admit(search.branches.len() + at_once, part.sites.len(), count * size_of::<f32>());
        if if_room(admitted, || {})? != Some(true) {
            run.note_outgrown();
            return Ok(());
        }
        search.branches.sort_by(|a, b| b.proven.total_cmp(&a.proven));
        let others = search.branches.len().saturating_sub(at_once);
        let mut weakest = search.branches.split_off(others);
        let least = weakest.iter().map(|branch| branch.proven).fold(f64::INFINITY, f64::min);
        let explored = match &board {
            Some(board) => explore(search, board, weakest, &mut effort),
            None => settle_on_lists(search, weakest.remove(0), part.sites.clone()),
        };
        if run.unless_outgrown(explored)?.is_none() {
            search.set_aside = search.set_aside.min(least);
            return Ok(());
        }
    }
}

/// How many branches have been bounded, and after how many of them plans were last looked for.
#[derive(Default)]
struct Effort {
    branches: usize,
    at_last_search: Option<usize>,
}

/// Bounds some branches side by side, and puts back what is left of them. The weakest is last.
fn explore(search: &mut Search, board: &Board, branches: Vec<Branch>, effort: &mut Effort) -> Result<()> {
    let (stop, run, blur, goal) = (search.stop, search.ground.run, search.last_blur(), search.goal());
    let blurs = [BLUR_FOR_A_BRANCH * blur.max(LEAST_BLUR_TO_START), blur];
    let waits_for = |last: usize| last + (last / SELDOMER).max(BRANCHES_PER_PLAN);
    let is_time_for_plans = effort.at_last_search.is_none_or(|last| effort.branches >= waits_for(last));
    // Plans are looked for where a branch leans, and only a fine blur shows that well.
    let leads_to_plans = |at: usize| is_time_for_plans && at == 0;
    let bound = |(at, mut branch): (usize, Branch)| {
        let aim = if leads_to_plans(at) { Goal::Near(goal) } else { Goal::AllOrNothing(goal) };
        let bounded = board.bound(&mut branch, blurs, aim, &|| stop.is_due(run))?;
        let splits = if bounded.certificate.bound < goal { splits_for(board, &branch) } else { Vec::new() };
        Some((at, branch, bounded, splits))
    };
    let bounded: Vec<_> = branches.into_par_iter().rev().enumerate().filter_map(bound).collect();
    for (at, mut branch, bounded, splits) in bounded {
        search.try_plan_of(&branch, &bounded)?;
        if leads_to_plans(at) && bounded.certificate.bound < search.goal() && !stop.is_due(run) {
            let finalists =
                branch.support.iter().map(|&(site, _)| site).take(search.finalist_count()).collect();
            search.look_for_a_plan(&branch, finalists)?;
            let since = effort.branches - effort.at_last_search.replace(effort.branches).unwrap_or(0);
            if bounded.certificate.bound < search.goal() {
                search.anneal(
                    board,
                    &branch,
                    (PASSES_OF_ANNEALING * since).max(LEAST_PASSES_OF_ANNEALING),
                )?;
            }
        }
        effort.branches += 1;
        let left = search.apply(&bounded.certificate, &bounded.free, &mut branch);
        if branch.proven >= search.goal() || stop.is_due(run) {
            search.branches.push(branch);
            continue;
        }
        let is_for_lists = blur == LEAST_BLUR && list_length(left.len(), search.open_count()) <= SHORT_LIST;
        match if is_for_lists { None } else { search.neighbourhood_for(&splits, &branch)? } {
            Some(neighbourhood) => search.branches.extend(branch.split(neighbourhood)),
            None => settle_on_lists(search, branch, left)?,
        }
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
