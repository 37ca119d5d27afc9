//! Crossover against totals from the full matrix.

use fastrand::Rng;

use super::crossed;
use crate::solve::costs::lists::Lists;
use crate::solve::tests::naive::Dense;
use crate::solve::tests::properties::random_case;
use crate::solve::{Allowed, Assignment};
use crate::support::run::Run;

const TOWNS: usize = 5;
const SITES_PER_TOWN: usize = 3;

/// On lists that are whole, so that what seems better is.
fn cross(dense: &Dense, [plan, other]: [&[bool]; 2], allowed: Allowed) -> Vec<bool> {
    let (table, run) = (dense.table(), Run::quiet());
    let nowhere = Assignment::to_nearest(&table, &vec![false; plan.len()], &run).unwrap();
    crossed(&Lists::new(&dense.problem(&table), &nowhere, &run).unwrap(), plan, other, allowed).0
}

#[test]
fn a_cross_is_the_best_mix_of_separate_towns() {
    let mut mixed = 0;
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let mut row = |point: usize| {
            let cost = |site: usize| rng.u32(..100) + 100 * u32::from(site / SITES_PER_TOWN != point % TOWNS);
            (0..TOWNS * SITES_PER_TOWN).map(cost).collect()
        };
        let dense = Dense::unweighted((0..6 * TOWNS).map(&mut row).collect(), 0);
        let sites = Vec::from_iter((0..TOWNS).map(|_| [(); 2].map(|()| rng.usize(..SITES_PER_TOWN))));
        let mix = |bits: usize| {
            let chosen = (0..TOWNS).map(|town| town * SITES_PER_TOWN + sites[town][bits >> town & 1]);
            Dense::toggled(&dense.today(), &Vec::from_iter(chosen))
        };
        let (one, other) = (mix(0), mix(usize::MAX));
        let least = (0..1 << TOWNS).map(|bits| dense.total(&mix(bits))).min().unwrap();
        assert_eq!(
            dense.total(&cross(&dense, [&one, &other], Allowed::counts(TOWNS, TOWNS))),
            least,
            "seed {seed}"
        );
        mixed += usize::from(least < dense.total(&one).min(dense.total(&other)));
    }
    assert!(mixed > 100, "{mixed}");
}

#[test]
fn a_cross_is_allowed_and_better_if_it_differs_at_all() {
    let mut gains = 0;
    for seed in 0..3000 {
        let ((dense, allowed), rng) = (random_case(seed, true), &mut Rng::with_seed(seed));
        let plans = Vec::from_iter(dense.plans(allowed));
        let plan = rng.choice(&plans).unwrap();
        let other =
            Vec::from_iter((0..plan.len()).map(|site| dense.locked.get(site) == Some(&true) || rng.bool()));
        let found = cross(&dense, [plan, &other], allowed);
        assert!(dense.keeps(allowed, &found), "seed {seed}");
        assert!(found == *plan || dense.total(&found) < dense.total(plan), "seed {seed}");
        gains += usize::from(found != *plan);
    }
    assert!(gains > 200, "{gains}");
}
