//! Places a set of points on the roads or a terrain, and explains those that cannot be.

use rayon::prelude::*;

use crate::input::{Point, PointSet};
use crate::network::{Network, OnCell, Placed, Spot, Terrain};
use crate::question::Question;
use crate::support::error::{Error, Result, bad_input};
use crate::support::position::{Extent, LonLat, Packed};
use crate::support::run::Run;
use crate::support::words::{counted, grouped, listed};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Placement {
    Unplaced,
    /// Or on a cell of a terrain.
    OnRoad {
        snap_m: f32,
    },
    /// By a closure, so that it has no trips.
    CutOff {
        snap_m: f32,
    },
    /// Costs come from a table or from straight lines, so it needs no road.
    OffRoad,
}

impl Placement {
    pub fn of(placed: &Option<Placed>) -> Self {
        match *placed {
            None => Placement::Unplaced,
            Some(Placed { spot: Spot::CutOff, snap_m, .. }) => Placement::CutOff { snap_m: snap_m as f32 },
            Some(Placed { snap_m, .. }) => Placement::OnRoad { snap_m: snap_m as f32 },
        }
    }

    pub fn on_a_cell(placed: &Option<OnCell>) -> Self {
        placed.map_or(Placement::Unplaced, |placed| Placement::OnRoad { snap_m: placed.snap_m })
    }

    pub fn snap_m(self) -> Option<f64> {
        match self {
            Placement::OnRoad { snap_m } | Placement::CutOff { snap_m } => {
                Some((f64::from(snap_m) * 100.0).round() / 100.0)
            }
            _ => None,
        }
    }
}

pub fn no_geometry(set: &PointSet) -> Error {
    bad_input!("{}: none of its features has a geometry. Export it again with coordinates.", set.source)
}

pub fn fate_of_unplaced_demand(question: &Question) -> &'static str {
    if question.objective.counts_everyone() {
        "will count as having no route"
    } else {
        "will be left out of the totals"
    }
}

/// `consequence` says what becomes of a point that is not placed.
pub fn place_all(
    set: &PointSet,
    network: &Network,
    max_snap_m: f64,
    consequence: &str,
    run: &Run,
) -> Result<Vec<Option<Placed>>> {
    // In this order each point finds the index still in the processor's cache from the last.
    let key =
        |(index, point): (usize, &Point)| Some((Packed::from(point.at?).locality_key(), index, point.at?));
    let mut order: Vec<_> = set.points.par_iter().enumerate().filter_map(key).collect();
    order.par_sort_unstable_by_key(|&(key, ..)| key);
    let cuts_off = network.cuts_off();
    let place = |&(.., at): &(u64, usize, LonLat)| {
        let unless_cut_off =
            |placed: Placed| if cuts_off(at, placed.spot) { placed.cut_off() } else { placed };
        run.check().map(|()| network.place(at, max_snap_m).map(unless_cut_off))
    };
    let mut placed = vec![None; set.points.len()];
    for ((_, index, _), found) in order.iter().zip(order.par_iter().map(place).collect::<Result<Vec<_>>>()?) {
        placed[*index] = found;
    }

    warn_of_cut_off(set, &placed, run);
    let (spans, remedy) = match network.layer {
        Some(_) => {
            ("the roads span", "They lie beyond the roads. Check the coordinate system of both (--crs).")
        }
        None => (
            "the extract's roads span",
            "They lie outside the extract: use one that covers them, or check their coordinate system (--crs).",
        ),
    };
    let footing = Footing {
        extent: network.extent(),
        spans,
        spot: "a usable road",
        if_outside: remedy,
        if_inside: "Raise --max-snap, or check --mode.",
    };
    explain_unplaced(set, placed, footing, max_snap_m, consequence, run)
}

/// As [`place_all`] does on roads.
pub fn place_on_terrain(
    set: &PointSet,
    terrain: &Terrain,
    max_snap_m: f64,
    consequence: &str,
    run: &Run,
) -> Result<Vec<Option<OnCell>>> {
    let place = |point: &Point| run.check().map(|()| point.at.and_then(|at| terrain.place(at, max_snap_m)));
    let placed: Vec<_> = set.points.par_iter().map(place).collect::<Result<_>>()?;
    let moved_m =
        Vec::from_iter(placed.iter().flatten().map(|placed| placed.snap_m).filter(|&metres| metres > 0.0));
    if !moved_m.is_empty() {
        run.note(format!(
            "{}: {} on an impassable cell, or across a barrier from its centre, went to another cell at most {} m away.",
            set.source,
            counted(moved_m.len(), "point"),
            grouped(moved_m.into_iter().fold(0.0, f32::max).into())
        ));
    }
    let footing = Footing {
        extent: terrain.ground.grid.extent(),
        spans: "the terrain spans",
        spot: "a passable cell",
        if_outside: "They lie beyond the raster. Check the coordinate system of both (--crs).",
        if_inside: "Raise --max-snap, or check the speeds.",
    };
    explain_unplaced(set, placed, footing, max_snap_m, consequence, run)
}

/// What points are placed on, in words.
struct Footing {
    extent: Option<Extent>,
    spans: &'static str,
    spot: &'static str,
    /// What to do if no point can be placed.
    if_outside: &'static str,
    if_inside: &'static str,
}

fn explain_unplaced<T>(
    set: &PointSet,
    placed: Vec<Option<T>>,
    footing: Footing,
    max_snap_m: f64,
    consequence: &str,
    run: &Run,
) -> Result<Vec<Option<T>>> {
    let unplaced =
        || set.points.iter().zip(&placed).filter(|(_, placed)| placed.is_none()).map(|(point, _)| point);
    let (source, count) = (&set.source, unplaced().count());
    if count == 0 {
        return Ok(placed);
    }
    let extents = Extent::of(set.points.iter().filter_map(|point| point.at)).zip(footing.extent);
    let Some((points, roads)) = extents else {
        return Err(no_geometry(set));
    };
    let extents = format!("The points span {points}; {} {roads}.", footing.spans);
    let reach = format!("{} m of {}", grouped(max_snap_m), footing.spot);
    let outside = || unplaced().filter_map(|point| point.at).filter(|&at| !roads.contains(at));
    let fit_if_swapped = outside().filter(|at| roads.contains(LonLat { lon: at.lat, lat: at.lon })).count();
    if 2 * fit_if_swapped > set.points.len() {
        return Err(bad_input!(
            "{source}: latitude and longitude look swapped. {extents} Put longitude first, or correct the headings."
        ));
    }
    if count == set.points.len() {
        let remedy = if outside().next().is_some() { footing.if_outside } else { footing.if_inside };
        return Err(bad_input!("{source}: no point is within {reach}. {extents} {remedy}"));
    }
    for (has_geometry, cause) in
        [(false, "with no geometry".to_owned()), (true, format!("not within {reach}"))]
    {
        let ids: Vec<&str> = unplaced()
            .filter(|point| point.at.is_some() == has_geometry)
            .map(|point| point.id.as_str())
            .collect();
        let hint = match has_geometry && outside().next().is_some() {
            true if fit_if_swapped > 0 => " Some would fit with latitude and longitude swapped.".to_owned(),
            true => format!(" {extents}"),
            false => String::new(),
        };
        if !ids.is_empty() {
            run.warn(format!(
                "{source}: {} {cause} could not be placed, and {consequence}: {}.{hint}",
                counted(ids.len(), "point"),
                listed(&ids, if ids.len() <= 20 { 20 } else { 5 })
            ));
        }
    }
    Ok(placed)
}

fn warn_of_cut_off(set: &PointSet, placed: &[Option<Placed>], run: &Run) {
    let is_cut_off = |placed: &Option<Placed>| placed.is_some_and(|placed| placed.spot == Spot::CutOff);
    let points = set.points.iter().zip(placed).filter(|(_, placed)| is_cut_off(placed));
    let ids: Vec<&str> = points.map(|(point, _)| point.id.as_str()).collect();
    if !ids.is_empty() {
        run.warn(format!(
            "{}: no trip begins or ends at {} in a closed area or on a closed road: {}.",
            set.source,
            counted(ids.len(), "point"),
            listed(&ids, 5)
        ));
    }
}
