//! A line's speed or its minutes, from one cell.

use crate::input::numbers::{is_missing, parse_decimal};

pub const KMH_PER_MPH: f64 = 1.609344;
const MOST_KMH: f64 = 400.0;
const MOST_MINUTES: f64 = 20_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum SpeedUnit {
    Kmh,
    Mph,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Kmh,
    Mph,
    Minutes,
}

/// In km/h or minutes. `None` if none is stated, which agencies also write as 0 or -1. The error says what it is not.
pub fn figure_in(text: &str, unit: Unit) -> Result<Option<f64>, String> {
    let text = text.trim();
    let (number, unit) = match parse_decimal(text) {
        Some(number) => (Some(number), unit),
        None if is_missing(text) => return Ok(None),
        None => {
            let small = text.to_lowercase();
            let suffixes = [
                ("km/h", Unit::Kmh),
                ("kmh", Unit::Kmh),
                ("kph", Unit::Kmh),
                ("mph", Unit::Mph),
                ("min", Unit::Minutes),
            ];
            let fits = |(suffix, own): (&str, Unit)| {
                Some((parse_decimal(small.strip_suffix(suffix)?.trim()), own))
                    .filter(|_| (own == Unit::Minutes) == (unit == Unit::Minutes))
            };
            suffixes.into_iter().find_map(fits).unwrap_or((None, unit))
        }
    };
    match (number.map(|number| if unit == Unit::Mph { number * KMH_PER_MPH } else { number }), unit) {
        (Some(..=0.0), _) => Ok(None),
        (Some(minutes @ ..=MOST_MINUTES), Unit::Minutes) => Ok(Some(minutes)),
        (_, Unit::Minutes) => Err(format!("is not a number of minutes up to {MOST_MINUTES}")),
        (Some(kmh @ 0.01..=MOST_KMH), _) => Ok(Some(kmh)),
        _ => Err(format!("is not a speed of up to {MOST_KMH} km/h")),
    }
}
