//! What costs are counted in, and how people like to read them.

use crate::support::words::rounded;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub enum Unit {
    #[serde(rename = "s")]
    Seconds,
    #[serde(rename = "m")]
    Metres,
    /// Whatever a cost table is in.
    #[serde(rename = "cost")]
    Unnamed,
}

impl Unit {
    /// For costs of about this size: how many make the unit to show, and its symbol with a space before it.
    pub fn for_size(self, cost: f64) -> (f64, &'static str) {
        match self {
            Unit::Seconds if cost.abs() >= 3.0 * 3600.0 => (3600.0, " h"),
            Unit::Seconds if cost.abs() >= 60.0 => (60.0, " min"),
            Unit::Seconds => (1.0, " s"),
            Unit::Metres if cost.abs() >= 2000.0 => (1000.0, " km"),
            Unit::Metres => (1.0, " m"),
            Unit::Unnamed => (1.0, ""),
        }
    }

    /// The least change in a trip that anyone would notice, where the mean trip is this.
    pub fn least_change(self, mean: f64) -> f64 {
        match self {
            Unit::Seconds => 10.0,
            Unit::Metres => 25.0,
            Unit::Unnamed => mean / 100.0,
        }
    }

    pub fn show(self, cost: f64) -> String {
        self.show_beside(cost, cost)
    }

    /// A cost in the unit that suits `peer`, so that the two compare at a glance.
    pub fn show_beside(self, cost: f64, peer: f64) -> String {
        let (size, symbol) = self.for_size(peer);
        format!("{}{}", rounded(cost / size), if cost.is_finite() { symbol } else { "" })
    }
}
