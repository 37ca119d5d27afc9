//! The innermost loop of the bound: one site's profit at the current multipliers.

use crate::support::floats::surplus;

const LANES: usize = 8;

/// One column of costs for each site, each times its weight.
pub struct Columns {
    starts: Vec<usize>,
    rows: Vec<u32>,
    costs: Vec<f32>,
}

/// The columns and costs of some consecutive rows.
pub struct Entries {
    first_row: u32,
    entries: Vec<(u32, f32)>,
    starts: Vec<usize>,
}

impl Entries {
    pub fn from_row(first_row: u32) -> Self {
        Self { first_row, entries: Vec::new(), starts: vec![0] }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn push_row(&mut self, entries: impl Iterator<Item = (u32, f32)>) {
        entries.for_each(|entry| self.entries.push(entry));
        self.starts.push(self.entries.len());
    }
}

impl Columns {
    pub fn new(column_count: usize, parts: &[Entries]) -> Self {
        let mut starts = vec![0; column_count + 1];
        parts.iter().flat_map(|part| &part.entries).for_each(|&(column, _)| starts[column as usize + 1] += 1);
        for column in 0..column_count {
            starts[column + 1] += starts[column];
        }
        let (mut rows, mut costs) = (vec![0; starts[column_count]], vec![0.0; starts[column_count]]);
        let mut next = starts.clone();
        for part in parts {
            for (row, ends) in (part.first_row..).zip(part.starts.windows(2)) {
                for &(column, cost) in &part.entries[ends[0]..ends[1]] {
                    let at = &mut next[column as usize];
                    (rows[*at], costs[*at]) = (row, cost);
                    *at += 1;
                }
            }
        }
        Self { starts, rows, costs }
    }

    pub fn entry_count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    fn column(&self, column: usize) -> (&[u32], &[f32]) {
        let range = self.starts[column]..self.starts[column + 1];
        (&self.rows[range.clone()], &self.costs[range])
    }

    /// Counts a column once for each row that it costs less than its multiplier.
    #[inline]
    pub fn serve(&self, column: usize, multipliers: &[f32], served: &mut [f32]) {
        let ((rows, costs), served) = (self.column(column), &mut served[..multipliers.len()]);
        for (&row, &cost) in rows.iter().zip(costs) {
            served[row as usize] += f32::from(u8::from(multipliers[row as usize] > cost));
        }
    }

    /// Σ max(0, multiplier − cost) down a column, in a fixed order, so every processor gives the same bits.
    /// Memory is the limit here: AVX2 gathers measure no faster.
    #[inline]
    pub fn profit(&self, column: usize, multipliers: &[f32]) -> f64 {
        let (rows, costs) = self.column(column);
        let ((row_blocks, last_rows), (cost_blocks, last_costs)) = (rows.as_chunks(), costs.as_chunks());
        let lanes = sum_blocks(row_blocks, cost_blocks, multipliers);
        let rest: f32 = last_rows
            .iter()
            .zip(last_costs)
            .map(|(&row, cost)| surplus(multipliers[row as usize], *cost))
            .sum();
        f64::from(lanes.iter().sum::<f32>() + rest)
    }
}

#[inline]
fn sum_blocks(rows: &[[u32; LANES]], costs: &[[f32; LANES]], multipliers: &[f32]) -> [f32; LANES] {
    let mut sums = [0.0; LANES];
    for (rows, costs) in rows.iter().zip(costs) {
        for lane in 0..LANES {
            sums[lane] += surplus(multipliers[rows[lane] as usize], costs[lane]);
        }
    }
    sums
}
