//! A queue that gives out items in nearly rising order of cost, without comparing them.
//!
//! Costs fall into buckets about as wide as a short road. A search that takes a bucket at a time
//! sometimes reaches a node again more cheaply, and then goes on from it again. That is far less
//! work than a heap's, and ends with the same costs.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::graph::Graph;
use crate::solve::Cost;

const RING: u32 = u64::BITS;

pub struct Queue<T> {
    /// A bucket is 2 to this power wide.
    bucket_bits: u32,
    /// The bucket being worked on. The ring holds it and those that follow.
    current: u32,
    ring: [Vec<(Cost, T)>; RING as usize],
    /// Bit n is set if the ring's place n has items.
    occupied: u64,
    beyond: BinaryHeap<Reverse<(Cost, T)>>,
}

/// A width that suits a graph: up to its median link's cost.
pub fn bucket_bits_for(graph: &Graph) -> u32 {
    let sample = graph.items.iter().step_by(graph.items.len() / 1000 + 1);
    let mut costs: Vec<Cost> = sample.map(|link| link.cost).filter(|&cost| cost > 0).collect();
    costs.sort_unstable();
    costs.get(costs.len() / 2).map_or(0, |median| median.ilog2())
}

impl<T: Copy + Ord> Queue<T> {
    pub fn new(bucket_bits: u32) -> Self {
        Self {
            bucket_bits,
            current: 0,
            ring: std::array::from_fn(|_| Vec::new()),
            occupied: 0,
            beyond: BinaryHeap::new(),
        }
    }

    /// The cost must be no less than those of the last batch, unless the queue has run empty since.
    #[inline]
    pub fn push(&mut self, cost: Cost, item: T) {
        let bucket = cost >> self.bucket_bits;
        if bucket - self.current < RING {
            self.ring[(bucket % RING) as usize].push((cost, item));
            self.occupied |= 1 << (bucket % RING);
        } else {
            self.beyond.push(Reverse((cost, item)));
        }
    }

    /// Puts the cheapest bucket's items in `batch`. Returns false if there are none left.
    #[inline]
    pub fn next_batch(&mut self, batch: &mut Vec<(Cost, T)>) -> bool {
        self.current = match self.beyond.peek() {
            _ if self.occupied != 0 => {
                self.current + self.occupied.rotate_right(self.current % RING).trailing_zeros()
            }
            Some(Reverse((cost, _))) => cost >> self.bucket_bits,
            None => 0,
        };
        while let Some(&Reverse((cost, item))) = self.beyond.peek()
            && (cost >> self.bucket_bits) - self.current < RING
        {
            self.beyond.pop();
            self.push(cost, item);
        }
        batch.clear();
        std::mem::swap(batch, &mut self.ring[(self.current % RING) as usize]);
        self.occupied &= !(1 << (self.current % RING));
        !batch.is_empty()
    }
}
