//! The marginal value of capacity: what one more unit would do at each site.

use super::flow::{Flow, UNSERVED};
use super::tuning::MOST_POINTS_PER_RELIEF_BATCH;
use crate::solve::costs::source::{Request, UNLIMITED};
use crate::solve::median::local_search::swaps::sites_of;
use crate::support::error::Result;

impl Flow<'_> {
    /// For each site, what it would save. `None` if it would serve someone who now goes without.
    pub fn marginal_values(&mut self) -> Result<Vec<Option<i64>>> {
        let relieves = self.relieves_the_overflow()?;
        let value = |site: u32| {
            let saved = if self.open[site as usize] { self.marginal_value(site) } else { 0 };
            (saved < UNSERVED / 2 && !relieves[site as usize]).then_some(saved)
        };
        Ok((0..relieves.len() as u32).map(value).collect())
    }

    /// For each site, whether one in the overflow can go there, or take the place of someone who can, and so on.
    /// Potentials do not tell, since the overflow's size is fixed, and nor do lists, which end early.
    fn relieves_the_overflow(&self) -> Result<Vec<bool>> {
        let (open, mut relieves) = (Vec::from_iter(sites_of(self.plan())), vec![false; self.site_count()]);
        let mut clients = vec![Vec::new(); self.open.len()];
        for (point, shipments) in (0..).zip(&self.shipments) {
            shipments.iter().for_each(|shipment| clients[shipment.site as usize].push(point));
        }
        let mut waiting = std::mem::take(&mut clients[self.overflow() as usize]);
        if !waiting.is_empty() {
            // Who is in the overflow and who is stranded is arbitrary: both go without.
            waiting.append(&mut clients[self.elsewhere() as usize]);
        }
        let (mut at_a_time, mut left) = (1, open.len());
        while left > 0 && !waiting.is_empty() {
            let some = waiting.split_off(waiting.len().saturating_sub(at_a_time));
            let requests =
                Vec::from_iter((0..some.len() as u32).map(|demand| Request { demand, radius: UNLIMITED }));
            for list in self.lists.problem.costs.part(&some, &open).nearby(&requests, self.lists.run)? {
                for site in list.pairs.iter().map(|pair| open[pair.site as usize] as usize) {
                    left -= usize::from(!std::mem::replace(&mut relieves[site], true));
                    waiting.append(&mut clients[site]);
                }
            }
            at_a_time = (8 * at_a_time).min(MOST_POINTS_PER_RELIEF_BATCH);
        }
        Ok(relieves)
    }
}
