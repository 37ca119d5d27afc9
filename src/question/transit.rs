//! The options of travel by public transport.

use clap::Args;
use jiff::civil::DateTime;

use super::trip_limit::TripLimit;
use super::unit::Unit;
use crate::network::{LONGEST_SPAN_S, TransitTerms};
use crate::osm::Measure;
use crate::support::error::{Result, bad_input};
use crate::support::words::quoted;

pub const TRANSIT: &str = "Public transport";
const MOST_RIDES: u32 = 20;

#[derive(Clone, Debug, Args)]
pub struct TransitOptions {
    /// The day and time at which people begin to leave, in the feed's own time zone
    #[arg(long, value_name = "2019-05-13T14:00", value_parser = parse_departure, help_heading = TRANSIT)]
    pub depart: Option<DateTime>,
    /// A trip's cost is its median, waits included, over leaving at each minute of this time [default: 60min]
    #[arg(long, value_name = "X", help_heading = TRANSIT, allow_negative_numbers = true)]
    pub window: Option<TripLimit>,
    /// The most vehicles in one trip [default: 3]
    #[arg(long, value_name = "N", help_heading = TRANSIT)]
    pub max_rides: Option<u32>,
    /// The longest that each walk may be, as in 10min or 800m [default: 30min]
    #[arg(long, value_name = "X", help_heading = TRANSIT, allow_negative_numbers = true)]
    pub max_walk: Option<TripLimit>,
    /// How fast people walk [default: 5]
    #[arg(long, value_name = "KMH", help_heading = TRANSIT, allow_negative_numbers = true)]
    pub walk_speed: Option<f64>,
    /// A trip that takes longer, waits included, counts as having no route [default: 4h]
    #[arg(long, value_name = "X", help_heading = TRANSIT, allow_negative_numbers = true)]
    pub max_trip: Option<TripLimit>,
}

fn parse_departure(text: &str) -> Result<DateTime, String> {
    let spelled = text.trim().to_uppercase().replace(' ', "T");
    ["%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S"]
        .iter()
        .find_map(|format| DateTime::strptime(format, &spelled).ok())
        .ok_or_else(|| {
            format!(
                "{} is not a day and a time of leaving. Write it as 2019-05-13T14:00, with no time zone.",
                quoted(text)
            )
        })
}

impl TransitOptions {
    /// The first that is given.
    pub fn any_flag(&self) -> Option<&'static str> {
        let given = [
            ("--depart", self.depart.is_some()),
            ("--window", self.window.is_some()),
            ("--max-rides", self.max_rides.is_some()),
            ("--max-walk", self.max_walk.is_some()),
            ("--walk-speed", self.walk_speed.is_some()),
            ("--max-trip", self.max_trip.is_some()),
        ];
        given.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    /// The bare numbers that were probably meant as minutes or metres, by their flags.
    pub fn doubtful_numbers(&self) -> impl Iterator<Item = (&'static str, &TripLimit)> {
        let limits = [
            ("--window", &self.window, 180.0),
            ("--max-walk", &self.max_walk, f64::MAX),
            ("--max-trip", &self.max_trip, 300.0),
        ];
        limits.into_iter().filter_map(|(flag, limit, most)| {
            Some((flag, limit.as_ref().filter(|limit| limit.is_a_plain_number_up_to(most))?))
        })
    }

    pub fn terms(&self) -> Result<TransitTerms> {
        let (walk_kmh, max_rides) = (self.walk_speed.unwrap_or(5.0), self.max_rides.unwrap_or(3));
        if !(0.5..=30.0).contains(&walk_kmh) {
            return Err(bad_input!(
                "--walk-speed {walk_kmh} is not a speed from 0.5 to 30 km/h. Most people walk at 4 to 5."
            ));
        }
        if !(1..=MOST_RIDES).contains(&max_rides) {
            return Err(bad_input!(
                "--max-rides {max_rides} is not from 1 to {MOST_RIDES}. For walking alone, give --mode foot."
            ));
        }
        let seconds = |flag: &str, limit: &Option<TripLimit>, usual_min: f64| {
            let Some(limit) = limit else { return Ok(60.0 * usual_min) };
            let seconds = match limit.measure() {
                Some(Measure::Distance) if flag == "--max-walk" => {
                    limit.in_unit(Unit::Metres, flag)? * 3.6 / walk_kmh
                }
                Some(Measure::Distance) => {
                    return Err(bad_input!("{flag} {limit} is a distance. Give a time, such as 60min."));
                }
                _ => limit.in_unit(Unit::Seconds, flag)?,
            };
            match seconds <= LONGEST_SPAN_S.into() && (seconds >= 1.0 || flag == "--window") {
                true => Ok(seconds),
                false => {
                    Err(bad_input!("{flag} {limit} is not from a second to {} hours.", LONGEST_SPAN_S / 3600))
                }
            }
        };
        Ok(TransitTerms {
            minutes: (seconds("--window", &self.window, 60.0)? / 60.0).ceil().max(1.0) as u16,
            max_rides,
            max_walk_ms: (1000.0 * seconds("--max-walk", &self.max_walk, 30.0)?).round() as u32,
            max_trip_s: seconds("--max-trip", &self.max_trip, 240.0)? as u16,
            walk_kmh,
        })
    }
}
