//! The objective share.
//!
//! With many points, the pull of every site on all of them takes a while to work out. So a sample of the points
//! gives a plan first, which stands if the time runs out.

use rustc_hash::FxHashMap;

use super::engine::{Engine, Found, Setting};
use crate::answer::{Order, Priced, Proof, Service, by_evaluation};
use crate::solve::{Allowed, Change, Clusters, Decay, Market, Stop, Tree, share_of};
use crate::study::{BYTES_PER_PULL, Changes, PULLS_IN_WORDS};
use crate::support::error::Result;
use crate::support::run::{Held, Run};

/// The solver's weights sum to this, so that a whole total is fine enough to stop at.
const ALL_WEIGHT: f64 = (1u64 << 50) as f64;
/// The search and the last check have so many figures for each point, and one more for each open site.
const WORKING_COLUMNS: usize = 56;

// Tuning. Measured by `benches/run everyday` and `time-limits`.
/// A sample has so many points, if there are at least the second number of times more: its plan against its time.
const SAMPLE_POINTS: usize = if cfg!(test) { 3 } else { 1500 };
const POINTS_TO_ONE_SAMPLED: usize = 4;
/// Its search gets so many passes and this share of the time. The same trade.
const SAMPLE_PASSES: u64 = 60;
const SAMPLE_TIME_SHARE: f64 = 0.3;
/// On a slow machine. More guards against a late market, but works out the sample's plan in vain more often.
const MOST_SECONDS_PER_PULL: f64 = 4e-8;
/// Past the deadline, to work out a plan that beats that one.
const SECONDS_FOR_A_BETTER_PLAN: f64 = 0.4;

pub struct MarketShare<'a> {
    setting: Setting<'a>,
    decay: Decay,
    /// Each is made when it is first needed.
    sample: Option<Market>,
    whole: Option<Market>,
    /// What 1 of their weights stands for.
    unit: f64,
    last: Vec<bool>,
    /// Lists are made beside the market, for a first plan.
    _memory: Held<'a>,
}

/// For so many sites, of which at most so many are open.
pub fn hold_a_market(points: usize, sites: usize, open: usize, run: &Run) -> Result<Held<'_>> {
    Held::new(run, ((sites + open + WORKING_COLUMNS) * points) as u64 * BYTES_PER_PULL, PULLS_IN_WORDS)
}

impl<'a> MarketShare<'a> {
    pub fn new(setting: Setting<'a>, decay: Decay, start: Vec<bool>) -> Self {
        let study = setting.formulation.study;
        let unit =
            study.costs.row_weights(&study.demand).iter().sum::<f64>().max(f64::MIN_POSITIVE) / ALL_WEIGHT;
        Self {
            setting,
            decay,
            sample: None,
            whole: None,
            unit,
            last: start,
            _memory: Held::none(setting.run),
        }
    }

    fn in_units(&self, lost: f64) -> f64 {
        lost * self.unit + self.setting.formulation.fixed_total
    }

    /// Of these of the study's sites.
    fn market(&self, sites: &[usize]) -> Result<Market> {
        let mut market = self.setting.formulation.study.market(sites, self.decay, self.setting.run)?;
        market.weights.iter_mut().for_each(|weight| *weight /= self.unit);
        Ok(market)
    }

    fn make_the_whole(&mut self, open_count: usize) -> Result<()> {
        let Setting { formulation, problem, run, .. } = self.setting;
        if self.whole.is_none() {
            let market = self.market(&formulation.sites)?;
            let open_count = open_count.max(problem.facility_count());
            self._memory = hold_a_market(market.weights.len(), formulation.sites.len(), open_count, run)?;
            self.whole = Some(market);
        }
        Ok(())
    }

    /// From an allowed plan to one that is good for a sample.
    fn sampled(&mut self, start: &[bool], allowed: Allowed, stop: Stop) -> Result<Vec<bool>> {
        let Setting { formulation, problem, run, .. } = self.setting;
        let (study, decay) = (formulation.study, self.decay);
        let sample = match self.sample.take() {
            Some(sample) => sample,
            None => {
                let clusters = Clusters::of(problem.costs.sketch(), &problem.weights);
                let (level, rivals) = (clusters.level(SAMPLE_POINTS), study.rivals(decay, run)?);
                let rows = Vec::from_iter(level.iter().map(|cluster| cluster.representative));
                Market {
                    weights: level
                        .iter()
                        .map(|cluster| clusters.weight_of(cluster, &problem.weights) as f64)
                        .collect(),
                    rivals: rows.iter().map(|&row| rivals[row as usize]).collect(),
                    utilities: study.pulls_on(&rows, &formulation.sites, decay, run)?,
                }
            }
        };
        let stop =
            Stop { most_passes: Some(SAMPLE_PASSES), enough: None, ..stop.sooner(SAMPLE_TIME_SHARE, run) };
        let tree = Tree { problem, allowed, stop, run, on_progress: &|_, _| {} };
        Ok(self.sample.insert(sample).solve(start.to_vec(), &tree)?.0)
    }

    /// `bound` is in the markets' weights, and 0 if there is none yet.
    fn found(&self, open: Vec<bool>, bound: f64, allowed: Allowed, stop: Stop) -> Result<Found> {
        let Setting { formulation, run, .. } = self.setting;
        let nearest = self.setting.by_nearest(&open, &self.setting.nearest(&open)?);
        let service = nearest.shared(formulation.study, self.decay, run)?;
        let lost = self
            .whole
            .as_ref()
            .map_or((service.total - formulation.fixed_total) / self.unit, |market| market.lost(&open));
        let bound = if bound <= 0.0 && lost > 0.0 { self.least_lost(allowed)?.min(lost) } else { bound };
        Ok(Found { open, service, proof: Some(Proof::of(self.in_units(bound), [bound, lost], stop.gap)) })
    }

    /// A bound that takes one search: no site pulls a point more than the most attractive would from the nearest place.
    fn least_lost(&self, allowed: Allowed) -> Result<f64> {
        let Setting { formulation, problem, .. } = self.setting;
        let (study, sites) = (formulation.study, &formulation.sites);
        let attraction =
            sites.iter().map(|&site| study.figures(site).attraction.unwrap_or(1.0)).fold(0.0, f64::max);
        let count = if allowed.is_count_free { sites.len() } else { allowed.candidates } as f64;
        let today = self.market(&sites[..problem.facility_count()])?;
        let kept = today.utility_of(0..problem.facility_count() as u32);
        let nearest = self.setting.nearest(&vec![true; sites.len()])?.nearest;
        let lost = |row: usize| {
            let cost = nearest[row].first().map(|pair| f64::from(pair.cost) / study.costs.per_unit);
            let new = cost.map_or(0.0, |cost| count * attraction * self.decay.pull(cost));
            today.weights[row] * (1.0 - share_of(kept[row] + new, today.rivals[row]))
        };
        Ok((0..nearest.len()).map(lost).sum::<f64>() * (1.0 - 1e-9))
    }
}

impl Engine for MarketShare<'_> {
    fn plan(
        &mut self,
        changes: Changes,
        stop: Stop,
        enough: Option<f64>,
        on_progress: &dyn Fn(f64, f64),
    ) -> Result<Found> {
        let Setting { formulation, problem, run, .. } = self.setting;
        let allowed = formulation.allowed(changes);
        let (mut start, mut in_hand) = (self.setting.start(&self.last, allowed, stop)?, None);
        if problem.weights.len() >= POINTS_TO_ONE_SAMPLED * SAMPLE_POINTS {
            start = run.until(stop.deadline, || self.sampled(&start, allowed, stop))?.unwrap_or(start);
            // Past the deadline there would be no time to work out what that plan comes to.
            let seconds = (problem.weights.len() * start.len()) as f64 * MOST_SECONDS_PER_PULL;
            if self.whole.is_none() && stop.shifted(-seconds).is_due(run) {
                in_hand = Some(self.found(start.clone(), 0.0, allowed, stop)?);
            }
            run.until(stop.deadline, || run.check().and_then(|()| self.make_the_whole(allowed.sites)))?;
        } else {
            self.make_the_whole(allowed.sites)?;
        }
        let enough = enough.map(|total| ((total - formulation.fixed_total) / self.unit) as i128);
        let on_progress = &|total, bound| on_progress(self.in_units(total), self.in_units(bound));
        let tree = Tree { problem, allowed, stop: Stop { enough, ..stop }, run, on_progress };
        let (open, bound) = match &self.whole {
            Some(market) => market.solve(start, &tree)?,
            None => (start, 0.0),
        };
        let found = match in_hand {
            Some(found) if found.open == open && bound <= 0.0 => found,
            Some(found) => run
                .until(stop.shifted(SECONDS_FOR_A_BETTER_PLAN).deadline, || {
                    self.found(open, bound, allowed, stop)
                })?
                .unwrap_or(found),
            None => self.found(open, bound, allowed, stop)?,
        };
        self.last.clone_from(&found.open);
        Ok(found)
    }

    fn go_on_from(&mut self, open: &[bool]) -> Result<()> {
        self.last = open.to_vec();
        Ok(())
    }

    fn in_order(&mut self, changes: &[Change], _: &Service) -> Result<Vec<Priced>> {
        let (today, sites) = (self.setting.problem.today(), &self.setting.formulation.sites);
        let mut is_used = vec![self.whole.is_some(); sites.len()];
        is_used[..self.setting.problem.facility_count()].fill(true);
        changes.iter().flat_map(|change| change.sites()).for_each(|site| is_used[site as usize] = true);
        let used = Vec::from_iter((0..sites.len()).filter(|&site| is_used[site]));
        let market = match &self.whole {
            Some(market) => market,
            None => &self.market(&Vec::from_iter(used.iter().map(|&site| sites[site])))?,
        };
        by_evaluation(today, changes, Order::BestFirst, |open| {
            self.setting.run.check()?;
            Ok(Some(self.in_units(market.lost(&Vec::from_iter(used.iter().map(|&site| open[site]))))))
        })
    }

    fn regrets(&mut self, open: &[bool]) -> Result<FxHashMap<usize, (f64, usize)>> {
        let Setting { formulation, problem, run, .. } = self.setting;
        let sites =
            |is_open: bool| (0..open.len() as u32).filter(move |&site| open[site as usize] == is_open);
        self.make_the_whole(sites(true).count())?;
        let mut regrets = FxHashMap::<usize, (f64, usize)>::default();
        let Some(market) = &self.whole else { return Ok(regrets) };
        let (unused, lost) =
            (Vec::from_iter(sites(false).filter(|&site| problem.is_candidate(site))), market.lost(open));
        for opened in sites(true).filter(|&site| problem.is_candidate(site)) {
            run.check()?;
            let others = market.lost_with_each(sites(true).filter(|&site| site != opened), &unused);
            for (&site, other) in unused.iter().zip(others) {
                let regret = ((other - lost) * self.unit, formulation.sites[opened as usize]);
                regrets
                    .entry(formulation.sites[site as usize])
                    .and_modify(|own| *own = if regret < *own { regret } else { *own })
                    .or_insert(regret);
            }
        }
        Ok(regrets)
    }
}
