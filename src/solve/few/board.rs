//! A part of the problem laid out on a sheet, on which branches are bounded, rounded and split.

use super::ascent::{Ascent, Scale};
use super::branch::Branch;
use super::part::Part;
use super::sheet::{Sheet, highest_price};
use crate::solve::allowed::Allowed;
use crate::solve::bound::{Certificate, Choice};
use crate::solve::costs::Cost;
use crate::solve::problem::Problem;
use crate::solve::stop::Stop;
use crate::solve::swaps::sites_of;
use crate::support::error::Result;
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;

/// For the figures of an ascent, with the steps that it remembers.
const BYTES_PER_POINT: u64 = 160;
/// Each stage has so many times less blur, and the last up to so many.
const BLUR_SHRINKAGE: f64 = 2.5;
const LAST_SHRINKAGE: f64 = 4.1;
const LEAST_SUPPORT: f64 = 1e-3;
/// A plan is rounded from the shares, and its sites then shift, at most so often, among so many contenders for each.
const MOST_SHIFTS: usize = 4;
const CONTENDERS_PER_SITE: usize = 40;
/// A split is looked for around about so many points, at so many radii each.
const CENTRES_TRIED: usize = 200;
const CENTRES_PER_SITE: usize = 8;
const RADII_TRIED: u32 = 24;

pub struct Board<'a> {
    pub part: &'a Part<'a>,
    problem: Problem<'a>,
    sheet: Sheet,
    ceilings: Vec<f32>,
    allowed: Allowed,
    scale: Scale,
    _memory: Held<'a>,
}

pub struct Bounded {
    /// Of the part's plans, whatever its weights stand for.
    pub certificate: Certificate,
    /// The sites that the certificate's figures are for, as the whole numbers them.
    pub free: Vec<u32>,
    /// The share of the total that higher ceilings might add to the bound.
    pub held_back: f64,
    /// The branch's plan comes to no less than this on the part.
    pub plan_total: f64,
}

impl<'a> Board<'a> {
    /// Prices may rise by the share `rise` of themselves and of the mean trip. `None` if the stop comes first.
    pub fn new(
        part: &'a Part<'a>,
        branches: &[Branch],
        rise: f32,
        (allowed, scale): (Allowed, Scale),
        stop: &Stop,
        run: &'a Run,
    ) -> Result<Option<Self>> {
        let problem = part.problem();
        let ceiling = |at: usize| {
            let price = branches.iter().map(|branch| branch.prices[at]).fold(0.0, f32::max);
            (price + rise * (price + scale.mean_trip as f32)).min(highest_price(&problem))
        };
        let ceilings: Vec<f32> = (0..problem.weights.len()).map(ceiling).collect();
        let radii = ceilings.iter().map(|ceiling| ceiling.ceil() as Cost).collect();
        let sheet =
            run.timed(Work::Costs, || Sheet::new(problem.costs, &problem.weights, radii, stop, run))?;
        let Some(sheet) = sheet else { return Ok(None) };
        let _memory =
            Held::new(run, sheet.bytes() + ceilings.len() as u64 * BYTES_PER_POINT, "The travel costs")?;
        Ok(Some(Self { part, problem, sheet, ceilings, allowed, scale, _memory }))
    }

    /// Raises a branch's prices through these blurs, or until its bound meets `goal`. `None` if none of its plans is here.
    pub fn bound(
        &self,
        branch: &mut Branch,
        [first_blur, last_blur]: [f64; 2],
        goal: f64,
        must_stop: &dyn Fn() -> bool,
    ) -> Option<Bounded> {
        let Self { part, problem, sheet, .. } = self;
        let fixes = branch.fixes(problem, &part.sites);
        let (choice, locked) =
            (Choice::of(&fixes, problem, self.allowed)?, Vec::from_iter(sites_of(&problem.locked)));
        let mut ascent =
            Ascent::new(sheet, (&choice, &locked), self.scale, branch, &part.sites, &self.ceilings);
        let held_back = |ascent: &Ascent| ascent.held_down(highest_price(problem)) / 5.0;
        let mut blur = first_blur.max(last_blur);
        let shares = loop {
            let shares = ascent.stage(blur, goal, must_stop);
            if blur == last_blur || must_stop() || ascent.height >= goal {
                break shares;
            }
            blur = if blur > LAST_SHRINKAGE * last_blur { blur / BLUR_SHRINKAGE } else { last_blur };
        };
        ascent.save(branch);

        let mut worths = vec![0.0; fixes.len()];
        let open_or_free = [&locked[..], &choice.free].concat();
        let most = sheet.most_worths(&open_or_free, &ascent.prices);
        open_or_free.iter().zip(most).for_each(|(&site, worth)| worths[site as usize] = worth);
        let certificate =
            branch.certificate((problem, &part.sites), &choice, &branch.prices, |site| worths[site as usize]);

        let free = choice.free.iter().copied().zip(shares).filter(|&(_, share)| share > LEAST_SUPPORT);
        let mut support: Vec<(u32, f32)> = locked
            .iter()
            .map(|&site| (site, 1.0))
            .chain(free.map(|(site, share)| (site, share as f32)))
            .collect();
        support.sort_by(|a, b| b.1.total_cmp(&a.1));
        let plan = choice.leaning(&fixes, &self.leanings(&support, &worths, ascent.prices.clone()));
        let contenders = Self::contenders(&choice, &certificate, CONTENDERS_PER_SITE * self.scale.open_sites);
        let plan = self.with_shifts(plan, &contenders);
        let in_whole = |site: u32| part.sites[site as usize];
        branch.support = support.into_iter().map(|(site, share)| (in_whole(site), share)).collect();
        (branch.plan, branch.promised) = (sites_of(&plan).map(in_whole).collect(), certificate.bound);
        Some(Bounded {
            free: choice.free.iter().copied().map(in_whole).collect(),
            held_back: held_back(&ascent),
            plan_total: self.least_total(&plan),
            certificate,
        })
    }

    /// Neighbours share what is one site's part in a plan. The first of them is put ahead of the rest.
    fn leanings(&self, support: &[(u32, f32)], worths: &[f64], mut prices: Vec<f32>) -> Vec<f32> {
        let mut leanings = vec![0.0; worths.len()];
        for &(site, share) in support {
            let is_new = 2.0 * self.sheet.worths(&[site], &prices, 0.0)[0] > worths[site as usize];
            if is_new {
                self.sheet.lower(site, &mut prices);
            }
            leanings[site as usize] = (share + f32::from(u8::from(is_new))) / 2.0;
        }
        leanings
    }

    /// So many of the free sites, the nearest to being chosen first.
    fn contenders(choice: &Choice, certificate: &Certificate, count: usize) -> Vec<u32> {
        let shortfall = |&at: &usize| if certificate.is_chosen[at] { 0.0 } else { certificate.reversals[at] };
        let mut places: Vec<usize> = (0..choice.free.len()).collect();
        places.sort_by(|a, b| shortfall(a).total_cmp(&shortfall(b)));
        places.into_iter().take(count).map(|at| choice.free[at]).collect()
    }

    /// Moves each site in turn to the contender that serves best in its place, while that gains.
    fn with_shifts(&self, mut plan: Vec<bool>, contenders: &[u32]) -> Vec<bool> {
        let problem = &self.problem;
        let movable = |site: &u32| problem.is_candidate(*site);
        let contenders: Vec<u32> = contenders.iter().copied().filter(movable).collect();
        for _ in 0..MOST_SHIFTS {
            let before = plan.clone();
            for site in sites_of(&before).filter(movable) {
                plan[site as usize] = false;
                let paid = self.paid(&plan);
                let sites =
                    Vec::from_iter([site].into_iter().chain(self.sheet.overlapping(site, &contenders)));
                let worths = self.sheet.worths(&sites, &paid, 0.0).into_iter().zip(sites);
                let net = worths.filter(|&(_, site)| !plan[site as usize]);
                let net = net.map(|(worth, site)| (worth - problem.terms.upkeep_of(site) as f64, site));
                let best = net.reduce(|best, other| if other.0 > best.0 { other } else { best });
                plan[best.map_or(site, |(_, site)| site) as usize] = true;
            }
            if plan == before {
                break;
            }
        }
        plan
    }

    /// Each point's trip under a plan, or its ceiling if that is less.
    fn paid(&self, plan: &[bool]) -> Vec<f32> {
        let mut paid = self.ceilings.clone();
        paid.resize(self.sheet.weights.len(), 0.0);
        sites_of(plan).for_each(|site| self.sheet.lower(site, &mut paid));
        paid
    }

    fn least_total(&self, plan: &[bool]) -> f64 {
        let paid = self.paid(plan).into_iter().zip(&self.problem.weights);
        paid.map(|(cost, &weight)| f64::from(cost) * weight as f64).sum::<f64>()
            + self.problem.upkeep(plan) as f64
    }

    /// Points with a radius each, first those for which the most would have to move both if a site lay within it and if none did.
    pub fn splits_for(&self, branch: &Branch) -> Vec<(usize, f32)> {
        let in_part =
            |&(site, share): &(u32, f32)| Some((self.part.sites.binary_search(&site).ok()? as u32, share));
        let support: Vec<(u32, f32)> = branch.support.iter().filter_map(in_part).collect();
        let stride = self.ceilings.len() / CENTRES_TRIED.max(CENTRES_PER_SITE * self.scale.open_sites) + 1;
        let best_around = |point: usize| {
            let trips = self.trips(point, &support);
            let longest = trips.last().map_or(0.0, |&(cost, _)| cost);
            let split = |step: u32| {
                let radius = longest * step as f32 / RADII_TRIED as f32;
                let moved = |side: f32| {
                    trips.iter().map(|(cost, share)| share * (side * (cost - radius)).max(0.0)).sum::<f32>()
                };
                (f64::from(moved(1.0)) * f64::from(moved(-1.0)), point, radius)
            };
            (1..RADII_TRIED).map(split).max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(merit, ..)| *merit > 0.0)
        };
        let mut splits: Vec<_> = (0..self.ceilings.len()).step_by(stride).filter_map(best_around).collect();
        splits.sort_by(|a, b| b.0.total_cmp(&a.0));
        splits.into_iter().map(|(_, point, radius)| (point, radius)).collect()
    }

    /// The costs of a point's trips under some shares of sites, the least first, each with its share of the point.
    fn trips(&self, point: usize, support: &[(u32, f32)]) -> Vec<(f32, f32)> {
        let listed = support.iter().map(|&(site, share)| (self.sheet.cost(site, point), share));
        let mut trips: Vec<_> = listed.filter(|&(cost, _)| cost < self.ceilings[point]).collect();
        trips.sort_by(|a, b| a.0.total_cmp(&b.0));
        trips.push((self.ceilings[point], 1.0));
        let mut left = 1.0f32;
        trips.retain_mut(|(_, share)| {
            *share = share.min(left);
            left -= *share;
            *share > 0.0
        });
        trips
    }
}
