//! All that a plan's files are written from.

use std::sync::Arc;

use super::drawings::Drawings;
use super::service::{Service, Trip};
use super::summary::Summary;
use crate::input::Point;
use crate::question::Question;
use crate::study::{Placement, Study};
use crate::support::run::Run;

pub struct Outcome {
    pub question: Arc<Question>,
    pub study: Arc<Study>,
    /// `None` if there are no facilities today.
    pub before: Option<Service>,
    pub after: Service,
    /// One for each budget solved, and never none. `after` belongs to the last.
    pub summaries: Vec<Summary>,
    pub drawings: Drawings,
}

impl Outcome {
    pub fn new(
        question: Arc<Question>,
        study: Arc<Study>,
        before: Option<Service>,
        after: Service,
        summaries: Vec<Summary>,
    ) -> Self {
        Self { question, study, before, after, summaries, drawings: Drawings::default() }
    }

    /// Adds what is known only once the job is done.
    pub fn sign(&mut self, run: &Run) {
        for summary in &mut self.summaries {
            (summary.inputs, summary.warnings, summary.seconds) =
                (run.notes(), run.warnings(), run.seconds());
        }
    }

    /// Each trip under the plan, and the weight that makes it.
    pub fn flows(&self) -> impl Iterator<Item = (&Point, Trip, f64)> {
        self.after
            .parts(&self.study.demand)
            .filter_map(|(at, trip, weight)| Some((&self.study.demand.points[at], trip?, weight)))
    }

    pub fn summary(&self) -> &Summary {
        &self.summaries[self.summaries.len() - 1]
    }

    pub fn site_status(&self, site: usize) -> &'static str {
        match (self.study.is_facility(site), self.after.open[site]) {
            _ if self.study.site_placement(site) == Placement::Unplaced => "unplaced",
            _ if self.study.is_competitor(site) => "competitor",
            (true, true) => "kept",
            (true, false) => "closed",
            (false, true) => "opened",
            (false, false) => "unused",
        }
    }

    /// Each demand point, with its trip today and under the plan.
    pub fn trips(&self) -> impl Iterator<Item = (&Point, Option<Trip>, Option<Trip>)> + Clone {
        let trips = |(at, point)| (point, self.trip_before(at), self.after.trips[at]);
        self.study.demand.points.iter().enumerate().map(trips)
    }

    pub fn trip_before(&self, point: usize) -> Option<Trip> {
        self.before.as_ref()?.trips[point]
    }
}
