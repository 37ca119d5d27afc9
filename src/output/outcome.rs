//! All that a plan's files are written from.

use std::sync::Arc;

use super::summary::Summary;
use super::unit::Unit;
use crate::input::{Point, PointSet};
use crate::network::Network;
use crate::words::excerpt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    Unplaced,
    OnRoad {
        snap_m: f32,
    },
    /// Costs come from a table, so it needs no place.
    InTable,
}

impl Placement {
    pub fn snap_m(self) -> Option<f64> {
        match self {
            Placement::OnRoad { snap_m } => Some((f64::from(snap_m) * 100.0).round() / 100.0),
            _ => None,
        }
    }
}

/// The points of a job. Sites are numbered through the facilities and then the candidates.
pub struct Study {
    pub facilities: PointSet,
    pub candidates: PointSet,
    pub demand: PointSet,
    pub site_placements: Vec<Placement>,
    pub demand_placements: Vec<Placement>,
    pub unit: Unit,
    /// What one facility is called.
    pub noun: String,
    pub network: Option<Arc<Network>>,
    /// The command line that gives this result.
    pub command: String,
}

impl Study {
    pub fn site_count(&self) -> usize {
        self.site_placements.len()
    }

    pub fn is_facility(&self, site: usize) -> bool {
        site < self.facilities.points.len()
    }

    /// The set that a site is in, and its place there.
    pub fn site_in_set(&self, site: usize) -> (&PointSet, usize) {
        match site.checked_sub(self.facilities.points.len()) {
            None => (&self.facilities, site),
            Some(candidate) => (&self.candidates, candidate),
        }
    }

    pub fn site(&self, site: usize) -> &Point {
        let (set, at) = self.site_in_set(site);
        &set.points[at]
    }

    /// What people would call a site: its name, else its id and its street.
    pub fn site_label(&self, site: usize) -> String {
        let ((set, at), point) = (self.site_in_set(site), self.site(site));
        let street = || self.network.as_ref()?.street_near(point.at?);
        excerpt(&set.name(at).unwrap_or_else(|| match street() {
            Some(street) => format!("{} by {street}", point.id.as_str()),
            None => point.id.as_str().to_owned(),
        }))
    }
}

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
    /// For each demand point; `None` if it is left out of the totals.
    pub trips: Vec<Option<Trip>>,
    /// For each site, the weight that it serves, and that weight times its costs.
    pub loads: Vec<f64>,
    pub travel: Vec<f64>,
    /// For each site, what closing it would add to the total; `None` if that would strand someone.
    pub closing_costs: Vec<Option<f64>>,
}

impl Service {
    pub fn mean_cost(&self, site: usize) -> Option<f64> {
        (self.loads[site] > 0.0).then(|| self.travel[site] / self.loads[site])
    }
}

pub struct Outcome {
    pub study: Study,
    /// `None` if there are no facilities today.
    pub before: Option<Service>,
    pub after: Service,
    /// One for each budget solved, and never none. `after` belongs to the last.
    pub summaries: Vec<Summary>,
    pub is_curve: bool,
}

impl Outcome {
    pub fn summary(&self) -> &Summary {
        &self.summaries[self.summaries.len() - 1]
    }

    pub fn site_status(&self, site: usize) -> &'static str {
        match (self.study.is_facility(site), self.after.open[site]) {
            _ if self.study.site_placements[site] == Placement::Unplaced => "unplaced",
            (true, true) => "kept",
            (true, false) => "closed",
            (false, true) => "opened",
            (false, false) => "unused",
        }
    }

    /// Each served demand point, with its trip today, if there are facilities, and under the plan.
    pub fn trips(&self) -> impl Iterator<Item = (&Point, Option<Trip>, Trip)> + Clone {
        let trips = |(at, point)| Some((point, self.trip_before(at), self.after.trips[at]?));
        self.study.demand.points.iter().enumerate().filter_map(trips)
    }

    pub fn trip_before(&self, point: usize) -> Option<Trip> {
        self.before.as_ref()?.trips[point]
    }
}
