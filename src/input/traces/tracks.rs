//! The formats that hold one person's track: GPX, TCX, and GeoLife's .plt.

use quick_xml::events::{BytesStart, BytesText, Event};

use super::clock::When;
use crate::input::document::Document;
use crate::input::hints::Hints;
use crate::input::times::{Reading, SERIAL_EPOCH_DAYS};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{excerpt, quoted};

/// Takes longitude and latitude, if the receiver had them.
pub type OnFix<'a> = &'a mut dyn FnMut(Option<[f64; 2]>, When) -> Result<()>;

/// A point that has begun, and how deep in the document it is.
struct OpenFix {
    depth: usize,
    lon_lat: [Option<f64>; 2],
    time_s: Option<f64>,
}

/// Reads GPX's track, route and way points alike, and TCX's. The `gpx` crate would refuse a whole file
/// over one fix that is out of range.
pub fn read_xml(document: &Document, hints: Hints, run: &Run, on_fix: OnFix) -> Result<()> {
    let text = document.whole_text(hints.encoding, run)?;
    let mut reader = quick_xml::Reader::from_str(&text);
    reader.config_mut().expand_empty_elements = true;
    let (mut fix, mut depth, mut inside, mut is_whole) = (None::<OpenFix>, 0, String::new(), false);
    loop {
        let event = reader.read_event();
        let problem = |what: &str| {
            let before = text.as_bytes().iter().take(reader.buffer_position() as usize);
            bad_input!(
                "{}, line {}: {what}",
                document.name,
                1 + before.filter(|&&byte| byte == b'\n').count()
            )
        };
        let degrees = |text: &str| {
            text.trim()
                .parse::<f64>()
                .map_err(|_| problem("this point has no numeric lat and lon. Correct or remove it."))
        };
        let attribute = |element: &BytesStart, name: &str| {
            element.try_get_attribute(name).ok().flatten().map(|found| degrees(&found.value)).transpose()
        };
        let event =
            match event.map_err(|error| problem(&format!("is not valid GPX: {error}. Export it again.")))? {
                Event::CData(content) => Event::Text(BytesText::from_escaped(content.into_inner())),
                other => other,
            };
        match event {
            Event::Start(element) => {
                depth += 1;
                element.local_name().as_ref().clone_into(&mut inside);
                if ["trkpt", "rtept", "wpt", "Trackpoint"].contains(&inside.as_str()) {
                    fix = Some(OpenFix {
                        depth,
                        lon_lat: [attribute(&element, "lon")?, attribute(&element, "lat")?],
                        time_s: None,
                    });
                }
            }
            Event::Text(content) if let Some(fix) = fix.as_mut().filter(|_| !content.trim().is_empty()) => {
                match inside.as_str() {
                    // An extension, which lies deeper, may have a time of its own.
                    "time" | "Time" if depth == fix.depth + 1 => {
                        let unreadable = || {
                            problem(&format!(
                                "the time {} cannot be read. Write it as 2024-03-15T14:30:00Z.",
                                quoted(&content)
                            ))
                        };
                        fix.time_s = Some(Reading::Usual.seconds(content.trim()).ok_or_else(unreadable)?);
                    }
                    "LongitudeDegrees" => fix.lon_lat[0] = Some(degrees(&content)?),
                    "LatitudeDegrees" => fix.lon_lat[1] = Some(degrees(&content)?),
                    _ => {}
                }
            }
            Event::End(element) => {
                is_whole = ["gpx", "TrainingCenterDatabase"].contains(&element.local_name().as_ref());
                if let Some(OpenFix { lon_lat: [lon, lat], time_s, .. }) =
                    fix.take_if(|fix| fix.depth == depth)
                {
                    on_fix(lon.zip(lat).map(Into::into), When { time_s, stay_s: None })?;
                }
                depth -= 1;
                inside.clear();
            }
            Event::Eof if is_whole => return Ok(()),
            Event::Eof => {
                return Err(
                    document.problem("is not GPX, or is cut short. Export it again as GPX, CSV or GeoJSON.")
                );
            }
            _ => {}
        }
    }
}

/// After six lines of heading: latitude, longitude, 0, altitude, days since 1899-12-30, date, time.
pub fn read_plt(document: &Document, hints: Hints, run: &Run, on_fix: OnFix) -> Result<()> {
    let text = document.whole_text(hints.encoding, run)?.replace("\r\n", "\n").replace('\r', "\n");
    for (number, line) in (1..).zip(text.lines()).skip(6).filter(|(_, line)| !line.trim().is_empty()) {
        let cells: Vec<&str> = line.split(',').map(str::trim).collect();
        let value = |at: usize| cells.get(at)?.parse::<f64>().ok();
        let (Some(lat), Some(lon), Some(days)) =
            (value(0), value(1), value(4).filter(|days| days.is_finite()))
        else {
            return Err(bad_input!(
                "{}, line {number}: \"{}\" is not a GeoLife fix. Correct or remove it.",
                document.name,
                excerpt(line)
            ));
        };
        let written = cells.get(5..7).and_then(|parts| Reading::Usual.seconds(&parts.join("T")));
        on_fix(
            Some([lon, lat]),
            When { time_s: written.or(Some((days + SERIAL_EPOCH_DAYS) * 86_400.0)), stay_s: None },
        )?;
    }
    Ok(())
}
