//! Puts a point on its own cell, or if it cannot stand there, on the nearest where it can.

use super::Terrain;
use crate::support::position::LonLat;

/// A point is moved to a patch of fewer cells only if no other is near enough.
const LEAST_CELLS_TO_MOVE_TO: u32 = 10;
/// A cell that lies just at the limit is within it, whatever the rounding.
const SLACK_CELLS: f64 = 0.005;

#[derive(Clone, Copy, Debug)]
pub struct OnCell {
    pub node: u32,
    /// How far it was moved. 0 on its own cell.
    pub snap_m: f32,
}

impl Terrain {
    pub fn place(&self, at: LonLat, max_snap_m: f64) -> Option<OnCell> {
        let grid = &self.ground.grid;
        let place = grid.place_of(at)?;
        let is_parted = |cell: usize| self.walls.part(place, grid.centre_place(cell));
        if let Some(cell) =
            grid.cell_at(place).filter(|&cell| self.ground.is_passable(cell) && !is_parted(cell))
        {
            return Some(OnCell { node: self.node_of[cell], snap_m: 0.0 });
        }
        let start = [0, 1].map(|axis| (place[axis] as usize).min(grid.size[axis] - 1));
        let ([wide_m, tall_m, ..], own) = (grid.steps_m(start), grid.cell_at(place));
        let side_m = Some(f64::from(wide_m.min(tall_m))).filter(|&metres| metres > 0.0)?;
        let most_m = max_snap_m + SLACK_CELLS * side_m;
        if grid.metres_to(place, start[1] * grid.size[0] + start[0]) > most_m + 2.0 * side_m {
            return None;
        }
        // Beside a barrier, a cell on the point's own side comes first. From within one, every cell lies across it.
        let minds_walls = own.is_none_or(|cell| self.ground.paces[cell] != f32::INFINITY);
        let mut best: Option<((bool, bool), f64, usize)> = None;
        for ring in 0..grid.size[0].max(grid.size[1]) {
            let within_m = best
                .filter(|(drawbacks, ..)| *drawbacks == (false, false))
                .map_or(most_m, |(_, metres, _)| metres);
            if (ring as f64 - 0.5) * side_m > within_m {
                break;
            }
            for cell in ring_around(start, ring, grid.size).filter(|&cell| self.ground.is_passable(cell)) {
                if let metres = grid.metres_to(place, cell)
                    && metres <= within_m
                {
                    let is_tiny =
                        self.cell_counts[self.area_of(self.node_of[cell]) as usize] < LEAST_CELLS_TO_MOVE_TO;
                    let found = ((minds_walls && is_parted(cell), is_tiny), metres, cell);
                    best = best.filter(|best| *best < found).or(Some(found));
                }
            }
        }
        best.map(|(_, metres, cell)| OnCell { node: self.node_of[cell], snap_m: metres as f32 })
    }
}

/// The cells that are just so many columns or rows away.
fn ring_around(
    [column, row]: [usize; 2],
    ring: usize,
    [width, height]: [usize; 2],
) -> impl Iterator<Item = usize> {
    (row.saturating_sub(ring)..height.min(row + ring + 1)).flat_map(move |down| {
        let stride = if down.abs_diff(row) == ring { 1 } else { 2 * ring };
        let columns = (column as isize - ring as isize..=(column + ring) as isize).step_by(stride);
        columns
            .filter(move |&across| (0..width as isize).contains(&across))
            .map(move |across| down * width + across as usize)
    })
}
