//! Works out, from the costs alone, how a set of open sites serves the demand.

use rustc_hash::FxHashMap;

use crate::input::PointSet;
use crate::question::{Objective, Question};
use crate::solve::{Assignment, Pair};
use crate::study::Study;
use crate::support::groups::Groups;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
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
    /// For each site, the weight that comes to it, and that weight times its costs.
    pub loads: Vec<f64>,
    pub travel: Vec<f64>,
    /// For each site, what closing it would add to the total; `None` if that would strand someone, and NaN if it is not known.
    pub closing_costs: Vec<Option<f64>>,
    /// By site, the weight that can reach no other.
    pub dependent_weights: FxHashMap<usize, f64>,
    /// For unused candidates, by site: how much the total rises if it takes the place of an opened site, and which.
    pub regrets: FxHashMap<usize, (f64, usize)>,
    /// The objective's.
    pub total: f64,
    pub upkeep: Option<f64>,
    /// Under capacities, for each demand point: its trips with their weights, and the weight that there is no room for.
    pub flows: Option<Groups<(Trip, f64)>>,
    pub unserved: Vec<f64>,
    /// The site that each would use if there were room.
    pub nearest_sites: Vec<Option<u32>>,
    /// By site, what one more unit of capacity would save.
    pub capacity_worths: FxHashMap<usize, f64>,
    /// Under attendance and share, for each demand point, the share that comes to our sites.
    pub shares: Vec<f64>,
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
            ..Self::default()
        };
        plan.iter().for_each(|&site| service.open[site] = true);
        let (within, traits) =
            (question.within.map(|within| costs.whole(within)), question.objective.traits());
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
            if let Some(first) = first.filter(|_| point.weight > 0.0) {
                let (site, charge) = (first.site as usize, |trip| charge(trip, question.objective));
                let visitors =
                    traits.attendance.map_or(point.weight, |decay| point.weight * decay.pull(first.cost));
                service.loads[site] += visitors;
                if second.is_none() {
                    *service.dependent_weights.entry(site).or_default() += point.weight;
                }
                service.travel[site] += visitors * first.cost;
                let added =
                    charge(second).zip(charge(Some(first))).map(|(then, now)| point.weight * (then - now));
                service.closing_costs[site] =
                    service.closing_costs[site].zip(added).map(|(sum, added)| sum + added);
            }
        }
        match question.objective {
            Objective::Worst { .. } => service.closing_costs.fill(Some(f64::NAN)),
            Objective::Attendance { decay } => {
                service.shares =
                    service.trips.iter().map(|trip| trip.map_or(0.0, |trip| decay.pull(trip.cost))).collect()
            }
            Objective::Cost { .. } => {
                let upkeep = |site: usize| study.figures(site).upkeep.unwrap_or(0.0);
                plan.iter().for_each(|&site| {
                    service.closing_costs[site] =
                        service.closing_costs[site].map(|added| added - upkeep(site))
                });
                service.upkeep = Some(plan.iter().map(|&site| upkeep(site)).sum());
            }
            Objective::Travel { .. } | Objective::Coverage { .. } | Objective::Share { .. } => {}
        }
        service.summed(study, question.objective)
    }

    pub(super) fn summed(mut self, study: &Study, objective: Objective) -> Self {
        self.total = match objective.traits().percentile {
            Some(percentile) => self.radius(study, percentile),
            None => {
                self.parts(&study.demand)
                    .filter_map(|(_, trip, weight)| Some(weight * charge(trip, objective)?))
                    .sum::<f64>()
                    + self.upkeep.unwrap_or(0.0)
            }
        };
        self
    }

    /// Of the demand that counts. One whom the plan leaves with no route is beyond any radius.
    pub(super) fn radius(&self, study: &Study, percentile: f64) -> f64 {
        let counted = study
            .demand
            .points
            .iter()
            .zip(&self.trips)
            .zip(&study.costs.row_of)
            .filter(|(_, row)| row.is_some());
        let mut trips: Vec<(f64, f64)> = counted
            .map(|((point, trip), _)| (trip.map_or(f64::INFINITY, |trip| trip.cost), point.weight))
            .collect();
        trips.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let mut spared = trips.iter().map(|(_, weight)| weight).sum::<f64>() * (100.0 - percentile) / 100.0
            * (1.0 + 1e-12);
        let is_too_much = |(_, weight): &(f64, f64)| {
            spared -= weight;
            spared < 0.0
        };
        trips.into_iter().find(is_too_much).map_or(0.0, |(cost, _)| cost)
    }

    /// Each demand point's number, with each of its trips and the weight that makes it. `None` is for what makes none.
    pub fn parts<'a>(
        &'a self,
        demand: &'a PointSet,
    ) -> impl Iterator<Item = (usize, Option<Trip>, f64)> + Clone + 'a {
        demand.points.iter().zip(&self.trips).enumerate().flat_map(move |(at, (point, &trip))| {
            let flows = self.flows.as_ref().map_or(&[][..], |flows| flows.of(at as u32));
            let rest = if flows.is_empty() {
                Some((trip, point.weight))
            } else {
                Some((None, self.unserved[at])).filter(|(_, weight)| *weight > 0.0)
            };
            flows
                .iter()
                .map(|&(trip, weight)| (Some(trip), weight))
                .chain(rest)
                .map(move |(trip, weight)| (at, trip, weight))
        })
    }

    /// Whether a demand point has a trip, or lacks one only for want of room.
    pub fn reaches(&self, point: usize) -> bool {
        self.trips[point].is_some() || self.unserved.get(point).is_some_and(|&weight| weight > 0.0)
    }

    /// Whether it can get to any open site, full or not.
    pub fn has_route(&self, point: usize) -> bool {
        self.nearest_sites.get(point).map_or(self.trips[point].is_some(), Option::is_some)
    }

    /// `None` if there are no capacities.
    pub fn unserved_weight(&self) -> Option<f64> {
        self.flows.as_ref().map(|_| self.unserved.iter().fold(0.0, |sum, weight| sum + weight))
    }

    /// With more sites, which are not open.
    pub fn grow_to(&mut self, site_count: usize) {
        self.open.resize(site_count, false);
        self.loads.resize(site_count, 0.0);
        self.travel.resize(site_count, 0.0);
        self.closing_costs.resize(site_count, None);
    }

    pub fn mean_cost(&self, site: usize) -> Option<f64> {
        Some(self.travel[site] / self.loads[site]).filter(|mean| mean.is_finite())
    }
}

/// What a trip, or the lack of one, adds to the total for each unit of weight. `None` if it is left out.
pub fn charge(trip: Option<Trip>, objective: Objective) -> Option<f64> {
    let Some(trip) = trip else { return objective.charge_for_no_trip() };
    match objective {
        Objective::Travel { .. } | Objective::Worst { .. } => objective.counted(Some(trip.cost)),
        Objective::Cost { travel_price, .. } => {
            objective.counted(Some(trip.cost)).map(|cost| cost * travel_price)
        }
        Objective::Attendance { decay } | Objective::Share { decay } => Some(1.0 - decay.pull(trip.cost)),
        Objective::Coverage { .. } => Some(f64::from(u8::from(!trip.is_covered))),
    }
}
