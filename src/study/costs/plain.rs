//! Costs found in the plainest way, to check answers by. Nothing here goes through a `CostSource`.

use super::model::TravelModel;
use super::routing::{Costs, Routing};
use crate::network::{COSTS_PER_METRE, PlainRouter, plain_costs_on_terrain};
use crate::solve::UNLIMITED;
use crate::support::position::{POLE_RADIUS_M, Radial};

pub struct PlainCosts<'a> {
    costs: &'a Costs,
    /// Made when it is first needed.
    router: Option<PlainRouter<'a>>,
}

impl<'a> PlainCosts<'a> {
    pub fn new(costs: &'a Costs) -> Self {
        Self { costs, router: None }
    }

    /// For each of these rows, the cost to the nearest of these sites, in the question's unit. One beyond `reach` may be missed.
    pub fn least(
        &mut self,
        sites: &[usize],
        rows: impl Iterator<Item = usize>,
        reach: f64,
    ) -> Vec<Option<f64>> {
        let per_unit = self.costs.per_unit;
        match &self.costs.routing {
            Routing::Table(table) => {
                let mut is_open = vec![false; table.destination_count];
                sites
                    .iter()
                    .filter_map(|&site| table.destinations[site])
                    .for_each(|at| is_open[at as usize] = true);
                let least_in = |row: usize| match sites {
                    &[site] => table.stated_cost(row, site),
                    _ => {
                        let open = table.rows[row].iter().filter(|entry| is_open[entry.destination as usize]);
                        open.map(|entry| entry.cost).reduce(f64::min)
                    }
                };
                rows.map(least_in).collect()
            }
            Routing::Globe(globe) => {
                let mut sites: Vec<Radial> = sites.iter().filter_map(|&site| globe.sites[site]).collect();
                sites.sort_by(|a, b| a.unit[2].total_cmp(&b.unit[2]));
                let in_whole_costs = |metres: f64| (metres * COSTS_PER_METRE).floor() / per_unit;
                rows.map(|row| nearest_m(globe.rows[row], &sites).map(in_whole_costs)).collect()
            }
            Routing::Terrain(on) => {
                let costs = plain_costs_on_terrain(
                    &on.land.terrain,
                    on.direction,
                    &on.nodes_of(sites),
                    (reach * per_unit).ceil() as u64,
                );
                let cost_of =
                    |row: usize| Some(costs[on.rows[row] as usize]).filter(|&cost| cost != UNLIMITED);
                rows.map(|row| Some(f64::from(cost_of(row)?) / per_unit)).collect()
            }
            // A plain search of every minute takes far too long for a city. The tests hold the table against one.
            Routing::Roads(roads) if roads.transit.is_some() => {
                let columns = Vec::from_iter(sites.iter().filter_map(|&site| roads.journeys(site)));
                let least = |row: usize| columns.iter().map(|column| column[row].cost()).min();
                rows.map(|row| Some(f64::from(least(row).filter(|&cost| cost != UNLIMITED)?) / per_unit))
                    .collect()
            }
            Routing::Roads(roads) => {
                let router =
                    self.router.get_or_insert_with(|| PlainRouter::new(&roads.network, roads.direction));
                let sites = roads.site_ends(sites);
                let demand = rows.map(|row| roads.rows[row].trip_end(roads.off_road));
                let found = router.least_costs(&sites, demand, (reach * per_unit).ceil() as u64);
                found.into_iter().map(|cost| Some(cost? as f64 / per_unit)).collect()
            }
        }
    }
}

/// The sites run from south to north. They are tried outward from the point, until they are too far north or south.
fn nearest_m(point: Radial, sites: &[Radial]) -> Option<f64> {
    let (south, north) = sites.split_at(sites.partition_point(|site| site.unit[2] < point.unit[2]));
    let mut least_m = f64::INFINITY;
    let mut may_be_nearer = |site: &Radial| {
        least_m = least_m.min(point.metres_to(*site));
        (site.unit[2] - point.unit[2]).abs() * POLE_RADIUS_M <= least_m
    };
    north.iter().all(&mut may_be_nearer);
    south.iter().rev().all(may_be_nearer);
    Some(least_m).filter(|metres| metres.is_finite())
}
