//! Finds each point in a cost table. Nothing is joined on a guess: where two ways to do it fit
//! equally well and disagree, the user must choose.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::input::{PointSet, Side};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

/// One side of a table, and what messages call it.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub side: &'a Side,
    pub role: &'static str,
    pub table: &'a str,
}

/// One column of the points against one of the table.
struct Reading {
    /// `None` for the points' own ids, or their row numbers.
    column: Option<u32>,
    table_column: usize,
    found: Vec<Option<u32>>,
    count: usize,
    /// The first id that matched only as a number, on both sides.
    respelled: Option<(String, String)>,
}

/// A whole number without the zeros that a spreadsheet takes off or a float adds.
fn as_number(id: &str) -> Option<&str> {
    let whole = id
        .split_once('.')
        .filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'))
        .map_or(id, |(whole, _)| whole);
    (!whole.is_empty() && whole.bytes().all(|digit| digit.is_ascii_digit()))
        .then(|| whole.trim_start_matches('0'))
}

/// Each key's place, or `None` if it is there twice.
fn places_of<'a>(keys: impl Iterator<Item = Option<&'a str>>) -> FxHashMap<&'a str, Option<u32>> {
    let mut places = FxHashMap::default();
    for (at, key) in (0..).zip(keys).filter_map(|(at, key)| Some((at, key?))) {
        places.entry(key).and_modify(|place| *place = None).or_insert(Some(at));
    }
    places
}

fn reading(keys: &[Cow<str>], column: Option<u32>, ids: &[String], table_column: usize) -> Reading {
    let exact = places_of(ids.iter().map(|id| Some(id.as_str())));
    let mut found: Vec<_> = keys.iter().map(|key| exact.get(key.trim()).copied().flatten()).collect();
    let mut respelled = None;
    if found.contains(&None) {
        let (theirs, ours) = (
            places_of(ids.iter().map(|id| as_number(id))),
            places_of(keys.iter().map(|key| as_number(key.trim()))),
        );
        for (key, place) in keys.iter().zip(&mut found).filter(|(_, place)| place.is_none()) {
            *place = as_number(key.trim())
                .filter(|number| ours[number].is_some())
                .and_then(|number| *theirs.get(number)?);
            respelled = respelled.or_else(|| Some((key.to_string(), ids[(*place)? as usize].clone())));
        }
    }
    Reading { column, table_column, count: found.iter().flatten().count(), found, respelled }
}

impl Target<'_> {
    /// Best first. `every_column` looks past an id column too.
    fn readings(&self, set: &PointSet, every_column: bool) -> Vec<Reading> {
        let others = (0..set.columns.len() as u32)
            .filter(|column| (every_column || set.id_column.is_none()) && !set.used_columns.contains(column));
        let mut readings = Vec::new();
        for column in others.map(Some).chain([None]) {
            let key =
                |at: usize| column.map_or(set.points[at].id.as_str().into(), |column| set.text(at, column));
            let keys: Vec<Cow<str>> = (0..set.points.len()).map(key).collect();
            let mut seen = FxHashSet::default();
            if column.is_some() && !keys.iter().all(|key| !key.trim().is_empty() && seen.insert(key)) {
                continue;
            }
            for (table_column, (_, ids)) in self.side.columns.iter().enumerate() {
                // Row numbers are in any table whose ids are small numbers, so they must account for all of them.
                let is_row = |id: &String| {
                    id.parse().is_ok_and(|number: usize| (1..=set.input_count).contains(&number))
                };
                if column.is_some() || set.has_ids || ids.iter().all(is_row) {
                    let reading = reading(&keys, column, ids, table_column);
                    // A column of anything may hold a few ids by chance.
                    readings.extend(
                        (column.is_none() || 10 * reading.count >= 9 * keys.len().min(ids.len()))
                            .then_some(reading),
                    );
                }
            }
        }
        readings.retain(|reading| reading.count > 0);
        readings.sort_by_key(|reading| std::cmp::Reverse(reading.count));
        readings
    }

    /// How many of the points cannot be found, at best.
    pub fn misses(&self, set: &PointSet) -> usize {
        set.points.len() - self.readings(set, false).first().map_or(0, |reading| reading.count)
    }

    /// Each point's place on this side.
    pub fn join(&self, set: &mut PointSet, run: &Run) -> Result<Vec<Option<u32>>> {
        let Self { side, role, table } = *self;
        if set.points.is_empty() {
            return Ok(Vec::new());
        }
        let mut readings = self.readings(set, false).into_iter();
        let best = readings.next().ok_or_else(|| self.no_match(set))?;
        let ours = |reading: &Reading| match reading.column.or(set.id_column) {
            Some(column) => format!("its field {}", quoted(&set.columns[column as usize])),
            None => if set.has_ids { "its features' own ids" } else { "its row numbers" }.to_owned(),
        };
        let theirs = |reading: &Reading| quoted(&side.columns[reading.table_column].0);
        let differs = |rival: &Reading| {
            rival
                .found
                .iter()
                .zip(&best.found)
                .any(|pair| matches!(pair, (Some(one), Some(other)) if one != other))
        };
        if let Some(rival) = readings.find(|rival| rival.count == best.count && differs(rival)) {
            return Err(match rival.column == best.column {
                true => bad_input!(
                    "{}: {} fits both {} and {} in {table}, and they disagree. Say which with --{role}-field.",
                    set.source,
                    ours(&best),
                    theirs(&best),
                    theirs(&rival)
                ),
                false => bad_input!(
                    "{}: both {} and {} fit the {role}s of {table}, and they disagree. Name the field that has its ids with --id-field.",
                    set.source,
                    ours(&best),
                    ours(&rival)
                ),
            });
        }
        let ids = &side.columns[best.table_column].1;
        if let Some(heading) =
            best.column.map(|column| &set.columns[column as usize]).filter(|heading| ids.contains(heading))
        {
            return Err(bad_input!(
                "{}: its first row, {}, is among the {role}s in {table} and no heading. Put the heading id above it.",
                set.source,
                quoted(heading)
            ));
        }
        if set.id_column.is_none() && (best.column.is_some() || ids.iter().all(|id| as_number(id).is_some()))
        {
            run.warn(format!("{}: has no id field, so it was joined to {} in {table} by {}. If that is wrong, give --id-field.", set.source, theirs(&best), ours(&best)));
        } else if best.table_column > 0 {
            run.note(format!("{}: joined to {} in {table}.", set.source, theirs(&best)));
        }
        if let Some((own, other)) = &best.respelled {
            run.warn(format!(
                "{}: ids such as {} are written {} in {table}, and were matched as numbers.",
                set.source,
                quoted(own),
                quoted(other)
            ));
        }
        best.column.into_iter().for_each(|column| set.take_ids_from(column));
        let missing = set
            .points
            .iter()
            .zip(&best.found)
            .filter(|(_, found)| found.is_none())
            .map(|(point, _)| point.id.as_str());
        if best.count < set.points.len() {
            run.warn(format!(
                "{}: {table} has no trips for {}: {}.",
                set.source,
                counted(set.points.len() - best.count, "point"),
                listed(missing, 20)
            ));
        }
        Ok(best.found)
    }

    fn no_match(&self, set: &PointSet) -> crate::support::error::Error {
        let Self { side, role, table } = *self;
        let cause = match set.has_ids {
            true => format!(
                "none of its ids, such as {}, is among the {role}s in {table}",
                quoted(set.points[0].id.as_str())
            ),
            false => format!(
                "has no id field, and none of its fields ({}) has the {role}s of {table}",
                listed(&set.columns, 10)
            ),
        };
        let remedy = match self.readings(set, true).first().and_then(|reading| reading.column) {
            Some(column) => format!(
                "Its field {} has them: name it with --id-field.",
                quoted(&set.columns[column as usize])
            ),
            None => "Check --id-field, and that the origins are the demand.".to_owned(),
        };
        bad_input!("{}: {cause}, whose {role}s are {}. {remedy}", set.source, listed(side.ids(), 3))
    }
}
