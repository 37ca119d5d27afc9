//! Finds some plan that keeps the rules, depth first, or shows that there is none.

use super::quota_moves::filling_quotas;
use super::subproblem::{Fix, Subproblem};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

/// So many branches are tried however late it is, since without a plan there is no answer.
const LEAST_BRANCHES: usize = 100;

#[derive(Debug, PartialEq)]
pub enum FirstPlan {
    Found(Vec<bool>),
    Impossible,
    /// The time ran out.
    NotFound,
}

/// It has as many of the sites of `near` as it readily can.
pub fn first_plan(
    problem: &Problem,
    allowed: Allowed,
    near: &[bool],
    stop: Stop,
    run: &Run,
) -> Result<FirstPlan> {
    if allowed.admits(problem, near) {
        return Ok(FirstPlan::Found(near.to_vec()));
    }
    let as_openings =
        |plan: &[bool]| Vec::from_iter(plan.iter().map(|&is_open| f32::from(u8::from(is_open))));
    let (root, openings, mut fallback) = (Fix::at_the_root(problem), as_openings(near), None);
    if let Some(quotas) = allowed.rules(problem).and_then(|rules| rules.quotas.as_ref())
        && let Some(reach) = &problem.terms.reach
    {
        let Some(filled) = filling_quotas(problem, allowed, quotas, reach, run)? else {
            return Ok(FirstPlan::Impossible);
        };
        fallback = Subproblem::of(&root, problem, allowed)
            .map(|subproblem| subproblem.rounded_plan(&root, &as_openings(&filled)))
            .filter(|plan| allowed.admits(problem, plan));
    }
    let (mut waiting, mut tried) = (vec![root], 0);
    while let Some(fixes) = waiting.pop() {
        run.check_cancelled()?;
        tried += 1;
        if tried > LEAST_BRANCHES && (fallback.is_some() || stop.is_due(run)) {
            return Ok(fallback.map_or(FirstPlan::NotFound, FirstPlan::Found));
        }
        let Some(subproblem) = Subproblem::of(&fixes, problem, allowed) else { continue };
        let plan = subproblem.rounded_plan(&fixes, &openings);
        if allowed.admits(problem, &plan) {
            return Ok(FirstPlan::Found(plan));
        }
        let changes = problem.changes(&plan);
        let conflict = allowed.rules(problem).and_then(|rules| rules.conflict(&changes)).unwrap_or_default();
        let is_free = |site: &&u32| subproblem.free.binary_search(site).is_ok();
        // A candidate that is fixed open bars the most.
        let suspects = conflict.iter().rev().chain(changes.iter().rev()).chain(&subproblem.free);
        for fix in [Fix::Closed, Fix::Open] {
            let Some(&site) = suspects.clone().find(is_free) else { break };
            let mut fixes = fixes.clone();
            fixes[site as usize] = fix;
            waiting.push(fixes);
        }
    }
    Ok(FirstPlan::Impossible)
}
