//! A shortest-path search, with scratch space that is cleared in time proportional to its use.

use super::graph::Graph;
use super::queue::Queue;
use crate::solve::{Cost, UNLIMITED};

/// The least cost offered so far for each key.
pub struct LeastCosts {
    costs: Vec<Cost>,
    touched: Vec<u32>,
}

impl LeastCosts {
    pub fn new(key_count: usize) -> Self {
        Self { costs: vec![UNLIMITED; key_count], touched: Vec::new() }
    }

    #[inline]
    pub fn get(&self, key: u32) -> Cost {
        self.costs[key as usize]
    }

    /// Returns whether the cost is the least yet.
    #[inline]
    pub fn offer(&mut self, key: u32, cost: Cost) -> bool {
        let least = &mut self.costs[key as usize];
        if cost >= *least {
            return false;
        }
        if *least == UNLIMITED {
            self.touched.push(key);
        }
        *least = cost;
        true
    }

    /// Gives up every key and its cost, leaving none.
    pub fn drain<T>(&mut self, item: impl Fn(u32, Cost) -> T) -> Vec<T> {
        self.touched
            .drain(..)
            .map(|key| item(key, std::mem::replace(&mut self.costs[key as usize], UNLIMITED)))
            .collect()
    }
}

pub struct Search {
    pub reached: LeastCosts,
    queue: Queue<u32>,
    batch: Vec<(Cost, u32)>,
}

impl Search {
    pub fn new(node_count: usize, bucket_bits: u32) -> Self {
        Self { reached: LeastCosts::new(node_count), queue: Queue::new(bucket_bits), batch: Vec::new() }
    }

    /// Calls `visit` with each node's least cost from the `starts`, going only where `admit` says.
    /// It may call it with higher costs first. A cost that `admit` refuses for a node, it must refuse when higher too.
    #[inline]
    pub fn run(
        &mut self,
        graph: &Graph,
        starts: impl IntoIterator<Item = (u32, Cost)>,
        mut admit: impl FnMut(u32, Cost) -> bool,
        mut visit: impl FnMut(u32, Cost),
    ) {
        self.reached.drain(|_, _| ());

        // Many starts may share a node, and only the least need wait in the queue.
        for (node, cost) in starts {
            if cost < self.reached.get(node) && admit(node, cost) {
                self.reached.offer(node, cost);
            }
        }
        self.reached.touched.iter().for_each(|&node| self.queue.push(self.reached.get(node), node));
        let mut enter = |search: &mut Self, node: u32, cost: Cost| {
            if cost < search.reached.get(node) && admit(node, cost) {
                search.reached.offer(node, cost);
                search.queue.push(cost, node);
            }
        };
        let mut batch = std::mem::take(&mut self.batch);
        while self.queue.next_batch(&mut batch) {
            for &(cost, node) in &batch {
                if cost == self.reached.get(node) {
                    visit(node, cost);
                    graph
                        .of(node)
                        .iter()
                        .for_each(|link| enter(self, link.to, cost.saturating_add(link.cost)));
                }
            }
        }
        self.batch = batch;
    }
}
