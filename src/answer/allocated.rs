//! How a set of sites serves the demand where that is not simply by the nearest: under capacities, and by pull.

use super::service::{Service, Trip};
use crate::question::Question;
use crate::solve::{Decay, Portion, share_of};
use crate::study::{Formulation, Study};
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::Run;

impl Service {
    /// From a service by the nearest of the same sites. `portions` are for each row, in the formulation's terms.
    pub fn assigned(
        mut self,
        formulation: &Formulation,
        question: &Question,
        mut portions: Vec<Vec<Portion>>,
    ) -> Self {
        let (study, costs, whole_weights) =
            (formulation.study, &formulation.study.costs, &formulation.weights.weights);
        let (within, mut flows) = (question.within.map(|within| costs.whole(within)), Groups::default());
        portions
            .iter_mut()
            .for_each(|portions| portions.sort_unstable_by_key(|portion| (portion.charge, portion.site)));
        self.nearest_sites = self.trips.iter().map(|trip| trip.map(|trip| trip.site)).collect();
        self.loads.fill(0.0);
        self.travel.fill(0.0);
        self.closing_costs.fill(Some(f64::NAN));
        for (at, (point, row)) in study.demand.points.iter().zip(&costs.row_of).enumerate() {
            let Some(row) =
                row.map(|row| row as usize).filter(|&row| whole_weights[row] > 0 && point.weight > 0.0)
            else {
                flows.push(self.trips[at].map(|trip| (trip, point.weight)));
                self.unserved.push(0.0);
                continue;
            };
            // Points at one spot share alike.
            let weight = |whole: u64| point.weight * (whole as f64 / whole_weights[row] as f64);
            flows.push(portions[row].iter().map(|&Portion { site, charge: cost, weight: whole }| {
                let site = formulation.sites[site as usize];
                (
                    Trip {
                        site: site as u32,
                        cost: costs.true_cost(row, site, cost),
                        is_covered: within.is_none_or(|within| cost <= within),
                    },
                    weight(whole),
                )
            }));
            let (own, has_route) =
                (flows.of(at as u32), self.trips[at].is_some() || !question.objective.counts_everyone());
            self.unserved.push(if has_route {
                weight(whole_weights[row] - portions[row].iter().map(|portion| portion.weight).sum::<u64>())
            } else {
                0.0
            });
            for (trip, weight) in own {
                self.loads[trip.site as usize] += weight;
                self.travel[trip.site as usize] += weight * trip.cost;
            }
            let mean = own.iter().map(|(trip, weight)| trip.cost * weight).sum::<f64>()
                / own.iter().map(|(_, weight)| weight).sum::<f64>();
            let largest = own.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1));
            self.trips[at] =
                largest.map(|(trip, _)| Trip { cost: if own.len() > 1 { mean } else { trip.cost }, ..*trip });
        }
        // A full site's sum may have drifted in its last digit.
        for &site in &formulation.sites {
            let capacity = study.figures(site).capacity.unwrap_or(f64::INFINITY);
            self.loads[site] = if (self.loads[site] - capacity).abs() <= 1e-11 * self.loads[site] {
                capacity
            } else {
                self.loads[site]
            };
        }
        self.flows = Some(flows);
        self.summed(study, question.objective)
    }

    /// From a service by the nearest of our own sites, whose trips it keeps.
    pub fn shared(mut self, study: &Study, decay: Decay, run: &Run) -> Result<Self> {
        let own: Vec<usize> = (0..self.open.len()).filter(|&site| self.open[site]).collect();
        let (market, competitors) = (study.market(&own, decay, run)?, study.placed_competitors());
        let ours = market.utility_of(0..own.len() as u32);
        let won = |pulls: &Vec<f64>| {
            (0..ours.len())
                .filter(|&row| pulls[row] > 0.0)
                .map(|row| market.weights[row] * pulls[row] / (ours[row] + market.rivals[row]))
                .sum::<f64>()
        };
        own.iter().zip(&market.utilities).for_each(|(&site, pulls)| self.loads[site] = won(pulls));
        for some in competitors.chunks(64) {
            some.iter()
                .zip(study.pulls(some, decay, run)?)
                .for_each(|(&site, pulls)| self.loads[site] = won(&pulls));
        }
        let (lost, without) = (
            market.lost(&vec![true; own.len()]),
            market.lost_without_each(&Vec::from_iter(0..own.len() as u32)),
        );
        own.iter().zip(without).for_each(|(&site, without)| self.closing_costs[site] = Some(without - lost));
        self.travel.fill(f64::NAN);
        self.shares = study
            .costs
            .row_of
            .iter()
            .map(|row| row.map_or(0.0, |row| share_of(ours[row as usize], market.rivals[row as usize])))
            .collect();
        self.total = study
            .demand
            .points
            .iter()
            .zip(&self.shares)
            .map(|(point, share)| point.weight * (1.0 - share))
            .sum();
        Ok(self)
    }
}
