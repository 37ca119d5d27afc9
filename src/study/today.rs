//! Who today's facilities serve, and so who counts.

use serde::Serialize;

use super::placing::Placement;
use super::world::Study;
use crate::question::Objective;
use crate::solve::Assignment;
use crate::support::error::{Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::words::{counted, listed, rounded};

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

impl DemandCount {
    /// Those who are turned away for lack of room count as served here.
    pub fn of(study: &Study, is_served: impl Fn(usize) -> bool) -> Self {
        let mut count = DemandCount { points: study.demand.points.len(), ..DemandCount::default() };
        for (at, point) in study.demand.points.iter().enumerate() {
            count.weight += point.weight;
            if is_served(at) {
                count.served_weight += point.weight;
            } else if study.demand_placement(at) == Placement::Unplaced {
                count.unplaced += 1;
                count.unplaced_weight += point.weight;
            } else {
                count.unreachable += 1;
                count.unreachable_weight += point.weight;
            }
        }
        count
    }
}

impl Study {
    /// How the demand uses today's facilities, if there are any. Unless everyone counts, what
    /// reaches none of them is left out from here on.
    pub fn serve_today(mut self, objective: Objective, run: &Run) -> Result<(Self, Option<Assignment>)> {
        run.report(Stage::Costs, 0.0);
        if self.demand.points.iter().all(|point| point.weight == 0.0) {
            return Err(bad_input!(
                "{}: every weight is 0 or empty, so there is no travel to plan for. Check --weight-field.",
                self.demand.source
            ));
        }
        let facilities = self.placed_facilities();
        if facilities.is_empty() {
            return Ok((self, None));
        }
        let mut today = self.costs.assign(&facilities, run)?;
        if !objective.counts_everyone() {
            self.keep_served(&today.has_site(), "any of today's facilities", run)?;
            today.nearest.retain(|two| two.first().is_some());
        }
        Ok((self, Some(today)))
    }

    pub(super) fn keep_served(&mut self, is_served: &[bool], sites_in_words: &str, run: &Run) -> Result<()> {
        self.costs.retain_rows(is_served);
        let is_served = |point: usize| self.costs.row_of[point].is_some();
        self.report_unreachable(is_served, sites_in_words, "will be left out of the totals", run)
    }

    /// Warns of the placed demand that has no trip, and refuses a study in which no one has one.
    pub fn report_unreachable(
        &self,
        is_served: impl Fn(usize) -> bool,
        sites_in_words: &str,
        consequence: &str,
        run: &Run,
    ) -> Result<()> {
        let (source, count) = (&self.demand.source, DemandCount::of(self, &is_served));
        if count.served_weight == 0.0 {
            return Err(bad_input!(
                "{source}: no point with any weight has a route to {sites_in_words}. Check the mode, and that the roads or costs join them."
            ));
        }
        if count.unreachable > 0 {
            let is_unreachable =
                |at: &usize| !is_served(*at) && self.demand_placement(*at) != Placement::Unplaced;
            let ids = (0..count.points).filter(is_unreachable).map(|at| self.demand.points[at].id.as_str());
            run.warn(format!(
                "{source}: {} (weight {}) cannot reach {sites_in_words}, and {consequence}: {}.",
                counted(count.unreachable, "point"),
                rounded(count.unreachable_weight),
                listed(ids, 5)
            ));
        }
        Ok(())
    }
}
