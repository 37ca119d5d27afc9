//! The two formats that hold one person's track: GPX, and GeoLife's .plt.

use quick_xml::events::{BytesStart, Event};

use super::times::{Reading, SERIAL_EPOCH_DAYS};
use crate::input::document::Document;
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::excerpt;

/// Takes longitude and latitude, and seconds if there is a time.
pub type OnFix<'a> = &'a mut dyn FnMut([f64; 2], Option<f64>) -> Result<()>;

/// Reads track, route and way points alike. The `gpx` crate would refuse a whole file over one
/// fix that is out of range.
pub fn read_gpx(document: &Document, run: &Run, on_fix: OnFix) -> Result<()> {
    let text = document.whole_text(run)?;
    let mut reader = quick_xml::Reader::from_str(&text);
    let is_fix = |name: &str| ["trkpt", "rtept", "wpt"].contains(&name);
    let (mut fix, mut in_time, mut is_whole) = (None, false, false);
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
        let position = |element: &BytesStart| {
            let [lon, lat] =
                ["lon", "lat"].map(|name| element.try_get_attribute(name).ok()??.value.trim().parse().ok());
            lon.zip(lat)
                .map(<[f64; 2]>::from)
                .ok_or_else(|| problem("this point has no numeric lat and lon. Correct or remove it."))
        };
        match event.map_err(|error| problem(&format!("is not valid GPX: {error}. Export it again.")))? {
            Event::Empty(element) if is_fix(element.local_name().as_ref()) => {
                on_fix(position(&element)?, None)?
            }
            Event::Start(element) if is_fix(element.local_name().as_ref()) => {
                fix = Some((position(&element)?, None))
            }
            // An extension may have a time of its own, under a prefix.
            Event::Start(element) => in_time = element.name().0 == "time",
            Event::Text(content) if in_time && !content.trim().is_empty() => {
                if let Some((_, time)) = &mut fix {
                    let unreadable = || {
                        problem(&format!(
                            "the time \"{}\" cannot be read. Write it as 2024-03-15T14:30:00Z.",
                            excerpt(&content)
                        ))
                    };
                    *time = Some(Reading::Usual.seconds(content.trim()).ok_or_else(unreadable)?);
                }
            }
            Event::End(element) => {
                in_time = false;
                is_whole = element.local_name().as_ref() == "gpx";
                if let Some((xy, time)) = fix.take_if(|_| is_fix(element.local_name().as_ref())) {
                    on_fix(xy, time)?;
                }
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
pub fn read_plt(document: &Document, run: &Run, on_fix: OnFix) -> Result<()> {
    let text = document.whole_text(run)?.replace("\r\n", "\n").replace('\r', "\n");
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
        on_fix([lon, lat], written.or(Some((days + SERIAL_EPOCH_DAYS) * 86_400.0)))?;
    }
    Ok(())
}
