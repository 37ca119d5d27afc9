//! Speeds, sizes and durations as mappers spell them.

use crate::osm::tags::lookup;

const KMH_PER_MPH: f32 = 1.609;
const KMH_PER_UNIT: &[(&str, f32)] =
    &[("", 1.0), ("km/h", 1.0), ("kmh", 1.0), ("kph", 1.0), ("mph", KMH_PER_MPH), ("knots", 1.852)];
/// A lower limit is a slip of the keyboard.
const LEAST_LIMIT_KMH: f32 = 3.0;

/// Limits by name, and zones where a country differs from `ZONE_KMH`.
const NAMED_KMH: &[(&str, f32)] = &[
    ("none", 140.0),
    ("walk", 6.0),
    ("at:rural", 100.0),
    ("at:trunk", 100.0),
    ("be:motorway", 120.0),
    ("be-vlg:rural", 70.0),
    ("be-bru:urban", 30.0),
    ("by:urban", 60.0),
    ("ch:rural", 80.0),
    ("ch:trunk", 100.0),
    ("ch:motorway", 120.0),
    ("de:rural", 100.0),
    ("dk:rural", 80.0),
    ("fr:rural", 80.0),
    ("nl:rural", 80.0),
    ("nl:trunk", 100.0),
    ("no:rural", 80.0),
    ("no:motorway", 110.0),
    ("pl:motorway", 140.0),
    ("ro:trunk", 100.0),
    ("ru:urban", 60.0),
    ("ru:motorway", 110.0),
    ("za:urban", 60.0),
    ("za:rural", 100.0),
    ("gb:motorway", 70.0 * KMH_PER_MPH),
    ("uk:motorway", 70.0 * KMH_PER_MPH),
];
const ZONE_KMH: &[(&str, f32)] = &[
    ("urban", 50.0),
    ("rural", 90.0),
    ("trunk", 110.0),
    ("motorway", 130.0),
    ("living_street", 10.0),
    ("bicycle_road", 30.0),
    ("nsl_restricted", 30.0 * KMH_PER_MPH),
    ("nsl_single", 60.0 * KMH_PER_MPH),
    ("nsl_dual", 70.0 * KMH_PER_MPH),
];
/// Metres or tonnes.
const SIZE_PER_UNIT: &[(&str, f32)] = &[
    ("", 1.0),
    ("m", 1.0),
    ("t", 1.0),
    ("cm", 0.01),
    ("ft", 0.3048),
    ("kg", 0.001),
    ("st", 0.907),
    ("lbs", 0.000_453_6),
];

fn number_and_unit(text: &str) -> Option<(f32, &str)> {
    let text = text.trim();
    let end =
        text.find(|letter: char| !letter.is_ascii_digit() && !".,".contains(letter)).unwrap_or(text.len());
    Some((text[..end].replace(',', ".").parse().ok()?, text[end..].trim()))
}

pub fn limit_kmh(value: &str) -> Option<f32> {
    let value = value.split([';', '|']).next()?.trim().to_lowercase();
    let in_zone = || {
        let (country, zone) = value.split_once(':')?;
        let stated: Option<f32> = zone.trim_start_matches("zone").trim_start_matches(':').parse().ok();
        let per_unit = if ["gb", "uk", "us"].contains(&country) { KMH_PER_MPH } else { 1.0 };
        lookup(ZONE_KMH, Some(zone)).or(stated.map(|limit| limit * per_unit))
    };
    let kmh = match number_and_unit(&value) {
        Some((number, unit)) => number * lookup(KMH_PER_UNIT, Some(unit))?,
        None => lookup(NAMED_KMH, Some(&value)).or_else(in_zone)?,
    };
    (LEAST_LIMIT_KMH..300.0).contains(&kmh).then_some(kmh)
}

/// A limit on size in metres, or on weight in tonnes.
pub fn size_limit(value: &str) -> Option<f32> {
    let (number, unit) = number_and_unit(value)?;
    let limit = match unit.strip_prefix('\'') {
        Some(inches) => 0.3048 * number + 0.0254 * number_and_unit(inches).map_or(0.0, |(inches, _)| inches),
        None => number * lookup(SIZE_PER_UNIT, Some(unit))?,
    };
    (limit > 0.0).then_some(limit)
}

/// Minutes, `HH:MM`, `HH:MM:SS`, or ISO 8601.
pub fn duration_s(value: &str) -> Option<f64> {
    let seconds = if value.starts_with('P') {
        let span: jiff::Span = value.parse().ok()?;
        span.total(jiff::SpanTotal::from(jiff::Unit::Second).days_are_24_hours()).ok()?
    } else {
        match value.split(':').map(|part| part.trim().parse().ok()).collect::<Option<Vec<f64>>>()?[..] {
            [minutes] => 60.0 * minutes,
            [hours, minutes] => 3600.0 * hours + 60.0 * minutes,
            [hours, minutes, seconds] => 3600.0 * hours + 60.0 * minutes + seconds,
            _ => return None,
        }
    };
    (seconds > 0.0 && seconds.is_finite()).then_some(seconds)
}
