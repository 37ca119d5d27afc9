//! Google's location history: Timeline as Android and iOS export it, and Takeout's older forms.

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::clock::When;
use super::tracks::OnFix;
use crate::input::document::Document;
use crate::input::hints::Hints;
use crate::input::times::Reading;
use crate::support::error::Result;
use crate::support::run::Run;

const TELLING_KEYS: [&str; 6] =
    ["semanticSegments", "rawSignals", "timelineObjects", "latitudeE7", "topCandidate", "timelinePath"];

#[derive(Deserialize)]
struct Export<'a> {
    #[serde(default, borrow, rename = "semanticSegments", alias = "timelineObjects", alias = "locations")]
    segments: Vec<&'a RawValue>,
    #[serde(default, borrow, rename = "rawSignals")]
    signals: Vec<&'a RawValue>,
}

pub fn is_timeline(document: &Document) -> Result<bool> {
    let start: String =
        document.first_bytes(8192)?.into_iter().filter(|&byte| byte != 0).map(char::from).collect();
    let has = |key: &str| start.contains(&format!("\"{key}\""));
    Ok(TELLING_KEYS.into_iter().any(has) && !has("geometry") && !has("features"))
}

pub fn read(document: &Document, hints: Hints, run: &Run, on_fix: OnFix) -> Result<()> {
    let text = document.whole_text(hints.encoding, run)?;
    let text = text.trim_start_matches('\u{feff}').trim_start();
    let damaged = |error| document.damaged("Timeline export", error);
    let items = match text.starts_with('[') {
        true => serde_json::from_str(text),
        // The raw signals are the last weeks of the segments again.
        false => serde_json::from_str(text)
            .map(|Export { segments, signals }| if segments.is_empty() { signals } else { segments }),
    };
    for item in items.map_err(damaged)? {
        let item: Value = serde_json::from_str(item.get()).map_err(damaged)?;
        let body = ["placeVisit", "activitySegment", "position"]
            .iter()
            .find_map(|key| item.get(key))
            .unwrap_or(&item);
        let span = body.get("duration").unwrap_or(body);
        let (start, end) = (
            time(span, &["startTime", "startTimestamp", "startTimestampMs", "timestamp", "timestampMs"]),
            time(span, &["endTime", "endTimestamp", "endTimestampMs"]),
        );
        if let Some(path) = body["timelinePath"].as_array() {
            for step in path {
                let offset = || Some(start? + 60.0 * number(&step["durationMinutesOffsetFromStartTime"])?);
                on_fix(
                    position(&step["point"]),
                    When { time_s: time(step, &["time"]).or_else(offset), stay_s: None },
                )?;
            }
        } else if let Some(place) = body.pointer("/visit/topCandidate/placeLocation").or(body.get("location"))
        {
            // A visit on a higher level lies within another: a shop in a mall.
            if number(&body["visit"]["hierarchyLevel"]).unwrap_or(0.0) == 0.0 {
                on_fix(
                    position(place),
                    When { time_s: start, stay_s: end.zip(start).map(|(end, start)| (end - start).max(0.0)) },
                )?;
            }
        } else if let Some(at) = position(body) {
            on_fix(Some(at), When { time_s: start, stay_s: None })?;
        }
    }
    Ok(())
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()).filter(|number: &f64| number.is_finite())
}

fn time(object: &Value, keys: &[&str]) -> Option<f64> {
    let value = keys.iter().find_map(|key| object.get(key))?;
    Reading::Usual.seconds(&value.as_str().map_or_else(|| value.to_string(), str::to_owned))
}

/// From `43.7°, 7.4°`, `geo:43.7,7.4`, or whole numbers of ten-millionths.
fn position(value: &Value) -> Option<[f64; 2]> {
    if let Some(text) = value.as_str().or_else(|| value.get("latLng").or(value.get("LatLng"))?.as_str()) {
        let (lat, lon) = text.trim_start_matches("geo:").split_once(',')?;
        let [lon, lat] = [lon, lat].map(|part| part.trim().trim_end_matches('°').parse().ok());
        return lon.zip(lat).map(Into::into);
    }
    // Takeout has written negative ones as unsigned.
    let [lon, lat] = ["longitudeE7", "latitudeE7"].map(|key| {
        number(value.get(key)?).map(|count| if count > 2e9 { count - 2f64.powi(32) } else { count } / 1e7)
    });
    lon.zip(lat).map(Into::into)
}
