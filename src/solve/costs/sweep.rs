//! A pass over all sites, in batches, on all cores.

use crate::solve::costs::source::{CostSource, each_batch, in_batches};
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
    // An error of `None` is the stop.
    let in_time = |batch: &[u32]| if stop.is_due(run) { Err(None) } else { of_batch(batch).map_err(Some) };
    let found = match each_batch(&batches, 4, in_time) {
        Ok(found) => found,
        Err(Some(error)) => return Err(error),
        Err(None) => return run.check().map(|()| None),
    };
    run.check()?;
    let mut by_site: Vec<T> = (0..costs.site_count()).map(|_| T::default()).collect();
    found.into_iter().for_each(|(site, found)| by_site[site as usize] = found);
    Ok(Some(by_site))
}
