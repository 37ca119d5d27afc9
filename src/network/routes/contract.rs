//! A graph with its minor nodes taken out, on which long trips cost the same and are found far sooner.
//!
//! A node with few neighbours is replaced by links between those. A trip that starts at it then starts
//! at its gates: the nodes that are left around it.

use rayon::prelude::*;

use crate::network::graph::{Graph, Link};
use crate::solve::{Cost, UNLIMITED};
use crate::support::error::Result;
use crate::support::run::Run;

/// A node is taken out if it has no more neighbours than this, so none has more gates.
const MOST_NEIGHBOURS: usize = 10;
pub const BYTES_PER_NODE: u64 = 220;

/// [`UNLIMITED`] where there is no link that way.
#[derive(Clone, Copy)]
struct Neighbour {
    node: u32,
    to: Cost,
    from: Cost,
}

pub struct Contracted {
    pub graph: Graph,
    /// For each node of the whole, its number among the gates' keys. Those that are left have the lowest, which are theirs in `graph`.
    numbers: Vec<u32>,
    gates: Graph,
}

impl Contracted {
    /// Trips must end at nodes that are kept.
    pub fn of(whole: &Graph, is_kept: &[bool], run: &Run) -> Result<Self> {
        let mut neighbours: Vec<Vec<Neighbour>> = vec![Vec::new(); whole.len()];
        for (from, link) in whole.keyed().filter(|(from, link)| *from != link.to) {
            join(&mut neighbours[from as usize], Neighbour { node: link.to, to: link.cost, from: UNLIMITED });
            join(&mut neighbours[link.to as usize], Neighbour { node: from, to: UNLIMITED, from: link.cost });
        }
        let (mut taken, mut is_taken, mut waiting) = (Vec::new(), vec![false; whole.len()], Vec::new());
        for most in 2..=MOST_NEIGHBOURS {
            run.check()?;
            for first in 0..whole.len() as u32 {
                waiting.push(first);
                while let Some(node) = waiting.pop() {
                    let at = node as usize;
                    if !is_taken[at] && !is_kept[at] && neighbours[at].len() <= most {
                        bypass(&mut neighbours, node);
                        is_taken[at] = true;
                        taken.push(node);
                        waiting.extend(
                            neighbours[at].iter().map(|other| other.node).filter(|&other| other < first),
                        );
                    }
                }
            }
        }
        let left: Vec<u32> = (0..whole.len() as u32).filter(|&node| !is_taken[node as usize]).collect();
        let mut numbers = vec![0; whole.len()];
        (0..)
            .zip(left.iter().chain(taken.iter().rev()))
            .for_each(|(number, &node)| numbers[node as usize] = number);

        let (mut contracted, mut found) =
            (Self { graph: Graph::default(), numbers, gates: Graph::default() }, Vec::new());
        let needed: Vec<Vec<Link>> = left.par_iter().map(|&node| needed_links(&neighbours, node)).collect();
        for (number, links) in (0..).zip(needed) {
            contracted
                .graph
                .push(links.iter().map(|&link| Link { to: contracted.numbers[link.to as usize], ..link }));
            contracted.gates.push([Link { to: number, cost: 0 }]);
        }
        for &node in taken.iter().rev() {
            let links = neighbours[node as usize].iter().map(|other| Link { to: other.node, cost: other.to });
            contracted.gates_beyond(links, &mut found);
            contracted.gates.push(found.iter().copied());
        }
        Ok(contracted)
    }

    /// Turns each point's links to nodes of the whole into links to their gates.
    pub fn relinked(&self, nodes_of: &Graph) -> Graph {
        let (mut relinked, mut found) = (Graph::default(), Vec::new());
        for point in 0..nodes_of.len() as u32 {
            self.gates_beyond(nodes_of.of(point).iter().copied(), &mut found);
            relinked.push(found.iter().copied());
        }
        relinked
    }

    fn gates_beyond(&self, links: impl Iterator<Item = Link>, found: &mut Vec<Link>) {
        found.clear();
        for link in links {
            for gate in self.gates.of(self.numbers[link.to as usize]) {
                let cost = link.cost.saturating_add(gate.cost);
                match found.iter_mut().find(|known| known.to == gate.to) {
                    Some(known) => known.cost = known.cost.min(cost),
                    None if cost != UNLIMITED => found.push(Link { to: gate.to, cost }),
                    None => {}
                }
            }
        }
    }
}

fn join(neighbours: &mut Vec<Neighbour>, new: Neighbour) {
    match neighbours.iter_mut().find(|known| known.node == new.node) {
        Some(known) => (known.to, known.from) = (known.to.min(new.to), known.from.min(new.from)),
        None => neighbours.push(new),
    }
}

/// Joins a node's neighbours to each other, and parts them from it. It keeps its own list.
fn bypass(neighbours: &mut [Vec<Neighbour>], node: u32) {
    let own = std::mem::take(&mut neighbours[node as usize]);
    for one in &own {
        let list = &mut neighbours[one.node as usize];
        list.retain(|known| known.node != node);
        for other in own.iter().filter(|other| other.node != one.node) {
            let (to, from) = (one.from.saturating_add(other.to), other.from.saturating_add(one.to));
            if to.min(from) != UNLIMITED {
                join(list, Neighbour { node: other.node, to, from });
            }
        }
    }
    neighbours[node as usize] = own;
}

/// A node's links, but for those that two shorter ones make good.
fn needed_links(neighbours: &[Vec<Neighbour>], node: u32) -> Vec<Link> {
    let mut links: Vec<(u32, Cost, bool)> =
        neighbours[node as usize].iter().map(|other| (other.node, other.to, other.to != UNLIMITED)).collect();
    links.sort_unstable();
    for first in neighbours[node as usize].iter().filter(|first| first.to > 0) {
        for second in neighbours[first.node as usize].iter().filter(|second| second.to > 0) {
            if let Ok(at) = links.binary_search_by_key(&second.node, |link| link.0) {
                links[at].2 &= first.to.saturating_add(second.to) > links[at].1;
            }
        }
    }
    links.into_iter().filter_map(|(to, cost, is_needed)| is_needed.then_some(Link { to, cost })).collect()
}
