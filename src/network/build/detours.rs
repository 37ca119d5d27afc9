//! Turn restrictions that run through whole ways.
//!
//! A leg is an edge in one direction, numbered like the arm that it leaves by. A trip that has begun a
//! forbidden run of legs travels on nodes of its own, which remember how far into it the trip is.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::junctions::{Junctions, Wiring};
use crate::network::Edge;
use crate::network::graph::{Link, NO_LEG};
use crate::network::roads::WayRule;

/// No real restriction is longer, and a way that loops must not be followed for ever.
const MOST_LEGS: usize = 64;

fn head(edges: &[Edge], leg: u32) -> u32 {
    edges[leg as usize / 2].junctions[1 - leg as usize % 2]
}

/// The runs of legs that a rule forbids. `None` unless its ways are public and join in just one manner.
pub fn forbidden_runs(
    rule: &WayRule,
    from_edges: &[u32],
    junctions: &Junctions,
    edges: &[Edge],
    way_of: impl Fn(u32) -> u32,
) -> Option<Vec<Vec<u32>>> {
    let is_usable = |leg: u32| edges[leg as usize / 2].open_directions().any(|way| way == leg as usize % 2);
    let mut waiting: Vec<Vec<u32>> = from_edges
        .iter()
        .flat_map(|edge| [2 * edge, 2 * edge + 1])
        .filter(|&leg| is_usable(leg))
        .map(|leg| vec![leg])
        .collect();
    let mut whole = Vec::new();
    while let Some(run) = waiting.pop() {
        let has_all = rule.via.iter().all(|way| run[1..].iter().any(|&leg| way_of(leg) == *way));
        for &leg in junctions.arms(head(edges, run[run.len() - 1])).iter().filter(|&&leg| is_usable(leg)) {
            let longer = || [&run[..], &[leg]].concat();
            if has_all && rule.to == way_of(leg) {
                whole.push(longer());
            } else if rule.via.contains(&way_of(leg))
                && run.len() < MOST_LEGS
                && run.iter().all(|other| other / 2 != leg / 2)
                && waiting.len() < 1000
            {
                waiting.push(longer());
            }
        }
    }
    let [run] = <[_; 1]>::try_from(whole).ok()?;
    if run[..run.len() - 1].iter().any(|&leg| edges[leg as usize / 2].has(Edge::PRIVATE)) {
        return None;
    }
    let strays = |at: usize| {
        let run = &run;
        junctions
            .arms(head(edges, run[at - 1]))
            .iter()
            .filter(move |&&leg| leg != run[at])
            .map(move |&leg| [&run[..at], &[leg]].concat())
    };
    Some(if rule.is_only { (1..run.len()).flat_map(strays).collect() } else { vec![run.clone()] })
}

/// The junctions on the way, which must tell their arms apart.
pub fn junctions_on<'a>(runs: &'a [Vec<u32>], edges: &'a [Edge]) -> impl Iterator<Item = u32> + 'a {
    runs.iter().flat_map(|run| &run[..run.len() - 1]).map(|&leg| head(edges, leg))
}

pub fn forbid(runs: &[Vec<u32>], junctions: &Junctions, edges: &mut [Edge], wiring: &mut Wiring) {
    let forbidden: FxHashSet<&[u32]> = runs.iter().map(Vec::as_slice).collect();
    let mut begun: BTreeMap<&[u32], u32> =
        runs.iter().flat_map(|run| (1..run.len()).map(|length| (&run[..length], 0))).collect();
    for (start, node) in &mut begun {
        *node = if let [leg] = **start {
            edges[leg as usize / 2].exits[leg as usize % 2]
        } else {
            wiring.add_node()
        };
    }
    // The turns from the first leg of a run are all made anew below.
    let arrivals: FxHashSet<u32> =
        begun.iter().filter(|(start, _)| start.len() == 1).map(|(_, node)| *node).collect();
    wiring.links.retain(|(from, ..)| !arrivals.contains(from));
    let (entry_of, mut stops) =
        (|leg: u32| edges[leg as usize / 2].entries[leg as usize % 2], BTreeMap::new());
    for (&start, &node) in &begun {
        let last = start[start.len() - 1];
        for &leg in junctions
            .arms(head(edges, last))
            .iter()
            .filter(|&&leg| junctions.allows(head(edges, last), last ^ 1, leg))
        {
            let run = [start, &[leg]].concat();
            let mut endings = (0..start.len()).map(|skip| &run[skip..]);
            if endings.clone().any(|ending| forbidden.contains(ending)) {
                continue;
            }
            let Some(&onward) = endings.find_map(|ending| begun.get(ending)) else {
                wiring.links.push((node, Link { to: entry_of(leg), cost: 0 }, NO_LEG));
                continue;
            };
            // A trip may still end along this leg, by a node that leads nowhere else.
            let stop = *stops.entry(leg).or_insert_with(|| wiring.add_node());
            wiring.links.push((node, Link { to: stop, cost: 0 }, NO_LEG));
            wiring.links.push((
                node,
                Link { to: onward, cost: edges[leg as usize / 2].cost_through(leg as usize % 2) },
                leg,
            ));
        }
    }
    for (leg, stop) in stops {
        let entry = std::mem::replace(&mut edges[leg as usize / 2].entries[leg as usize % 2], stop);
        wiring.links.push((entry, Link { to: stop, cost: 0 }, NO_LEG));
    }
}
