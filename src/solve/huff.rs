//! Maximum capture under Huff's model (1964): each point divides its weight among all open sites, ours and
//! the competitors', in proportion to their utilities.
//!
//! ```text
//! minimise  Σ_i w_i · (1 − U_i / (U_i + R_i))     over the allowed sets H of open sites
//!
//! U_i = Σ_{j ∈ H} u_ij, our utility to point i;   R_i = the competitors'
//! ```
//!
//! A point's share is concave in U_i. Take its tangent at any value, and let a site whose utility alone
//! exceeds that count only for what it truly adds. That bounds every plan by a sum of profits over its sites
//! (after Ljubić and Moreno, 2018). The points of tangency serve as the multipliers of the shared branch and
//! bound, and move toward the utilities of the subproblem's solutions. Incumbents come from a descent by swaps.

use rayon::prelude::*;

use super::lagrangian::tree::{DualState, Model, Tree};
use super::lagrangian::{Fix, Subproblem};
use super::median::local_search::swaps::sites_of;
use crate::support::error::Result;

// Tuning. All are measured by `benches/run objectives`.

/// The passes between two visits to the tree: a better bound against earlier fixing and branching.
const PASSES_PER_ROUND: usize = 4;
/// The least and the most weight of a pass in the running means: quick response against steadiness.
const LEAST_BLEND: f32 = 0.03;
const MOST_BLEND: f64 = 0.3;
/// A tangent is taken at least this fraction of the fixed and rival utility above the fixed utility. Less is
/// tighter for a point that gains no site, but its multiplier is slower to recover.
const LEAST_TANGENT_OFFSET: f64 = 1e-3;
/// A descent tries to close every open candidate, and so many of the sites that are missed least: better
/// plans against time.
const CLOSINGS_TRIED: usize = 6;
/// The work on descents, as a fraction of that on the bound: a better incumbent against a better bound.
const DESCENT_WORK_FRACTION: f64 = 0.3;
/// The fewest pairs in a parallel task: the cost of waking threads against the time they save.
const PAIRS_PER_TASK: usize = 100_000;

pub struct Market {
    pub weights: Vec<f64>,
    /// For each point, the utility of all competitors.
    pub rivals: Vec<f64>,
    /// For each of our sites, its utility to each point.
    pub utilities: Vec<Vec<f64>>,
}

/// Ours, of a point's weight. One with no utility from any site is lost.
#[inline]
pub fn share_of(own: f64, rivals: f64) -> f64 {
    own / (own + rivals + f64::MIN_POSITIVE)
}

impl Market {
    /// For each point, the utility of these sites.
    pub fn utility_of(&self, sites: impl Iterator<Item = u32>) -> Vec<f64> {
        let mut sums = vec![0.0; self.weights.len()];
        sites.for_each(|site| {
            sums.iter_mut().zip(&self.utilities[site as usize]).for_each(|(sum, utility)| *sum += utility)
        });
        sums
    }

    pub fn lost(&self, open: &[bool]) -> f64 {
        self.lost_with(&self.utility_of(sites_of(open)), None)
    }

    /// With one more site.
    fn lost_with(&self, sums: &[f64], site: Option<u32>) -> f64 {
        let (more, share) = site.map_or((sums, 0.0), |site| (&self.utilities[site as usize][..], 1.0));
        let (weights, rivals, more) =
            (&self.weights[..sums.len()], &self.rivals[..sums.len()], &more[..sums.len()]);
        sum_in_lanes(sums.len(), |at| weights[at] * (1.0 - share_of(sums[at] + share * more[at], rivals[at])))
    }

    fn for_each(&self, sites: &[u32], figure: impl Fn(u32) -> f64 + Sync) -> Vec<f64> {
        sites
            .par_iter()
            .with_min_len(PAIRS_PER_TASK / (self.weights.len() + 1) + 1)
            .map(|&site| figure(site))
            .collect()
    }

    /// For each of `others`, what is lost if it joins these sites.
    pub fn lost_with_each(&self, sites: impl Iterator<Item = u32>, others: &[u32]) -> Vec<f64> {
        let sums = self.utility_of(sites);
        self.for_each(others, |site| self.lost_with(&sums, Some(site)))
    }

    /// For each of these open sites, what is lost without it.
    pub fn lost_without_each(&self, open: &[u32]) -> Vec<f64> {
        // Summed from both ends: taking a great utility from a sum would lose the small ones.
        let (mut later, mut earlier) =
            (vec![self.utility_of([].into_iter())], self.utility_of([].into_iter()));
        let with = |sums: &[f64], site: u32| {
            sums.iter()
                .zip(&self.utilities[site as usize])
                .map(|(sum, utility)| sum + utility)
                .collect::<Vec<_>>()
        };
        open.iter().skip(1).rev().for_each(|&site| later.push(with(&later[later.len() - 1], site)));
        let without = |(&site, mut sums): (&u32, Vec<f64>)| {
            sums.iter_mut().zip(&earlier).for_each(|(sum, more)| *sum += more);
            earlier = with(&earlier, site);
            self.lost_with(&sums, None)
        };
        open.iter().zip(later.into_iter().rev()).map(without).collect()
    }

    /// The best plan that is found from this allowed one, and the bound.
    pub fn solve(&self, start: Vec<bool>, tree: &Tree) -> Result<(Vec<bool>, f64)> {
        let mut search = HuffModel {
            market: self,
            tree,
            total: self.lost(&start),
            incumbent: start.clone(),
            work: 0,
            descent_work: 0,
            tried: Default::default(),
        };
        search.descend(start)?;
        let bound = tree.search(&mut search)?;
        Ok((search.without_idle_moves(), bound))
    }
}

#[inline(always)]
fn sum_in_lanes(count: usize, term: impl Fn(usize) -> f64) -> f64 {
    let mut sums = [0.0; 4];
    for start in (0..count / 4 * 4).step_by(4) {
        sums.iter_mut().enumerate().for_each(|(lane, sum)| *sum += term(start + lane));
    }
    sums.iter().sum::<f64>() + (count / 4 * 4..count).map(term).sum::<f64>()
}

/// Huff's model as the branch and bound sees it.
struct HuffModel<'a> {
    market: &'a Market,
    tree: &'a Tree<'a>,
    incumbent: Vec<bool>,
    total: f64,
    work: u64,
    descent_work: u64,
    tried: rustc_hash::FxHashSet<Vec<u32>>,
}

impl HuffModel<'_> {
    fn keep_if_best(&mut self, plan: &[bool]) -> f64 {
        let total = self.market.lost(plan);
        self.work += (sites_of(plan).count() * self.market.weights.len()) as u64;
        if total < self.total {
            (self.total, self.incumbent) = (total, plan.to_vec());
        }
        total
    }

    /// Takes a site out and puts the best one in, for as long as that gains.
    fn descend(&mut self, mut plan: Vec<bool>) -> Result<()> {
        let (market, problem, allowed) = (self.market, self.tree.problem, self.tree.allowed);
        let mut total = self.keep_if_best(&plan);
        'gaining: while !self.tree.must_stop(self) {
            let (open, changed) = (Vec::from_iter(sites_of(&plan)), problem.changes(&plan));
            let mut outgoing: Vec<(f64, u32)> =
                market.lost_without_each(&open).into_iter().zip(open.iter().copied()).collect();
            outgoing.retain(|&(_, site)| !problem.is_locked(site));
            outgoing.sort_by(|a, b| a.0.total_cmp(&b.0));
            let is_tried = |&(rank, &(_, site)): &(usize, &(f64, u32))| {
                rank < CLOSINGS_TRIED || problem.is_candidate(site) || problem.terms.reach.is_some()
            };
            // With a free count, a site may come in with none going out.
            let closings = outgoing.iter().enumerate().filter(is_tried).map(|(_, &(_, site))| Some(site));
            for close in allowed.is_count_free.then_some(None).into_iter().chain(closings) {
                let is_legal = |&site: &u32| {
                    let toggled = Vec::from_iter(close.into_iter().chain([site]));
                    !plan[site as usize] && allowed.admits_exchange(problem, &changed, &toggled)
                };
                let incoming: Vec<u32> = (0..plan.len() as u32).filter(is_legal).collect();
                let totals = market
                    .lost_with_each(open.iter().copied().filter(|&site| Some(site) != close), &incoming);
                self.descent_work += ((open.len() + incoming.len()) * market.weights.len()) as u64;
                let best = totals.into_iter().zip(incoming).min_by(|a, b| a.0.total_cmp(&b.0));
                if let Some((_, site)) = best.filter(|(found, _)| *found < total * (1.0 - 1e-12)) {
                    close.into_iter().chain([site]).for_each(|site| plan[site as usize] ^= true);
                    total = self.keep_if_best(&plan);
                    continue 'gaining;
                }
                if self.tree.stop.is_due(self.tree.run) {
                    break;
                }
            }
            break;
        }
        self.tree.run.check_cancelled()
    }

    fn without_idle_moves(mut self) -> Vec<bool> {
        let (problem, allowed) = (self.tree.problem, self.tree.allowed);
        let today = problem.today();
        if allowed.admits(problem, &today) && self.market.lost(&today) <= self.total {
            self.incumbent = today;
        }
        for site in problem.changes(&self.incumbent).into_iter().filter(|_| allowed.is_count_free) {
            let mut plan = self.incumbent.clone();
            plan[site as usize] ^= true;
            if allowed.admits(problem, &plan) && self.market.lost(&plan) <= self.total {
                self.incumbent = plan;
            }
        }
        self.incumbent
    }
}

impl Model for HuffModel<'_> {
    fn total(&self) -> f64 {
        self.total
    }

    fn incumbent(&self) -> &[bool] {
        &self.incumbent
    }

    fn grain(&self) -> f64 {
        0.0
    }

    fn noise(&self) -> f64 {
        16.0 * f64::EPSILON * self.market.weights.iter().sum::<f64>()
    }

    fn work(&self) -> u64 {
        self.work + self.descent_work
    }

    /// A point's multiplier is the sum of utilities at which its tangent is taken.
    fn first_multipliers(&mut self) -> Result<Vec<f64>> {
        Ok(self.market.utility_of(sites_of(&self.incumbent)))
    }

    fn ascend(
        &mut self,
        fixes: &[Fix],
        subproblem: &Subproblem,
        dual: &mut DualState,
        enough: f64,
    ) -> Result<(f64, Vec<f64>)> {
        let Market { weights, rivals, .. } = self.market;
        let utilities = &self.market.utilities;
        let fixed =
            self.market.utility_of((0..fixes.len() as u32).filter(|&site| fixes[site as usize] == Fix::Open));
        let count = weights.len();
        let (mut best_bound, mut best_base, mut best_profits) = (f64::NEG_INFINITY, 0.0, Vec::new());
        for _ in 0..PASSES_PER_ROUND {
            // How much more than the fixed utility the tangent is taken at. With no competitor, any utility wins the point.
            let more: Vec<f64> = (0..count)
                .map(|at| {
                    if rivals[at] > 0.0 {
                        (dual.multipliers[at] - fixed[at])
                            .max(LEAST_TANGENT_OFFSET * (fixed[at] + rivals[at]))
                    } else {
                        0.0
                    }
                })
                .collect();
            let slopes: Vec<f64> = (0..count)
                .map(|at| (fixed[at] + more[at] + rivals[at]).max(f64::MIN_POSITIVE))
                .zip(rivals)
                .map(|(all, rivals)| rivals / all / all)
                .collect();
            let intercepts: Vec<f64> = (0..count)
                .map(|at| share_of(fixed[at] + more[at], rivals[at]) - slopes[at] * more[at])
                .collect();
            let profit = |site: u32| {
                let (utilities, more, slopes, intercepts, fixed, rivals) = (
                    &utilities[site as usize][..count],
                    &more[..count],
                    &slopes[..count],
                    &intercepts[..count],
                    &fixed[..count],
                    &rivals[..count],
                );
                sum_in_lanes(count, |at| {
                    let (along, alone) = (
                        slopes[at] * utilities[at],
                        share_of(fixed[at] + utilities[at], rivals[at]) - intercepts[at],
                    );
                    weights[at] * if utilities[at] <= more[at] { along } else { alone }
                })
            };
            let profits = self.market.for_each(&subproblem.free, profit);
            let (base, selection) =
                (sum_in_lanes(count, |at| weights[at] * (1.0 - intercepts[at])), subproblem.solve(&profits));
            self.work += ((subproblem.free.len() + 20) * count) as u64;
            if base - selection.profit > best_bound {
                (best_bound, best_base, best_profits) = (base - selection.profit, base, profits);
            }
            let chosen = selection.blended(&mut dual.owed);
            let blend = f64::from(dual.record_pass(subproblem, &chosen, LEAST_BLEND)).min(MOST_BLEND);
            let mut attained = fixed.clone();
            for &at in &chosen {
                attained
                    .iter_mut()
                    .zip(&utilities[subproblem.free[at as usize] as usize])
                    .zip(&more)
                    .for_each(|((attained, utility), more)| *attained += utility.min(*more));
            }
            (0..count).for_each(|at| {
                dual.multipliers[at] = (1.0 - blend) * (fixed[at] + more[at]) + blend * attained[at]
            });
            if best_bound >= enough || self.tree.must_stop(self) {
                break;
            }
        }
        Ok((best_base, best_profits))
    }

    fn look_for_plans(&mut self, plan: &[bool]) -> Result<()> {
        let before = self.total;
        if self.tried.insert(self.tree.problem.changes(plan))
            && (self.keep_if_best(plan) < before
                || (self.descent_work as f64) < DESCENT_WORK_FRACTION * self.work as f64)
        {
            self.descend(plan.to_vec())?;
        }
        Ok(())
    }

    fn settle(&mut self, plan: &[bool]) -> Result<bool> {
        self.keep_if_best(plan);
        Ok(true)
    }
}
