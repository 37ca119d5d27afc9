//! Numbers for the ids of one kind in a feed.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::files::text_of;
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
    /// A table that was saved again may have 12.0 for 12.
    pub fn get(&self, id: &[u8]) -> Option<u32> {
        let exactly = |id| self.numbers.get(&*in_utf8(id)).copied();
        exactly(id).or_else(|| exactly(id.strip_suffix(b".0")?))
    }

    /// A new id gets the next number.
    pub fn add(&mut self, id: &[u8], run: &Run) -> Result<u32> {
        let id = in_utf8(id);
        if let Some(&number) = self.numbers.get(&*id) {
            return Ok(number);
        }
        self.bytes += BYTES_PER_ID + 2 * id.len();
        run.ensure_room(self.bytes as u64, "Reading the timetable")?;
        self.numbers.insert(id.into(), self.numbers.len() as u32);
        Ok(self.numbers.len() as u32 - 1)
    }
}

fn in_utf8(id: &[u8]) -> Cow<'_, [u8]> {
    if id.is_ascii() { id.into() } else { text_of(id).into_bytes().into() }
}
