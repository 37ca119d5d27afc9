//! A table of travel costs, once it is read.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::units::TableUnit;
pub use crate::support::entry::Entry;
use crate::support::error::{Result, bad_input};
use crate::support::words::quoted;

#[derive(Debug, Default)]
pub struct CostTable {
    pub source: String,
    pub origins: Side,
    pub destinations: Side,
    /// Whether its headings say which side is the demand. That is then the origins.
    pub has_roles: bool,
    /// The unit that it was written in, if that is not the one that it is in now.
    pub converted_from: Option<TableUnit>,
    /// For each origin, the destinations that it can reach, in their order.
    pub rows: Vec<Vec<Entry>>,
}

/// The origins or the destinations, in the order in which the table first names them.
#[derive(Debug, Default)]
pub struct Side {
    /// Each column that names them, best first, with its heading. The first tells them apart.
    pub columns: Vec<(String, Vec<String>)>,
    numbers: FxHashMap<String, u32>,
    last: usize,
}

impl Side {
    pub(super) fn headed<'a>(headings: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            columns: headings.into_iter().map(|heading| (heading.to_owned(), Vec::new())).collect(),
            ..Self::default()
        }
    }

    pub fn ids(&self) -> &[String] {
        self.columns.first().map_or(&[], |(_, ids)| ids)
    }

    pub(super) fn find(&self, id: &str) -> Option<u32> {
        self.numbers.get(id).copied()
    }

    /// The number of the one whose id in each column is as `cell` gives it. It is added if it is new.
    #[inline]
    pub(super) fn number<'a>(&mut self, cell: impl Fn(usize) -> &'a str) -> u32 {
        // Our own matrix guards ids that a spreadsheet would take for formulas.
        let unguarded = |column: usize| {
            cell(column)
                .strip_prefix('\'')
                .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
                .unwrap_or(cell(column))
        };
        let id = unguarded(0);
        // Tables are mostly sorted, so this id is the last one again or the next.
        let guess = [self.last, self.last + 1]
            .into_iter()
            .find(|&at| self.ids().get(at).is_some_and(|known| known == id));
        self.last = guess.or_else(|| self.find(id).map(|number| number as usize)).unwrap_or_else(|| {
            self.numbers.insert(id.to_owned(), self.ids().len() as u32);
            self.columns
                .iter_mut()
                .enumerate()
                .for_each(|(column, (_, ids))| ids.push(unguarded(column).to_owned()));
            self.ids().len() - 1
        });
        self.last as u32
    }
}

impl CostTable {
    pub(super) fn push(&mut self, origin: u32, destination: u32, cost: Option<f64>) {
        self.rows.resize_with(self.rows.len().max(origin as usize + 1), Vec::new);
        self.rows[origin as usize].extend(cost.map(|cost| Entry { destination, cost }));
    }

    /// With origins and destinations exchanged.
    pub fn transposed(self) -> Self {
        let mut rows = vec![Vec::new(); self.destinations.ids().len()];
        for (origin, row) in (0..).zip(self.rows) {
            row.into_iter().for_each(|entry| {
                rows[entry.destination as usize].push(Entry { destination: origin, ..entry })
            });
        }
        Self { origins: self.destinations, destinations: self.origins, rows, ..self }
    }

    pub(super) fn has_pair(&self, origin: u32, destination: u32) -> bool {
        self.rows[origin as usize].binary_search_by_key(&destination, |entry| entry.destination).is_ok()
    }

    pub(super) fn sort_rows(&mut self) -> Result<()> {
        self.rows.par_iter_mut().for_each(|row| {
            row.sort_by_key(|entry| entry.destination);
            row.dedup();
            row.shrink_to_fit();
        });
        for (origin, row) in self.origins.ids().iter().zip(&self.rows) {
            if let Some(&[one, other]) =
                row.windows(2).find(|pair| pair[0].destination == pair[1].destination)
            {
                return Err(bad_input!(
                    "{}: the pair {} to {} is repeated, with the costs {} and {}. Keep one row for each pair.",
                    self.source,
                    quoted(origin),
                    quoted(&self.destinations.ids()[one.destination as usize]),
                    { one.cost },
                    { other.cost }
                ));
            }
        }
        Ok(())
    }
}
