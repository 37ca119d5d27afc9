//! A part of the problem laid out on a sheet, on which branches are bounded, rounded and split.

use std::sync::OnceLock;

use super::ascent::{Ascent, Scale};
use super::branch::Branch;
use super::column::LANES;
use super::sheet::{Paid, Sheet, highest_price};
use crate::solve::costs::source::Cost;
use crate::solve::lagrangian::{Certificate, Choice};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::part::Part;
use crate::solve::model::problem::Problem;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;

/// For the figures of an ascent, with the steps that it remembers.
const BYTES_PER_POINT: u64 = 200;
/// So many branches are bounded side by side, whatever the number of threads. With many points, one keeps all threads busy.
const BRANCHES_AT_ONCE: usize = 8;
const POINTS_AT_ONCE: usize = 100_000;
/// Each stage has so many times less blur, and the last up to so many.
const BLUR_SHRINKAGE: f64 = 2.5;
const LAST_SHRINKAGE: f64 = 4.1;
/// All the stages after one add at most about so many times its blur to the bound.
const GAIN_PER_BLUR: f64 = 0.9;
const LEAST_SUPPORT: f64 = 1e-3;
/// A plan is rounded from the shares, and its sites then shift, at most so often, among so many contenders for each.
const MOST_SHIFTS: usize = 4;
const CONTENDERS_PER_SITE: usize = 40;
/// As a share of the total.
const MOST_GAIN_BY_SHIFTS: f64 = 0.005;

pub struct Board<'a> {
    pub part: &'a Part<'a>,
    pub problem: Problem<'a>,
    pub sheet: Sheet,
    pub ceilings: Vec<f32>,
    pub ceilings_in_steps: Paid,
    allowed: Allowed,
    pub scale: Scale,
    candidates_by_block: OnceLock<Groups<(u32, usize)>>,
    _memory: Held<'a>,
}

/// A bound that is high enough.
#[derive(Clone, Copy)]
pub enum Goal {
    /// If it cannot be met, the bound is to come as near as it can.
    Near(f64),
    /// A branch that cannot meet it will be split, so it is left as soon as that is clear.
    AllOrNothing(f64),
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

pub fn branches_at_once(points: usize) -> usize {
    (POINTS_AT_ONCE / points.max(1)).clamp(1, BRANCHES_AT_ONCE)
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
        let _memory = Held::new(
            run,
            sheet.bytes() + (ceilings.len() * branches_at_once(ceilings.len())) as u64 * BYTES_PER_POINT,
            "The travel costs",
        )?;
        Ok(Some(Self {
            part,
            problem,
            ceilings_in_steps: sheet.in_steps(&ceilings),
            sheet,
            ceilings,
            allowed,
            scale,
            candidates_by_block: OnceLock::new(),
            _memory,
        }))
    }

    /// Raises a branch's prices through these blurs, as far as the goal asks. `None` if none of its plans is here.
    pub fn bound(
        &self,
        branch: &mut Branch,
        [first_blur, last_blur]: [f64; 2],
        goal: Goal,
        must_stop: &dyn Fn() -> bool,
    ) -> Option<Bounded> {
        let Self { part, problem, sheet, .. } = self;
        let fixes = branch.fixes(problem, &part.sites);
        let (choice, locked) =
            (Choice::of(&fixes, problem, self.allowed)?, Vec::from_iter(sites_of(&problem.locked)));
        let mut ascent =
            Ascent::new(sheet, (&choice, &locked), self.scale, branch, &part.sites, &self.ceilings);
        let (open_or_free, mut worths) = ([&locked[..], &choice.free].concat(), vec![0.0; fixes.len()]);
        let (Goal::Near(height) | Goal::AllOrNothing(height)) = goal;
        let mut blur = first_blur.max(last_blur);
        let (shares, certificate) = loop {
            let shares = ascent.stage(blur, height, must_stop);
            ascent.save(branch);
            let most = sheet.most_worths(&open_or_free, &ascent.prices);
            open_or_free.iter().zip(most).for_each(|(&site, worth)| worths[site as usize] = worth);
            let worth = |site: u32| worths[site as usize];
            let certificate = branch.certificate((problem, &part.sites), &choice, &branch.prices, worth);
            let is_out_of_reach = matches!(goal, Goal::AllOrNothing(_))
                && height - certificate.bound > GAIN_PER_BLUR * blur * self.scale.total;
            if blur == last_blur || must_stop() || certificate.bound >= height || is_out_of_reach {
                break (shares, certificate);
            }
            blur = if blur > LAST_SHRINKAGE * last_blur { blur / BLUR_SHRINKAGE } else { last_blur };
        };

        let free = choice.free.iter().copied().zip(shares).filter(|&(_, share)| share > LEAST_SUPPORT);
        let mut support: Vec<(u32, f32)> = locked
            .iter()
            .map(|&site| (site, 1.0))
            .chain(free.map(|(site, share)| (site, share as f32)))
            .collect();
        support.sort_by(|a, b| b.1.total_cmp(&a.1));
        let plan = choice.leaning(&fixes, &self.leanings(&support, &worths, sheet.in_steps(&branch.prices)));
        let plan = match goal {
            Goal::AllOrNothing(_) if self.least_total(&plan) > (1.0 + MOST_GAIN_BY_SHIFTS) * height => plan,
            _ => self.with_shifts(
                plan,
                &Self::contenders(&choice, &certificate, CONTENDERS_PER_SITE * self.scale.open_sites),
            ),
        };
        let in_whole = |site: u32| part.sites[site as usize];
        branch.support = support.into_iter().map(|(site, share)| (in_whole(site), share)).collect();
        (branch.plan, branch.promised) = (sites_of(&plan).map(in_whole).collect(), certificate.bound);
        Some(Bounded {
            free: choice.free.iter().copied().map(in_whole).collect(),
            held_back: ascent.held_down(highest_price(problem)) / 5.0,
            plan_total: self.least_total(&plan),
            certificate,
        })
    }

    /// Neighbours share what is one site's part in a plan. The first of them is put ahead of the rest.
    fn leanings(&self, support: &[(u32, f32)], worths: &[f64], mut prices: Paid) -> Vec<f32> {
        let mut leanings = vec![0.0; worths.len()];
        for &(site, share) in support {
            let is_new = 2.0 * self.sheet.savings(&[site], &prices)[0] > worths[site as usize];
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
                let net = self.net_worths(&sites, &paid).into_iter().zip(sites);
                let net = net.filter(|&(_, site)| !plan[site as usize]);
                let best = net.reduce(|best, other| if other.0 > best.0 { other } else { best });
                plan[best.map_or(site, |(_, site)| site) as usize] = true;
            }
            if plan == before {
                break;
            }
        }
        plan
    }

    /// What opening each of these sites would save those who pay so much, less its upkeep.
    pub fn net_worths(&self, sites: &[u32], paid: &Paid) -> Vec<f64> {
        let on_travel = self.sheet.savings(sites, paid).into_iter().zip(sites);
        on_travel.map(|(worth, &site)| worth - self.problem.terms.upkeep_of(site) as f64).collect()
    }

    /// For each block, the candidates whose nearest point is in it, with that point's place.
    pub fn candidates_by_block(&self) -> &Groups<(u32, usize)> {
        self.candidates_by_block.get_or_init(|| {
            let candidates = self.problem.facility_count() as u32..self.problem.site_count() as u32;
            let homes =
                Vec::from_iter(candidates.filter_map(|site| Some((site, self.sheet.nearest_point(site)?))));
            let keyed = homes.iter().map(|&(site, point)| ((point / LANES) as u32, (site, point % LANES)));
            Groups::collect(self.sheet.weights.len() / LANES, keyed)
        })
    }

    /// Each point's trip under a plan, or its ceiling if that is less.
    pub fn paid(&self, plan: &[bool]) -> Paid {
        let mut paid = self.ceilings_in_steps.clone();
        sites_of(plan).for_each(|site| self.sheet.lower(site, &mut paid));
        paid
    }

    pub fn least_total(&self, plan: &[bool]) -> f64 {
        self.sheet.total(&self.paid(plan)) + self.problem.upkeep(plan) as f64
    }
}
