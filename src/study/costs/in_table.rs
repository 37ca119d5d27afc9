//! Costs from a table, which points are joined to by their ids.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::input::{CostTable, Entry, Id, PointSet};
use crate::solve::{Cost, Pair, TableCosts, UNLIMITED};
use crate::study::points::Points;
use crate::support::error::{Result, bad_input};
use crate::support::groups::Groups;
use crate::support::run::Run;
use crate::support::words::{counted, excerpt, listed};

pub struct InTable {
    pub rows: Vec<Vec<Entry>>,
    destination_count: usize,
    /// For each site.
    destinations: Vec<Option<u32>>,
}

impl InTable {
    /// With no demand given every origin is demand, and with no candidates every other destination
    /// is one. Also returns each demand point's row.
    pub fn join(points: &mut Points, table: CostTable, run: &Run) -> Result<(Self, Vec<Option<u32>>)> {
        if points.demand.points.is_empty() {
            points.demand = PointSet::new(&table.source);
            table.origins.iter().for_each(|id| points.demand.push_bare(Id::text(id), None));
        }
        let as_destinations =
            |set: &PointSet| matched(set, &table.destinations, "destination", &table.source, run);
        let mut destinations = as_destinations(&points.facilities)?;
        if points.candidates.points.is_empty() {
            let mut is_taken = vec![false; table.destinations.len()];
            destinations.iter().flatten().for_each(|&destination| is_taken[destination as usize] = true);
            let others = table.destinations.iter().zip(is_taken).filter(|(_, is_taken)| !is_taken);
            others.for_each(|(id, _)| points.candidates.push_bare(Id::text(id), None));
        }
        destinations.extend(as_destinations(&points.candidates)?);
        let row_of = matched(&points.demand, &table.origins, "origin", &table.source, run)?;
        note_unused(&table.origins, &row_of, "origin", "demand", &table.source, run);
        note_unused(&table.destinations, &destinations, "destination", "sites", &table.source, run);
        Ok((Self { rows: table.rows, destination_count: table.destinations.len(), destinations }, row_of))
    }

    /// For each row, whether it can reach any of these sites.
    pub fn reaches_any(&self, sites: &[usize]) -> Vec<bool> {
        let mut is_site = vec![false; self.destination_count];
        sites.iter().filter_map(|&site| self.destinations[site]).for_each(|at| is_site[at as usize] = true);
        self.rows.iter().map(|row| row.iter().any(|entry| is_site[entry.destination as usize])).collect()
    }

    pub fn to_sites(&self, sites: &[usize], whole: impl Fn(f64) -> Cost + Sync) -> TableCosts {
        let named = (0..).zip(sites).filter_map(|(number, &site)| Some((self.destinations[site]?, number)));
        let sites_at: Groups<u32> = Groups::collect(self.destination_count, named);
        let pairs = |row: &Vec<Entry>| {
            let mut pairs = Vec::with_capacity(row.len().min(sites.len()));
            for entry in row {
                pairs.extend(
                    sites_at.of(entry.destination).iter().map(|&site| Pair { cost: whole(entry.cost), site }),
                );
            }
            pairs
        };
        TableCosts::new(self.rows.par_iter().map(pairs).collect(), sites.len())
    }

    pub fn stated_cost(&self, row: usize, site: usize) -> Option<f64> {
        let entries = &self.rows[row];
        let at = entries.binary_search_by_key(&self.destinations[site]?, |entry| entry.destination).ok()?;
        Some(entries[at].cost)
    }
}

/// The least power of ten that makes every cost whole, or failing that, the finest scale that fits.
pub fn scale_of(rows: &[Vec<Entry>], cutoff: Option<f64>) -> f64 {
    let costs = || rows.par_iter().flat_map_iter(|row| row.iter().map(|entry| entry.cost)).chain(cutoff);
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
