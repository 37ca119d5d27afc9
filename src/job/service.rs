//! Works out, from the costs alone, how a set of open sites serves the demand.

use super::ground::Ground;
use crate::output::{Service, Study, Trip};
use crate::solve::{Cost, NearestTwo, Pair};

/// What a trip counts for.
#[derive(Clone, Copy)]
pub struct Measure {
    /// In the solver's whole costs.
    pub within: Option<Cost>,
    pub is_coverage: bool,
}

/// `nearest` has each row's two nearest open sites, numbered as in `sites`; `open` runs parallel to `sites`.
pub fn serve(
    study: &Study,
    ground: &Ground,
    measure: Measure,
    sites: &[usize],
    open: &[bool],
    nearest: &[NearestTwo],
) -> Service {
    let site_count = study.site_count();
    let mut service = Service {
        open: vec![false; site_count],
        trips: Vec::with_capacity(ground.row_of.len()),
        loads: vec![0.0; site_count],
        travel: vec![0.0; site_count],
        closing_costs: vec![Some(0.0); site_count],
    };
    sites.iter().zip(open).for_each(|(&site, &is_open)| service.open[site] = is_open);
    let charge =
        |trip: Trip| if measure.is_coverage { f64::from(u8::from(!trip.is_covered)) } else { trip.cost };
    for (point, row) in study.demand.points.iter().zip(&ground.row_of) {
        let trips = row.map(|row| {
            let trip = |pair: Pair| Trip {
                site: sites[pair.site as usize] as u32,
                cost: ground.true_cost(row as usize, sites[pair.site as usize], pair.cost),
                is_covered: measure.within.is_none_or(|within| pair.cost <= within),
            };
            (nearest[row as usize].first().map(trip), nearest[row as usize].second().map(trip))
        });
        let (first, second) = trips.unwrap_or_default();
        service.trips.push(first);
        if let Some(first) = first {
            let site = first.site as usize;
            service.loads[site] += point.weight;
            service.travel[site] += point.weight * first.cost;
            let added = second.map(|second| point.weight * (charge(second) - charge(first)));
            service.closing_costs[site] =
                service.closing_costs[site].zip(added).map(|(sum, added)| sum + added);
        }
    }
    service
}

impl Service {
    /// Makes room for candidates that were added later, and so serve no one here.
    pub(super) fn widen(&mut self, site_count: usize) {
        self.open.resize(site_count, false);
        self.loads.resize(site_count, 0.0);
        self.travel.resize(site_count, 0.0);
        self.closing_costs.resize(site_count, None);
    }
}
