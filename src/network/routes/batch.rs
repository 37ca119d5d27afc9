//! One search for a batch of sites that lie near each other, with a cost for each in a vector.
//!
//! Their routes soon run together, so most nodes are passed for the whole batch at once.

use std::sync::Mutex;

use multiversion::multiversion;

use super::ends::{Ends, Medium};
use crate::network::graph::Graph;
use crate::network::queue::Queue;
use crate::network::search::LeastCosts;
use crate::solve::{ChargeFloor, Client, Cost, UNLIMITED};
use crate::support::floats::surplus;
use crate::support::groups::Groups;
use crate::support::run::lock;

pub const BATCH: usize = 16;
/// For each thread.
pub const BYTES_PER_NODE: u64 = size_of::<Costs>() as u64 + 16;
/// Consecutive demand points are neighbours, and are looked at so many at a time.
const POINTS_PER_BLOCK: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Costs([Cost; BATCH]);

const UNREACHED: Costs = Costs([UNLIMITED; BATCH]);

pub struct Batches<'a> {
    medium: Medium<'a>,
    toward_demand: &'a Graph,
    demand: &'a Ends,
    sites: &'a Ends,
    /// For each node, the cost from which it is of no use to any demand point.
    slacks: Vec<Cost>,
    blocks_at: Groups<u32>,
    bucket_bits: u32,
    spare: Mutex<Vec<Scratch>>,
}

struct Scratch {
    costs: Vec<Costs>,
    is_waiting: Vec<bool>,
    reached: LeastCosts,
    queue: Queue<u32>,
    /// Those that the search came to.
    blocks: Vec<u32>,
    /// The direct trips, as (demand point, place in the batch, cost), sorted.
    direct: Vec<(u32, usize, Cost)>,
}

impl<'a> Batches<'a> {
    pub fn new(
        medium: Medium<'a>,
        toward_demand: &'a Graph,
        [demand, sites]: [&'a Ends; 2],
        slacks: Vec<Cost>,
        bucket_bits: u32,
    ) -> Self {
        let mut last_block = vec![u32::MAX; slacks.len()];
        let blocks = demand.nodes_of.keyed().map(|(point, link)| (link.to, point / POINTS_PER_BLOCK as u32));
        let blocks: Vec<_> = blocks
            .filter(|&(node, block)| std::mem::replace(&mut last_block[node as usize], block) != block)
            .collect();
        let blocks_at = Groups::collect(slacks.len(), blocks.iter().copied());
        Self { medium, toward_demand, demand, sites, slacks, blocks_at, bucket_bits, spare: Mutex::default() }
    }

    /// For each site, the demand points that it costs less than their radius.
    pub fn clients(&self, batch: &[u32], radii: &[Cost]) -> Vec<Vec<Client>> {
        let mut clients = vec![Vec::new(); batch.len()];
        self.with_search(batch, |scratch| list_clients(self.demand, scratch, radii, &mut clients));
        clients
    }

    /// For each site, Σ weight × max(0, multiplier − charge) under each set of multipliers.
    pub fn profits(
        &self,
        batch: &[u32],
        multipliers: &[Vec<f32>],
        weights: &[u64],
        floor: &ChargeFloor,
    ) -> Vec<Vec<f64>> {
        let sums =
            self.with_search(batch, |scratch| sum_profits(self.demand, scratch, multipliers, weights, floor));
        (0..batch.len()).map(|lane| sums.iter().map(|sums| sums[lane]).collect()).collect()
    }

    fn with_search<T>(&self, batch: &[u32], read: impl FnOnce(&Scratch) -> T) -> T {
        let spare = lock(&self.spare).pop();
        let mut scratch = spare.unwrap_or_else(|| Scratch {
            costs: vec![UNREACHED; self.slacks.len()],
            is_waiting: vec![false; self.slacks.len()],
            reached: LeastCosts::new(self.slacks.len()),
            queue: Queue::new(self.bucket_bits),
            blocks: Vec::new(),
            direct: Vec::new(),
        });
        scratch.direct.clear();
        for (lane, &site) in batch.iter().enumerate() {
            let trips = self.demand.direct_trips(self.medium, self.sites.spots[site as usize]);
            scratch.direct.extend(trips.map(|trip| (trip.to, lane, trip.cost)));
            for link in self.sites.nodes_of.of(site) {
                let mut start = UNREACHED;
                start.0[lane] = link.cost;
                scratch.offer(link.to, &start, &self.slacks, 0);
            }
        }
        scratch.direct.sort_unstable();
        search(self.toward_demand, &self.slacks, &mut scratch);

        let nodes = scratch.reached.drain(|node, _| node);
        let mut is_met = vec![false; self.demand.spots.len().div_ceil(POINTS_PER_BLOCK)];
        nodes
            .iter()
            .flat_map(|&node| self.blocks_at.of(node))
            .for_each(|&block| is_met[block as usize] = true);
        scratch.direct.iter().for_each(|&(point, ..)| is_met[point as usize / POINTS_PER_BLOCK] = true);
        scratch.blocks = (0..).zip(is_met).filter_map(|(block, is_met)| is_met.then_some(block)).collect();
        let found = read(&scratch);
        nodes.iter().for_each(|&node| scratch.costs[node as usize] = UNREACHED);
        lock(&self.spare).push(scratch);
        found
    }
}

impl Costs {
    #[inline(always)]
    fn plus(&self, cost: Cost) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].min(UNLIMITED - cost) + cost))
    }

    #[inline(always)]
    fn least(&self) -> Cost {
        self.0.into_iter().fold(UNLIMITED, Cost::min)
    }

    #[inline(always)]
    fn lower(&mut self, other: &Self) {
        (0..BATCH).for_each(|lane| self.0[lane] = self.0[lane].min(other.0[lane]));
    }
}

impl Scratch {
    /// The queue has come as far as `now`.
    #[inline(always)]
    fn offer(&mut self, node: u32, offered: &Costs, slacks: &[Cost], now: Cost) {
        let (held, slack) = (&mut self.costs[node as usize], slacks[node as usize]);
        if (0..BATCH).fold(false, |gains, lane| gains | (offered.0[lane] < held.0[lane].min(slack))) {
            held.lower(offered);
            let least = held.least();
            let was_waiting = std::mem::replace(&mut self.is_waiting[node as usize], true);
            if self.reached.offer(node, least) || !was_waiting {
                self.queue.push(least.max(now), node);
            }
        }
    }

    /// Visits each block that the search came near, with its first demand point and the costs of all.
    #[inline(always)]
    fn each_block(&self, demand: &Ends, mut visit: impl FnMut(usize, &[Costs])) {
        let (mut direct, mut found) = (self.direct.iter().peekable(), [UNREACHED; POINTS_PER_BLOCK]);
        for first in self.blocks.iter().map(|&block| block as usize * POINTS_PER_BLOCK) {
            let found = &mut found[..POINTS_PER_BLOCK.min(demand.spots.len() - first)];
            for (point, found) in (first as u32..).zip(&mut *found) {
                let mut costs = UNREACHED;
                for link in demand.nodes_of.of(point) {
                    costs.lower(&self.costs[link.to as usize].plus(link.cost));
                }
                *found = costs;
            }
            while let Some(&(point, lane, cost)) =
                direct.next_if(|trip| (trip.0 as usize) < first + found.len())
            {
                let held = &mut found[point as usize - first].0[lane];
                *held = cost.min(*held);
            }
            visit(first, found);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn search(graph: &Graph, slacks: &[Cost], scratch: &mut Scratch) {
    let mut bucket = Vec::new();
    while scratch.queue.next_batch(&mut bucket) {
        for &(now, node) in &bucket {
            if std::mem::take(&mut scratch.is_waiting[node as usize]) {
                let costs = scratch.costs[node as usize];
                for link in graph.of(node) {
                    scratch.offer(link.to, &costs.plus(link.cost), slacks, now);
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn list_clients(demand: &Ends, scratch: &Scratch, radii: &[Cost], clients: &mut [Vec<Client>]) {
    scratch.each_block(demand, |first, found| {
        for (lane, clients) in clients.iter_mut().enumerate() {
            let all =
                (first as u32..).zip(found).map(|(demand, costs)| Client { demand, cost: costs.0[lane] });
            clients.extend(all.filter(|client| client.cost < radii[client.demand as usize]));
        }
    });
}

#[multiversion(targets("x86_64+avx2"))]
fn sum_profits(
    demand: &Ends,
    scratch: &Scratch,
    multipliers: &[Vec<f32>],
    weights: &[u64],
    floor: &ChargeFloor,
) -> Vec<[f64; BATCH]> {
    let (mut all_sums, mut costs) = (vec![[0.0; BATCH]; multipliers.len()], [[0.0; BATCH]; POINTS_PER_BLOCK]);
    scratch.each_block(demand, |first, found| {
        let mut least = [0.0; POINTS_PER_BLOCK];
        for (at, found) in found.iter().enumerate() {
            least[at] = floor.at(found.least());
            if multipliers.iter().any(|own| f64::from(own[first + at]) > least[at]) {
                costs[at] = match floor {
                    ChargeFloor::Cost => found.0.map(f64::from),
                    ChargeFloor::Step { limit } => found.0.map(|cost| if cost > *limit { 1.0 } else { 0.0 }),
                    ChargeFloor::Chords(_) => found.0.map(|cost| floor.at(cost)),
                };
            }
        }
        for (multipliers, all_sums) in multipliers.iter().zip(&mut all_sums) {
            let mut sums = *all_sums;
            for (at, (&multiplier, &weight)) in
                multipliers[first..].iter().zip(&weights[first..first + found.len()]).enumerate()
            {
                let (multiplier, weight) = (f64::from(multiplier), weight as i64 as f64);
                if multiplier > least[at] {
                    for lane in 0..BATCH {
                        sums[lane] += weight * surplus(multiplier, costs[at][lane]);
                    }
                }
            }
            *all_sums = sums;
        }
    });
    all_sums
}
