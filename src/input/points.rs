//! A set of points with their ids, weights and own properties.

use std::ops::Range;

use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::crs::{Crs, Transform, is_in_degree_range};
use super::document::Document;
use super::record::{Cell, Field, Layout, Locator, Record};
use super::rows::Needs;
use crate::osm::Object;
use crate::support::error::{Result, bad_input};
use crate::support::groups::Groups;
use crate::support::position::LonLat;
use crate::support::run::Run;
use crate::support::shape::point_on;
use crate::support::words::{counted, excerpt, listed};

/// What a point takes through a whole job, besides its properties.
const BYTES_PER_POINT: u64 = 400;
/// The property that homes are weighted by.
pub const FLOOR_AREA_FIELD: &str = "floor_area_m2";
const MOST_WEIGHT: f64 = 1e30;

/// An id as its file gave it: text, or any other JSON value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    text: Box<str>,
    is_text: bool,
}

impl Id {
    pub fn text(text: &str) -> Self {
        Self { text: text.into(), is_text: true }
    }

    pub(super) fn of(cell: Cell) -> Self {
        Self { text: cell.text().into(), is_text: cell.is_text() }
    }

    /// GeoJSON allows only these as a feature's own id.
    pub fn is_text_or_number(&self) -> bool {
        self.is_text || self.text.starts_with(|first: char| first == '-' || first.is_ascii_digit())
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl Serialize for Id {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.is_text {
            true => serializer.serialize_str(&self.text),
            false => serde_json::from_str::<&RawValue>(&self.text)
                .map_err(serde::ser::Error::custom)?
                .serialize(serializer),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Point {
    pub id: Id,
    /// `None` if the feature has no geometry.
    pub at: Option<LonLat>,
    pub weight: f64,
    pub is_locked: bool,
    /// Its place in its input, from 1; 0 if Resite made it.
    pub number: u32,
}

impl Point {
    /// One of weight 1 that is in no input.
    pub fn made(id: Id, at: Option<LonLat>) -> Self {
        Self { id, at, weight: 1.0, is_locked: false, number: 0 }
    }
}

#[derive(Clone, Debug, Default)]
pub struct PointSet {
    /// What messages call it.
    pub source: String,
    pub points: Vec<Point>,
    pub columns: Vec<String>,
    /// The columns that ids and weights were read from.
    pub id_column: Option<u32>,
    pub weight_column: Option<u32>,
    /// By a point's number, the ids of those that were merged into it.
    pub merged: FxHashMap<u32, Vec<Id>>,
    /// For each point, its columns and where in `json` their values are.
    cells: Groups<(u32, Range<usize>)>,
    json: String,
}

#[derive(Clone, Copy, Default)]
pub struct PointOptions<'a> {
    pub id_field: Option<&'a str>,
    pub weight_field: Option<&'a str>,
    pub locked_field: Option<&'a str>,
    pub crs: Option<Crs>,
    pub geometry_is_optional: bool,
}

impl PointSet {
    pub fn new(source: &str) -> Self {
        Self { source: source.to_owned(), ..Self::default() }
    }

    pub fn read(document: &Document, options: PointOptions, run: &Run) -> Result<Self> {
        let needs = if options.geometry_is_optional {
            Needs::Ids(options.id_field.unwrap_or("id"))
        } else {
            Needs::Geometry
        };
        let mut builder = Builder::new(options, run);
        let layout = super::read_records(document, needs, run, &mut |record| builder.add(record))?;
        builder.finish(layout)
    }

    pub fn from_objects<'a>(
        source: &str,
        objects: impl Iterator<Item = &'a Object>,
        options: PointOptions,
        run: &Run,
    ) -> Result<Self> {
        let mut builder = Builder::new(options, run);
        if options.id_field.is_none() {
            builder.id = Field::named::<&str>([]);
        }
        let mut layout = Layout::new(source);
        layout.crs = Some(Crs::WGS84);
        for (number, object) in (1..).zip(objects) {
            let floor_area = object.floor_area_m2.map(|area| area.to_string());
            let tags = object.tags.iter().map(|(key, value)| (key.as_str(), Cell::Text(value)));
            let cells = floor_area.iter().map(|area| (FLOOR_AREA_FIELD, Cell::Json(area))).chain(tags);
            let cells: Vec<_> = cells.map(|(name, cell)| (layout.column(name), cell)).collect();
            builder.add(&Record {
                layout: &layout,
                number,
                locator: Locator::Object(object.kind, object.id),
                id: Some(Cell::Text(&object.reference())),
                cells: &cells,
                geometry: object.at.map(|at| geo::Geometry::Point((at.lon, at.lat).into())),
            })?;
        }
        builder.finish(layout)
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

    /// Adds a point of weight 1 with no properties.
    pub fn push_bare(&mut self, id: Id, at: Option<LonLat>) {
        self.push::<&str>(Point::made(id, at), []);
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

    /// The point's `name` property, if it has one.
    pub fn name(&self, point: usize) -> Option<String> {
        let (_, json) = self
            .properties(point)
            .find(|(column, _)| self.columns[*column as usize].eq_ignore_ascii_case("name"))?;
        Some(Cell::Json(json)).filter(|cell| !cell.is_empty()).map(|cell| cell.text().into_owned())
    }
}

struct Builder<'a> {
    options: PointOptions<'a>,
    run: &'a Run,
    set: PointSet,
    id: Field,
    weight: Field,
    locked: Field,
    /// For each point. Positions wait here until the whole file shows what system they are in.
    raw: Vec<(Locator, Option<[f64; 2]>)>,
    empty_weights: Vec<usize>,
    reserved_bytes: u64,
}

impl<'a> Builder<'a> {
    fn new(options: PointOptions<'a>, run: &'a Run) -> Self {
        Self {
            options,
            run,
            set: PointSet::default(),
            id: Field::named([options.id_field.unwrap_or("id")]),
            weight: Field::named(options.weight_field),
            locked: Field::named(options.locked_field),
            raw: Vec::new(),
            empty_weights: Vec::new(),
            reserved_bytes: 0,
        }
    }

    fn add(&mut self, record: &Record) -> Result<()> {
        let stated = [self.id.get(record), record.id].into_iter().flatten().find(|cell| !cell.is_empty());
        let id = stated.map_or_else(|| Id::of(Cell::Json(&record.number.to_string())), Id::of);
        let point = Point {
            at: None,
            weight: self.weight(record, &id)?,
            is_locked: self.is_locked(record)?,
            id,
            number: record.number as u32,
        };
        let as_json = |&(column, cell): &(u32, Cell)| match cell {
            Cell::Json(json) => (column, json.to_owned()),
            Cell::Text(text) => (column, serde_json::to_string(text).unwrap_or_default()),
        };
        self.set.push(point, record.cells.iter().map(as_json));
        self.raw.push((record.locator, record.geometry.as_ref().and_then(point_on)));

        let bytes = self.raw.len() as u64 * BYTES_PER_POINT
            + 2 * (self.set.json.len() + 24 * self.set.cells.items.len()) as u64;
        if bytes > self.reserved_bytes + (1 << 16) {
            self.run
                .reserve(bytes - self.reserved_bytes, &format!("The points of {}", record.layout.source))?;
            self.reserved_bytes = bytes;
        }
        Ok(())
    }

    fn weight(&mut self, record: &Record, id: &Id) -> Result<f64> {
        let Some(name) = self.options.weight_field else { return Ok(1.0) };
        let Some(cell) = self.weight.get(record).filter(|cell| !cell.is_empty()) else {
            self.empty_weights.push(self.raw.len());
            return Ok(0.0);
        };
        let fault = match cell.number(record.layout.decimal_mark) {
            Ok(weight) if weight < 0.0 => "is negative. Weights must be 0 or more.".to_owned(),
            Ok(weight) if weight > MOST_WEIGHT => {
                "is too large. If it stands for no data, leave it empty.".to_owned()
            }
            Ok(weight) => return Ok(weight.abs()),
            Err(cause) => cause.to_string(),
        };
        Err(record.problem(format_args!(
            "the weight \"{}\" of id {} in field {name} {fault}",
            excerpt(&cell.text()),
            excerpt(id.as_str())
        )))
    }

    fn is_locked(&mut self, record: &Record) -> Result<bool> {
        let Some(cell) = self.locked.get(record) else { return Ok(false) };
        match (cell.text().trim().to_lowercase().as_str(), cell.number(record.layout.decimal_mark)) {
            ("true" | "t" | "yes" | "y" | "x" | "locked", _) => Ok(true),
            ("" | "false" | "f" | "no" | "n", _) => Ok(false),
            (_, Ok(number)) => Ok(number != 0.0),
            (_, Err(_)) => Err(record.problem(format_args!(
                "\"{}\" does not say whether the facility is locked. Use true or false, yes or no, 1 or 0.",
                excerpt(&cell.text())
            ))),
        }
    }

    fn finish(mut self, layout: Layout) -> Result<PointSet> {
        let PointOptions { weight_field, locked_field, crs, .. } = self.options;
        for (name, field, option) in
            [(weight_field, &self.weight, "--weight-field"), (locked_field, &self.locked, "--locked-field")]
        {
            if let Some(name) = name.filter(|_| !field.exists() && !self.raw.is_empty()) {
                return Err(layout.missing_field(name, option));
            }
        }
        let transform = Transform::choose(
            layout.crs,
            crs,
            self.raw.iter().filter_map(|(_, xy)| *xy).all(is_in_degree_range),
        );
        for (point, (locator, xy)) in self.set.points.iter_mut().zip(&self.raw) {
            let refuse = |xy| {
                bad_input!(
                    "{}, {locator} (id {}): {}",
                    layout.source,
                    excerpt(point.id.as_str()),
                    transform.explain(xy)
                )
            };
            point.at = xy.map(|xy| transform.apply(xy).ok_or_else(|| refuse(xy))).transpose()?;
        }
        let mut seen = FxHashMap::with_capacity_and_hasher(self.raw.len(), Default::default());
        for (point, (locator, _)) in self.set.points.iter().zip(&self.raw) {
            if let Some(earlier) = seen.insert(&point.id, locator) {
                return Err(bad_input!(
                    "{}, {locator}: the id \"{}\" is repeated; {earlier} has it too. Make ids unique, or name another field with --id-field.",
                    layout.source,
                    excerpt(point.id.as_str())
                ));
            }
        }
        if !self.empty_weights.is_empty() {
            let ids = listed(self.empty_weights.iter().map(|&at| self.set.points[at].id.as_str()), 5);
            self.run.warn(format!(
                "{}: an empty weight counts as 0, for {}: {ids}.",
                layout.source,
                counted(self.empty_weights.len(), "point")
            ));
        }
        let (id_column, weight_column) = (self.id.best_column(), self.weight.best_column());
        Ok(PointSet { source: layout.source, columns: layout.columns, id_column, weight_column, ..self.set })
    }
}
