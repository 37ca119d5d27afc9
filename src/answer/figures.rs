//! Figures over all the trips of one set of sites.

use rayon::prelude::*;

use super::service::Service;
use crate::input::PointSet;
use crate::question::Objective;

/// Figures over the served demand, by weight.
#[derive(Clone, Copy, Debug)]
pub struct TripFigures {
    pub total: f64,
    pub covered_percent: f64,
    pub mean: f64,
    pub median: f64,
    pub p90: f64,
    pub max: f64,
}

impl TripFigures {
    /// Some served demand must have weight.
    pub fn of(service: &Service, demand: &PointSet, objective: Objective) -> Self {
        let served = || {
            demand
                .points
                .iter()
                .zip(&service.trips)
                .filter_map(|(point, trip)| Some((point.weight, (*trip)?)))
        };
        let weight: f64 = served().map(|(weight, _)| weight).sum();
        let travel: f64 = served().map(|(weight, trip)| weight * trip.cost).sum();
        let uncovered_weight: f64 =
            served().map(|(weight, trip)| if trip.is_covered { 0.0 } else { weight }).sum();
        let mut by_cost: Vec<(f64, f64)> =
            served().filter(|(weight, _)| *weight > 0.0).map(|(weight, trip)| (trip.cost, weight)).collect();
        // The bits of numbers that are not negative sort as they do.
        by_cost.par_sort_unstable_by_key(|(cost, weight)| (cost.to_bits(), weight.to_bits()));
        let max = by_cost.last().map_or(0.0, |(cost, _)| *cost);
        let quantile = |share: f64| {
            let mut so_far = 0.0;
            let reaches = |(_, own): &&(f64, f64)| {
                so_far += own;
                so_far >= share * weight
            };
            by_cost.iter().find(reaches).map_or(max, |(cost, _)| *cost)
        };
        Self {
            total: served().map(|(weight, trip)| weight * trip.charge(objective)).sum(),
            covered_percent: 100.0 * (1.0 - uncovered_weight / weight),
            mean: travel / weight,
            median: quantile(0.5),
            p90: quantile(0.9),
            max,
        }
    }
}

impl Service {
    /// The weight with a trip of at most each of `steps` + 1 costs, spaced evenly from 0 to `reach`.
    pub fn weight_within(&self, demand: &PointSet, reach: f64, steps: usize) -> Vec<f64> {
        let mut weights = vec![0.0; steps + 2];
        for (point, trip) in demand.points.iter().zip(&self.trips) {
            let step = trip.map_or(usize::MAX, |trip| (trip.cost / reach * steps as f64).ceil() as usize);
            weights[step.min(steps + 1)] += point.weight;
        }
        (0..=steps).map(|step| weights[..=step].iter().sum()).collect()
    }
}
