//! Costs from a table, which points are joined to by their ids.

use super::joining::Target;
use super::model::{Candidates, TravelModel, retain_flagged};
use crate::input::{CostTable, Entry, Id, PointSet, Side};
use crate::network::Direction;
use crate::solve::{CostSource, TableCosts};
use crate::study::points::Points;
use crate::support::entry::cost_to;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{counted, listed};

pub struct InTable {
    pub rows: Vec<Vec<Entry>>,
    /// How many whole costs make 1. It is set once the costs are known.
    pub(super) per_unit: f64,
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
                per_unit: 1.0,
                destination_count: table.destinations.ids().len(),
                rows: table.rows,
                destinations,
                proposed,
            },
            row_of,
        ))
    }
}

impl TravelModel for InTable {
    fn to_sites(&self, sites: &[usize]) -> Box<dyn CostSource + '_> {
        let destinations = sites.iter().map(|&site| self.destinations[site]);
        Box::new(TableCosts::new(&self.rows, destinations, self.destination_count, self.per_unit))
    }

    fn retain_rows(&mut self, keep: &[bool]) {
        retain_flagged(&mut self.rows, keep);
    }

    fn add_proposed(&mut self, proposal: usize, point: usize) -> bool {
        self.proposed[proposal][point].map(|place| self.destinations.push(Some(place))).is_some()
    }

    fn candidates(&self) -> Candidates {
        Candidates::Given
    }

    fn needs_positions(&self) -> bool {
        false
    }

    fn is_proposed_at(&self, proposal: usize, point: usize, site: usize) -> Option<bool> {
        Some(
            self.proposed[proposal][point]
                .is_some_and(|destination| self.destinations[site] == Some(destination)),
        )
    }

    fn reaches_any(&self, sites: &[usize]) -> Option<Vec<bool>> {
        let mut is_site = vec![false; self.destination_count];
        sites.iter().filter_map(|&site| self.destinations[site]).for_each(|at| is_site[at as usize] = true);
        Some(
            self.rows.iter().map(|row| row.iter().any(|entry| is_site[entry.destination as usize])).collect(),
        )
    }

    fn stated_cost(&self, row: usize, site: usize) -> Option<f64> {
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
