//! Quotas, spacing and loads, drawn together and with every other limit, against enumeration.

use std::sync::Arc;

use fastrand::Rng;

use super::naive::Dense;
use super::objectives::{allowed_plans, random_terms};
use super::properties::{EXACT, random_case};
use crate::solve::lagrangian::{Fix, Subproblem, filling_quotas};
use crate::solve::{
    Allowed, Catchments, Client, FirstPlan, Loads, Problem, Quota, Quotas, Rules, Spacing, Terms, first_plan,
};
use crate::support::position::LonLat;
use crate::support::run::Run;

/// A case has rules from this seed on.
pub const FIRST_RULED_SEED: u64 = 1 << 20;

/// So many seeds without rules, and then so many with them.
pub fn seeds(plain: u64, ruled: u64) -> impl Iterator<Item = u64> {
    (0..plain).chain(FIRST_RULED_SEED..FIRST_RULED_SEED + ruled)
}

fn load(dense: &Dense, open: &[bool], site: usize) -> u64 {
    let nearest = |row: &Vec<Option<u32>>| {
        (0..open.len()).filter(|&site| open[site]).filter_map(|site| Some((row[site]?, site))).min()
    };
    let own = dense
        .costs
        .iter()
        .zip(&dense.weights)
        .filter(|(row, _)| nearest(row).is_some_and(|(_, own)| own == site));
    own.map(|(_, weight)| weight).sum()
}

/// The terms with the seed's rules, if it has any, and all the plans that are then allowed.
pub fn plans_under_rules(
    seed: u64,
    dense: &Dense,
    terms: Terms,
    allowed: Allowed,
    may_have_loads: bool,
) -> (Vec<Vec<bool>>, Arc<Terms>) {
    let (mut plans, rng) = (allowed_plans(dense, &terms, allowed), &mut Rng::with_seed(!seed));
    if seed < FIRST_RULED_SEED {
        return (plans, terms.into());
    }
    let (sites, facilities, mut rules, today) =
        (dense.site_count(), dense.locked.len(), Rules::default(), dense.today());
    if rng.bool() {
        let (count, least) = (rng.u32(1..4), rng.choice([0, 0, 1, 1, 2]).unwrap());
        let most = if rng.bool() { usize::MAX } else { least + rng.usize(..3) };
        let districts =
            Vec::from_iter((0..sites).map(|_| Some(rng.u32(..count)).filter(|_| rng.u8(..5) > 0)));
        let within = |open: &[bool], district| {
            (0..sites).filter(|&site| open[site] && districts[site] == Some(district)).count()
        };
        plans.retain(|open| {
            (0..count).all(|district| {
                (least..=most.max(within(&today, district))).contains(&within(open, district))
            })
        });
        rules.quotas = Some(Quotas::new(&districts, count as usize, facilities, Quota { least, most }));
    }
    if rng.bool() {
        let side = rng.choice([0.01, 5.0]).unwrap();
        let positions = Vec::from_iter(
            (0..sites).map(|_| LonLat { lon: side * rng.f64(), lat: 50.0 + side * rng.f64().powi(3) }),
        );
        // Just the distance of some pair, which may then be open together.
        let least_m = positions[0].metres_to(positions[rng.usize(..sites)]) * rng.choice([1.0, 0.5]).unwrap();
        let is_apart = |open: &[bool], later: usize| {
            (0..later).all(|site| !open[site] || positions[site].metres_to(positions[later]) >= least_m)
        };
        plans.retain(|open| (facilities..sites).all(|site| !open[site] || is_apart(open, site)));
        rules.spacing = Some(Spacing::new(&positions, facilities, least_m));
    }
    let all_weight: u64 = dense.weights.iter().sum();
    if may_have_loads && rng.bool() && all_weight < 1 << 20 {
        let least = rng.u64(0..=all_weight / allowed.sites as u64);
        let must_hold = |site: usize| site >= facilities || load(dense, &today, site) >= least;
        plans.retain(|open| {
            (0..sites).all(|site| !open[site] || !must_hold(site) || load(dense, open, site) >= least)
        });
        let clients = |site: usize| {
            (0..)
                .zip(&dense.costs)
                .filter_map(|(demand, row)| Some(Client { demand, cost: row[site]? }))
                .collect()
        };
        let weights = dense.weights.iter().map(|&weight| weight as f64).collect();
        rules.loads = Some(Loads::new(
            Catchments::new((0..sites).map(clients).collect(), facilities, weights, None),
            least as f64,
        ));
    }
    (plans, Terms { rules: Some(rules.into()), ..terms }.into())
}

fn with_case(seed: u64, work: impl FnOnce(&Problem, Allowed, &[Vec<bool>], &mut Rng)) {
    let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
    let (terms, allowed) = if seed.is_multiple_of(2) {
        random_terms(rng, &dense, allowed, true)
    } else {
        (Terms::default(), allowed)
    };
    let (table, (plans, terms)) = (dense.table(), plans_under_rules(seed, &dense, terms, allowed, true));
    work(&Problem { terms, ..dense.problem(&table) }, allowed, &plans, rng);
}

#[test]
fn a_first_plan_is_found_just_when_there_is_one() {
    let mut impossible = 0;
    for seed in seeds(0, 5000) {
        with_case(seed, |problem, allowed, plans, rng| {
            assert!(plans.iter().all(|plan| allowed.admits(problem, plan)), "seed {seed}");
            let near = Vec::from_iter(
                (0..problem.site_count() as u32).map(|site| problem.is_locked(site) || rng.bool()),
            );
            match first_plan(problem, allowed, &near, EXACT, &Run::quiet()).unwrap() {
                FirstPlan::Found(plan) => assert!(plans.contains(&plan), "seed {seed}"),
                failure => assert!(failure == FirstPlan::Impossible && plans.is_empty(), "seed {seed}"),
            }
            impossible += usize::from(plans.is_empty());
        });
    }
    assert!((500..3000).contains(&impossible), "{impossible}");
}

#[test]
fn quotas_are_filled_by_the_fewest_moves_that_any_plan_has() {
    let [mut impossible, mut changed] = [0; 2];
    for seed in seeds(0, 40_000).step_by(2) {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let (terms, allowed) = random_terms(rng, &dense, allowed, true);
        let Some(reach) = terms.reach.clone() else { continue };
        let (count, least) = (rng.u32(2..5), rng.usize(1..3));
        let districts = Vec::from_iter((0..dense.site_count()).map(|_| Some(rng.u32(..count))));
        let quotas =
            Quotas::new(&districts, count as usize, dense.locked.len(), Quota { least, ..Quota::ANY });
        let (table, allowed) = (dense.table(), Allowed { budget: None, ..allowed });
        let mut plans = allowed_plans(&dense, &terms, allowed);
        let problem = &Problem { terms: terms.into(), ..dense.problem(&table) };
        let is_filled = |plan: &[bool]| {
            quotas.counts(&problem.changes(plan))[..count as usize].iter().all(|&own| own >= least)
        };
        let opened = |plan: &[bool]| plan[dense.locked.len()..].iter().filter(|&&is_open| is_open).count();
        plans.retain(|plan| is_filled(plan));
        let fewest = plans.iter().map(|plan| opened(plan)).min();
        let found = filling_quotas(problem, allowed, &quotas, &reach, &Run::quiet()).unwrap();
        let own = found.as_deref().map(opened);
        assert!(found.as_deref().is_none_or(is_filled), "seed {seed}");
        // It makes no opening or closing that the quotas do not need.
        match allowed.openings == 0 && allowed.sites == dense.locked.len() {
            true => assert!(own == fewest && found.is_none_or(|plan| plans.contains(&plan)), "seed {seed}"),
            false => assert!(fewest.is_none_or(|fewest| own.is_some_and(|own| own <= fewest)), "seed {seed}"),
        }
        impossible += usize::from(own.is_none());
        changed += usize::from(own > Some(0));
    }
    assert!(impossible > 200 && changed > 200, "{impossible}, {changed}");
}

#[test]
fn no_plan_that_keeps_the_rules_passes_the_subproblem_or_its_reduced_costs() {
    for seed in seeds(0, 8000) {
        with_case(seed, |problem, allowed, plans, rng| {
            let mut fixes = Fix::at_the_root(problem);
            for fix in fixes.iter_mut().filter(|fix| **fix == Fix::Free) {
                *fix = [Fix::Open, Fix::Closed].get(rng.usize(..12)).copied().unwrap_or(Fix::Free);
            }
            let mut plans = plans.iter().filter(|plan| Fix::are_kept(&fixes, plan));
            let Some(subproblem) = Subproblem::of(&fixes, problem, allowed) else {
                return assert!(plans.next().is_none(), "seed {seed}");
            };
            let profits = Vec::from_iter(subproblem.free.iter().map(|_| f64::from(rng.u8(..20))));
            let selection = subproblem.solve(&profits);
            let (costs, noise) =
                (subproblem.reduced_costs(&profits, &selection), 1e-9 * (1.0 + selection.magnitude));
            for plan in plans {
                let is_left_out =
                    |site: usize| fixes[site] == Fix::Free && !subproblem.free.contains(&(site as u32));
                assert!((0..plan.len()).all(|site| !(plan[site] && is_left_out(site))), "seed {seed}");
                let free = || subproblem.free.iter().map(|&site| plan[site as usize]);
                let profit = free()
                    .zip(&profits)
                    .filter_map(|(is_open, profit)| is_open.then_some(profit))
                    .sum::<f64>()
                    - problem.upkeep(plan) as f64;
                let flipped = free().zip(&costs).filter(|(is_open, (is_chosen, _))| is_open != is_chosen);
                let loss = flipped.map(|(_, (_, loss))| *loss).fold(0.0, f64::max);
                assert!(profit <= selection.profit - loss + noise, "seed {seed}");
            }
        });
    }
}
