//! The figures of consecutive demand points in a core, in tiles, so that the compiler uses vector
//! units. Multipliers here are scaled by their weights.

use multiversion::multiversion;

const LANES: usize = 8;
type Lanes = [f32; LANES];

/// One point's figures.
#[derive(Clone, Copy, Default)]
pub struct Row<T = f32> {
    pub floor: T,
    pub ceiling: T,
    /// How far its multiplier moves for a unit of subgradient.
    pub scale: T,
    pub best_multiplier: T,
    /// The running mean of 1 − the number of chosen sites that serve it.
    pub subgradient: T,
}

/// Where a round has left a demand point.
pub struct RowResult {
    pub demand: u32,
    /// Its best multiplier, times its weight.
    pub weighted_multiplier: f32,
    pub subgradient: f32,
}

/// The last tile is filled up with zeros, which add nothing to any sum.
#[derive(Default)]
pub struct Rows {
    tiles: Vec<Row<Lanes>>,
    pub demand: Vec<u32>,
}

impl Rows {
    pub fn push(&mut self, point: u32, row: Row) {
        let (at, lane) = (self.demand.len() / LANES, self.demand.len() % LANES);
        self.tiles.resize(at + 1, Row::default());
        let tile = &mut self.tiles[at];
        (tile.floor[lane], tile.ceiling[lane], tile.scale[lane]) = (row.floor, row.ceiling, row.scale);
        (tile.best_multiplier[lane], tile.subgradient[lane]) = (row.best_multiplier, row.subgradient);
        self.demand.push(point);
    }

    pub fn results(&self) -> impl Iterator<Item = RowResult> {
        let figures =
            self.tiles.iter().flat_map(|tile| tile.best_multiplier.into_iter().zip(tile.subgradient));
        self.demand.iter().copied().zip(figures).map(|(demand, (weighted_multiplier, subgradient))| {
            RowResult { demand, weighted_multiplier, subgradient }
        })
    }

    /// Blends a pass's subgradient into the running mean and clears `served`. Returns the squared
    /// length of the new direction, and its product with this pass's own.
    pub fn absorb(&mut self, better_multipliers: Option<&[f32]>, served: &mut [f32], blend: f32) -> [f64; 2] {
        let better = self.tiles.iter_mut().zip(better_multipliers.unwrap_or_default().as_chunks().0);
        better.for_each(|(tile, multipliers)| tile.best_multiplier = *multipliers);
        absorb(&mut self.tiles, served.as_chunks_mut().0, blend).map(|sums| sums.map(f64::from).iter().sum())
    }

    /// Writes the next multipliers to try, and returns their sum.
    pub fn step(&self, length: f32, trial: &mut [f32]) -> f64 {
        step(&self.tiles, length, trial.as_chunks_mut().0).iter().sum()
    }
}

/// The length of a slice that has a place for each of so many rows, in whole tiles.
pub fn padded(rows: usize) -> usize {
    rows.next_multiple_of(LANES)
}

#[multiversion(targets("x86_64+avx2"))]
fn absorb(tiles: &mut [Row<Lanes>], served: &mut [Lanes], blend: f32) -> [Lanes; 2] {
    let [mut squares, mut products] = [[0.0; LANES]; 2];
    for (tile, served) in tiles.iter_mut().zip(served) {
        let (Row { floor, ceiling, scale, best_multiplier, mut subgradient }, counts) =
            (*tile, std::mem::take(served));
        for lane in 0..LANES {
            let own = 1.0 - counts[lane];
            subgradient[lane] += blend * (own - subgradient[lane]);
            let wanted = scale[lane] * subgradient[lane];
            let rise = if (wanted > 0.0) & (best_multiplier[lane] < ceiling[lane]) { wanted } else { 0.0 };
            let fall = if (wanted < 0.0) & (best_multiplier[lane] > floor[lane]) { wanted } else { 0.0 };
            squares[lane] += (rise + fall) * subgradient[lane];
            products[lane] += (rise + fall) * own;
        }
        tile.subgradient = subgradient;
    }
    [squares, products]
}

#[multiversion(targets("x86_64+avx2"))]
fn step(tiles: &[Row<Lanes>], length: f32, trial: &mut [Lanes]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for (tile, trial) in tiles.iter().zip(trial) {
        *trial = std::array::from_fn(|lane| {
            let multiplier = tile.best_multiplier[lane] + length * tile.scale[lane] * tile.subgradient[lane];
            let multiplier = if multiplier < tile.floor[lane] { tile.floor[lane] } else { multiplier };
            if multiplier > tile.ceiling[lane] { tile.ceiling[lane] } else { multiplier }
        });
        for lane in 0..LANES {
            sums[lane] += f64::from(trial[lane]);
        }
    }
    sums
}
