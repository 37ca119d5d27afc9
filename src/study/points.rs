//! Reads all of a question's points.

use super::area::Area;
use super::competitors::add_competitors;
use super::districts::Districts;
use super::sources::{Wanted, check_coordinate_fields, check_id_field, check_name_field, read_sets};
use super::traces::find_places;
use crate::input::{PointOptions, PointSet};
use crate::question::{Layer, Question};
use crate::support::error::Result;
use crate::support::run::Run;

/// A set that is not given is empty.
pub struct Points {
    pub facilities: PointSet,
    pub candidates: PointSet,
    pub demand: PointSet,
    pub proposals: Vec<PointSet>,
    pub area: Option<Area>,
    pub districts: Option<Districts>,
}

impl Points {
    pub fn read(question: &Question, run: &Run) -> Result<Self> {
        let Question { sources, options, .. } = question;
        let area = sources.area.as_ref().map(|area| Area::read(area, question, run)).transpose()?;
        let districts =
            sources.districts.as_ref().map(|source| Districts::read(source, question, run)).transpose()?;
        let plain = PointOptions {
            id_field: options.ids.id_field.as_deref(),
            hints: options.places.files.hints(),
            name_field: options.name_field.as_deref(),
            is_joined: sources.costs.is_some(),
            ..PointOptions::default()
        };
        let facilities = |source, locked_field| Wanted {
            source,
            options: PointOptions { locked_field, are_open_sites: true, ..plain },
            merges: !options.keep_duplicates,
        };
        let proposals = sources.proposals.iter().map(|source| {
            read_sets([facilities(Some(source), None)], sources.roads.as_ref(), run).map(|[set]| set)
        });
        let proposals = proposals.collect::<Result<_>>()?;
        let wanted = [
            facilities(sources.facilities.as_ref(), options.locked_field.as_deref()),
            Wanted::plain(sources.candidates.as_ref(), plain),
            Wanted { source: sources.competitors.as_ref(), options: plain, merges: !options.keep_duplicates },
            Wanted::plain(
                sources.demand.as_ref(),
                PointOptions {
                    weight_field: options.weight_field.as_deref(),
                    no_data: options.no_data.as_deref(),
                    may_be_raster: true,
                    is_density: options.density,
                    keeps_polygons: options.layers.contains(&Layer::Zones)
                        || (options.layers.contains(&Layer::Catchments) && options.capacities.are_set()),
                    ..plain
                },
            ),
        ];
        let [mut facilities, mut candidates, competitors, mut demand] =
            read_sets(wanted, sources.roads.as_ref(), run)?;
        check_id_field(&[&facilities, &candidates, &demand], plain.id_field, run)?;
        check_name_field([&facilities, &candidates], options.name_field.as_deref())?;
        if let Some(traces) = &sources.traces {
            if options.weight_field.is_some() {
                run.warn(
                    "--weight-field is not used with traces: each user weighs 1, shared among their places."
                        .to_owned(),
                );
            }
            demand = find_places(traces, &options.places, run)?;
        }
        check_coordinate_fields(&[&facilities, &candidates, &demand], plain.hints)?;
        if let Some(area) = &area {
            area.drop_outside(&mut demand, "demand point", run)?;
            area.drop_outside(&mut candidates, "candidate", run)?;
            area.lock_outside(&mut facilities, run)?;
        }
        let mut points = Self { facilities, candidates, demand, proposals, area, districts };
        let competitors = points.read_figures(competitors, options, run)?;
        add_competitors(&mut points.facilities, &competitors, sources.costs.is_some(), run);
        Ok(points)
    }
}
