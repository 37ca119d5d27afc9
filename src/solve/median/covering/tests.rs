//! Crossover against a count of the covered weight from the costs themselves.

use fastrand::Rng;

use super::Cover;
use crate::solve::costs::lists::Lists;
use crate::solve::tests::naive::Dense;
use crate::solve::{Allowed, Assignment};
use crate::support::run::Run;

const TOWNS: usize = 4;
const SITES_PER_TOWN: usize = 5;

/// No site covers anyone in another town, and each covers its own town's first point.
fn towns(rng: &mut Rng) -> Dense {
    let mut row = |point: usize| {
        let covers = |site: usize| site / SITES_PER_TOWN == point % TOWNS && (point < TOWNS || rng.bool());
        (0..TOWNS * SITES_PER_TOWN).map(covers).map(|covers| u32::from(!covers)).collect()
    };
    let dense = Dense::unweighted((0..12 * TOWNS).map(&mut row).collect(), 0);
    Dense { weights: dense.costs.iter().map(|_| rng.u64(1..50)).collect(), covered_within: Some(0), ..dense }
}

#[test]
fn a_cross_is_the_best_mix_of_separate_towns_and_never_worse_than_its_plan() {
    let (run, allowed, mut mixed) = (Run::quiet(), Allowed::counts(TOWNS, TOWNS), 0);
    for seed in 0..500 {
        let rng = &mut Rng::with_seed(seed);
        let dense = towns(rng);
        let (table, count) = (dense.table(), dense.site_count());
        let (problem, none) = (dense.problem(&table), vec![false; count]);
        let lists =
            Lists::new(&problem, &Assignment::to_nearest(&table, &none, &run).unwrap(), &run).unwrap();
        let (cover, plan_of) = (Cover::new(&lists), |sites: &[usize]| Dense::toggled(&none, sites));
        let covered = |open: &[bool]| (dense.total(&none) - dense.total(open)) as i64;

        let [one, other] = [(); 2].map(|()| {
            Vec::from_iter((0..TOWNS).map(|town| town * SITES_PER_TOWN + rng.usize(..SITES_PER_TOWN)))
        });
        let mix =
            |bits: usize| Vec::from_iter((0..TOWNS).map(|town| [one[town], other[town]][bits >> town & 1]));
        let most = (0..1 << TOWNS).map(|bits| covered(&plan_of(&mix(bits)))).max().unwrap();
        let cross = cover.cross(&plan_of(&one), &plan_of(&other), allowed, &mut 0);
        assert_eq!([cross.covered, covered(&cross.open)], [most; 2], "seed {seed}");
        mixed += usize::from(most > covered(&plan_of(&one)).max(covered(&plan_of(&other))));

        let [one, other] = [(); 2].map(|()| plan_of(&rng.choose_multiple(0..count, TOWNS)));
        let cross = cover.cross(&one, &other, allowed, &mut 0);
        assert!(dense.keeps(allowed, &cross.open) && cross.covered >= covered(&one), "seed {seed}");
        assert_eq!(cross.covered, covered(&cross.open), "seed {seed}");
    }
    assert!(mixed > 100, "{mixed}");
}
