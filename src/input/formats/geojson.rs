//! The features of a GeoJSON file as records.
//!
//! Values are kept as the text that they were written in, so they come back out unchanged. Each
//! feature is parsed on its own, so an error can name it.

use std::borrow::Cow;

use rayon::prelude::*;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::input::document::Document;
use crate::input::geometry::{Parsed, depth, from_geojson, stated_crs};
use crate::input::hints::Hints;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::MAX_JSON_DEPTH;
use crate::support::run::Run;
use crate::support::words::{counted, excerpt};

const FEATURES_PARSED_TOGETHER: usize = 2048;

/// A feature or a collection of them.
#[derive(Deserialize)]
struct Object<'a> {
    #[serde(rename = "type", borrow)]
    kind: Option<Text<'a>>,
    features: Option<Vec<&'a RawValue>>,
    crs: Option<Box<Value>>,
    id: Option<&'a RawValue>,
    properties: Option<Properties<'a>>,
    geometry: Option<&'a RawValue>,
    /// These are how web services say that there is more: ArcGIS, WFS and OGC API, and Overpass.
    #[serde(rename = "exceededTransferLimit")]
    exceeded: Option<&'a RawValue>,
    #[serde(rename = "numberMatched")]
    matched: Option<&'a RawValue>,
    #[serde(rename = "totalFeatures")]
    total: Option<&'a RawValue>,
    links: Option<&'a RawValue>,
    remark: Option<&'a RawValue>,
}

impl<'a> Object<'a> {
    /// Services of boundaries send a geometry that is in no feature, and is all of the file's text.
    fn or_bare_geometry(self, text: &'a str) -> Self {
        let kinds = ["Point", "LineString", "Polygon", "GeometryCollection"];
        let is_bare =
            self.kind.as_ref().is_some_and(|kind| kinds.contains(&kind.0.trim_start_matches("Multi")));
        let whole = || serde_json::from_str(text).ok();
        Self { geometry: self.geometry.or_else(|| is_bare.then(whole).flatten()), ..self }
    }

    /// The shape is `None` unless it has a valid one.
    fn with_shape(self) -> (Self, Option<Parsed>) {
        let shape = self.geometry.and_then(|raw| from_geojson(raw.get()));
        (self, shape)
    }

    /// The member by which a collection says that it is only a part.
    fn sign_of_more(&self, count: usize) -> Option<String> {
        let in_properties = self
            .properties
            .iter()
            .flat_map(|properties| &properties.0)
            .find(|(name, _)| name.0 == "exceededTransferLimit");
        let exceeded = self
            .exceeded
            .or(in_properties.map(|(_, value)| *value))
            .filter(|value| value.get().contains("true"));
        let more = |name: &str, value: Option<&RawValue>| {
            value?
                .get()
                .trim_matches('"')
                .parse::<usize>()
                .ok()
                .filter(|all| *all > count)
                .map(|all| format!("{name} is {all}"))
        };
        let links: Vec<Value> =
            self.links.and_then(|links| serde_json::from_str(links.get()).ok()).unwrap_or_default();
        [
            exceeded.map(|_| "exceededTransferLimit is true".to_owned()),
            more("numberMatched", self.matched),
            more("totalFeatures", self.total),
            links
                .iter()
                .any(|link| link["rel"] == "next")
                .then(|| "it has a link to the next page".to_owned()),
            self.remark
                .filter(|remark| remark.get().contains("error"))
                .map(|remark| format!("its remark is {}", excerpt(remark.get()))),
        ]
        .into_iter()
        .flatten()
        .next()
    }
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

struct Properties<'a>(Vec<(Text<'a>, &'a RawValue)>);

struct Reader<'a> {
    document: &'a Document,
    layout: Layout,
    count: usize,
    run: &'a Run,
    visit: &'a mut dyn FnMut(&Record) -> Result<()>,
}

pub fn read(
    document: &Document,
    hints: Hints,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let mut text = document.whole_text(hints.encoding, run)?;
    // RFC 8142 puts a record separator before each feature.
    if text.trim_start().starts_with('\u{1e}') {
        text = text.replace('\u{1e}', " ");
    }
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    let (is_list, mut objects) =
        (text.trim_start().starts_with('['), serde_json::Deserializer::from_str(text).into_iter().peekable());
    // Each reads all of a collection.
    let (nesting, _) =
        rayon::join(|| depth(text.as_bytes(), b"[{", b"]}"), || !is_list && objects.peek().is_some());
    if nesting > MAX_JSON_DEPTH {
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
    let mut reader = Reader { document, layout: Layout::new(&document.name), count: 0, run, visit };
    if is_list {
        reader.list(serde_json::from_str(text).map_err(malformed)?)?;
    } else {
        for object in objects {
            reader.object(Object::or_bare_geometry(object.map_err(malformed)?, text).with_shape())?;
        }
    }
    Ok(reader.layout)
}

/// Gives back the text of one that is no feature.
fn parsed(feature: &RawValue) -> std::result::Result<(Object<'_>, Option<Parsed>), &str> {
    serde_json::from_str(feature.get()).map(Object::with_shape).map_err(|_| feature.get())
}

impl Reader<'_> {
    fn problem(&self, what: impl std::fmt::Display) -> Error {
        bad_input!("{}, feature {}: {what}", self.document.name, self.count + 1)
    }

    fn list(&mut self, features: Vec<&RawValue>) -> Result<()> {
        let (mut chunks, mut ready) = (features.chunks(FEATURES_PARSED_TOGETHER), Vec::new());
        // The next are parsed while these are visited.
        while chunks.len() > 0 || !ready.is_empty() {
            let (now, next) = (std::mem::take(&mut ready), chunks.next().unwrap_or_default());
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| ready = next.par_iter().map(|feature| parsed(feature)).collect());
                now.into_iter().try_for_each(|object| {
                    self.object(object.map_err(|text| {
                        self.problem(format_args!(
                            "{} is not a GeoJSON Feature. Correct or remove it.",
                            excerpt(text)
                        ))
                    })?)
                })
            })?;
        }
        Ok(())
    }

    fn object(&mut self, (mut object, shape): (Object, Option<Parsed>)) -> Result<()> {
        object
            .crs
            .as_ref()
            .map(|member| self.layout.state_crs(stated_crs(member)))
            .transpose()
            .map_err(|cause| self.problem(cause))?;
        if let Some(features) = object.features.take() {
            if let Some(sign) = object.sign_of_more(features.len()) {
                self.run.warn(format!(
                    "{}: is only one page of a web service's answer ({sign}), with {}. The rest is missing from the results: download all the pages.",
                    self.document.name,
                    counted(features.len(), "feature")
                ));
            }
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
        let (geometry, crs) =
            object.geometry.map(|raw| shape.ok_or_else(|| invalid(raw))).transpose()?.unwrap_or_default();
        crs.map(|crs| self.layout.state_crs(crs)).transpose().map_err(|cause| self.problem(cause))?;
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
