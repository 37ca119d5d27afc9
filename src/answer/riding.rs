//! What a summary says of travel by public transport.

use serde::Serialize;

use super::service::{Service, Trip};
use crate::study::{Schedule, Study};

#[derive(Clone, Debug, Serialize)]
pub struct TransitFacts {
    depart: String,
    window_minutes: u16,
    /// Both in words.
    leaving: String,
    trips_in_window: usize,
    stops: usize,
    stops_off_extract: usize,
    first_date: String,
    last_date: String,
    doubts: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub struct TransitSummary {
    #[serde(flatten)]
    facts: TransitFacts,
    /// Of those for whom walking all the way is quickest.
    pub walking_weight_before: Option<f64>,
    pub walking_weight_after: f64,
    pub riding_weight_before: Option<f64>,
    pub riding_weight_after: f64,
}

impl TransitFacts {
    pub fn of(schedule: &Schedule) -> Self {
        Self {
            depart: schedule.window.depart.to_string(),
            window_minutes: schedule.window.terms.minutes,
            leaving: schedule.window.in_words(),
            doubts: schedule.doubts.clone(),
            trips_in_window: schedule.runs_in_window,
            stops: schedule.stops.len(),
            stops_off_extract: schedule.stops.iter().filter(|stop| !stop.is_placed).count(),
            first_date: schedule.covered[0].to_string(),
            last_date: schedule.covered[1].to_string(),
        }
    }
}

impl TransitSummary {
    pub fn of(study: &Study, before: Option<&Service>, after: &Service) -> Option<Self> {
        let facts = TransitFacts::of(study.schedule()?);
        let [(walking_weight_before, walking_weight_after), (riding_weight_before, riding_weight_after)] =
            [false, true].map(|rides| {
                (before.map(|before| weight_that(rides, study, before)), weight_that(rides, study, after))
            });
        Some(Self {
            facts,
            walking_weight_before,
            walking_weight_after,
            riding_weight_before,
            riding_weight_after,
        })
    }
}

impl Trip {
    /// `None` unless travel is by public transport.
    pub fn has_ride(&self, study: &Study, point: usize) -> Option<bool> {
        Some(
            !study.costs.roads()?.journeys(self.site as usize)?[study.costs.row_of[point]? as usize]
                .is_a_walk(),
        )
    }
}

fn weight_that(rides: bool, study: &Study, service: &Service) -> f64 {
    let has_ride = |point: usize, trip: Option<Trip>| trip?.has_ride(study, point);
    let own = service.parts(&study.demand).filter(|&(point, trip, _)| has_ride(point, trip) == Some(rides));
    // An empty sum is a negative zero.
    own.map(|(.., weight)| weight).sum::<f64>() + 0.0
}
