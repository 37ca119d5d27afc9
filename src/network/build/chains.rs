//! Cuts ways where roads meet or nodes are absent, and joins them where nothing changes.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::network::roads::{ABSENT, Profile, Roads};
use crate::support::groups::Groups;

/// A run of one way's nodes, in the direction of its chain.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub way: u32,
    /// Positions in the list of all ways' nodes. `first` is the greater if it runs against its way.
    first: u32,
    last: u32,
}

impl Piece {
    fn reversed(self) -> Self {
        Self { first: self.last, last: self.first, ..self }
    }

    pub fn ends(self, roads: &Roads) -> [u32; 2] {
        [self.first, self.last].map(|at| roads.ways.items[at as usize])
    }

    /// Its nodes after the first.
    pub fn later_nodes(self, roads: &Roads) -> impl Iterator<Item = u32> {
        let at = move |step| if self.first < self.last { self.first + step } else { self.first - step };
        (1..=self.first.abs_diff(self.last)).map(move |step| roads.ways.items[at(step) as usize])
    }

    pub fn profile(self, roads: &Roads) -> Profile {
        let mut profile = roads.profiles[self.way as usize];
        if self.first > self.last {
            profile.cost_per_metre.reverse();
        }
        profile
    }
}

/// The pieces of each edge to be, with near edges together so that searches stay in the cache.
pub fn chains(roads: &Roads) -> Groups<Piece> {
    let is_stop = stops(roads);
    let pieces = pieces(roads, &is_stop);
    let partners = partners(roads, &pieces, &is_stop);
    // An end is 2 × piece + (0 for its first node, 1 for its last). One enters a piece by an end.
    let next = |entry: u32| partners[(entry ^ 1) as usize];

    let mut chains = Groups::default();
    let mut is_used = vec![false; pieces.len()];
    for piece in 0..pieces.len() as u32 {
        if is_used[piece as usize] {
            continue;
        }
        let against =
            std::iter::successors(Some(2 * piece + 1), |&entry| next(entry).filter(|end| end / 2 != piece));
        let start = against.last().map_or(2 * piece, |entry| entry ^ 1);
        let entries = std::iter::successors(Some(start), |&entry| next(entry).filter(|&end| end != start));
        chains.push(entries.map(|entry| {
            is_used[entry as usize / 2] = true;
            let piece = pieces[entry as usize / 2];
            if entry % 2 == 0 { piece } else { piece.reversed() }
        }));
    }

    let key =
        |chain: u32| (roads.positions[chains.of(chain)[0].ends(roads)[0] as usize].locality_key(), chain);
    let mut order: Vec<_> = (0..chains.len() as u32).into_par_iter().map(key).collect();
    order.par_sort_unstable();
    let mut sorted = Groups::default();
    order.into_iter().for_each(|(_, chain)| sorted.push(chains.of(chain).iter().copied()));
    sorted
}

/// Whether each node must end an edge: a dead end, a meeting of roads, an obstacle or a turn rule.
fn stops(roads: &Roads) -> Vec<bool> {
    let mut arms = vec![0u8; roads.positions.len()];
    for way in 0..roads.ways.len() as u32 {
        for segment in roads.ways.of(way).windows(2).filter(|segment| is_present(roads, segment)) {
            segment.iter().for_each(|&node| arms[node as usize] = arms[node as usize].saturating_add(1));
        }
    }
    let mut is_stop: Vec<bool> = arms.into_iter().map(|count| count != 2).collect();
    let marked =
        roads.obstacles.iter().map(|(node, _)| *node).chain(roads.turn_rules.iter().map(|rule| rule.via));
    marked.for_each(|node| is_stop[node as usize] = true);
    is_stop
}

fn is_present(roads: &Roads, nodes: &[u32]) -> bool {
    nodes.iter().all(|&node| roads.positions[node as usize] != ABSENT)
}

fn pieces(roads: &Roads, is_stop: &[bool]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for way in 0..roads.ways.len() as u32 {
        let range = roads.ways.range(way);
        let mut first = range.start;
        for at in range.clone() {
            let goes_on = at + 1 < range.end && is_present(roads, &roads.ways.items[at..at + 2]);
            if at > first && (!goes_on || is_stop[roads.ways.items[at] as usize]) {
                pieces.push(Piece { way, first: first as u32, last: at as u32 });
                first = at;
            }
            if !goes_on {
                first = at + 1;
            }
        }
    }
    pieces
}

/// For each end of a piece, the end that simply continues it.
fn partners(roads: &Roads, pieces: &[Piece], is_stop: &[bool]) -> Vec<Option<u32>> {
    let mut partners = vec![None; 2 * pieces.len()];
    let mut waiting = FxHashMap::default();
    let leaving = |end: u32| {
        let piece = pieces[end as usize / 2];
        if end.is_multiple_of(2) { piece } else { piece.reversed() }
    };
    for end in 0..partners.len() as u32 {
        let node = leaving(end).ends(roads)[0];
        if is_stop[node as usize] {
            continue;
        }
        match waiting.remove(&node) {
            None => drop(waiting.insert(node, end)),
            Some(other) if leaving(other).reversed().profile(roads) == leaving(end).profile(roads) => {
                (partners[end as usize], partners[other as usize]) = (Some(other), Some(end));
            }
            Some(_) => {}
        }
    }
    partners
}
