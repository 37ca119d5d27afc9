//! Plans roughly, adds candidates around the choices, and again while the choices move.

use std::time::Instant;

use super::budget::Allowance;
use super::candidates;
use super::ground::Kind;
use super::plan::Job;
use super::solving::{Instance, deadline, placed_sites};
use crate::error::Result;
use crate::run::Stage;
use crate::solve::{Solver, Stop};

const MOST_ROUNDS: usize = 5;
/// The share of the time limit that all rounds may take.
const TIME_SHARE: f64 = 0.4;
/// The first plan only has to show where to look closer.
const FIRST_PLAN_GAP: f64 = 0.01;

/// Returns the open sites of the last plan, for the real search to start from.
pub fn refine_candidates(
    job: &mut Job,
    allowance: Allowance,
    started: Instant,
) -> Result<Option<Vec<usize>>> {
    let options = &job.request.options;
    let stop = Stop { gap: FIRST_PLAN_GAP, deadline: deadline(started, options.time_limit * TIME_SHARE) };
    // A curve's smaller budgets may want other sites than its largest.
    let halves =
        std::iter::successors(Some(allowance.k), |k| (job.request.is_curve && *k > 1).then_some(k / 2));
    let mut ks: Vec<usize> = halves.collect();
    ks.reverse();
    let (mut plan, mut refined): (Option<Vec<usize>>, Vec<usize>) = (None, Vec::new());
    let mut first_new = 0;
    for round in 0..MOST_ROUNDS {
        if first_new == job.study.site_count() || stop.is_due(job.run) {
            break;
        }
        job.run.report(Stage::Solve, 0.0);
        // After the first round a site only shifts, so the candidates that lost are left out.
        let mut sites = placed_sites(&job.study, 0..job.study.site_count());
        sites.retain(|site| job.study.is_facility(*site) || *site >= first_new || refined.contains(site));
        let instance = Instance::new(&job.study, &job.ground, job.measure, sites);
        let problem = instance.problem();
        let mut solver = Solver::new(
            &problem,
            instance.open(plan.as_deref()),
            allowance.budget().sites,
            options.seed,
            job.run,
        )?;
        let already = refined.len();
        for &k in if round == 0 { &ks[..] } else { &ks[ks.len() - 1..] } {
            let budget = Allowance { k, ..allowance }.budget();
            let found = if round == 0 {
                solver.prove(budget, &stop, &|_, _| {})?
            } else {
                solver.descend(budget, &stop)?
            };
            let open: Vec<usize> = instance
                .sites
                .iter()
                .zip(found.open)
                .filter_map(|(&site, is_open)| is_open.then_some(site))
                .collect();
            let fresh: Vec<_> = open
                .iter()
                .filter(|site| !job.study.is_facility(**site) && !refined.contains(site))
                .collect();
            refined.extend(fresh);
            plan = Some(open);
        }
        drop(solver);
        drop(instance);
        first_new = job.study.site_count();
        if let Kind::Roads(roads) = &mut job.ground.kind {
            candidates::refine(&mut job.study, roads, &refined[already..]);
        }
    }
    Ok(plan.filter(|_| !job.request.is_curve))
}
