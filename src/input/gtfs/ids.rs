//! Numbers for the ids of one kind in a feed.

use rustc_hash::FxHashMap;

use crate::support::error::Result;
use crate::support::run::Run;

/// With what is kept of the row that it names.
const BYTES_PER_ID: usize = 160;

#[derive(Default)]
pub struct Ids {
    numbers: FxHashMap<Box<[u8]>, u32>,
    bytes: usize,
}

impl Ids {
    pub fn get(&self, id: &[u8]) -> Option<u32> {
        self.numbers.get(id).copied()
    }

    /// A new id gets the next number.
    pub fn add(&mut self, id: &[u8], run: &Run) -> Result<u32> {
        if let Some(number) = self.get(id) {
            return Ok(number);
        }
        self.bytes += BYTES_PER_ID + 2 * id.len();
        run.ensure_room(self.bytes as u64, "Reading the timetable")?;
        self.numbers.insert(id.into(), self.numbers.len() as u32);
        Ok(self.numbers.len() as u32 - 1)
    }
}
