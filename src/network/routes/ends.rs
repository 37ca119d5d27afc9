//! How trips begin and end at spots.
//!
//! Spots are tied to the graph, never spliced into it: a splice would let trips turn round there,
//! and make one pair's cost depend on the other points.

use crate::network::graph::{Graph, Link, reversed};
use crate::network::{Edge, Network, Spot, TripEnd};
use crate::solve::Cost;

/// One side of the trips: the demand points, or the sites.
pub struct Ends {
    pub spots: Vec<TripEnd>,
    /// For each spot, the graph nodes by which its trips pass, and the cost between the two.
    pub nodes_of: Graph,
    /// The same, filed by graph node.
    pub spots_at: Graph,
    /// The spots along edges as (edge, spot), sorted.
    by_edge: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Origin,
    Destination,
}

impl Ends {
    pub fn new(network: &Network, spots: Vec<TripEnd>, role: Role) -> Self {
        let mut nodes_of = Graph::default();
        let mut by_edge = Vec::new();
        for (id, &TripEnd { spot, leg, .. }) in (0..).zip(&spots) {
            match spot {
                Spot::Junction(junction) => {
                    let starts = &network.junction_starts[junction as usize..];
                    nodes_of.push((starts[0]..starts[1]).map(|to| Link { to, cost: leg }));
                }
                Spot::Along { edge, offset_cm } => {
                    by_edge.push((edge, id));
                    let edge = &network.edges[edge as usize];
                    nodes_of.push(edge.open_directions().map(|way| {
                        let behind = cost_from_entry(edge, way, offset_cm);
                        let ahead = (edge.costs[way] - behind).saturating_add(edge.delays[way]);
                        match role {
                            Role::Origin => Link { to: edge.exits[way], cost: ahead.saturating_add(leg) },
                            Role::Destination => {
                                Link { to: edge.entries[way], cost: behind.saturating_add(leg) }
                            }
                        }
                    }));
                }
            }
        }
        by_edge.sort_unstable();
        Self { spots, spots_at: reversed(&nodes_of, network.forward.len()), nodes_of, by_edge }
    }

    /// The trips between `other`, which has this role, and the spots here on the same edge.
    pub fn direct_trips<'a>(
        &'a self,
        network: &'a Network,
        other: TripEnd,
        role: Role,
    ) -> impl Iterator<Item = Link> + 'a {
        let (edge_id, other_cm) = match other.spot {
            Spot::Along { edge, offset_cm } => (edge, offset_cm),
            Spot::Junction(_) => (u32::MAX, 0),
        };
        let from = self.by_edge.partition_point(|&(edge, _)| edge < edge_id);
        self.by_edge[from..].iter().take_while(move |&&(edge, _)| edge == edge_id).filter_map(
            move |&(_, id)| {
                let TripEnd { spot: Spot::Along { offset_cm, .. }, leg, .. } = self.spots[id as usize] else {
                    return None;
                };
                let (start_cm, end_cm) =
                    if role == Role::Origin { (other_cm, offset_cm) } else { (offset_cm, other_cm) };
                let edge = &network.edges[edge_id as usize];
                let way = edge
                    .open_directions()
                    .find(|&way| start_cm == end_cm || (start_cm > end_cm) == (way == 1))?;
                let along = cost_from_entry(edge, way, end_cm) - cost_from_entry(edge, way, start_cm);
                Some(Link { to: id, cost: along.saturating_add(leg).saturating_add(other.leg) })
            },
        )
    }
}

fn cost_from_entry(edge: &Edge, direction: usize, offset_cm: u32) -> Cost {
    let length_cm = u64::from(edge.length_cm);
    let travelled_cm = if direction == 0 { u64::from(offset_cm) } else { length_cm - u64::from(offset_cm) };
    ((u64::from(edge.costs[direction]) * travelled_cm + length_cm / 2) / length_cm) as Cost
}
