//! A table of speeds: by class of road or by way, and the delays at junctions and for each trip.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::document::Document;
use super::formats::as_table;
use super::headings::{find_column, named_column};
use super::hints::Hints;
use super::numbers::{is_missing, parse_decimal};
use super::roads::{KMH_PER_MPH, plain_code};
use super::sheet::Sheet;
use crate::network::{Speed, Speeds};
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

/// The classes of road that a table may name.
pub struct Classes<'a> {
    pub names: Vec<String>,
    /// Whether they are a layer's own, and if so, from which field.
    pub is_of_a_layer: bool,
    pub field: Option<&'a str>,
}

impl Classes<'_> {
    fn number_of(&self, name: &str) -> Option<u8> {
        // A name that a spreadsheet would run is written after an apostrophe.
        let spellings = [name, name.trim_start_matches('\''), &name.replace(' ', "_")].map(plain_code);
        spellings
            .iter()
            .find_map(|name| self.names.iter().position(|own| plain_code(own) == *name))
            .map(|at| at as u8)
    }

    fn in_words(&self) -> String {
        match self.is_of_a_layer && self.field.is_none() {
            true => "The roads have no classes: name their field with --class-field.".to_owned(),
            false => format!("The classes are: {}.", listed(&self.names, 40)),
        }
    }
}

pub fn read_speeds(document: &Document, classes: &Classes, hints: Hints, run: &Run) -> Result<Speeds> {
    let document = &as_table(document, hints, run)?;
    let columns = |headings: &[String]| {
        let mut columns = NAMES.map(|names| find_column(headings, names));
        columns[0] = classes.field.and_then(|field| named_column(headings, field)).or(columns[0]);
        columns
    };
    let mut unknown = Vec::new();
    let is_whole = |headings: &[String]| {
        [0..2, 2..6].into_iter().all(|group| columns(headings)[group].iter().any(Option::is_some))
    };
    let mut sheet = Sheet::open(document, hints, run, |headings, _| is_whole(headings))?;
    if !is_whole(&sheet.headings) {
        return Err(document.problem(format_args!(
            "needs a field {} or way_id, and a field kmh or factor. Its fields are: {}.",
            if classes.is_of_a_layer { "class" } else { "highway" },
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
            number(1)?.map(|mph| Speed::Kmh(mph * KMH_PER_MPH)),
            number(2)?.map(Speed::Factor),
        ];
        let name = way.or(class).unwrap_or_default().to_lowercase();
        let is_delay = ["junction", "trip"].contains(&name.as_str())
            && (classes.number_of(&name).is_none() || number(3)?.is_some());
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
            ([speed], None) => match classes.number_of(&name) {
                Some(number) => agrees(speeds.by_class.entry(number), *speed),
                // One table may serve several layers, not all of which have every class.
                None if classes.field.is_some() => {
                    unknown.push(quoted(class.unwrap_or_default()));
                    true
                }
                None => {
                    let class = quoted(class.unwrap_or_default());
                    return Err(
                        sheet.problem(format_args!("{class} is not a class of road. {}", classes.in_words()))
                    );
                }
            },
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
    if !unknown.is_empty() {
        let fault = document.problem(format_args!(
            "no line of the roads has the class {}. {}",
            listed(&unknown, 10),
            classes.in_words()
        ));
        if speeds.by_class.is_empty() {
            return Err(fault);
        }
        run.warn(fault.to_string());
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
