//! Joins roads to the cells. Each road has a stop in each cell that it passes, a walk away from the cell's centre.

use rayon::prelude::*;

use super::Terrain;
use crate::network::graph::Link;
use crate::network::routes::{Ends, Role, cost_along};
use crate::network::{Network, Spot, Stretch, TripEnd};
use crate::solve::{Cost, UNLIMITED};
use crate::support::error::Result;
use crate::support::run::Run;

/// So many places in a cell's width are tried for the stop nearest its centre.
const TRIES_PER_CELL: f64 = 4.0;
const LEAST_SPACING_M: f64 = 10.0;
const BYTES_PER_TRY: u64 = 200;

struct Stop {
    edge: u32,
    offset_cm: u32,
    cell: usize,
    walk_m: f64,
}

impl Terrain {
    fn stop_spacing_m(&self) -> f64 {
        (self.ground.grid.cell_m()[1] / TRIES_PER_CELL).max(LEAST_SPACING_M)
    }

    /// Along each edge in turn.
    fn stops(&self, roads: &Network) -> Vec<Stop> {
        let (grid, extent) = (&self.ground.grid, self.ground.grid.extent());
        let (stretches, _) =
            roads.stretches(self.stop_spacing_m(), |at| extent.is_some_and(|extent| extent.contains(at)));
        let stop = |stretch: &Stretch| {
            let (Spot::Along { edge, offset_cm }, place) = (stretch.end.spot, grid.place_of(stretch.middle)?)
            else {
                return None;
            };
            let cell = grid.cell_at(place).filter(|&cell| self.ground.is_passable(cell))?;
            (stretch.serves_its_sides && !self.walls.part(place, grid.centre_place(cell))).then(|| Stop {
                edge,
                offset_cm,
                cell,
                walk_m: grid.metres_to(place, cell),
            })
        };
        let mut stops: Vec<Stop> = stretches.par_iter().filter_map(stop).collect();
        stops.par_sort_by(|a, b| (a.edge, a.cell).cmp(&(b.edge, b.cell)).then(a.walk_m.total_cmp(&b.walk_m)));
        stops.dedup_by_key(|stop| (stop.edge, stop.cell));
        stops.par_sort_unstable_by_key(|stop| (stop.edge, stop.offset_cm));
        stops
    }

    /// The number of stops, and the links of the roads and the stops, each with its node. The cells' nodes come first,
    /// then the roads', then the stops'.
    pub(super) fn rides(&self, roads: &Network, run: &Run) -> Result<(usize, Vec<(u32, Link)>)> {
        let extent = self.ground.grid.extent();
        let tries =
            roads.stretch_count(self.stop_spacing_m(), |at| extent.is_some_and(|extent| extent.contains(at)));
        run.ensure_room(tries * BYTES_PER_TRY, "Joining the roads to the terrain")?;
        let (stops, first_road) = (self.stops(roads), self.cell_of.len() as u32);
        let first_stop = first_road + roads.forward.len() as u32;
        let on_roads = |link: &Link| Link { to: first_road + link.to, ..*link };
        let mut links =
            Vec::from_iter(roads.forward.keyed().map(|(from, link)| (first_road + from, on_roads(link))));
        let spots = || {
            stops
                .iter()
                .map(|stop| TripEnd::at(Spot::Along { edge: stop.edge, offset_cm: stop.offset_cm }, 0))
                .collect()
        };
        let [leaving, arriving] =
            [Role::Origin, Role::Destination].map(|role| Ends::new(roads, spots(), role).nodes_of);
        links.extend(leaving.keyed().map(|(stop, link)| (first_stop + stop, on_roads(link))));
        links.extend(
            arriving
                .keyed()
                .map(|(stop, link)| (first_road + link.to, Link { to: first_stop + stop, ..*link })),
        );
        for (at, (node, stop)) in (first_stop..).zip(&stops).enumerate() {
            let (cell, cost) = (
                self.node_of[stop.cell],
                (stop.walk_m * f64::from(self.ground.paces[stop.cell])).round() as Cost,
            );
            links.extend([
                (node, Link { to: cell, cost }),
                (cell, Link { to: node, cost: cost.saturating_add(roads.trip_cost) }),
            ]);
            if let Some(next) = stops.get(at + 1).filter(|next| next.edge == stop.edge) {
                for [(from, start), (to, end)] in
                    [[(node, stop), (node + 1, next)], [(node + 1, next), (node, stop)]]
                {
                    links.extend(
                        cost_along(roads, stop.edge, start.offset_cm, end.offset_cm)
                            .map(|cost| (from, Link { to, cost })),
                    );
                }
            }
        }
        links.retain(|(_, link)| link.cost != UNLIMITED);
        links.par_sort_by_key(|&(from, _)| from);
        Ok((stops.len(), links))
    }
}
