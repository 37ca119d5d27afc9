//! How near unused candidates come to the sites that were chosen, worked out one candidate at a time.

use rayon::prelude::*;

use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::source::{CostSource, UNLIMITED};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::problem::{Problem, STRANDED, Total};
use crate::solve::sensitivity::regret::Regret;
use crate::support::error::Result;
use crate::support::run::Run;

/// For each site; `None` but for these unused candidates.
pub fn regrets(
    problem: &Problem,
    costs: &dyn CostSource,
    open: &[bool],
    assignment: &Assignment,
    candidates: &[u32],
    run: &Run,
) -> Result<Vec<Option<Regret>>> {
    let opened: Vec<u32> = sites_of(open).filter(|&site| problem.is_candidate(site)).collect();
    let paid = |demand: usize, cost| problem.weighted(demand, problem.charge(demand, cost));
    let mut losses: Vec<Total> = opened.iter().map(|&site| -problem.terms.upkeep_of(site)).collect();
    let (mut owners, mut fallbacks) = (Vec::new(), Vec::new());
    for (demand, two) in assignment.nearest.iter().enumerate() {
        let owner = two.first().and_then(|pair| opened.binary_search(&pair.site).ok());
        let fallback = owner.map_or(two.least_cost(), |_| two.second().map_or(UNLIMITED, |pair| pair.cost));
        owner.iter().for_each(|&at| losses[at] += paid(demand, fallback) - paid(demand, two.least_cost()));
        owners.push(owner);
        fallbacks.push(fallback);
    }
    let radius =
        |demand: usize| fallbacks[demand].min(problem.charge.useless_beyond(demand).saturating_add(1));
    let clients_of = costs.clients_within((0..fallbacks.len()).map(radius).collect());
    let regret = |&site: &u32| {
        let (mut gain, mut rises) = (-problem.terms.upkeep_of(site), losses.clone());
        for client in clients_of(site) {
            let demand = client.demand as usize;
            let (now, there) =
                (paid(demand, assignment.nearest[demand].least_cost()), paid(demand, client.cost));
            gain += (now - there).max(0);
            owners[demand]
                .iter()
                .for_each(|&at| rises[at] -= paid(demand, fallbacks[demand]) - now.max(there));
        }
        let best = rises.into_iter().zip(opened.iter().copied()).min();
        let regret = best.map(|(rise, replaces)| Regret { rise: rise - gain, replaces });
        run.check().map(|()| regret.filter(|regret| regret.rise.abs() < STRANDED / 2))
    };
    let mut all = vec![None; open.len()];
    for (&site, regret) in
        candidates.iter().zip(candidates.par_iter().map(regret).collect::<Result<Vec<_>>>()?)
    {
        all[site as usize] = regret;
    }
    Ok(all)
}
