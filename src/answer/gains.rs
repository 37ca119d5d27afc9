//! Who gains by a plan, and who loses.

use std::collections::BTreeMap;

use super::service::Service;
use crate::question::{Objective, Question};
use crate::study::Study;

#[derive(Clone, Debug, Default)]
pub struct Gains {
    /// The weight whose trip, as it counts under any cutoff, changes at all, with those who get one and those who lose it.
    pub better_off: f64,
    pub worse_off: f64,
    /// From here on, trips are the true ones, and a change that no one would notice is none. The weight with a shorter trip, and that weight × the cost saved.
    pub gaining_weight: f64,
    pub saved: f64,
    /// The same for those with a longer one.
    pub losing_weight: f64,
    pub added: f64,
    /// The weight that is served only with the plan, and only today.
    pub won_weight: f64,
    pub lost_weight: f64,
    /// The weight that has a route to some site today, and none with the plan, whatever that counts as.
    pub stranded_weight: f64,
    /// The greatest first.
    pub losses: Vec<Loss>,
}

/// Those who use one facility today, and get a longer trip.
#[derive(Clone, Copy, Debug, Default)]
pub struct Loss {
    pub site: usize,
    pub weight: f64,
    pub added: f64,
    pub most_added: f64,
}

impl Gains {
    pub fn between(
        before: &Service,
        after: &Service,
        study: &Study,
        question: &Question,
        least: f64,
    ) -> Self {
        let (mut gains, mut by_site, objective) = (Self::default(), BTreeMap::new(), question.objective);
        for (at, point) in study.demand.points.iter().enumerate().filter(|(_, point)| point.weight > 0.0) {
            let [better_off, worse_off] = better_and_worse_off([before, after], at, point.weight, objective);
            gains.better_off += better_off;
            gains.worse_off += worse_off;

            let [(old_weight, old), (new_weight, new)] =
                [before, after].map(|service| served(service, at, point.weight));
            let weight = old_weight.min(new_weight);
            gains.won_weight += new_weight - weight;
            gains.lost_weight += old_weight - weight;
            gains.stranded_weight +=
                if before.has_route(at) && !after.has_route(at) { point.weight } else { 0.0 };
            if weight > 0.0 && new <= old - least && new < old {
                gains.gaining_weight += weight;
                gains.saved += weight * (old - new);
            } else if weight > 0.0 && new >= old + least && new > old {
                let site = before.trips[at].map_or(0, |trip| trip.site as usize);
                let loss = by_site.entry(site).or_insert(Loss { site, ..Loss::default() });
                loss.weight += weight;
                loss.added += weight * (new - old);
                loss.most_added = loss.most_added.max(new - old);
            }
        }

        gains.losses = by_site.into_values().collect();
        gains.losing_weight = gains.losses.iter().map(|loss| loss.weight).sum();
        gains.added = gains.losses.iter().map(|loss| loss.added).sum();
        gains.losses.sort_by(|a, b| b.added.total_cmp(&a.added));
        gains
    }
}

/// How much of a point makes a trip, which under capacities may be a part, and at what cost.
pub(super) fn served(service: &Service, point: usize, weight: f64) -> (f64, f64) {
    service.trips[point]
        .map_or((0.0, 0.0), |trip| (weight - service.unserved.get(point).unwrap_or(&0.0), trip.cost))
}

/// A point's parts in [`Gains::better_off`] and [`Gains::worse_off`], from the one service to the other.
pub(super) fn better_and_worse_off(
    services: [&Service; 2],
    point: usize,
    weight: f64,
    objective: Objective,
) -> [f64; 2] {
    let [(old_weight, old), (new_weight, new)] = services.map(|service| match objective.cutoff() {
        Some(cutoff) => (weight, service.trips[point].map_or(cutoff, |trip| trip.cost.min(cutoff))),
        None => served(service, point, weight),
    });
    let both = old_weight.min(new_weight);
    [
        new_weight - both + if new < old { both } else { 0.0 },
        old_weight - both + if new > old { both } else { 0.0 },
    ]
}
