//! The objective share.

use rustc_hash::FxHashMap;

use super::engine::{Engine, Found, Setting};
use crate::answer::{Order, Priced, Proof, Service, by_evaluation};
use crate::solve::{Change, Decay, Market, Stop, Tree};
use crate::study::{BYTES_PER_PULL, Changes, PULLS_IN_WORDS};
use crate::support::error::Result;
use crate::support::run::{Held, Run};

/// The solver's weights sum to this, so that a whole total is fine enough to stop at.
const ALL_WEIGHT: f64 = (1u64 << 50) as f64;
/// The search has so many figures for each point, and one more for each open site.
const WORKING_COLUMNS: usize = 24;

pub struct MarketShare<'a> {
    setting: Setting<'a>,
    decay: Decay,
    market: Market,
    /// What 1 of its weights stands for.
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
    pub fn new(setting: Setting<'a>, decay: Decay, start: Vec<bool>, site_count: usize) -> Result<Self> {
        let mut market = setting.formulation.study.market(&setting.formulation.sites, decay, setting.run)?;
        let unit = market.weights.iter().sum::<f64>().max(f64::MIN_POSITIVE) / ALL_WEIGHT;
        market.weights.iter_mut().for_each(|weight| *weight /= unit);
        let open = site_count.max(setting.problem.facility_count());
        let _memory = hold_a_market(market.weights.len(), start.len(), open, setting.run)?;
        Ok(Self { setting, decay, market, unit, last: start, _memory })
    }

    fn in_units(&self, lost: f64) -> f64 {
        lost * self.unit + self.setting.formulation.fixed_total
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
        let (allowed, enough) = (
            formulation.allowed(changes),
            enough.map(|total| ((total - formulation.fixed_total) / self.unit) as i128),
        );
        let on_progress = &|total, bound| on_progress(self.in_units(total), self.in_units(bound));
        let start = self.setting.start(&self.last, allowed, stop)?;
        let (open, bound) = self
            .market
            .solve(start, &Tree { problem, allowed, stop: Stop { enough, ..stop }, run, on_progress })?;
        let proof = Some(Proof::of(self.in_units(bound), [bound, self.market.lost(&open)], stop.gap));
        self.last.clone_from(&open);
        let service = self.setting.by_nearest(&open, &self.setting.nearest(&open)?).shared(
            formulation.study,
            self.decay,
            run,
        )?;
        Ok(Found { open, service, proof })
    }

    fn go_on_from(&mut self, open: &[bool]) -> Result<()> {
        self.last = open.to_vec();
        Ok(())
    }

    fn in_order(&mut self, changes: &[Change], _: &Service) -> Result<Vec<Priced>> {
        by_evaluation(self.setting.problem.today(), changes, Order::BestFirst, |open| {
            Ok(Some(self.in_units(self.market.lost(open))))
        })
    }

    fn regrets(&mut self, open: &[bool]) -> Result<FxHashMap<usize, (f64, usize)>> {
        let Setting { formulation, problem, run, .. } = self.setting;
        let sites =
            |is_open: bool| (0..open.len() as u32).filter(move |&site| open[site as usize] == is_open);
        let (unused, lost) =
            (Vec::from_iter(sites(false).filter(|&site| problem.is_candidate(site))), self.market.lost(open));
        let mut regrets = FxHashMap::<usize, (f64, usize)>::default();
        for opened in sites(true).filter(|&site| problem.is_candidate(site)) {
            run.check()?;
            for (&site, other) in unused
                .iter()
                .zip(self.market.lost_with_each(sites(true).filter(|&site| site != opened), &unused))
            {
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
