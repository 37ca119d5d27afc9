//! The Lagrangian bound under capacities, against enumeration.

use fastrand::Rng;

use super::flow::Flow;
use super::relaxation::{BoundedQuantity, KnapsackCore};
use crate::solve::lagrangian::tree::DualState;
use crate::solve::lagrangian::{Fix, Subproblem};
use crate::solve::tests::bounds::random_fixes;
use crate::solve::tests::capacities::best_assignment;
use crate::solve::tests::properties::random_case;
use crate::support::run::Run;

#[test]
fn no_plan_that_serves_as_much_is_below_the_bound() {
    let (run, mut tight) = (Run::quiet(), 0);
    for seed in 0..2500 {
        let ((mut dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        dense.costs.truncate(6);
        (dense.weights, dense.covered_within) = (dense.costs.iter().map(|_| rng.u64(1..4)).collect(), None);
        let (table, is_whole) = (dense.table(), rng.bool());
        let (problem, capacities) =
            (dense.problem(&table), Vec::from_iter((0..dense.site_count()).map(|_| rng.u64(0..7))));
        let fixes = random_fixes(rng, &problem);
        let plans = Vec::from_iter(dense.plans(allowed).filter(|plan| Fix::are_kept(&fixes, plan)));
        let Some(subproblem) =
            Subproblem::of(&fixes, &problem, allowed).filter(|_| allowed.sites <= 3 && plans.len() < 40)
        else {
            continue;
        };
        let (unserved, total) =
            plans.iter().map(|plan| best_assignment(&dense, &capacities, plan, is_whole)).min().unwrap();
        let mut flow = Flow::new(&problem, &capacities, rng.choice(&plans).unwrap(), &run).unwrap();
        if rng.bool() {
            flow.lengthen(&Vec::from_iter(0..dense.costs.len() as u32), true).unwrap();
        }
        for (bounded, least) in [
            (BoundedQuantity::Unserved, unserved as f64),
            (BoundedQuantity::Total { unserved }, total as f64),
        ] {
            let multipliers = Vec::from_iter(dense.costs.iter().map(|_| rng.f64() * (least + 1.0) / 3.0));
            let mut ascent = DualState::from(multipliers, fixes.len());
            for _ in 0..6 {
                let core =
                    KnapsackCore::new(&flow, bounded, is_whole, &fixes, &subproblem, &mut ascent.multipliers)
                        .unwrap();
                // Aiming too high pushes a false bound over the optimum.
                let (base, profits) =
                    core.ascend(&subproblem, &mut ascent, [f64::INFINITY, 1.5 * least + 1.0], || false);
                let bound = base - subproblem.solve(&profits).profit;
                assert!(bound <= least + 1e-9 * (1.0 + base.abs()), "seed {seed}: {bound} is above {least}");
                tight += usize::from(least > 0.0 && bound > 0.98 * least);
            }
        }
    }
    assert!(tight > 500, "the bounds must be near enough to fail: {tight}");
}
