//! Who gains by a plan, and who loses.

use std::collections::BTreeMap;

use super::outcome::Outcome;

pub struct Gains {
    /// Weight × the cost saved, over those with a shorter trip.
    pub saved: f64,
    /// Weight × the cost added, over those with a longer one.
    pub added: f64,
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
        let (mut by_site, mut saved) = (BTreeMap::new(), 0.0);
        for (point, before, after) in outcome.trips().filter(|(point, ..)| point.weight > 0.0) {
            let Some(before) = before else { continue };
            let (site, added) = (before.site as usize, after.cost - before.cost);
            if added > 0.0 {
                let loss = by_site.entry(site).or_insert(Loss { site, ..Loss::default() });
                loss.weight += point.weight;
                loss.added += point.weight * added;
                loss.most_added = loss.most_added.max(added);
            } else {
                saved -= point.weight * added;
            }
        }
        let mut losses: Vec<Loss> = by_site.into_values().collect();
        let added = losses.iter().map(|loss| loss.added).sum();
        losses.sort_by(|a, b| b.added.total_cmp(&a.added));
        Self { saved, added, losses }
    }
}
