//! One feature or row, whatever the format that it came from.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::crs::Crs;
use super::numbers::Habits;
use crate::support::error::{Error, bad_input};
use crate::support::words::lacks_field;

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
}

/// What is known of a file as a whole.
#[derive(Debug, Default)]
pub struct Layout {
    /// What messages call the file.
    pub source: String,
    pub columns: Vec<String>,
    column_ids: FxHashMap<String, u32>,
    pub habits: Habits,
    /// The coordinate system if the file states one, or why that cannot be used.
    pub crs: Option<Result<Crs, String>>,
    /// The columns that hold the positions, if columns do, and how they were read in words.
    pub position_columns: Vec<u32>,
    pub positions_from: Option<String>,
    /// Whether those are the ones that the user named.
    pub has_named_coordinates: bool,
    /// Of a raster: how x and y change from one column to the next, and from one row to the next.
    pub cell_sides: Option<[[f64; 2]; 2]>,
    /// What says that a raster's values are densities, in words.
    pub sign_of_density: Option<String>,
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

    /// Returns why not, if the file has stated another.
    pub fn state_crs(&mut self, crs: Result<Crs, String>) -> Result<(), &'static str> {
        match self.crs.get_or_insert_with(|| crs.clone()) {
            stated if *stated == crs => Ok(()),
            _ => Err(
                "its coordinate system differs from an earlier one. Save the file in one coordinate system.",
            ),
        }
    }

    pub fn missing_field(&self, name: &str, option: &str) -> Error {
        bad_input!("{}: {}", self.source, lacks_field(name, &self.columns, option))
    }
}

/// Where a record is in its file.
#[derive(Clone, Copy, Debug)]
pub enum Locator {
    Line(u64),
    Feature(usize),
    Object(&'static str, i64),
    /// A raster's row and column.
    Cell(u32, u32),
}

impl std::fmt::Display for Locator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Locator::Line(line) => write!(f, "line {line}"),
            Locator::Feature(number) => write!(f, "feature {number}"),
            Locator::Object(kind, id) => write!(f, "{kind} {id}"),
            Locator::Cell(row, column) => write!(f, "row {row}, column {column}"),
        }
    }
}

pub struct Record<'a> {
    pub layout: &'a Layout,
    /// Counts from 1.
    pub number: usize,
    pub locator: Locator,
    /// A feature's own id.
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
