//! Who gains by a plan, and who loses.

use std::collections::BTreeMap;

use super::outcome::Outcome;
use super::service::Trip;

/// Trips are as they count under any cutoff. A change that no one would notice is none.
#[derive(Default)]
pub struct Gains {
    /// The weight with a shorter trip, and that weight × the cost saved.
    pub gaining_weight: f64,
    pub saved: f64,
    /// The same for those with a longer one.
    pub losing_weight: f64,
    pub added: f64,
    /// The weight that has a route only with the plan, and only today.
    pub won_weight: f64,
    pub lost_weight: f64,
    /// The greatest first.
    pub losses: Vec<Loss>,
}

/// Those who use one facility today, and get a longer trip.
#[derive(Clone, Copy, Default)]
pub struct Loss {
    pub site: usize,
    pub weight: f64,
    pub added: f64,
    pub most_added: f64,
}

impl Gains {
    pub fn of(outcome: &Outcome) -> Self {
        let (mut gains, mut by_site) = (Self::default(), BTreeMap::new());
        let least = outcome.summary().least_change;
        let counted = |trip: Option<Trip>| outcome.question.objective.counted(trip.map(|trip| trip.cost));
        for (point, before, after) in outcome.trips().filter(|(point, ..)| point.weight > 0.0) {
            match (counted(before), counted(after)) {
                (None, Some(_)) => gains.won_weight += point.weight,
                (Some(_), None) => gains.lost_weight += point.weight,
                (Some(old), Some(new)) if new <= old - least && new < old => {
                    gains.gaining_weight += point.weight;
                    gains.saved += point.weight * (old - new);
                }
                (Some(old), Some(new)) if new >= old + least && new > old => {
                    let site = before.map_or(0, |trip| trip.site as usize);
                    let loss = by_site.entry(site).or_insert(Loss { site, ..Loss::default() });
                    loss.weight += point.weight;
                    loss.added += point.weight * (new - old);
                    loss.most_added = loss.most_added.max(new - old);
                }
                _ => {}
            }
        }
        gains.losses = by_site.into_values().collect();
        gains.losing_weight = gains.losses.iter().map(|loss| loss.weight).sum();
        gains.added = gains.losses.iter().map(|loss| loss.added).sum();
        gains.losses.sort_by(|a, b| b.added.total_cmp(&a.added));
        gains
    }
}
