//! Residential streets with no homes along them. Streets are mapped almost everywhere, and buildings are not.

use rustc_hash::{FxHashMap, FxHashSet};

use super::area::Area;
use crate::input::PointSet;
use crate::network::Network;
use crate::osm::CLASSES;
use crate::support::position::{LonLat, Plane};

/// A piece of street is bare if no home is in its cell of this size, or in the eight around it.
const CELL_M: f64 = 100.0;
/// A place lies among bare streets if most of those this near are, and they are at least so long.
const SURROUNDINGS_M: f64 = 400.0;
const LEAST_BARE_M: f64 = 1000.0;

type Cell = [i32; 2];

pub struct BareStreets {
    plane: Plane,
    /// For each cell, its metres of residential street, and whether it is bare.
    cells: FxHashMap<Cell, (f64, bool)>,
}

fn cell_of(xy: [f64; 2]) -> Cell {
    xy.map(|metres| (metres / CELL_M).floor() as i32)
}

fn around([x, y]: Cell, reach: i32) -> impl Iterator<Item = Cell> {
    (-reach..=reach).flat_map(move |east| (-reach..=reach).map(move |north| [x + east, y + north]))
}

impl BareStreets {
    pub fn of(network: &Network, homes: &PointSet, area: Option<&Area>) -> Option<Self> {
        let positions = || homes.points.iter().filter_map(|point| point.at);
        let plane = Plane::at(positions().next()?);
        let inhabited: FxHashSet<Cell> = positions().map(|at| cell_of(plane.project(at))).collect();
        let classes = (0..).zip(CLASSES).filter(|(_, name)| ["residential", "living_street"].contains(name));
        let mut cells = FxHashMap::<Cell, (f64, bool)>::default();
        for ends in network
            .courses_of_classes(&Vec::from_iter(classes.map(|(class, _)| class)))
            .flat_map(|course| course.windows(2))
        {
            let [from, to] = [ends[0], ends[1]].map(|at| plane.project(at.into()));
            let length_m = (to[0] - from[0]).hypot(to[1] - from[1]);
            let pieces = (length_m / CELL_M).ceil().clamp(1.0, 100.0);
            for share in (0..pieces as u32).map(|piece| (f64::from(piece) + 0.5) / pieces) {
                let middle = [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
                cells.entry(cell_of(middle)).or_default().0 += length_m / pieces;
            }
        }
        // Homes outside the area were dropped, so cells at its border cannot be judged.
        let is_inside = |cell: Cell| {
            area.is_none_or(|area| {
                area.contains(plane.unproject(cell.map(|at| (f64::from(at) + 0.5) * CELL_M)))
            })
        };
        cells.retain(|&cell, _| around(cell, 1).all(is_inside));
        cells
            .iter_mut()
            .for_each(|(&cell, own)| own.1 = !around(cell, 1).any(|near| inhabited.contains(&near)));
        (!cells.is_empty()).then_some(Self { plane, cells })
    }

    /// Of the length of all residential streets.
    pub fn share(&self) -> f64 {
        let [bare_m, all_m] = lengths_m(self.cells.values());
        bare_m / all_m.max(1.0)
    }

    pub fn surround(&self, at: LonLat) -> bool {
        let near = around(cell_of(self.plane.project(at)), (SURROUNDINGS_M / CELL_M) as i32);
        let [bare_m, all_m] = lengths_m(near.filter_map(|cell| self.cells.get(&cell)));
        bare_m >= LEAST_BARE_M && 2.0 * bare_m > all_m
    }
}

/// That of the bare streets, and that of all.
fn lengths_m<'a>(cells: impl Iterator<Item = &'a (f64, bool)>) -> [f64; 2] {
    cells.fold([0.0; 2], |[bare, all], &(metres, is_bare)| {
        [bare + if is_bare { metres } else { 0.0 }, all + metres]
    })
}
