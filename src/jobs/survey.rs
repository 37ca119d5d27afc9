//! Reads a way to travel without planning on it, to show what was understood.

use std::io::Write;

use serde::Serialize;

use crate::answer::TransitFacts;
use crate::output::{write_speed_map, write_stops};
use crate::question::{Extract, MatrixOptions, RoadSources, check_travel};
use crate::study::{Land, Networks, Routes};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Survey {
    Terrain(TerrainCensus),
    Transit(TransitFacts),
}

#[derive(Serialize)]
pub struct TerrainCensus {
    passable_cells: usize,
    cell_m: f64,
    typical_kmh: f64,
    pieces: usize,
    largest_piece_percent: f64,
}

/// `map` gets a GeoTIFF of each cell's km/h, or the stops as GeoJSON.
pub fn survey(
    roads: Option<&Extract>,
    sources: &RoadSources,
    options: &MatrixOptions,
    networks: &Networks,
    run: &Run,
    map: &mut dyn Write,
) -> Result<Survey> {
    check_travel(roads.is_some(), sources, &options.road)?;
    match Routes::of(roads, sources, &options.road, options.files.hints(), networks, run)? {
        Routes::Terrain(land) => of_terrain(&land, map).map(Survey::Terrain),
        Routes::Transit(services) => {
            write_stops(&services.schedule.stops, map)?;
            Ok(Survey::Transit(TransitFacts::of(&services.schedule)))
        }
        _ => Err(bad_input!("Give --friction or --land-cover, or else --mode transit.")),
    }
}

fn of_terrain(land: &Land, map: &mut dyn Write) -> Result<TerrainCensus> {
    let terrain = &land.terrain;
    write_speed_map(land, map)?;
    let largest = terrain.cell_counts.iter().copied().max().unwrap_or(0) as usize;
    Ok(TerrainCensus {
        passable_cells: terrain.passable_count(),
        cell_m: terrain.ground.grid.cell_m()[1].round(),
        typical_kmh: land.typical_kmh(),
        pieces: terrain.cell_counts.len(),
        largest_piece_percent: (1000 * largest / terrain.passable_count()) as f64 / 10.0,
    })
}
