//! Makes a terrain of the user's rasters, table of speeds, barriers and roads, and names what does not fit.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::input::{Document, Georeference, Hints, Surface, read_land_speeds, read_shapes};
use crate::network::{Barriers, Grid, Ground, Network, Terrain};
use crate::osm::Mode;
use crate::question::{RoadOptions, TerrainSources};
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::words::{counted, grouped, listed, percent, rounded};

/// A pace in milliseconds a metre, times the speed in km/h.
pub const PACE_TIMES_KMH: f64 = 3600.0;
const MILLISECONDS_PER_MINUTE: f32 = 60_000.0;
/// The friction of a typical cell, and of the fastest: from 200 km/h to 120 m an hour, and up to 1,000 km/h.
const TYPICAL_FRICTIONS: std::ops::RangeInclusive<f32> = 0.0003..=0.5;
const LEAST_FRICTION: f32 = 0.000_06;
const HEIGHTS_M: std::ops::RangeInclusive<f32> = -500.0..=9000.0;
/// No one walks faster than the first, and hardly any ground is typically as slow as the second.
const FASTEST_WALK_KMH: f64 = 12.0;
const LEAST_TYPICAL_KMH: f64 = 0.8;

pub struct Land {
    pub terrain: Terrain,
    pub georeference: Georeference,
    /// Why its speeds may not be what was meant, in a sentence.
    pub doubt: Option<String>,
    /// If some cells are faster than anyone walks: their share, and the greatest speed in km/h.
    pub ridden: Option<(f64, f64)>,
}

impl Land {
    pub fn read(
        sources: &TerrainSources,
        roads: Option<Arc<Network>>,
        options: &RoadOptions,
        hints: Hints,
        run: &Run,
    ) -> Result<Self> {
        run.report(Stage::Roads, 0.0);
        let (speed_factor, is_on_foot) = (options.speed_factor, options.travel.travel().mode == Mode::Foot);
        let raster = sources.surface().ok_or_else(|| bad_input!("Give --friction or --land-cover."))?;
        let Surface { grid, values, georeference } = Surface::read(raster, hints, run)?;
        let mut ground = Ground { grid, paces: values, heights_m: Vec::new(), is_walked: Vec::new() };
        match &sources.land_speeds {
            Some(table) => {
                from_classes(&mut ground, [raster, table], (is_on_foot, roads.is_some()), hints, run)?
            }
            None => from_friction(&mut ground.paces, raster, run)?,
        }
        match &sources.elevation {
            Some(elevation) => ground.heights_m = heights_on(&ground, &raster.name, elevation, hints, run)?,
            None => ground.is_walked = Vec::new(),
        }
        let ridden = ridden(&ground.paces);
        let doubt = doubt(&ground.paces, ridden.filter(|_| is_on_foot));
        doubt.iter().for_each(|doubt| run.warn(format!("{}: {doubt}", raster.name)));
        if speed_factor != 1.0 {
            ground.paces.par_iter_mut().for_each(|pace| *pace /= speed_factor as f32);
        }
        let mut shapes = Vec::new();
        for source in &sources.barriers {
            let own = Vec::from_iter(read_shapes(source, hints, run)?.into_iter().map(|(_, shape)| shape));
            if own.iter().any(|shape| matches!(shape, geo::Geometry::Point(_) | geo::Geometry::MultiPoint(_)))
            {
                return Err(source.problem("has points, and --barriers takes lines and polygons."));
            }
            shapes.extend(own);
        }
        let terrain = Terrain::new(ground, &Barriers::of(shapes), roads, run)?;
        let land = Self {
            terrain,
            georeference,
            doubt,
            ridden: ridden.map(|(share, kmh)| (share, kmh * speed_factor)),
        };
        land.check(sources, &raster.name, run).map(|()| land)
    }

    fn check(&self, sources: &TerrainSources, name: &str, run: &Run) -> Result<()> {
        let (terrain, grid) = (&self.terrain, &self.terrain.ground.grid);
        if terrain.passable_count() == 0 {
            return Err(bad_input!(
                "{name}: none of its cells can be crossed. Check its value for no data, the speeds and any barriers."
            ));
        }
        if let Some(roads) = terrain.roads.as_ref().filter(|_| terrain.stop_count == 0) {
            let extent = roads.extent().map(|extent| extent.to_string()).unwrap_or_default();
            return Err(bad_input!(
                "{name}: no road touches a passable cell of it. The terrain spans {}; the roads span {extent}.",
                span(grid)
            ));
        }
        if !sources.barriers.is_empty() && !terrain.has_barriers() {
            run.warn(format!("No line or outline of --barriers lies on {name}, which spans {}. Check their coordinate system.", span(grid)));
        }
        let [wide_m, tall_m] = grid.cell_m();
        let largest = f64::from(terrain.cell_counts.iter().copied().max().unwrap_or(0))
            / terrain.passable_count() as f64;
        let pieces = match terrain.cell_counts.len() {
            1 => String::new(),
            count => format!(
                " They lie in {}, of which the largest has {}.",
                counted(count, "piece"),
                percent(largest)
            ),
        };
        run.note(format!(
            "{name}: {} of {} by {} m can be crossed, typically at {} km/h.{pieces}",
            counted(terrain.passable_count(), "cell"),
            grouped(wide_m),
            grouped(tall_m),
            self.typical_kmh(),
        ));
        Ok(())
    }

    /// On the level, to a hundredth.
    pub fn typical_kmh(&self) -> f64 {
        (100.0 * PACE_TIMES_KMH / f64::from(typical(&self.terrain.ground.paces).unwrap_or(f32::NAN))).round()
            / 100.0
    }
}

fn ridden(paces: &[f32]) -> Option<(f64, f64)> {
    let speeds =
        || paces.par_iter().filter(|pace| pace.is_finite()).map(|&pace| PACE_TIMES_KMH / f64::from(pace));
    let count = speeds().filter(|&kmh| kmh > FASTEST_WALK_KMH * 1.001).count();
    (count > 0).then(|| (count as f64 / speeds().count() as f64, speeds().reduce(|| 0.0, f64::max)))
}

/// `too_fast` is what is ridden, where everyone was to walk.
fn doubt(paces: &[f32], too_fast: Option<(f64, f64)>) -> Option<String> {
    let slow =
        typical(paces).map(|pace| PACE_TIMES_KMH / f64::from(pace)).filter(|&kmh| kmh < LEAST_TYPICAL_KMH);
    let slow = slow.map(|kmh| format!("These times are for a typical speed of {kmh:.2} km/h across country, which is far below a walk, so check the unit of the speeds."));
    slow.or(too_fast.map(|(share, kmh)| {
        format!("These are not walking times: {} of the cells are crossed faster than anyone walks, at up to {} km/h.", percent(share), rounded(kmh))
    }))
}

fn span(grid: &Grid) -> String {
    grid.extent().map(|extent| extent.to_string()).unwrap_or_default()
}

/// The median of a sample of those above 0 that are finite.
fn typical(values: &[f32]) -> Option<f32> {
    let mut sample = Vec::from_iter(
        values
            .iter()
            .copied()
            .filter(|value| value.is_finite() && *value > 0.0)
            .step_by(values.len() / 100_000 + 1),
    );
    let middle = sample.len() / 2;
    (!sample.is_empty()).then(|| *sample.select_nth_unstable_by(middle, f32::total_cmp).1)
}

fn from_friction(values: &mut [f32], raster: &Document, run: &Run) -> Result<()> {
    let least = values.par_iter().copied().filter(|&value| value > 0.0).reduce(|| f32::INFINITY, f32::min);
    let misfit = |which: &str, value: f32| {
        let guess = match value {
            0.5..2.5 => "If it is in seconds a metre, divide it by 60.",
            2.5.. => {
                "If it holds classes or speeds, give it as --land-cover. If it is in minutes a kilometre, divide it by 1,000."
            }
            _ => "If it is in hours a metre, multiply it by 60.",
        };
        raster.problem(format_args!("cannot be in minutes per metre: {which} cell has {value}, which would be {:.3} km/h. Walking is about 0.012. {guess}", 0.06 / value))
    };
    match typical(values) {
        Some(value) if !TYPICAL_FRICTIONS.contains(&value) => return Err(misfit("a typical", value)),
        _ if least < LEAST_FRICTION => return Err(misfit("its fastest", least)),
        _ => {}
    }
    if let count @ 1.. = values.par_iter().filter(|&&value| value <= 0.0).count() {
        run.warn(format!(
            "{}: {} with a friction of 0 or less cannot be crossed, as if there were no data.",
            raster.name,
            counted(count, "cell")
        ));
    }
    values
        .par_iter_mut()
        .for_each(|value| *value = if *value > 0.0 { *value * MILLISECONDS_PER_MINUTE } else { f32::NAN });
    Ok(())
}

/// The ground's paces hold the classes at first.
fn from_classes(
    ground: &mut Ground,
    [raster, table]: [&Document; 2],
    (is_on_foot, has_roads): (bool, bool),
    hints: Hints,
    run: &Run,
) -> Result<()> {
    const MOST_LISTED: usize = 300;
    let (speeds, mut lacking) = (read_land_speeds(table, hints, run)?, BTreeMap::<i64, usize>::new());
    let present = FxHashSet::from_iter(
        ground.paces.chunk_by(|a, b| a == b).filter(|same| !same[0].is_nan()).map(|same| same[0] as i64),
    );
    let not_walked = |is_present: bool| {
        let own = speeds.iter().filter(|(class, speed)| {
            !speed.is_walked && speed.kmh > 0.0 && present.contains(class) == is_present
        });
        let classes = BTreeSet::from_iter(own.map(|(class, _)| *class));
        (!classes.is_empty()).then(|| listed(classes.iter().map(i64::to_string), 10))
    };
    if let Some(classes) = not_walked(true).filter(|_| is_on_foot) {
        return Err(table.problem(format_args!("has people ride on the classes {classes}, so it cannot be used with --mode foot. For a plan on foot, give those classes a walking speed and mode.")));
    }
    if let Some(classes) = not_walked(false).filter(|_| has_roads) {
        run.warn(format!("{}: the classes {classes} are not in {}, so their speeds are not used. To set the speeds of --roads, give --speeds.", table.name, raster.name));
    }
    ground.is_walked = vec![false; ground.paces.len()];
    for (value, is_walked) in
        ground.paces.iter_mut().zip(&mut ground.is_walked).filter(|(value, _)| !value.is_nan())
    {
        if value.fract() != 0.0 {
            return Err(raster.problem(format_args!("has the value {value}, and classes are whole numbers. If it is in minutes per metre, give it as --friction.")));
        }
        match speeds.get(&(*value as i64)) {
            Some(speed) => (*value, *is_walked) = ((PACE_TIMES_KMH / speed.kmh) as f32, speed.is_walked),
            None if lacking.len() < MOST_LISTED => *lacking.entry(*value as i64).or_default() += 1,
            None => {}
        }
    }
    if !lacking.is_empty() {
        let classes =
            listed(lacking.iter().map(|(class, &count)| format!("{class} ({})", counted(count, "cell"))), 30);
        return Err(table.problem(format_args!("has no speed for these classes of {}: {classes}. Add a row for each. A speed of 0 cannot be crossed.", raster.name)));
    }
    let mut too_fast = Vec::from_iter(
        speeds
            .iter()
            .filter(|(_, speed)| speed.is_walked && speed.kmh > FASTEST_WALK_KMH)
            .map(|(class, speed)| (*class, speed.kmh)),
    );
    too_fast.sort_by_key(|&(class, _)| class);
    if !too_fast.is_empty() {
        let classes =
            listed(too_fast.iter().map(|(class, kmh)| format!("{class} ({} km/h)", rounded(*kmh))), 10);
        run.note(format!("{}: these classes count as walked, so any slopes slow them: {classes}. If they are not, give their mode.", table.name));
    }
    Ok(())
}

/// At the centre of each passable cell.
fn heights_on(
    ground: &Ground,
    ground_name: &str,
    elevation: &Document,
    hints: Hints,
    run: &Run,
) -> Result<Vec<f32>> {
    let mut surface = Surface::read(elevation, hints, run)?;
    surface
        .values
        .par_iter_mut()
        .filter(|value| !HEIGHTS_M.contains(*value))
        .for_each(|value| *value = f32::NAN);
    let is_same_grid = surface.grid == ground.grid;
    let height = |cell: usize| match ground.is_passable(cell) {
        true if is_same_grid => Ok(surface.values[cell]),
        true => run.check().map(|()| surface.value_at(ground.grid.centre(cell))),
        false => Ok::<_, Error>(f32::NAN),
    };
    let heights_m = (0..ground.paces.len()).into_par_iter().map(height).collect::<Result<Vec<_>>>()?;
    let passable = || (0..heights_m.len()).into_par_iter().filter(|&cell| ground.is_passable(cell));
    match (passable().filter(|&cell| heights_m[cell].is_nan()).count(), passable().count()) {
        (0, _) => {}
        (lacking, all) if lacking == all => {
            return Err(elevation.problem(format_args!(
                "has no height from -500 to 9,000 m where {ground_name} can be crossed. It spans {}, and the other {}. Check that they overlap, and that it is in metres.",
                span(&surface.grid),
                span(&ground.grid)
            )));
        }
        (lacking, all) => run.warn(format!(
            "{}: has no height for {}, or {} of those that can be crossed, so they count as level.",
            elevation.name,
            counted(lacking, "cell"),
            percent(lacking as f64 / all as f64)
        )),
    }
    let [lowest, highest] =
        [f32::min, f32::max].map(|pick| grouped(heights_m.iter().copied().fold(f32::NAN, pick).into()));
    run.note(format!("{}: heights from {lowest} to {highest} m.", elevation.name));
    Ok(heights_m)
}
