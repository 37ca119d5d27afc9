//! What a trip is charged. A charge never falls as the cost grows, and that is all that the lists,
//! the exchanges and the bound rely on.

use crate::solve::costs::source::{Cost, UNLIMITED};

/// A cost of [`UNLIMITED`] is having no route, and a charge of that is not allowed at all.
#[derive(Clone, Debug)]
pub enum Charge {
    /// Its cost. Everyone must have a route.
    Cost,
    /// Its cost up to this, which is also the charge for having no route.
    CutOff {
        at: Cost,
    },
    /// 0 up to this cost, and 1 beyond it or with no route.
    Step {
        limit: Cost,
    },
    /// As if cut off, but no demand point's trip may be longer than its own most.
    Held {
        most: Vec<Cost>,
        cutoff: Cost,
    },
    Ranked(Ranks),
    /// Its cost, and so much more if that is beyond the limit. Having no route is the dearest of trips.
    Surcharged {
        limit: Cost,
        surcharge: Cost,
    },
    /// The share that stays at home, of [`Charge::ALL`]. The decay counts in units of so many costs.
    Absence {
        decay: Decay,
        costs_per_unit: f64,
    },
}

/// How a site's pull falls with the cost of the trip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Decay {
    Linear(f64),
    Exponential(f64),
    Power(f64),
}

impl Decay {
    #[inline]
    pub fn pull(self, cost: f64) -> f64 {
        match self {
            Decay::Linear(end) => (1.0 - cost / end).max(0.0),
            Decay::Exponential(scale) => (-cost / scale).exp(),
            Decay::Power(exponent) => (1.0 + cost).powf(-exponent),
        }
    }
}

/// Three charges in one, each far greater than the next: for being beyond the limit, for having no
/// route, and for the trip.
#[derive(Clone, Copy, Debug)]
pub struct Ranks {
    pub limit: Cost,
    pub no_route: Cost,
    pub cutoff: Cost,
    /// Trips are counted in steps of 2 to this power, to leave room for the other two.
    pub coarseness: u32,
}

impl Ranks {
    pub const BEYOND_THE_LIMIT: Cost = 1 << 31;
    pub const LONGEST_TRIP: Cost = 1 << 16;

    fn of(self, cost: Cost) -> Cost {
        let trip = (cost.min(self.cutoff) >> self.coarseness).min(Self::LONGEST_TRIP);
        let has_no_route = cost == UNLIMITED && self.cutoff == UNLIMITED;
        Cost::from(cost > self.limit) * Self::BEYOND_THE_LIMIT
            + if has_no_route { self.no_route } else { trip }
    }
}

impl Charge {
    pub const ALL: Cost = 1 << 31;

    #[inline]
    pub fn of(&self, demand: usize, cost: Cost) -> Cost {
        match self {
            Charge::Cost => cost,
            Charge::CutOff { at } => cost.min(*at),
            Charge::Step { limit } => Cost::from(cost > *limit),
            Charge::Held { most, .. } if cost > most[demand] => UNLIMITED,
            Charge::Held { cutoff, .. } => cost.min(*cutoff),
            Charge::Ranked(ranks) => ranks.of(cost),
            Charge::Surcharged { limit, surcharge } => {
                cost.saturating_add(Cost::from(cost > *limit) * surcharge).min(UNLIMITED - 1)
            }
            Charge::Absence { .. } if cost == UNLIMITED => Self::ALL,
            Charge::Absence { decay, costs_per_unit } => {
                ((1.0 - decay.pull(f64::from(cost) / costs_per_unit)) * f64::from(Self::ALL)) as Cost
            }
        }
    }

    /// The cost beyond which a trip is no better than having no route.
    pub fn useless_beyond(&self, demand: usize) -> Cost {
        match self {
            Charge::Absence { decay: Decay::Linear(end), costs_per_unit } => {
                (end * costs_per_unit).ceil() as Cost
            }
            Charge::Cost | Charge::Surcharged { .. } | Charge::Absence { .. } => UNLIMITED,
            Charge::CutOff { at } => *at,
            Charge::Step { limit } => *limit,
            Charge::Held { most, cutoff } => {
                if most[demand] == UNLIMITED {
                    *cutoff
                } else {
                    most[demand]
                }
            }
            Charge::Ranked(ranks) => ranks.cutoff.max(ranks.limit),
        }
    }
}
