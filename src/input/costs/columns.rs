//! Which columns of a cost table hold its ids and its costs.

use rustc_hash::FxHashSet;

use super::units::{Meaning, TableUnit};
use crate::input::headings::{named_column, plain_name, words_of};
use crate::input::hints::Hints;
use crate::input::numbers::{is_withheld, parse_decimal};
use crate::osm::Measure;
use crate::support::words::{lacks_field, listed, quoted};

/// The words for each end of a trip, and then for each part that an end plays.
const ENDS: [&[&str]; 2] = [
    &["origin", "from", "input", "source", "start", "orig", "src", "o"],
    &["destination", "to", "target", "end", "dest", "dst", "d"],
];
const ROLES: [&[&str]; 2] =
    [&["demand", "customer", "client", "incident"], &["facility", "site", "candidate"]];
const ID_WORDS: &[&str] =
    &["id", "", "name", "oid", "vid", "fid", "objectid", "code", "zone", "node", "geoid"];
/// Our own heading, and then those of QNEAT3, pgRouting, r5, ArcGIS and ORS Tools.
const COST_NAMES: &[&str] = &[
    "cost",
    "totalcost",
    "aggcost",
    "traveltime",
    "traveltimep50",
    "totaltime",
    "totaltraveltime",
    "duration",
    "durationh",
    "seconds",
    "minutes",
    "time",
    "distance",
    "totaldistance",
    "distkm",
    "metres",
    "meters",
];
/// A heading with one of these is a time of day, a part of a trip, or a straight line.
const NOT_THE_TRIP: &[&str] = &[
    "departure",
    "arrival",
    "start",
    "end",
    "access",
    "egress",
    "wait",
    "entry",
    "exit",
    "shape",
    "snap",
    "straight",
    "euclidean",
    "rank",
];

#[derive(Clone, Copy, Default)]
pub struct CostHints<'a> {
    pub hints: Hints<'a>,
    /// The headings of the origins and the destinations.
    pub id_fields: [Option<&'a str>; 2],
    pub cost_field: Option<&'a str>,
    /// What the user says stands for no route.
    pub no_data: Option<&'a str>,
    pub unit: Option<TableUnit>,
    /// What the costs must come out as. With none, they stay as they are written.
    pub measure: Option<Measure>,
    /// Whether --cost says that a table which names no unit is in seconds or metres.
    pub has_default_unit: bool,
}

pub enum Shape {
    /// One pair to a row. Each end has its id columns, best first.
    Long { ids: [Vec<usize>; 2], cost: usize, has_roles: bool },
    /// An origin to a row, and a destination to a column.
    Wide,
}

impl Shape {
    /// The error says why the headings will not do.
    pub fn of(headings: &[String], rows: &[Vec<String>], hints: CostHints) -> Result<Self, String> {
        let by_words = |words: [&[&str]; 2]| {
            [0, 1].map(|end| match hints.id_fields[end] {
                Some(name) => named_column(headings, name).into_iter().collect(),
                None => id_columns(headings, rows, words[end]),
            })
        };
        let is_whole = |ids: &[Vec<usize>; 2]| ids.iter().all(|columns| !columns.is_empty());
        let (ends, roles) = (by_words(ENDS), by_words(ROLES));
        let has_roles = !is_whole(&ends) && is_whole(&roles) && hints.id_fields == [None; 2];
        let ids = if is_whole(&ends) { ends } else { roles };
        let all = listed(headings, 40);
        if is_whole(&ids) && ids[0][0] != ids[1][0] {
            return Ok(Self::Long { cost: cost_column(headings, &ids.concat(), hints)?, ids, has_roles });
        }
        let flags = ["--origin-field", "--destination-field"];
        if let Some((name, flag)) = hints.id_fields.iter().zip(flags).find_map(|(name, flag)| {
            Some((name.filter(|name| named_column(headings, name).is_none())?, flag))
        }) {
            return Err(lacks_field(name, headings, flag));
        }
        if hints.cost_field.is_none() && hints.id_fields[1].is_none() && is_wide(headings, rows) {
            return Ok(Self::Wide);
        }
        Err(format!(
            "needs the fields origin_id, destination_id and cost, or a row for each origin and a column for each destination. \
             Its fields are: {all}. Name them with --origin-field, --destination-field and --cost-field."
        ))
    }
}

fn id_columns(headings: &[String], rows: &[Vec<String>], ends: &[&str]) -> Vec<usize> {
    // ArcGIS numbers its rows in "OID", which is no "o" for origin beside a longer word for that.
    let (letters, words): (Vec<&str>, Vec<&str>) = ends.iter().partition(|end| end.len() == 1);
    let mut columns = Some(columns_of(headings, &words))
        .filter(|found| !found.is_empty())
        .unwrap_or_else(|| columns_of(headings, &letters));
    // It also leaves the columns empty that its inputs had nothing for.
    let is_filled = |at: &usize| {
        rows.iter().any(|row| row.get(*at).is_some_and(|cell| !cell.is_empty() && cell != "<Null>"))
    };
    if columns.iter().any(is_filled) {
        columns.retain(is_filled);
    }
    columns
}

fn columns_of(headings: &[String], ends: &[&str]) -> Vec<usize> {
    let names: Vec<String> = headings.iter().map(|heading| plain_name(heading)).collect();
    let spellings =
        ID_WORDS.iter().flat_map(|word| ends.iter().flat_map(move |end| [(*end, *word), (*word, *end)]));
    let mut columns = Vec::new();
    for at in spellings
        .filter_map(|(first, second)| names.iter().position(|name| name.strip_prefix(first) == Some(second)))
    {
        columns.extend((!columns.contains(&at)).then_some(at));
    }
    columns
}

fn is_cost_like(heading: &str) -> bool {
    let is_trip = !words_of(heading).iter().any(|word| NOT_THE_TRIP.contains(&word.as_str()));
    COST_NAMES.contains(&plain_name(heading).as_str()) || (is_trip && Meaning::of(heading).measure.is_some())
}

/// The columns that could be the cost.
pub fn cost_like(headings: &[String]) -> impl Iterator<Item = usize> {
    (0..headings.len()).filter(|&at| is_cost_like(&headings[at]))
}

fn cost_column(headings: &[String], ids: &[usize], hints: CostHints) -> Result<usize, String> {
    let measure_of = |at: usize| Meaning::of(&headings[at]).measure;
    let conflicts = |at: usize| measure_of(at).zip(hints.measure).filter(|(own, wanted)| own != wanted);
    let mut columns: Vec<usize> = match hints.cost_field {
        Some(name) => named_column(headings, name).into_iter().collect(),
        None => cost_like(headings).filter(|at| !ids.contains(at)).collect(),
    };
    let others: Vec<usize> =
        (0..headings.len()).filter(|at| !ids.contains(at) && !headings[*at].is_empty()).collect();
    if columns.is_empty()
        && hints.cost_field.is_none()
        && others.len() == 1
        && !words_of(&headings[others[0]]).iter().any(|word| NOT_THE_TRIP.contains(&word.as_str()))
    {
        columns = others;
    }
    let rank = |at: usize| {
        let known = COST_NAMES.iter().position(|name| *name == plain_name(&headings[at]));
        (
            conflicts(at).is_some(),
            hints.measure.is_some() && measure_of(at).is_none(),
            measure_of(at) == Some(Measure::Distance),
            known.unwrap_or(usize::MAX),
        )
    };
    columns.sort_by_key(|&at| rank(at));
    match columns[..] {
        [] => Err(format!(
            "has no field {}. Its fields are: {}. Name the cost with --cost-field.",
            quoted(hints.cost_field.unwrap_or("cost")),
            listed(headings, 40)
        )),
        [best, ..] if let Some((own, wanted)) = conflicts(best) => Err(format!(
            "its field {} is a {own}, but a {wanted} is asked for. Change --cost, --table-unit or the limit's unit, or name another field with --cost-field.",
            quoted(&headings[best])
        )),
        [best, next, ..] if rank(best) == rank(next) => Err(format!(
            "either {} or {} could be the cost. Name one with --cost-field.",
            quoted(&headings[best]),
            quoted(&headings[next])
        )),
        [best, ..] => Ok(best),
    }
}

/// A table with one pair to a row repeats its origins, or heads a column as a cost. One with a number
/// in its corner has no headings at all.
fn is_wide(headings: &[String], rows: &[Vec<String>]) -> bool {
    let mut origins = FxHashSet::default();
    let cells = || rows.iter().flat_map(|row| row.iter().skip(1));
    let is_number = |cell: &String| parse_decimal(cell).is_some() || cell.contains(':');
    let is_text = |cell: &String| !is_number(cell) && !is_withheld(cell) && cell.parse() != Ok(f64::INFINITY);
    // A stray word among the costs is for the reader to name. A column of words shows another kind of table.
    let is_of_words = |column: usize| {
        let cells = || rows.iter().filter_map(|row| row.get(column));
        cells().filter(|cell| is_text(cell)).count() > cells().filter(|cell| is_number(cell)).count()
    };
    headings.len() > 1
        && parse_decimal(&headings[0]).is_none()
        && headings[1..]
            .iter()
            .all(|heading| !heading.is_empty() && !COST_NAMES.contains(&plain_name(heading).as_str()))
        && (headings.len() > 4 || cost_like(&headings[1..]).next().is_none())
        && rows.iter().filter_map(|row| row.first()).all(|origin| origins.insert(origin))
        && rows.iter().all(|row| row.len() <= headings.len())
        && cells().any(is_number)
        && !rows.first().is_some_and(|row| row.len() > 1 && row[1..].iter().all(is_text))
        && !(1..headings.len()).any(is_of_words)
}
