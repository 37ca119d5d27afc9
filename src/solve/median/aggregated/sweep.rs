//! A pass over all sites, in batches, on all cores.

use rayon::prelude::*;

use crate::solve::costs::source::{CostSource, in_batches};
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

/// What `of_batch` gives for each site that is wanted. `None` if the stop comes first.
pub fn sweep<T: Default + Send>(
    costs: &dyn CostSource,
    is_wanted: impl Fn(u32) -> bool,
    stop: &Stop,
    run: &Run,
    of_batch: impl Fn(&[u32]) -> Result<Vec<T>> + Sync,
) -> Result<Option<Vec<T>>> {
    let all = costs.batches();
    let wanted = all.iter().flatten().copied().filter(|&site| is_wanted(site));
    let batches = in_batches(wanted, all.first().map_or(1, Vec::len));
    let in_time = |batch: &Vec<u32>| (!stop.is_due(run)).then(|| of_batch(batch)).transpose();
    let found: Option<Vec<Vec<T>>> =
        batches.par_iter().with_max_len(4).map(in_time).collect::<Result<_>>()?;
    run.check()?;
    Ok(found.map(|found| {
        let mut by_site: Vec<T> = (0..costs.site_count()).map(|_| T::default()).collect();
        let sites = batches.iter().flatten();
        sites.zip(found.into_iter().flatten()).for_each(|(&site, found)| by_site[site as usize] = found);
        by_site
    }))
}
