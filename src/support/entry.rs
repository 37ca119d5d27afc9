//! One cost in a row of a table.

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, packed(4))]
pub struct Entry {
    pub destination: u32,
    pub cost: f64,
}

/// A row is in the order of its destinations, so one that has them all needs no search.
#[inline]
pub fn cost_to(row: &[Entry], destination: u32, destination_count: usize) -> Option<f64> {
    let at = match row.len() == destination_count {
        true => destination as usize,
        false => row.binary_search_by_key(&destination, |entry| entry.destination).ok()?,
    };
    Some(row[at].cost)
}
