//! Costs that are given, pair by pair.

use rayon::prelude::*;

use super::costs::{
    BYTES_PER_PAIR, Client, ClientFinder, Cost, CostSource, Nearby, NearestTwo, Pair, Request, UNLIMITED,
};
use crate::support::error::Result;
use crate::support::run::Run;

pub struct TableCosts {
    /// Each demand point's pairs, by rising site. A missing pair is unreachable.
    rows: Vec<Vec<Pair>>,
    site_count: usize,
}

impl TableCosts {
    pub fn new(mut rows: Vec<Vec<Pair>>, site_count: usize) -> Self {
        rows.par_iter_mut().for_each(|row| row.sort_unstable_by_key(|pair| pair.site));
        Self { rows, site_count }
    }

    fn answer(&self, request: &Request) -> Nearby {
        let mut pairs = Vec::new();
        let mut cutoff = UNLIMITED;
        for &pair in &self.rows[request.demand as usize] {
            if pair.cost < request.radius {
                pairs.push(pair);
            } else {
                cutoff = cutoff.min(pair.cost);
            }
        }
        pairs.sort_unstable_by_key(|pair| pair.key());
        Nearby { pairs: pairs.into(), cutoff }
    }
}

impl CostSource for TableCosts {
    fn site_count(&self) -> usize {
        self.site_count
    }

    fn nearest_two(&self, open: &[bool], _: &Run) -> Result<Vec<NearestTwo>> {
        let nearest_of = |row: &Vec<Pair>| {
            let mut nearest = NearestTwo::default();
            for &pair in row.iter().filter(|pair| open[pair.site as usize]) {
                nearest.offer(pair);
            }
            nearest
        };
        Ok(self.rows.par_iter().map(nearest_of).collect())
    }

    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>> {
        let lists: Vec<_> = requests.par_iter().map(|request| self.answer(request)).collect();
        let pair_count: usize = lists.iter().map(|list| list.pairs.len()).sum();
        run.ensure_room(pair_count as u64 * BYTES_PER_PAIR, "The travel costs")?;
        Ok(lists)
    }

    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_> {
        Box::new(move |site| {
            let client = |(demand, row): (usize, &Vec<Pair>)| {
                let cost = row[row.binary_search_by_key(&site, |pair| pair.site).ok()?].cost;
                (cost < radii[demand]).then_some(Client { demand: demand as u32, cost })
            };
            self.rows.iter().enumerate().filter_map(client).collect()
        })
    }
}
