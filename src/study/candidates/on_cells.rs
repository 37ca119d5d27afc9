//! Proposes sites on the cells of a terrain where people live.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::cells::{Weighted, central, cut};
use super::proposing::{areas_to_serve, first_count, id_at};
use crate::input::Point;
use crate::network::{OnCell, Terrain};
use crate::question::Objective;
use crate::solve::Allowed;
use crate::study::costs::Routing;
use crate::study::world::Study;
use crate::support::position::{LonLat, Packed};

/// Around a site, so many of the nearest inhabited cells are added, and so many spread over the farther ones.
const NEAREST: usize = 8;
const FARTHER: usize = 16;

fn weighted(terrain: &Terrain, node: u32, weight: f64) -> Weighted {
    Weighted { xy: terrain.xy(node), weight, at: terrain.position(node) }
}

/// The nodes where anyone lives, each once, with their weights.
pub(super) fn inhabited(study: &Study) -> Vec<(u32, f64)> {
    let Some(on) = study.costs.terrain() else { return Vec::new() };
    let rows = Vec::from_iter(
        on.rows
            .iter()
            .copied()
            .zip(study.costs.row_weights(&study.demand))
            .filter(|&(_, weight)| weight > 0.0),
    );
    rows.chunk_by(|a, b| a.0 == b.0)
        .map(|same| (same[0].0, same.iter().map(|(_, weight)| weight).sum()))
        .collect()
}

/// Adds the first candidates.
pub fn spread(study: &mut Study, objective: Objective, allowed: Allowed) {
    let Some(terrain) = study.terrain() else { return };
    let cells = inhabited(study)
        .into_iter()
        .map(|(node, weight)| (terrain.area_of(node), weighted(terrain, node, weight)));
    let mut areas = areas_to_serve(cells, study, objective, allowed);
    let count = first_count(study.costs.row_count(), objective, allowed);
    let cells = cut(areas.iter_mut().map(|(_, points)| &mut points[..]).collect(), count);
    let positions = cells.par_iter().map(|cell| central(cell, |_| true).0).collect();
    add(study, positions);
}

/// Adds cells around these sites, as far as to the first candidates beside them.
pub fn look_closer(study: &mut Study, sites: &[usize]) {
    let (Some(on), cells) = (study.costs.terrain(), inhabited(study)) else { return };
    let terrain = &on.land.terrain;
    let places: Vec<[f32; 2]> =
        cells.par_iter().map(|&(node, _)| terrain.xy(node).map(|metres| metres as f32)).collect();
    let count =
        (2 * cells.len() / study.candidates.points.len().max(1)).max(NEAREST + FARTHER).min(cells.len());
    let around = |&centre: &u32| {
        let [x, y] = terrain.xy(centre).map(|metres| metres as f32);
        // The bits of a positive number sort as it does.
        let key =
            |(at, place): (u32, &[f32; 2])| (((place[0] - x).powi(2) + (place[1] - y).powi(2)).to_bits(), at);
        let mut ranked = Vec::from_iter((0..).zip(&places).map(key));
        ranked.select_nth_unstable(count - 1);
        ranked.truncate(count);
        ranked.sort_unstable();
        let near = ranked
            .iter()
            .map(|&(_, at)| cells[at as usize])
            .filter(|&(node, _)| terrain.area_of(node) == terrain.area_of(centre));
        let mut near = Vec::from_iter(near.map(|(node, _)| weighted(terrain, node, 1.0)));
        let mut farther = near.split_off(near.len().min(NEAREST + 1));
        let spread = if farther.is_empty() { Vec::new() } else { cut(vec![&mut farther], FARTHER) };
        Vec::from_iter(
            near.iter().map(|cell| cell.at).chain(spread.iter().map(|cell| central(cell, |_| true).0)),
        )
    };
    let positions = on.nodes_of(sites).par_iter().flat_map_iter(around).collect();
    add(study, positions);
}

pub(super) fn add(study: &mut Study, positions: Vec<LonLat>) {
    let Routing::Terrain(on) = &mut study.costs.routing else { return };
    let mut taken: FxHashSet<u32> =
        on.sites[study.facilities.points.len()..].iter().flatten().map(|placed| placed.node).collect();
    // Rounded as they will be written, so that the same candidates read back give the same plan.
    for at in positions.into_iter().map(|at| LonLat::from(Packed::from(at))) {
        if let Some(placed @ OnCell { node, .. }) = on.land.terrain.place(at, 0.0)
            && taken.insert(node)
        {
            study.candidates.push(Point::made(id_at(at.into()), Some(at)), None::<(u32, String)>);
            on.sites.push(Some(placed));
        }
    }
}
