//! How near each unused candidate comes to the sites that were chosen.

use crate::solve::median::local_search::swaps::Swaps;
use crate::solve::model::problem::{STRANDED, Total};
use crate::support::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Regret {
    /// How much the total rises if the candidate takes the place of an opened site, at best.
    pub rise: Total,
    pub replaces: u32,
}

/// For each site. `None` unless it is an unused candidate that can stand in for an opened one.
pub fn regrets(swaps: &mut Swaps) -> Result<Vec<Option<Regret>>> {
    let problem = swaps.lists.problem;
    let opened: Vec<u32> =
        swaps.open_sites().iter().copied().filter(|&site| problem.is_candidate(site)).collect();
    let losses = opened
        .iter()
        .map(|&site| Ok((-swaps.exact_saving(Some(site), None)?, site)))
        .collect::<Result<Vec<_>>>()?;
    // A candidate far from all of them takes the place of the one that is missed least.
    let mut best = vec![losses.iter().min().copied(); problem.site_count()];
    for &(loss, site) in &losses {
        for (other, extra) in swaps.extras(site) {
            best[other as usize] = best[other as usize].min(Some((loss - extra, site)));
        }
    }
    let regret = |(site, best): (u32, Option<(Total, u32)>)| {
        let (loss, replaces) = best.filter(|_| problem.is_candidate(site) && !swaps.open()[site as usize])?;
        Some(Regret { rise: loss - swaps.gain(site), replaces })
            .filter(|regret| regret.rise.abs() < STRANDED / 2)
    };
    Ok((0..).zip(best).map(regret).collect())
}
