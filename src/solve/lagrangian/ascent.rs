//! Looks for prices that prove a high bound, with the volume algorithm (Barahona and Anbil).
//! Nothing here is trusted: a certificate checks the result.

use super::certificate::Certificate;
use super::core::Core;
use super::selection::{Choice, Fix};
use crate::solve::costs::lists::Lists;
use crate::support::error::Result;

const PASSES_PER_ROUND: u32 = 30;
/// Building a core costs about this many passes.
const PASSES_PER_CORE: u64 = 10;
/// A new pass's share in the running means: at first, and at least.
const FIRST_BLEND: f32 = 0.1;
const LEAST_BLEND: f32 = 0.005;
/// The share of the way to the target that a step aims to go: at first, and when it is too short to matter.
const FIRST_STEP_SHARE: f64 = 0.1;
const SETTLED_STEP_SHARE: f64 = 0.003;
const STEP_GROWTH: f64 = 1.05;
const STEP_SHRINKAGE: f64 = 0.66;
/// A site is in the core while it has lately had this share of the worth needed to be chosen.
const FIRST_CLOSENESS: f32 = 0.5;
const CLOSENESS_DECAY: f32 = 0.8;
/// A point at the end of its list gets a longer one if it goes unserved in this share of passes.
const SHORTFALL_TO_GROW: f32 = 0.05;

/// What carries over from one round of passes to the next.
pub struct Ascent {
    /// For each demand point.
    shortfalls: Vec<f32>,
    /// For each site, the running share of passes that chose it.
    pub shares: Vec<f32>,
    /// For each site, how near it has lately come to being chosen; 1 is chosen.
    closeness: Vec<f32>,
    least_closeness: f32,
    blend: f32,
    step_share: f64,
    passes_made: u32,
    /// How far the choices have fallen short of spending the budget.
    owed: f64,
    passes_without_gain: u32,
    /// The bound that the last round reached on its core alone.
    promise: f64,
}

pub struct Aim<'a> {
    /// Steps are as long as would reach this.
    pub target: f64,
    /// The round ends once the bound is this high.
    pub enough: f64,
    pub must_stop: &'a dyn Fn() -> bool,
}

/// What a round of passes came to.
pub struct Round {
    /// The points whose prices are held down by the end of their lists.
    pub held_down: Vec<u32>,
    pub work: u64,
}

impl Ascent {
    pub fn new(demand_count: usize, site_count: usize) -> Self {
        Self {
            shortfalls: vec![0.0; demand_count],
            shares: vec![0.0; site_count],
            closeness: vec![0.0; site_count],
            least_closeness: FIRST_CLOSENESS,
            blend: FIRST_BLEND,
            step_share: FIRST_STEP_SHARE,
            passes_made: 0,
            owed: 0.0,
            passes_without_gain: 0,
            promise: f64::NEG_INFINITY,
        }
    }

    /// Learns from the certificate of the last round's prices. `highest` is the best before it,
    /// and `aim` the bound that is wanted.
    pub fn review(&mut self, choice: &Choice, certificate: &Certificate, highest: f64, aim: f64) {
        // Sites outside the core undid much of what it promised, so more must be let in.
        if self.promise - certificate.bound > (self.promise - highest).abs() / 2.0 + 1e-5 * self.promise.abs()
        {
            self.least_closeness *= 0.7;
        }
        let (gain, gap) = (certificate.bound - highest, aim - certificate.bound.max(highest));
        // Where few sites are chosen among many alike, only a longer mean shows the way up.
        if gain < 0.2 * gap {
            self.blend = (self.blend / 2.0).max(LEAST_BLEND);
        }
        // A whole round with next to no gain has been overshooting.
        if gain < 0.02 * gap {
            self.step_share /= 2.0;
        }
        for (at, &site) in choice.free.iter().enumerate() {
            let (worth, rival) = (certificate.worths[at], certificate.worths[at] + certificate.reversals[at]);
            let now = if certificate.is_chosen[at] || worth >= rival { 1.0 } else { worth / rival };
            let closeness = &mut self.closeness[site as usize];
            *closeness = (*closeness * CLOSENESS_DECAY).max(now as f32);
        }
    }

    /// Whether the steps have grown so short that little more will come of them.
    pub fn has_settled(&self) -> bool {
        self.step_share < SETTLED_STEP_SHARE
    }

    /// Makes a round of passes, and leaves the best prices in `prices`.
    pub fn climb(
        &mut self,
        lists: &Lists,
        fixes: &[Fix],
        choice: &Choice,
        prices: &mut [f32],
        aim: Aim,
    ) -> Result<Round> {
        let contenders =
            choice.narrowed(|at| self.closeness[choice.free[at] as usize] >= self.least_closeness);
        let mut core = Core::new(lists, fixes, contenders, prices, &self.shortfalls)?;
        let mut shares: Vec<f32> = core.choice.free.iter().map(|&site| self.shares[site as usize]).collect();
        let (mut chosen, mut passes) = (Vec::new(), PASSES_PER_CORE);
        self.promise = f64::NEG_INFINITY;
        for _ in 0..PASSES_PER_ROUND {
            let value = core.evaluate(&mut chosen, &mut self.owed);
            (passes, self.passes_made) = (passes + 1, self.passes_made + 1);
            let blend = self.blend.max(1.0 / self.passes_made as f32);
            shares.iter_mut().for_each(|share| *share *= 1.0 - blend);
            chosen.iter().for_each(|&at| shares[at as usize] += blend);
            let heading = core.absorb(value > self.promise, blend);
            if self.promise.is_finite() {
                self.adapt_step(value > self.promise, heading.is_confirmed);
            }
            self.promise = self.promise.max(value);
            if self.promise >= aim.enough || heading.squared_length <= 0.0 || (aim.must_stop)() {
                break;
            }
            core.step(
                (self.step_share * (aim.target - self.promise) / heading.squared_length).min(1.0) as f32
            );
        }

        self.shares.fill(0.0);
        core.choice.free.iter().zip(shares).for_each(|(&site, share)| self.shares[site as usize] = share);
        let mut held_down = Vec::new();
        for (demand, (weighted_price, shortfall)) in core.results() {
            let price = weighted_price / lists.problem.weights[demand as usize] as f32;
            (prices[demand as usize], self.shortfalls[demand as usize]) = (price, shortfall);
            if shortfall > SHORTFALL_TO_GROW
                && price >= 0.999 * lists.row(demand).cutoff as f32
                && lists.cutoff_can_rise(demand)
            {
                held_down.push(demand);
            }
        }
        Ok(Round { held_down, work: passes * core.work_per_pass() })
    }

    fn adapt_step(&mut self, has_gained: bool, is_confirmed: bool) {
        self.passes_without_gain = if has_gained { 0 } else { self.passes_without_gain + 1 };
        if has_gained && is_confirmed {
            self.step_share = (self.step_share * STEP_GROWTH).min(2.0);
        }
        // By now the running direction has had time to turn, so the step is what is wrong.
        if self.passes_without_gain >= PASSES_PER_ROUND.min((0.5 / self.blend) as u32) {
            self.passes_without_gain = 0;
            self.step_share *= STEP_SHRINKAGE;
        }
    }
}
