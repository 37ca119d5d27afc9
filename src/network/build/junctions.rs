//! What happens where edges meet: delays, turn restrictions, and the graph that obeys them.
//!
//! An arm is one end of an edge: 2 × edge + (0 for its start, 1 for its end). One leaves a junction
//! by an arm in direction `arm % 2`, and arrives by it in the other.
//!
//! Private roads exist twice, in a layer for leaving and one for arriving, with the public roads in
//! a layer between them. A trip can only move to a later layer, so none cuts through private land.

use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::network::Edge;
use crate::network::graph::{Graph, Link, NO_LEG};
use crate::network::roads::{JunctionDelays, TurnRule};
use crate::support::groups::Groups;

const NO_TURNING_WITHIN_CM: u32 = 40_000;
const LEAVING: u32 = 0;
const PUBLIC: u32 = 1;
const ARRIVING: u32 = 2;

pub struct Junctions {
    arms: Groups<u32>,
    /// For each junction that has any, the pairs of arms between which one may not turn.
    forbidden: FxHashMap<u32, Vec<(u32, u32)>>,
}

/// A graph in the making.
pub struct Wiring {
    /// Each with the node that it leaves, and the leg that it travels, if any.
    pub links: Vec<(u32, Link, u32)>,
    /// Where each junction's nodes begin. Nodes that are added later belong to none.
    pub starts: Vec<u32>,
    pub node_count: u32,
}

impl Wiring {
    pub fn add_node(&mut self) -> u32 {
        self.node_count += 1;
        self.node_count - 1
    }

    pub fn graph(&self) -> Graph {
        Graph::collect(self.node_count as usize, self.links.iter().map(|&(from, link, _)| (from, link)))
    }
}

/// How private roads enter the graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PrivateRoads {
    LeftOut,
    LikeAnyOther,
    AtTripEnds,
}

impl Junctions {
    pub fn new(edges: &[Edge], count: usize) -> Self {
        let arms =
            (0..2 * edges.len() as u32).map(|arm| (edges[arm as usize / 2].junctions[arm as usize % 2], arm));
        Self { arms: Groups::collect(count, arms), forbidden: FxHashMap::default() }
    }

    pub fn arms(&self, junction: u32) -> &[u32] {
        self.arms.of(junction)
    }

    /// Returns false, and changes nothing, unless each of the rule's ways has just one arm here.
    pub fn restrict(&mut self, junction: u32, rule: &TurnRule, way_of_arm: impl Fn(u32) -> u32) -> bool {
        let arms = self.arms.of(junction);
        let only_arm = |way: u32| {
            let mut own = arms.iter().copied().filter(|&arm| way_of_arm(arm) == way);
            own.next().filter(|_| own.next().is_none())
        };
        let to: Option<Vec<u32>> = rule.to.iter().map(|&way| only_arm(way)).collect();
        let (Some(from), Some(to)) = (only_arm(rule.from), to) else { return false };
        let forbidden = arms.iter().filter(|arm| to.contains(arm) != rule.is_only).map(|&arm| (from, arm));
        self.forbidden.entry(junction).or_default().extend(forbidden);
        true
    }

    pub fn allows(&self, junction: u32, from: u32, to: u32) -> bool {
        self.forbidden.get(&junction).is_none_or(|turns| !turns.contains(&(from, to)))
    }

    pub fn tell_arms_apart(&mut self, junctions: impl Iterator<Item = u32>) {
        junctions.for_each(|junction| _ = self.forbidden.entry(junction).or_default());
    }

    /// No one turns round near a turn rule, nor where a road merely goes on as another way, unless it is a
    /// dead end. Nowhere else could turning round shorten a trip by much.
    pub fn forbid_turning_round(&mut self, edges: &[Edge]) {
        let mut waiting: BinaryHeap<(u32, u32)> =
            self.forbidden.keys().map(|&junction| (NO_TURNING_WITHIN_CM, junction)).collect();
        let mut seen = FxHashSet::default();
        while let Some((left_cm, junction)) = waiting.pop() {
            if !seen.insert(junction) {
                continue;
            }
            let (arms, edge) = (self.arms.of(junction), |arm: u32| &edges[arm as usize / 2]);
            let leads_on = |arm: u32| {
                !edge(arm).has(Edge::PRIVATE)
                    && edge(arm).open_directions().any(|way| way == arm as usize % 2)
            };
            for &arm in arms.iter().filter(|&&arm| edge(arm).open_directions().count() == 2) {
                if arms.iter().any(|&other| other != arm && leads_on(other)) {
                    self.forbidden.entry(junction).or_default().push((arm, arm));
                }
                let next = edge(arm).junctions[1 - arm as usize % 2];
                let left_cm =
                    left_cm.checked_sub(edge(arm).length_cm).or((self.arms.of(next).len() == 2).then_some(0));
                waiting.extend(left_cm.map(|left_cm| (left_cm, next)));
            }
        }
    }

    /// Notes what each edge meets at its two ends.
    pub fn mark_ends(&self, edges: &mut [Edge]) {
        for arms in (0..self.arms.len() as u32).map(|junction| self.arms(junction)) {
            let edge = |arm: u32| &edges[arm as usize / 2];
            let is_split = matches!(*arms, [one, other] if (edge(one).flags, edge(one).class) == (edge(other).flags, edge(other).class));
            let marks = u8::from(arms.iter().any(|&arm| edge(arm).has(Edge::INTERCHANGE)))
                * Edge::AT_INTERCHANGE
                + u8::from(arms.len() > 2) * Edge::AT_JUNCTION
                + u8::from(is_split) * Edge::AT_SPLIT;
            arms.iter().for_each(|&arm| edges[arm as usize / 2].ends |= marks << (arm % 2));
        }
    }

    pub fn add_delays(&self, edges: &mut [Edge], delays: JunctionDelays) {
        for arms in
            (0..self.arms.len() as u32).map(|junction| self.arms(junction)).filter(|arms| arms.len() > 2)
        {
            let ranks = || arms.iter().map(|&arm| edges[arm as usize / 2].rank);
            let top = ranks().max();
            let is_one_main_road = ranks().filter(|&rank| Some(rank) == top).count() <= 2;
            for &arm in arms {
                let edge = &mut edges[arm as usize / 2];
                edge.delays[1 - arm as usize % 2] += match Some(edge.rank) == top {
                    true if is_one_main_road => 0,
                    true => delays.among_equals,
                    false => delays.below_another,
                };
            }
        }
    }

    /// Sets each edge's entries and exits.
    pub fn connect(&self, edges: &mut [Edge], private: PrivateRoads) -> Wiring {
        let is_layered = |edge: &Edge| private == PrivateRoads::AtTripEnds && edge.has(Edge::PRIVATE);
        let mut links: Vec<(u32, Link, u32)> = Vec::with_capacity(2 * edges.len());
        let mut starts = vec![0];
        for junction in 0..self.arms.len() as u32 {
            let (arms, first) = (self.arms(junction), starts[junction as usize]);
            let has_layers = arms.iter().any(|&arm| is_layered(&edges[arm as usize / 2]));
            let forbidden = self.forbidden.get(&junction);
            // Under a turn rule each arm has a port for arriving and one for leaving; else all share one.
            let ports =
                |at: usize| if forbidden.is_some() { [2 * at as u32, 2 * at as u32 + 1] } else { [0, 0] };
            let node =
                |port: u32, layer: u32| if has_layers { first + 3 * port + layer } else { first + port };
            let layers =
                |edge: &Edge| if is_layered(edge) { &[LEAVING, ARRIVING][..] } else { &[PUBLIC][..] };

            for (at, &arm) in arms.iter().enumerate() {
                let (edge, out) = (&mut edges[arm as usize / 2], arm as usize % 2);
                let layers = layers(edge);
                edge.exits[1 - out] = node(ports(at)[0], layers[0]);
                edge.entries[out] = node(ports(at)[1], layers[layers.len() - 1]);
            }
            let mut join = |from, to| links.push((from, Link { to, cost: 0 }, NO_LEG));
            if let Some(forbidden) = forbidden {
                let turns = (0..arms.len()).flat_map(|from| (0..arms.len()).map(move |to| (from, to)));
                for (from, to) in turns.filter(|&(from, to)| !forbidden.contains(&(arms[from], arms[to]))) {
                    for &before in layers(&edges[arms[from] as usize / 2]) {
                        let later =
                            layers(&edges[arms[to] as usize / 2]).iter().filter(|&&after| after >= before);
                        later
                            .for_each(|&after| join(node(ports(from)[0], before), node(ports(to)[1], after)));
                    }
                }
            } else if has_layers {
                join(node(0, LEAVING), node(0, PUBLIC));
                join(node(0, PUBLIC), node(0, ARRIVING));
            }
            starts.push(node(ports(arms.len() - 1)[1], ARRIVING) + 1);
        }

        for (id, edge) in (0..)
            .zip(&*edges)
            .filter(|(_, edge)| private != PrivateRoads::LeftOut || !edge.has(Edge::PRIVATE))
        {
            for direction in edge.open_directions() {
                let (entry, exit) = (edge.entries[direction], edge.exits[direction]);
                let (cost, leg) = (edge.cost_through(direction), 2 * id + direction as u32);
                if is_layered(edge) {
                    links.push((entry - (ARRIVING - LEAVING), Link { to: exit, cost }, leg));
                    links.push((entry, Link { to: exit + (ARRIVING - LEAVING), cost }, leg));
                } else {
                    links.push((entry, Link { to: exit, cost }, leg));
                }
            }
        }
        Wiring { links, node_count: starts[starts.len() - 1], starts }
    }
}
