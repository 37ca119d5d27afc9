//! Dijkstra's algorithm as the textbooks have it. It checks answers, so it shares no code with `routes`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::place::DIRECT_WALK_FACTOR;
use super::{Direction, Network, Spot, Terrain, TripEnd};
use crate::solve::UNLIMITED;

const NOT_REACHED: u64 = u64::MAX;

pub struct PlainRouter<'a> {
    network: &'a Network,
    sites_travel: bool,
    /// For each graph node. Between calls, none is reached.
    costs: Vec<u64>,
}

impl<'a> PlainRouter<'a> {
    pub fn new(network: &'a Network, direction: Direction) -> Self {
        let costs = vec![NOT_REACHED; network.forward.len()];
        Self { network, sites_travel: direction == Direction::FromFacility, costs }
    }

    /// For each demand point, the least cost of a trip with any of these sites, if that is at most `reach`.
    pub fn least_costs(
        &mut self,
        sites: &[TripEnd],
        demand: impl Iterator<Item = TripEnd>,
        reach: u64,
    ) -> Vec<Option<u64>> {
        let (network, reach) = (self.network, reach.min(u64::from(UNLIMITED - 1)));
        let graph = if self.sites_travel { &network.forward } else { &network.backward };
        let (mut waiting, mut reached) = (BinaryHeap::new(), Vec::new());
        let mut on_edge = FxHashMap::<u32, Vec<(u32, u64)>>::default();
        for site in sites {
            let extra = u64::from(site.leg) + u64::from(network.trip_cost);
            self.each_door(site.spot, self.sites_travel, |node, cost| {
                waiting.push(Reverse((extra + cost, node)))
            });
            if let Spot::Along { edge, offset_cm } = site.spot {
                on_edge.entry(edge).or_default().push((offset_cm, extra));
            }
        }
        while let Some(Reverse((cost, node))) = waiting.pop().filter(|next| next.0.0 <= reach) {
            if self.costs[node as usize] == NOT_REACHED {
                self.costs[node as usize] = cost;
                reached.push(node);
                let onward = graph.of(node).iter().filter(|link| self.costs[link.to as usize] == NOT_REACHED);
                waiting.extend(onward.map(|link| Reverse((cost + u64::from(link.cost), link.to))));
            }
        }
        let mut northward = Vec::from_iter(sites.iter().filter(|site| site.off_road > 0.0));
        northward.sort_by_key(|site| site.from.lat);
        let longest_snap_m = northward.iter().map(|site| site.snap_m).fold(0.0, f32::max);
        let least_walk = |point: &TripEnd| {
            // A unit of latitude is over a centimetre.
            let span = (100.0 * DIRECT_WALK_FACTOR * f64::from(point.snap_m + longest_snap_m)) as i32 + 1;
            let first = northward.partition_point(|site| site.from.lat < point.from.lat.saturating_sub(span));
            let near = northward[first..]
                .iter()
                .take_while(|site| site.from.lat <= point.from.lat.saturating_add(span));
            near.filter_map(|site| point.walk_to(site))
                .min()
                .map_or(NOT_REACHED, |cost| u64::from(cost) + u64::from(network.trip_cost))
        };
        let least_cost = |point: TripEnd| {
            let mut least = NOT_REACHED;
            self.each_door(point.spot, !self.sites_travel, |node, cost| {
                least = least.min(self.costs[node as usize].saturating_add(cost));
            });
            if let Spot::Along { edge, offset_cm } = point.spot {
                for &(site_cm, extra) in on_edge.get(&edge).into_iter().flatten() {
                    let ends_cm = if self.sites_travel { [site_cm, offset_cm] } else { [offset_cm, site_cm] };
                    least = least.min(self.along(edge, ends_cm).saturating_add(extra));
                }
            }
            Some(least.saturating_add(point.leg.into()).min(least_walk(&point))).filter(|&cost| cost <= reach)
        };
        let found = demand.map(least_cost).collect();
        reached.into_iter().for_each(|node| self.costs[node as usize] = NOT_REACHED);
        found
    }

    /// The graph nodes by which a trip leaves a spot, or comes to it, each with the cost between the two.
    fn each_door(&self, spot: Spot, is_start: bool, mut visit: impl FnMut(u32, u64)) {
        let network = self.network;
        match spot {
            Spot::CutOff => {}
            Spot::Junction(junction) => {
                let nodes = network.junction_starts[junction as usize]
                    ..network.junction_starts[junction as usize + 1];
                nodes.for_each(|node| visit(node, 0));
            }
            Spot::Along { edge: id, offset_cm } => {
                let (edge, open_ends) = (&network.edges[id as usize], network.open_ends(id, offset_cm));
                for way in edge.open_directions() {
                    let so_far = self.since_entry(id, way, offset_cm);
                    if is_start && open_ends[1 - way] {
                        visit(
                            edge.exits[way],
                            u64::from(edge.costs[way]) - so_far + u64::from(edge.delays[way]),
                        );
                    } else if !is_start && open_ends[way] {
                        visit(edge.entries[way], so_far);
                    }
                }
            }
        }
    }

    /// The cost of a trip that never leaves its edge.
    fn along(&self, edge: u32, [from_cm, to_cm]: [u32; 2]) -> u64 {
        let [from_ends, to_ends] = [from_cm, to_cm].map(|at_cm| self.network.open_ends(edge, at_cm));
        let is_clear = (0..2).any(|end| from_ends[end] && to_ends[end]);
        let mut ways = self.network.edges[edge as usize].open_directions();
        let way = ways.find(|&way| is_clear && if way == 0 { from_cm <= to_cm } else { from_cm >= to_cm });
        way.map_or(NOT_REACHED, |way| {
            self.since_entry(edge, way, to_cm) - self.since_entry(edge, way, from_cm)
        })
    }

    fn since_entry(&self, edge: u32, way: usize, offset_cm: u32) -> u64 {
        let edge = &self.network.edges[edge as usize];
        let gone_cm = if way == 0 { offset_cm } else { edge.length_cm - offset_cm };
        (u64::from(edge.costs[way]) * u64::from(gone_cm) + u64::from(edge.length_cm / 2))
            / u64::from(edge.length_cm)
    }
}

/// For each of the nodes of a terrain, the least cost of a trip with any of these sites, if that is at most `reach`.
pub fn plain_costs_on_terrain(
    terrain: &Terrain,
    direction: Direction,
    sites: &[u32],
    reach: u64,
) -> Vec<u32> {
    let [_, graph] = terrain.graphs(direction);
    let (mut costs, reach) = (vec![UNLIMITED; graph.len()], reach.min(u64::from(UNLIMITED - 1)));
    let mut waiting = BinaryHeap::from_iter(sites.iter().map(|&node| Reverse(u64::from(node))));
    sites.iter().for_each(|&node| costs[node as usize] = 0);
    // The cost is in the high half of an entry, and the node in the low.
    while let Some(Reverse(entry)) = waiting.pop() {
        let is_current = entry >> 32 == u64::from(costs[entry as u32 as usize]);
        for link in graph.of(entry as u32).iter().filter(|_| is_current) {
            let cost = (entry >> 32) + u64::from(link.cost);
            if cost <= reach && cost < costs[link.to as usize].into() {
                costs[link.to as usize] = cost as u32;
                waiting.push(Reverse(cost << 32 | u64::from(link.to)));
            }
        }
    }
    costs
}
