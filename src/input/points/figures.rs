//! Reads what a site states of itself: its capacity, its price and the like.

use super::set::PointSet;
use crate::input::headings::words_of;
use crate::input::numbers::{DecimalMark, NumberColumn, in_thousands, is_missing, is_no_data, parse_flag};
use crate::input::record::Cell;
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{excerpt, quoted};

/// Words in the headings of counts of people, in plain letters; and the beginnings of others.
const COUNT_WORDS: &[&str] = &[
    "pop",
    "people",
    "persons",
    "weight",
    "demand",
    "count",
    "total",
    "tot",
    "residents",
    "inhabitants",
    "pupils",
    "students",
    "children",
    "patients",
    "customers",
    "calls",
    "jobs",
    "households",
    "dwellings",
    "hh",
    "ind",
    "ewz",
    "pob",
    "inw",
    "hab",
    "население",
    "人口",
    "인구",
];
const COUNT_STEMS: &[&str] = &[
    "popul",
    "poblac",
    "popol",
    "totpop",
    "poptot",
    "einwohner",
    "bevolk",
    "befolk",
    "habitant",
    "abitant",
    "inwoner",
    "pessoas",
    "personas",
    "moradores",
    "ludnos",
    "obyvatel",
    "asuk",
    "nufus",
    "penduduk",
];

#[derive(Clone, Copy, PartialEq)]
pub enum Figure {
    /// It may be without limit, and is then infinite.
    Capacity,
    /// It may be negative.
    Price,
    Other,
}

impl PointSet {
    fn problem(&self, point: usize, column: u32, fault: &str) -> Error {
        let (text, field) = (quoted(&self.text(point, column)), quoted(&self.columns[column as usize]));
        bad_input!(
            "{}: {text} in field {field} of id {} {fault}.",
            self.source,
            excerpt(self.points[point].id.as_str())
        )
    }

    /// Each point's number in a field, if it has one. Empty if there is no such field.
    pub fn numbers(
        &self,
        field: &str,
        figure: Figure,
        no_data: Option<&str>,
        mark: Option<DecimalMark>,
        run: &Run,
    ) -> Result<Vec<Option<f64>>> {
        let Some(column) = self.column(field) else { return Ok(Vec::new()) };
        let (mut reader, mut numbers) = (NumberColumn::default(), Vec::new());
        for at in 0..self.points.len() {
            let (cell, id) = (
                self.properties(at)
                    .find(|(other, _)| *other == column)
                    .map_or(Cell::Text(""), |(_, json)| Cell::Json(json)),
                self.points[at].id.as_str(),
            );
            let text = cell.text();
            if is_no_data(text.trim(), no_data) {
                numbers.push(None);
                continue;
            }
            if figure == Figure::Capacity && is_unlimited(&text) {
                numbers.push(Some(f64::INFINITY));
                continue;
            }
            let number = if cell.is_text() {
                reader.read(&without_currency(text.trim()), at as u64, format_args!("id {}", excerpt(id)))
            } else {
                text.parse().ok()
            };
            numbers.push(match number {
                None if is_missing(text.trim()) => None,
                Some(..0.0) if figure != Figure::Price => {
                    return Err(self.problem(at, column, "is negative. If it stands for no data, say so with --no-data"));
                }
                Some(number) if number.abs() <= 1e15 => Some(number),
                _ => {
                    return Err(self.problem(
                        at,
                        column,
                        "is not a number, or is too large. Correct it, leave it empty, or if it stands for no data, say so with --no-data",
                    ));
                }
            });
        }
        for at in reader.settle(mark, self.habits, &self.source, run)? {
            numbers[at as usize] = numbers[at as usize].map(in_thousands);
        }
        Ok(numbers)
    }

    /// Where no weights were read: a field that is named like a count of people, and whose numbers differ.
    pub fn likely_weight_field(&self) -> Option<String> {
        let is_a_count = |heading: &str| {
            let words = words_of(heading);
            let counts = |word: &String| {
                COUNT_WORDS.contains(&word.as_str()) || COUNT_STEMS.iter().any(|stem| word.starts_with(stem))
            };
            words.iter().any(counts)
                && !words.iter().any(|word| ["id", "code", "date", "year"].contains(&word.as_str()))
        };
        let has_counts = |column: u32| {
            let texts =
                (0..self.points.len()).step_by(self.points.len() / 1000 + 1).map(|at| self.text(at, column));
            let mut numbers = texts.filter_map(|text| NumberColumn::default().read(text.trim(), 0, ""));
            numbers.next().is_some_and(|first| numbers.any(|number| number != first))
        };
        let unused = (0..)
            .zip(&self.columns)
            .filter(|(at, _)| self.weight_column.is_none() && !self.used_columns.contains(at));
        unused
            .filter(|(_, heading)| is_a_count(heading))
            .find(|(at, _)| has_counts(*at))
            .map(|(_, heading)| heading.clone())
    }

    /// Each point's value in a field of yes and no. Empty if there is no such field.
    pub fn flags(&self, field: &str) -> Result<Vec<bool>> {
        let Some(column) = self.column(field) else { return Ok(Vec::new()) };
        (0..self.points.len())
            .map(|at| {
                parse_flag(&self.text(at, column))
                    .ok_or_else(|| self.problem(at, column, "is neither true nor false"))
            })
            .collect()
    }
}

/// Spreadsheets save a sum as they show it: with its sign, and if it is negative, perhaps in brackets.
fn without_currency(text: &str) -> String {
    let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let bare = inside.unwrap_or(text).replace("R$", "").replace(['$', '€', '£', '¥', '₹'], "");
    format!("{}{}", if inside.is_some() { "-" } else { "" }, bare.trim())
}

fn is_unlimited(text: &str) -> bool {
    const WORDS: &[&str] = &[
        "unlimited",
        "nolimit",
        "uncapped",
        "inf",
        "infinite",
        "infinity",
        "unbegrenzt",
        "illimite",
        "illimitee",
        "ilimitado",
        "ilimitada",
        "sinlimite",
        "semlimite",
        "illimitato",
        "illimitata",
        "onbeperkt",
    ];
    text.trim() == "∞" || (!text.starts_with('-') && WORDS.contains(&words_of(text).concat().as_str()))
}
