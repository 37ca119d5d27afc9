//! Gaussian kernel density at the centres of a grid that exists only near the samples.
//!
//! Cells are squares half a bandwidth wide, and a kernel is cut off four bandwidths out, where it
//! has fallen to 0.03% of its height.

use rustc_hash::FxHashMap;

use super::fix::Sample;

pub const CELLS_PER_BANDWIDTH: f64 = 2.0;
/// How many cells a kernel reaches to each side.
pub const REACH: i32 = 8;
const WIDTH: usize = 2 * REACH as usize + 1;
/// The grid is stored in square tiles of this many cells a side.
const TILE: usize = 16;

pub type Cell = [i32; 2];

pub struct Grid {
    pub cell_m: f64,
    tile_at: FxHashMap<Cell, usize>,
    tiles: Vec<(Cell, [[f32; TILE]; TILE])>,
}

impl Grid {
    /// Sorts the samples by cell.
    pub fn of(samples: &mut [Sample], bandwidth_m: f64) -> Self {
        let mut grid = Self {
            cell_m: bandwidth_m / CELLS_PER_BANDWIDTH,
            tile_at: FxHashMap::default(),
            tiles: Vec::new(),
        };
        let cell_m = grid.cell_m;
        samples.sort_by_cached_key(|sample| cell_of(sample.xy, cell_m));
        for in_cell in samples.chunk_by(|a, b| cell_of(a.xy, cell_m) == cell_of(b.xy, cell_m)) {
            let cell = cell_of(in_cell[0].xy, cell_m);
            let mut patch = [[0f32; WIDTH]; WIDTH];
            for sample in in_cell {
                let [across, along] =
                    [0, 1].map(|axis| kernel((sample.xy[axis] / cell_m - f64::from(cell[axis])) as f32));
                for (row, height) in patch.iter_mut().zip(along) {
                    let height = height * sample.weight as f32;
                    row.iter_mut().zip(across).for_each(|(density, factor)| *density += height * factor);
                }
            }
            grid.add([cell[0] - REACH, cell[1] - REACH], &patch);
        }
        grid
    }

    /// A patch always lies on two tiles each way.
    fn add(&mut self, corner: Cell, patch: &[[f32; WIDTH]; WIDTH]) {
        let (first_tile, [x, y]) = split(corner);
        for (tile_x, columns, from_x) in [(0, x..TILE, 0), (1, 0..x + 1, TILE - x)] {
            for (tile_y, rows, from_y) in [(0, y..TILE, 0), (1, 0..y + 1, TILE - y)] {
                let key = [first_tile[0] + tile_x, first_tile[1] + tile_y];
                let at = *self.tile_at.entry(key).or_insert_with(|| {
                    self.tiles.push((key, [[0.0; TILE]; TILE]));
                    self.tiles.len() - 1
                });
                for (row, added) in self.tiles[at].1[rows].iter_mut().zip(&patch[from_y..]) {
                    row[columns.clone()]
                        .iter_mut()
                        .zip(&added[from_x..])
                        .for_each(|(density, more)| *density += more);
                }
            }
        }
    }

    pub fn cell_of(&self, xy: [f64; 2]) -> Cell {
        cell_of(xy, self.cell_m)
    }

    /// The cells whose density is above `least`, in no useful order.
    pub fn cells_above(&self, least: f32) -> Vec<(Cell, f32)> {
        let mut cells = Vec::new();
        for (tile, rows) in &self.tiles {
            for (y, row) in (tile[1] * TILE as i32..).zip(rows) {
                let dense = (tile[0] * TILE as i32..).zip(row).filter(|(_, density)| **density > least);
                cells.extend(dense.map(|(x, &density)| ([x, y], density)));
            }
        }
        cells
    }

    pub fn highest(&self) -> f32 {
        self.tiles
            .iter()
            .flat_map(|(_, rows)| rows.as_flattened())
            .fold(0.0, |highest, &density| highest.max(density))
    }
}

pub fn densest_first(a: &(Cell, f32), b: &(Cell, f32)) -> std::cmp::Ordering {
    b.1.total_cmp(&a.1).then(a.0.cmp(&b.0))
}

/// The eight cells that share a side or a corner with this one.
pub fn neighbours([x, y]: Cell) -> [Cell; 8] {
    [
        [x - 1, y - 1],
        [x, y - 1],
        [x + 1, y - 1],
        [x - 1, y],
        [x + 1, y],
        [x - 1, y + 1],
        [x, y + 1],
        [x + 1, y + 1],
    ]
}

#[inline]
fn cell_of(xy: [f64; 2], cell_m: f64) -> Cell {
    // Adding a half and cutting rounds a positive number, without a call into the maths library.
    const SHIFT: i64 = 1 << 30;
    xy.map(|metres| ((metres / cell_m + (SHIFT as f64 + 0.5)) as i64 - SHIFT) as i32)
}

fn split(cell: Cell) -> (Cell, [usize; 2]) {
    (
        cell.map(|index| index.div_euclid(TILE as i32)),
        cell.map(|index| index.rem_euclid(TILE as i32) as usize),
    )
}

/// The kernel along one axis, for a sample `offset` cells from the middle cell's centre.
/// As exp(−(i − d)²/8) = exp(−i²/8) × exp(d/4)ⁱ × exp(−d²/8), two exponentials give all of it.
#[inline]
fn kernel(offset: f32) -> [f32; WIDTH] {
    static CENTRED: std::sync::LazyLock<[f32; WIDTH]> = std::sync::LazyLock::new(|| {
        std::array::from_fn(|at| (-(at as f32 - REACH as f32).powi(2) / 8.0).exp())
    });
    let (ratio, mut factor) = ((offset / 4.0).exp(), (-offset * (offset / 8.0 + REACH as f32 / 4.0)).exp());
    CENTRED.map(|centred| {
        let value = centred * factor;
        factor *= ratio;
        value
    })
}
