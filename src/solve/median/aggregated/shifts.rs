//! Fits the incumbent to a new level, by shifting its sites to their neighbours.
//!
//! Those alone have far fewer costs than the level, so they come first when the time may not suffice for
//! both.

use rustc_hash::FxHashMap;

use super::branch::Branch;
use super::context::Context;
use super::restricted::Goal;
use super::search::ClusterSearch;
use super::tuning::{MOST_SHIFT_ROUNDS, RISE_FOR_SHIFTS, SHIFT_NEIGHBOURS, SHIFT_RADIUS, SHIFT_SMOOTHINGS};
use crate::solve::costs::source::{Cost, Request};
use crate::solve::median::local_search::swaps::sites_of;
use crate::support::error::Result;
use crate::support::run::if_room;

pub fn shift_sites(search: &mut ClusterSearch) -> Result<()> {
    let (run, stop) = (search.context.run, search.stop_for_a_step());
    for _ in (0..MOST_SHIFT_ROUNDS).take_while(|_| !stop.is_due(run)) {
        let before = search.total;
        let Some(neighbours) = if_room(neighbours(search), || {})? else { break };
        let part = search
            .context
            .part(&search.level, neighbours.into_iter().chain(sites_of(&search.incumbent.open)));
        let Some(restricted) = search.restrict(&part, RISE_FOR_SHIFTS, &stop)? else { break };
        let (mut all, goal) =
            (Branch::of_all_plans(search.branches[0].multipliers.clone()), Goal::Near(search.level_total()));
        if let Some(bounded) = restricted.bound(&mut all, SHIFT_SMOOTHINGS, goal, &|| stop.is_due(run)) {
            search.try_plan_of(&all, &bounded)?;
        }
        if search.total == before {
            break;
        }
    }
    Ok(())
}

/// For each candidate in the incumbent, the sites near its nearest cluster.
fn neighbours(search: &ClusterSearch) -> Result<Vec<u32>> {
    let (Context { problem, costs, run, .. }, mut nearest) = (search.context, FxHashMap::default());
    for &demand in &search.level.representatives {
        let trip = search.incumbent.assignment.nearest[demand as usize].first();
        if let Some(trip) = trip.filter(|trip| problem.is_candidate(trip.site)) {
            let least = nearest.entry(trip.site).or_insert((trip.cost, demand));
            *least = (trip.cost, demand).min(*least);
        }
    }
    let within = search.context.floor.radius_for((SHIFT_RADIUS * search.mean_trip()) as f32);
    let request = |(cost, demand): (Cost, u32)| Request { demand, radius: cost.saturating_add(within) };
    let lists = costs.nearby(&Vec::from_iter(nearest.into_values().map(request)), run)?;
    Ok(lists.iter().flat_map(|list| list.pairs.iter().take(SHIFT_NEIGHBOURS)).map(|pair| pair.site).collect())
}
