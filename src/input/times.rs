//! Times in their usual spellings, as seconds. Only the gaps between them matter, so one with no
//! zone is taken as UTC.

use jiff::civil::DateTime;
use jiff::fmt::strtime;
use jiff::tz::Offset;

const SECONDS_PER_DAY: f64 = 86_400.0;
/// Day 0 of a spreadsheet, and of GeoLife, in days from 1970.
pub const SERIAL_EPOCH_DAYS: f64 = -25_569.0;
const NAMED_MONTH_FORMATS: [&str; 7] = [
    "%a %b %d %H:%M:%S %z %Y",
    "%a, %d %b %Y %H:%M:%S %z",
    "%a, %d %b %Y %H:%M:%S",
    "%a %b %d %H:%M:%S %Y",
    "%Y%m%d%H%M%S",
    "%Y%m%d %H%M%S",
    "%Y%m%d %H:%M:%S",
];
const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// How a file's times are read, where one of them alone would not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// The day comes before the month, and a plain number is seconds.
    Usual,
    MonthFirst,
    /// A plain number is a spreadsheet's count of days.
    SerialDays,
    /// A plain number is a date and perhaps a clock, as in 202403151430.
    Compact,
}

impl Reading {
    pub const ALL: [Reading; 4] =
        [Reading::Usual, Reading::MonthFirst, Reading::SerialDays, Reading::Compact];

    pub fn seconds(self, text: &str) -> Option<f64> {
        if self == Reading::SerialDays {
            let days: f64 = text.replace(',', ".").parse().ok()?;
            return (20_000.0..80_000.0)
                .contains(&days)
                .then_some((days + SERIAL_EPOCH_DAYS) * SECONDS_PER_DAY);
        }
        if self == Reading::Compact {
            let is_compact =
                [8, 10, 12, 14].contains(&text.len()) && (text.starts_with("19") || text.starts_with("20"));
            let parts = strtime::parse("%Y%m%d%H%M%S", format!("{text:0<14}")).ok().filter(|_| is_compact)?;
            // As seconds since 1970, ten digits that begin so are after 2030.
            return Some(Offset::UTC.to_timestamp(parts.to_datetime().ok()?).ok()?.as_second() as f64);
        }
        let text = text.trim_end_matches("UTC").trim_end_matches("GMT").trim_end();
        let is_compact_date = text.len() == 14 && text.starts_with("20");
        if let (Ok(number), false) = (text.parse::<f64>(), is_compact_date) {
            // Seconds, or thousandths or finer: no time that was really logged is after the year 5000.
            return std::iter::successors(Some(number), |count| Some(count / 1000.0))
                .take(4)
                .find(|count| count.abs() < 1e11);
        }
        if let Ok(instant) = text.parse::<jiff::Timestamp>() {
            return Some(instant.as_millisecond() as f64 / 1000.0);
        }
        let named = || NAMED_MONTH_FORMATS.iter().find_map(|format| strtime::parse(format, text).ok());
        let (local, offset) =
            match text.parse().ok().map(|local| (local, None)).or_else(|| self.by_parts(text)) {
                Some(found) => found,
                None => named().and_then(|parts| Some((parts.to_datetime().ok()?, parts.offset())))?,
            };
        Some(offset.unwrap_or(Offset::UTC).to_timestamp(local).ok()?.as_millisecond() as f64 / 1000.0)
    }

    /// Three parts of a date in any order, then perhaps a clock, AM or PM, and an offset.
    fn by_parts(self, text: &str) -> Option<(DateTime, Option<Offset>)> {
        let text = text.to_lowercase();
        let clock_at = text
            .find(':')
            .map_or(text.len(), |colon| text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
        let (date, clock) = text.split_at(clock_at);
        let parts: Vec<&str> = date
            .trim_end_matches('t')
            .split(['/', '.', '-', ' ', ','])
            .filter(|part| !part.is_empty())
            .collect();
        let [a, b, c] = parts[..] else { return None };
        let month_named =
            |part: &str| MONTHS.iter().position(|name| part.starts_with(name)).map(|at| at as i8 + 1);
        let (year, month, day) = match self {
            _ if a.len() == 4 && month_named(a).is_none() => (a, b, c),
            _ if month_named(b).is_some() => (c, b, a),
            Reading::MonthFirst => (c, a, b),
            _ if month_named(a).is_some() => (c, a, b),
            _ => (c, b, a),
        };
        let year = year.parse::<i16>().ok()?.checked_add(if year.len() == 2 { 2000 } else { 0 })?;
        let date = jiff::civil::Date::new(
            year,
            month_named(month).or_else(|| month.parse().ok())?,
            day.parse().ok()?,
        )
        .ok()?;
        if clock.is_empty() {
            return Some((date.into(), None));
        }
        let clock = clock.replace([' ', '\u{a0}', '\u{202f}'], "").replace(".m.", "m").replace('z', "+0000");
        let formats = [
            "%H:%M:%S%.f",
            "%H:%M",
            "%I:%M:%S%.f%p",
            "%I:%M%p",
            "%H:%M:%S%.f%z",
            "%H:%M:%S%.f%:z",
            "%H:%M:%S%.f%:::z",
        ];
        let parsed = formats.iter().find_map(|format| strtime::parse(format, &clock).ok())?;
        Some((date.to_datetime(parsed.to_time().ok()?), parsed.offset()))
    }
}

/// Finds the reading that suits all of a file's times.
#[derive(Default)]
pub struct Survey {
    /// For each reading, whether a time has failed it, and the earliest and latest time under it.
    spans: [(bool, Option<(f64, f64)>); 4],
    has_fraction: bool,
}

impl Survey {
    /// Whether a file whose first time is this needs a survey at all.
    pub fn is_needed_for(text: &str) -> bool {
        let starts_with_year = text.bytes().take_while(u8::is_ascii_digit).count() >= 4;
        !starts_with_year || Reading::ALL[2..].iter().any(|reading| reading.seconds(text).is_some())
    }

    pub fn add(&mut self, text: &str) {
        let times = Reading::ALL.map(|reading| reading.seconds(text));
        // A time that no reading suits is reported when it is read, with its line.
        if times.iter().any(Option::is_some) {
            self.has_fraction |= text.contains(['.', ',']);
            for ((failed, span), time) in self.spans.iter_mut().zip(times) {
                *failed |= time.is_none();
                *span = time
                    .map(|time| span.map_or((time, time), |(first, last)| (first.min(time), last.max(time))))
                    .or(*span);
            }
        }
    }

    /// The reading, and whether it is a guess: of two that fit, the one that spans less time.
    pub fn verdict(&self) -> (Reading, bool) {
        match self.spans.map(|(failed, span)| span.filter(|_| !failed)) {
            [.., Some(_)] => (Reading::Compact, false),
            [.., Some(_), _] if self.has_fraction => (Reading::SerialDays, false),
            [Some(usual), Some(other), ..] if usual != other => (
                if other.1 - other.0 < usual.1 - usual.0 { Reading::MonthFirst } else { Reading::Usual },
                true,
            ),
            [None, Some(_), ..] => (Reading::MonthFirst, false),
            _ => (Reading::Usual, false),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_instant() {
        for text in [
            "2024-03-15T14:30:00Z",
            "2024-03-15 16:30:00+02:00",
            "2024-03-15 14:30",
            "2024-03-15 14:30:00 UTC",
            "2024/03/15 14:30:00",
            "2024/03/15 15:30:00+01",
            "15.03.2024 14:30",
            "15/03/24 14:30:00",
            "3/15/2024 2:30:00 PM",
            "15-Mar-2024 14:30",
            "March 15, 2024 2:30 pm",
            "15/03/2024 02:30:00 p. m.",
            "Fri Mar 15 14:30:00 +0000 2024",
            "Fri, 15 Mar 2024 14:30:00 GMT",
            "20240315T143000Z",
            "20240315143000",
            "202403151430",
            "1710513000",
            "1710513000000",
            "45366.6041666667",
        ] {
            let mut survey = Survey::default();
            survey.add(text);
            let seconds = survey.verdict().0.seconds(text);
            assert_eq!(seconds.map(f64::round), Some(1_710_513_000.0), "{text}");
        }
        assert_eq!(Reading::Usual.seconds("teatime"), None);
    }

    #[test]
    fn dates_that_fit_both_orders_are_a_stated_guess() {
        let mut survey = Survey::default();
        ["03/01/2024 09:00", "03/02/2024 09:00"].iter().for_each(|text| survey.add(text));
        assert_eq!(survey.verdict(), (Reading::MonthFirst, true));
    }
}
