//! How trips begin and end at spots.
//!
//! Spots are tied to the graph, never spliced into it: a splice would let trips turn round there,
//! and make one pair's cost depend on the other points.

use std::sync::OnceLock;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::network::graph::{Graph, Link, reversed};
use crate::network::place::DIRECT_WALK_FACTOR;
use crate::network::{Edge, Network, Spot, TripEnd};
use crate::solve::{Cost, Mark};
use crate::support::position::{Packed, Plane, Radial};

/// What trips are made on.
#[derive(Clone, Copy)]
pub enum Medium<'a> {
    Roads(&'a Network),
    /// Where a spot is a [`Spot::Junction`] with the number of a node.
    Nodes(&'a dyn Marked),
}

/// A graph whose trips begin and end at its nodes.
pub trait Marked: Sync {
    fn mark(&self, node: u32) -> Mark;
}

/// One side of the trips: the demand points, or the sites.
pub struct Ends {
    pub spots: Vec<TripEnd>,
    /// For each spot, the graph nodes by which its trips pass, and the cost between the two.
    pub nodes_of: Graph,
    spots_at: OnceLock<Graph>,
    node_count: usize,
    /// The spots along edges as (edge, spot), sorted.
    by_edge: Vec<(u32, u32)>,
    /// How far each spot may walk, for direct walks.
    reaches: OnceLock<RTree<GeomWithData<Rectangle<[f64; 3]>, u32>>>,
    role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Origin,
    Destination,
}

impl Ends {
    pub fn new(network: &Network, spots: Vec<TripEnd>, role: Role) -> Self {
        let mut nodes_of = Graph::default();
        for &TripEnd { spot, leg, .. } in &spots {
            match spot {
                Spot::Junction(junction) => {
                    let starts = &network.junction_starts[junction as usize..];
                    nodes_of.push((starts[0]..starts[1]).map(|to| Link { to, cost: leg }));
                }
                Spot::CutOff => nodes_of.push([]),
                Spot::Along { edge, offset_cm } => {
                    let (open_ends, edge) =
                        (network.open_ends(edge, offset_cm), &network.edges[edge as usize]);
                    let is_open = |&way: &usize| open_ends[if role == Role::Origin { 1 - way } else { way }];
                    nodes_of.push(edge.open_directions().filter(is_open).map(|way| {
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
        Self::linked(spots, nodes_of, network.forward.len(), role)
    }

    pub fn at_nodes(marked: &dyn Marked, nodes: &[u32], node_count: usize) -> Self {
        let spots =
            nodes.iter().map(|&node| TripEnd::at(Spot::Junction(node), marked.mark(node).area)).collect();
        let nodes_of = Graph {
            starts: (0..=nodes.len() as u32).collect(),
            items: nodes.iter().map(|&to| Link { to, cost: 0 }).collect(),
        };
        Self::linked(spots, nodes_of, node_count, Role::Origin)
    }

    fn linked(spots: Vec<TripEnd>, nodes_of: Graph, node_count: usize, role: Role) -> Self {
        let on_an_edge = |(id, end): (u32, &TripEnd)| match end.spot {
            Spot::Along { edge, .. } => Some((edge, id)),
            Spot::Junction(_) | Spot::CutOff => None,
        };
        let mut by_edge: Vec<_> = (0..).zip(&spots).filter_map(on_an_edge).collect();
        by_edge.sort_unstable();
        Self {
            spots,
            nodes_of,
            spots_at: OnceLock::new(),
            node_count,
            by_edge,
            reaches: OnceLock::new(),
            role,
        }
    }

    /// The same spots, on another graph.
    pub fn tied_to(&self, nodes_of: Graph, node_count: usize) -> Self {
        Self::linked(self.spots.clone(), nodes_of, node_count, self.role)
    }

    pub fn part(&self, some: &[u32]) -> Self {
        let mut nodes_of = Graph::default();
        some.iter().for_each(|&id| nodes_of.push(self.nodes_of.of(id).iter().copied()));
        Self::linked(
            some.iter().map(|&id| self.spots[id as usize]).collect(),
            nodes_of,
            self.node_count,
            self.role,
        )
    }

    /// `nodes_of`, filed by graph node.
    pub fn spots_at(&self) -> &Graph {
        self.spots_at.get_or_init(|| reversed(&self.nodes_of, self.node_count))
    }

    /// Each spot in metres on a plane, as if every edge were straight.
    pub fn sketch(&self, medium: Medium) -> Vec<Mark> {
        let network = match medium {
            Medium::Roads(network) => network,
            Medium::Nodes(marked) => {
                return self.nodes_of.items.iter().map(|link| marked.mark(link.to)).collect();
            }
        };
        let ends_of = |edge: u32| {
            let course = network.courses.of(edge);
            [course[0], course[course.len() - 1]]
        };
        let mut junctions = vec![Packed::default(); network.junction_starts.len()];
        for (id, edge) in (0..).zip(&network.edges) {
            edge.junctions
                .into_iter()
                .zip(ends_of(id))
                .for_each(|(junction, at)| junctions[junction as usize] = at);
        }
        let plane = Plane::at(junctions[0].into());
        let mark = |end: &TripEnd| {
            let (ends, share) = match end.spot {
                Spot::CutOff => ([junctions[0]; 2], 0.0),
                Spot::Junction(junction) => ([junctions[junction as usize]; 2], 0.0),
                Spot::Along { edge, offset_cm } => {
                    (ends_of(edge), f64::from(offset_cm) / f64::from(network.edges[edge as usize].length_cm))
                }
            };
            let [from, to] = ends.map(|at| plane.project(at.into()));
            let [east, north] = [0, 1].map(|axis| (from[axis] + share * (to[axis] - from[axis])) as f32);
            Mark { area: end.area, at: [east, north, 0.0] }
        };
        self.spots.iter().map(mark).collect()
    }

    /// The trips between the spots here and one on the other side that pass no node: along one edge, or straight across
    /// country. A spot may have both.
    pub fn direct_trips<'a>(&'a self, medium: Medium<'a>, other: TripEnd) -> impl Iterator<Item = Link> + 'a {
        let network = if let Medium::Roads(network) = medium { Some(network) } else { None };
        let (edge_id, other_cm) = match other.spot {
            Spot::Along { edge, offset_cm } => (edge, offset_cm),
            Spot::Junction(_) | Spot::CutOff => (u32::MAX, 0),
        };
        let from = self.by_edge.partition_point(|&(edge, _)| edge < edge_id);
        let along = move |&(_, id): &(u32, u32)| {
            let TripEnd { spot: Spot::Along { offset_cm, .. }, leg, .. } = self.spots[id as usize] else {
                return None;
            };
            let (start_cm, end_cm) =
                if self.role == Role::Destination { (other_cm, offset_cm) } else { (offset_cm, other_cm) };
            let cost = cost_along(network?, edge_id, start_cm, end_cm)?;
            Some(Link { to: id, cost: cost.saturating_add(leg).saturating_add(other.leg) })
        };
        let near = if other.off_road > 0.0 { self.near(&other) } else { Vec::new() };
        let across = move |id: u32| {
            Some(Link {
                to: id,
                cost: self.spots[id as usize].walk_to(&other)?.saturating_add(network?.trip_cost),
            })
        };
        self.by_edge[from..]
            .iter()
            .take_while(move |&&(edge, _)| edge == edge_id)
            .filter_map(along)
            .chain(near.into_iter().filter_map(across))
    }

    /// All that the other might walk to, and some more.
    fn near(&self, other: &TripEnd) -> Vec<u32> {
        let corners = |end: &TripEnd| {
            let (Radial { unit, .. }, reach) =
                (Radial::of(end.from.into()), (DIRECT_WALK_FACTOR * f64::from(end.snap_m) + 0.1) / 6.3e6);
            [-reach, reach].map(|offset| unit.map(|part| part + offset))
        };
        let entry = |(id, end): (u32, &TripEnd)| {
            GeomWithData::new(Rectangle::from_corners(corners(end)[0], corners(end)[1]), id)
        };
        let reaches =
            self.reaches.get_or_init(|| RTree::bulk_load((0..).zip(&self.spots).map(entry).collect()));
        let [low, high] = corners(other);
        reaches
            .locate_in_envelope_intersecting(&AABB::from_corners(low, high))
            .map(|entry| entry.data)
            .collect()
    }
}

/// From one offset to another, without leaving the edge.
pub fn cost_along(network: &Network, edge: u32, start_cm: u32, end_cm: u32) -> Option<Cost> {
    let [from_start, from_end] = [start_cm, end_cm].map(|at_cm| network.open_ends(edge, at_cm));
    let edge = &network.edges[edge as usize];
    let way = edge.open_directions().find(|&way| start_cm == end_cm || (start_cm > end_cm) == (way == 1))?;
    (from_start == from_end && from_start != [false; 2])
        .then(|| cost_from_entry(edge, way, end_cm) - cost_from_entry(edge, way, start_cm))
}

fn cost_from_entry(edge: &Edge, direction: usize, offset_cm: u32) -> Cost {
    let length_cm = u64::from(edge.length_cm);
    let travelled_cm = if direction == 0 { u64::from(offset_cm) } else { length_cm - u64::from(offset_cm) };
    ((u64::from(edge.costs[direction]) * travelled_cm + length_cm / 2) / length_cm) as Cost
}
