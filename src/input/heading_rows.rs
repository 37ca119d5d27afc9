//! Headings that take more than one row: merged cells, HXL tags, column numbers, and a second row of labels.

use super::numbers::{is_withheld, parse_decimal};

type Row = Vec<String>;

/// How many rows of data show what a column holds.
const ROWS_TO_TRY: usize = 20;
const MOST_MORE_ROWS: usize = 3;

#[derive(Clone, Copy, PartialEq)]
pub enum Extra {
    /// The lower half of merged headings.
    Subheadings,
    Tags,
    Numbers,
    /// The headings again, as labels, units or in another language.
    Labels,
}

/// What each of the first rows under the headings is, as long as they are not data.
pub fn extra_rows(headings: &[String], below: &[Row]) -> Vec<Extra> {
    let kind = |at: usize| {
        let (row, data) = (below.get(at)?, &below[at + 1..below.len().min(at + 1 + ROWS_TO_TRY)]);
        let tests: [(Extra, &dyn Fn() -> bool); 4] = [
            (Extra::Tags, &|| are_tags(row)),
            (Extra::Numbers, &|| row.len() == headings.len() && are_column_numbers(row, data)),
            (Extra::Subheadings, &|| at == 0 && are_subheadings(headings, row, data)),
            (Extra::Labels, &|| at == 0 && row.len() == headings.len() && are_labels(row, data)),
        ];
        tests.into_iter().find(|(_, holds)| !data.is_empty() && holds()).map(|(kind, _)| kind)
    };
    (0..MOST_MORE_ROWS).map_while(kind).collect()
}

/// A cell that is merged downward has its text in the row above.
pub fn with_those_above(mut headings: Row, above: &[Row]) -> Row {
    let is_more_than_a_title = |row: &&Row| row.iter().filter(|cell| !cell.is_empty()).count() > 1;
    for row in above.iter().rev().take(2).take_while(is_more_than_a_title) {
        headings.resize(headings.len().max(row.len()), String::new());
        headings
            .iter_mut()
            .zip(row)
            .filter(|(own, _)| own.is_empty())
            .for_each(|(own, upper)| own.clone_from(upper));
    }
    headings
}

/// "Population" over "Male" and "Female" gives "Population Male" and "Population Female".
pub fn with_subheadings(headings: &[String], lower: &[String]) -> Row {
    let joined = |at: usize| match lower.get(at).filter(|cell| !cell.is_empty()) {
        Some(own) => headings
            .iter()
            .take(at + 1)
            .rfind(|upper| !upper.is_empty())
            .map_or(own.clone(), |upper| format!("{upper} {own}")),
        None => headings.get(at).cloned().unwrap_or_default(),
    };
    (0..headings.len().max(lower.len())).map(joined).collect()
}

fn is_word(cell: &str) -> bool {
    let is_a_time = cell.contains(':') && cell.starts_with(|first: char| first.is_ascii_digit());
    parse_decimal(cell).is_none() && !is_withheld(cell) && !is_a_time && cell.parse() != Ok(f64::INFINITY)
}

/// The cells of a column that say something.
fn column(data: &[Row], at: usize) -> impl Iterator<Item = &String> {
    data.iter()
        .filter(|row| row.len() > 1)
        .filter_map(move |row| row.get(at))
        .filter(|cell| !is_withheld(cell))
}

/// The Humanitarian Exchange Language's, such as `#geo+lat`.
fn are_tags(row: &[String]) -> bool {
    let is_tag = |cell: &&String| {
        cell.strip_prefix('#').is_some_and(|tag| {
            tag.starts_with(|first: char| first.is_ascii_alphabetic())
                && tag.chars().all(|letter| letter.is_ascii_alphanumeric() || "_+ ".contains(letter))
        })
    };
    let tags = row.iter().filter(is_tag).count();
    tags > 1 && 2 * tags > row.iter().filter(|cell| !cell.is_empty()).count()
}

/// 1, 2, 3 could be data too, so something must set the row apart from those under it.
fn are_column_numbers(row: &[String], data: &[Row]) -> bool {
    // Spreadsheets store (1) as -1. Some offices letter the columns that hold no figures.
    let number = |cell: &String| cell.trim_matches(['(', ')', '[', ']', '-', '.']).parse::<usize>().ok();
    let lettered = row.iter().take_while(|cell| cell.chars().count() == 1 && number(cell).is_none()).count();
    let counts_from =
        |first: usize| row[lettered..].iter().zip(first..).all(|(cell, at)| number(cell) == Some(at));
    let is_over_words =
        |at: usize| column(data, at).next().is_some() && column(data, at).all(|cell| is_word(cell));
    let is_over_decimals = |at: usize| {
        column(data, at).next().is_some() && column(data, at).all(|cell| cell.contains(['.', ',']))
    };
    row.len() >= lettered + 3
        && counts_from(1)
        && (row.iter().all(|cell| cell.starts_with(['(', '[', '-']))
            || (lettered..row.len()).any(is_over_words)
            || (lettered..row.len()).filter(|&at| is_over_decimals(at)).count() == 2)
}

fn are_subheadings(headings: &[String], row: &[String], data: &[Row]) -> bool {
    let is_under_nothing = |at: usize| !row[at].is_empty() && headings.get(at).is_none_or(String::is_empty);
    let has_a_gap = |at: usize| {
        row[at].is_empty()
            && headings.get(at).is_some_and(|own| !own.is_empty())
            && column(data, at).next().is_some()
    };
    row.len() > 2
        && has_a_gap(0)
        && (has_a_gap(1) || row[1..].iter().all(|cell| is_word(cell)))
        && (2..row.len()).any(is_under_nothing)
}

fn are_labels(row: &[String], data: &[Row]) -> bool {
    let has_numbers = |at: &usize| {
        column(data, *at).count() > 1 && column(data, *at).all(|cell| parse_decimal(cell).is_some())
    };
    let over_numbers = Vec::from_iter((0..row.len()).filter(has_numbers).map(|at| &row[at]));
    // Degrees, minutes and seconds are no words, and nor is one excuse that stands in every cell.
    let is_label =
        |cell: &&String| is_word(cell) && cell.chars().filter(|letter| letter.is_alphabetic()).count() > 2;
    over_numbers.len() > 1
        && over_numbers.iter().all(is_label)
        && over_numbers.iter().any(|cell| *cell != over_numbers[0])
}
