//! Bounds as the multipliers give them, before any search has cut them down to its best plan.

use std::sync::Arc;

use fastrand::Rng;

use super::objectives::{allowed_plans, random_terms};
use super::properties::random_case;
use crate::solve::costs::lists::Lists;
use crate::solve::lagrangian::{Certificate, Fix, Subproblem};
use crate::solve::{Assignment, Problem};
use crate::support::run::Run;

/// The locks, and some more decisions.
pub fn random_fixes(rng: &mut Rng, problem: &Problem) -> Vec<Fix> {
    let mut fixes = Fix::at_the_root(problem);
    for fix in fixes.iter_mut().filter(|fix| **fix == Fix::Free) {
        *fix = rng
            .choice([Fix::Open, Fix::Closed].into_iter().chain([Fix::Free; 6]).collect::<Vec<_>>())
            .unwrap();
    }
    fixes
}

#[test]
fn no_plan_is_below_a_certificate_or_its_reduced_costs() {
    let (run, mut tight, mut fixed) = (Run::quiet(), 0, 0);
    for seed in 0..3000 {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let (table, (terms, allowed)) = (dense.table(), random_terms(rng, &dense, allowed, true));
        let mut plans = allowed_plans(&dense, &terms, allowed);
        let problem = Problem { terms: Arc::new(terms), ..dense.problem(&table) };
        let fixes = random_fixes(rng, &problem);
        plans.retain(|plan| Fix::are_kept(&fixes, plan));
        let Some(subproblem) = Subproblem::of(&fixes, &problem, allowed) else {
            assert!(plans.is_empty(), "seed {seed}");
            continue;
        };
        // Lists are cut where some other plan would have them.
        let start = Vec::from_iter(fixes.iter().map(|_| rng.bool()));
        let lists =
            Lists::new(&problem, &Assignment::to_nearest(&table, &start, &run).unwrap(), &run).unwrap();
        let near_a_cost =
            |row: &Vec<Option<u32>>| row[rng.usize(..row.len())].unwrap_or(9) as f32 * (0.5 + rng.f32());
        let mut multipliers = Vec::from_iter(dense.costs.iter().map(near_a_cost));
        let Some(certificate) = Certificate::of(&lists, &fixes, &subproblem, &mut multipliers) else {
            continue;
        };
        let least = |is_wanted: &dyn Fn(&[bool]) -> bool| {
            let totals = plans
                .iter()
                .filter(|plan| is_wanted(plan))
                .map(|plan| dense.total(plan) + problem.upkeep(plan));
            totals.min().map_or(f64::INFINITY, |total| total as f64)
        };
        let optimum = least(&|_| true);
        assert!(certificate.bound <= optimum, "seed {seed}");
        tight += usize::from(optimum > 0.0 && certificate.bound > optimum * 0.999);
        for (at, &site) in subproblem.free.iter().enumerate() {
            let reversed = least(&|plan| plan[site as usize] != certificate.is_chosen[at]);
            assert!(certificate.bound_if_flipped(at) <= reversed, "seed {seed}, site {site}");
            fixed += usize::from(reversed < 1e25 && certificate.bound_if_flipped(at) > optimum);
        }
    }
    assert!(tight > 100 && fixed > 100, "the bounds must be near enough to fail: {tight}, {fixed}");
}

/// With counts alone, a reduced cost is exactly what the best selection loses by the opposite decision.
#[test]
fn reduced_costs_match_enumeration() {
    for seed in 0..2000 {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let table = dense.table();
        let problem = dense.problem(&table);
        let fixes = random_fixes(rng, &problem);
        let Some(subproblem) = Subproblem::of(&fixes, &problem, allowed) else { continue };
        let profits = Vec::from_iter(subproblem.free.iter().map(|_| f64::from(rng.u8(..20))));
        let plans = Vec::from_iter(dense.plans(allowed).filter(|plan| Fix::are_kept(&fixes, plan)));
        let most = |is_wanted: &dyn Fn(&[bool]) -> bool| {
            let worth = |plan: &Vec<bool>| {
                subproblem
                    .free
                    .iter()
                    .zip(&profits)
                    .filter(|(site, _)| plan[**site as usize])
                    .map(|(_, worth)| worth)
                    .sum()
            };
            plans.iter().filter(|plan| is_wanted(plan)).map(worth).fold(f64::NEG_INFINITY, f64::max)
        };
        let selection = subproblem.solve(&profits);
        assert_eq!(selection.profit, most(&|_| true), "seed {seed}");
        for (&site, (is_chosen, loss)) in
            subproblem.free.iter().zip(subproblem.reduced_costs(&profits, &selection))
        {
            assert_eq!(
                loss,
                selection.profit - most(&|plan| plan[site as usize] != is_chosen),
                "seed {seed}"
            );
        }
    }
}
