//! Turns a job's sources into sets of points.

use super::traces::find_places;
use crate::input::{PointOptions, PointSet};
use crate::osm::{self, Selector};
use crate::question::{Extract, Question, Source};
use crate::support::error::{Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::words::{excerpt, listed};

/// A question's points. A set that is not given is empty.
pub struct Points {
    pub facilities: PointSet,
    pub candidates: PointSet,
    pub demand: PointSet,
}

impl Points {
    pub fn read(question: &Question, run: &Run) -> Result<Self> {
        let Question { sources, options, .. } = question;
        let plain = PointOptions {
            id_field: options.ids.id_field.as_deref(),
            crs: options.places.files.crs,
            geometry_is_optional: sources.costs.is_some(),
            ..PointOptions::default()
        };
        let wanted = [
            (
                sources.facilities.as_ref(),
                PointOptions { locked_field: options.locked_field.as_deref(), ..plain },
            ),
            (sources.candidates.as_ref(), plain),
            (
                sources.demand.as_ref(),
                PointOptions { weight_field: options.weight_field.as_deref(), ..plain },
            ),
        ];
        let [facilities, candidates, mut demand] =
            read_sets(wanted, sources.roads.as_ref(), run)?.map(Option::unwrap_or_default);
        if let Some(traces) = &sources.traces {
            if options.weight_field.is_some() {
                run.warn(
                    "--weight-field is not used with traces: each user weighs 1, shared among their places."
                        .to_owned(),
                );
            }
            demand = find_places(traces, &options.places, run)?;
        }
        Ok(Self { facilities, candidates, demand })
    }
}

/// Reads each source that is given. All objects of the extract are found in one go.
pub fn read_sets<const N: usize>(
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
