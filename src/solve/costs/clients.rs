//! One pass over every site's clients, for trips that may be of any length.

use rayon::prelude::*;

use super::source::{Client, Cost, CostSource, each_batch};
use crate::support::error::Result;
use crate::support::run::{Held, Run, if_room};

/// From so many sites on, searching for them in batches on a contracted graph repays making it.
const SITES_WORTH_BATCHES: usize = if cfg!(test) { 4 } else { 100 };

/// What `of_site` makes of each site and the points that it costs less than their radius.
pub fn each_sites_clients<T: Send>(
    costs: &dyn CostSource,
    radii: Vec<Cost>,
    of_site: impl Fn(u32, Vec<Client>) -> T + Sync,
    run: &Run,
) -> Result<Vec<T>> {
    let checked = |site, clients| run.check().map(|()| of_site(site, clients));
    let contracted = match costs.site_count() >= SITES_WORTH_BATCHES {
        true => if_room(costs.contracted(run), || {})?.flatten(),
        false => None,
    };
    if let Some(costs) = contracted
        && let batches = costs.batches()
        && let in_hand = (batches[0].len() * radii.len() * size_of::<Client>()) as u64
        && let bytes = (costs.bytes_for_a_batch() + in_hand) * rayon::current_num_threads() as u64
        && let Some(_memory) = if_room(Held::new(run, bytes, "The travel costs"), || {})?
    {
        let clients_of = costs.batch_clients(radii);
        let of_batch = |batch: &[u32]| {
            batch.iter().zip(clients_of(batch)).map(|(&site, clients)| checked(site, clients)).collect()
        };
        let mut found = each_batch(&batches, 1, of_batch)?;
        found.sort_unstable_by_key(|&(site, _)| site);
        return Ok(found.into_iter().map(|(_, made)| made).collect());
    }
    let clients_of = costs.clients_within(radii);
    let sites = (0..costs.site_count() as u32).into_par_iter().with_max_len(8);
    sites.map(|site| checked(site, clients_of(site))).collect()
}
