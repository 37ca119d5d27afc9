//! The pull of every site on every demand point, for the objective share.

use rayon::prelude::*;

use super::world::Study;
use crate::solve::{Decay, Market, UNLIMITED};
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::stopwatch::Work;

impl Study {
    /// For each of these sites, its pull on each row.
    pub fn pulls(&self, sites: &[usize], decay: Decay, run: &Run) -> Result<Vec<Vec<f64>>> {
        let (rows, costs) = (self.costs.row_weights(&self.demand).len(), self.costs.to_sites(sites));
        run.ensure_room(
            8 * rows as u64 * sites.len() as u64,
            "The pull of every site on every demand point",
        )?;
        let reach =
            if let Decay::Linear(end) = decay { self.costs.whole(end).saturating_add(2) } else { UNLIMITED };
        run.timed(Work::Costs, || {
            let clients_of = costs.clients_within(vec![reach; rows]);
            let column = |(number, &site): (usize, &usize)| {
                let (mut pulls, attraction) = (vec![0.0; rows], self.figures(site).attraction.unwrap_or(1.0));
                for client in clients_of(number as u32) {
                    pulls[client.demand as usize] = attraction
                        * decay.pull(self.costs.true_cost(client.demand as usize, site, client.cost));
                }
                run.check().map(|()| pulls)
            };
            sites.par_iter().enumerate().with_max_len(8).map(column).collect()
        })
    }

    pub fn market(&self, sites: &[usize], decay: Decay, run: &Run) -> Result<Market> {
        let weights = self.costs.row_weights(&self.demand);
        let mut rivals = vec![0.0; weights.len()];
        for some in self.placed_competitors().chunks(64) {
            self.pulls(some, decay, run)?
                .iter()
                .for_each(|pulls| rivals.iter_mut().zip(pulls).for_each(|(sum, pull)| *sum += pull));
        }
        Ok(Market { weights, rivals, pulls: self.pulls(sites, decay, run)? })
    }
}
