//! Numbers as spreadsheets write them: decimal commas, and thousands set apart.
//!
//! Only a number such as `40.250` or `1,234` can be read two ways. The rest of its column decides,
//! and failing that the rest of its file.

use std::borrow::Cow;
use std::fmt::Display;

use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    Point,
    Comma,
}

/// How a file as a whole writes numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Habits {
    /// They were stored as numbers, so a point always begins decimals.
    pub is_plain: bool,
    /// The mark of the cells that can be read only one way, if they agree.
    pub mark: Option<DecimalMark>,
    /// Semicolons, tabs and bars go with either mark; other files seldom have decimal commas.
    pub has_open_delimiter: bool,
}

enum Reading {
    Whole(f64),
    Marked(f64, DecimalMark),
    /// This number if its mark begins decimals, and else a thousand times as much.
    Either(f64, DecimalMark),
}

impl DecimalMark {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut marks = cells
            .filter_map(|cell| if let Reading::Marked(_, mark) = reading(cell)? { Some(mark) } else { None });
        marks.next().filter(|first| marks.all(|mark| mark == *first))
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

fn reading(text: &str) -> Option<Reading> {
    use DecimalMark::{Comma, Point};
    if let Ok(number) = text.parse::<f64>() {
        let is_doubtful = |(whole, fraction): (&str, &str)| {
            let whole = whole.trim_start_matches(['-', '+']);
            fraction.len() == 3
                && (1..=3).contains(&whole.len())
                && !whole.starts_with('0')
                && fraction.bytes().all(|byte| byte.is_ascii_digit())
        };
        return number.is_finite().then(|| {
            match text.bytes().position(|byte| byte == b'.').map(|at| (&text[..at], &text[at + 1..])) {
                None => Reading::Whole(number),
                Some(parts) if is_doubtful(parts) => Reading::Either(number, Point),
                Some(_) => Reading::Marked(number, Point),
            }
        });
    }
    let text = bare(text);
    Some(match (with_mark(&text, Point), with_mark(&text, Comma)) {
        (Some(number), Some(_)) if text.contains('.') => Reading::Either(number, Point),
        (Some(_), Some(number)) if text.contains(',') => Reading::Either(number, Comma),
        (Some(number), Some(_)) => Reading::Whole(number),
        (Some(number), None) => Reading::Marked(number, Point),
        (None, number) => Reading::Marked(number?, Comma),
    })
}

/// Whether it is a number whose mark could be read two ways, or is a decimal comma.
pub fn casts_doubt(text: &str) -> bool {
    matches!(reading(text), Some(Reading::Either(..) | Reading::Marked(_, DecimalMark::Comma)))
}

/// Whether a cell holds what the user says stands for no data.
pub fn is_no_data(text: &str, mark: Option<&str>) -> bool {
    mark.map(str::trim).is_some_and(|mark| {
        mark == text || parse_decimal(mark).is_some_and(|mark| parse_decimal(text) == Some(mark))
    })
}

/// A number in which a lone mark always begins the decimals, as in a coordinate.
#[inline]
pub fn parse_decimal(text: &str) -> Option<f64> {
    if let Ok(number) = text.parse::<f64>() {
        return number.is_finite().then_some(number);
    }
    let (Reading::Whole(number) | Reading::Marked(number, _) | Reading::Either(number, _)) = reading(text)?;
    Some(number)
}

/// Reads one column's numbers. Those in doubt are read as decimals until [`Self::settle`] says otherwise.
#[derive(Default)]
pub struct NumberColumn {
    mark: Option<DecimalMark>,
    /// Where the numbers in doubt were put, and their marks.
    doubts: Vec<(u64, DecimalMark)>,
    /// The most telling of them, and where it is in the file.
    example: (String, String),
    /// A program that writes 40.250 for a decimal would write 987 as 987.000.
    has_final_zero: bool,
    has_bare: bool,
    /// One that sets thousands apart would have done so here. Some do not in four digits.
    has_long_bare: bool,
}

impl NumberColumn {
    /// `None` if it is not a number. `key` is where the caller puts it, and `place` where it is in the file.
    #[inline]
    pub fn read(&mut self, text: &str, key: u64, place: impl Display) -> Option<f64> {
        match reading(text)? {
            Reading::Whole(number) => {
                self.has_bare |= number > 0.0;
                self.has_long_bare |= number >= 10_000.0;
                Some(number)
            }
            Reading::Marked(number, mark) => {
                self.mark.get_or_insert(mark);
                Some(number)
            }
            Reading::Either(number, own) => match self.mark {
                Some(mark) => Some(if own == mark { number } else { in_thousands(number) }),
                None => {
                    if self.doubts.is_empty() || (text.ends_with('0') && !self.has_final_zero) {
                        self.example = (quoted(text), place.to_string());
                    }
                    self.has_final_zero |= text.ends_with('0');
                    self.doubts.push((key, own));
                    Some(number)
                }
            },
        }
    }

    /// The keys of the numbers that must be taken [`in_thousands`]. `named` is the mark that the user gave.
    pub fn settle(
        self,
        named: Option<DecimalMark>,
        habits: Habits,
        source: &str,
        run: &Run,
    ) -> Result<Vec<u64>> {
        let Some(&(_, own)) = self.doubts.first().filter(|_| !habits.is_plain) else { return Ok(Vec::new()) };
        let (example, place) = &self.example;
        let looks_grouped = self.has_bare && self.has_final_zero;
        let usual = habits
            .mark
            .or(Some(DecimalMark::Point).filter(|&mark| mark == own && !habits.has_open_delimiter));
        let mark = match (self.mark.or(named), usual) {
            (Some(mark), _) => mark,
            _ if self.has_long_bare => own,
            (_, Some(mark)) if mark != own => mark,
            (_, Some(_))
                if !(looks_grouped
                    || (self.has_bare && habits.has_open_delimiter && own == DecimalMark::Point)) =>
            {
                own
            }
            (_, None) if looks_grouped => own.other(),
            _ => {
                return Err(bad_input!(
                    "{source}, {place}: {example} is ambiguous: its mark may set thousands apart or begin decimals. Say which begins decimals, with --decimal-mark point or comma."
                ));
            }
        };
        if self.mark.or(named).is_none() && habits.mark != Some(own.other()) {
            let meaning = if mark == own { "begin decimals" } else { "set thousands apart" };
            run.warn(format!("{source}, {place}: the mark in {example} and the like was taken to {meaning}. If that is wrong, give --decimal-mark."));
        }
        Ok(self.doubts.into_iter().filter(|(_, own)| *own != mark).map(|(key, _)| key).collect())
    }
}

pub fn in_thousands(number: f64) -> f64 {
    (number * 1000.0).round()
}

/// Yes or no, as spreadsheets in several languages write it. Empty is no.
pub fn parse_flag(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "x" | "locked" | "wahr" | "ja" | "vrai" | "oui" | "verdadero" | "sí"
        | "si" | "sim" => Some(true),
        "" | "false" | "f" | "no" | "n" | "falsch" | "nein" | "faux" | "non" | "falso" | "não" => {
            Some(false)
        }
        text => parse_decimal(text).map(|number| number != 0.0),
    }
}

/// Whether a cell is empty, or says that it has no value as R, pandas or a database would.
pub fn is_missing(text: &str) -> bool {
    text.len() <= 6
        && ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "<null>", "none", "\\n"]
            .iter()
            .any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether a cell is one of the marks with which statistical offices withhold a figure, or say that there is none.
pub fn is_withheld(text: &str) -> bool {
    const WORDS: &[&str] = &[
        "x",
        "c",
        "d",
        "s",
        "n",
        "z",
        "u",
        "f",
        "np",
        "nd",
        "na",
        "ka",
        "low",
        "suppressed",
        "confidential",
        "secret",
        "withheld",
        "unknown",
        "nodata",
        "missing",
    ];
    let letters: String =
        text.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect();
    let is_small_count = text
        .strip_prefix(['<', '≤'])
        .and_then(|most| parse_decimal(most.trim_start_matches('=').trim()))
        .is_some_and(|most| most <= 20.0);
    is_missing(text)
        || is_small_count
        || (letters.is_empty() && text.chars().count() <= 5 && !text.starts_with("##"))
        || WORDS.contains(&letters.as_str())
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
    use super::DecimalMark::{Comma, Point};
    use super::*;

    fn column(cells: &str, mark: Option<DecimalMark>, has_open_delimiter: bool) -> Option<Vec<f64>> {
        let mut column = NumberColumn::default();
        let mut numbers: Vec<f64> = (0..)
            .zip(cells.split(';'))
            .map(|(key, text)| column.read(text, key, ""))
            .collect::<Option<_>>()?;
        for key in column
            .settle(None, Habits { mark, has_open_delimiter, is_plain: false }, "", &Run::quiet())
            .ok()?
        {
            numbers[key as usize] = in_thousands(numbers[key as usize]);
        }
        Some(numbers)
    }

    #[test]
    fn a_doubtful_number_is_read_by_its_column_then_by_its_file_or_else_refused() {
        for (cells, mark, has_open_delimiter, expected) in [
            ("40.250;987", None, true, Some(vec![40_250.0, 987.0])),
            ("40,250;987", None, false, Some(vec![40_250.0, 987.0])),
            ("40.250;987", None, false, None),
            ("40.251;987", None, true, None),
            ("40.251;987", Some(Point), true, None),
            ("40.251;987", None, false, Some(vec![40.251, 987.0])),
            ("40.251;12345", None, true, Some(vec![40.251, 12_345.0])),
            ("1.500;0;2.250", None, false, Some(vec![1.5, 0.0, 2.25])),
            ("1.234;0.5", Some(Comma), true, Some(vec![1.234, 0.5])),
            ("1.234;1.234.567", Some(Point), true, Some(vec![1234.0, 1_234_567.0])),
            ("1,234", None, false, None),
            ("1,234", Some(Point), false, Some(vec![1234.0])),
            ("1,234", Some(Comma), true, Some(vec![1.234])),
            ("12\u{a0}345,5;1'234;−2,5E+1", None, true, Some(vec![12_345.5, 1234.0, -25.0])),
            ("1 2", None, false, None),
            ("inf", None, false, None),
            ("1e999", None, false, None),
        ] {
            assert_eq!(column(cells, mark, has_open_delimiter), expected, "{cells} with {mark:?}");
        }
        assert_eq!(DecimalMark::of(["a", "1.234", "14,5123", "7"].into_iter()), Some(Comma));
        assert_eq!(DecimalMark::of(["1.5", "1,5"].into_iter()), None);
    }
}
