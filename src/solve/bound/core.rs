//! The part of a problem on which passes run: the sites that come near being chosen, and the
//! pairs that come near their point's price, in single precision.

use rayon::prelude::*;

use super::certificate::PriceRange;
use super::kernel::Columns;
use super::rows::Rows;
use super::selection::{Choice, Fix};
use crate::solve::costs::UNLIMITED;
use crate::solve::lists::Lists;
use crate::support::error::Result;

const ENTRIES_WORTH_THREADS: usize = 60_000;
const ROWS_PER_PART: usize = 16_384;
/// An entry is held by row and then by column. The room for them is checked every so many rows.
const BYTES_PER_ENTRY: u64 = 16;
const ROWS_PER_CHECK: usize = 256;
/// In one round a price may rise by this share of itself, plus this share of the mean price.
const OWN_RISE: f64 = 0.25;
const COMMON_RISE: f64 = 0.1;

pub struct Core {
    pub choice: Choice,
    columns: Columns,
    demand: Vec<u32>,
    parts: Vec<Rows>,
    /// What the points that are left out pay.
    constant: f64,
    /// The prices being tried, their sum, and how many chosen sites serve each point at them.
    trial: Vec<f32>,
    trial_sum: f64,
    served: Vec<f32>,
    worths: Vec<f64>,
}

/// The direction in which prices will move.
pub struct Heading {
    pub squared_length: f64,
    /// Whether the last pass, too, pointed that way.
    pub is_confirmed: bool,
}

impl Core {
    /// `choice` has only the sites to include.
    pub fn new(
        lists: &Lists,
        fixes: &[Fix],
        choice: Choice,
        prices: &[f32],
        shortfalls: &[f32],
    ) -> Result<Self> {
        let mut column_of = vec![u32::MAX; fixes.len()];
        (0..).zip(&choice.free).for_each(|(column, &site)| column_of[site as usize] = column);
        let (weights, mean_price) = (&lists.problem.weights, mean_price(lists, prices));

        let (mut demand, mut parts, mut entries) = (Vec::new(), Vec::<Rows>::new(), Vec::new());
        let (mut constant, mut starts) = (0.0, vec![0]);
        for (point, &price) in (0..).zip(prices) {
            let (row, weight, price) = (lists.row(point), weights[point as usize] as f64, f64::from(price));
            let horizon = price * (1.0 + OWN_RISE) + mean_price * COMMON_RISE;
            let range = PriceRange::of(row, fixes, horizon);
            let is_settled =
                range.floor == range.ceiling && (range.ceiling < row.cutoff || !lists.cutoff_can_rise(point));
            if weight == 0.0 || is_settled {
                constant += weight * f64::from(range.floor);
                continue;
            }
            for pair in &row.pairs[..range.length] {
                let column = column_of[pair.site as usize];
                if column != u32::MAX && pair.cost < range.ceiling {
                    entries.push((column, (weight * f64::from(pair.cost)) as f32));
                }
            }
            starts.push(entries.len());
            if demand.len() % ROWS_PER_CHECK == 0 {
                lists.run.ensure_room(entries.len() as u64 * BYTES_PER_ENTRY, "The travel costs")?;
            }
            if demand.len() % ROWS_PER_PART == 0 {
                parts.push(Rows::default());
            }
            let part = &mut parts[demand.len() / ROWS_PER_PART];
            let ceiling = if range.ceiling == UNLIMITED { 8.0 * horizon } else { range.upper() };
            part.floors.push((weight * f64::from(range.floor)) as f32);
            part.ceilings.push((weight * ceiling) as f32);
            part.scales.push((weight * (price + mean_price) / 2.0) as f32);
            part.best_prices.push((weight * price.max(f64::from(range.floor)).min(ceiling)) as f32);
            part.shortfalls.push(shortfalls[point as usize]);
            demand.push(point);
        }
        let trial: Vec<f32> = parts.iter().flat_map(|part| &part.best_prices).copied().collect();
        lists.run.ensure_room(entries.len() as u64 * BYTES_PER_ENTRY, "The travel costs")?;
        Ok(Self {
            columns: Columns::new(choice.free.len(), &entries, &starts),
            trial_sum: trial.iter().map(|&price| f64::from(price)).sum(),
            served: vec![0.0; trial.len()],
            worths: vec![0.0; choice.free.len()],
            choice,
            demand,
            parts,
            constant,
            trial,
        })
    }

    /// About what a pass costs, in the measure of [`crate::solve::swaps::Swaps::work`].
    pub fn work_per_pass(&self) -> u64 {
        (self.columns.entry_count() / 2 + 3 * self.trial.len() + 8 * self.worths.len()) as u64
    }

    /// Chooses sites at the trial prices, and returns the bound that those give on the core.
    pub fn evaluate(&mut self, chosen: &mut Vec<u32>, owed: &mut f64) -> f64 {
        let price = |(column, worth): (usize, &mut f64)| *worth = self.columns.worth(column, &self.trial);
        match self.columns.entry_count() > ENTRIES_WORTH_THREADS {
            true => self.worths.par_iter_mut().enumerate().for_each(price),
            false => self.worths.iter_mut().enumerate().for_each(price),
        }
        let selection = self.choice.select(&self.worths);
        let most = selection.most;
        *chosen = selection.blended(owed);
        for &column in chosen.iter() {
            let (rows, costs) = self.columns.column(column as usize);
            for (&row, &cost) in rows.iter().zip(costs) {
                self.served[row as usize] += f32::from(u8::from(self.trial[row as usize] > cost));
            }
        }
        self.constant + self.trial_sum - most
    }

    /// Blends the last pass into the direction, and keeps its prices if they are the best.
    pub fn absorb(&mut self, is_best: bool, blend: f32) -> Heading {
        let parts = self
            .parts
            .par_iter_mut()
            .zip(self.trial.par_chunks(ROWS_PER_PART))
            .zip(self.served.par_chunks_mut(ROWS_PER_PART));
        let sums: Vec<_> = parts
            .map(|((part, trial), served)| part.absorb(is_best.then_some(trial), served, blend))
            .collect();
        Heading {
            squared_length: sums.iter().map(|sum| sum.0).sum(),
            is_confirmed: sums.iter().map(|sum| sum.1).sum::<f64>() >= 0.0,
        }
    }

    /// Sets the trial prices this far from the best ones.
    pub fn step(&mut self, step: f32) {
        let parts = self.parts.par_iter().zip(self.trial.par_chunks_mut(ROWS_PER_PART));
        self.trial_sum = parts.map(|(part, trial)| part.step(step, trial)).collect::<Vec<_>>().iter().sum();
    }

    /// Each demand point, with its best price times its weight, and its shortfall.
    pub fn results(&self) -> impl Iterator<Item = (u32, (&f32, &f32))> {
        self.demand
            .iter()
            .copied()
            .zip(self.parts.iter().flat_map(|part| part.best_prices.iter().zip(&part.shortfalls)))
    }
}

/// By weight, and at least 1, which is all that a trip can cost under coverage.
fn mean_price(lists: &Lists, prices: &[f32]) -> f64 {
    let weighted = || lists.problem.weights.iter().map(|&weight| weight as f64).zip(prices);
    let mean = weighted().map(|(weight, &price)| weight * f64::from(price)).sum::<f64>()
        / weighted().map(|(weight, _)| weight).sum::<f64>();
    mean.max(1.0)
}
