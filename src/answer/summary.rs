//! summary.json. docs/outputs.md describes each field; none may be removed or renamed.

use serde::Serialize;

use crate::input::Id;
use crate::network::Census;
use crate::question::{Objective, Unit};
use crate::study::DemandCount;
use crate::support::stopwatch::Seconds;
use crate::support::words::percent;

pub const FORMAT_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Optimal,
    WithinGap,
    TimeLimit,
    Heuristic,
    /// The user's own plan.
    Given,
}

#[derive(Clone, Debug, Serialize)]
pub struct Summary {
    pub format_version: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    pub answer: String,
    pub solver: String,
    pub objective: Objective,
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
    pub cutoff: Option<f64>,
    pub covered_percent_before: Option<f64>,
    pub covered_percent_after: Option<f64>,
    pub weight_better_off: Option<f64>,
    pub weight_worse_off: Option<f64>,
    /// A trip that changes by less than this is shown as the same.
    pub least_change: f64,
    pub lower_bound: Option<f64>,
    pub gap_percent: Option<f64>,
    pub gap_points: Option<f64>,
    pub status: Status,
    pub closed: Vec<Id>,
    pub opened: Vec<Id>,
    pub moves: Vec<StepSummary>,
    pub demand: DemandCount,
    pub candidates: CandidateCount,
    pub network: Option<Census>,
    pub inputs: Vec<String>,
    pub warnings: Vec<String>,
    pub seconds: Seconds,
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

#[derive(Clone, Debug, Serialize)]
pub struct CandidateCount {
    pub count: usize,
    pub auto: bool,
    pub note: &'static str,
}

impl Summary {
    /// The weight that the totals are of.
    pub fn counted_weight(&self) -> f64 {
        if self.objective.counts_everyone() { self.demand.weight } else { self.demand.served_weight }
    }

    /// The proven gap as people read it, rounded up so that the claim stays true.
    pub fn show_gap(&self) -> Option<String> {
        let up = |gap: f64| (gap * 1000.0).ceil() / 1000.0;
        self.gap_points
            .map(|points| format!("{:.3} points", up(points)))
            .or(self.gap_percent.map(|gap| format!("{:.3}%", up(gap))))
    }

    /// A total as people think of it: the mean trip, or the percentage covered.
    pub fn per_head(&self, total: f64) -> f64 {
        let mean = total / self.counted_weight();
        match self.objective {
            Objective::Travel { .. } => mean,
            Objective::Coverage { .. } => 100.0 * (1.0 - mean),
        }
    }

    pub fn per_head_title(&self) -> String {
        match self.objective {
            Objective::Travel { .. } => "Mean trip".to_owned(),
            Objective::Coverage { within, .. } => format!("Within {}", self.unit.show(within)),
        }
    }

    pub fn show_total(&self, total: f64) -> String {
        match self.objective {
            Objective::Travel { .. } => self.unit.show_beside(self.per_head(total), self.mean_after),
            Objective::Coverage { .. } => percent(self.per_head(total) / 100.0),
        }
    }

    /// A rise in the total, as a change in the mean trip or in the percentage covered.
    pub fn show_difference(&self, difference: f64) -> String {
        let mean = difference / self.counted_weight();
        match self.objective {
            Objective::Travel { .. } => self.unit.show(mean),
            Objective::Coverage { .. } => format!("{:.2} points", 100.0 * mean),
        }
    }
}
