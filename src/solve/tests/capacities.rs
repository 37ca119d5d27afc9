//! Capacities, against enumeration over a naive assignment.

use fastrand::Rng;

use super::naive::Dense;
use super::objectives::random_terms;
use super::properties::{EXACT, random_case};
use super::rules::{plans_under_rules, seeds};
use crate::solve::{
    AllocationRules, Allowed, Capacitated, Charge, ManyPoints, Problem, Stop, Terms, Total, Tree, UNLIMITED,
};
use crate::support::run::Run;

/// The least unserved weight and total. Each point is cut into pieces, and the table is over the sites' loads.
pub fn best_assignment(dense: &Dense, capacities: &[u64], open: &[bool], is_whole: bool) -> (u64, Total) {
    let mut states = rustc_hash::FxHashMap::from_iter([(vec![0; open.len()], (0, 0))]);
    for (row, &weight) in dense.costs.iter().zip(&dense.weights) {
        for piece in if is_whole { vec![weight] } else { vec![1; weight as usize] } {
            let mut next = rustc_hash::FxHashMap::default();
            let mut offer = |loads: Vec<u64>, standing: (u64, Total)| {
                _ = next.entry(loads).and_modify(|own| *own = standing.min(*own)).or_insert(standing)
            };
            for (loads, (unserved, total)) in states {
                for site in
                    (0..open.len()).filter(|&site| open[site] && loads[site] + piece <= capacities[site])
                {
                    if let Some(cost) =
                        row[site].filter(|&cost| dense.covered_within.is_none_or(|limit| cost <= limit))
                    {
                        let mut loads = loads.clone();
                        loads[site] += piece;
                        offer(loads, (unserved, total + Total::from(cost) * Total::from(piece)));
                    }
                }
                let cutoff = dense.cutoff.filter(|_| dense.covered_within.is_none());
                offer(
                    loads,
                    cutoff.map_or((unserved + piece, total), |cutoff| {
                        (unserved, total + Total::from(cutoff) * Total::from(piece))
                    }),
                );
            }
            states = next;
        }
    }
    states.into_values().min().unwrap()
}

#[test]
fn the_best_plan_under_capacities_matches_enumeration() {
    let (run, mut short, mut solved) = (Run::quiet(), 0, 0);
    for seed in seeds(2500, 1500) {
        let ((mut dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        if allowed.sites > 3 || dense.site_count() > 8 {
            continue;
        }
        dense.costs.truncate(7);
        dense.weights = dense.costs.iter().map(|_| rng.u64(0..4)).collect();
        let capacities: Vec<u64> = (0..dense.site_count()).map(|_| rng.u64(0..7)).collect();
        let has_terms = seed % 3 == 0 && dense.site_count() < 6;
        let (table, (terms, allowed)) = (
            dense.table(),
            if has_terms {
                random_terms(rng, &dense, allowed, dense.covered_within.is_none())
            } else {
                (Terms::default(), allowed)
            },
        );
        let (plans, terms) = plans_under_rules(seed, &dense, terms, allowed, false);
        let mut problem = Problem { terms, ..dense.problem(&table) };
        if let Some(limit) = dense.covered_within {
            problem.charge = Charge::Held { most: vec![limit; dense.costs.len()], cutoff: UNLIMITED - 1 };
        }
        let (is_whole, is_coverage) = (rng.bool(), dense.covered_within.is_some());
        let standing = |open: &Vec<bool>, capacities: &[u64]| {
            let (unserved, total) = best_assignment(&dense, capacities, open, is_whole);
            (unserved, total + problem.upkeep(open))
        };
        let Some((least, start)) =
            plans.iter().map(|open| standing(open, &capacities)).min().zip(rng.choice(&plans))
        else {
            continue;
        };
        let tree = Tree { problem: &problem, allowed, stop: EXACT, run: &run, on_progress: &|_, _| {} };
        let rules = AllocationRules { capacities: &capacities, is_whole, is_coverage, seed };
        let found = match seed % 3 {
            0 => ManyPoints { tree: &tree, rules, least_unserved: 0 }.solve(start, None),
            _ => Capacitated::new(&problem, &capacities, is_whole, start, seed, &run).unwrap().solve(
                start,
                is_coverage,
                &tree,
            ),
        }
        .unwrap();
        assert!(plans.contains(&found.open), "seed {seed}");
        assert_eq!((found.score.unserved, found.least_unserved), (least.0, least.0), "seed {seed}");
        assert!(
            is_coverage || (found.score.total, found.bound) == (least.1, least.1 as f64),
            "seed {seed}: {found:?}, not {least:?}"
        );
        for site in 0..dense.site_count() {
            let load: u64 = found
                .portions
                .iter()
                .flatten()
                .filter(|part| part.site as usize == site)
                .map(|part| part.weight)
                .sum();
            assert!(load <= capacities[site] * u64::from(found.open[site]), "seed {seed}");
            if found.open[site] && !is_whole && !is_coverage {
                let mut larger = capacities.clone();
                larger[site] += 1;
                let (unserved, total) = standing(&found.open, &larger);
                let saved = (unserved == least.0).then_some(found.score.total - total);
                assert_eq!(found.marginal_values[site].map(Total::from), saved, "seed {seed}");
            }
        }
        (short, solved) = (short + usize::from(least.0 > 0), solved + 1);
    }
    assert!(short > 100 && solved - short > 100, "{short} of {solved}");
}

/// A bound that is too high would be cut to the total, so wide gaps let the search stop at poor plans.
#[test]
fn a_sample_proves_no_more_than_is_true() {
    let (run, mut stopped_short) = (Run::quiet(), 0);
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let mut places = |count: usize| Vec::from_iter((0..count).map(|_| [rng.u32(..1000), rng.u32(..300)]));
        let (points, sites) = (places(40), places(16));
        let row = |a: &[u32; 2]| sites.iter().map(|b| a[0].abs_diff(b[0]) + a[1].abs_diff(b[1])).collect();
        let dense = Dense {
            weights: Vec::from_iter((0..40).map(|_| rng.u64(1..20))),
            ..Dense::unweighted(points.iter().map(row).collect(), 4)
        };
        let (table, capacities) = (dense.table(), Vec::from_iter((0..16).map(|_| rng.u64(70..170))));
        let (problem, allowed, today) =
            (dense.problem(&table), Allowed::counts(4, rng.usize(1..4)), dense.today());
        let mut flow = Capacitated::new(&problem, &capacities, false, &today, seed, &run).unwrap();
        let least = dense.plans(allowed).map(|open| flow.score(&open).unwrap()).min().unwrap();
        for gap in [0.0, 0.1, 0.5] {
            let tree = Tree {
                problem: &problem,
                allowed,
                stop: Stop { gap, ..EXACT },
                run: &run,
                on_progress: &|_, _| {},
            };
            let rules =
                AllocationRules { capacities: &capacities, is_whole: false, is_coverage: false, seed };
            let found = ManyPoints { tree: &tree, rules, least_unserved: 0 }.solve(&today, None).unwrap();
            assert_eq!(
                (flow.score(&found.open).unwrap(), found.score.unserved),
                (found.score, least.unserved),
                "seed {seed}"
            );
            assert!(
                found.bound <= least.total as f64
                    && found.bound >= found.score.total as f64 * (1.0 - gap) - 1.0,
                "seed {seed}"
            );
            stopped_short += usize::from(found.score > least);
        }
    }
    assert!(stopped_short > 20, "{stopped_short}");
}

/// Here the lists start short, and are cut again and again. With many sites they are lengthened all at once.
#[test]
fn an_assignment_that_is_mended_is_as_good_as_one_made_anew_from_whole_lists() {
    let run = Run::quiet();
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let mut places =
            |count: usize| (0..count).map(|_| [rng.u32(..1000), rng.u32(..1000)]).collect::<Vec<_>>();
        let count = [70, 500][seed as usize % 2];
        let (points, sites) = (places(150), places(count));
        let costs = |sites: &[[u32; 2]]| {
            points
                .iter()
                .map(|a| sites.iter().map(|b| a[0].abs_diff(b[0]) + a[1].abs_diff(b[1])).collect())
                .collect()
        };
        let weights: Vec<u64> = points.iter().map(|_| rng.u64(..20)).collect();
        let (dense, capacities) = (
            Dense { weights: weights.clone(), ..Dense::unweighted(costs(&sites), 0) },
            Vec::from_iter(sites.iter().map(|_| rng.u64(50..200))),
        );
        let (table, mut plan) = (dense.table(), Vec::from_iter((0..count).map(|site| site < 12)));
        let problem = dense.problem(&table);
        let mut mended = Capacitated::new(&problem, &capacities, false, &plan, 0, &run).unwrap();
        for _ in 0..12 {
            (0..3).for_each(|_| plan.swap(rng.usize(..20), rng.usize(..count)));
            plan[rng.usize(..count)] ^= rng.u8(..4) == 0;
            let open: Vec<usize> = (0..count).filter(|&site| plan[site]).collect();
            let small = Dense {
                weights: weights.clone(),
                ..Dense::unweighted(costs(&Vec::from_iter(open.iter().map(|&site| sites[site]))), 0)
            };
            let (small_table, all) = (small.table(), vec![true; open.len()]);
            let small_problem = small.problem(&small_table);
            let mut anew = Capacitated::new(
                &small_problem,
                &Vec::from_iter(open.iter().map(|&site| capacities[site])),
                false,
                &all,
                0,
                &run,
            )
            .unwrap();
            assert_eq!(mended.score(&plan).unwrap(), anew.score(&all).unwrap(), "seed {seed}");
        }
    }
}
