//! The GeoJSON files. Every input feature in the study comes back, in its input's order.

use std::io::{self, Write};
use std::num::NonZeroU32;

use serde::Serialize;
use serde_json::json;

use super::geojson::{Collection, OwnNames, Shape};
use super::report::palette;
use crate::answer::Outcome;
use crate::answer::StepSummary;
use crate::input::{Id, PointSet};
use crate::study::Placement;

#[derive(Serialize)]
struct Site<'a> {
    id: &'a Id,
    role: &'static str,
    status: &'static str,
    load_before: Option<f64>,
    load_after: f64,
    mean_cost_before: Option<f64>,
    mean_cost_after: Option<f64>,
    closing_cost: Option<f64>,
    snap_m: Option<f64>,
    merged_ids: &'a [Id],
    #[serde(flatten)]
    room: Option<Room>,
    regret: Option<f64>,
    replaces: Option<&'a Id>,
    input_number: Option<NonZeroU32>,
    #[serde(flatten)]
    style: Option<serde_json::Value>,
}

/// Only under capacities, so that an input's own field capacity otherwise keeps its name.
#[derive(Serialize)]
struct Room {
    capacity: Option<f64>,
    capacity_worth: Option<f64>,
}

const SITE_FIELDS: &[&str] = &[
    "id",
    "role",
    "status",
    "load_before",
    "load_after",
    "mean_cost_before",
    "mean_cost_after",
    "closing_cost",
    "snap_m",
    "merged_ids",
    "regret",
    "replaces",
    "input_number",
];
const MARKER_FIELDS: &[&str] = &["marker-color", "marker-size", "marker-symbol"];

#[derive(Serialize)]
struct Demand<'a> {
    id: &'a Id,
    weight: f64,
    status: &'static str,
    site_before: Option<&'a Id>,
    site_after: Option<&'a Id>,
    site_after_status: Option<&'static str>,
    cost_before: Option<f64>,
    cost_after: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    unserved_after: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share_before: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    share_after: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rides_after: Option<Option<bool>>,
    snap_m: Option<f64>,
    input_number: Option<NonZeroU32>,
}

const DEMAND_FIELDS: &[&str] = &[
    "id",
    "weight",
    "status",
    "site_before",
    "site_after",
    "site_after_status",
    "cost_before",
    "cost_after",
    "unserved_after",
    "share_before",
    "share_after",
    "snap_m",
    "input_number",
];

#[derive(Serialize)]
struct Move<'a> {
    #[serde(flatten)]
    step: &'a StepSummary,
    #[serde(flatten)]
    style: Option<serde_json::Value>,
}

pub fn write_sites(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let mut collection = Collection::new(out);
    add_sites(&mut collection, outcome, false)?;
    collection.finish()
}

pub fn write_moves(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let mut collection = Collection::new(out);
    add_moves(&mut collection, outcome, false)?;
    collection.finish()
}

/// The used sites and the moves, with simplestyle colours.
pub fn write_map(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let mut collection = Collection::new(out);
    add_sites(&mut collection, outcome, true)?;
    add_moves(&mut collection, outcome, true)?;
    collection.finish()
}

fn add_sites(collection: &mut Collection, outcome: &Outcome, for_map: bool) -> io::Result<()> {
    let Outcome { study, before, after, .. } = outcome;
    let taken = [
        SITE_FIELDS,
        if after.flows.is_some() { &["capacity", "capacity_worth"] } else { &[] },
        if for_map { MARKER_FIELDS } else { &[] },
    ]
    .concat();
    let names = [&study.candidates, &study.facilities].map(|set| OwnNames::of(set, &taken));
    for site in 0..study.site_count() {
        let (status, is_facility) = (outcome.site_status(site), study.is_facility(site));
        let (colour, size, symbol) = match status {
            "closed" => (palette::WORSE, "large", "cross"),
            "opened" => (palette::BETTER, "large", "star"),
            "competitor" => (palette::LEFT_OUT, "small", "triangle"),
            _ if for_map && !is_facility => continue,
            _ => (palette::KEPT, "small", "circle"),
        };
        let ((set, at), point) = (study.site_in_set(site), study.site(site));
        let properties = Site {
            id: &point.id,
            role: if study.is_competitor(site) {
                "competitor"
            } else if is_facility {
                "facility"
            } else {
                "candidate"
            },
            status,
            load_before: before.as_ref().map(|before| before.loads[site]),
            load_after: after.loads[site],
            mean_cost_before: before.as_ref().and_then(|before| before.mean_cost(site)),
            mean_cost_after: after.mean_cost(site),
            closing_cost: after.closing_costs[site].filter(|_| after.open[site]),
            snap_m: study.site_placement(site).snap_m(),
            merged_ids: study.merged_ids(site),
            room: after.flows.as_ref().map(|_| Room {
                capacity: study.figures(site).capacity,
                capacity_worth: after.capacity_worths.get(&site).copied(),
            }),
            regret: after.regrets.get(&site).map(|&(rise, _)| rise),
            replaces: after.regrets.get(&site).map(|&(_, replaced)| &study.site(replaced).id),
            input_number: NonZeroU32::new(point.number),
            style: for_map
                .then(|| json!({"marker-color": colour, "marker-size": size, "marker-symbol": symbol})),
        };
        // No id of the feature's own: a facility and a candidate may share one, and readers would drop one of them.
        collection.add(
            Shape::Point(point.at),
            None,
            &properties,
            Some((set, at, &names[usize::from(is_facility)])),
        )?;
    }
    Ok(())
}

fn add_moves(collection: &mut Collection, outcome: &Outcome, for_map: bool) -> io::Result<()> {
    for step in &outcome.summary().moves {
        let (Some(from), Some(to)) = (step.from_site, step.to_site) else { continue };
        let ends = outcome.study.site(from).at.zip(outcome.study.site(to).at).map(<[_; 2]>::from);
        let style = for_map.then(|| json!({"stroke": palette::MOVE, "stroke-width": 2}));
        collection.add(Shape::Line(ends), None, &Move { step, style }, None)?;
    }
    Ok(())
}

pub fn write_demand(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    write_trips(outcome, false, out)
}

/// The demand again, each with its own polygons if it has any.
pub fn write_zones(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    write_trips(outcome, true, out)
}

fn write_trips(outcome: &Outcome, as_zones: bool, out: &mut dyn Write) -> io::Result<()> {
    let study = &outcome.study;
    let is_by_transit = study.schedule().is_some();
    let names = OwnNames::of(
        &study.demand,
        &[DEMAND_FIELDS, if is_by_transit { &["rides_after"] } else { &[] }].concat(),
    );
    let mut collection = Collection::new(out);
    for (at, point) in study.demand.points.iter().enumerate() {
        let (before, after, placement) =
            (outcome.trip_before(at), outcome.after.trips[at], study.demand_placement(at));
        let properties = Demand {
            id: &point.id,
            weight: point.weight,
            status: match after {
                Some(_) => "served",
                None if outcome.after.reaches(at) => "unserved",
                None if placement == Placement::Unplaced => "unplaced",
                None => "unreachable",
            },
            site_before: before.map(|trip| &study.site(trip.site as usize).id),
            site_after: after.map(|trip| &study.site(trip.site as usize).id),
            site_after_status: after.map(|trip| outcome.site_status(trip.site as usize)),
            cost_before: before.map(|trip| trip.cost),
            cost_after: after.map(|trip| trip.cost),
            unserved_after: outcome.after.unserved.get(at).copied(),
            share_before: outcome.before.as_ref().and_then(|before| before.shares.get(at).copied()),
            share_after: outcome.after.shares.get(at).copied(),
            rides_after: is_by_transit.then(|| after?.has_ride(study, at)),
            snap_m: placement.snap_m(),
            input_number: NonZeroU32::new(point.number),
        };
        collection.add(
            study
                .demand
                .polygons
                .get(&point.number)
                .filter(|_| as_zones)
                .map_or(Shape::Point(point.at), |polygons| Shape::Polygons(Some(polygons))),
            Some(&point.id),
            &properties,
            Some((&study.demand, at, &names)),
        )?;
    }
    collection.finish()
}

/// Points with their ids and own properties.
pub fn write_points(set: &PointSet, out: &mut dyn Write) -> io::Result<()> {
    write_set(set, &["id"], |id, _| json!({"id": id}), out)
}

/// The same, with their weights.
pub fn write_places(set: &PointSet, out: &mut dyn Write) -> io::Result<()> {
    write_set(set, &["id", "weight"], |id, weight| json!({"id": id, "weight": weight}), out)
}

fn write_set(
    set: &PointSet,
    fields: &[&str],
    properties: fn(&Id, f64) -> serde_json::Value,
    out: &mut dyn Write,
) -> io::Result<()> {
    let names = OwnNames::of(set, fields);
    let mut collection = Collection::new(out);
    for (at, point) in set.points.iter().enumerate() {
        collection.add(
            Shape::Point(point.at),
            Some(&point.id),
            &properties(&point.id, point.weight),
            Some((set, at, &names)),
        )?;
    }
    collection.finish()
}
