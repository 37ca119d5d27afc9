//! The roads under the user's speeds and closures.

use std::sync::Arc;

use geo::Geometry;
use rustc_hash::FxHashSet;

use super::networks::Networks;
use super::road_layer::{class_names, plausible_kmh, retell};
use crate::input::{Classes, Hints, read_shapes, read_speeds};
use crate::network::{Barriers, Closure, Conditions, Network, Speed, Speeds, WHOLE_EDGE};
use crate::osm::{self, Measure, Travel};
use crate::question::{Extract, RoadOptions, RoadSources, Source};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{counted, listed};

impl Networks {
    pub fn get_under(
        &self,
        extract: &Extract,
        sources: &RoadSources,
        options: &RoadOptions,
        hints: Hints,
        run: &Run,
    ) -> Result<Arc<Network>> {
        let (travel, usual) =
            (options.travel.travel(), self.get_untold(extract, options.travel.reading(hints), run)?);
        let classes = Classes {
            names: class_names(&usual),
            is_of_a_layer: usual.layer.is_some(),
            field: usual.layer.as_ref().and_then(|layer| layer.class_field.as_deref()),
        };
        let speeds =
            sources.speeds.as_ref().map(|table| read_speeds(table, &classes, hints, run)).transpose()?;
        retell(&usual, &extract.file.name, speeds.as_ref().unwrap_or(&Speeds::default()), run);
        if sources.are_none() && options.speed_factor_on_roads() == 1.0 {
            return Ok(usual);
        }
        if let Some((speeds, table)) = speeds.as_ref().zip(sources.speeds.as_ref()) {
            check_speeds(speeds, &table.name, &usual, travel, run);
        }
        let mut closure = Closure::default();
        for source in &sources.avoid {
            closure.join(avoided(source, extract, &usual, hints, run)?);
        }
        run.reserve(usual.memory_bytes(), "The roads under other speeds")?;
        let network = usual.under(Conditions {
            speeds: &speeds.unwrap_or_default(),
            factor: options.speed_factor_on_roads(),
            costs_per_s: (travel.measure == Measure::Time).then(|| travel.measure.costs_per_unit()),
            closure,
        });
        if !network.has_open_road() {
            return Err(bad_input!(
                "{}: --avoid and --speeds leave none of its roads open.",
                extract.file.name
            ));
        }
        Ok(Arc::new(network))
    }
}

fn check_speeds(
    speeds: &Speeds,
    table: &str,
    network: &Network,
    Travel { mode, measure }: Travel,
    run: &Run,
) {
    let present: FxHashSet<&i64> =
        network.way_ids().iter().filter(|way| speeds.by_way.contains_key(way)).collect();
    let mut absent: Vec<_> = speeds.by_way.keys().filter(|way| !present.contains(way)).collect();
    absent.sort_unstable();
    if !absent.is_empty() {
        run.warn(format!(
            "{table}: names {} that this mode cannot use, or that the roads lack: {}.",
            counted(absent.len(), "way"),
            listed(absent.iter().map(ToString::to_string), 5)
        ));
    }
    let in_kmh = speeds
        .by_class
        .values()
        .filter_map(|speed| if let Speed::Kmh(kmh) = *speed { Some(kmh) } else { None });
    let too_fast = in_kmh.clone().filter(|kmh| kmh > plausible_kmh(mode).end()).count();
    if measure == Measure::Time && 2 * too_fast > in_kmh.count() {
        run.warn(format!("{table}: most of its speeds are over {} km/h, which is unlikely by {mode}, yet they are used. Check that it is for this mode.", plausible_kmh(mode).end()));
    }
    let has_speeds = speeds
        .by_class
        .values()
        .chain(speeds.by_way.values())
        .any(|speed| !matches!(speed, Speed::Kmh(0.0) | Speed::Factor(0.0)));
    if measure == Measure::Distance && (has_speeds || speeds.junction_s + speeds.trip_s > 0.0) {
        run.warn(format!(
            "{table}: under --cost distance, only the rows of --speeds that close a road have any effect."
        ));
    }
}

fn avoided(
    source: &Source,
    extract: &Extract,
    network: &Network,
    hints: Hints,
    run: &Run,
) -> Result<Closure> {
    let closure = match source {
        Source::Document(document) => {
            let shapes = read_shapes(document, hints, run)?.into_iter().map(|(_, shape)| shape);
            network.closure_by(Barriers::of(shapes.collect()))
        }
        Source::Osm(selector) => {
            let objects = osm::find_objects(&*extract.open(selector, run)?, &[selector], 1, run)?;
            let ways: FxHashSet<i64> =
                objects.iter().filter(|object| object.kind == "way").map(|object| object.id).collect();
            let tagged = (0..).zip(network.way_ids()).filter(|(_, way)| ways.contains(way));
            // A road that forms a ring is no area, and must not close what it goes around.
            let others = objects.into_iter().filter(|object| {
                object.kind == "node" || object.tag("highway").or(object.tag("route")).is_none()
            });
            let shape = |object: osm::Object| match object.kind {
                "node" => object.at.map(|at| Geometry::Point((at.lon, at.lat).into())),
                _ => object.outline.map(Geometry::from),
            };
            let mut closure = network.closure_by(Barriers::of(others.filter_map(shape).collect()));
            closure.spans.extend(tagged.map(|(edge, _)| (edge, WHOLE_EDGE)));
            closure
        }
    };
    match closure.spans.iter().map(|(edge, _)| edge).collect::<FxHashSet<_>>().len() {
        0 => run.warn(format!(
            "--avoid {} touches no road that this mode uses, so it closes none.",
            source.name()
        )),
        count => run.note(format!("{}: closes {} of road.", source.name(), counted(count, "stretch"))),
    }
    Ok(closure)
}
