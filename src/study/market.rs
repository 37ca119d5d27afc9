//! The pull of every site on every demand point, for the objective share.

use super::world::Study;
use crate::solve::{Client, Decay, Market, UNLIMITED, each_sites_clients};
use crate::support::error::Result;
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;

/// With what the allocator rounds a column up by.
pub const BYTES_PER_PULL: u64 = 9;
pub const PULLS_IN_WORDS: &str = "The pull of every site on every demand point";

impl Study {
    /// For each of these sites, its pull on each row.
    pub fn pulls(&self, sites: &[usize], decay: Decay, run: &Run) -> Result<Vec<Vec<f64>>> {
        self.pulls_on(&Vec::from_iter(0..self.costs.row_count() as u32), sites, decay, run)
    }

    /// The same on only some rows.
    pub fn pulls_on(&self, some: &[u32], sites: &[usize], decay: Decay, run: &Run) -> Result<Vec<Vec<f64>>> {
        let (rows, all) = (some.len(), self.costs.to_sites(sites));
        let costs = all.part(some, &Vec::from_iter(0..sites.len() as u32));
        let bytes = BYTES_PER_PULL * rows as u64 * sites.len() as u64;
        let _memory = Held::new(run, bytes, PULLS_IN_WORDS)?;
        let reach =
            if let Decay::Linear(end) = decay { self.costs.whole(end).saturating_add(2) } else { UNLIMITED };
        let column = |number: u32, clients: Vec<Client>| {
            let site = sites[number as usize];
            let (mut pulls, attraction) = (vec![0.0; rows], self.figures(site).attraction.unwrap_or(1.0));
            for Client { demand, cost } in clients {
                pulls[demand as usize] =
                    attraction * decay.pull(self.costs.true_cost(some[demand as usize] as usize, site, cost));
            }
            pulls
        };
        run.timed(Work::Costs, || each_sites_clients(&*costs, vec![reach; rows], column, run))
    }

    /// For each row, the pull of all competitors. A study has one decay, so it is worked out once.
    pub fn rivals(&self, decay: Decay, run: &Run) -> Result<&[f64]> {
        if let Some(rivals) = self.rivals.get() {
            return Ok(rivals);
        }
        let mut rivals = vec![0.0; self.costs.row_count()];
        for some in self.placed_competitors().chunks(64) {
            for pulls in self.pulls(some, decay, run)? {
                rivals.iter_mut().zip(pulls).for_each(|(sum, pull)| *sum += pull);
            }
        }
        Ok(self.rivals.get_or_init(|| rivals))
    }

    pub fn market(&self, sites: &[usize], decay: Decay, run: &Run) -> Result<Market> {
        let (weights, rivals) = (self.costs.row_weights(&self.demand), self.rivals(decay, run)?.to_vec());
        Ok(Market { weights, rivals, utilities: self.pulls(sites, decay, run)? })
    }
}
