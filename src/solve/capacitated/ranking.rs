//! Ranks the exchanges of sites, so that the flow is solved only for those that may gain.
//!
//! With all other sites' potentials held, an exchange's gain is easy to find, and is never underestimated.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::flow::{Flow, UNSERVED};
use super::knapsack::{Item, fill_split};
use super::tuning::{FAR_EXCHANGE_SITES, NEAR_EXCHANGE_SITES};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Allowed;

/// The sites of each allowed change that may save something, the most promising first.
pub fn promising(flow: &Flow, allowed: Allowed) -> Vec<Vec<u32>> {
    let (problem, count) = (flow.lists.problem, flow.site_count());
    let point_potentials: Vec<i64> =
        (0..flow.lists.len() as u32).map(|point| flow.point_potential(point)).collect();
    // For each point: its one site, if it has no other as good, and its potential without that.
    let fallback = |point: u32| {
        let own = flow.shipments[point as usize].first().map_or(u32::MAX, |shipment| shipment.site);
        (
            own,
            flow.options(point)
                .filter(|(site, _)| *site != own)
                .map(|(site, cost)| cost + flow.potentials[site as usize])
                .min()
                .unwrap_or(UNSERVED),
        )
    };
    let fallbacks: Vec<(u32, i64)> = (0..point_potentials.len() as u32).map(fallback).collect();
    let upkeep = |site: u32| problem.terms.upkeep_of(site) as f64;
    let mut losses: Vec<f64> = (0..count)
        .map(|site| flow.potentials[site] as f64 * flow.capacities[site] as f64 - upkeep(site as u32))
        .collect();
    for (point, &(site, potential)) in
        fallbacks.iter().enumerate().filter(|(_, (site, _))| (*site as usize) < count)
    {
        losses[site as usize] += (potential - point_potentials[point]) as f64 * problem.weights[point] as f64;
    }
    let gain = |site: u32, without: u32| {
        let item = |&(point, cost): &(u32, u32)| {
            let potential = if fallbacks[point as usize].0 == without {
                fallbacks[point as usize].1
            } else {
                point_potentials[point as usize]
            };
            (potential > i64::from(cost)).then(|| Item {
                gain: (potential - i64::from(cost)) as f64,
                weight: flow.weight(point) as f64,
                point,
            })
        };
        fill_split(
            &mut flow.columns[site as usize].iter().filter_map(item).collect(),
            flow.capacities[site as usize] as f64,
        ) - upkeep(site)
    };
    let closed: Vec<u32> = (0..count as u32).filter(|&site| !flow.open[site as usize]).collect();
    let mut gains: Vec<(f64, u32)> =
        closed.par_iter().with_min_len(64).map(|&site| (gain(site, u32::MAX - 1), site)).collect();
    let mut closable: Vec<u32> = sites_of(flow.plan()).filter(|&site| !problem.is_locked(site)).collect();
    gains.sort_by(|a, b| b.0.total_cmp(&a.0));
    closable.sort_by(|a, b| losses[*a as usize].total_cmp(&losses[*b as usize]));

    let leaders = |sites: &mut dyn Iterator<Item = u32>| {
        let mut taken = [0; 2];
        let is_leader = |&site: &u32| {
            taken[usize::from(problem.is_candidate(site))] += 1;
            taken[usize::from(problem.is_candidate(site))] <= FAR_EXCHANGE_SITES
        };
        sites.filter(is_leader).collect::<Vec<_>>()
    };
    let (openers, closers) =
        (leaders(&mut gains.iter().map(|&(_, site)| site)), leaders(&mut closable.iter().copied()));
    let changed = problem.changes(flow.plan());
    let is_legal = |sites: &[u32]| allowed.admits_exchange(problem, &changed, sites);
    let near = |&close: &u32| {
        let mut gains_by_site: FxHashMap<u32, f64> = FxHashMap::default();
        for &(point, _) in
            flow.columns[close as usize].iter().filter(|(point, _)| fallbacks[*point as usize].0 == close)
        {
            let potential = fallbacks[point as usize].1;
            let better = flow
                .lists
                .row(point)
                .pairs
                .iter()
                .take_while(|pair| i64::from(pair.cost) < potential)
                .filter(|pair| !flow.open[pair.site as usize]);
            better.for_each(|pair| {
                *gains_by_site.entry(pair.site).or_default() +=
                    (potential - i64::from(pair.cost)) as f64 * flow.weight(point) as f64
            });
        }
        let mut ranked: Vec<_> = gains_by_site.into_iter().collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        let far = openers.iter().copied().filter(|_| closers.contains(&close) || problem.is_candidate(close));
        let mut sites: Vec<u32> = ranked
            .into_iter()
            .map(|(site, _)| site)
            .take(10 * NEAR_EXCHANGE_SITES)
            .filter(|&open| is_legal(&[close, open]))
            .take(NEAR_EXCHANGE_SITES)
            .collect();
        sites.extend(
            far.filter(|&open| !sites.contains(&open) && is_legal(&[close, open])).collect::<Vec<_>>(),
        );
        sites
            .into_iter()
            .map(|open| (gain(open, close) - losses[close as usize], vec![close, open]))
            .collect::<Vec<_>>()
    };
    let mut changes: Vec<(f64, Vec<u32>)> = closable.par_iter().with_min_len(8).flat_map_iter(near).collect();
    if allowed.is_count_free {
        let singles =
            gains.iter().copied().chain(closable.iter().map(|&site| (-losses[site as usize], site)));
        changes
            .extend(singles.map(|(saving, site)| (saving, vec![site])).filter(|(_, sites)| is_legal(sites)));
    }
    // A change in the capacity that is lacking outweighs all else.
    let lacking = flow.capacities[flow.overflow() as usize] as f64;
    for (saving, sites) in changes.iter_mut().filter(|_| lacking > 0.0) {
        let added: f64 = sites
            .iter()
            .map(|&site| {
                flow.capacities[site as usize] as f64 * if flow.open[site as usize] { -1.0 } else { 1.0 }
            })
            .sum();
        *saving += added.min(lacking) * UNSERVED as f64;
    }
    changes.retain(|(saving, _)| *saving > 0.0);
    changes.sort_by(|a, b| b.0.total_cmp(&a.0));
    changes.into_iter().map(|(_, sites)| sites).collect()
}
