//! The road network: its graph, where points sit on it, and what trips between them cost.

mod barriers;
mod build;
pub mod cache;
mod closures;
mod conditions;
mod fitting;
mod frontage;
mod globe;
mod graph;
mod index;
mod joining;
mod paths;
mod place;
mod plain;
mod queue;
mod roads;
mod routes;
mod search;
mod stretches;
mod suspects;
mod terrain;
#[cfg(test)]
mod tests;
mod transit;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

pub use barriers::{Barriers, Closure, WHOLE_EDGE};
pub use conditions::{Conditions, Speed, Speeds};
pub use fitting::fit_speeds;
pub use joining::{Join, Joining};
pub use paths::Makeup;
pub use place::{Placed, Spot, TripEnd};
pub use plain::{PlainRouter, plain_costs_on_terrain};
pub use roads::{ABSENT, Frontage, JunctionDelays, Obstacle, Profile, Roads, TurnRule, WayRule};
pub use routes::{Direction, RoadCosts};
pub use stretches::Stretch;
pub use suspects::{Fault, Suspect};
pub use terrain::{Grid, Ground, OnCell, Terrain};
pub use transit::{
    Call, Change, Column, Journey, LONGEST_SPAN_S, Stop, Timetable, Transit, TransitCosts, TransitTerms,
    Travellers,
};

use crate::solve::{Cost, UNLIMITED};
use crate::support::groups::Groups;
use crate::support::position::{Extent, Packed};
pub use globe::{COSTS_PER_METRE, GlobeCosts};
use graph::Graph;
use index::Index;

/// A stretch of one way between two junctions. Its arrays hold the forward direction, then the backward.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Edge {
    junctions: [u32; 2],
    length_cm: u32,
    /// [`UNLIMITED`] where that direction is closed.
    costs: [Cost; 2],
    /// The wait at the junction that each direction leads to.
    delays: [Cost; 2],
    /// The graph node from which a trip turns in, to end on this edge.
    entries: [u32; 2],
    /// The graph node at which a trip that starts on this edge comes out.
    exits: [u32; 2],
    /// Edges with different areas have no road between them.
    area: u32,
    rank: u8,
    flags: u8,
    class: u8,
    /// What it meets at its start, and one bit higher, at its end.
    ends: u8,
}

impl Edge {
    const PRIVATE: u8 = 1;
    const PLACEABLE: u8 = 2;
    const STREET: u8 = 4;
    const INTERCHANGE: u8 = 8;
    /// By the user, somewhere along it.
    const CLOSED: u8 = 16;
    /// There is no way to it from the main network and back.
    const APART: u8 = 32;
    const AT_INTERCHANGE: u8 = 1;
    /// Of three roads or more.
    const AT_JUNCTION: u8 = 4;
    /// The same road goes on as another way.
    const AT_SPLIT: u8 = 16;

    /// `end` is 0 for its start, and 1 for its end.
    fn meets(&self, what: u8, end: usize) -> bool {
        self.ends & what << end != 0
    }

    /// To travel all of it and pass the junction at its end.
    fn cost_through(&self, direction: usize) -> Cost {
        if self.has(Self::CLOSED) {
            UNLIMITED
        } else {
            self.costs[direction].saturating_add(self.delays[direction])
        }
    }

    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// Whether a site may be proposed along it.
    fn is_street(&self) -> bool {
        self.has(Self::STREET) && self.has(Self::PLACEABLE) && !self.has(Self::PRIVATE | Self::CLOSED)
    }

    fn open_directions(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let costs = self.costs;
        (0..2).filter(move |&direction| costs[direction] != UNLIMITED)
    }
}

/// The size of a network, and what was left out of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Census {
    pub road_nodes: u64,
    pub junctions: u64,
    pub edges: u64,
    pub length_km: f64,
    /// Ways that are roads of some kind, but not for this mode.
    pub ways_closed: u64,
    /// Ways that were cut because they name nodes that the extract lacks.
    pub ways_split: u64,
    pub absent_nodes: u64,
    /// Edges on which no point is placed, because they are cut off from the network.
    pub scrap_edges: u64,
    pub turn_restrictions: u64,
    /// Those with a condition, through a private road, or with members that do not meet.
    pub turn_restrictions_skipped: u64,
    /// The parts that no road joins, whatever the one-ways, and the share of the length that the largest holds.
    pub pieces: u64,
    pub largest_piece_percent: f64,
    /// The share of the length in the largest part within which every road can be reached from every other.
    pub reachable_percent: f64,
    /// How many lines a layer has. `None` for an extract.
    pub lines: Option<u64>,
    /// Another way to join a layer's lines, which would leave much more in one piece.
    pub mending: Option<Mending>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mending {
    /// `vertices` or `ends`.
    pub join: String,
    pub join_within: f64,
    pub largest_piece_percent: f64,
}

/// What is kept of a layer of lines, so that a cached network says what a new one would.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LayerFacts {
    /// The name of each class, and how many of its lines stated no speed.
    pub classes: Vec<(String, u64)>,
    pub class_field: Option<String>,
    /// The speed that those got, if the user did not choose it.
    pub assumed_kmh: Option<f64>,
    /// A typical line's stated speed, if that does not suit the mode.
    pub unlikely_kmh: Option<f64>,
    /// [`Self::NAME`] stands for the file's in these.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl LayerFacts {
    pub const NAME: &str = "\0";
}

/// A junction is one node of the graph, or several where private roads or turn restrictions make
/// it matter how one came there.
#[derive(Debug, PartialEq)]
pub struct Network {
    pub census: Census,
    /// `None` if it is from OpenStreetMap.
    pub layer: Option<LayerFacts>,
    edges: Vec<Edge>,
    way_ids: Vec<i64>,
    /// Each edge's course.
    courses: Groups<Packed>,
    /// Each edge's name in UTF-8; empty if it has none.
    names: Groups<u8>,
    /// Where each junction's graph nodes begin, and then their count.
    junction_starts: Vec<u32>,
    forward: Graph,
    /// For each of its links.
    link_legs: Vec<u32>,
    backward: Graph,
    index: Index,
    /// What every trip costs besides its route.
    trip_cost: Cost,
    closed: Option<barriers::Closed>,
}

impl Network {
    pub fn node_count(&self) -> usize {
        self.forward.len()
    }

    pub fn extent(&self) -> Option<Extent> {
        self.index.extent()
    }

    /// The courses of the roads of these classes.
    pub fn courses_of_classes(&self, classes: &[u8]) -> impl Iterator<Item = &[Packed]> {
        (0..)
            .zip(&self.edges)
            .filter(|(_, edge)| classes.contains(&edge.class))
            .map(|(id, _)| self.courses.of(id))
    }

    /// Each stretch of road, with its rank from 0, a path, to 6, a motorway.
    pub fn courses(&self) -> impl Iterator<Item = (u8, &[Packed])> {
        (0..).zip(&self.edges).map(|(id, edge)| (edge.rank, self.courses.of(id)))
    }
}
