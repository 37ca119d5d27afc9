//! A set of points with their ids, weights and own properties.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::id::Id;
use crate::input::headings::named_column;
use crate::input::numbers::Habits;
use crate::input::record::Cell;
use crate::support::groups::Groups;
use crate::support::position::LonLat;

#[derive(Clone, Debug)]
pub struct Point {
    pub id: Id,
    /// `None` if the feature has no geometry.
    pub at: Option<LonLat>,
    pub weight: f64,
    pub is_locked: bool,
    /// Its place in its input, from 1; 0 if Resite made it.
    pub number: u32,
    /// Boxed, since demand has none.
    pub figures: Option<Box<SiteFigures>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SiteFigures {
    pub capacity: Option<f64>,
    pub price: Option<f64>,
    pub upkeep: Option<f64>,
    pub attraction: Option<f64>,
    pub is_competitor: bool,
}

impl SiteFigures {
    /// With those that it lacks taken from the others.
    pub fn or(self, others: Self) -> Self {
        Self {
            capacity: self.capacity.or(others.capacity),
            price: self.price.or(others.price),
            upkeep: self.upkeep.or(others.upkeep),
            attraction: self.attraction.or(others.attraction),
            ..self
        }
    }
}

impl Point {
    pub fn figures(&self) -> SiteFigures {
        self.figures.as_deref().copied().unwrap_or_default()
    }

    /// One of weight 1 that is in no input.
    pub fn made(id: Id, at: Option<LonLat>) -> Self {
        Self { id, at, weight: 1.0, is_locked: false, number: 0, figures: None }
    }
}

#[derive(Clone, Debug, Default)]
pub struct PointSet {
    /// What messages call it.
    pub source: String,
    pub points: Vec<Point>,
    pub columns: Vec<String>,
    /// The columns that ids, weights and names are in.
    pub id_column: Option<u32>,
    pub weight_column: Option<u32>,
    pub name_column: Option<u32>,
    /// Those and all others that have a known use, and so hold no ids.
    pub used_columns: Vec<u32>,
    /// Whether its ids are from its input, and not just row numbers.
    pub has_ids: bool,
    /// It is a raster that says it holds a density, and was read as counts.
    pub is_a_summed_density: bool,
    /// How many records its input has.
    pub input_count: usize,
    /// Whether some ids had to be made, so that the id column does not just repeat them.
    pub has_made_ids: bool,
    /// Whether its positions are from the columns that the user named.
    pub has_named_coordinates: bool,
    /// By a point's number, the ids of those that were merged into it.
    pub merged: FxHashMap<u32, Vec<Id>>,
    /// By a point's number, the polygons that it stands for, if they were asked for.
    pub polygons: FxHashMap<u32, geo::MultiPolygon>,
    pub(super) habits: Habits,
    /// For each point, its columns and where in `json` their values are.
    cells: Groups<(u32, Range<usize>)>,
    json: String,
}

impl PointSet {
    pub fn new(source: &str) -> Self {
        Self { source: source.to_owned(), ..Self::default() }
    }

    /// Adds a point. Its properties are JSON values, by their place in `columns`.
    pub fn push<T: AsRef<str>>(&mut self, point: Point, properties: impl IntoIterator<Item = (u32, T)>) {
        let json = &mut self.json;
        self.cells.push(properties.into_iter().map(|(column, value)| {
            json.push_str(value.as_ref());
            (column, json.len() - value.as_ref().len()..json.len())
        }));
        self.points.push(point);
    }

    /// Adds a point with the cells of its record.
    pub(super) fn push_cells(&mut self, point: Point, cells: &[(u32, Cell)]) {
        let json = &mut self.json;
        self.cells.push(cells.iter().map(|&(column, cell)| {
            let start = json.len();
            match cell {
                Cell::Json(value) => json.push_str(value),
                Cell::Text(text)
                    if text.bytes().all(|byte| byte >= b' ' && byte != b'"' && byte != b'\\') =>
                {
                    json.extend(["\"", text, "\""])
                }
                Cell::Text(text) => json.push_str(&serde_json::Value::from(text).to_string()),
            }
            (column, start..json.len())
        }));
        self.points.push(point);
    }

    /// What the properties take in memory.
    pub(super) fn property_bytes(&self) -> u64 {
        (self.json.len() + 24 * self.cells.items.len()) as u64
    }

    /// Adds a point of weight 1 with no properties.
    pub fn push_bare(&mut self, id: Id, at: Option<LonLat>) {
        self.push::<&str>(Point::made(id, at), []);
    }

    /// Adds another set's point, with its name but no other property.
    pub fn push_from(&mut self, other: &Self, point: usize) {
        let column = *self.name_column.get_or_insert_with(|| {
            self.columns.push("name".to_owned());
            self.columns.len() as u32 - 1
        });
        self.push(
            other.points[point].clone(),
            other.name(point).map(|name| (column, serde_json::Value::from(name).to_string())),
        );
    }

    /// Keeps the points at the places that `keep` is true of.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let mut cells = Groups::default();
        (0..self.points.len())
            .filter(|&at| keep(at))
            .for_each(|at| cells.push(self.cells.of(at as u32).iter().cloned()));
        let mut places = 0..;
        self.points.retain(|_| places.next().is_some_and(&keep));
        self.cells = cells;
    }

    /// A point's own properties, as columns and JSON values.
    pub fn properties(&self, point: usize) -> impl Iterator<Item = (u32, &str)> {
        self.cells.of(point as u32).iter().map(|(column, range)| (*column, &self.json[range.clone()]))
    }

    /// A property as text; empty if the point lacks it.
    pub fn text(&self, point: usize, column: u32) -> Cow<'_, str> {
        self.properties(point)
            .find(|(other, _)| *other == column)
            .map_or("".into(), |(_, json)| Cell::Json(json).text())
    }

    pub fn column(&self, name: &str) -> Option<u32> {
        named_column(&self.columns, name).map(|at| at as u32)
    }

    pub fn has_field(&self, name: &str) -> bool {
        self.column(name).is_some()
    }

    pub fn name(&self, point: usize) -> Option<String> {
        Some(self.text(point, self.name_column?).into_owned()).filter(|name| !name.trim().is_empty())
    }

    /// Makes this column's values the ids.
    pub fn take_ids_from(&mut self, column: u32) {
        for at in 0..self.points.len() {
            let cell = self
                .properties(at)
                .find(|(other, _)| *other == column)
                .map(|(_, json)| Id::of(Cell::Json(json)));
            self.points[at].id = cell.unwrap_or_else(|| Id::text(""));
        }
        self.id_column = Some(column);
    }
}
