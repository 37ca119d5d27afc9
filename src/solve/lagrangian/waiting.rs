//! The memory of the nodes that wait their turn in a branch and bound.

use super::tuning::{MOST_WAITING_MULTIPLIER_BYTES, WAITING_MEMORY_DIVISOR};
use crate::support::error::Result;
use crate::support::run::{Held, Run};

const BYTES_PER_NODE: u64 = 200;

pub struct NodeMemory<'a> {
    most_multiplier_bytes: u64,
    memory: Held<'a>,
}

impl<'a> NodeMemory<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self {
            most_multiplier_bytes: MOST_WAITING_MULTIPLIER_BYTES
                .min(run.room_bytes() / WAITING_MEMORY_DIVISOR),
            memory: Held::none(run),
        }
    }

    /// Makes room for so many nodes, each with so many bytes of decisions and of multipliers.
    /// Returns false once the latest can have no multipliers of their own.
    pub fn admit(&mut self, count: usize, decision_bytes: usize, multiplier_bytes: usize) -> Result<bool> {
        let multipliers = (count * multiplier_bytes) as u64;
        let bytes = count as u64 * (BYTES_PER_NODE + decision_bytes as u64)
            + multipliers.min(self.most_multiplier_bytes);
        self.memory.grow_to(bytes, "The branches of the search")?;
        Ok(multipliers <= self.most_multiplier_bytes)
    }
}
