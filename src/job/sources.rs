//! Turns a job's sources into sets of points.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::networks::Extract;
use super::options::TraceFields;
use crate::error::{Error, Result, bad_input};
use crate::input::{Crs, Document, Id, Point, PointOptions, PointSet, TraceFile, TraceOptions, Traces};
use crate::osm::{self, Selector};
use crate::run::{Run, Stage};
use crate::words::{excerpt, listed};

#[derive(Clone, Debug)]
pub enum Source {
    Document(Document),
    /// Objects of the job's extract.
    Osm(Selector),
}

impl Source {
    pub fn name(&self) -> String {
        match self {
            Source::Document(document) => document.name.clone(),
            Source::Osm(selector) => selector.to_string(),
        }
    }

    pub fn selector(&self) -> Option<&Selector> {
        match self {
            Source::Osm(selector) => Some(selector),
            Source::Document(_) => None,
        }
    }
}

/// Reads each source that is given. All objects of the extract are found in one go.
pub fn read<const N: usize>(
    sources: [(Option<&Source>, PointOptions); N],
    extract: Option<&Extract>,
    run: &Run,
) -> Result<[Option<PointSet>; N]> {
    run.report(Stage::Points, 0.0);
    let selectors: Vec<&Selector> =
        sources.iter().filter_map(|(source, _)| source.and_then(Source::selector)).collect();
    let objects = match (selectors.first(), extract) {
        (None, _) => Vec::new(),
        (Some(_), Some(extract)) => osm::find_objects(&extract.open()?, &selectors, run)?,
        (Some(selector), None) => {
            return Err(bad_input!(
                "{selector} needs an extract to look in. Give --roads, or a GeoJSON or CSV file."
            ));
        }
    };
    let mut sets = [const { None }; N];
    for (set, (source, options)) in sets.iter_mut().zip(sources) {
        let Some(source) = source else { continue };
        let (read, if_empty) = match source {
            Source::Document(document) => (
                PointSet::read(document, options, run)?,
                "has no features. Check the file, and any filter or selection.",
            ),
            Source::Osm(selector) => {
                let bit = selectors.iter().position(|other| *other == selector).unwrap_or(0);
                let own = objects.iter().filter(|object| object.selected_by >> bit & 1 == 1);
                run.check_count(own.clone().count(), &source.name())?;
                (
                    PointSet::from_objects(&source.name(), own, options, run)?,
                    "matches no object in the extract. Check the tag's spelling on wiki.openstreetmap.org.",
                )
            }
        };
        if read.points.is_empty() {
            return Err(bad_input!("{}: {if_empty}", read.source));
        }
        *set = Some(read);
    }
    check_id_field(
        sets.iter().flatten().collect(),
        sources.first().and_then(|(_, options)| options.id_field),
        run,
    )?;
    Ok(sets)
}

/// One option serves all inputs, so it is enough that one of them has the field.
fn check_id_field(sets: Vec<&PointSet>, id_field: Option<&str>, run: &Run) -> Result<()> {
    let Some(name) = id_field.map(excerpt) else { return Ok(()) };
    let lacking: Vec<_> = sets.iter().filter(|set| set.id_column.is_none()).collect();
    for set in &lacking {
        if lacking.len() == sets.len() {
            return Err(bad_input!(
                "{}: has no field \"{name}\". Its fields are: {}. Name one with --id-field.",
                set.source,
                listed(&set.columns, 40)
            ));
        }
        run.warn(format!(
            "{}: has no field \"{name}\", so its features' own ids or row numbers are used.",
            set.source
        ));
    }
    Ok(())
}

/// Every user's reference locations, as weighted points with a `user`.
pub fn places(
    name: &str,
    files: &[TraceFile],
    fields: &TraceFields,
    crs: Option<Crs>,
    run: &Run,
) -> Result<PointSet> {
    let options = TraceOptions {
        user_field: fields.user_field.as_deref(),
        time_field: fields.time_field.as_deref(),
        crs,
    };
    let Traces(users) = Traces::read(files, options, run)?;
    let (user_count, done) = (users.len(), AtomicUsize::new(0));
    let of_user = |(user, mut fixes): (Id, Vec<_>)| {
        run.check()?;
        run.report(Stage::Points, done.fetch_add(1, Relaxed) as f64 / user_count as f64);
        Ok((user, crate::places::of_user(&mut fixes, fields.bandwidth)))
    };
    let found: Vec<_> = users.into_par_iter().with_max_len(4).map(of_user).collect::<Result<_>>()?;

    let mut set = PointSet::new(name);
    set.columns.push("user".to_owned());
    for (user, places) in found {
        let json = serde_json::to_string(&user).map_err(|error| Error::Internal(error.to_string()))?;
        for (rank, place) in (1..).zip(places) {
            let id = Id::text(&format!("{}#{rank}", user.as_str()));
            set.push(Point { id, at: Some(place.at), weight: place.weight, is_locked: false }, [(0, &json)]);
        }
    }
    Ok(set)
}
