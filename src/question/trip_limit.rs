//! A limit on a trip, such as `15min` or `800m`.

use super::unit::Unit;
use crate::osm::Measure;
use crate::support::error::{Result, bad_input};

const UNITS: &[(&[&str], Unit, f64)] = &[
    (&[""], Unit::Unnamed, 1.0),
    (&["s", "sec", "secs", "second", "seconds"], Unit::Seconds, 1.0),
    (&["min", "mins", "minute", "minutes"], Unit::Seconds, 60.0),
    (&["h", "hr", "hour", "hours"], Unit::Seconds, 3600.0),
    (&["m", "metre", "metres", "meter", "meters"], Unit::Metres, 1.0),
    (&["km"], Unit::Metres, 1000.0),
    (&["mi", "mile", "miles"], Unit::Metres, 1609.344),
];

#[derive(Clone, Debug)]
pub struct TripLimit {
    text: String,
    amount: f64,
    unit: Unit,
}

impl std::str::FromStr for TripLimit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_lowercase();
        let number = lower.trim_end_matches(char::is_alphabetic);
        let unit = UNITS.iter().find(|(names, ..)| names.contains(&&lower[number.len()..]));
        match (number.trim().parse::<f64>(), unit) {
            (Ok(amount), Some(&(_, unit, size))) if amount >= 0.0 && amount.is_finite() => {
                Ok(Self { text: text.trim().to_owned(), amount: amount * size, unit })
            }
            _ => Err(format!(
                "\"{text}\" is not a limit on a trip. Write it as 15min, 90s, 800m, 2.5km or a plain number."
            )),
        }
    }
}

impl std::fmt::Display for TripLimit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}

impl TripLimit {
    pub fn is_zero(&self) -> bool {
        self.amount == 0.0
    }

    pub fn is_a_plain_number_up_to(&self, most: f64) -> bool {
        self.unit == Unit::Unnamed && self.amount > 0.0 && self.amount <= most
    }

    /// `None` if it is a plain number.
    pub fn measure(&self) -> Option<Measure> {
        match self.unit {
            Unit::Seconds => Some(Measure::Time),
            Unit::Metres => Some(Measure::Distance),
            Unit::Unnamed => None,
        }
    }

    pub fn in_unit(&self, unit: Unit, flag: &str) -> Result<f64> {
        match (self.unit, unit) {
            (own, _) if own == unit || own == Unit::Unnamed => Ok(self.amount),
            (Unit::Metres, _) => Err(bad_input!(
                "{flag} {self} is a distance, but the cost is time. Add --cost distance, or give a time such as 15min."
            )),
            _ => Err(bad_input!(
                "{flag} {self} is a time, but the cost is distance. Use --cost time, or give a distance such as 800m."
            )),
        }
    }
}
