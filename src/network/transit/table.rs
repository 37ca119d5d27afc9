//! Trips by public transport as costs for the solver. They are kept site by site, as they are found.

use std::sync::Arc;

use rayon::prelude::*;

use crate::solve::{
    Client, ClientFinder, Cost, CostSource, Mark, Nearby, NearestTwo, Pair, PairTally, Request, UNLIMITED,
};
use crate::support::error::Result;
use crate::support::run::Run;

const ROWS_TOGETHER: usize = 4096;

/// Twice its seconds, and 1 more if it has a ride. So of two that take as long, the walk is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Journey(u16);

impl Journey {
    pub(super) const NONE: Self = Self(u16::MAX);

    pub(super) fn new(seconds: u16, has_ride: bool) -> Self {
        Self(2 * seconds + u16::from(has_ride))
    }

    /// In milliseconds, like costs on roads. [`UNLIMITED`] if there is no route.
    #[inline]
    pub fn cost(self) -> Cost {
        if self == Self::NONE { UNLIMITED } else { Cost::from(self.0 / 2) * 1000 }
    }

    pub fn is_a_walk(self) -> bool {
        self.0.is_multiple_of(2)
    }
}

/// One site's journeys, for each point.
pub type Column = Arc<[Journey]>;

pub struct TransitCosts {
    columns: Vec<Column>,
    /// Each demand point's place in a column.
    rows: Vec<u32>,
    /// For each such place.
    marks: Arc<[Mark]>,
}

impl TransitCosts {
    pub fn new(columns: Vec<Column>, marks: Arc<[Mark]>) -> Self {
        Self { columns, rows: (0..marks.len() as u32).collect(), marks }
    }

    fn answer(&self, request: &Request) -> Nearby {
        let row = self.rows[request.demand as usize] as usize;
        let pairs = (0..).zip(&self.columns).map(|(site, column)| Pair { cost: column[row].cost(), site });
        Nearby::within(request.radius, |sieve| pairs.for_each(|pair| sieve.offer(pair)))
    }
}

impl CostSource for TransitCosts {
    fn site_count(&self) -> usize {
        self.columns.len()
    }

    fn nearest_two(&self, open: &[bool], run: &Run) -> Result<Vec<NearestTwo>> {
        let mut nearest = vec![NearestTwo::default(); self.rows.len()];
        nearest.par_chunks_mut(ROWS_TOGETHER).zip(self.rows.par_chunks(ROWS_TOGETHER)).try_for_each(
            |(nearest, rows)| {
                for (site, column) in (0..).zip(&self.columns).filter(|(site, _)| open[*site as usize]) {
                    for (two, &row) in nearest.iter_mut().zip(rows) {
                        two.offer(Pair { cost: column[row as usize].cost(), site });
                    }
                }
                run.check()
            },
        )?;
        Ok(nearest)
    }

    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>> {
        PairTally::new(run).answer_each(requests, |request| self.answer(request))
    }

    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_> {
        Box::new(move |site| {
            let column = &self.columns[site as usize];
            let clients = (0..)
                .zip(&self.rows)
                .map(|(demand, &row)| Client { demand, cost: column[row as usize].cost() });
            clients.filter(|client| client.cost < radii[client.demand as usize]).collect()
        })
    }

    fn sketch(&self) -> Vec<Mark> {
        self.rows.iter().map(|&row| self.marks[row as usize]).collect()
    }

    fn part(&self, demand: &[u32], sites: &[u32]) -> Box<dyn CostSource + '_> {
        Box::new(Self {
            columns: sites.iter().map(|&site| self.columns[site as usize].clone()).collect(),
            rows: demand.iter().map(|&demand| self.rows[demand as usize]).collect(),
            marks: self.marks.clone(),
        })
    }
}
