//! The solver on clusters against enumeration, with levels so small that every step is taken.

use fastrand::Rng;

use super::annealing::{Annealed, Schedule, annealed};
use super::context::{Context, EvaluatedPlan};
use super::quantised::QuantisedCosts;
use super::restricted::Goal;
use super::search::ClusterSearch;
use super::shifts::shift_sites;
use super::tuning::HOT_TEMPERATURE;
use super::{AggregatedSolver, Sizes};
use crate::solve::costs::clusters::Clusters;
use crate::solve::median::sparse::solver::SparseSolver;
use crate::solve::model::problem::STRANDED;
use crate::solve::tests::naive::Dense;
use crate::solve::tests::objectives::random_terms;
use crate::solve::tests::properties::{EXACT, hard_case, random_case};
use crate::solve::tests::rules::{plans_under_rules, seeds};
use crate::solve::{Allowed, Assignment, Change, Charge, ChargeFloor, Decay, Problem, Stop, Terms, Total};
use crate::support::run::Run;

fn small_sizes(rng: &mut Rng) -> Sizes {
    Sizes {
        clusters_per_site: rng.usize(1..4),
        least_clusters: 2,
        growth: rng.usize(2..4),
        long_list: if rng.u8(..4) == 0 { 1000 } else { 0 },
        many_points: rng.choice([1, 1000]).unwrap(),
        most_quantised_costs: if rng.u8(..5) == 0 { 100 } else { 1 << 20 },
        most_pairs: 1 << 20,
    }
}

/// With islands, locks, cutoffs and coverage; or with a wide gap for branching to close. Some have upkeep, and from
/// seed 1,000 on some have a budget or a limit on moves.
fn case(seed: u64) -> (Dense, Terms, Allowed) {
    let rng = &mut Rng::with_seed(seed);
    let (dense, mut allowed) = match seed % 4 {
        0 => (hard_case(seed, 50, 12), Allowed::counts(3, rng.usize(1..4))),
        _ => random_case(seed, true),
    };
    let mut terms = Terms::default();
    if seed >= 1000 && rng.bool() {
        (terms, allowed) = random_terms(rng, &dense, allowed, true);
    } else if rng.u8(..4) == 0 {
        let most = dense.total(&vec![true; dense.site_count()]).clamp(20, 1 << 70) / 2;
        (terms.upkeep, allowed.is_count_free) =
            ((0..dense.site_count()).map(|_| rng.i128(0..most)).collect(), rng.bool());
    }
    (dense, terms, allowed)
}

/// Gives the problem, and each allowed plan with its total, unless every plan strands someone. Some have a decay.
fn with_case(seed: u64, work: impl FnOnce(&Problem, Allowed, &[(Total, Vec<bool>)])) {
    let (dense, terms, allowed) = case(seed);
    if dense.costs.is_empty() {
        return;
    }
    let (table, (plans, terms)) = (dense.table(), plans_under_rules(seed, &dense, terms, allowed, true));
    let mut problem = Problem { terms, ..dense.problem(&table) };
    if seed.is_multiple_of(7) {
        let decay = [Decay::Linear(30.0), Decay::Exponential(9.0), Decay::Power(0.5)][seed as usize % 3];
        problem.charge = Charge::Absence { decay, costs_per_unit: 1.0 };
    }
    let mut plans = Vec::from_iter(plans.into_iter().map(|open| (dense.charged(&problem, &open), open)));
    plans.sort();
    if plans.first().is_some_and(|(least, _)| *least < STRANDED) {
        work(&problem, allowed, &plans);
    }
}

/// Gives a search that starts from the best of the case's plans, and those plans.
fn with_search(seed: u64, work: impl FnOnce(ClusterSearch, &[(Total, Vec<bool>)], &mut Rng)) {
    with_case(seed, |problem, allowed, plans| {
        let (run, rng) = (&Run::quiet(), &mut Rng::with_seed(seed));
        let clusters = &Clusters::of(problem.costs.sketch(), &problem.weights);
        let context = Context {
            problem,
            costs: problem.costs,
            floor: &ChargeFloor::of(&problem.charge).unwrap(),
            clusters,
            sizes: small_sizes(rng),
            seed,
            run,
        };
        let start: EvaluatedPlan = context.evaluate(plans[0].1.clone()).unwrap();
        work(ClusterSearch::new(context, &start, allowed, &EXACT).unwrap().unwrap(), plans, rng);
    });
}

fn few_sites<'a>(problem: &'a Problem, open: &[bool], seed: u64, run: &'a Run) -> AggregatedSolver<'a> {
    let assignment = Assignment::to_nearest(problem.costs, open, run).unwrap();
    AggregatedSolver::new(
        problem,
        open.to_vec(),
        assignment,
        small_sizes(&mut Rng::with_seed(seed)),
        seed,
        run,
    )
    .unwrap()
}

#[test]
fn the_plan_is_within_the_gap_and_no_bound_is_above_the_optimum() {
    let mut proven = 0;
    for seed in seeds(4000, 2000) {
        with_case(seed, |problem, allowed, plans| {
            let (run, least, gap) = (Run::quiet(), plans[0].0, [0.0, 0.001, 0.2][seed as usize % 3]);
            let is_between = |total, bound| assert!(bound <= least && least <= total, "seed {seed}");
            let mut few = few_sites(problem, &plans[plans.len() - 1].1, seed, &run);
            let Some(found) = few.prove(allowed, &Stop { gap, ..EXACT }, &is_between).unwrap() else {
                return;
            };
            let (total, bound) = (found.total.unwrap(), found.bound.unwrap());
            assert!(plans.contains(&(total, found.open)), "seed {seed}");
            is_between(total, bound);
            assert!(run.times_outgrown() > 0 || (total - bound) as f64 <= gap * total as f64, "seed {seed}");
            proven += usize::from(run.times_outgrown() == 0);
        });
    }
    assert!(proven > 2500, "{proven}");
}

#[test]
fn whether_a_total_can_be_met_is_decided() {
    for seed in 0..400 {
        with_case(seed, |problem, allowed, plans| {
            let (run, least) = (Run::quiet(), plans[0].0);
            for enough in [least, least - 1] {
                let stop = Stop { enough: Some(enough), ..EXACT };
                let found = few_sites(problem, &plans[plans.len() - 1].1, seed, &run).prove(
                    allowed,
                    &stop,
                    &|_, _| {},
                );
                if let Some(found) = found.unwrap().filter(|_| run.times_outgrown() == 0) {
                    assert_eq!(
                        if enough == least { found.total } else { found.bound },
                        Some(least),
                        "seed {seed}"
                    );
                }
            }
        });
    }
}

/// A search never reports more than its plan's total, which would hide a bound that is too high.
#[test]
fn a_branchs_bounds_hold_for_its_own_plans_and_rise_with_its_decisions() {
    let mut risen = 0;
    for seed in 0..800 {
        with_search(seed, |mut search, plans, rng| {
            let context @ Context { problem, .. } = search.context;
            if search.total == 0 {
                return;
            }
            let all = 0..problem.site_count() as u32;
            let sites =
                Vec::from_iter(all.clone().filter(|&site| !problem.is_locked(site) && rng.u8(..3) == 0));
            let least = [false, true].map(|is_served| {
                let agrees = |(_, open): &&(Total, Vec<bool>)| {
                    sites.iter().any(|&site| open[site as usize]) == is_served
                };
                plans.iter().find(agrees).map_or(f64::INFINITY, |(total, _)| *total as f64)
            });
            search.branches = search.branches.remove(0).split(sites).into();
            if seed % 3 > 0 {
                search.move_to_level(problem.weights.len()).unwrap();
            }
            let part = context.part(&search.level, all);
            let restricted = search.restrict(&part, 1.0, &EXACT).unwrap().unwrap();
            for (branch, least) in search.branches.iter_mut().zip(least) {
                let bounded = restricted.bound(branch, [0.02, 1e-4], Goal::Near(f64::INFINITY), &|| false);
                let bound = bounded.map_or(f64::INFINITY, |bounded| bounded.certificate.bound);
                assert!(bound <= least || seed % 3 == 0, "seed {seed}");
            }
            search.certify().unwrap();
            assert!(
                search.branches.iter().zip(least).all(|(branch, least)| branch.proven <= least),
                "seed {seed}"
            );
            risen += usize::from(least[1].is_finite() && search.branches[1].proven > plans[0].0 as f64);
        });
    }
    assert!(risen > 30, "branch multipliers must lift some bounds past the optimum: {risen}");
}

#[test]
fn quantised_profits_are_near_the_true_ones_and_those_for_a_proof_no_lower() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (points, longest) = (rng.usize(1..100), rng.choice([40, 60_000, 70_000, 4_000_000_000]).unwrap());
        let costs = Vec::from_iter((0..points).map(|_| Vec::from_iter((0..6).map(|_| rng.u32(..longest)))));
        let weights = Vec::from_iter((0..points).map(|_| rng.u64(..1000)));
        let multipliers = Vec::from_iter(costs.iter().map(|row| row[0] as f32 + rng.f32()));
        let ceilings = Vec::from_iter(multipliers.iter().map(|multiplier| multiplier * (1.0 + rng.f32())));
        let table = Dense::unweighted(costs.clone(), 0).table();
        let quantised =
            QuantisedCosts::new(&table, &weights, &ChargeFloor::Cost, &ceilings, &EXACT, &Run::quiet())
                .unwrap()
                .unwrap();

        let (sites, mut padded, width) = (Vec::from_iter(0..6), multipliers.clone(), longest as f32 * 1e-4);
        padded.resize(quantised.weights.len(), 0.0);
        let smooth = quantised.smoothed(&padded, width, width / 2.0).profits(&sites);
        for (site, most) in quantised.profit_upper_bounds(&sites, &multipliers).into_iter().enumerate() {
            let surplus = |at: usize| {
                weights[at] as f64 * (f64::from(multipliers[at]) - f64::from(costs[at][site])).max(0.0)
            };
            let (profit, near) =
                ((0..points).map(surplus).sum::<f64>(), quantised.total_weight * f64::from(width));
            assert!(
                profit <= most && most - profit < near && (smooth[site] - profit).abs() < near,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn annealing_saves_what_it_says_and_keeps_a_plan_allowed() {
    let mut gains = 0;
    for seed in 0..600 {
        with_search(seed, |mut search, plans, rng| {
            let context @ Context { problem, .. } = search.context;
            search.move_to_level(problem.weights.len()).unwrap();
            let part = context.part(&search.level, 0..problem.site_count() as u32);
            let (restricted, start) =
                (search.restrict(&part, 1.0, &EXACT).unwrap().unwrap(), &rng.choice(plans).unwrap().1);
            let schedule = Schedule { temperature: HOT_TEMPERATURE, passes: 300, seed };
            let Annealed { plan, saved } = annealed(&restricted, start.clone(), schedule, &|| false);
            let [before, after] = [start, &plan].map(|plan| restricted.least_total(plan));
            assert!(plans.iter().any(|(_, open)| *open == plan), "seed {seed}");
            assert!(
                saved >= 0.0
                    && (before - after - saved).abs() <= 1e-4 * restricted.least_total(&[]).max(before),
                "seed {seed}"
            );
            gains += usize::from(saved > 0.0);
        });
    }
    assert!(gains > 100, "{gains}");
}

#[test]
fn shifts_keep_a_plan_allowed_and_never_make_it_worse() {
    let mut gains = 0;
    for seed in 0..600 {
        with_search(seed, |mut search, plans, rng| {
            let (total, open) = rng.choice(plans).unwrap();
            if *total < STRANDED {
                search.move_to_level(search.context.problem.weights.len()).unwrap();
                (search.incumbent, search.total) = (search.context.evaluate(open.clone()).unwrap(), *total);
                shift_sites(&mut search).unwrap();
                assert!(
                    plans.contains(&(search.total, search.incumbent.open)) && search.total <= *total,
                    "seed {seed}"
                );
                gains += usize::from(search.total < *total);
            }
        });
    }
    assert!(gains > 100, "{gains}");
}

#[test]
fn steps_and_regrets_are_those_of_lists() {
    for seed in 0..1000 {
        with_case(seed, |problem, _, plans| {
            let (run, plan) = (Run::quiet(), &plans[seed as usize % plans.len()]);
            if plan.0 >= STRANDED {
                return;
            }
            let (few, assignment) = (
                few_sites(problem, &plan.1, seed, &run),
                Assignment::to_nearest(problem.costs, &plan.1, &run),
            );
            let mut sparse =
                SparseSolver::new(problem, plan.1.clone(), &assignment.unwrap(), seed, &run).unwrap();
            assert_eq!(few.regrets().unwrap(), sparse.regrets().unwrap(), "seed {seed}");
            let changed = problem.changes(&plan.1);
            let (closed, opened) =
                changed.split_at(changed.partition_point(|&site| !problem.is_candidate(site)));
            let change = |at: usize| Change { close: closed.get(at).copied(), open: opened.get(at).copied() };
            let changes = Vec::from_iter((0..closed.len().max(opened.len())).map(change));
            if problem.facility_count() > 0 {
                assert_eq!(few.steps(&changes).unwrap(), sparse.steps(&changes).unwrap(), "seed {seed}");
            }
        });
    }
}

#[test]
fn one_thread_and_several_give_the_same_plan_and_bound() {
    let mut rng = Rng::with_seed(3);
    let points = Vec::from_iter((0..1500).map(|_| [rng.f64() * 1e4, rng.f64() * 1e4]));
    let row =
        |at: &[f64; 2]| points.iter().map(|site| (site[0] - at[0]).hypot(site[1] - at[1]) as u32).collect();
    let (dense, run) = (Dense::unweighted(points.iter().map(row).collect(), 4), Run::quiet());
    let table = dense.table();
    let problem = dense.problem(&table);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let assignment = Assignment::to_nearest(&table, &dense.today(), &run).unwrap();
            let sizes = Sizes::if_large(&problem, &dense.today(), &assignment, &run).unwrap().unwrap();
            let mut few = AggregatedSolver::new(&problem, dense.today(), assignment, sizes, 0, &run).unwrap();
            few.prove(Allowed::counts(4, 3), &Stop { gap: 0.001, ..EXACT }, &|_, _| {}).unwrap().unwrap()
        })
    });
    assert_eq!(one, three);
    assert!(1000 * (one.total.unwrap() - one.bound.unwrap()) <= one.total.unwrap());
}
