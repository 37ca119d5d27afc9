//! Numbers as spreadsheets write them: decimal commas, and thousands set apart.

use std::borrow::Cow;

/// The decimal mark that a file is seen to use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DecimalMark {
    #[default]
    Unknown,
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unreadable {
    NotANumber,
    /// Such as `1,234`, in a file that shows nowhere else what its comma means.
    Ambiguous,
}

impl std::fmt::Display for Unreadable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Unreadable::NotANumber => "is not a number. Correct it, or leave it empty.",
            Unreadable::Ambiguous => "is ambiguous: its mark may set thousands apart or begin decimals. Write it without a thousands mark.",
        })
    }
}

impl DecimalMark {
    /// The mark of the cells that can be read only one way, if they agree.
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let shown = |cell: &str| {
            let readings = [Self::Point, Self::Comma].map(|mark| with_mark(&bare(cell), mark).is_some());
            [(Self::Point, [true, false]), (Self::Comma, [false, true])]
                .into_iter()
                .find(|(_, only)| *only == readings)
        };
        let mut marks = cells.filter_map(shown).map(|(mark, _)| mark);
        marks.next().filter(|first| marks.all(|mark| mark == *first)).unwrap_or_default()
    }

    pub fn parse(self, text: &str) -> Result<f64, Unreadable> {
        if self != Self::Comma
            && let Ok(number) = text.parse::<f64>()
        {
            return if number.is_finite() { Ok(number) } else { Err(Unreadable::NotANumber) };
        }
        let text = bare(text);
        match (with_mark(&text, Self::Point), with_mark(&text, Self::Comma), self) {
            (Some(_), Some(number), Self::Comma) | (Some(number), Some(_), Self::Point) => Ok(number),
            (Some(number), Some(_), Self::Unknown) if !text.contains(',') => Ok(number),
            (Some(_), Some(_), Self::Unknown) => Err(Unreadable::Ambiguous),
            (Some(number), None, _) | (None, Some(number), _) => Ok(number),
            (None, None, _) => Err(Unreadable::NotANumber),
        }
    }
}

/// Whether a cell is empty, or says that it has no value as R, pandas or a database would.
pub fn is_missing(text: &str) -> bool {
    text.len() <= 4
        && ["", "na", "n/a", "#n/a", "nan", "null", "none"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// A coordinate, in which a lone mark always begins the decimals.
pub fn parse_coordinate(text: &str) -> Result<f64, Unreadable> {
    let text = text.trim_end_matches('°');
    (if text.contains('.') { DecimalMark::Point } else { DecimalMark::Comma }).parse(text)
}

/// With a plain minus sign, and without the spaces or apostrophes that set thousands apart.
fn bare(text: &str) -> Cow<'_, str> {
    const GAPS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    let text = text.trim();
    if !text.contains(GAPS) && !text.contains('−') {
        return text.into();
    }
    let text = text.trim_start_matches('\'').replace('−', "-");
    let is_group = |part: &str| part.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if text.split(GAPS).skip(1).all(is_group) { text.replace(GAPS, "").into() } else { text.into() }
}

fn with_mark(text: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, thousands) = if mark == DecimalMark::Comma { (',', '.') } else { ('.', ',') };
    let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
    if whole.contains(thousands) {
        let groups: Vec<&str> = whole.trim_start_matches(['-', '+']).split(thousands).collect();
        // Indian usage groups by two before the last three.
        let is_grouped = (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| (2..=3).contains(&group.len()))
            && groups[groups.len() - 1].len() == 3;
        if !is_grouped {
            return None;
        }
    }
    let plain = whole.replace(thousands, "") + if text.contains(decimal) { "." } else { "" } + fraction;
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point, Unknown};
    use super::*;

    #[test]
    fn numbers_are_read_by_the_files_own_mark() {
        for (text, mark, expected) in [
            ("1,5", Unknown, Ok(1.5)),
            ("1.234", Unknown, Ok(1.234)),
            ("1,234", Unknown, Err(Unreadable::Ambiguous)),
            ("1,234", Point, Ok(1234.0)),
            ("1,234", Comma, Ok(1.234)),
            ("1.234", Comma, Ok(1234.0)),
            ("1.234,5", Point, Ok(1234.5)),
            ("12\u{a0}345,5", Comma, Ok(12345.5)),
            ("1'234", Unknown, Ok(1234.0)),
            ("−2,5E+1", Comma, Ok(-25.0)),
            ("1 2", Unknown, Err(Unreadable::NotANumber)),
            ("NaN", Point, Err(Unreadable::NotANumber)),
            ("inf", Comma, Err(Unreadable::NotANumber)),
            ("1e999", Unknown, Err(Unreadable::NotANumber)),
        ] {
            assert_eq!(mark.parse(text), expected, "{text} with {mark:?}");
        }
        assert_eq!(DecimalMark::of(["a", "1.234", "14,5123", "7"].into_iter()), Comma);
        assert_eq!(DecimalMark::of(["1.5", "1,5"].into_iter()), Unknown);
    }
}
