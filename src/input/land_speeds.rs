//! A table with the speed of each class of land cover.

use rustc_hash::FxHashMap;

use super::document::Document;
use super::formats::as_table;
use super::headings::find_column;
use super::hints::Hints;
use super::numbers::{is_missing, parse_decimal};
use super::sheet::Sheet;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

/// AccessMod calls the second "speed".
const NAMES: [&[&str]; 3] = [&["class", "value", "code"], &["kmh", "speed", "kph", "speedkmh"], &["mode"]];
const MOST_KMH: f64 = 400.0;

#[derive(Clone, Copy, PartialEq)]
pub struct LandSpeed {
    pub kmh: f64,
    pub is_walked: bool,
}

pub fn read_land_speeds(document: &Document, hints: Hints, run: &Run) -> Result<FxHashMap<i64, LandSpeed>> {
    let document = &as_table(document, hints, run)?;
    let columns = |headings: &[String]| NAMES.map(|names| find_column(headings, names));
    let mut sheet =
        Sheet::open(document, hints, run, |headings, _| columns(headings)[..2].iter().all(Option::is_some))?;
    let [Some(class), Some(kmh), mode] = columns(&sheet.headings) else {
        return Err(document.problem(format_args!(
            "needs the fields class and kmh, and may have mode. Its fields are: {}.",
            listed(&sheet.headings, 40)
        )));
    };
    let mut speeds = FxHashMap::default();
    while sheet.advance()? {
        run.check().and_then(|()| run.check_count(speeds.len(), &document.name))?;
        let [class, kmh, mode] =
            [Some(class), Some(kmh), mode].map(|column| column.map_or("", |at| sheet.cell(at).trim()));
        let Some(number) = parse_decimal(class).filter(|number| number.fract() == 0.0) else {
            return Err(sheet.problem(format_args!(
                "the class {} is not a whole number, as the raster's values are.",
                quoted(class)
            )));
        };
        let Some(kmh) = parse_decimal(kmh).filter(|kmh| *kmh == 0.0 || (0.001..=MOST_KMH).contains(kmh))
        else {
            return Err(sheet.problem(format_args!("the speed of class {class}, {}, is not a number of km/h up to {MOST_KMH}. For ground that cannot be crossed, give 0.", quoted(kmh))));
        };
        let is_walked = match mode.to_lowercase().as_str() {
            "bicycling" | "motorized" | "motorised" => false,
            mode if mode == "walking" || is_missing(mode) => true,
            _ => {
                return Err(sheet.problem(format_args!(
                    "the mode {} is none of walking, bicycling and motorized.",
                    quoted(mode)
                )));
            }
        };
        let speed = LandSpeed { kmh: kmh.abs(), is_walked };
        if speeds.insert(number as i64, speed).is_some_and(|earlier| earlier != speed) {
            return Err(sheet.problem(format_args!(
                "class {class} has another speed or mode in an earlier row. Keep one."
            )));
        }
    }
    run.note(format!("{}: speeds for {}.", document.name, counted(speeds.len(), "class")));
    Ok(speeds)
}
