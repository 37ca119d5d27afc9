//! A coordinate as people write it: a decimal, or degrees, minutes and seconds, with a sign or a hemisphere.

use crate::input::numbers::parse_decimal;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coordinate {
    pub value: f64,
    /// 0 if its hemisphere shows that it is a longitude, and 1 if a latitude.
    pub axis: Option<usize>,
}

/// The axis and the sign. O is left out: it is east in German, and west in French and Spanish.
pub fn hemisphere(text: &str) -> Option<(usize, f64)> {
    const NAMES: [(&[&str], usize, f64); 4] = [
        (&["e", "east"], 0, 1.0),
        (&["w", "west"], 0, -1.0),
        (&["n", "north"], 1, 1.0),
        (&["s", "south"], 1, -1.0),
    ];
    let found = NAMES.iter().find(|(names, ..)| names.iter().any(|name| name.eq_ignore_ascii_case(text)))?;
    Some((found.1, found.2))
}

#[inline]
pub fn parse_coordinate(text: &str) -> Option<Coordinate> {
    parse_decimal(text).map(|value| Coordinate { value, axis: None }).or_else(|| with_marks(text))
}

fn with_marks(text: &str) -> Option<Coordinate> {
    let is_letter = |letter: char| letter.is_ascii_alphabetic();
    let text = text.trim().replace('−', "-").replace("deg", "°");
    // In 43d44m20s the last letter is a unit.
    let text = if text.contains('d') && text.contains('m') {
        text.replacen('s', " ", 1).replace(['d', 'm'], " ")
    } else {
        text
    };
    let (before, after) = (text.trim_start_matches(is_letter), text.trim_end_matches(is_letter));
    let (letters, figures) = match (&text[..text.len() - before.len()], &text[after.len()..]) {
        ("", letters) => (letters, after),
        (letters, "") => (letters, before),
        _ => return None,
    };
    let side = if letters.is_empty() { None } else { Some(hemisphere(letters)?) };
    let (is_negative, figures) =
        figures.trim().strip_prefix('-').map_or((false, figures.trim()), |rest| (true, rest));
    let parts = figures
        .split(|mark: char| mark.is_whitespace() || "°º˚'′’‘´\"″”“:-".contains(mark))
        .filter(|part| !part.is_empty());
    let parts: Vec<f64> = parts.map(parse_decimal).collect::<Option<_>>()?;
    let size = sexagesimal(&parts)?;
    match side {
        Some((_, sign)) if is_negative && sign > 0.0 => None,
        _ => Some(Coordinate {
            value: size * side.map_or(if is_negative { -1.0 } else { 1.0 }, |side| side.1),
            axis: side.map(|side| side.0),
        }),
    }
}

/// Degrees, and perhaps minutes and seconds, of which only the last may have decimals.
pub fn sexagesimal(parts: &[f64]) -> Option<f64> {
    let (_, leading) = parts.split_last().filter(|_| parts.len() <= 3)?;
    let is_sound = leading.iter().all(|part| part.fract() == 0.0)
        && parts[1..].iter().all(|part| (0.0..=60.0).contains(part));
    is_sound.then(|| parts.iter().zip([1.0, 60.0, 3600.0]).map(|(part, size)| part.abs() / size).sum())
}

/// Both coordinates in one text, as x and y. Unless hemispheres or sizes show their order it is
/// `is_lat_first`; failing that it is latitude first, as maps show it, but not in a JSON list.
pub fn parse_pair(text: &str, is_lat_first: Option<bool>) -> Option<[f64; 2]> {
    let inner = text.trim().trim_start_matches("geo:").trim_matches(['(', ')', '[', ']', '{', '}']).trim();
    let halves = |at: usize| {
        let [a, b] = [&inner[..at], &inner[at..]]
            .map(|half| parse_coordinate(half.trim_matches([',', ';', '/', '|', ' '])));
        a.zip(b)
    };
    // The first kind of separator that cuts it in just one sound way.
    let only_cut = |separator: &str| {
        let mut cuts = inner.match_indices(separator).take(12).filter_map(|(at, _)| halves(at));
        let first = cuts.next()?;
        cuts.all(|other| other == first).then_some(first)
    };
    let by_hemispheres = inner
        .match_indices(' ')
        .take(12)
        .filter_map(|(at, _)| halves(at))
        .find(|(a, b)| a.axis.zip(b.axis).is_some());
    let (a, b) = by_hemispheres.or_else(|| {
        [";", "/", "|", ", ", " ", ","]
            .into_iter()
            .find_map(|separator| only_cut(separator).filter(|_| separator != "," || inner.contains('.')))
    })?;
    let is_lat_first = match (a.axis, b.axis) {
        (Some(one), Some(other)) if one == other => return None,
        (Some(axis), _) => axis == 1,
        (_, Some(axis)) => axis == 0,
        _ => is_lat_first
            .unwrap_or(a.value.abs() <= 90.0 && (b.value.abs() > 90.0 || !text.trim().starts_with('['))),
    };
    Some(if is_lat_first { [b.value, a.value] } else { [a.value, b.value] })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_angle() {
        for text in [
            "-43.739",
            "43,739° S",
            "S 43.739",
            "43°44'20.4\"S",
            "-43º 44′ 20,4″",
            "43:44:20.4 s",
            "43d44m20.4sS",
            "S43 44.34",
            "43 deg 44' 20.40\" S",
            "43-44-20.4S",
        ] {
            assert!(
                parse_coordinate(text).is_some_and(|found| (found.value + 43.739).abs() < 1e-9),
                "{text}"
            );
        }
        assert_eq!(parse_coordinate("-0°30'").map(|found| found.value), Some(-0.5));
        for text in ["7°25'O", "-7.4 E", "43°74'", "43.5°10'", "N", "N 7 E", "1 2 3 4"] {
            assert_eq!(parse_coordinate(text), None, "{text}");
        }
    }

    #[test]
    fn every_spelling_gives_the_same_pair() {
        for text in [
            "43.75, 7.5",
            "43.75,7.5",
            "(43.75 7.5)",
            "[7.5, 43.75]",
            "43,75; 7,5",
            "43,75, 7,5",
            "43,75 7,5",
            "geo:43.75,7.5",
            "7°30'E 43°45'N",
            "N 43° 45' E 7° 30'",
            "43° 45' 0\" N, 7° 30' 0\" E",
            "43.75°, 7.5°",
        ] {
            assert_eq!(parse_pair(text, None), Some([7.5, 43.75]), "{text}");
        }
        assert_eq!(parse_pair("139.5, 35.5", None), Some([139.5, 35.5]));
        for text in ["43.75", "43,75", "12 High Street", "1 N 2 S"] {
            assert_eq!(parse_pair(text, None), None, "{text}");
        }
    }
}
