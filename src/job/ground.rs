//! Ties a job's points to its costs, whether those come from roads or from a table.
//!
//! The solver sees rows, not demand points: points at one spot share a row, and those that are
//! left out have none.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::options::PlanOptions;
use super::placing::place_all;
use crate::error::{Result, bad_input};
use crate::groups::Groups;
use crate::input::{CostTable, Entry, Id, PointSet};
use crate::network::{Direction, Network, Placed, RoadCosts};
use crate::output::{Placement, Study};
use crate::run::Run;
use crate::solve::{Cost, CostSource, Pair, TableCosts, UNLIMITED};
use crate::words::{counted, excerpt, listed};

pub struct Ground {
    /// For each demand point.
    pub row_of: Vec<Option<u32>>,
    /// How many of the solver's whole costs make a second, a metre or a unit of the table.
    pub costs_per_unit: f64,
    pub kind: Kind,
}

pub enum Kind {
    Roads(OnRoads),
    Table(InTable),
}

pub struct OnRoads {
    pub network: Arc<Network>,
    direction: Direction,
    pub rows: Vec<Placed>,
    pub sites: Vec<Option<Placed>>,
}

pub struct InTable {
    rows: Vec<Vec<Entry>>,
    destination_count: usize,
    /// For each site.
    destinations: Vec<Option<u32>>,
}

pub fn placement(placed: &Option<Placed>) -> Placement {
    placed.map_or(Placement::Unplaced, |placed| Placement::OnRoad { snap_m: placed.snap_m as f32 })
}

impl Ground {
    /// Also fills in the study's placements.
    pub fn on_roads(
        study: &mut Study,
        network: Arc<Network>,
        options: &PlanOptions,
        run: &Run,
    ) -> Result<Self> {
        let place = |set, consequence| place_all(set, &network, options.road.max_snap, consequence, run);
        let mut sites = place(&study.facilities, "will stay put and serve no one")?;
        sites.extend(place(&study.candidates, "will not be used")?);
        let demand = place(&study.demand, "will be left out of the totals")?;
        study.site_placements = sites.iter().map(placement).collect();
        study.demand_placements = demand.iter().map(placement).collect();

        let mut order: Vec<_> = demand
            .iter()
            .enumerate()
            .filter_map(|(point, placed)| Some((placed.as_ref()?.spot, point)))
            .collect();
        order.par_sort_unstable();
        let (mut rows, mut row_of) = (Vec::new(), vec![None; demand.len()]);
        for together in order.chunk_by(|a, b| a.0 == b.0) {
            together.iter().for_each(|&(_, point)| row_of[point] = Some(rows.len() as u32));
            rows.extend(demand[together[0].1]);
        }
        study.network = Some(network.clone());
        let costs_per_unit = options.road.travel().measure.costs_per_unit();
        Ok(Self {
            row_of,
            costs_per_unit,
            kind: Kind::Roads(OnRoads { network, direction: options.direction, rows, sites }),
        })
    }

    /// With no demand given every origin is demand, and with no candidates every other destination is one.
    pub fn in_table(study: &mut Study, mut table: CostTable, run: &Run) -> Result<Self> {
        if study.demand.points.is_empty() {
            study.demand = PointSet::new(&table.source);
            table.origins.iter().for_each(|id| study.demand.push_bare(Id::text(id), None));
        }
        let mut destinations =
            matched(&study.facilities, &table.destinations, "destination", &table.source, run)?;
        if study.candidates.points.is_empty() {
            let mut is_taken = vec![false; table.destinations.len()];
            destinations.iter().flatten().for_each(|&destination| is_taken[destination as usize] = true);
            let others = table.destinations.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken);
            others.for_each(|(id, _)| study.candidates.push_bare(Id::text(id), None));
        }
        destinations.extend(matched(
            &study.candidates,
            &table.destinations,
            "destination",
            &table.source,
            run,
        )?);
        let row_of = matched(&study.demand, &table.origins, "origin", &table.source, run)?;
        note_unused(&table.origins, &row_of, "origin", "demand", &table.source, run);
        note_unused(&table.destinations, &destinations, "destination", "sites", &table.source, run);
        study.site_placements = vec![Placement::InTable; destinations.len()];
        study.demand_placements = vec![Placement::InTable; row_of.len()];

        let mut is_wanted = vec![false; table.rows.len()];
        row_of.iter().flatten().for_each(|&row| is_wanted[row as usize] = true);
        let costs_per_unit = scale_of(&table.rows);
        let kind = Kind::Table(InTable {
            rows: std::mem::take(&mut table.rows),
            destination_count: table.destinations.len(),
            destinations,
        });
        let mut ground = Self { row_of, costs_per_unit, kind };
        ground.retain_rows(&is_wanted);
        Ok(ground)
    }

    pub fn retain_rows(&mut self, keep: &[bool]) {
        let mut kept = 0..;
        let renumbered: Vec<Option<u32>> =
            keep.iter().map(|&keep| keep.then(|| kept.next()).flatten()).collect();
        self.row_of.iter_mut().for_each(|row| *row = row.and_then(|row| renumbered[row as usize]));
        let mut keep = keep.iter();
        match &mut self.kind {
            Kind::Roads(roads) => roads.rows.retain(|_| keep.next() == Some(&true)),
            Kind::Table(table) => table.rows.retain(|_| keep.next() == Some(&true)),
        }
    }

    pub fn row_weights(&self, demand: &PointSet) -> Vec<f64> {
        let mut weights = vec![0.0; self.row_of.iter().flatten().max().map_or(0, |&last| last as usize + 1)];
        for (point, row) in demand.points.iter().zip(&self.row_of) {
            row.iter().for_each(|&row| weights[row as usize] += point.weight);
        }
        weights
    }

    /// For each row, whether it can reach any of these sites.
    pub fn reaches_any(&self, sites: &[usize], run: &Run) -> Result<Vec<bool>> {
        let Kind::Table(table) = &self.kind else {
            let nearest = self.costs(sites).nearest_two(&vec![true; sites.len()], run)?;
            return Ok(nearest.iter().map(|two| two.first().is_some()).collect());
        };
        let mut is_site = vec![false; table.destination_count];
        sites.iter().filter_map(|&site| table.destinations[site]).for_each(|at| is_site[at as usize] = true);
        Ok(table.rows.iter().map(|row| row.iter().any(|entry| is_site[entry.destination as usize])).collect())
    }

    /// The costs between the rows and these sites, which must be placed, numbered in this order.
    pub fn costs(&self, sites: &[usize]) -> Box<dyn CostSource + '_> {
        match &self.kind {
            Kind::Roads(roads) => {
                let spot = |placed: &Placed| (placed.spot, placed.area);
                let sites: Vec<_> =
                    sites.iter().filter_map(|&site| roads.sites[site].as_ref()).map(spot).collect();
                Box::new(RoadCosts::new(
                    &roads.network,
                    &roads.rows.iter().map(spot).collect::<Vec<_>>(),
                    &sites,
                    roads.direction,
                ))
            }
            Kind::Table(table) => {
                let named =
                    (0..).zip(sites).filter_map(|(number, &site)| Some((table.destinations[site]?, number)));
                let sites_at: Groups<u32> = Groups::collect(table.destination_count, named);
                let pairs = |row: &Vec<Entry>| {
                    let mut pairs = Vec::with_capacity(row.len().min(sites.len()));
                    for entry in row {
                        pairs.extend(
                            sites_at
                                .of(entry.destination)
                                .iter()
                                .map(|&site| Pair { cost: self.whole(entry.cost), site }),
                        );
                    }
                    pairs
                };
                Box::new(TableCosts::new(table.rows.par_iter().map(pairs).collect(), sites.len()))
            }
        }
    }

    /// Rounds down, so that a bound on whole costs is one on the true costs. The nudge only
    /// undoes the error of writing a decimal in binary.
    pub fn whole(&self, cost: f64) -> Cost {
        ((cost * self.costs_per_unit * (1.0 + 4.0 * f64::EPSILON)) as Cost).min(UNLIMITED - 1)
    }

    /// What a trip costs in the job's unit; for a table, just what it says.
    pub fn true_cost(&self, row: usize, site: usize, whole: Cost) -> f64 {
        let stated = |table: &InTable| {
            let entries = &table.rows[row];
            Some(
                entries[entries
                    .binary_search_by_key(&table.destinations[site]?, |entry| entry.destination)
                    .ok()?]
                .cost,
            )
        };
        let stated = if let Kind::Table(table) = &self.kind { stated(table) } else { None };
        stated.unwrap_or(f64::from(whole) / self.costs_per_unit)
    }
}

/// The least power of ten that makes every cost whole, or failing that, the finest scale that fits.
fn scale_of(rows: &[Vec<Entry>]) -> f64 {
    let costs = || rows.par_iter().flat_map_iter(|row| row.iter().map(|entry| entry.cost));
    let finest = f64::from(UNLIMITED - 4) / costs().reduce(|| 1e-100, f64::max);
    let is_whole =
        |scaled: f64| (scaled - ((scaled + 0.5) as u64) as f64).abs() <= scaled * 2.0 * f64::EPSILON;
    let mut scales = (0..10).map(|power| 10f64.powi(power)).take_while(|&scale| scale <= finest);
    scales.find(|scale| costs().all(|cost| is_whole(cost * scale))).unwrap_or(finest)
}

/// Each point's place among the table's ids.
fn matched(set: &PointSet, ids: &[String], role: &str, table: &str, run: &Run) -> Result<Vec<Option<u32>>> {
    let numbers: FxHashMap<&str, u32> = ids.iter().map(String::as_str).zip(0..).collect();
    let find = |id: &str| numbers.get(id).or_else(|| numbers.get(id.strip_suffix(".0")?)).copied();
    let found: Vec<_> = set.points.iter().map(|point| find(point.id.as_str().trim())).collect();
    let missing: Vec<_> = set
        .points
        .iter()
        .zip(&found)
        .filter(|(_, found)| found.is_none())
        .map(|(point, _)| point.id.as_str())
        .collect();
    match missing.first() {
        None => {}
        Some(id) if missing.len() == found.len() => {
            return Err(bad_input!(
                "{}: none of its ids, such as \"{}\", is a {role} in {table}, whose {role}s are {}. Check --id-field, and that the origins are the demand.",
                set.source,
                excerpt(id),
                listed(ids, 3)
            ));
        }
        Some(_) => run.warn(format!(
            "{}: {table} has no trips for {}: {}.",
            set.source,
            counted(missing.len(), "point"),
            listed(missing, 20)
        )),
    }
    Ok(found)
}

fn note_unused(ids: &[String], used: &[Option<u32>], role: &str, among: &str, table: &str, run: &Run) {
    let mut is_used = vec![false; ids.len()];
    used.iter().flatten().for_each(|&at| is_used[at as usize] = true);
    let unused: Vec<_> = ids.iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(id, _)| id).collect();
    if !unused.is_empty() {
        run.warn(format!(
            "{table}: passed over {} not among the {among}: {}.",
            counted(unused.len(), role),
            listed(unused, 5)
        ));
    }
}
