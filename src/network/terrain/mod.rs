//! Travel across country: a graph with a node for each passable cell of a raster, and any roads laid over it.
//!
//! It is searched as the roads are, by `routes`.

mod grid;
mod ground;
mod placing;
mod riding;
#[cfg(test)]
mod tests;
mod walls;

use std::sync::Arc;

use rayon::prelude::*;

pub use grid::Grid;
pub use ground::Ground;
pub use placing::OnCell;

use super::graph::{Graph, Link, reversed};
use super::queue::bucket_bits_for;
use super::routes::{Marked, RoadCosts};
use super::search::Search;
use super::{Barriers, Direction, Network};
use crate::solve::{Cost, Mark};
use crate::support::error::Result;
use crate::support::position::LonLat;
use crate::support::run::{Run, Stage};
use crate::support::unions::Unions;
use walls::Walls;

/// Cells are numbered a tile at a time, so that near cells have near numbers.
const TILE: usize = 16;
const TILES_AT_A_TIME: usize = 2048;
/// For each of the one or two graphs; and for each node besides.
const BYTES_PER_NODE_OF_A_GRAPH: u64 = 68;
const BYTES_PER_NODE: u64 = 12;
const NO_NODE: u32 = u32::MAX;

pub struct Terrain {
    pub ground: Ground,
    pub roads: Option<Arc<Network>>,
    /// The places where a trip may join the roads or leave them.
    pub stop_count: usize,
    walls: Walls,
    /// For each cell, and for each of the cells' nodes.
    node_of: Vec<u32>,
    cell_of: Vec<u32>,
    forward: Graph,
    /// `None` if every step costs the same both ways.
    backward: Option<Graph>,
    /// For each of the cells' nodes. There is no way between two areas.
    areas: Vec<u32>,
    /// For each area.
    pub cell_counts: Vec<u32>,
}

impl Terrain {
    pub fn new(
        mut ground: Ground,
        barriers: &Barriers,
        roads: Option<Arc<Network>>,
        run: &Run,
    ) -> Result<Self> {
        let walls = Walls::of(barriers, &ground.grid, &mut ground.paces, run)?;
        let is_symmetric = roads.is_none() && ground.heights_m.is_empty();
        let passable = ground.paces.par_iter().filter(|pace| pace.is_finite()).count() as u64;
        let per_node = BYTES_PER_NODE + BYTES_PER_NODE_OF_A_GRAPH * if is_symmetric { 1 } else { 2 };
        // Links are counted in 32 bits.
        let bytes =
            if passable < 1 << 28 { passable * per_node + 5 * ground.paces.len() as u64 } else { u64::MAX };
        run.reserve(bytes, "The terrain, unless it is clipped or has larger cells,")?;
        let (cell_of, mut node_of) = (in_tiles(&ground), vec![NO_NODE; ground.paces.len()]);
        (0..).zip(&cell_of).for_each(|(node, &cell)| node_of[cell as usize] = node);
        let (forward, areas, cell_counts) = (Graph::default(), Vec::new(), Vec::new());
        let mut terrain = Self {
            ground,
            roads,
            stop_count: 0,
            walls,
            node_of,
            cell_of,
            forward,
            backward: None,
            areas,
            cell_counts,
        };
        terrain.link(run)?;
        run.check()?;
        let forward = &terrain.forward;
        (terrain.backward, (terrain.areas, terrain.cell_counts)) = rayon::join(
            || (!is_symmetric).then(|| reversed(forward, forward.len())),
            || areas_of(forward, terrain.cell_of.len()),
        );
        Ok(terrain)
    }

    fn link(&mut self, run: &Run) -> Result<()> {
        let (mut rides, mut node_count) = (Vec::new(), self.cell_of.len());
        if let Some(roads) = self.roads.clone() {
            (self.stop_count, rides) = self.rides(&roads, run)?;
            run.reserve(2 * size_of_val(&rides[..]) as u64, "The roads on the terrain")?;
            node_count += roads.forward.len() + self.stop_count;
        }
        let of_nodes = |first: usize| {
            let (mut graph, mut links) = (Graph::default(), Vec::new());
            let mut rides =
                rides[rides.partition_point(|&(from, _)| (from as usize) < first)..].iter().peekable();
            for node in first..node_count.min(first + TILE * TILE) {
                if let Some(&cell) = self.cell_of.get(node) {
                    self.ground.each_step(cell as usize, &self.walls, |to, cost| {
                        links.push(Link { to: self.node_of[to], cost })
                    });
                }
                links.extend(std::iter::from_fn(|| {
                    rides.next_if(|(from, _)| *from as usize == node).map(|(_, link)| *link)
                }));
                graph.push(links.drain(..));
            }
            graph
        };
        let mut forward = Graph::default();
        forward.items.reserve(8 * self.cell_of.len() + rides.len());
        for firsts in Vec::from_iter((0..node_count).step_by(TILE * TILE)).chunks(TILES_AT_A_TIME) {
            run.check().map(|()| run.report(Stage::Roads, firsts[0] as f64 / node_count as f64))?;
            for part in firsts.par_iter().map(|&first| of_nodes(first)).collect::<Vec<_>>() {
                let so_far = forward.items.len() as u32;
                forward.starts.extend(part.starts[1..].iter().map(|start| so_far + start));
                forward.items.extend(part.items);
            }
        }
        self.forward = forward;
        Ok(())
    }

    pub fn has_barriers(&self) -> bool {
        !self.walls.are_none()
    }

    /// The graph as it is searched from demand, and as it is searched from sites.
    pub(super) fn graphs(&self, direction: Direction) -> [&Graph; 2] {
        let backward = self.backward.as_ref().unwrap_or(&self.forward);
        match direction {
            Direction::ToFacility => [&self.forward, backward],
            Direction::FromFacility => [backward, &self.forward],
        }
    }

    pub fn node_count(&self) -> usize {
        self.forward.len()
    }

    pub fn passable_count(&self) -> usize {
        self.cell_of.len()
    }

    pub fn node_at(&self, cell: usize) -> Option<u32> {
        Some(self.node_of[cell]).filter(|&node| node != NO_NODE)
    }

    pub fn cell_of(&self, node: u32) -> usize {
        self.cell_of[node as usize] as usize
    }

    pub fn position(&self, node: u32) -> LonLat {
        self.ground.grid.centre(self.cell_of(node))
    }

    pub fn area_of(&self, node: u32) -> u32 {
        self.areas[node as usize]
    }

    /// Roughly in metres, on a plane.
    pub fn xy(&self, node: u32) -> [f64; 2] {
        let (place, cell_m) = (self.ground.grid.centre_place(self.cell_of(node)), self.ground.grid.cell_m());
        [place[0] * cell_m[0], place[1] * cell_m[1]]
    }

    /// Between the nodes of cells.
    pub fn costs(&self, demand: &[u32], sites: &[u32], direction: Direction) -> RoadCosts<'_> {
        RoadCosts::between_nodes(self, self.graphs(direction), demand, sites)
    }

    /// For each of the cells' nodes, the cost of the trip with the nearest of these.
    pub fn least_costs(&self, sites: &[u32], direction: Direction) -> Vec<Cost> {
        let [_, graph] = self.graphs(direction);
        let mut search = Search::new(graph.len(), bucket_bits_for(graph));
        search.run(graph, sites.iter().map(|&node| (node, 0)), |_, _| true, |_, _| {});
        (0..self.cell_of.len() as u32).map(|node| search.reached.get(node)).collect()
    }
}

impl Marked for Terrain {
    fn mark(&self, node: u32) -> Mark {
        let [x, y] = self.xy(node);
        Mark { area: self.area_of(node), at: [x as f32, y as f32, 0.0] }
    }
}

/// The passable cells, with the tiles in Morton's order.
fn in_tiles(ground: &Ground) -> Vec<u32> {
    let [width, height] = ground.grid.size;
    let spread = |value: usize| (0..28).map(|bit| (value as u64 >> bit & 1) << (2 * bit)).sum::<u64>();
    let mut tiles = Vec::from_iter(
        (0..height).step_by(TILE).flat_map(|top| (0..width).step_by(TILE).map(move |left| [left, top])),
    );
    tiles.sort_by_cached_key(|&[left, top]| spread(left / TILE) | spread(top / TILE) << 1);
    let cells_of = |&[left, top]: &[usize; 2]| {
        let cells = (top..height.min(top + TILE))
            .flat_map(move |row| row * width + left..row * width + width.min(left + TILE));
        cells.filter(|&cell| ground.is_passable(cell)).map(|cell| cell as u32)
    };
    tiles.par_iter().flat_map_iter(cells_of).collect()
}

/// The area of each of the first nodes, and how many of those each area has.
fn areas_of(graph: &Graph, cell_count: usize) -> (Vec<u32>, Vec<u32>) {
    let (mut unions, mut areas, mut counts) =
        (Unions::new(graph.len()), Vec::with_capacity(cell_count), Vec::new());
    graph.keyed().for_each(|(from, link)| unions.join(from, link.to));
    for node in 0..cell_count as u32 {
        // A set is known by its lowest member.
        let area = areas.get(unions.root(node) as usize).copied().unwrap_or(counts.len() as u32);
        counts.resize(counts.len().max(area as usize + 1), 0);
        counts[area as usize] += 1;
        areas.push(area);
    }
    (areas, counts)
}
