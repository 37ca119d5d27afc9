//! The part of a problem on which passes run: the sites that come near being chosen, and the
//! pairs that come near their point's price, in single precision.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::certificate::PriceRange;
use super::kernel::{Columns, Entries};
use super::rows::{Row, Rows, padded};
use super::selection::{Choice, Fix};
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::UNLIMITED;
use crate::support::error::Result;

const ENTRIES_WORTH_THREADS: usize = 60_000;
/// Points are taken in parts of this many, whatever the number of threads, so that sums repeat.
const POINTS_PER_PART: usize = 2048;
/// In a pass, a thread takes at least so many parts.
const PARTS_WORTH_A_THREAD: usize = 16;
/// An entry is held by row and then by column. The room for them is checked every so many points.
const BYTES_PER_ENTRY: u64 = 16;
const POINTS_PER_CHECK: usize = 256;
/// In one round a price may rise by this share of itself, plus this share of the mean price.
const OWN_RISE: f64 = 0.25;
const COMMON_RISE: f64 = 0.1;

pub struct Core {
    pub choice: Choice,
    columns: Columns,
    parts: Vec<Rows>,
    /// What the points that are left out pay.
    constant: f64,
    /// The prices being tried, their sum, and how many chosen sites serve each point at them.
    /// Each part has a place for all its points, and its rows take the first of those.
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
        let (mean_price, entry_count) = (mean_price(lists, prices), AtomicU64::new(0));
        let cutter = Cutter { lists, fixes, column_of, prices, shortfalls, mean_price, entry_count };
        let starts = (0..prices.len()).into_par_iter().step_by(POINTS_PER_PART);
        let cuts = starts.map(|start| cutter.part(start)).collect::<Result<Vec<_>>>()?;
        let (parts, entries, constants): (Vec<_>, Vec<_>, Vec<_>) = cuts.into_iter().collect();
        let mut core = Self {
            columns: Columns::new(choice.free.len(), &entries),
            trial: vec![0.0; padded(prices.len())],
            trial_sum: 0.0,
            served: vec![0.0; padded(prices.len())],
            worths: vec![0.0; choice.free.len()],
            constant: constants.iter().sum(),
            choice,
            parts,
        };
        core.step(0.0);
        Ok(core)
    }

    /// About what a pass costs, in the measure of [`crate::solve::median::local_search::swaps::Swaps::work`].
    pub fn work_per_pass(&self) -> u64 {
        let rows: usize = self.parts.iter().map(|part| part.demand.len()).sum();
        (self.columns.entry_count() / 2 + 3 * rows + 8 * self.worths.len()) as u64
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
        chosen.iter().for_each(|&column| self.columns.serve(column as usize, &self.trial, &mut self.served));
        self.constant + self.trial_sum - most
    }

    /// Blends the last pass into the direction, and keeps its prices if they are the best.
    pub fn absorb(&mut self, is_best: bool, blend: f32) -> Heading {
        let parts = self
            .parts
            .par_iter_mut()
            .zip(self.trial.par_chunks(POINTS_PER_PART))
            .zip(self.served.par_chunks_mut(POINTS_PER_PART))
            .with_min_len(PARTS_WORTH_A_THREAD);
        let sums: Vec<_> = parts
            .map(|((part, trial), served)| part.absorb(is_best.then_some(trial), served, blend))
            .collect();
        Heading {
            squared_length: sums.iter().map(|sum| sum[0]).sum(),
            is_confirmed: sums.iter().map(|sum| sum[1]).sum::<f64>() >= 0.0,
        }
    }

    /// Sets the trial prices this far from the best ones.
    pub fn step(&mut self, step: f32) {
        let parts = self.parts.par_iter().zip(self.trial.par_chunks_mut(POINTS_PER_PART));
        let parts = parts.with_min_len(PARTS_WORTH_A_THREAD);
        self.trial_sum = parts.map(|(part, trial)| part.step(step, trial)).collect::<Vec<_>>().iter().sum();
    }

    /// Each demand point, with its best price times its weight, and its shortfall.
    pub fn results(&self) -> impl Iterator<Item = (u32, (f32, f32))> {
        self.parts.iter().flat_map(Rows::results)
    }
}

/// Cuts a core out of the lists.
struct Cutter<'a> {
    lists: &'a Lists<'a>,
    fixes: &'a [Fix],
    /// For each site; `u32::MAX` if it is left out.
    column_of: Vec<u32>,
    prices: &'a [f32],
    shortfalls: &'a [f32],
    mean_price: f64,
    entry_count: AtomicU64,
}

impl Cutter<'_> {
    /// The rows of the part that begins at this point, their entries, and what its other points pay.
    fn part(&self, start: usize) -> Result<(Rows, Entries, f64)> {
        let (mut rows, mut entries, mut constant) = (Rows::default(), Entries::from_row(start as u32), 0.0);
        let end = self.prices.len().min(start + POINTS_PER_PART);
        for from in (start..end).step_by(POINTS_PER_CHECK) {
            let before = entries.len();
            for point in from..end.min(from + POINTS_PER_CHECK) {
                constant += self.add(point, &mut rows, &mut entries);
            }
            let more = (entries.len() - before) as u64;
            let bytes = (self.entry_count.fetch_add(more, Relaxed) + more) * BYTES_PER_ENTRY;
            self.lists.run.ensure_room(bytes, "The travel costs")?;
        }
        Ok((rows, entries, constant))
    }

    /// Gives a point a row, or if its price is settled, returns what it pays.
    #[inline]
    fn add(&self, point: usize, rows: &mut Rows, entries: &mut Entries) -> f64 {
        let Self { lists, mean_price, .. } = *self;
        let (row, weight) = (lists.row(point as u32), lists.problem.weights[point] as f64);
        let price = f64::from(self.prices[point]);
        let horizon = price * (1.0 + OWN_RISE) + mean_price * COMMON_RISE;
        let range = PriceRange::of(row, self.fixes, horizon);
        let is_settled = range.floor == range.ceiling
            && (range.ceiling < row.cutoff || !lists.cutoff_can_rise(point as u32));
        if weight == 0.0 || is_settled {
            return weight * f64::from(range.floor);
        }
        entries.push_row(row.pairs[..range.length].iter().filter_map(|pair| {
            let column = self.column_of[pair.site as usize];
            (column != u32::MAX && pair.cost < range.ceiling)
                .then(|| (column, (weight * f64::from(pair.cost)) as f32))
        }));
        let ceiling = if range.ceiling == UNLIMITED { 8.0 * horizon } else { range.upper() };
        let figures = Row {
            floor: (weight * f64::from(range.floor)) as f32,
            ceiling: (weight * ceiling) as f32,
            scale: (weight * (price + mean_price) / 2.0) as f32,
            best_price: (weight * price.max(f64::from(range.floor)).min(ceiling)) as f32,
            shortfall: self.shortfalls[point],
        };
        rows.push(point as u32, figures);
        0.0
    }
}

/// By weight, and at least 1, which is all that a trip can cost under coverage.
fn mean_price(lists: &Lists, prices: &[f32]) -> f64 {
    let weighted = || lists.problem.weights.iter().map(|&weight| weight as f64).zip(prices);
    let mean = weighted().map(|(weight, &price)| weight * f64::from(price)).sum::<f64>()
        / weighted().map(|(weight, _)| weight).sum::<f64>();
    mean.max(1.0)
}
