//! Figures over all the trips of one set of sites.

use rayon::prelude::*;

use super::service::{Service, Trip};
use crate::input::PointSet;
use crate::question::Objective;

#[derive(Clone, Copy, Debug)]
pub struct TripFigures {
    pub total: f64,
    /// Of all the weight.
    pub covered_percent: f64,
    /// These four are by weight, over those with a trip, or with a cutoff, over all. If that is no one they are NaN.
    pub mean: f64,
    pub median: f64,
    pub p90: f64,
    pub max: f64,
}

impl TripFigures {
    pub fn of(service: &Service, demand: &PointSet, objective: Objective) -> Self {
        Self {
            total: service.total,
            ..Self::over(service.parts(demand).map(|(_, trip, weight)| (trip, weight)), objective)
        }
    }

    /// Of some trips, each with its weight. They have no total.
    pub fn over(parts: impl Iterator<Item = (Option<Trip>, f64)>, objective: Objective) -> Self {
        let [mut all, mut uncovered, mut weight, mut travel] = [0.0; 4];
        let mut by_cost: Vec<(f64, f64)> = Vec::new();
        parts.for_each(|(trip, own)| {
            all += own;
            uncovered += if trip.is_some_and(|trip| trip.is_covered) { 0.0 } else { own };
            if let Some(cost) = objective.counted(trip.map(|trip| trip.cost)) {
                (weight, travel) = (weight + own, travel + own * cost);
                by_cost.extend((own > 0.0).then_some((cost, own)));
            }
        });
        // The bits of numbers that are not negative sort as they do.
        by_cost.par_sort_unstable_by_key(|(cost, weight)| (cost.to_bits(), weight.to_bits()));
        let max = by_cost.last().map_or(f64::NAN, |(cost, _)| *cost);
        let quantile = |share: f64| {
            let mut so_far = 0.0;
            let reaches = |(_, own): &&(f64, f64)| {
                so_far += own;
                so_far >= share * weight
            };
            by_cost.iter().find(reaches).map_or(max, |(cost, _)| *cost)
        };
        Self {
            total: f64::NAN,
            covered_percent: 100.0 * (1.0 - uncovered / all),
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
        for (_, trip, weight) in self.parts(demand) {
            let step = trip.map_or(usize::MAX, |trip| (trip.cost / reach * steps as f64).ceil() as usize);
            weights[step.min(steps + 1)] += weight;
        }
        (0..=steps).map(|step| weights[..=step].iter().sum()).collect()
    }
}
