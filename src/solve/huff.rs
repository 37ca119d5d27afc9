//! Huff's model: each point divides its weight among all open sites, ours and theirs, by their pull.
//!
//! The share that a point gives us is concave in the sum of our pulls. Take its tangent at any sum, and
//! let a site that alone pulls more than that count only for what it truly adds. That bounds every plan
//! by a sum over its sites (after Ljubić and Moreno, 2018).

use rayon::prelude::*;

use super::lagrangian::tree::{Climb, Model, Tree};
use super::lagrangian::{Choice, Fix};
use super::median::local_search::swaps::sites_of;
use super::model::allowed::Allowed;
use super::model::problem::Problem;
use crate::support::error::Result;

const PASSES_PER_ROUND: usize = 4;
/// So many of the sites that gain most, and that are missed least, are tried in exchanges.
const SITES_TRIED: usize = 6;
const WORK_FOR_PLANS: f64 = 0.3;
const PAIRS_WORTH_THREADS: usize = 100_000;

pub struct Market {
    pub weights: Vec<f64>,
    /// For each point, the pull of all competitors.
    pub rivals: Vec<f64>,
    /// For each of our sites, its pull on each point.
    pub pulls: Vec<Vec<f64>>,
}

/// Ours, of a point's weight. One that feels no pull is lost.
#[inline]
pub fn share_of(own: f64, rivals: f64) -> f64 {
    own / (own + rivals + f64::MIN_POSITIVE)
}

impl Market {
    /// For each point, the pull of these sites.
    pub fn pull_of(&self, sites: impl Iterator<Item = u32>) -> Vec<f64> {
        let mut sums = vec![0.0; self.weights.len()];
        sites.for_each(|site| {
            sums.iter_mut().zip(&self.pulls[site as usize]).for_each(|(sum, pull)| *sum += pull)
        });
        sums
    }

    pub fn lost(&self, open: &[bool]) -> f64 {
        self.lost_with(&self.pull_of(sites_of(open)), None)
    }

    /// With one more site.
    fn lost_with(&self, sums: &[f64], site: Option<u32>) -> f64 {
        let (more, share) = site.map_or((sums, 0.0), |site| (&self.pulls[site as usize][..], 1.0));
        let (weights, rivals, more) =
            (&self.weights[..sums.len()], &self.rivals[..sums.len()], &more[..sums.len()]);
        sum_in_lanes(sums.len(), |at| weights[at] * (1.0 - share_of(sums[at] + share * more[at], rivals[at])))
    }

    fn for_each(&self, sites: &[u32], figure: impl Fn(u32) -> f64 + Sync) -> Vec<f64> {
        sites
            .par_iter()
            .with_min_len(PAIRS_WORTH_THREADS / (self.weights.len() + 1) + 1)
            .map(|&site| figure(site))
            .collect()
    }

    /// For each of `others`, what is lost if it joins these sites.
    pub fn lost_with_each(&self, sites: impl Iterator<Item = u32>, others: &[u32]) -> Vec<f64> {
        let sums = self.pull_of(sites);
        self.for_each(others, |site| self.lost_with(&sums, Some(site)))
    }

    /// For each of these open sites, what is lost without it.
    pub fn lost_without_each(&self, open: &[u32]) -> Vec<f64> {
        // Summed from both ends: taking a great pull from a sum would lose the small ones.
        let (mut later, mut earlier) = (vec![self.pull_of([].into_iter())], self.pull_of([].into_iter()));
        let with = |sums: &[f64], site: u32| {
            sums.iter().zip(&self.pulls[site as usize]).map(|(sum, pull)| sum + pull).collect::<Vec<_>>()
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
        let mut search = Search {
            market: self,
            tree,
            total: self.lost(&start),
            best: start.clone(),
            work: 0,
            plan_work: 0,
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

struct Search<'a> {
    market: &'a Market,
    tree: &'a Tree<'a>,
    best: Vec<bool>,
    total: f64,
    work: u64,
    plan_work: u64,
    tried: rustc_hash::FxHashSet<Vec<u32>>,
}

impl Search<'_> {
    fn asked(&self) -> (&Problem<'_>, Allowed) {
        (self.tree.problem, self.tree.allowed)
    }

    fn keep_if_best(&mut self, plan: &[bool]) -> f64 {
        let total = self.market.lost(plan);
        self.work += (sites_of(plan).count() * self.market.weights.len()) as u64;
        if total < self.total {
            (self.total, self.best) = (total, plan.to_vec());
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
                rank < SITES_TRIED || problem.is_candidate(site) || problem.terms.reach.is_some()
            };
            // With a free count, a site may come in with none going out.
            let closings = outgoing.iter().enumerate().filter(is_tried).map(|(_, &(_, site))| Some(site));
            for close in allowed.is_count_free.then_some(None).into_iter().chain(closings) {
                let is_legal = |&site: &u32| {
                    let toggled = Vec::from_iter(close.into_iter().chain([site]));
                    !plan[site as usize] && problem.admits_also(&changed, &toggled, allowed)
                };
                let incoming: Vec<u32> = (0..plan.len() as u32).filter(is_legal).collect();
                let totals = market
                    .lost_with_each(open.iter().copied().filter(|&site| Some(site) != close), &incoming);
                self.plan_work += ((open.len() + incoming.len()) * market.weights.len()) as u64;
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
        self.tree.run.check()
    }

    fn without_idle_moves(mut self) -> Vec<bool> {
        let (problem, allowed) = (self.tree.problem, self.tree.allowed);
        let today = problem.today();
        if problem.admits(&today, allowed) && self.market.lost(&today) <= self.total {
            self.best = today;
        }
        for site in problem.changes(&self.best).into_iter().filter(|_| allowed.is_count_free) {
            let mut plan = self.best.clone();
            plan[site as usize] ^= true;
            if problem.admits(&plan, allowed) && self.market.lost(&plan) <= self.total {
                self.best = plan;
            }
        }
        self.best
    }
}

impl Model for Search<'_> {
    fn total(&self) -> f64 {
        self.total
    }

    fn best(&self) -> &[bool] {
        &self.best
    }

    fn grain(&self) -> f64 {
        0.0
    }

    fn noise(&self) -> f64 {
        16.0 * f64::EPSILON * self.market.weights.iter().sum::<f64>()
    }

    fn work(&self) -> u64 {
        self.work + self.plan_work
    }

    /// A point's price is the sum of pulls at which its tangent is taken.
    fn first_prices(&mut self) -> Result<Vec<f64>> {
        Ok(self.market.pull_of(sites_of(&self.best)))
    }

    fn climb(
        &mut self,
        fixes: &[Fix],
        choice: &Choice,
        climb: &mut Climb,
        enough: f64,
    ) -> Result<(f64, Vec<f64>)> {
        let Market { weights, rivals, pulls } = self.market;
        let fixed =
            self.market.pull_of((0..fixes.len() as u32).filter(|&site| fixes[site as usize] == Fix::Open));
        let (count, mut best) = (weights.len(), (f64::NEG_INFINITY, 0.0, Vec::new()));
        for _ in 0..PASSES_PER_ROUND {
            // How much more than the fixed pull the tangent is taken at. With no competitor, any pull at all wins the point.
            let more: Vec<f64> = (0..count)
                .map(|at| {
                    if rivals[at] > 0.0 {
                        (climb.prices[at] - fixed[at]).max(1e-3 * (fixed[at] + rivals[at]))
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
            let starts: Vec<f64> = (0..count)
                .map(|at| share_of(fixed[at] + more[at], rivals[at]) - slopes[at] * more[at])
                .collect();
            let worth = |site: u32| {
                let (pulls, more, slopes, starts, fixed, rivals) = (
                    &pulls[site as usize][..count],
                    &more[..count],
                    &slopes[..count],
                    &starts[..count],
                    &fixed[..count],
                    &rivals[..count],
                );
                sum_in_lanes(count, |at| {
                    let (along, alone) =
                        (slopes[at] * pulls[at], share_of(fixed[at] + pulls[at], rivals[at]) - starts[at]);
                    weights[at] * if pulls[at] <= more[at] { along } else { alone }
                })
            };
            let worths = self.market.for_each(&choice.free, worth);
            let (base, selection) =
                (sum_in_lanes(count, |at| weights[at] * (1.0 - starts[at])), choice.select(&worths));
            self.work += ((choice.free.len() + 20) * count) as u64;
            if base - selection.most > best.0 {
                best = (base - selection.most, base, worths);
            }
            let chosen = selection.blended(&mut climb.owed);
            let blend = f64::from(climb.note(choice, &chosen, 0.03)).min(0.3);
            let mut felt = fixed.clone();
            for &at in &chosen {
                felt.iter_mut()
                    .zip(&pulls[choice.free[at as usize] as usize])
                    .zip(&more)
                    .for_each(|((felt, pull), more)| *felt += pull.min(*more));
            }
            (0..count)
                .for_each(|at| climb.prices[at] = (1.0 - blend) * (fixed[at] + more[at]) + blend * felt[at]);
            if best.0 >= enough || self.tree.must_stop(self) {
                break;
            }
        }
        Ok((best.1, best.2))
    }

    fn look_for_plans(&mut self, plan: &[bool]) -> Result<()> {
        let before = self.total;
        if self.tried.insert(self.asked().0.changes(plan))
            && (self.keep_if_best(plan) < before
                || (self.plan_work as f64) < WORK_FOR_PLANS * self.work as f64)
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
