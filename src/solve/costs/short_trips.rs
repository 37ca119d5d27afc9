//! A table of the trips up to some cost, for a question in which longer ones do not count.

use rayon::prelude::*;

use super::clients::each_sites_clients;
use super::source::{BYTES_PER_PAIR, Cost, CostSource};
use super::table::TableCosts;
use crate::support::entry::Entry;
use crate::support::error::Result;
use crate::support::run::{Held, Run, if_room};

/// The size of the table is judged from so many sites.
const SITES_SAMPLED: usize = 24;
/// A larger table is slower to read than the searches that it saves. Measured by `benches/run terrain`.
const MOST_PAIRS: u64 = 60_000_000;

pub struct ShortTrips<'a> {
    /// In it, a longer trip has no route.
    pub table: TableCosts<'static>,
    _memory: Held<'a>,
}

impl<'a> ShortTrips<'a> {
    /// The trips that cost less than `radius`. `None` if they are too many.
    pub fn of(costs: &dyn CostSource, radius: Cost, run: &'a Run) -> Result<Option<Self>> {
        let (marks, site_count) = (costs.sketch(), costs.site_count());
        let (radii, stride) = (vec![radius; marks.len()], site_count.div_ceil(SITES_SAMPLED).max(1));
        let clients_of = costs.clients_within(radii.clone());
        let sampled = (0..site_count as u32).into_par_iter().step_by(stride);
        let pairs = (stride * sampled.map(|site| clients_of(site).len()).sum::<usize>()) as u64;
        drop(clients_of);
        // The solver makes lists of its own beside it.
        let bytes = pairs * size_of::<Entry>() as u64;
        let has_room = pairs <= MOST_PAIRS && bytes + pairs * BYTES_PER_PAIR <= run.room_bytes();
        let Some(memory) = if_room(Held::new(run, bytes, "The travel costs"), || {})?.filter(|_| has_room)
        else {
            return Ok(None);
        };
        let by_site = each_sites_clients(costs, radii, |_, clients| clients, run)?;
        let mut counts = vec![0; marks.len()];
        by_site.iter().flatten().for_each(|client| counts[client.demand as usize] += 1);
        let mut rows = Vec::from_iter(counts.into_iter().map(Vec::with_capacity));
        for (destination, clients) in (0..).zip(by_site) {
            run.check()?;
            for client in clients {
                rows[client.demand as usize].push(Entry { destination, cost: client.cost.into() });
            }
        }
        let table = TableCosts::new(rows, (0..site_count as u32).map(Some), site_count, 1.0);
        Ok(Some(Self { table: table.with_sketch(marks), _memory: memory }))
    }
}
