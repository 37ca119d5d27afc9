//! Hours, times of day and lengths of time, as logs of trips write them.

use crate::input::costs::clock_seconds;
use crate::input::numbers::parse_decimal;

/// A length of time that is written with colons. With three parts it is in seconds. With two, it is in sixtieths of a unit that is not known.
pub fn length_in(text: &str) -> Option<f64> {
    clock_seconds(text).or_else(|| clock_seconds(&format!("0:{text}")))
}

/// As in "14:30", "2:30:05 PM" or "8 pm".
pub fn time_of_day_s(text: &str) -> Option<f64> {
    let text = text.to_lowercase().replace(['\u{202f}', ' '], "").replace(".m.", "m");
    let (clock, half) = [("am", 0.0), ("pm", 12.0)]
        .into_iter()
        .find_map(|(word, hours)| Some((text.strip_suffix(word)?, Some(hours))))
        .unwrap_or((&text, None));
    let seconds = match clock.matches(':').count() {
        0 => clock_seconds(&format!("{clock}:0:0")).filter(|_| half.is_some()),
        1 => clock_seconds(&format!("{clock}:0")),
        _ => clock_seconds(clock),
    }?;
    match half {
        Some(hours) => (seconds < 13.0 * 3600.0).then(|| seconds % (12.0 * 3600.0) + hours * 3600.0),
        None => (seconds <= 86_400.0).then_some(seconds),
    }
}

/// The hour of a number, of a time of day, or of a date with a time, as it is written and whatever its zone.
pub fn hour_in(text: &str) -> Option<u8> {
    if let Some(hour) = parse_decimal(text.trim_end_matches(['h', 'H'])) {
        return (0.0..=24.0).contains(&hour).then_some(hour as u8 % 24);
    }
    let start = text
        .find(':')
        .map_or(0, |colon| text[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    let clock = text[start..].split(['+', '-', 'Z']).next()?.trim_end_matches("UTC");
    time_of_day_s(clock).map(|seconds| (seconds / 3600.0) as u8 % 24)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_hour_is_read_in_every_spelling() {
        for (hour, texts) in [
            (
                20,
                &[
                    "20",
                    "20.5",
                    "20h",
                    "8 PM",
                    "8pm",
                    "08:59 p.m.",
                    "20:15:00",
                    "2024-03-04T20:00:07+01:00",
                    "3/4/2024 8:00:07 PM",
                ][..],
            ),
            (0, &["0", "24", "12 AM", "12:30 am", "00:30"]),
            (12, &["12 PM", "12:01 PM", "12:00"]),
        ] {
            texts.iter().for_each(|text| assert_eq!(hour_in(text), Some(hour), "{text}"));
        }
        ["25", "14 PM", "noon", "-1"].iter().for_each(|text| assert_eq!(hour_in(text), None, "{text}"));
    }
}
