//! Costs from a table, which points are joined to by their ids.

use super::joining::Target;
use crate::input::{CostTable, Entry, Id, PointSet, Side};
use crate::network::Direction;
use crate::solve::TableCosts;
use crate::study::points::Points;
use crate::support::entry::cost_to;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{counted, listed};

pub struct InTable {
    pub rows: Vec<Vec<Entry>>,
    pub(super) destination_count: usize,
    /// For each site.
    pub(super) destinations: Vec<Option<u32>>,
    /// The same for each proposal.
    pub(super) proposed: Vec<Vec<Option<u32>>>,
}

impl InTable {
    /// With no demand given every origin is demand, and with no candidates every other destination
    /// is one. Also returns each demand point's row.
    pub fn join(
        points: &mut Points,
        table: CostTable,
        direction: Direction,
        run: &Run,
    ) -> Result<(Self, Vec<Option<u32>>)> {
        let (table, roles) = match runs_from_sites(points, &table, direction, run) {
            true => (table.transposed(), ["destination", "origin"]),
            false => (table, ["origin", "destination"]),
        };
        let [of_demand, of_sites] = targets([&table.origins, &table.destinations], roles, &table.source);
        let mut destinations = of_sites.join(&mut points.facilities, run)?;
        if points.candidates.points.is_empty() {
            let mut is_taken = vec![false; table.destinations.ids().len()];
            destinations.iter().flatten().for_each(|&destination| is_taken[destination as usize] = true);
            for (at, id) in (0..).zip(table.destinations.ids()).filter(|(at, _)| !is_taken[*at as usize]) {
                points.candidates.push_bare(Id::text(id), None);
                destinations.push(Some(at));
            }
        } else {
            destinations.extend(of_sites.join(&mut points.candidates, run)?);
        }
        let proposed =
            points.proposals.iter_mut().map(|set| of_sites.join(set, run)).collect::<Result<_>>()?;
        let mut row_of = of_demand.join(&mut points.demand, run)?;
        if points.demand.points.is_empty() {
            points.demand = PointSet::new(&table.source);
            table.origins.ids().iter().for_each(|id| points.demand.push_bare(Id::text(id), None));
            row_of = (0..table.rows.len() as u32).map(Some).collect();
        }
        note_unused(of_demand, &row_of, "demand", run);
        note_unused(of_sites, &destinations, "sites", run);
        Ok((
            Self {
                destination_count: table.destinations.ids().len(),
                rows: table.rows,
                destinations,
                proposed,
            },
            row_of,
        ))
    }

    pub fn is_proposed_at(&self, proposal: usize, point: usize, site: usize) -> bool {
        self.proposed[proposal][point].is_some_and(|destination| self.destinations[site] == Some(destination))
    }

    /// For each row, whether it can reach any of these sites.
    pub fn reaches_any(&self, sites: &[usize]) -> Vec<bool> {
        let mut is_site = vec![false; self.destination_count];
        sites.iter().filter_map(|&site| self.destinations[site]).for_each(|at| is_site[at as usize] = true);
        self.rows.iter().map(|row| row.iter().any(|entry| is_site[entry.destination as usize])).collect()
    }

    pub fn to_sites(&self, sites: &[usize], per_unit: f64) -> TableCosts<'_> {
        let destinations = sites.iter().map(|&site| self.destinations[site]);
        TableCosts::new(&self.rows, destinations, self.destination_count, per_unit)
    }

    pub fn stated_cost(&self, row: usize, site: usize) -> Option<f64> {
        cost_to(&self.rows[row], self.destinations[site]?, self.destination_count)
    }
}

fn targets<'a>(sides: [&'a Side; 2], roles: [&'static str; 2], table: &'a str) -> [Target<'a>; 2] {
    [0, 1].map(|at| Target { side: sides[at], role: roles[at], table })
}

/// The direction says which side is the demand, unless the ids plainly say otherwise.
fn runs_from_sites(points: &Points, table: &CostTable, direction: Direction, run: &Run) -> bool {
    if table.has_roles {
        return false;
    }
    let sides = targets([&table.origins, &table.destinations], ["origin", "destination"], &table.source);
    let misses = |from_sites: bool| {
        let (of_demand, of_sites) = (sides[usize::from(from_sites)], sides[usize::from(!from_sites)]);
        of_demand.misses(&points.demand)
            + of_sites.misses(&points.facilities)
            + of_sites.misses(&points.candidates)
    };
    let asked = direction == Direction::FromFacility;
    let as_asked = misses(asked);
    if as_asked == 0 || 4 * misses(!asked) >= as_asked {
        return asked;
    }
    let (from, to) = if asked { ("demand", "sites") } else { ("sites", "demand") };
    run.warn(format!(
        "{}: by its ids it runs from the {from} to the {to}, against --direction, and was read so.",
        table.source
    ));
    !asked
}

fn note_unused(Target { side, role, table }: Target, used: &[Option<u32>], among: &str, run: &Run) {
    let ids = side.ids();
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
