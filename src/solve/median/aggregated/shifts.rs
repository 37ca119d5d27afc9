//! Fits the best plan to a new level, by shifting its sites to their neighbours.
//!
//! A sheet of those alone takes far less than the level's, so it comes first when the time may not suffice for both.

use rustc_hash::FxHashMap;

use super::board::Goal;
use super::branch::Branch;
use super::ground::Ground;
use super::search::{LEAST_BLUR, Search, TIME_SHARE};
use crate::solve::costs::source::{Cost, Request};
use crate::solve::median::local_search::swaps::sites_of;
use crate::support::error::Result;
use crate::support::run::if_room;

/// A site's neighbours are the nearest so many, within this share of the mean trip.
const NEIGHBOURS: usize = 40;
const NEIGHBOURS_WITHIN: f64 = 0.6;
const MOST_ROUNDS: usize = 3;
/// The prices are already near, and neighbours differ so little that only the finest blur tells them apart.
const BLURS: [f64; 2] = [4e-4, LEAST_BLUR];
const RISE: f32 = 0.2;

pub fn shift_sites(search: &mut Search) -> Result<()> {
    let (run, stop) = (search.ground.run, search.stop.sooner(TIME_SHARE));
    for _ in (0..MOST_ROUNDS).take_while(|_| !stop.is_due(run)) {
        let before = search.total;
        let Some(neighbours) = if_room(neighbours(search), || {})? else { break };
        let part =
            search.ground.part(&search.level, neighbours.into_iter().chain(sites_of(&search.best.open)));
        let Some(board) = search.board(&part, RISE, &stop)? else { break };
        let (mut all, goal) =
            (Branch::of_all_plans(search.branches[0].prices.clone()), Goal::Near(search.level_total()));
        if let Some(bounded) = board.bound(&mut all, BLURS, goal, &|| stop.is_due(run)) {
            search.try_plan_of(&all, &bounded)?;
        }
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
