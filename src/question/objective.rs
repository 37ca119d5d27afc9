//! What a plan makes least.

use super::options::{ObjectiveName, PlanOptions};
use super::unit::Unit;
use crate::solve::Decay;
use crate::support::error::{Result, bad_input};

/// Costs are in the question's unit. With a cutoff a trip counts as at most that, and so does having no route.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Objective {
    /// Weight × cost.
    Travel { cutoff: Option<f64> },
    /// The weight with no trip of at most `within`. Ties go to the least travel.
    Coverage { within: f64, cutoff: Option<f64> },
    /// The least cost within which this percentage of the weight lives. Ties go to the least travel.
    Worst { percentile: f64 },
    /// The weight that stays at home.
    Attendance { decay: Decay },
    /// The weight that is lost to competitors.
    Share { decay: Decay },
    /// The upkeep of the open sites, plus weight × cost at this price.
    Cost { travel_price: f64, cutoff: Option<f64> },
}

impl Objective {
    pub(super) fn of(
        options: &PlanOptions,
        unit: Unit,
        within: Option<f64>,
        cutoff: Option<f64>,
    ) -> Result<Self> {
        let needs = |what: &str| {
            bad_input!("--objective {} needs {what}.", super::arguments::name_of(options.objective))
        };
        let decay =
            || options.aim.decay.as_ref().ok_or_else(|| needs("--decay, such as exp:10min"))?.in_unit(unit);
        Ok(match options.objective {
            ObjectiveName::Travel => Self::Travel { cutoff },
            ObjectiveName::Coverage => Self::Coverage {
                within: within.ok_or_else(|| needs("a limit, such as --within 15min"))?,
                cutoff,
            },
            ObjectiveName::Worst => Self::Worst { percentile: options.aim.percentile.unwrap_or(100.0) },
            ObjectiveName::Attendance => Self::Attendance { decay: decay()? },
            ObjectiveName::Share => Self::Share { decay: decay()? },
            ObjectiveName::Cost => Self::Cost {
                travel_price: options.money.travel_price.ok_or_else(|| needs("--travel-price"))?,
                cutoff,
            },
        })
    }

    /// Whether its total is a weight, of which a plan wins the rest.
    pub fn totals_weight(self) -> bool {
        matches!(self, Self::Coverage { .. } | Self::Attendance { .. } | Self::Share { .. })
    }

    pub fn cutoff(self) -> Option<f64> {
        match self {
            Self::Travel { cutoff } | Self::Coverage { cutoff, .. } | Self::Cost { cutoff, .. } => cutoff,
            _ => None,
        }
    }

    /// What a unit of weight with no trip adds to the total. `None` if it is left out, and no plan may leave anyone so.
    pub fn charge_for_no_trip(self) -> Option<f64> {
        match self {
            Self::Cost { travel_price, cutoff } => cutoff.map(|cutoff| cutoff * travel_price),
            _ if self.totals_weight() => Some(1.0),
            _ => self.cutoff(),
        }
    }

    pub fn counts_everyone(self) -> bool {
        self.charge_for_no_trip().is_some()
    }

    /// How long a trip, or the lack of one, counts as in the figures on travel.
    pub fn counted(self, cost: Option<f64>) -> Option<f64> {
        cost.into_iter().chain(self.cutoff()).reduce(f64::min)
    }
}

/// As its name.
impl serde::Serialize for Objective {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(match self {
            Self::Travel { .. } => "travel",
            Self::Coverage { .. } => "coverage",
            Self::Worst { .. } => "worst",
            Self::Attendance { .. } => "attendance",
            Self::Share { .. } => "share",
            Self::Cost { .. } => "cost",
        })
    }
}
