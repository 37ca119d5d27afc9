//! summary.json. docs/outputs.md describes each field; none may be removed or renamed.

use rayon::prelude::*;
use serde::Serialize;

use super::outcome::Service;
use super::unit::Unit;
use crate::input::{Id, PointSet};
use crate::network::Census;

pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Optimal,
    WithinGap,
    TimeLimit,
    Heuristic,
}

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub format_version: u32,
    pub answer: String,
    pub solver: String,
    pub objective: String,
    pub unit: Unit,
    pub k: usize,
    pub open: usize,
    pub close: usize,
    pub total_before: Option<f64>,
    pub total_after: f64,
    pub mean_before: Option<f64>,
    pub mean_after: f64,
    pub median_before: Option<f64>,
    pub median_after: f64,
    pub p90_before: Option<f64>,
    pub p90_after: f64,
    pub max_before: Option<f64>,
    pub max_after: f64,
    pub within: Option<f64>,
    pub covered_percent_before: Option<f64>,
    pub covered_percent_after: Option<f64>,
    pub weight_better_off: Option<f64>,
    pub weight_worse_off: Option<f64>,
    pub lower_bound: Option<f64>,
    pub gap_percent: Option<f64>,
    pub status: Status,
    pub closed: Vec<Id>,
    pub opened: Vec<Id>,
    pub moves: Vec<StepSummary>,
    pub demand: DemandCount,
    pub candidates: CandidateCount,
    pub network: Option<Census>,
    pub warnings: Vec<String>,
    pub seconds: Seconds,
    /// Totals are the weight left uncovered, not weight × cost.
    #[serde(skip)]
    pub is_coverage: bool,
}

/// A move, or with one side null, a plain opening or closing.
#[derive(Clone, Debug, Serialize)]
pub struct StepSummary {
    pub step: usize,
    pub from_id: Option<Id>,
    pub to_id: Option<Id>,
    pub distance_m: Option<f64>,
    pub worth: Option<f64>,
    pub total_after: Option<f64>,
    #[serde(skip)]
    pub from_site: Option<usize>,
    #[serde(skip)]
    pub to_site: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct DemandCount {
    pub points: usize,
    pub weight: f64,
    pub unplaced: usize,
    pub unreachable: usize,
    pub served_weight: f64,
    pub unplaced_weight: f64,
    pub unreachable_weight: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct CandidateCount {
    pub count: usize,
    pub auto: bool,
    pub note: &'static str,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Seconds {
    pub points: f64,
    pub roads: f64,
    pub costs: f64,
    pub solve: f64,
}

/// Figures over the served demand, by weight.
#[derive(Clone, Copy, Debug)]
pub struct TripFigures {
    pub travel: f64,
    pub uncovered_weight: f64,
    pub covered_percent: f64,
    pub mean: f64,
    pub median: f64,
    pub p90: f64,
    pub max: f64,
}

impl TripFigures {
    /// Some served demand must have weight.
    pub fn of(service: &Service, demand: &PointSet) -> Self {
        let served = || {
            demand
                .points
                .iter()
                .zip(&service.trips)
                .filter_map(|(point, trip)| Some((point.weight, (*trip)?)))
        };
        let weight: f64 = served().map(|(weight, _)| weight).sum();
        let travel: f64 = served().map(|(weight, trip)| weight * trip.cost).sum();
        let uncovered_weight =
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
            travel,
            uncovered_weight,
            covered_percent: 100.0 * (1.0 - uncovered_weight / weight),
            mean: travel / weight,
            median: quantile(0.5),
            p90: quantile(0.9),
            max,
        }
    }
}

impl Summary {
    /// A total as people think of it: the mean trip, or the percentage covered.
    pub fn per_head(&self, total: f64) -> f64 {
        let mean = total / self.demand.served_weight;
        if self.is_coverage { 100.0 * (1.0 - mean) } else { mean }
    }

    pub fn per_head_title(&self) -> String {
        match self.within.filter(|_| self.is_coverage) {
            Some(within) => format!("Within {}", self.unit.show(within)),
            None => "Mean trip".to_owned(),
        }
    }

    pub fn show_total(&self, total: f64) -> String {
        match self.is_coverage {
            true => format!("{:.1}%", self.per_head(total)),
            false => self.unit.show_beside(self.per_head(total), self.mean_after),
        }
    }

    /// A rise in the total, as a change in the mean trip or in the percentage covered.
    pub fn show_difference(&self, difference: f64) -> String {
        let mean = difference / self.demand.served_weight;
        if self.is_coverage { format!("{:.2} points", 100.0 * mean) } else { self.unit.show(mean) }
    }
}
