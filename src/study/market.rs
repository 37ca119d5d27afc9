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
        let (rows, costs) = (self.costs.row_count(), self.costs.to_sites(sites));
        let bytes = BYTES_PER_PULL * rows as u64 * sites.len() as u64;
        let _memory = Held::new(run, bytes, PULLS_IN_WORDS)?;
        let reach =
            if let Decay::Linear(end) = decay { self.costs.whole(end).saturating_add(2) } else { UNLIMITED };
        let column = |number: u32, clients: Vec<Client>| {
            let site = sites[number as usize];
            let (mut pulls, attraction) = (vec![0.0; rows], self.figures(site).attraction.unwrap_or(1.0));
            for Client { demand, cost } in clients {
                pulls[demand as usize] =
                    attraction * decay.pull(self.costs.true_cost(demand as usize, site, cost));
            }
            pulls
        };
        run.timed(Work::Costs, || each_sites_clients(&*costs, vec![reach; rows], column, run))
    }

    pub fn market(&self, sites: &[usize], decay: Decay, run: &Run) -> Result<Market> {
        let weights = self.costs.row_weights(&self.demand);
        let mut rivals = vec![0.0; weights.len()];
        for some in self.placed_competitors().chunks(64) {
            self.pulls(some, decay, run)?
                .iter()
                .for_each(|pulls| rivals.iter_mut().zip(pulls).for_each(|(sum, pull)| *sum += pull));
        }
        Ok(Market { weights, rivals, utilities: self.pulls(sites, decay, run)? })
    }
}
