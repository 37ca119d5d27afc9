//! `--candidates auto`: sites spread over the network, denser where demand is, then denser still
//! around those that a first plan chooses.

use std::collections::BinaryHeap;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::costs::{OnRoads, Routing};
use super::world::Study;
use crate::input::{Id, PointSet};
use crate::network::{Placed, Spot};
use crate::solve::Allowed;
use crate::support::position::{LonLat, Packed, Plane};

const PER_OPEN_SITE: usize = 25;
const COUNTS: std::ops::RangeInclusive<usize> = 1500..=20_000;
/// With few facilities, every point's list holds a good share of the candidates. This keeps the lists in hand.
const MOST_PAIRS: usize = 30_000_000;
const JUNCTIONS_AROUND_A_CHOICE: usize = 48;
const DEMAND_AROUND_A_CHOICE: usize = 8;
/// With no facilities today, an area cut off from the rest gets sites only if it has this share of the weight.
const LEAST_AREA_SHARE: f64 = 0.01;

#[derive(Clone, Copy)]
struct Weighted {
    xy: [f64; 2],
    weight: f64,
    at: LonLat,
}

/// Adds the first candidates: the demand is cut into cells, and each gives the junction nearest its middle.
pub fn spread(study: &mut Study, allowed: Allowed) {
    let weights = study.costs.row_weights(&study.demand);
    let Routing::Roads(roads) = &mut study.costs.routing else { return };
    let mut by_area: FxHashMap<u32, Vec<Weighted>> = FxHashMap::default();
    let Some(plane) = roads.rows.first().map(|row| Plane::at(row.at)) else { return };
    for (row, &weight) in roads.rows.iter().zip(&weights) {
        by_area.entry(row.area).or_default().push(Weighted { xy: plane.project(row.at), weight, at: row.at });
    }
    let weight_of = |points: &[Weighted]| points.iter().map(|point| point.weight).sum::<f64>();
    let mut areas: Vec<_> = by_area.into_iter().collect();
    areas.sort_by(|a, b| weight_of(&b.1).total_cmp(&weight_of(&a.1)).then(a.0.cmp(&b.0)));
    if study.facilities.points.is_empty() {
        let least = LEAST_AREA_SHARE * weights.iter().sum::<f64>();
        areas.truncate(
            areas.partition_point(|(_, points)| weight_of(points) >= least).clamp(1, allowed.sites),
        );
    }
    let kept_areas: FxHashSet<u32> = areas.iter().map(|(area, _)| *area).collect();

    let affordable = (MOST_PAIRS / (2 * roads.rows.len())).saturating_mul(allowed.sites);
    let count =
        allowed.sites.saturating_mul(PER_OPEN_SITE).clamp(*COUNTS.start(), *COUNTS.end()).min(affordable);
    let count = count.max(allowed.candidates.saturating_mul(4)).max(100);
    let cells = cut(areas.iter_mut().map(|(_, points)| &mut points[..]).collect(), count);
    // With few demand points there is room for their own positions, and for more junctions each.
    let junctions_each = (count / cells.len()).clamp(1, JUNCTIONS_AROUND_A_CHOICE);
    let sites_of = |cell: &&mut [Weighted]| {
        let (middle, _) = middle_and_spread(cell);
        let squared =
            |point: &&Weighted| (point.xy[0] - middle[0]).powi(2) + (point.xy[1] - middle[1]).powi(2);
        let central =
            cell.iter().min_by(|a, b| squared(a).total_cmp(&squared(b))).map_or(cell[0].at, |point| point.at);
        let mut sites = roads.network.junctions_near(central, junctions_each);
        let radius_m = cell.iter().map(|point| squared(&point)).fold(0.0, f64::max).sqrt();
        if junctions_each > 1
            || sites.first().is_none_or(|junction| junction.metres_to(central) > radius_m.max(200.0))
        {
            sites.push(central);
        }
        sites
    };
    let positions: Vec<LonLat> = cells.par_iter().flat_map_iter(sites_of).collect();
    add(&mut study.candidates, roads, positions, |placed| kept_areas.contains(&placed.area));
}

/// Adds the junctions and demand points around these sites. On a network, a best site is always one of those.
pub fn refine(study: &mut Study, chosen: &[usize]) {
    let Routing::Roads(roads) = &mut study.costs.routing else { return };
    let centres: Vec<Placed> = chosen.iter().filter_map(|&site| roads.sites[site]).collect();
    let around = |centre: &Placed| {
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
        let demand = nearest.into_sorted_vec().into_iter().map(|(_, row)| roads.rows[row].at);
        roads.network.junctions_near(centre.at, JUNCTIONS_AROUND_A_CHOICE).into_iter().chain(demand)
    };
    let positions: Vec<LonLat> = centres.par_iter().flat_map_iter(around).collect();
    add(&mut study.candidates, roads, positions, |placed| {
        centres.iter().any(|centre| centre.area == placed.area)
    });
}

fn add(
    candidates: &mut PointSet,
    roads: &mut OnRoads,
    positions: Vec<LonLat>,
    is_wanted: impl Fn(&Placed) -> bool,
) {
    let mut taken: FxHashSet<Spot> = roads.sites.iter().flatten().map(|placed| placed.spot).collect();
    // Rounded as they will be written, so that the same candidates read back give the same plan.
    let place = |at: LonLat| {
        Some(LonLat::from(Packed::from(at))).and_then(|at| Some((at, roads.network.place(at, 1.0)?)))
    };
    for (at, placed) in positions.into_par_iter().filter_map(place).collect::<Vec<_>>() {
        if is_wanted(&placed) && taken.insert(placed.spot) {
            candidates.push_bare(Id::text(&format!("site-{}", candidates.points.len() + 1)), Some(at));

            roads.sites.push(Some(placed));
        }
    }
}

/// The weighted middle, and along each axis the summed weighted distance from it.
fn middle_and_spread(points: &[Weighted]) -> ([f64; 2], [f64; 2]) {
    let weight = |point: &Weighted| point.weight.max(1e-30);
    let total: f64 = points.iter().map(weight).sum();
    let middle =
        [0, 1].map(|axis| points.iter().map(|point| weight(point) * point.xy[axis]).sum::<f64>() / total);
    (
        middle,
        [0, 1].map(|axis| {
            points.iter().map(|point| weight(point) * (point.xy[axis] - middle[axis]).abs()).sum()
        }),
    )
}

/// Halves the cell with the most travel to its middle, until there are `count` or none can be halved.
fn cut(mut cells: Vec<&mut [Weighted]>, count: usize) -> Vec<&mut [Weighted]> {
    // The bits of a positive number sort as it does.
    let travel = |points: &[Weighted]| middle_and_spread(points).1.iter().sum::<f64>().to_bits();
    let mut queue: BinaryHeap<_> = cells.iter().enumerate().map(|(at, cell)| (travel(cell), at)).collect();
    while let Some((_, at)) = queue.pop().filter(|_| cells.len() < count) {
        let (middle, spread) = middle_and_spread(cells[at]);
        let axis = usize::from(spread[1] > spread[0]);
        let below = cells[at].iter().filter(|point| point.xy[axis] < middle[axis]).count();
        if below > 0 && below < cells[at].len() {
            cells[at].select_nth_unstable_by(below, |a, b| a.xy[axis].total_cmp(&b.xy[axis]));
            let (low, high) = std::mem::take(&mut cells[at]).split_at_mut(below);
            queue.extend([(travel(low), at), (travel(high), cells.len())]);
            cells[at] = low;
            cells.push(high);
        }
    }
    cells
}
