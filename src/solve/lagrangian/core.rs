//! The core problem, on which passes run: the sites that come near being chosen, and the
//! pairs that come near their point's multiplier, in single precision.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use super::certificate::MultiplierRange;
use super::kernel::{Columns, Entries};
use super::rows::{Row, RowResult, Rows, padded};
use super::subproblem::{Fix, Subproblem};
use super::tuning::{
    CORE_ENTRIES_FOR_THREADS, CORE_PARTS_PER_THREAD, MEAN_MULTIPLIER_RISE, OWN_MULTIPLIER_RISE,
    POINTS_PER_CORE_PART,
};
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::UNLIMITED;
use crate::support::error::Result;

/// An entry is held by row and then by column. The room for them is checked every so many points.
const BYTES_PER_ENTRY: u64 = 16;
const POINTS_PER_CHECK: usize = 256;

pub struct CoreProblem {
    pub subproblem: Subproblem,
    columns: Columns,
    parts: Vec<Rows>,
    /// What the points that are left out pay.
    constant: f64,
    /// The multipliers being tried, their sum, and how many chosen sites serve each point at them.
    /// Each part has a place for all its points, and its rows take the first of those.
    trial: Vec<f32>,
    trial_sum: f64,
    served: Vec<f32>,
    profits: Vec<f64>,
}

/// The direction in which multipliers will move.
pub struct Direction {
    pub squared_length: f64,
    /// Whether the last pass, too, pointed that way.
    pub is_confirmed: bool,
}

impl CoreProblem {
    /// `subproblem` has only the sites to include.
    pub fn new(
        lists: &Lists,
        fixes: &[Fix],
        subproblem: Subproblem,
        multipliers: &[f32],
        subgradients: &[f32],
    ) -> Result<Self> {
        let mut column_of = vec![u32::MAX; fixes.len()];
        (0..).zip(&subproblem.free).for_each(|(column, &site)| column_of[site as usize] = column);
        let (mean_multiplier, entry_count) = (mean_multiplier(lists, multipliers), AtomicU64::new(0));
        let builder =
            CoreBuilder { lists, fixes, column_of, multipliers, subgradients, mean_multiplier, entry_count };
        let starts = (0..multipliers.len()).into_par_iter().step_by(POINTS_PER_CORE_PART);
        let built = starts.map(|start| builder.part(start)).collect::<Result<Vec<_>>>()?;
        let (parts, entries, constants): (Vec<_>, Vec<_>, Vec<_>) =
            built.into_iter().map(|part| (part.rows, part.entries, part.constant)).collect();
        let mut core = Self {
            columns: Columns::new(subproblem.free.len(), &entries),
            trial: vec![0.0; padded(multipliers.len())],
            trial_sum: 0.0,
            served: vec![0.0; padded(multipliers.len())],
            profits: vec![0.0; subproblem.free.len()],
            constant: constants.iter().sum(),
            subproblem,
            parts,
        };
        core.step(0.0);
        Ok(core)
    }

    /// About what a pass costs, in the measure of [`crate::solve::median::local_search::swaps::Swaps::work`].
    pub fn work_per_pass(&self) -> u64 {
        let rows: usize = self.parts.iter().map(|part| part.demand.len()).sum();
        (self.columns.entry_count() / 2 + 3 * rows + 8 * self.profits.len()) as u64
    }

    /// Solves the subproblem at the trial multipliers, and returns the bound that those give on the core.
    pub fn evaluate(&mut self, chosen: &mut Vec<u32>, owed: &mut f64) -> f64 {
        let evaluate =
            |(column, profit): (usize, &mut f64)| *profit = self.columns.profit(column, &self.trial);
        match self.columns.entry_count() > CORE_ENTRIES_FOR_THREADS {
            true => self.profits.par_iter_mut().enumerate().for_each(evaluate),
            false => self.profits.iter_mut().enumerate().for_each(evaluate),
        }
        let selection = self.subproblem.solve(&self.profits);
        let chosen_profit = selection.profit;
        *chosen = selection.blended(owed);
        chosen.iter().for_each(|&column| self.columns.serve(column as usize, &self.trial, &mut self.served));
        self.constant + self.trial_sum - chosen_profit
    }

    /// Blends the last pass into the direction, and keeps its multipliers if they are the best.
    pub fn absorb(&mut self, is_best: bool, blend: f32) -> Direction {
        let parts = self
            .parts
            .par_iter_mut()
            .zip(self.trial.par_chunks(POINTS_PER_CORE_PART))
            .zip(self.served.par_chunks_mut(POINTS_PER_CORE_PART))
            .with_min_len(CORE_PARTS_PER_THREAD);
        let sums: Vec<_> = parts
            .map(|((part, trial), served)| part.absorb(is_best.then_some(trial), served, blend))
            .collect();
        Direction {
            squared_length: sums.iter().map(|sum| sum[0]).sum(),
            is_confirmed: sums.iter().map(|sum| sum[1]).sum::<f64>() >= 0.0,
        }
    }

    /// Sets the trial multipliers this far from the best ones.
    pub fn step(&mut self, step: f32) {
        let parts = self.parts.par_iter().zip(self.trial.par_chunks_mut(POINTS_PER_CORE_PART));
        let parts = parts.with_min_len(CORE_PARTS_PER_THREAD);
        self.trial_sum = parts.map(|(part, trial)| part.step(step, trial)).collect::<Vec<_>>().iter().sum();
    }

    pub fn results(&self) -> impl Iterator<Item = RowResult> {
        self.parts.iter().flat_map(Rows::results)
    }
}

/// The core's share of some consecutive demand points.
struct CorePart {
    rows: Rows,
    entries: Entries,
    /// What the points without a row pay.
    constant: f64,
}

/// Cuts a core out of the lists.
struct CoreBuilder<'a> {
    lists: &'a Lists<'a>,
    fixes: &'a [Fix],
    /// For each site; `u32::MAX` if it is left out.
    column_of: Vec<u32>,
    multipliers: &'a [f32],
    subgradients: &'a [f32],
    mean_multiplier: f64,
    entry_count: AtomicU64,
}

impl CoreBuilder<'_> {
    /// The part that begins at this point.
    fn part(&self, start: usize) -> Result<CorePart> {
        let (mut rows, mut entries, mut constant) = (Rows::default(), Entries::from_row(start as u32), 0.0);
        let end = self.multipliers.len().min(start + POINTS_PER_CORE_PART);
        for from in (start..end).step_by(POINTS_PER_CHECK) {
            let before = entries.len();
            for point in from..end.min(from + POINTS_PER_CHECK) {
                constant += self.add(point, &mut rows, &mut entries);
            }
            let more = (entries.len() - before) as u64;
            let bytes = (self.entry_count.fetch_add(more, Relaxed) + more) * BYTES_PER_ENTRY;
            self.lists.run.ensure_room(bytes, "The travel costs")?;
        }
        Ok(CorePart { rows, entries, constant })
    }

    /// Gives a point a row, or if its multiplier cannot move, returns what it pays.
    #[inline]
    fn add(&self, point: usize, rows: &mut Rows, entries: &mut Entries) -> f64 {
        let Self { lists, mean_multiplier, .. } = *self;
        let (row, weight) = (lists.row(point as u32), lists.problem.weights[point] as f64);
        let multiplier = f64::from(self.multipliers[point]);
        let horizon = multiplier * (1.0 + OWN_MULTIPLIER_RISE) + mean_multiplier * MEAN_MULTIPLIER_RISE;
        let range = MultiplierRange::of(row, self.fixes, horizon);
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
            scale: (weight * (multiplier + mean_multiplier) / 2.0) as f32,
            best_multiplier: (weight * multiplier.max(f64::from(range.floor)).min(ceiling)) as f32,
            subgradient: self.subgradients[point],
        };
        rows.push(point as u32, figures);
        0.0
    }
}

/// By weight, and at least 1, which is all that a trip can cost under coverage.
fn mean_multiplier(lists: &Lists, multipliers: &[f32]) -> f64 {
    let weighted = || lists.problem.weights.iter().map(|&weight| weight as f64).zip(multipliers);
    let mean = weighted().map(|(weight, &multiplier)| weight * f64::from(multiplier)).sum::<f64>()
        / weighted().map(|(weight, _)| weight).sum::<f64>();
    mean.max(1.0)
}
