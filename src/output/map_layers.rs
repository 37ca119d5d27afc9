//! The GeoJSON files that --layers asks for.

use std::io::{self, Write};
use std::num::NonZeroU32;

use serde::Serialize;

use super::geojson::{Collection, Shape};
use crate::answer::Outcome;
use crate::input::Id;

pub fn write_catchments(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let Outcome { study, before, after, drawings, .. } = outcome;
    let mut collection = Collection::new(out);
    for site in (0..study.site_count()).filter(|&site| after.open[site]) {
        let (set, at) = study.site_in_set(site);
        let properties = serde_json::json!({
            "id": study.site(site).id,
            "name": set.name(at),
            "status": outcome.site_status(site),
            "load_before": before.as_ref().map(|before| before.loads[site]),
            "load_after": after.loads[site],
            "mean_cost_after": after.mean_cost(site),
        });
        collection.add(Shape::Polygons(drawings.catchments.get(&(site as u32))), None, &properties, None)?;
    }
    collection.finish()
}

pub fn write_allocations(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Allocation<'a> {
        demand_id: &'a Id,
        site_id: &'a Id,
        site_status: &'static str,
        weight: f64,
        cost: f64,
        input_number: Option<NonZeroU32>,
    }
    let mut collection = Collection::new(out);
    for (point, trip, weight) in outcome.flows() {
        let (site, site_status) =
            (outcome.study.site(trip.site as usize), outcome.site_status(trip.site as usize));
        let properties = Allocation {
            demand_id: &point.id,
            site_id: &site.id,
            site_status,
            weight,
            cost: trip.cost,
            input_number: NonZeroU32::new(point.number),
        };
        collection.add(Shape::Line(point.at.zip(site.at).map(Into::into)), None, &properties, None)?;
    }
    collection.finish()
}

pub fn write_roads(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    #[derive(Serialize)]
    struct Road<'a> {
        cost_before: Option<f64>,
        cost_after: Option<f64>,
        site_after: Option<&'a Id>,
        rank: u8,
    }
    let (drawings, mut collection) = (&outcome.drawings, Collection::new(out));
    for (at, (stretch, after)) in drawings.stretches.iter().zip(&drawings.after).enumerate() {
        let properties = Road {
            cost_before: drawings.before.get(at).copied().flatten().map(|(_, cost)| cost),
            cost_after: after.map(|(_, cost)| cost),
            site_after: after.map(|(site, _)| &outcome.study.site(site as usize).id),
            rank: stretch.rank,
        };
        collection.add(Shape::Course(drawings.courses.of(at as u32)), None, &properties, None)?;
    }
    collection.finish()
}
