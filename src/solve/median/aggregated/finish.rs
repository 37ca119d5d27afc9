//! Closes what the levels leave of the gap, by branching on the true points among the sites still in doubt.

use rayon::prelude::*;

use super::branch::Branch;
use super::context::Context;
use super::restricted::{Bounded, Goal, RestrictedProblem, branches_at_once};
use super::search::ClusterSearch;
use super::sizes::list_length;
use super::splits::{Split, splits_for};
use super::tuning::{
    ANNEALING_PASSES_PER_BRANCH, BRANCHES_PER_PLAN, LEAST_ANNEALING_PASSES, LEAST_SMOOTHING,
    LEAST_SMOOTHING_FOR_A_RESTART, PLAN_BACKOFF, RISE_ON_TRUE_POINTS, SHORT_LIST,
    SMOOTHING_RESTART_FOR_A_BRANCH,
};
use crate::solve::lagrangian::waiting::NodeMemory;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::problem::Total;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::if_room;

pub fn finish(search: &mut ClusterSearch, on_progress: &dyn Fn(Total, Total)) -> Result<()> {
    if search.is_done() || !search.has_proof {
        return Ok(());
    }
    let Context { problem, run, .. } = search.context;
    let (count, mut doubtful) = (problem.weights.len(), search.contenders(search.pruning_threshold()));
    // Higher ceilings take more quantised costs than a level's.
    let room = search.room(count) / if search.uses_quantised_costs() { 2 } else { 1 };
    if doubtful.len() > room {
        run.note_outgrown();
        return Ok(());
    }
    doubtful.extend(sites_of(&search.incumbent.open));
    search.move_to_level(count)?;
    let part = search.context.part(&search.level, doubtful);
    let left_out = (0..problem.site_count() as u32).filter(|site| part.sites.binary_search(site).is_err());
    search.set_aside =
        left_out.map(|site| search.bounds_if_open[site as usize]).fold(search.set_aside, f64::min);
    let restricted = if search.uses_quantised_costs() {
        search.restrict(&part, RISE_ON_TRUE_POINTS, search.stop)?
    } else {
        None
    };
    if search.uses_quantised_costs() && restricted.is_none() {
        return Ok(());
    }
    let (mut effort, at_once) =
        (BranchingEffort::default(), if restricted.is_some() { branches_at_once(count) } else { 1 });
    let mut waiting = NodeMemory::new(run);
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
        let explored = match &restricted {
            Some(restricted) => explore(search, restricted, weakest, &mut effort),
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
struct BranchingEffort {
    branches: usize,
    at_last_search: Option<usize>,
}

struct ExploredBranch {
    /// Its rank among those bounded side by side, the weakest first.
    at: usize,
    branch: Branch,
    bounded: Bounded,
    splits: Vec<Split>,
}

/// Bounds some branches side by side, and puts back what is left of them. The weakest is last.
fn explore(
    search: &mut ClusterSearch,
    restricted: &RestrictedProblem,
    branches: Vec<Branch>,
    effort: &mut BranchingEffort,
) -> Result<()> {
    let (stop, run, smoothing, goal) =
        (search.stop, search.context.run, search.last_smoothing(), search.pruning_threshold());
    let smoothings =
        [SMOOTHING_RESTART_FOR_A_BRANCH * smoothing.max(LEAST_SMOOTHING_FOR_A_RESTART), smoothing];
    let waits_for = |last: usize| last + (last / PLAN_BACKOFF).max(BRANCHES_PER_PLAN);
    let is_time_for_plans = effort.at_last_search.is_none_or(|last| effort.branches >= waits_for(last));
    // Plans come from a branch's fractional openings, and only a fine smoothing shows those well.
    let leads_to_plans = |at: usize| is_time_for_plans && at == 0;
    let bound = |(at, mut branch): (usize, Branch)| {
        let aim = if leads_to_plans(at) { Goal::Near(goal) } else { Goal::AllOrNothing(goal) };
        let bounded = restricted.bound(&mut branch, smoothings, aim, &|| stop.is_due(run))?;
        let splits =
            if bounded.certificate.bound < goal { splits_for(restricted, &branch) } else { Vec::new() };
        Some(ExploredBranch { at, branch, bounded, splits })
    };
    let bounded: Vec<_> = branches.into_par_iter().rev().enumerate().filter_map(bound).collect();
    for ExploredBranch { at, mut branch, bounded, splits } in bounded {
        search.try_plan_of(&branch, &bounded)?;
        if leads_to_plans(at) && bounded.certificate.bound < search.pruning_threshold() && !stop.is_due(run) {
            let finalists =
                branch.support.iter().map(|&(site, _)| site).take(search.finalist_count()).collect();
            search.look_for_a_plan(&branch, finalists)?;
            let since = effort.branches - effort.at_last_search.replace(effort.branches).unwrap_or(0);
            if bounded.certificate.bound < search.pruning_threshold() {
                search.anneal(
                    restricted,
                    &branch,
                    (ANNEALING_PASSES_PER_BRANCH * since).max(LEAST_ANNEALING_PASSES),
                )?;
            }
        }
        effort.branches += 1;
        let left = search.apply(&bounded.certificate, &bounded.free, &mut branch);
        if branch.proven >= search.pruning_threshold() || stop.is_due(run) {
            search.branches.push(branch);
            continue;
        }
        let is_for_lists =
            smoothing == LEAST_SMOOTHING && list_length(left.len(), search.open_count()) <= SHORT_LIST;
        match if is_for_lists { None } else { search.neighbourhood_for(&splits, &branch)? } {
            Some(neighbourhood) => search.branches.extend(branch.split(neighbourhood)),
            None => settle_on_lists(search, branch, left)?,
        }
    }
    Ok(())
}

/// Solves a branch to the end, as the problem with only these candidates.
fn settle_on_lists(search: &mut ClusterSearch, branch: Branch, candidates: Vec<u32>) -> Result<()> {
    let Context { seed, run, .. } = search.context;
    let part =
        search.context.part(&search.level, candidates.into_iter().chain(sites_of(&search.incumbent.open)));
    let stop = Stop { most_passes: None, ..*search.stop };
    let found = part.on_lists(&search.incumbent.open, seed, run, |sparse| {
        sparse.multipliers = Some(branch.multipliers.clone());
        sparse.prove(search.allowed, &stop, &|_, _| {})
    })?;
    search.consider(part.widened(&found.open))?;
    search.settled = search.settled.min(found.bound.unwrap_or(0).max(branch.proven.ceil() as Total));
    Ok(())
}
