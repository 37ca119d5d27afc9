//! The features of a GeoJSON file as records.
//!
//! Values are kept as the text that they were written in, so they come back out unchanged. Each
//! feature is parsed on its own, so an error can name it.

use std::borrow::Cow;

use geo::Geometry;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::crs::Crs;
use super::document::Document;
use super::numbers::parse_coordinate;
use super::record::{Cell, Layout, Locator, Record};
use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::MAX_JSON_DEPTH;
use crate::support::panics;
use crate::support::run::Run;
use crate::support::words::excerpt;

/// A feature or a collection of them.
#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type", borrow)]
    kind: Option<Text<'a>>,
    features: Option<Vec<&'a RawValue>>,
    crs: Option<serde_json::Value>,
    id: Option<&'a RawValue>,
    properties: Option<Properties<'a>>,
    geometry: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

struct Properties<'a>(Vec<(Text<'a>, &'a RawValue)>);

#[derive(Deserialize)]
struct Outline<'a> {
    #[serde(rename = "type", borrow)]
    kind: Text<'a>,
    coordinates: Option<Vec<&'a RawValue>>,
}

struct Reader<'a> {
    document: &'a Document,
    layout: Layout,
    count: usize,
    visit: &'a mut dyn FnMut(&Record) -> Result<()>,
}

pub fn read(document: &Document, run: &Run, visit: &mut dyn FnMut(&Record) -> Result<()>) -> Result<Layout> {
    let mut text = document.whole_text(run)?;
    // RFC 8142 puts a record separator before each feature.
    if text.trim_start().starts_with('\u{1e}') {
        text = text.replace('\u{1e}', " ");
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if depth(text.as_bytes(), b"[{", b"]}") > MAX_JSON_DEPTH {
        return Err(Error::Limit(format!(
            "{}: its JSON is nested deeper than the limit of {MAX_JSON_DEPTH} levels. Flatten its properties.",
            document.name
        )));
    }
    let malformed = |error| {
        document.problem(format_args!(
            "is not valid GeoJSON: {error}. Correct it there (NaN must be null), or export it again."
        ))
    };
    let mut reader = Reader { document, layout: Layout::new(&document.name), count: 0, visit };
    if text.trim_start().starts_with('[') {
        reader.list(serde_json::from_str(text).map_err(malformed)?)?;
    } else {
        for object in serde_json::Deserializer::from_str(text).into_iter() {
            reader.object(object.map_err(malformed)?)?;
        }
    }
    Ok(reader.layout)
}

impl Reader<'_> {
    fn problem(&self, what: impl std::fmt::Display) -> Error {
        bad_input!("{}, feature {}: {what}", self.document.name, self.count + 1)
    }

    fn list(&mut self, features: Vec<&RawValue>) -> Result<()> {
        for feature in features {
            let object = serde_json::from_str(feature.get());
            self.object(object.map_err(|_| {
                self.problem(format_args!(
                    "{} is not a GeoJSON Feature. Correct or remove it.",
                    excerpt(feature.get())
                ))
            })?)?;
        }
        Ok(())
    }

    fn object(&mut self, object: Object) -> Result<()> {
        if let Some(member) = &object.crs {
            let crs = stated_crs(member).map_err(|cause| self.document.problem(cause))?;
            if self.layout.crs.replace(crs).is_some_and(|earlier| earlier != crs) {
                return Err(self.problem(
                    "its crs differs from an earlier one. Save the file in one coordinate system.",
                ));
            }
        }
        if let Some(features) = object.features {
            return self.list(features);
        }
        let kind = object.kind.map_or(Cow::Borrowed("none"), |kind| kind.0);
        if !kind.eq_ignore_ascii_case("Feature") && object.geometry.is_none() {
            return Err(self.problem(format_args!(
                "its type is {}, with no features or geometry. Export the layer as a GeoJSON FeatureCollection.",
                excerpt(&kind)
            )));
        }
        let invalid = |raw: &RawValue| {
            self.problem(format_args!(
                "its geometry {} is not valid GeoJSON. Correct or remove it.",
                excerpt(raw.get())
            ))
        };
        let geometry =
            object.geometry.map(|raw| geometry(raw.get()).ok_or_else(|| invalid(raw))).transpose()?.flatten();
        let properties = object.properties.map_or(Vec::new(), |properties| properties.0);
        let cells: Vec<_> = properties
            .iter()
            .map(|(name, value)| (self.layout.column(&name.0), Cell::Json(value.get())))
            .collect();
        self.count += 1;
        (self.visit)(&Record {
            layout: &self.layout,
            number: self.count,
            locator: Locator::Feature(self.count),
            id: object.id.map(|id| Cell::Json(id.get())),
            cells: &cells,
            geometry,
        })
    }
}

/// The `crs` member of the 2008 specification, by name or by code.
fn stated_crs(member: &serde_json::Value) -> Result<Crs, String> {
    let properties = &member["properties"];
    let named = [&properties["name"], &properties["code"], &properties["href"]]
        .into_iter()
        .find(|value| !value.is_null());
    named.unwrap_or(member).to_string().trim_matches('"').parse()
}

/// `None` if it is invalid, and `Some(None)` if it is empty.
fn geometry(json: &str) -> Option<Option<Geometry>> {
    let outline: Outline = serde_json::from_str(json).ok()?;
    match outline.coordinates.as_deref() {
        Some([]) => Some(None),
        Some([x, y, ..]) if outline.kind.0.eq_ignore_ascii_case("Point") => {
            let [x, y] = [x, y].map(|value| Cell::Json(value.get()));
            if x.is_empty() || y.is_empty() {
                return Some(None);
            }
            let [x, y] = [x, y].map(|cell| parse_coordinate(cell.text().trim()).ok());
            Some(Some(Geometry::Point((x?, y?).into())))
        }
        _ => {
            let parsed: geojson::Geometry = serde_json::from_str(json).ok()?;
            panics::catch_quietly(|| Geometry::try_from(&parsed.value).ok())?.map(Some)
        }
    }
}

/// How deeply brackets nest, outside double-quoted strings.
pub fn depth(text: &[u8], opening: &[u8], closing: &[u8]) -> usize {
    let (mut depth, mut deepest, mut bytes) = (0usize, 0, text.iter());
    while let Some(byte) = bytes.next() {
        if *byte == b'"' {
            while bytes.find(|&&byte| byte == b'"' || byte == b'\\') == Some(&b'\\') {
                bytes.next();
            }
        } else if opening.iter().any(|bracket| bracket == byte) {
            depth += 1;
            deepest = deepest.max(depth);
        } else if closing.iter().any(|bracket| bracket == byte) {
            depth = depth.saturating_sub(1);
        }
    }
    deepest
}

impl<'de: 'a, 'a> Deserialize<'de> for Properties<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Properties(Vec::new()))
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Properties<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("an object of properties")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }

    /// PHP writes an empty object as `[]`. A list with anything in it fails when it is left unread.
    fn visit_seq<A: SeqAccess<'de>>(self, _: A) -> Result<Self, A::Error> {
        Ok(self)
    }
}
