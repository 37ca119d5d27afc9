//! A table of speeds: by class of road or by way, and the delays at junctions and for each trip.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::document::Document;
use super::formats::as_table;
use super::headings::find_column;
use super::hints::Hints;
use super::numbers::{is_missing, parse_decimal};
use super::sheet::Sheet;
use crate::network::{Speed, Speeds};
use crate::osm::CLASSES;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

const NAMES: [&[&str]; 6] = [
    &["highway", "class", "fclass"],
    &["wayid", "osmid", "way"],
    &["kmh", "kph", "speedkmh", "speedkph"],
    &["mph", "speedmph"],
    &["factor"],
    &["seconds"],
];
const MOST: [f64; 4] = [1000.0, 600.0, 100.0, 86_400.0];

pub fn read_speeds(document: &Document, hints: Hints, run: &Run) -> Result<Speeds> {
    let document = &as_table(document, hints, run)?;
    let columns = |headings: &[String]| NAMES.map(|names| find_column(headings, names));
    let is_whole = |headings: &[String]| {
        [0..2, 2..6].into_iter().all(|group| columns(headings)[group].iter().any(Option::is_some))
    };
    let mut sheet = Sheet::open(document, hints, run, |headings, _| is_whole(headings))?;
    if !is_whole(&sheet.headings) {
        return Err(document.problem(format_args!(
            "needs a field highway or way_id, and a field kmh or factor. Its fields are: {}.",
            listed(&sheet.headings, 40)
        )));
    }
    let (columns, mut speeds, mut delays) =
        (columns(&sheet.headings), Speeds::default(), FxHashMap::default());
    while sheet.advance()? {
        run.check().and_then(|()| run.check_count(speeds.by_way.len(), &document.name))?;
        let [class, way, figures @ ..] =
            columns.map(|column| column.map(|at| sheet.cell(at)).filter(|text| !is_missing(text)));
        let number = |at: usize| {
            let Some(text) = figures[at] else { return Ok(None) };
            match parse_decimal(text) {
                Some(number) if number == 0.0 || (1e-3..=MOST[at]).contains(&number) => {
                    Ok(Some(number.abs()))
                }
                Some(..0.0) => {
                    Err(sheet.problem(format_args!("{} is negative. To close a road, give 0.", quoted(text))))
                }
                _ => Err(sheet.problem(format_args!(
                    "{} is not a number from 0.001 to {}, nor 0.",
                    quoted(text),
                    MOST[at]
                ))),
            }
        };
        let given = [
            number(0)?.map(Speed::Kmh),
            number(1)?.map(|mph| Speed::Kmh(mph * 1.609344)),
            number(2)?.map(Speed::Factor),
        ];
        let name = way.or(class).unwrap_or_default().to_lowercase();
        let is_delay = ["junction", "trip"].contains(&name.as_str());
        let is_new = match (&given.into_iter().flatten().collect::<Vec<_>>()[..], number(3)?) {
            ([], Some(seconds)) if is_delay => agrees(delays.entry(name.clone()), seconds),
            _ if is_delay => {
                return Err(sheet.problem(format_args!(
                    "the row {name} needs a figure in the column seconds, and no other."
                )));
            }
            ([speed], None) if way.is_some() => {
                let id =
                    name.trim_start_matches("way/").trim_start_matches('w').trim_end_matches(".0").parse();
                agrees(
                    speeds.by_way.entry(id.map_err(|_| {
                        sheet.problem(format_args!("{} is not the id of a way.", quoted(&name)))
                    })?),
                    *speed,
                )
            }
            ([speed], None) => {
                let unknown = || {
                    sheet.problem(format_args!(
                        "{} is not a class of road. The classes are: {}.",
                        quoted(class.unwrap_or_default()),
                        CLASSES.join(", ")
                    ))
                };
                let class =
                    CLASSES.iter().position(|class| *class == name.replace(' ', "_")).ok_or_else(unknown)?;
                agrees(speeds.by_class.entry(class as u8), *speed)
            }
            _ => {
                return Err(sheet.problem(format_args!(
                    "{} needs either a speed or a factor. Only junction and trip take seconds.",
                    quoted(&name)
                )));
            }
        };
        if !is_new {
            return Err(sheet.problem(format_args!(
                "{} is repeated, with another figure. Keep one row for it.",
                quoted(&name)
            )));
        }
    }
    if speeds.by_class.len() + speeds.by_way.len() + delays.len() == 0 {
        return Err(document.problem("has no speeds under its headings."));
    }
    [speeds.junction_s, speeds.trip_s] =
        ["junction", "trip"].map(|name| delays.get(name).copied().unwrap_or(0.0));
    run.note(format!(
        "{}: speeds for {} and {}; {} s at each junction, and {} s for each trip.",
        document.name,
        counted(speeds.by_class.len(), "class"),
        counted(speeds.by_way.len(), "way"),
        speeds.junction_s,
        speeds.trip_s
    ));
    Ok(speeds)
}

fn agrees<K, V: PartialEq + Copy>(entry: Entry<K, V>, value: V) -> bool {
    *entry.or_insert(value) == value
}
