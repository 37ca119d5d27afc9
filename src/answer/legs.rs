//! How much of people's trips lies between them and the road, where that is not counted.

use super::service::Service;
use crate::question::{Question, Unit};
use crate::study::Study;

const WALKING_M_PER_S: f64 = 5.0 / 3.6;

impl Service {
    /// The weight whose two ways to the road are this long, and on foot would add this share to the trip; and their mean length.
    pub fn uncounted_legs(
        &self,
        study: &Study,
        question: &Question,
        least_m: f64,
        least_share: f64,
    ) -> Option<(f64, f64)> {
        let metres_per_unit = if question.unit == Unit::Metres { 1.0 } else { WALKING_M_PER_S };
        let (mut weight, mut weighted_m) = (0.0, 0.0);
        for (at, (point, trip)) in study.demand.points.iter().zip(&self.trips).enumerate() {
            let Some(trip) = trip else { continue };
            let legs_m =
                study.demand_placement(at).snap_m()? + study.site_placement(trip.site as usize).snap_m()?;
            if legs_m >= least_m && legs_m / metres_per_unit > least_share * trip.cost {
                (weight, weighted_m) = (weight + point.weight, weighted_m + point.weight * legs_m);
            }
        }
        (weight > 0.0 && question.options.road.off_road_speed.is_none())
            .then(|| (weight, weighted_m / weight))
    }
}
