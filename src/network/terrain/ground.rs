//! What a step from a cell to its neighbour costs: half of its length at each cell's speed.

use super::grid::{Grid, STEPS};
use super::walls::Walls;
use crate::solve::{Cost, UNLIMITED};

pub struct Ground {
    pub grid: Grid,
    /// For each cell, in milliseconds a metre on the level. NaN where there is no data, and endless at a speed of 0.
    pub paces: Vec<f32>,
    /// For each cell, its metres above the sea or NaN, and whether it is walked. Both are empty if slopes play no part.
    pub heights_m: Vec<f32>,
    pub is_walked: Vec<bool>,
}

/// How many times as long a walk takes as on the level, by Tobler's function.
fn slowing(slope: f64) -> f64 {
    (3.5 * ((slope + 0.05).abs() - 0.05)).exp()
}

impl Ground {
    pub fn is_passable(&self, cell: usize) -> bool {
        self.paces[cell].is_finite()
    }

    /// Gives each neighbour that can be stepped to, and the cost.
    #[inline]
    pub(super) fn each_step(&self, cell: usize, walls: &Walls, mut visit: impl FnMut(usize, Cost)) {
        let [width, height] = self.grid.size;
        let ([column, row], cuts) = ([cell % width, cell / width], walls.cuts(cell));
        let own_m = self.grid.steps_m([column, row]);
        for (step, [across, down]) in STEPS.into_iter().enumerate().filter(|(step, _)| cuts >> step & 1 == 0)
        {
            let to = [column.wrapping_add_signed(across), row.wrapping_add_signed(down)];
            if to[0] >= width || to[1] >= height || !self.is_passable(to[1] * width + to[0]) {
                continue;
            }
            // A river one cell wide runs corner to corner. Between cells with no data, other programs let the step pass.
            if [row * width + to[0], to[1] * width + column]
                .iter()
                .all(|&side| self.paces[side] == f32::INFINITY)
            {
                continue;
            }
            let ends = [(cell, own_m[step % 4]), (to[1] * width + to[0], self.grid.steps_m(to)[step % 4])];
            let rise_m = self.heights_m.get(cell).map_or(f32::NAN, |here| self.heights_m[ends[1].0] - here);
            let slowed = if rise_m.is_nan() {
                1.0
            } else {
                slowing(2.0 * f64::from(rise_m) / f64::from(ends[0].1 + ends[1].1))
            };
            let half = |(cell, length_m): (usize, f32)| {
                let factor = if self.is_walked.get(cell) == Some(&true) { slowed } else { 1.0 };
                0.5 * f64::from(length_m) * f64::from(self.paces[cell]) * factor
            };
            let cost = half(ends[0]) + half(ends[1]) + 0.5;
            if cost < f64::from(UNLIMITED) {
                visit(ends[1].0, cost as Cost);
            }
        }
    }
}
