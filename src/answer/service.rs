//! Works out, from the costs alone, how a set of open sites serves the demand.

use rustc_hash::FxHashMap;

use crate::question::{Objective, Question};
use crate::solve::{Assignment, Pair};
use crate::study::Study;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trip {
    pub site: u32,
    pub cost: f64,
    /// Whether it is within the job's `within`, if that is set.
    pub is_covered: bool,
}

/// How one set of open sites serves the demand.
#[derive(Clone, Debug, Default)]
pub struct Service {
    /// For each site.
    pub open: Vec<bool>,
    /// For each demand point; `None` if it has no route to an open site.
    pub trips: Vec<Option<Trip>>,
    /// For each site, the weight that it serves, and that weight times its costs.
    pub loads: Vec<f64>,
    pub travel: Vec<f64>,
    /// For each site, what closing it would add to the total; `None` if that would strand someone.
    pub closing_costs: Vec<Option<f64>>,
    /// For unused candidates, by site: how much the total rises if it takes the place of an opened site, and which.
    pub regrets: FxHashMap<usize, (f64, usize)>,
}

impl Service {
    /// The assignment's sites are numbered as in `sites`, of which those in `plan` are open.
    pub fn of(
        study: &Study,
        question: &Question,
        assignment: &Assignment,
        sites: &[usize],
        plan: &[usize],
    ) -> Self {
        let (costs, site_count) = (&study.costs, study.site_count());
        let mut service = Service {
            open: vec![false; site_count],
            trips: Vec::with_capacity(costs.row_of.len()),
            loads: vec![0.0; site_count],
            travel: vec![0.0; site_count],
            closing_costs: vec![Some(0.0); site_count],
            regrets: FxHashMap::default(),
        };
        plan.iter().for_each(|&site| service.open[site] = true);
        let within = question.within.map(|within| costs.whole(within));
        for (point, row) in study.demand.points.iter().zip(&costs.row_of) {
            let trips = row.map(|row| {
                let trip = |pair: Pair| Trip {
                    site: sites[pair.site as usize] as u32,
                    cost: costs.true_cost(row as usize, sites[pair.site as usize], pair.cost),
                    is_covered: within.is_none_or(|within| pair.cost <= within),
                };
                let nearest = assignment.nearest[row as usize];
                (nearest.first().map(trip), nearest.second().map(trip))
            });
            let (first, second) = trips.unwrap_or_default();
            service.trips.push(first);
            if let Some(first) = first {
                let (site, charge) = (first.site as usize, |trip| charge(trip, question.objective));
                service.loads[site] += point.weight;
                service.travel[site] += point.weight * first.cost;
                let added =
                    charge(second).zip(charge(Some(first))).map(|(then, now)| point.weight * (then - now));
                service.closing_costs[site] =
                    service.closing_costs[site].zip(added).map(|(sum, added)| sum + added);
            }
        }
        service
    }

    /// With more sites, which are not open.
    pub fn grow_to(&mut self, site_count: usize) {
        self.open.resize(site_count, false);
        self.loads.resize(site_count, 0.0);
        self.travel.resize(site_count, 0.0);
        self.closing_costs.resize(site_count, None);
    }

    pub fn mean_cost(&self, site: usize) -> Option<f64> {
        (self.loads[site] > 0.0).then(|| self.travel[site] / self.loads[site])
    }
}

/// What a trip, or the lack of one, adds to the total for each unit of weight. `None` if it is left out.
pub fn charge(trip: Option<Trip>, objective: Objective) -> Option<f64> {
    let Some(trip) = trip else { return objective.charge_for_no_trip() };
    match objective {
        Objective::Travel { .. } => objective.counted(Some(trip.cost)),
        Objective::Coverage { .. } => Some(f64::from(u8::from(!trip.is_covered))),
    }
}
