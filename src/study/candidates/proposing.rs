//! Proposes sites on public streets, and names them.

use std::collections::BinaryHeap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::cells::{Weighted, central, cut};
use crate::input::{Id, Point};
use crate::network::{Placed, Spot};
use crate::question::Objective;
use crate::solve::{Allowed, UNLIMITED};
use crate::study::costs::{OnRoads, Routing};
use crate::study::world::Study;
use crate::support::position::{LonLat, Packed, Plane, Radial};

const PER_OPEN_SITE: usize = 25;
const COUNTS: std::ops::RangeInclusive<usize> = 1500..=20_000;
/// With few facilities, every point's list holds a good share of the candidates. This keeps the lists in hand.
const MOST_PAIRS: usize = 30_000_000;
const CORNERS_AROUND_A_SITE: usize = 32;
/// Corners of tertiary and greater streets. They are fewer, so these reach farther.
const MAIN_CORNERS_AROUND_A_SITE: usize = 16;
const MAIN_RANK: u8 = 3;
/// How far they reach, against the others. With no limit, the search would read every road where main ones are rare.
const MAIN_REACH_PER_REACH: f64 = 8.0;
const LEAST_MAIN_REACH_M: f64 = 1000.0;
const DEMAND_AROUND_A_CHOICE: usize = 8;
/// How far from its demand, or from the site that it might replace, a site is looked for.
const REACH_M: f64 = 20_000.0;
/// Where an area must be served or left out, it gets sites only if it has this share of the weight.
const LEAST_AREA_SHARE: f64 = 0.01;
/// By public transport, a point is remote if it reaches less than this share of the candidates.
const REMOTE_REACH_SHARE: f64 = 0.1;

/// With no roads, each position of the demand is a candidate, under the id of its first point.
pub fn at_the_demand(study: &mut Study) {
    let Routing::Globe(globe) = &mut study.costs.routing else { return };
    let mut taken = FxHashSet::default();
    for (at, point) in study.demand.points.iter().enumerate() {
        if let Some(position) = point.at.filter(|&position| taken.insert(Packed::from(position))) {
            let name = study.demand.name(at).map(|name| (0, serde_json::Value::from(name).to_string()));
            study.candidates.push(Point::made(point.id.clone(), point.at), name);
            globe.sites.push(Some(Radial::of(position)));
        }
    }
    (study.candidates.columns, study.candidates.name_column) = (vec!["name".to_owned()], Some(0));
}

/// The demand of each area that is to have candidates, the heaviest first. Each point comes with its area.
pub(super) fn areas_to_serve(
    points: impl Iterator<Item = (u32, Weighted)>,
    study: &Study,
    objective: Objective,
    allowed: Allowed,
) -> Vec<(u32, Vec<Weighted>)> {
    let mut by_area: FxHashMap<u32, Vec<Weighted>> = FxHashMap::default();
    points.for_each(|(area, point)| by_area.entry(area).or_default().push(point));
    let weighed = |(area, points): (u32, Vec<Weighted>)| {
        (points.iter().map(|point| point.weight).sum::<f64>(), area, points)
    };
    let mut areas = Vec::from_iter(by_area.into_iter().map(weighed));
    areas.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    if study.facilities.points.is_empty() && !objective.counts_everyone() {
        let least = LEAST_AREA_SHARE * areas.iter().map(|(weight, ..)| weight).sum::<f64>();
        let most = if allowed.is_count_free { usize::MAX } else { allowed.sites };
        areas.truncate(areas.partition_point(|(weight, ..)| *weight >= least).clamp(1, most));
    }
    areas.into_iter().map(|(_, area, points)| (area, points)).collect()
}

/// By public transport, a hamlet with no stop is an area of its own, and would take a site for itself. For each row, whether it is
/// not such a place. `None` if those have too much of the weight to be left out.
pub fn well_connected(study: &Study, candidates: &[usize]) -> Option<Vec<bool>> {
    let roads = study.costs.roads().filter(|roads| roads.transit.is_some())?;
    let mut counts = vec![0u32; roads.rows.len()];
    for journeys in candidates.iter().filter_map(|&site| roads.journeys(site)) {
        counts
            .iter_mut()
            .zip(journeys)
            .for_each(|(count, journey)| *count += u32::from(journey.cost() != UNLIMITED));
    }
    let is_remote = |count: u32| f64::from(count) < REMOTE_REACH_SHARE * candidates.len() as f64;
    let weights = study.costs.row_weights(&study.demand);
    let remote: f64 =
        weights.iter().zip(&counts).filter(|(_, count)| is_remote(**count)).map(|(weight, _)| weight).sum();
    (remote < LEAST_AREA_SHARE * weights.iter().sum::<f64>())
        .then(|| counts.into_iter().map(|count| !is_remote(count)).collect())
}

/// How many cells the demand is cut into.
pub(super) fn first_count(rows: usize, objective: Objective, allowed: Allowed) -> usize {
    let affordable = (MOST_PAIRS / (2 * rows.max(1))).saturating_mul(allowed.sites);
    let count =
        allowed.sites.saturating_mul(PER_OPEN_SITE).clamp(*COUNTS.start(), *COUNTS.end()).min(affordable);
    let count = if objective.has_market() { count.min(MOST_PAIRS / rows.max(1)) } else { count };
    count.max(allowed.candidates.saturating_mul(4)).max(100)
}

/// Adds the first candidates.
pub fn spread(study: &mut Study, objective: Objective, allowed: Allowed) {
    let Some(roads) = study.costs.roads() else { return };
    let Some(plane) = roads.rows.first().map(|row| Plane::at(row.at)) else { return };
    let weights = study.costs.row_weights(&study.demand);
    let points = roads
        .rows
        .iter()
        .zip(weights)
        .map(|(row, weight)| (row.area, Weighted { xy: plane.project(row.at), weight, at: row.at }));
    let mut areas = areas_to_serve(points, study, objective, allowed);
    let kept_areas: FxHashSet<u32> = areas.iter().map(|(area, _)| *area).collect();
    let count = first_count(roads.rows.len(), objective, allowed);
    let mut positions =
        near_demand(roads, areas.iter_mut().map(|(_, points)| &mut points[..]).collect(), count);
    // These reach for the edges of the demand, where the best site may be far from any.
    if objective.is_coverage() || objective.has_percentile() {
        positions.extend(on_main_streets(study, roads, plane, count));
    }
    positions.extend(at_stops(study, roads, plane, count));
    add(study, positions, |placed| kept_areas.contains(&placed.area));
}

/// By public transport, a site at a busy stop is quicker to reach than any around it. Each cell of the stops gives its busiest.
fn at_stops(study: &Study, roads: &OnRoads, plane: Plane, count: usize) -> Vec<LonLat> {
    let stops =
        study.schedule().into_iter().flat_map(|schedule| &schedule.stops).filter(|served| served.is_placed);
    let stops = stops.filter_map(|served| {
        let at = served.stop.at.filter(|&at| study.area.as_ref().is_none_or(|area| area.contains(at)))?;
        Some(Weighted { xy: plane.project(at), weight: 1.0 + served.departures as f64, at })
    });
    heaviest_of_cells(stops.collect(), count)
        .into_iter()
        .filter_map(|at| roads.network.frontage_near(at, REACH_M))
        .collect()
}

/// The demand is cut into cells, and each gives the corner nearest its middle.
pub(super) fn near_demand(roads: &OnRoads, areas: Vec<&mut [Weighted]>, count: usize) -> Vec<LonLat> {
    let cells = cut(areas, count);
    // With few demand points there is room for their own positions, and for more corners each.
    let corners_each = (count / cells.len()).clamp(1, CORNERS_AROUND_A_SITE);
    let sites_of = |cell: &&mut [Weighted]| {
        let (middle, radius_m) = central(cell, |_| true);
        let mut sites = roads.network.corners_near(middle, corners_each, 0, REACH_M);
        if corners_each > 1
            || sites.first().is_none_or(|corner| corner.metres_to(middle) > radius_m.max(200.0))
        {
            sites.extend(roads.network.frontage_near(middle, REACH_M));
        }
        sites
    };
    cells.par_iter().flat_map_iter(sites_of).collect()
}

/// The site that reaches most people in time is often on a fast road where no one lives. So the
/// corners are cut into cells too, and each gives one on its greatest street.
fn on_main_streets(study: &Study, roads: &OnRoads, plane: Plane, count: usize) -> Vec<LonLat> {
    let corners = roads.network.corners().into_par_iter();
    let corners = corners.filter(|(at, _)| study.area.as_ref().is_none_or(|area| area.contains(*at)));
    let corners =
        corners.map(|(at, rank)| Weighted { xy: plane.project(at), weight: f64::from(1 << rank), at });
    heaviest_of_cells(corners.collect(), count)
}

fn heaviest_of_cells(mut points: Vec<Weighted>, count: usize) -> Vec<LonLat> {
    if points.is_empty() {
        return Vec::new();
    }
    let site_of = |cell: &&mut [Weighted]| {
        let greatest = cell.iter().map(|point| point.weight).fold(0.0, f64::max);
        central(cell, |point| point.weight == greatest).0
    };
    cut(vec![&mut points], count).par_iter().map(site_of).collect()
}

/// Adds the corners around these sites, and the frontage of the demand around the chosen ones.
pub fn look_closer(study: &mut Study, chosen: &[usize], contenders: &[usize]) {
    let Some(roads) = study.costs.roads() else { return };
    let placed =
        |sites: &[usize]| sites.iter().filter_map(|&site| roads.sites[site]).collect::<Vec<Placed>>();
    let (chosen, all) = (placed(chosen), placed(&[chosen, contenders].concat()));
    let corners = |centre: &Placed| {
        let near = roads.network.corners_near(centre.at, CORNERS_AROUND_A_SITE, 0, REACH_M);
        let reach_m = near.get(CORNERS_AROUND_A_SITE - 1).map_or(REACH_M, |farthest| {
            (MAIN_REACH_PER_REACH * farthest.metres_to(centre.at)).clamp(LEAST_MAIN_REACH_M, REACH_M)
        });
        near.into_iter().chain(roads.network.corners_near(
            centre.at,
            MAIN_CORNERS_AROUND_A_SITE,
            MAIN_RANK,
            reach_m,
        ))
    };
    let demand = |centre: &Placed| {
        let plane = Plane::at(centre.at);
        let mut nearest = BinaryHeap::new();
        for (row, placed) in roads.rows.iter().enumerate() {
            let [x, y] = plane.project(placed.at);
            let entry = ((x * x + y * y) as u64, row);
            if nearest.len() < DEMAND_AROUND_A_CHOICE {
                nearest.push(entry);
            } else if let Some(mut farthest) = nearest.peek_mut().filter(|farthest| entry < **farthest) {
                *farthest = entry;
            }
        }
        nearest
            .into_sorted_vec()
            .into_iter()
            .filter_map(|(_, row)| roads.network.frontage_near(roads.rows[row].at, REACH_M))
    };
    let positions =
        all.par_iter().flat_map_iter(corners).chain(chosen.par_iter().flat_map_iter(demand)).collect();
    let areas: FxHashSet<u32> = all.iter().map(|centre| centre.area).collect();
    add(study, positions, |placed| areas.contains(&placed.area));
}

/// Drops the candidates that `keep` is false of. It takes their numbers as sites.
pub fn retain(study: &mut Study, keep: impl Fn(usize) -> bool) {
    let (first, mut sites) = (study.facilities.points.len(), 0..);
    study.candidates.retain(|at| keep(first + at));
    let mut is_kept = || sites.next().is_some_and(|site| site < first || keep(site));
    match &mut study.costs.routing {
        Routing::Roads(roads) => roads.sites.retain(|_| is_kept()),
        Routing::Terrain(terrain) => terrain.sites.retain(|_| is_kept()),
        Routing::Table(_) | Routing::Globe(_) => {}
    }
}

pub(super) fn add(study: &mut Study, mut positions: Vec<LonLat>, is_wanted: impl Fn(&Placed) -> bool + Sync) {
    let Routing::Roads(roads) = &mut study.costs.routing else { return };
    let mut ids: FxHashSet<Id> = study.candidates.points.iter().map(|point| point.id.clone()).collect();
    positions.retain(|&at| ids.insert(id_at(at.into())));
    // Rounded as they will be written, so that the same candidates read back give the same plan.
    let rounded = positions.into_par_iter().map(|at| LonLat::from(Packed::from(at)));
    let inside = rounded.filter(|&at| study.area.as_ref().is_none_or(|area| area.contains(at)));
    let place = |at: LonLat| {
        Some((at, roads.network.place_site(at).filter(&is_wanted)?, roads.network.street_near(at)))
    };
    let found: Vec<_> = inside.filter_map(place).collect();

    let mut taken: FxHashSet<Spot> = roads.sites.iter().flatten().map(|placed| placed.spot).collect();
    (study.candidates.columns, study.candidates.name_column) = (vec!["name".to_owned()], Some(0));
    for (at, placed, street) in found.into_iter().filter(|(_, placed, _)| taken.insert(placed.spot)) {
        let name = street.map(|street| (0, serde_json::Value::from(street).to_string()));
        study.candidates.push(Point::made(id_at(at.into()), Some(at)), name);
        roads.sites.push(Some(placed));
    }
}

/// It depends on the position alone, so a site has the same id in every plan.
pub(super) fn id_at(at: Packed) -> Id {
    const LETTERS: &[u8; 32] = b"0123456789abcdefghjkmnpqrstvwxyz";
    let hash = xxh3_64(&[at.lon.to_le_bytes(), at.lat.to_le_bytes()].concat());
    let letters: String =
        (0..8).map(|place| char::from(LETTERS[(hash >> (5 * place) & 31) as usize])).collect();
    Id::text(&format!("site-{letters}"))
}
