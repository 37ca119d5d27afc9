//! What a cost column measures, and in which unit, by its heading.

use crate::input::headings::{plain_name, words_of};
use crate::osm::Measure;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum TableUnit {
    S,
    Min,
    H,
    M,
    Km,
    Mi,
}

impl TableUnit {
    pub fn measure(self) -> Measure {
        if matches!(self, Self::S | Self::Min | Self::H) { Measure::Time } else { Measure::Distance }
    }

    /// In seconds or metres.
    pub fn size(self) -> f64 {
        [1.0, 60.0, 3600.0, 1.0, 1000.0, 1609.344][self as usize]
    }

    pub fn in_words(self) -> &'static str {
        ["seconds", "minutes", "hours", "metres", "kilometres", "miles"][self as usize]
    }

    fn named(word: &str) -> Option<Self> {
        Some(match word {
            "s" | "sec" | "secs" | "second" | "seconds" | "sek" | "sekunden" | "secondes" | "segundos" => {
                Self::S
            }
            "min" | "mins" | "minute" | "minutes" | "minuten" | "minutos" | "minuti" => Self::Min,
            "h" | "hr" | "hrs" | "hour" | "hours" | "stunden" | "heures" | "horas" => Self::H,
            "m" | "meter" | "meters" | "metre" | "metres" | "metros" | "metri" => Self::M,
            "km" | "kms" | "kilometer" | "kilometers" | "kilometre" | "kilometres" => Self::Km,
            "mi" | "mile" | "miles" => Self::Mi,
            _ => return None,
        })
    }
}

const TIME_WORDS: &[&str] = &[
    "time",
    "traveltime",
    "drivetime",
    "duration",
    "zeit",
    "fahrzeit",
    "reisezeit",
    "dauer",
    "temps",
    "duree",
    "tiempo",
    "duracion",
    "tempo",
    "reistijd",
];
const DISTANCE_WORDS: &[&str] =
    &["distance", "dist", "length", "entfernung", "distanz", "strecke", "distancia", "distanza", "afstand"];
/// Units that no table is converted from, so that none is taken for another.
const OTHER_UNITS: &[&str] =
    &["ms", "millis", "milliseconds", "days", "ft", "feet", "yd", "yards", "deg", "degrees"];

#[derive(Clone, Copy, Default)]
pub struct Meaning {
    pub measure: Option<Measure>,
    /// The unit that the heading spells out.
    pub unit: Option<TableUnit>,
    pub has_other_unit: bool,
}

impl Meaning {
    pub fn of(heading: &str) -> Self {
        let words = words_of(heading);
        let has = |known: &[&str]| words.iter().any(|word| known.contains(&word.as_str()));
        let measure = [(TIME_WORDS, Measure::Time), (DISTANCE_WORDS, Measure::Distance)]
            .into_iter()
            .find(|(known, _)| has(known))
            .map(|(_, measure)| measure);
        // At the start, "min" is the least of something.
        let units =
            words.iter().enumerate().rev().filter(|(at, word)| *at > 0 || words.len() == 1 || word.len() > 3);
        let unit =
            units.filter_map(|(_, word)| TableUnit::named(word)).find_map(|unit| match (unit, measure) {
                (TableUnit::M, Some(Measure::Time)) => Some(TableUnit::Min),
                _ => measure.is_none_or(|measure| measure == unit.measure()).then_some(unit),
            });
        Self { measure: measure.or(unit.map(TableUnit::measure)), unit, has_other_unit: has(OTHER_UNITS) }
    }
}

/// The unit that the router with this heading writes by default, and that router, if the costs fit it.
pub fn usual_unit(
    heading: &str,
    origin_heading: &str,
    most: f64,
    are_whole: bool,
) -> Option<(TableUnit, &'static str)> {
    let (name, origin) = (plain_name(heading), plain_name(origin_heading));
    let is_percentile = name.strip_prefix("traveltimep").is_some_and(|rest| rest.parse::<u8>().is_ok());
    let is_total_time = name.starts_with("total") && name.ends_with("time");
    let is_arcgis = ["originid", "originoid", "originname"].contains(&origin.as_str());
    match name.as_str() {
        _ if is_percentile => Some((TableUnit::Min, "r5")),
        "traveltime" if origin == "fromid" && are_whole && most <= 720.0 => Some((TableUnit::Min, "r5")),
        _ if is_total_time && origin == "fromid" && most <= 720.0 => Some((TableUnit::Min, "r5")),
        _ if is_total_time && is_arcgis => Some((TableUnit::Min, "ArcGIS")),
        "totaldistance" if is_arcgis && most < 1000.0 => Some((TableUnit::Km, "ArcGIS")),
        _ => None,
    }
}

/// The seconds in the unit of time that a heading names.
pub fn time_unit_s(heading: &str) -> Option<f64> {
    Meaning::of(heading).unit.filter(|unit| unit.measure() == Measure::Time).map(TableUnit::size)
}

/// As in `1:02:03`, or pandas' `0 days 01:02:03`. With two parts, hours and minutes cannot be told apart.
pub fn clock_seconds(text: &str) -> Option<f64> {
    let (days, clock) = text.split_once(" days ").or(text.split_once(" day ")).unwrap_or(("0", text));
    let [hours, minutes, seconds] = clock.split(':').collect::<Vec<_>>()[..] else { return None };
    let seconds = seconds.parse::<f64>().ok().filter(|seconds| (0.0..60.0).contains(seconds))?;
    let [days, hours, minutes] = [days, hours, minutes].map(|part| part.parse::<u32>().ok().map(f64::from));
    Some(((days? * 24.0 + hours?) * 60.0 + minutes?) * 60.0 + seconds)
}
