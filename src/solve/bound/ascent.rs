//! Looks for prices that prove a high bound, with the volume algorithm (Barahona and Anbil).
//!
//! It works in single precision on a core: the sites that come near being chosen, and the pairs
//! that come near their point's price. Nothing here is trusted; a certificate checks the result.

use rayon::prelude::*;

use super::certificate::{Certificate, PriceRange};
use super::kernel::Columns;
use super::selection::{Choice, Fix};
use crate::solve::costs::UNLIMITED;
use crate::solve::lists::Lists;
use crate::solve::tune;

const ENTRIES_WORTH_THREADS: usize = 60_000;
const ROWS_PER_PART: usize = 16_384;

/// What carries over from one round of passes to the next.
pub struct Ascent {
    /// For each demand point, the running mean of 1 − the number of chosen sites that serve it.
    shortfalls: Vec<f32>,
    /// For each site, the running share of passes that chose it.
    pub shares: Vec<f32>,
    /// For each site, how near it has lately come to being chosen; 1 is chosen.
    closeness: Vec<f32>,
    least_closeness: f32,
    step_factor: f64,
    passes_made: u32,
    passes_without_gain: u32,
}

/// What a round of passes came to.
pub struct Round {
    /// The points whose prices are held down by the end of their lists.
    pub held_down: Vec<u32>,
    /// The bound on the core alone. The true one may be lower.
    pub promise: f64,
    pub work: u64,
}

/// The part of the problem on which passes run. Prices here are multiplied by their weights.
struct Core {
    choice: Choice,
    columns: Columns,
    demand: Vec<u32>,
    rows: Vec<Rows>,
    /// The prices of the points that are left out, summed.
    constant: f64,
}

/// The figures of consecutive core rows, one array each, so that the compiler uses vector units.
#[derive(Default)]
struct Rows {
    floors: Vec<f32>,
    ceilings: Vec<f32>,
    /// How far a price moves for a unit of shortfall.
    scales: Vec<f32>,
    best_prices: Vec<f32>,
    shortfalls: Vec<f32>,
}

impl Ascent {
    pub fn new(demand_count: usize, site_count: usize, step_factor: f64) -> Self {
        Self {
            shortfalls: vec![0.0; demand_count],
            shares: vec![0.0; site_count],
            closeness: vec![0.0; site_count],
            least_closeness: tune("NEAR", 0.5) as f32,
            step_factor,
            passes_made: 0,
            passes_without_gain: 0,
        }
    }

    /// Lets more sites into later cores, after one promised a bound that the other sites undid.
    pub fn widen_core(&mut self) {
        self.least_closeness *= tune("WIDEN", 0.7) as f32;
    }

    /// Whether the steps have grown so short that little more will come of them.
    pub fn has_settled(&self) -> bool {
        self.step_factor < tune("SETTLED", 0.003)
    }

    /// The free sites that are worth a place in the core.
    pub fn contenders(&mut self, choice: &Choice, certificate: &Certificate) -> Vec<bool> {
        let mut contends = vec![false; self.shares.len()];
        let (decay, near) = (tune("DECAY", 0.8) as f32, self.least_closeness);
        for (at, &site) in choice.free.iter().enumerate() {
            let (worth, rival) = (certificate.worths[at], certificate.rival_worths[at]);
            let now = if certificate.is_chosen[at] || worth >= rival { 1.0 } else { worth / rival };
            let closeness = &mut self.closeness[site as usize];
            *closeness = (*closeness * decay).max(now as f32);
            contends[site as usize] = *closeness >= near;
        }
        contends
    }

    /// Makes up to `passes` passes with steps aimed at `target`, stopping once above `enough`.
    pub fn climb(&mut self, lists: &Lists, branch: Branch, prices: &mut [f32], aim: Aim) -> Round {
        let mut core = self.core(lists, &branch, prices);
        let mut trial: Vec<f32> = core.rows.iter().flat_map(|rows| &rows.best_prices).copied().collect();
        let mut served = vec![0f32; trial.len()];
        let mut price_sum: f64 = trial.iter().map(|&price| f64::from(price)).sum();
        let mut worths = vec![0.0; core.choice.free.len()];
        let mut shares: Vec<f32> = core.choice.free.iter().map(|&site| self.shares[site as usize]).collect();
        let mut chosen = Vec::new();
        let mut best = f64::NEG_INFINITY;
        let work_per_pass = (core.columns.entry_count() / 2 + 3 * trial.len() + 8 * worths.len()) as u64;
        let mut work = 10 * work_per_pass;
        let (alpha, up, down, patience) =
            (tune("ALPHA", 0.1) as f32, tune("UP", 1.1), tune("DOWN", 0.66), tune("PAT", 10.0) as u32);

        for _ in 0..aim.passes {
            let price_worth =
                |(column, worth): (usize, &mut f64)| *worth = core.columns.worth(column, &trial);
            match core.columns.entry_count() > ENTRIES_WORTH_THREADS {
                true => worths.par_iter_mut().enumerate().for_each(price_worth),
                false => worths.iter_mut().enumerate().for_each(price_worth),
            }
            core.choice.choose(&worths, &mut chosen);
            let value = core.constant + price_sum - chosen.iter().map(|&at| worths[at as usize]).sum::<f64>();
            self.passes_made += 1;
            let blend = alpha.max(1.0 / self.passes_made as f32);
            shares.iter_mut().for_each(|share| *share *= 1.0 - blend);
            for &at in &chosen {
                shares[at as usize] += blend;
                let (rows, costs) = core.columns.column(at as usize);
                for (&row, &cost) in rows.iter().zip(costs) {
                    served[row as usize] += f32::from(u8::from(trial[row as usize] > cost));
                }
            }

            let is_better = value > best;
            let parts = core
                .rows
                .par_iter_mut()
                .zip(trial.par_chunks(ROWS_PER_PART))
                .zip(served.par_chunks_mut(ROWS_PER_PART));
            let sums: Vec<_> = parts
                .map(|((rows, trial), served)| rows.absorb(is_better.then_some(trial), served, blend))
                .collect();
            let (length, agreement) =
                sums.iter().fold((0.0, 0.0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
            if is_better {
                if best.is_finite() {
                    self.passes_without_gain = 0;
                    if agreement >= 0.0 {
                        self.step_factor = (self.step_factor * up).min(2.0);
                    }
                }
                best = value;
            } else {
                self.passes_without_gain += 1;
                if self.passes_without_gain >= patience {
                    self.passes_without_gain = 0;
                    self.step_factor *= down;
                }
            }
            work += work_per_pass;
            if best >= aim.enough || length <= 0.0 || (aim.must_stop)() {
                break;
            }
            let step = (self.step_factor * (aim.target - best) / length).min(tune("MAXSTEP", 1.0)) as f32;
            let parts = core.rows.par_iter().zip(trial.par_chunks_mut(ROWS_PER_PART));
            price_sum = parts.map(|(rows, trial)| rows.step(step, trial)).collect::<Vec<_>>().iter().sum();
        }

        self.shares.fill(0.0);
        core.choice.free.iter().zip(shares).for_each(|(&site, share)| self.shares[site as usize] = share);
        let mut held_down = Vec::new();
        for (rows, demand) in core.rows.iter().zip(core.demand.chunks(ROWS_PER_PART)) {
            for (at, &demand) in demand.iter().enumerate() {
                let weight = lists.problem.weights[demand as usize] as f32;
                prices[demand as usize] = rows.best_prices[at] / weight;
                self.shortfalls[demand as usize] = rows.shortfalls[at];
                let is_at_cutoff = rows.best_prices[at] >= lists.row(demand).cutoff as f32 * weight * 0.999;
                if is_at_cutoff
                    && rows.shortfalls[at] > tune("HELD", 0.05) as f32
                    && lists.cutoff_can_rise(demand)
                {
                    held_down.push(demand);
                }
            }
        }
        Round { held_down, promise: best, work }
    }

    fn core(&self, lists: &Lists, branch: &Branch, prices: &[f32]) -> Core {
        let choice = branch.choice.narrowed(|at| branch.contends[branch.choice.free[at] as usize]);
        let mut column_of = vec![u32::MAX; branch.fixes.len()];
        (0..).zip(&choice.free).for_each(|(column, &site)| column_of[site as usize] = column);
        let weights = &lists.problem.weights;
        let weight_sum: f64 = weights.iter().map(|&weight| weight as f64).sum();
        let mean_price =
            weights.iter().zip(prices).map(|(&weight, &price)| weight as f64 * f64::from(price)).sum::<f64>()
                / weight_sum;
        let mean_price = if lists.problem.covered_within.is_some() { 1.0 } else { mean_price.max(1.0) };
        let (reach, mix, slack) = (tune("REACH", 1.25), tune("MIX", 0.5), tune("SLACK", 0.1));

        let (mut demand, mut rows, mut entries) = (Vec::new(), Vec::<Rows>::new(), Vec::new());
        let mut constant = 0.0;
        for (point, &price) in (0..).zip(prices) {
            let (row, weight, price) = (lists.row(point), weights[point as usize] as f64, f64::from(price));
            let horizon = price * reach + mean_price * slack;
            let range = PriceRange::of(row, branch.fixes, horizon);
            let is_settled =
                range.floor == range.ceiling && (range.ceiling < row.cutoff || !lists.cutoff_can_rise(point));
            if weight == 0.0 || is_settled {
                constant += weight * f64::from(range.floor);
                continue;
            }
            for pair in &row.pairs[..range.length] {
                let column = column_of[pair.site as usize];
                if column != u32::MAX && pair.cost < range.ceiling {
                    entries.push((column, demand.len() as u32, (weight * f64::from(pair.cost)) as f32));
                }
            }
            if demand.len() % ROWS_PER_PART == 0 {
                rows.push(Rows::default());
            }
            let part = &mut rows[demand.len() / ROWS_PER_PART];
            let ceiling = if range.ceiling == UNLIMITED { 8.0 * horizon } else { range.upper() };
            part.floors.push((weight * f64::from(range.floor)) as f32);
            part.ceilings.push((weight * ceiling) as f32);
            part.scales.push((weight * (mix * price + (1.0 - mix) * mean_price)) as f32);
            part.best_prices.push((weight * price.max(f64::from(range.floor)).min(ceiling)) as f32);
            part.shortfalls.push(self.shortfalls[point as usize]);
            demand.push(point);
        }
        let columns = Columns::new(choice.free.len(), entries.iter().copied());
        Core { choice, columns, demand, rows, constant }
    }
}

/// A branch of the search, as the ascent sees it.
pub struct Branch<'a> {
    pub fixes: &'a [Fix],
    pub choice: &'a Choice,
    pub contends: &'a [bool],
}

pub struct Aim<'a> {
    pub passes: u32,
    /// The steps are as long as would reach this.
    pub target: f64,
    pub enough: f64,
    pub must_stop: &'a dyn Fn() -> bool,
}

impl Rows {
    /// Blends a pass's shortfalls into the running ones and clears `served`. Returns the squared
    /// length of the new direction, and its product with this pass's own.
    fn absorb(&mut self, better_prices: Option<&[f32]>, served: &mut [f32], blend: f32) -> (f64, f64) {
        if let Some(prices) = better_prices {
            self.best_prices.copy_from_slice(prices);
        }
        let count = served.len();
        let (prices, floors, ceilings) =
            (&self.best_prices[..count], &self.floors[..count], &self.ceilings[..count]);
        let (shortfalls, scales) = (&mut self.shortfalls[..count], &self.scales[..count]);
        for at in 0..count {
            served[at] = 1.0 - served[at];
            shortfalls[at] += blend * (served[at] - shortfalls[at]);
        }
        let free_move = |at: usize| {
            let is_stuck = (shortfalls[at] > 0.0) & (prices[at] >= ceilings[at])
                | (shortfalls[at] < 0.0) & (prices[at] <= floors[at]);
            if is_stuck { 0.0 } else { scales[at] * shortfalls[at] }
        };
        let sums = (
            sum_in_lanes(count, |at| free_move(at) * shortfalls[at]),
            sum_in_lanes(count, |at| free_move(at) * served[at]),
        );
        served.fill(0.0);
        sums
    }

    /// Writes the next prices to try, and returns their sum.
    fn step(&self, step: f32, trial: &mut [f32]) -> f64 {
        let count = trial.len();
        let (prices, floors, ceilings) =
            (&self.best_prices[..count], &self.floors[..count], &self.ceilings[..count]);
        let (shortfalls, scales) = (&self.shortfalls[..count], &self.scales[..count]);
        for at in 0..count {
            let price = prices[at] + step * scales[at] * shortfalls[at];
            let price = if price < floors[at] { floors[at] } else { price };
            trial[at] = if price > ceilings[at] { ceilings[at] } else { price };
        }
        sum_in_lanes(count, |at| trial[at])
    }
}

/// Adds in eight independent sums, which a processor works on at once.
#[inline(always)]
fn sum_in_lanes(count: usize, term: impl Fn(usize) -> f32) -> f64 {
    let mut sums = [0f64; 8];
    let whole = count / 8 * 8;
    for start in (0..whole).step_by(8) {
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += f64::from(term(start + lane));
        }
    }
    sums.iter().sum::<f64>() + (whole..count).map(|at| f64::from(term(at))).sum::<f64>()
}
