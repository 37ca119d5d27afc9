//! Seeded random problems. A failure names its seed.

use std::time::Instant;

use super::naive::Dense;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::solver::Layout;
use crate::solve::model::problem::STRANDED;
use crate::solve::{Allowed, Change, Heuristic, Solution, Solver, Stop, Ties, Total, UNLIMITED};
use crate::support::run::Run;

pub const EXACT: Stop = Stop { gap: 0.0, deadline: None, most_passes: None, enough: None };

/// A problem and a budget that it allows, with locks, openings and closings if `may_resize`.
pub fn random_case(seed: u64, may_resize: bool) -> (Dense, Allowed) {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let (facilities, candidates) = (rng.usize(usize::from(!may_resize)..7), rng.usize(1..8));
    let dense = Dense::random(rng, facilities, facilities + candidates);
    let movable = dense.locked.iter().filter(|&&is_locked| !is_locked).count();
    let mut sometimes = |most: usize| if may_resize && rng.bool() { rng.usize(0..=most) } else { 0 };
    let close = sometimes(movable);
    let open = sometimes(candidates).max(usize::from(close == facilities));
    let k = rng.usize(0..=(movable - close).min(candidates - open));
    (dense, Allowed::counts(facilities + open - close, k + open))
}

fn with_solver<T>(dense: &Dense, allowed: Allowed, work: impl FnOnce(&mut Solver) -> T) -> T {
    let (table, run) = (dense.table(), Run::quiet());
    let problem = dense.problem(&table);
    work(&mut Solver::new(&problem, dense.today().into(), allowed, Layout::Any, 0, &run).unwrap())
}

fn prove(dense: &Dense, allowed: Allowed, stop: Stop) -> Solution {
    with_solver(dense, allowed, |solver| solver.prove(allowed, &stop, &|_, _| {}).unwrap())
}

fn finite(total: Total) -> Option<Total> {
    (total < STRANDED).then_some(total)
}

#[test]
fn the_papers_solvers_match_their_naive_twins() {
    for seed in 0..1500 {
        let (dense, allowed) = random_case(seed, false);
        let placed = dense.fr2fp(allowed);
        for (heuristic, expected) in [
            (Heuristic::Klnb, dense.exchange(dense.today(), allowed, false, allowed.candidates)),
            (Heuristic::Fr2fpEx, dense.exchange(placed.clone(), allowed, true, usize::MAX)),
            (Heuristic::Fr2fp, placed),
        ] {
            let found = with_solver(&dense, allowed, |solver| {
                solver.run_heuristic(heuristic, allowed, allowed.candidates).unwrap()
            });
            assert_eq!(found.total, finite(dense.total(&expected)), "{heuristic:?}, seed {seed}");
            assert_eq!(found.open, expected, "{heuristic:?}, seed {seed}");
        }
    }
}

#[test]
fn with_no_gap_the_plan_is_the_optimum_and_is_proven() {
    let mut impossible = 0;
    for seed in 0..3000 {
        let (dense, allowed) = random_case(seed, true);
        let (found, optimum) = (prove(&dense, allowed, EXACT), finite(dense.optimum(allowed)));
        assert_eq!(found.total, optimum, "seed {seed}");
        assert_eq!(found.is_impossible(), optimum.is_none(), "seed {seed}");
        impossible += usize::from(optimum.is_none());
        if optimum.is_some() {
            assert_eq!(found.bound, optimum, "seed {seed}");
            assert_eq!(finite(dense.total(&found.open)), optimum, "seed {seed}");
            assert!(dense.keeps(allowed, &found.open), "seed {seed}");
        }
    }
    assert!(impossible > 10, "the cases must include some that no plan can serve");
}

#[test]
fn of_the_plans_that_cover_most_the_one_with_most_routes_and_least_travel_is_found() {
    let (mut decided_by_routes, mut decided_by_travel) = (0, 0);
    for seed in 0..3000 {
        let (mut dense, allowed) = random_case(seed, true);
        let rng = &mut fastrand::Rng::with_seed(seed);
        // Ties between different people are common only among small weights.
        dense.weights.iter_mut().for_each(|weight| *weight %= 4);
        let limit =
            rng.choice(dense.costs.iter().flatten().flatten().collect::<Vec<_>>()).copied().unwrap_or(0);
        dense.covered_within = Some(limit);
        let (table, run, first) = (dense.table(), Run::quiet(), prove(&dense, allowed, EXACT).open);
        let (problem, cutoff) = (&dense.problem(&table), dense.cutoff.unwrap_or(UNLIMITED));
        let settled = Ties { problem, limit, cutoff, allowed, stop: EXACT, seed, run: &run }
            .settle(first.clone())
            .unwrap();
        let best = dense.plans(allowed).map(|open| dense.standing(&open)).min().unwrap();
        assert!(dense.keeps(allowed, &settled), "seed {seed}");
        assert_eq!(dense.standing(&settled), best, "seed {seed}");
        decided_by_routes += usize::from(dense.standing(&first)[1] > best[1]);
        decided_by_travel += usize::from(dense.standing(&first)[2] > best[2]);
    }
    assert!(decided_by_routes > 10 && decided_by_travel > 200, "{decided_by_routes}, {decided_by_travel}");
}

/// Costs with no geometry behind them leave a wide gap, so these need real branching.
pub fn hard_case(seed: u64, demand: usize, sites: usize) -> Dense {
    let mut rng = fastrand::Rng::with_seed(seed);
    Dense::unweighted(
        (0..demand).map(|_| (0..sites).map(|_| rng.u32(0..1000)).collect()).collect(),
        sites / 4,
    )
}

#[test]
fn branching_finds_the_optimum_where_the_first_bound_is_weak() {
    for seed in 0..60 {
        let (dense, allowed) = (hard_case(seed, 60, 18), Allowed::counts(4, 3));
        let found = prove(&dense, allowed, EXACT);
        assert_eq!([found.bound, found.total], [Some(dense.optimum(allowed)); 2], "seed {seed}");
    }
}

#[test]
fn however_early_it_stops_the_bound_is_true_and_the_plan_no_worse_than_today() {
    for seed in 0..600 {
        let (dense, allowed) = if seed % 10 == 0 {
            (hard_case(seed, 60, 16), Allowed::counts(4, 3))
        } else {
            random_case(seed, false)
        };
        let (table, run, optimum) = (dense.table(), Run::quiet(), dense.optimum(allowed));
        let problem = dense.problem(&table);
        let reports = std::cell::Cell::new(0);
        let interrupt = |total, bound| {
            assert!(bound <= optimum && optimum <= total, "seed {seed}");
            if reports.replace(reports.get() + 1) == seed % 13 {
                run.wrap_up();
            }
        };
        let interrupted = Solver::new(&problem, dense.today().into(), allowed, Layout::Any, 0, &run)
            .unwrap()
            .prove(allowed, &EXACT, &interrupt)
            .unwrap();
        for found in [
            interrupted,
            prove(
                &dense,
                allowed,
                Stop { gap: 0.0, deadline: Some(Instant::now()), most_passes: None, enough: None },
            ),
        ] {
            let total = dense.total(&found.open);
            assert_eq!(found.total, Some(total), "seed {seed}");
            assert!(found.bound.unwrap() <= optimum && total <= dense.total(&dense.today()), "seed {seed}");
        }
    }
}

#[test]
fn no_move_gains_nothing() {
    for seed in 0..1000 {
        let (dense, allowed) = random_case(seed, false);
        let found =
            prove(&dense, allowed, Stop { gap: 0.001, deadline: None, most_passes: None, enough: None });
        let (total, facilities) = (dense.total(&found.open), dense.locked.len());
        assert!(found.open == dense.today() || total < dense.total(&dense.today()), "seed {seed}");
        for closed in (0..facilities).filter(|&site| !found.open[site]) {
            for opened in sites_of(&found.open).map(|site| site as usize).filter(|&site| site >= facilities) {
                assert!(dense.total(&Dense::toggled(&found.open, &[closed, opened])) > total, "seed {seed}");
            }
        }
    }
}

#[test]
fn rising_budgets_on_one_solver_each_get_their_own_optimum() {
    for seed in 0..400 {
        let (dense, largest) = random_case(seed, false);
        with_solver(&dense, largest, |solver| {
            for allowed in (0..=largest.candidates).map(|candidates| Allowed { candidates, ..largest }) {
                let found = solver.prove(allowed, &EXACT, &|_, _| {}).unwrap();
                assert_eq!([found.bound, found.total], [Some(dense.optimum(allowed)); 2], "seed {seed}");
            }
        });
    }
}

#[test]
fn steps_have_their_true_worth_and_each_is_the_best_of_those_left() {
    for seed in 0..1000 {
        let (dense, allowed) = random_case(seed, true);
        let (plan, today) = (prove(&dense, allowed, EXACT), dense.today());
        if plan.total.is_none() || dense.locked.is_empty() {
            continue;
        }
        let changed = |now_open: bool| {
            (0..today.len() as u32)
                .filter(|&site| plan.open[site as usize] == now_open && today[site as usize] != now_open)
                .collect::<Vec<_>>()
        };
        let (closed, opened) = (changed(false), changed(true));
        let change = |at: usize| Change { close: closed.get(at).copied(), open: opened.get(at).copied() };
        let changes: Vec<_> = (0..closed.len().max(opened.len())).map(change).collect();
        let steps = with_solver(&dense, allowed, |solver| solver.steps(&changes).unwrap());
        assert_eq!(steps.len(), changes.len());

        let made = |open: &[bool], change: Change| {
            Dense::toggled(
                open,
                &change.close.iter().chain(&change.open).map(|&site| site as usize).collect::<Vec<_>>(),
            )
        };
        let mut open = today.clone();
        for (at, step) in steps.iter().enumerate() {
            assert_eq!(
                step.worth,
                finite(dense.total(&made(&plan.open, step.change)))
                    .map(|undone| undone - plan.total.unwrap()),
                "seed {seed}"
            );
            let least =
                steps[at..].iter().map(|later| dense.total(&made(&open, later.change))).min().unwrap();
            open = made(&open, step.change);
            assert_eq!((dense.total(&open), step.total_after), (least, finite(least)), "seed {seed}");
        }
    }
}

#[test]
fn one_thread_and_several_give_the_same_plan_and_bound() {
    // Large enough for every parallel path to be taken.
    let mut rng = fastrand::Rng::with_seed(7);
    let mut scatter = |count| (0..count).map(|_| [rng.f64() * 1e4, rng.f64() * 1e4]).collect::<Vec<_>>();
    let (demand, sites) = (scatter(20_000), scatter(150));
    let row =
        |at: &[f64; 2]| sites.iter().map(|site| (site[0] - at[0]).hypot(site[1] - at[1]) as u32).collect();
    let (dense, allowed) = (Dense::unweighted(demand.iter().map(row).collect(), 12), Allowed::counts(12, 6));
    let [one, two, five] = [1, 2, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            prove(&dense, allowed, Stop { gap: 0.001, deadline: None, most_passes: None, enough: None })
        })
    });
    assert_eq!(one, two);
    assert_eq!(one, five);
    let (total, bound) = (one.total.unwrap(), one.bound.unwrap());
    assert!(1000 * (total - bound) <= total);
}
