//! A directed graph in flat arrays, and its strongly connected components.

use bytemuck::{Pod, Zeroable};

use crate::solve::Cost;
use crate::support::groups::Groups;

/// A way to get to `to`, which is a node of the graph unless its owner says otherwise.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Link {
    pub to: u32,
    pub cost: Cost,
}

pub type Graph = Groups<Link>;

/// For a link that is only a turn. The others travel a leg: 2 × an edge + its direction.
pub const NO_LEG: u32 = u32::MAX;

/// The graph of these links, each given with its node and its leg; and their legs, in its order.
pub fn with_legs(
    node_count: usize,
    links: impl Iterator<Item = (u32, Link, u32)> + Clone,
) -> (Graph, Vec<u32>) {
    let Groups { starts, items } =
        Groups::collect(node_count, links.map(|(from, link, leg)| (from, (link, leg))));
    let (items, legs) = items.into_iter().unzip();
    (Graph { starts, items }, legs)
}

/// The same links, each filed under the node that it leads to.
pub fn reversed(graph: &Graph, node_count: usize) -> Graph {
    Graph::collect(
        node_count,
        graph.keyed().map(|(from, link)| (link.to, Link { to: from, cost: link.cost })),
    )
}

/// Labels each node so that two have the same label just when each can reach the other (Tarjan).
pub fn strong_components(graph: &Graph) -> Vec<u32> {
    const UNSET: u32 = u32::MAX;
    let mut component = vec![UNSET; graph.len()];
    let mut order = vec![UNSET; graph.len()];
    let mut unassigned = Vec::new();
    // Each frame is a node, its links still to follow, and the earliest node it is known to reach.
    let mut frames: Vec<(u32, std::slice::Iter<Link>, u32)> = Vec::new();
    let mut seen = 0;
    for root in 0..graph.len() as u32 {
        let mut entering = (order[root as usize] == UNSET).then_some(root);
        loop {
            if let Some(node) = entering.take() {
                order[node as usize] = seen;
                frames.push((node, graph.of(node).iter(), seen));
                unassigned.push(node);
                seen += 1;
            }
            let Some((node, links, earliest)) = frames.last_mut() else { break };
            match links.next().map(|link| link.to as usize) {
                Some(next) if order[next] == UNSET => entering = Some(next as u32),
                Some(next) if component[next] == UNSET => *earliest = order[next].min(*earliest),
                Some(_) => {}
                None => {
                    let (node, earliest) = (*node, *earliest);
                    frames.pop();
                    if earliest == order[node as usize] {
                        while let Some(member) =
                            unassigned.pop_if(|member| order[*member as usize] >= earliest)
                        {
                            component[member as usize] = node;
                        }
                    } else if let Some((_, _, parents_earliest)) = frames.last_mut() {
                        *parents_earliest = earliest.min(*parents_earliest);
                    }
                }
            }
        }
    }
    component
}
