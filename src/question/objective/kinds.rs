//! The objectives, and what sets each apart.

use crate::question::options::{ObjectiveName, PlanOptions};
use crate::question::unit::Unit;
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

/// What a total is shown as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// The total over the weight that counts.
    MeanTrip,
    /// The total itself, which is one trip.
    Trip,
    /// The total is the weight that is lost, and is shown as the percentage that is won.
    PercentWon,
    Money,
}

/// What the rest of the program needs to know of an objective.
#[derive(Clone, Copy)]
pub struct Traits {
    pub name: &'static str,
    pub figure: Figure,
    pub cutoff: Option<f64>,
    /// A trip of at most this covers a point.
    pub covers_within: Option<f64>,
    /// The total holds for this percentage of the weight, and the rest may have no route.
    pub percentile: Option<f64>,
    /// Each point uses its nearest site, but fewer come from farther away.
    pub attendance: Option<Decay>,
    /// Each point divides its weight among all sites, the competitors' too.
    pub market: Option<Decay>,
    /// What a unit of weight and cost is worth in money.
    pub travel_price: Option<f64>,
}

impl Objective {
    pub(in crate::question) fn of(
        options: &PlanOptions,
        unit: Unit,
        within: Option<f64>,
        cutoff: Option<f64>,
    ) -> Result<Self> {
        let needs = |what: &str| {
            bad_input!("--objective {} needs {what}.", crate::question::arguments::name_of(options.objective))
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

    pub fn traits(self) -> Traits {
        let plain = |name, figure| Traits {
            name,
            figure,
            cutoff: None,
            covers_within: None,
            percentile: None,
            attendance: None,
            market: None,
            travel_price: None,
        };
        match self {
            Self::Travel { cutoff } => Traits { cutoff, ..plain("travel", Figure::MeanTrip) },
            Self::Coverage { within, cutoff } => {
                Traits { cutoff, covers_within: Some(within), ..plain("coverage", Figure::PercentWon) }
            }
            Self::Worst { percentile } => {
                Traits { percentile: Some(percentile), ..plain("worst", Figure::Trip) }
            }
            Self::Attendance { decay } => {
                Traits { attendance: Some(decay), ..plain("attendance", Figure::PercentWon) }
            }
            Self::Share { decay } => Traits { market: Some(decay), ..plain("share", Figure::PercentWon) },
            Self::Cost { travel_price, cutoff } => {
                Traits { cutoff, travel_price: Some(travel_price), ..plain("cost", Figure::Money) }
            }
        }
    }

    pub fn figure(self) -> Figure {
        self.traits().figure
    }

    /// Whether its total is a weight, of which a plan wins the rest.
    pub fn totals_weight(self) -> bool {
        self.figure() == Figure::PercentWon
    }

    pub fn cutoff(self) -> Option<f64> {
        self.traits().cutoff
    }

    pub fn is_coverage(self) -> bool {
        self.traits().covers_within.is_some()
    }

    pub fn has_market(self) -> bool {
        self.traits().market.is_some()
    }

    pub fn has_percentile(self) -> bool {
        self.traits().percentile.is_some()
    }

    /// What a unit of weight with no trip adds to the total. `None` if it is left out, and no plan may leave anyone so.
    pub fn charge_for_no_trip(self) -> Option<f64> {
        let Traits { figure, cutoff, travel_price, .. } = self.traits();
        if figure == Figure::PercentWon {
            Some(1.0)
        } else {
            cutoff.map(|cutoff| cutoff * travel_price.unwrap_or(1.0))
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
        serializer.serialize_str(self.traits().name)
    }
}
