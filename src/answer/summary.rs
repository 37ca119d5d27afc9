//! summary.json. docs/outputs.md describes each field; none may be removed or renamed.

use serde::Serialize;

use super::by_group::GroupSummary;
use super::gains::Gains;
use super::riding::TransitSummary;
use crate::input::Id;
use crate::network::Census;
use crate::question::{Figure, Objective, Unit, Vary, Wording};
use crate::study::{Changes, DemandCount};
use crate::support::stopwatch::Seconds;
use crate::support::words::{counted, percent, rounded};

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

/// What every plan keeps, though a proposal need not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Budget,
    MaxMove,
    Locks,
}

impl Limit {
    pub fn breach_in_words(self) -> &'static str {
        match self {
            Self::Budget => "costs more than the budget",
            Self::MaxMove => "has too long a move",
            Self::Locks => "changes a site that must stay",
        }
    }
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
    pub won_percent_before: Option<f64>,
    pub won_percent_after: Option<f64>,
    pub taken_from_own_percent: Option<f64>,
    pub unserved_weight_before: Option<f64>,
    pub unserved_weight_after: Option<f64>,
    pub upkeep_before: Option<f64>,
    pub upkeep_after: Option<f64>,
    pub budget: Option<f64>,
    pub spent: Option<f64>,
    pub cheapest_useful_move: Option<f64>,
    pub target: Option<f64>,
    pub target_proven: Option<bool>,
    /// What the target varies, and a better number with which it was reached without the rules.
    #[serde(skip)]
    pub target_without_rules: Option<(Vary, Changes)>,
    pub total_without_rules: Option<f64>,
    /// Only today's sites and proposals can break any.
    pub rules_broken: Vec<String>,
    /// Only a proposal can break any.
    #[serde(skip)]
    pub limits_broken: Vec<Limit>,
    /// Whether no change was allowed.
    #[serde(skip)]
    pub is_evaluation: bool,
    #[serde(skip)]
    pub may_serve_more: bool,
    /// The search ran out of memory.
    #[serde(skip)]
    pub is_outgrown: bool,
    #[serde(skip)]
    pub gains: Gains,
    pub lower_bound: Option<f64>,
    pub gap_percent: Option<f64>,
    pub gap_points: Option<f64>,
    pub status: Status,
    pub closed: Vec<Id>,
    pub opened: Vec<Id>,
    pub moves: Vec<StepSummary>,
    pub groups: Option<Vec<GroupSummary>>,
    /// They are the groups too, unless a field gives those.
    #[serde(skip)]
    pub districts: Option<Vec<GroupSummary>>,
    pub demand: DemandCount,
    pub candidates: CandidateCount,
    pub network: Option<Census>,
    pub transit: Option<TransitSummary>,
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
    pub price: Option<f64>,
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
    /// The lesser is the better.
    pub fn standing(&self) -> [f64; 2] {
        [
            self.unserved_weight_after.filter(|_| !self.objective.counts_everyone()).unwrap_or(0.0),
            self.total_after,
        ]
    }

    /// Today's figure is worth showing only beside a different one.
    pub fn has_change(&self) -> bool {
        self.total_before.is_some() && !self.moves.is_empty()
    }

    /// All that it does that no plan may, as in "breaks the rules and costs more than the budget".
    pub fn faults(&self) -> Option<String> {
        let of_rules = (!self.rules_broken.is_empty()).then_some("breaks the rules");
        let all = Vec::from_iter(
            of_rules.into_iter().chain(self.limits_broken.iter().map(|limit| limit.breach_in_words())),
        );
        (!all.is_empty()).then(|| all.join(" and "))
    }

    /// As in "2 moves and 1 opening".
    pub fn changes_in_words(&self) -> String {
        let counts = [(self.k, "move"), (self.open, "opening"), (self.close, "closing")];
        let counts =
            counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun));
        counts.reduce(|all, next| format!("{all} and {next}")).unwrap_or_else(|| "no changes".to_owned())
    }

    /// Every share of the demand is of all of it, placed or not.
    pub fn share(&self, weight: f64) -> String {
        percent(weight / self.demand.weight)
    }

    /// As in "1,800 (2.1% of the demand)".
    pub fn amount(&self, weight: f64) -> String {
        format!("{} ({} of the demand)", rounded(weight), self.share(weight))
    }

    /// Whether the plan has room for more, or for fewer, than today. Its total is then over other people.
    pub fn serves_others(&self) -> bool {
        let unserved = self.unserved_weight_before.zip(self.unserved_weight_after);
        !self.objective.counts_everyone()
            && unserved.is_some_and(|(before, after)| (before - after).abs() > 1e-9 * self.demand.weight)
    }

    /// Whether some who reach none of today's sites play no part in any plan.
    pub fn leaves_out_the_routeless(&self) -> bool {
        !self.objective.counts_everyone()
            && self.total_before.is_some()
            && self.demand.unreachable_weight > 0.0
    }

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

    /// A total as people think of it: the mean trip, the percentage that is won, or just itself.
    pub fn per_head(&self, total: f64) -> f64 {
        let mean = total / self.counted_weight();
        match self.objective.figure() {
            Figure::MeanTrip => mean,
            Figure::Trip | Figure::Money => total,
            Figure::PercentWon => 100.0 * (1.0 - mean),
        }
    }

    /// Under capacities today's total may be over other people.
    pub fn per_head_before(&self) -> Option<f64> {
        let own =
            self.mean_before.filter(|_| self.objective.figure() == Figure::MeanTrip && self.serves_others());
        own.or(self.total_before.map(|total| self.per_head(total)))
    }

    pub fn wording(&self) -> Wording {
        self.objective.wording(self.unit)
    }

    fn show_per_head(&self, figure: f64) -> String {
        match self.objective.figure() {
            _ if figure.is_nan() => "–".to_owned(),
            Figure::MeanTrip => self.unit.show_beside(figure, self.mean_after),
            Figure::Trip => self.unit.show_beside(figure, self.total_after),
            Figure::Money => rounded(figure),
            Figure::PercentWon => percent(figure / 100.0),
        }
    }

    pub fn show_total(&self, total: f64) -> String {
        self.show_per_head(self.per_head(total))
    }

    pub fn show_before(&self) -> Option<String> {
        self.per_head_before().map(|figure| self.show_per_head(figure))
    }

    pub fn show_after(&self) -> String {
        self.show_total(self.total_after)
    }

    /// A rise in the total, as a change in the figure that people think of.
    pub fn show_difference(&self, difference: f64) -> String {
        let mean = difference / self.counted_weight();
        match self.objective.figure() {
            _ if difference.is_nan() => "–".to_owned(),
            Figure::MeanTrip => self.unit.show(mean),
            Figure::Trip => self.unit.show(difference),
            Figure::Money => rounded(difference),
            Figure::PercentWon => format!("{:.2} points", 100.0 * mean),
        }
    }

    /// The number that a curve varies, as it is here.
    pub fn varied(&self, vary: Vary) -> f64 {
        [self.open as f64, self.k as f64, self.close as f64, self.budget.unwrap_or(0.0)][vary as usize]
    }
}
