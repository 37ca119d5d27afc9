//! The figures of consecutive demand points in a core, in tiles, so that the compiler uses vector
//! units. Prices here are multiplied by their weights.

use multiversion::multiversion;

const LANES: usize = 8;
type Lanes = [f32; LANES];

/// One point's figures.
#[derive(Clone, Copy, Default)]
pub struct Row<T = f32> {
    pub floor: T,
    pub ceiling: T,
    /// How far its price moves for a unit of shortfall.
    pub scale: T,
    pub best_price: T,
    /// The running mean of 1 − the number of chosen sites that serve it.
    pub shortfall: T,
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
        (tile.best_price[lane], tile.shortfall[lane]) = (row.best_price, row.shortfall);
        self.demand.push(point);
    }

    /// Each demand point, with its best price and its shortfall.
    pub fn results(&self) -> impl Iterator<Item = (u32, (f32, f32))> {
        let figures = self.tiles.iter().flat_map(|tile| tile.best_price.into_iter().zip(tile.shortfall));
        self.demand.iter().copied().zip(figures)
    }

    /// Blends a pass's shortfalls into the running ones and clears `served`. Returns the squared
    /// length of the new direction, and its product with this pass's own.
    pub fn absorb(&mut self, better_prices: Option<&[f32]>, served: &mut [f32], blend: f32) -> [f64; 2] {
        let better = self.tiles.iter_mut().zip(better_prices.unwrap_or_default().as_chunks().0);
        better.for_each(|(tile, prices)| tile.best_price = *prices);
        absorb(&mut self.tiles, served.as_chunks_mut().0, blend).map(|sums| sums.map(f64::from).iter().sum())
    }

    /// Writes the next prices to try, and returns their sum.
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
        let (Row { floor, ceiling, scale, best_price, mut shortfall }, counts) =
            (*tile, std::mem::take(served));
        for lane in 0..LANES {
            let own = 1.0 - counts[lane];
            shortfall[lane] += blend * (own - shortfall[lane]);
            let wanted = scale[lane] * shortfall[lane];
            let rise = if (wanted > 0.0) & (best_price[lane] < ceiling[lane]) { wanted } else { 0.0 };
            let fall = if (wanted < 0.0) & (best_price[lane] > floor[lane]) { wanted } else { 0.0 };
            squares[lane] += (rise + fall) * shortfall[lane];
            products[lane] += (rise + fall) * own;
        }
        tile.shortfall = shortfall;
    }
    [squares, products]
}

#[multiversion(targets("x86_64+avx2"))]
fn step(tiles: &[Row<Lanes>], length: f32, trial: &mut [Lanes]) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for (tile, trial) in tiles.iter().zip(trial) {
        *trial = std::array::from_fn(|lane| {
            let price = tile.best_price[lane] + length * tile.scale[lane] * tile.shortfall[lane];
            let price = if price < tile.floor[lane] { tile.floor[lane] } else { price };
            if price > tile.ceiling[lane] { tile.ceiling[lane] } else { price }
        });
        for lane in 0..LANES {
            sums[lane] += f64::from(trial[lane]);
        }
    }
    sums
}
