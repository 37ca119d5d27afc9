//! Cuts ways where roads meet or nodes are absent. Each piece becomes an edge.

use rayon::prelude::*;

use crate::network::roads::{ABSENT, Roads};

/// A run of one way's nodes.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub way: u32,
    /// Positions in the list of all ways' nodes.
    first: u32,
    last: u32,
}

impl Piece {
    pub fn ends(self, roads: &Roads) -> [u32; 2] {
        [self.first, self.last].map(|at| roads.ways.items[at as usize])
    }

    pub fn nodes(self, roads: &Roads) -> &[u32] {
        &roads.ways.items[self.first as usize..=self.last as usize]
    }
}

/// With near ones together, so that searches stay in the cache.
pub fn in_order(roads: &Roads) -> Vec<Piece> {
    let key = |piece: Piece| (roads.positions[piece.ends(roads)[0] as usize].locality_key(), piece);
    let mut keyed: Vec<_> = pieces(roads, &stops(roads)).into_par_iter().map(key).collect();
    keyed.par_sort_unstable_by_key(|(key, piece)| (*key, piece.first));
    keyed.into_iter().map(|(_, piece)| piece).collect()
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
