//! Where a raster's cells lie on the earth, and how long the steps between them are.
//!
//! A place in the grid is a column and a row, with the first cell's centre at 0.5 and 0.5. True positions are kept for a
//! coarse lattice, and those between are interpolated, to within a few thousandths of a cell.

use crate::support::position::{Extent, LonLat, Plane, wrap_degrees};

/// In columns and rows. Each is four places from its opposite.
pub const STEPS: [[isize; 2]; 8] = [[1, 0], [0, 1], [1, 1], [-1, 1], [-1, 0], [0, -1], [-1, -1], [1, -1]];
/// The lattice's spacing in metres is this times the root of a cell's, for an error that is the same share of any cell.
const SPACING_FACTOR: f64 = 320.0;
/// A projection that is true to this everywhere is taken at its word, as other programs take it.
const SCALE_TOLERANCE: f64 = 0.01;

#[derive(Clone, PartialEq)]
pub struct Grid {
    /// Columns and rows.
    pub size: [usize; 2],
    blocks: [usize; 2],
    /// The longitude and latitude of each block's corners, with no jump at 180°. NaN off the earth.
    corners: Vec<[f64; 2]>,
    /// For each block, the lengths of the first four steps.
    steps_m: Vec<[f32; 4]>,
}

fn step_lengths([across, down]: [[f64; 2]; 2]) -> [f32; 4] {
    let length = |[columns, rows]: [f64; 2]| {
        (columns * across[0] + rows * down[0]).hypot(columns * across[1] + rows * down[1])
    };
    std::array::from_fn(|step| length(STEPS[step].map(|count| count as f64)) as f32)
}

impl Grid {
    /// `sides` are those of a cell in the raster's own units. `None` if its middle is no place on earth.
    pub fn new(
        size: [usize; 2],
        sides: [[f64; 2]; 2],
        position: impl Fn([f64; 2]) -> Option<LonLat>,
    ) -> Option<Self> {
        let [column, row] = size.map(|count| count as f64 / 2.0);
        let middle = position([column, row])?;
        let cell_m =
            Some(middle.metres_to(position([column, row + 0.5])?) * 2.0).filter(|&metres| metres > 0.0)?;
        let blocks = size.map(|count| count.div_ceil((SPACING_FACTOR / cell_m.sqrt()).max(2.0) as usize));
        let mut corners = Vec::new();
        for down in 0..=blocks[1] {
            let first = corners.len();
            for across in 0..=blocks[0] {
                let place = [
                    (across * size[0]) as f64 / blocks[0] as f64,
                    (down * size[1]) as f64 / blocks[1] as f64,
                ];
                corners.push(position(place).map_or([f64::NAN; 2], |at| [at.lon, at.lat]));
            }
            let (west, east) = corners[first..].split_at_mut(blocks[0] / 2);
            unwrap_longitudes(middle.lon, east.iter_mut());
            unwrap_longitudes(middle.lon, west.iter_mut().rev());
        }
        let mut grid = Self { size, blocks, corners, steps_m: Vec::new() };
        let of_block = |block: usize| {
            let along = |axis: usize, at: usize| (at as f64 + 0.5) * size[axis] as f64 / blocks[axis] as f64;
            let ([lon, lat], rates) =
                grid.interpolated([along(0, block % blocks[0]), along(1, block / blocks[0])]);
            let plane = Plane::at(LonLat { lon, lat });
            step_lengths(rates.map(|[lon, lat]| [lon * plane.metres_per_lon, lat * plane.metres_per_lat]))
        };
        let (measured, nominal) =
            (Vec::from_iter((0..blocks[0] * blocks[1]).map(of_block)), step_lengths(sides));
        let is_true = |own: &[f32; 4]| {
            (0..4).all(|step| f64::from(own[step] / nominal[step] - 1.0).abs() <= SCALE_TOLERANCE)
        };
        grid.steps_m = if measured.iter().all(is_true) { vec![nominal; measured.len()] } else { measured };
        Some(grid)
    }

    pub fn cell_count(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// The degrees at a place, and their change with a column and with a row. Beyond the edge, they go on straight.
    fn interpolated(&self, place: [f64; 2]) -> ([f64; 2], [[f64; 2]; 2]) {
        let per_cell = [0, 1].map(|axis| self.blocks[axis] as f64 / self.size[axis] as f64);
        let block = [0, 1].map(|axis| ((place[axis] * per_cell[axis]) as usize).min(self.blocks[axis] - 1));
        let [u, v] = [0, 1].map(|axis| place[axis] * per_cell[axis] - block[axis] as f64);
        let first = block[1] * (self.blocks[0] + 1) + block[0];
        let [a, b, c, d] =
            [0, 1, self.blocks[0] + 1, self.blocks[0] + 2].map(|offset| self.corners[first + offset]);
        let across = [0, 1].map(|axis| (b[axis] - a[axis]) * (1.0 - v) + (d[axis] - c[axis]) * v);
        let down = [0, 1].map(|axis| (c[axis] - a[axis]) * (1.0 - u) + (d[axis] - b[axis]) * u);
        let at = [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * u + down[axis] * v);
        (at, [across.map(|rate| rate * per_cell[0]), down.map(|rate| rate * per_cell[1])])
    }

    pub fn centre_place(&self, cell: usize) -> [f64; 2] {
        [(cell % self.size[0]) as f64 + 0.5, (cell / self.size[0]) as f64 + 0.5]
    }

    pub fn centre(&self, cell: usize) -> LonLat {
        let [lon, lat] = self.interpolated(self.centre_place(cell)).0;
        LonLat { lon: wrap_degrees(lon), lat }
    }

    /// By Newton's method. The place may be outside the grid, and far outside, there may be none.
    pub fn place_of(&self, at: LonLat) -> Option<[f64; 2]> {
        let (mut place, mut step) = (self.size.map(|count| count as f64 / 2.0), [0.0; 2]);
        let middle_lon = self.interpolated(place).0[0];
        let wanted = [middle_lon + wrap_degrees(at.lon - middle_lon), at.lat];
        for _ in 0..40 {
            let (here, [[a, c], [b, d]]) = self.interpolated(place);
            let [lon, lat] = [0, 1].map(|axis| wanted[axis] - here[axis]);
            let next = [d * lon - b * lat, a * lat - c * lon].map(|part| part / (a * d - b * c));
            // Off the earth, it goes half of the way back.
            let is_lost = !(next[0] + next[1]).is_finite();
            step = if is_lost { step.map(|part| part / 2.0) } else { next };
            place = [0, 1].map(|axis| place[axis] + if is_lost { -step[axis] } else { step[axis] });
            if !is_lost && step[0].abs() + step[1].abs() < 1e-4 {
                return Some(place);
            }
        }
        None
    }

    pub fn cell_at(&self, place: [f64; 2]) -> Option<usize> {
        let is_inside = (0..2).all(|axis| (0.0..self.size[axis] as f64).contains(&place[axis]));
        is_inside.then(|| place[1] as usize * self.size[0] + place[0] as usize)
    }

    /// The lengths of the first four [`STEPS`] from the cell in this column and row. NaN off the earth.
    #[inline]
    pub fn steps_m(&self, [column, row]: [usize; 2]) -> [f32; 4] {
        self.steps_m
            [row * self.blocks[1] / self.size[1] * self.blocks[0] + column * self.blocks[0] / self.size[0]]
    }

    /// The width and the height of a cell in the middle.
    pub fn cell_m(&self) -> [f64; 2] {
        let steps_m = self.steps_m(self.size.map(|count| count / 2));
        [steps_m[0].into(), steps_m[1].into()]
    }

    /// From a place to the centre of a cell near it.
    pub fn metres_to(&self, place: [f64; 2], cell: usize) -> f64 {
        let (centre, steps_m) =
            (self.centre_place(cell), self.steps_m([cell % self.size[0], cell / self.size[0]]));
        ((place[0] - centre[0]) * f64::from(steps_m[0])).hypot((place[1] - centre[1]) * f64::from(steps_m[1]))
    }

    pub fn extent(&self) -> Option<Extent> {
        let on_earth = self.corners.iter().filter(|corner| corner[0].is_finite());
        Extent::of(on_earth.map(|&[lon, lat]| LonLat { lon: wrap_degrees(lon), lat }))
    }
}

fn unwrap_longitudes<'a>(mut last: f64, corners: impl Iterator<Item = &'a mut [f64; 2]>) {
    for [lon, _] in corners.filter(|corner| corner[0].is_finite()) {
        last += wrap_degrees(*lon - last);
        *lon = last;
    }
}
