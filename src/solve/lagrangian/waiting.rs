//! The memory of the branches that wait their turn in a search.

use crate::support::error::Result;
use crate::support::run::{Held, Run};

/// Their prices may take this much in all, and at most one part in so many of the job's room.
const MOST_PRICE_BYTES: u64 = 256 << 20;
const PARTS_OF_THE_ROOM: u64 = 4;
const BYTES_PER_BRANCH: u64 = 200;

pub struct WaitingRoom<'a> {
    most_price_bytes: u64,
    memory: Held<'a>,
}

impl<'a> WaitingRoom<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self {
            most_price_bytes: MOST_PRICE_BYTES.min(run.room_bytes() / PARTS_OF_THE_ROOM),
            memory: Held::none(run),
        }
    }

    /// Makes room for so many branches, each with so many bytes of decisions and of prices.
    /// Returns false once the latest can have no prices of their own.
    pub fn admit(&mut self, count: usize, decision_bytes: usize, price_bytes: usize) -> Result<bool> {
        let prices = (count * price_bytes) as u64;
        let bytes =
            count as u64 * (BYTES_PER_BRANCH + decision_bytes as u64) + prices.min(self.most_price_bytes);
        self.memory.grow_to(bytes, "The branches of the search")?;
        Ok(prices <= self.most_price_bytes)
    }
}
