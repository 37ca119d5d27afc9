//! One feature or row, whatever the format that it came from.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::crs::Crs;
use super::numbers::{DecimalMark, Unreadable};
use crate::support::error::{Error, bad_input};
use crate::support::words::{excerpt, listed};

#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    Text(&'a str),
    /// A JSON value, as it was written.
    Json(&'a str),
}

impl<'a> Cell<'a> {
    pub fn is_text(self) -> bool {
        !matches!(self, Cell::Json(json) if !json.starts_with('"'))
    }

    /// Empty for null.
    pub fn text(self) -> Cow<'a, str> {
        match self {
            Cell::Json("null") => "".into(),
            Cell::Json(json) if json.starts_with('"') => match serde_json::from_str::<&str>(json) {
                Ok(text) => text.into(),
                Err(_) => serde_json::from_str::<String>(json).map_or(json.into(), Cow::Owned),
            },
            Cell::Text(text) | Cell::Json(text) => text.into(),
        }
    }

    pub fn is_empty(self) -> bool {
        self.text().trim().is_empty()
    }

    pub fn number(self, mark: DecimalMark) -> Result<f64, Unreadable> {
        (if self.is_text() { mark } else { DecimalMark::Point }).parse(self.text().trim())
    }
}

/// What is known of a file as a whole.
#[derive(Debug, Default)]
pub struct Layout {
    /// What messages call the file.
    pub source: String,
    pub columns: Vec<String>,
    column_ids: FxHashMap<String, u32>,
    pub decimal_mark: DecimalMark,
    /// The coordinate system, if the file states one.
    pub crs: Option<Crs>,
}

impl Layout {
    pub fn new(source: &str) -> Self {
        Self { source: source.to_owned(), ..Self::default() }
    }

    /// The column of this name, which is added if it is new.
    pub fn column(&mut self, name: &str) -> u32 {
        if let Some(&column) = self.column_ids.get(name) {
            return column;
        }
        self.column_ids.insert(name.to_owned(), self.columns.len() as u32);
        self.columns.push(name.to_owned());
        self.columns.len() as u32 - 1
    }

    pub fn missing_field(&self, name: &str, option: &str) -> Error {
        let there = match self.columns.is_empty() {
            true => "It has no fields at all".to_owned(),
            false => format!("Its fields are: {}", listed(&self.columns, 40)),
        };
        bad_input!("{}: has no field \"{}\". {there}. Name one with {option}.", self.source, excerpt(name))
    }
}

/// Where a record is in its file.
#[derive(Clone, Copy, Debug)]
pub enum Locator {
    Line(u64),
    Feature(usize),
    Object(&'static str, i64),
}

impl std::fmt::Display for Locator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Locator::Line(line) => write!(f, "line {line}"),
            Locator::Feature(number) => write!(f, "feature {number}"),
            Locator::Object(kind, id) => write!(f, "{kind} {id}"),
        }
    }
}

pub struct Record<'a> {
    pub layout: &'a Layout,
    /// Counts from 1.
    pub number: usize,
    pub locator: Locator,
    /// A GeoJSON feature's own id.
    pub id: Option<Cell<'a>>,
    pub cells: &'a [(u32, Cell<'a>)],
    /// In the file's own coordinate system.
    pub geometry: Option<geo::Geometry>,
}

impl Record<'_> {
    pub fn problem(&self, what: impl std::fmt::Display) -> Error {
        bad_input!("{}, {}: {what}", self.layout.source, self.locator)
    }
}

/// A heading without its letter case, punctuation or bracketed unit: `Longitude (°)` is `longitude`.
pub fn plain_name(name: &str) -> String {
    let before_unit = name.split(['(', '[']).next().filter(|start| !start.trim().is_empty()).unwrap_or(name);
    letters_of(before_unit)
}

fn letters_of(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Finds a field in each record, under any of some names.
pub struct Field {
    names: Vec<String>,
    /// The columns that fit, best first: an earlier name, then a closer spelling.
    columns: Vec<(usize, u8, u32)>,
    columns_seen: usize,
}

impl Field {
    pub fn named<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> Self {
        Self {
            names: names.into_iter().map(|name| name.as_ref().to_owned()).collect(),
            columns: Vec::new(),
            columns_seen: 0,
        }
    }

    /// Whether any record so far had it.
    pub fn exists(&self) -> bool {
        !self.columns.is_empty()
    }

    pub fn best_column(&self) -> Option<u32> {
        self.columns.first().map(|&(.., column)| column)
    }

    pub fn get<'a>(&mut self, record: &Record<'a>) -> Option<Cell<'a>> {
        for (column, heading) in (0..).zip(&record.layout.columns).skip(self.columns_seen) {
            let fit = |name: &str| {
                let same = [
                    name == heading,
                    name.trim().to_lowercase() == heading.trim().to_lowercase(),
                    // The name keeps its brackets: "people (2030)" must not find "people (2020)".
                    !plain_name(heading).is_empty() && letters_of(name) == plain_name(heading),
                ];
                same.iter().position(|&is_same| is_same)
            };
            self.columns.extend(
                self.names.iter().enumerate().find_map(|(rank, name)| Some((rank, fit(name)? as u8, column))),
            );
            self.columns.sort_unstable();
        }
        self.columns_seen = record.layout.columns.len();
        let cell = |&(.., column): &(usize, u8, u32)| record.cells.iter().find(|(other, _)| *other == column);
        self.columns.iter().find_map(cell).map(|(_, cell)| *cell)
    }
}
