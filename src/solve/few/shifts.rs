//! Fits the best plan to a new level, by shifting its sites to their neighbours.
//!
//! That takes less than the level's sheet, so it comes first when the time may not suffice for both.

use rustc_hash::FxHashMap;

use super::ground::Ground;
use super::search::{Search, TIME_SHARE};
use crate::solve::costs::{Cost, Request};
use crate::solve::stop::Stop;
use crate::solve::swaps::sites_of;
use crate::support::error::Result;
use crate::support::run::if_room;

/// A site's neighbours are the nearest so many, within this share of the mean trip.
pub const NEIGHBOURS: usize = 32;
const NEIGHBOURS_WITHIN: f64 = 0.4;
const MOST_ROUNDS: usize = 3;
const PASSES_PER_ROUND: u64 = 20;

pub fn shift_sites(search: &mut Search) -> Result<()> {
    let Ground { seed, run, .. } = search.ground;
    let stop = Stop {
        gap: 0.0,
        most_passes: Some(PASSES_PER_ROUND),
        enough: None,
        ..search.stop.sooner(TIME_SHARE)
    };
    for _ in (0..MOST_ROUNDS).take_while(|_| !stop.is_due(run)) {
        let (before, open) = (search.total, &search.best.open);
        let shifted = neighbours(search).and_then(|neighbours| {
            let part = search.ground.part(&search.level, neighbours.into_iter().chain(sites_of(open)));
            part.on_lists(open, seed, run, |listed| {
                Ok(part.widened(&listed.prove(search.allowed, &stop, &|_, _| {})?.open))
            })
        });
        let Some(plan) = if_room(shifted, || {})? else { break };
        search.consider(plan)?;
        if search.total == before {
            break;
        }
    }
    Ok(())
}

/// For each candidate in the best plan, the sites near its nearest cluster.
fn neighbours(search: &Search) -> Result<Vec<u32>> {
    let (Ground { problem, costs, run, .. }, mut nearest) = (search.ground, FxHashMap::default());
    for &demand in &search.level.delegates {
        let trip = search.best.assignment.nearest[demand as usize].first();
        if let Some(trip) = trip.filter(|trip| problem.is_candidate(trip.site)) {
            let least = nearest.entry(trip.site).or_insert((trip.cost, demand));
            *least = (trip.cost, demand).min(*least);
        }
    }
    let within = (NEIGHBOURS_WITHIN * search.mean_trip()) as Cost;
    let request = |(cost, demand): (Cost, u32)| Request { demand, radius: cost.saturating_add(within) };
    let lists = costs.nearby(&Vec::from_iter(nearest.into_values().map(request)), run)?;
    Ok(lists.iter().flat_map(|list| list.pairs.iter().take(NEIGHBOURS)).map(|pair| pair.site).collect())
}
