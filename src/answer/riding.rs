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
}

impl TransitFacts {
    pub fn of(schedule: &Schedule) -> Self {
        Self {
            depart: schedule.depart.to_string(),
            window_minutes: schedule.terms.minutes,
            leaving: schedule.in_words(),
            doubts: schedule.doubts.clone(),
            trips_in_window: schedule.runs_in_window,
            stops: schedule.stops.len(),
            stops_off_extract: schedule.stops_off_the_streets(),
            first_date: schedule.covered[0].to_string(),
            last_date: schedule.covered[1].to_string(),
        }
    }
}

impl TransitSummary {
    pub fn of(study: &Study, before: Option<&Service>, after: &Service) -> Option<Self> {
        Some(Self {
            facts: TransitFacts::of(study.schedule()?),
            walking_weight_before: before.map(|before| walking_weight(study, before)),
            walking_weight_after: walking_weight(study, after),
        })
    }
}

fn walking_weight(study: &Study, service: &Service) -> f64 {
    let is_a_walk = |point: usize, trip: &Trip| {
        Some(
            study.costs.roads()?.journeys(trip.site as usize)?[study.costs.row_of[point]? as usize]
                .is_a_walk(),
        )
    };
    let of_point = |point: usize| {
        let whole = service.trips[point].map(|trip| (trip, study.demand.points[point].weight));
        let trips = service.flows.as_ref().map_or(whole.as_slice(), |flows| flows.of(point as u32));
        trips
            .iter()
            .filter(|(trip, _)| is_a_walk(point, trip) == Some(true))
            .map(|(_, weight)| weight)
            .sum::<f64>()
    };
    // An empty sum is a negative zero.
    (0..service.trips.len()).map(of_point).sum::<f64>() + 0.0
}
