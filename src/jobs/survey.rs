//! Reads a way to travel without planning on it, to show what was understood.

use std::io::Write;

use serde::Serialize;

use crate::output::write_speed_map;
use crate::question::{Extract, MatrixOptions, RoadSources, check_travel};
use crate::study::{Networks, Routes};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;

#[derive(Serialize)]
pub struct TerrainCensus {
    passable_cells: usize,
    cell_m: f64,
    typical_kmh: f64,
    pieces: usize,
    largest_piece_percent: f64,
}

/// `speeds` gets a GeoTIFF of each cell's km/h.
pub fn survey(
    roads: Option<&Extract>,
    sources: &RoadSources,
    options: &MatrixOptions,
    networks: &Networks,
    run: &Run,
    speeds: &mut dyn Write,
) -> Result<TerrainCensus> {
    check_travel(roads.is_some(), sources, &options.road)?;
    let Routes::Terrain(land) =
        Routes::of(roads, sources, &options.road, options.files.hints(), networks, run)?
    else {
        return Err(bad_input!("Give --friction or --land-cover."));
    };
    let terrain = &land.terrain;
    write_speed_map(&land, speeds)?;
    let largest = terrain.cell_counts.iter().copied().max().unwrap_or(0) as usize;
    Ok(TerrainCensus {
        passable_cells: terrain.passable_count(),
        cell_m: terrain.ground.grid.cell_m()[1].round(),
        typical_kmh: land.typical_kmh(),
        pieces: terrain.cell_counts.len(),
        largest_piece_percent: (1000 * largest / terrain.passable_count()) as f64 / 10.0,
    })
}
