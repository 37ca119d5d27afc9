//! A geometry that is written as text: GeoJSON, WKT, or WKB in hexadecimal.

use std::borrow::Cow;

use geo::Geometry;
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;
use wkt::TryFromWkt;

use super::curves::from_curved_wkt;
use super::wkb::from_wkb;
use crate::input::crs::Crs;
use crate::input::numbers::{is_missing, parse_decimal};
use crate::input::record::Cell;
use crate::support::limits::MAX_JSON_DEPTH;
use crate::support::panics;

/// The geometry, which is `None` if it is empty, and any coordinate system that it states.
pub type Parsed = (Option<Geometry>, Option<Result<Crs, String>>);

/// `None` if it is none of the three.
pub fn from_text(text: &str) -> Option<Parsed> {
    if is_missing(text) {
        return Some((None, None));
    }
    // The parsers recurse.
    if depth(text.as_bytes(), b"([{", b")]}") > MAX_JSON_DEPTH {
        return None;
    }
    if text.starts_with('{') {
        return from_geojson(text);
    }
    if let Ok(bytes) = hex::decode(text.trim_start_matches("\\x").trim_start_matches("0x")) {
        return from_wkb(&bytes)
            .map(|(geometry, srid)| (geometry, srid.map(|srid| srid.to_string().parse())));
    }
    let (srid, wkt) = text
        .split_once(';')
        .filter(|(start, _)| start.to_uppercase().starts_with("SRID="))
        .unwrap_or(("", text));
    let crs = Some(srid).filter(|srid| !srid.is_empty() && !srid.ends_with("=0")).map(str::parse);
    if wkt.to_uppercase().ends_with(" EMPTY") {
        return Some((None, crs));
    }
    // The parser knows neither "PointZ (…)" nor a third value that is not announced.
    let flat = flattened(wkt);
    panics::catch_quietly(|| Geometry::try_from_wkt_str(&flat).ok())?
        .or_else(|| from_curved_wkt(&flat))
        .map(|geometry| (Some(geometry), crs))
}

#[derive(Deserialize)]
struct Outline<'a> {
    #[serde(rename = "type", borrow)]
    kind: Cow<'a, str>,
    coordinates: Option<Vec<&'a RawValue>>,
    crs: Option<Value>,
}

/// `None` if it is invalid.
pub fn from_geojson(json: &str) -> Option<Parsed> {
    let outline: Outline = serde_json::from_str(json).ok()?;
    let geometry = match outline.coordinates.as_deref() {
        Some([]) => None,
        Some([x, y, ..]) if outline.kind.eq_ignore_ascii_case("Point") => {
            match [x, y].map(|value| Cell::Json(value.get())) {
                [x, y] if x.is_empty() || y.is_empty() => None,
                [x, y] => Some(Geometry::Point(
                    (parse_decimal(x.text().trim())?, parse_decimal(y.text().trim())?).into(),
                )),
            }
        }
        _ => {
            let parsed: geojson::Geometry = serde_json::from_str(json).ok()?;
            Some(panics::catch_quietly(|| Geometry::try_from(&parsed.value).ok())??)
        }
    };
    Some((geometry, outline.crs.as_ref().map(stated_crs)))
}

/// The `crs` member of the 2008 specification, by name or by code.
pub fn stated_crs(member: &Value) -> Result<Crs, String> {
    let properties = &member["properties"];
    let named = [&properties["name"], &properties["code"], &properties["href"]]
        .into_iter()
        .find(|value| !value.is_null());
    named.unwrap_or(member).to_string().trim_matches('"').parse()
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

/// The same WKT in capitals, without Z and M.
fn flattened(wkt: &str) -> String {
    let mut flat = String::with_capacity(wkt.len());
    for part in wkt.split_inclusive(['(', ')', ',']) {
        let words = part.trim_end_matches(['(', ')', ',']);
        if words.trim_start().starts_with(char::is_alphabetic) {
            flat += words.to_uppercase().trim_end_matches(['Z', 'M', ' ']);
        } else {
            flat += &words.split_whitespace().take(2).collect::<Vec<_>>().join(" ");
        }
        flat += &part[words.len()..];
    }
    flat
}
