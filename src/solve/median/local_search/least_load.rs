//! Exchanges under a least load: which of many keep it, and a way to it from a plan that does not.

use std::cmp::Reverse;

use super::swaps::{Swap, Swaps};
use super::tuning::{FIRST_SWAPS_WEIGHED, MOST_MOVES_CHECKED, MOST_REPAIRS, SHIFTS_WEIGHED};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::rules::{Loads, Rules};

/// What each swap would leave lacking. They close the same site.
fn shortfalls(swaps: &mut Swaps, loads: &Loads, alike: &[Swap]) -> Vec<f64> {
    let staying = Vec::from_iter(swaps.open_sites().iter().copied().filter(|&site| site != alike[0].close));
    let others = Vec::from_iter(alike.iter().map(|swap| swap.open));
    swaps.work += loads.work(staying.iter().chain(&others).copied());
    loads.shortfalls(&staying, &others).1
}

/// The first of these swaps that may keep the least load, and some after it. A lone opening or closing is not judged.
pub fn first_that_keep(swaps: &mut Swaps, loads: &Loads, found: &[Swap]) -> Vec<Swap> {
    let (mut rest, mut count) = (&found[..found.len().min(MOST_MOVES_CHECKED)], FIRST_SWAPS_WEIGHED);
    let mut kept = Vec::new();
    while !rest.is_empty() && kept.iter().all(|swap: &Swap| swap.close == swap.open) {
        let (some, later) = rest.split_at(count.min(rest.len()));
        let (lone, mut some): (Vec<Swap>, Vec<Swap>) = some.iter().partition(|swap| swap.close == swap.open);
        some.sort_by_key(|swap| swap.close);
        for alike in some.chunk_by(|a, b| a.close == b.close) {
            kept.extend(
                alike
                    .iter()
                    .zip(shortfalls(swaps, loads, alike))
                    .filter_map(|(swap, lacking)| (lacking == 0.0).then_some(*swap)),
            );
        }
        kept.extend(lone);
        (rest, count) = (later, 4 * count);
    }
    kept.sort_unstable_by_key(|&Swap { close, open, saving }| (Reverse(saving), close, open));
    kept
}

/// Shifts opened sites until no load is too light, each time by the shift that makes up most for what it loses.
/// Returns whether the plan is then allowed.
pub fn repair(swaps: &mut Swaps, allowed: Allowed, rules: &Rules, loads: &Loads) -> bool {
    let (problem, others) = (swaps.lists.problem, Rules { loads: None, ..rules.clone() });
    let keeps_the_rest = |changes: &[u32], swap: &Swap| {
        let mut changed =
            Vec::from_iter(changes.iter().copied().filter(|&site| site != swap.close).chain([swap.open]));
        changed.sort_unstable();
        Allowed { ignores_rules: true, ..allowed }.admits_exchange(problem, &changed, &[])
            && others.are_kept(&changed)
    };
    for _ in 0..MOST_REPAIRS {
        let (lacking, changes) = (loads.shortfalls(swaps.open_sites(), &[]).0, problem.changes(swaps.open()));
        if lacking == 0.0 || swaps.lists.run.check().is_err() {
            break;
        }
        let mut best: Option<(f64, Swap)> = None;
        for &close in changes.iter().filter(|&&site| problem.is_candidate(site)) {
            let near = swaps
                .extras(close)
                .filter(|&(open, _)| problem.is_candidate(open) && !swaps.open()[open as usize]);
            let mut shifts = Vec::from_iter(near.map(|(open, extra)| Swap {
                close,
                open,
                saving: swaps.gain(open) - swaps.loss(close) + extra,
            }));
            shifts.sort_unstable_by_key(|swap| (Reverse(swap.saving), swap.open));
            // Densely among the cheapest, and ever more thinly beyond.
            let ranks = (0..SHIFTS_WEIGHED).map(|at| at + at * at / 16);
            let shifts = Vec::from_iter(
                ranks
                    .filter_map(|rank| shifts.get(rank).copied())
                    .filter(|swap| keeps_the_rest(&changes, swap)),
            );
            let left = if shifts.is_empty() { Vec::new() } else { shortfalls(swaps, loads, &shifts) };
            for (swap, left) in shifts.into_iter().zip(left).filter(|(_, left)| *left < 0.9 * lacking) {
                let price = -swap.saving as f64 / (lacking - left);
                best = best.filter(|(least, _)| *least <= price).or(Some((price, swap)));
            }
        }
        let Some((_, swap)) = best else { break };
        swaps.toggle(&[swap.close, swap.open]);
    }
    allowed.admits(problem, swaps.open())
}
