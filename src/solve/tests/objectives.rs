//! The worst trip, attendance, share, money and rules, against enumeration.

use fastrand::Rng;

use super::naive::Dense;
use super::properties::{EXACT, random_case};
use super::rules::{plans_under_rules, seeds};
use crate::solve::median::sampled::{TieBreak, needs_a_sample};
use crate::solve::median::solver::Layout;
use crate::solve::model::problem::STRANDED;
use crate::solve::{
    Allowed, Assignment, CenterSolver, Charge, Decay, Market, Problem, Solver, Stop, Terms, Total, Tree,
    UNLIMITED, least_spent,
};
use crate::support::groups::Groups;
use crate::support::run::Run;

/// Some of a budget with negative prices too, a limit on moves, and upkeep. Either kind of money may free the count.
pub fn random_terms(
    rng: &mut Rng,
    dense: &Dense,
    mut allowed: Allowed,
    may_have_upkeep: bool,
) -> (Terms, Allowed) {
    let (sites, facilities, mut terms) = (dense.site_count(), dense.locked.len(), Terms::default());
    if rng.bool() {
        (terms.change_costs, allowed.budget) =
            ((0..sites).map(|_| rng.i64(-3..12)).collect(), Some(rng.i64(-2..25)));
    }
    if may_have_upkeep && rng.bool() {
        let most = dense.total(&vec![true; sites]).clamp(20, 1 << 70) / 2;
        (terms.upkeep, allowed.is_count_free) = ((0..sites).map(|_| rng.i128(0..most)).collect(), rng.bool());
    }
    allowed.is_count_free |= allowed.budget.is_some() && rng.u8(..4) == 0;
    if !allowed.is_count_free && rng.bool() {
        let mut reach = Groups::default();
        (0..facilities)
            .for_each(|_| reach.push((facilities as u32..sites as u32).filter(|_| rng.u8(..3) == 0)));
        (terms.reach, allowed.openings) = (
            Some(reach),
            rng.usize(allowed.sites.saturating_sub(facilities)..=allowed.candidates.min(allowed.sites)),
        );
    }
    (terms, allowed)
}

fn can_pair(terms: &Terms, closed: &[u32], opened: &[u32], moves: usize) -> bool {
    let Some((&from, rest)) = closed.split_first().filter(|_| moves > 0) else { return moves == 0 };
    let others = |to: u32| opened.iter().copied().filter(|&other| other != to).collect::<Vec<_>>();
    can_pair(terms, rest, opened, moves)
        || opened.iter().any(|&to| terms.may_move(from, to) && can_pair(terms, rest, &others(to), moves - 1))
}

pub fn allowed_plans(dense: &Dense, terms: &Terms, allowed: Allowed) -> Vec<Vec<bool>> {
    let (sites, facilities) = (dense.site_count() as u32, dense.locked.len() as u32);
    let is_allowed = |open: &Vec<bool>| {
        let closed: Vec<u32> = (0..facilities).filter(|&site| !open[site as usize]).collect();
        let opened: Vec<u32> = (facilities..sites).filter(|&site| open[site as usize]).collect();
        let spent: i64 = closed.iter().chain(&opened).map(|&site| terms.change_cost_of(site)).sum();
        (if allowed.is_count_free {
            closed.iter().all(|&site| !dense.locked[site as usize])
        } else {
            dense.keeps(allowed, open)
        }) && allowed.budget.is_none_or(|budget| spent <= budget)
            && (terms.reach.is_none()
                || can_pair(terms, &closed, &opened, opened.len().saturating_sub(allowed.openings)))
    };
    (1..1u32 << sites)
        .map(|bits| (0..sites).map(|site| bits >> site & 1 == 1).collect())
        .filter(is_allowed)
        .collect()
}

#[test]
fn money_limits_on_moves_and_decays_match_enumeration() {
    let (run, mut solved) = (Run::quiet(), 0);
    for seed in seeds(4000, 4000) {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let (table, (terms, allowed)) = (dense.table(), random_terms(rng, &dense, allowed, true));
        let (plans, terms) = plans_under_rules(seed, &dense, terms, allowed, true);
        let mut problem = Problem { terms, ..dense.problem(&table) };
        if seed % 4 == 0 {
            let decay =
                rng.choice([Decay::Linear(30.0), Decay::Exponential(9.0), Decay::Power(0.5)]).unwrap();
            problem.charge = Charge::Absence { decay, costs_per_unit: 1.0 };
        }
        let can_pay = least_spent(&problem, allowed)
            .is_some_and(|least| allowed.budget.is_none_or(|budget| least <= budget));
        assert!(
            can_pay != plans.is_empty() || allowed.is_count_free || problem.terms.rules.is_some(),
            "seed {seed}"
        );
        let total = |open: &Vec<bool>| dense.charged(&problem, open);
        let Some((least, start)) =
            plans.iter().map(total).min().filter(|&least| least < STRANDED).zip(rng.choice(&plans))
        else {
            continue;
        };
        let solve = |stop: Stop| {
            Solver::new(&problem, start.clone().into(), allowed, Layout::Any, 0, &run)
                .unwrap()
                .prove(allowed, &stop, &|_, _| {})
                .unwrap()
        };
        let found = solve(EXACT);
        assert!(plans.contains(&found.open), "seed {seed}");
        assert_eq!(
            (total(&found.open), found.total, found.bound),
            (least, Some(least), Some(least)),
            "seed {seed}"
        );
        assert_eq!(solve(Stop { enough: Some(least), ..EXACT }).total, Some(least), "seed {seed}");
        assert_eq!(solve(Stop { enough: Some(least - 1), ..EXACT }).bound, Some(least), "seed {seed}");
        solved += 1;
    }
    assert!(solved > 2000, "{solved}");
}

#[test]
fn a_tightened_budget_allows_the_same_plans() {
    let mut changed = 0;
    for seed in 0..3000 {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let (mut terms, allowed) = random_terms(rng, &dense, allowed, true);
        let step = rng.i64(1..5);
        terms
            .change_costs
            .iter_mut()
            .for_each(|price| *price = if seed % 3 == 0 { step } else { *price * step });
        let tightened = allowed.tightened(&terms, &dense.locked);
        assert_eq!(
            allowed_plans(&dense, &terms, tightened),
            allowed_plans(&dense, &terms, allowed),
            "seed {seed}"
        );
        changed +=
            usize::from((tightened.budget, tightened.candidates) != (allowed.budget, allowed.candidates));
    }
    assert!(changed > 500, "{changed}");
}

#[test]
fn the_least_radius_matches_enumeration() {
    let run = Run::quiet();
    for seed in seeds(2000, 1500) {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let (table, (terms, allowed)) = (
            dense.table(),
            if seed % 2 == 0 {
                random_terms(rng, &dense, allowed, false)
            } else {
                (Terms::default(), allowed)
            },
        );
        let (plans, terms) = plans_under_rules(seed, &dense, terms, allowed, true);
        let problem = Problem { terms, ..dense.problem(&table) };
        let outlier_weight = if rng.bool() { 0 } else { dense.weights.iter().sum::<u64>() / 5 };
        let standing = |open: &Vec<bool>| {
            let trips: Vec<u32> = dense
                .costs
                .iter()
                .map(|row| {
                    row.iter()
                        .zip(open)
                        .filter_map(|(cost, &is_open)| cost.filter(|_| is_open))
                        .min()
                        .unwrap_or(UNLIMITED)
                })
                .collect();
            let beyond = |radius: u32| {
                trips
                    .iter()
                    .zip(&dense.weights)
                    .filter(|(trip, _)| **trip > radius)
                    .map(|(_, weight)| weight)
                    .sum::<u64>()
            };
            let travel: Total = trips
                .iter()
                .zip(&dense.weights)
                .map(|(&trip, &weight)| Total::from(trip) * Total::from(weight))
                .sum();
            (
                trips
                    .iter()
                    .copied()
                    .chain([0])
                    .filter(|&radius| beyond(radius) <= outlier_weight)
                    .min()
                    .unwrap(),
                trips.iter().zip(&dense.weights).any(|(&trip, &weight)| trip == UNLIMITED && weight > 0),
                travel,
            )
        };
        let Some((least, start)) = plans.iter().map(standing).min().zip(rng.choice(&plans)) else { continue };
        let worst = CenterSolver { problem: &problem, outlier_weight, allowed, stop: EXACT, seed, run: &run };
        let found = worst.solve(start.clone(), &|_, _| {}).unwrap();
        assert_eq!((found.radius, found.bound), (least.0, least.0), "seed {seed}");
        if least.0 != UNLIMITED {
            let found = found.open;
            assert!(plans.contains(&found) && standing(&found).0 == least.0, "seed {seed}");
            assert!(outlier_weight > 0 || least.1 || standing(&found) == least, "seed {seed}");
        }
    }
}

#[test]
fn the_best_share_matches_enumeration() {
    let run = Run::quiet();
    for seed in seeds(1000, 1000) {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let (table, (terms, allowed)) = (dense.table(), random_terms(rng, &dense, allowed, false));
        let (plans, terms) = plans_under_rules(seed, &dense, terms, allowed, false);
        let problem = Problem { terms, ..dense.problem(&table) };
        let mut pulls = || {
            (0..12)
                .map(|_| if rng.u8(..4) == 0 { 0.0 } else { (-20.0 * rng.f64().powi(3)).exp() })
                .collect::<Vec<f64>>()
        };
        let market = Market {
            weights: pulls(),
            rivals: pulls(),
            utilities: (0..dense.site_count()).map(|_| pulls()).collect(),
        };
        let lost = |open: &Vec<bool>| {
            let ours = |point: usize| {
                market
                    .utilities
                    .iter()
                    .zip(open)
                    .filter(|(_, is_open)| **is_open)
                    .map(|(pulls, _)| pulls[point])
                    .sum::<f64>()
            };
            (0..12)
                .map(|point| {
                    market.weights[point]
                        * if ours(point) > 0.0 {
                            market.rivals[point] / (market.rivals[point] + ours(point))
                        } else {
                            1.0
                        }
                })
                .sum::<f64>()
        };
        let Some(start) = rng.choice(&plans) else { continue };
        let least = plans.iter().map(lost).fold(f64::INFINITY, f64::min);
        let tree = Tree {
            problem: &problem,
            allowed,
            stop: EXACT,
            run: &run,
            on_progress: &|_, bound| assert!(bound <= least + 1e-8, "seed {seed}"),
        };
        let (open, bound) = market.solve(start.clone(), &tree).unwrap();
        assert!(
            plans.contains(&open) && (lost(&open) - least).abs() < 1e-8 && (bound - least).abs() < 1e-8,
            "seed {seed}"
        );
    }
}

#[test]
fn a_sample_keeps_every_point_to_its_limit_and_comes_near_the_least_travel() {
    let (run, mut excess, mut gains) = (Run::quiet(), 0.0, 0);
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let mut places =
            |count: usize| Vec::from_iter((0..count).map(|_| [rng.u32(..1000), rng.u32(..1000)]));
        let (points, sites) = (places(150), places(14));
        let row = |a: &[u32; 2]| sites.iter().map(|b| a[0].abs_diff(b[0]) + a[1].abs_diff(b[1])).collect();
        let dense = Dense {
            weights: Vec::from_iter((0..150).map(|_| rng.u64(..9))),
            ..Dense::unweighted(points.iter().map(row).collect(), 3)
        };
        let (table, allowed, today) = (dense.table(), Allowed::counts(3, rng.usize(1..4)), dense.today());
        let assignment = Assignment::to_nearest(&table, &today, &run).unwrap();
        let limit = rng.u32(600..1100);
        let most = assignment
            .nearest
            .iter()
            .map(|two| if two.least_cost() <= limit { limit } else { UNLIMITED - 1 });
        let problem = Problem {
            charge: Charge::Held { most: most.collect(), cutoff: UNLIMITED - 1 },
            ..dense.problem(&table)
        };
        assert!(needs_a_sample(&problem, 3));
        let found = TieBreak { problem: &problem, allowed, stop: EXACT, seed, run: &run }
            .improve(&today, &assignment)
            .unwrap();
        let (total, least) = (
            dense.charged(&problem, &found),
            dense.plans(allowed).map(|open| dense.charged(&problem, &open)).min().unwrap(),
        );
        assert!(dense.keeps(allowed, &found) && total < STRANDED, "seed {seed}");
        excess += total as f64 / least as f64 - 1.0;
        gains += usize::from(total < dense.charged(&problem, &today));
    }
    assert!(excess / 60.0 < 0.02 && gains > 30, "{excess} {gains}");
}
