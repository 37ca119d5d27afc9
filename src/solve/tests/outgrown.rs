//! Searches that run out of memory on the way must still give a true total and a true bound.

use fastrand::Rng;

use super::naive::Dense;
use super::properties::{EXACT, hard_case};
use crate::solve::median::solver::Layout;
use crate::solve::{Allowed, Capacitated, CenterSolver, Solver, Tree};
use crate::support::error::{Error, Result};
use crate::support::run::Run;

/// Asks under rising limits until the search has room to end. Returns how often it was cut short, and how often refused.
fn under_rising_limits<T>(ask: impl Fn(&Run) -> Result<T>, check: impl Fn(T)) -> [usize; 2] {
    let (mut cut_short, mut refused) = (0, 0);
    for step in 0.. {
        let run = Run::with_memory((4000.0 * 1.08f64.powi(step)) as u64);
        match ask(&run) {
            Err(Error::Limit(_)) => refused += 1,
            found => {
                check(found.unwrap());
                if run.times_outgrown() == 0 {
                    break;
                }
                cut_short += 1;
            }
        }
    }
    [cut_short, refused]
}

fn assert_both_occur(counts: impl Iterator<Item = [usize; 2]>) {
    let [cut_short, refused] = counts.fold([0; 2], |sum, more| [sum[0] + more[0], sum[1] + more[1]]);
    assert!(cut_short > 20 && refused > 20, "{cut_short} cut short, {refused} refused");
}

#[test]
fn on_lists() {
    assert_both_occur((0..100).map(|seed| {
        let (mut dense, allowed) = (hard_case(seed, 60, 18), Allowed::counts(4, 3));
        dense.covered_within = (seed % 3 == 0).then_some(300);
        let (table, least) = (dense.table(), dense.optimum(allowed));
        let problem = dense.problem(&table);
        under_rising_limits(
            |run| {
                Solver::new(&problem, dense.today().into(), allowed, Layout::Any, seed, run)?.prove(
                    allowed,
                    &EXACT,
                    &|_, _| {},
                )
            },
            |found| {
                assert!(dense.keeps(allowed, &found.open) && found.bound <= Some(least), "seed {seed}");
                assert_eq!(found.total, Some(dense.total(&found.open)), "seed {seed}");
            },
        )
    }));
}

#[test]
fn for_the_worst_trip_which_has_a_plan_before_it_needs_any_list() {
    let counts = (0..40).map(|seed| {
        let (dense, allowed) = (hard_case(seed, 60, 18), Allowed::counts(4, 3));
        let table = dense.table();
        let radius = |open: &[bool]| {
            let trip = |row: &Vec<Option<u32>>| {
                row.iter().zip(open).filter_map(|(cost, &is_open)| cost.filter(|_| is_open)).min()
            };
            dense.costs.iter().filter_map(trip).max().unwrap()
        };
        let (problem, least) =
            (&dense.problem(&table), dense.plans(allowed).map(|open| radius(&open)).min().unwrap());
        under_rising_limits(
            |run| {
                CenterSolver { problem, outlier_weight: 0, allowed, stop: EXACT, seed, run }
                    .solve(dense.today(), &|_, _| {})
            },
            |found| assert!(found.bound <= least && found.radius == radius(&found.open), "seed {seed}"),
        )
    });
    assert!(
        counts.inspect(|[_, refused]| assert_eq!(*refused, 0)).map(|[cut_short, _]| cut_short).sum::<usize>()
            > 20
    );
}

#[test]
fn under_capacities() {
    assert_both_occur((0..10).map(|seed| {
        let (rng, allowed) = (&mut Rng::with_seed(seed), Allowed::counts(8, 2));
        let mut places =
            |count: usize| Vec::from_iter((0..count).map(|_| [rng.u32(..1000), rng.u32(..1000)]));
        let (points, sites) = (places(60), places(70));
        let row = |a: &[u32; 2]| sites.iter().map(|b| a[0].abs_diff(b[0]) + a[1].abs_diff(b[1])).collect();
        let (dense, capacities) = (Dense::unweighted(points.iter().map(row).collect(), 8), [8; 70]);
        let (table, today, ample) = (dense.table(), dense.today(), Run::quiet());
        let problem = &dense.problem(&table);
        let solve = |run: &Run| {
            let tree = Tree { problem, allowed, stop: EXACT, run, on_progress: &|_, _| {} };
            Capacitated::new(problem, &capacities, false, &today, seed, run)?.solve(&today, false, &tree)
        };
        let least = solve(&ample).unwrap().score.total;
        under_rising_limits(solve, |found| {
            let anew = Capacitated::new(problem, &capacities, false, &found.open, 0, &ample)
                .unwrap()
                .score(&found.open);
            let paid = found
                .portions
                .iter()
                .flatten()
                .map(|portion| i128::from(portion.charge) * i128::from(portion.weight))
                .sum();
            assert_eq!((found.score, found.score.total), (anew.unwrap(), paid), "seed {seed}");
            assert!(found.bound <= least as f64, "seed {seed}");
        })
    }));
}
