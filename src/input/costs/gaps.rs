//! Trips that routers leave out because they go without saying.

use super::table::CostTable;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{counted, rounded};

impl CostTable {
    /// For each origin that is also a destination, its two numbers.
    fn shared(&self) -> Vec<(u32, u32)> {
        (0..)
            .zip(self.origins.ids())
            .filter_map(|(origin, id)| Some((origin, self.destinations.find(id)?)))
            .collect()
    }

    /// Mirrors a table that has each two places just once. Returns whether it is one.
    pub(super) fn fill_triangle(&mut self, run: &Run) -> Result<bool> {
        let shared = self.shared();
        let places = self.origins.ids().len() + self.destinations.ids().len() - shared.len();
        let diagonal =
            shared.iter().filter(|&&(origin, destination)| self.has_pair(origin, destination)).count();
        let pairs = self.rows.iter().map(Vec::len).sum::<usize>() - diagonal;
        let has_both_ways = |&(origin, as_destination): &(u32, u32)| {
            shared.iter().any(|&(other, destination)| {
                other != origin && self.has_pair(origin, destination) && self.has_pair(other, as_destination)
            })
        };
        if places < 3 || 2 * pairs != places * (places - 1) || shared.iter().any(has_both_ways) {
            return Ok(false);
        }
        run.reserve(32 * pairs as u64, &format!("The costs in {}", self.source))?;
        let (origins, destinations) = (self.origins.ids().to_vec(), self.destinations.ids().to_vec());
        for (origin, row) in origins.iter().zip(self.rows.clone()) {
            for entry in row {
                let from = self.origins.number(|_| &destinations[entry.destination as usize]);
                let to = self.destinations.number(|_| origin);
                self.push(from, to, Some(entry.cost));
            }
        }
        run.warn(format!(
            "{}: has each pair of places in one direction only, so the way back was taken to cost the same.",
            self.source
        ));
        self.sort_rows().map(|()| true)
    }

    /// Where both sides are the same places and none has a trip to itself, that trip is free.
    pub(super) fn fill_diagonal(&mut self, is_one_set: bool, run: &Run) -> Result<()> {
        let shared = self.shared();
        if shared.is_empty() || shared.iter().any(|&(origin, destination)| self.has_pair(origin, destination))
        {
            return Ok(());
        }
        // Two sets that are both numbered from 1 share ids by chance. A table cut at some cost may then lack these pairs, but also most others.
        let mut is_shared = vec![false; self.destinations.ids().len()];
        shared.iter().for_each(|&(_, destination)| is_shared[destination as usize] = true);
        let among = shared
            .iter()
            .flat_map(|&(origin, _)| &self.rows[origin as usize])
            .filter(|entry| is_shared[entry.destination as usize])
            .count();
        let is_dense = shared.len() > 1 && 10 * among >= 9 * shared.len() * (shared.len() - 1);
        let are_names = shared.iter().all(|&(origin, _)| {
            self.origins.ids()[origin as usize]
                .parse::<u32>()
                .map_or(true, |number| number as usize > 10 * self.rows.len())
        });
        let is_square =
            shared.len() > 1 && shared.len() == self.rows.len() && shared.len() == is_shared.len();
        if !(is_one_set || is_dense || are_names || is_square) {
            return Ok(());
        }
        shared.iter().for_each(|&(origin, destination)| self.push(origin, destination, Some(0.0)));
        run.warn(format!(
            "{}: has no trip from a place to itself, so for {} that is both an origin and a destination, it was taken to cost 0.",
            self.source,
            if shared.len() == 1 { counted(1, "id") } else { format!("each of {} ids", rounded(shared.len() as f64)) }
        ));
        self.sort_rows()
    }
}
