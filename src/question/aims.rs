//! The options of the further questions: other objectives, capacities and money.

use clap::{Args, ValueEnum};

use super::decay::WrittenDecay;

const AIMS: &str = "Other objectives";
const CAPACITIES: &str = "Capacities";
const MONEY: &str = "Money and limits on moves";

#[derive(Clone, Debug, Args)]
pub struct AimOptions {
    /// With worst: make least the trip within which this percentage of the weight lives [default: all of it]
    #[arg(long, value_name = "P", help_heading = AIMS, allow_negative_numbers = true)]
    pub percentile: Option<f64>,
    /// With attendance or share: how a site's pull falls with the trip
    #[arg(long, value_name = "linear:X|exp:X|power:B", help_heading = AIMS)]
    pub decay: Option<WrittenDecay>,
    /// With share: the facilities' field that is true for competitors
    #[arg(long, value_name = "NAME", help_heading = AIMS)]
    pub competitor_field: Option<String>,
    /// With share: the field with each site's attraction, such as its floor area [default: 1 each]
    #[arg(long, value_name = "NAME", help_heading = AIMS)]
    pub attraction_field: Option<String>,
    /// With coverage, attendance or share: find how few changes reach this percentage
    #[arg(long, value_name = "PERCENT", help_heading = AIMS, allow_negative_numbers = true)]
    pub target: Option<f64>,
    /// The number that --target or a curve varies [default: open for a target, k for a curve]
    #[arg(long, value_enum, ignore_case = true, help_heading = AIMS)]
    pub vary: Option<Vary>,
}

#[derive(Clone, Debug, Args)]
pub struct CapacityOptions {
    /// The field with the most weight that each site can serve [default: no limit]
    #[arg(long, value_name = "NAME", help_heading = CAPACITIES)]
    pub capacity_field: Option<String>,
    /// The capacity of sites that state none [default: with a field, the median of today's]
    #[arg(long, value_name = "N", help_heading = CAPACITIES, allow_negative_numbers = true)]
    pub capacity: Option<f64>,
    /// Whether one demand point may be shared among sites
    #[arg(long, value_enum, default_value_t, ignore_case = true, help_heading = CAPACITIES)]
    pub assign: Assign,
}

impl CapacityOptions {
    pub fn are_set(&self) -> bool {
        self.capacity_field.is_some() || self.capacity.is_some()
    }

    pub fn is_whole(&self) -> bool {
        self.are_set() && self.assign == Assign::Whole
    }
}

#[derive(Clone, Debug, Args)]
pub struct MoneyOptions {
    /// The field with what it costs, once, to open a candidate or to close a facility; negative is income
    #[arg(long, value_name = "NAME", help_heading = MONEY)]
    pub price_field: Option<String>,
    /// The price of sites that state none, such as automatic candidates
    #[arg(long, value_name = "N", help_heading = MONEY, allow_negative_numbers = true)]
    pub price: Option<f64>,
    /// The most that the prices of all opened and closed sites may sum to; -k may then be left out
    #[arg(long, value_name = "N", help_heading = MONEY, allow_negative_numbers = true)]
    pub budget: Option<f64>,
    /// With --budget: the number of sites is free, so the money may buy openings as well as moves
    #[arg(long, help_heading = MONEY)]
    pub any_number: bool,
    /// No facility moves farther than this, in a straight line
    #[arg(long, value_name = "METRES", help_heading = MONEY, allow_negative_numbers = true)]
    pub max_move: Option<f64>,
    /// With --objective cost: the field with what each site costs to keep open
    #[arg(long, value_name = "NAME", help_heading = MONEY)]
    pub upkeep_field: Option<String>,
    /// The upkeep of sites that state none
    #[arg(long, value_name = "N", help_heading = MONEY, allow_negative_numbers = true)]
    pub upkeep: Option<f64>,
    /// With --objective cost: the money for one unit of weight × cost, over the same time as the upkeep
    #[arg(long, value_name = "N", help_heading = MONEY, allow_negative_numbers = true)]
    pub travel_price: Option<f64>,
}

impl MoneyOptions {
    pub fn has_prices(&self) -> bool {
        self.price_field.is_some() || self.price.is_some()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Assign {
    #[default]
    Split,
    Whole,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Vary {
    Open,
    K,
    Close,
    Budget,
}
