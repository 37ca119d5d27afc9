//! The files of a job, by name.

use std::io::{self, Write};

use super::json::{write_curve, write_json};
use super::{comparison, groups, layers, map_layers, rasters, report, table};
use crate::answer::{Comparison, Outcome};
use crate::question::{Layer, Question};

/// A file's name, and what writes it.
pub type File<T> = (&'static str, fn(&T, &mut dyn Write) -> io::Result<()>);

const PLAN_FILES: [File<Outcome>; 7] = [
    ("summary.json", |outcome, out| write_json(outcome.summary(), out)),
    ("sites.geojson", layers::write_sites),
    ("moves.geojson", layers::write_moves),
    ("demand.geojson", layers::write_demand),
    ("map.geojson", layers::write_map),
    ("moves.csv", table::write_moves),
    ("report.html", report::write),
];
const CURVE_FILES: [File<Outcome>; 3] = [
    ("curve.json", write_curve),
    ("curve.csv", table::write_curve),
    ("curve.svg", |outcome, out| out.write_all(report::curve_chart(outcome).as_bytes())),
];
const FLOWS: File<Outcome> = ("flows.csv", table::write_flows);
const LAYER_FILES: [(Layer, File<Outcome>); 5] = [
    (Layer::Surface, ("surface.tif", rasters::write_surface)),
    (Layer::Catchments, ("catchments.geojson", map_layers::write_catchments)),
    (Layer::Allocations, ("allocations.geojson", map_layers::write_allocations)),
    (Layer::Roads, ("roads.geojson", map_layers::write_roads)),
    (Layer::Zones, ("zones.geojson", layers::write_zones)),
];
const COMPARISON_FILES: [File<Comparison>; 4] = [
    ("compare.json", comparison::write_figures),
    ("compare.csv", comparison::write_table),
    ("plans.geojson", comparison::write_sites),
    ("report.html", report::write_comparison),
];

const GROUP_FILES: [File<Outcome>; 2] =
    [("groups.csv", groups::write_table), ("districts.geojson", groups::write_districts)];
const GROUP_FILES_OF_PLANS: [File<Comparison>; 2] =
    [(GROUP_FILES[0].0, groups::write_table_of_plans), (GROUP_FILES[1].0, groups::write_districts_of_plans)];

fn by_group<T>(question: &Question, [table, layer]: [File<T>; 2]) -> impl Iterator<Item = File<T>> + use<T> {
    let has_districts = question.sources.districts.is_some();
    let has_groups = has_districts || question.options.rules.group_field.is_some();
    [has_groups.then_some(table), has_districts.then_some(layer)].into_iter().flatten()
}

pub fn comparison_files(question: &Question) -> Vec<File<Comparison>> {
    COMPARISON_FILES.into_iter().chain(by_group(question, GROUP_FILES_OF_PLANS)).collect()
}

/// Those of a plan or of a curve.
pub fn files(question: &Question) -> Vec<File<Outcome>> {
    let layers = LAYER_FILES
        .into_iter()
        .filter(|(layer, _)| question.options.layers.contains(layer))
        .map(|(_, file)| file);
    PLAN_FILES
        .into_iter()
        .chain(CURVE_FILES.into_iter().filter(|_| question.is_curve))
        .chain(question.options.capacities.are_set().then_some(FLOWS))
        .chain(by_group(question, GROUP_FILES))
        .chain(layers)
        .collect()
}

/// All that some job writes to a folder.
pub fn all_file_names() -> impl Iterator<Item = &'static str> {
    let of_plans = PLAN_FILES
        .into_iter()
        .chain(CURVE_FILES)
        .chain([FLOWS])
        .chain(GROUP_FILES)
        .chain(LAYER_FILES.map(|(_, file)| file));
    of_plans.map(|(name, _)| name).chain(COMPARISON_FILES.map(|(name, _)| name))
}
