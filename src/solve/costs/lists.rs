//! Each demand point's nearest sites, as far as the solvers have needed to look.
//!
//! A point that uses none of its sparse sites pays at least its list's cutoff. Charging it just
//! that gives a relaxed problem: its bounds are true bounds, and its totals are true totals
//! whenever every point finds an open site in its list.

use super::assignment::Assignment;
use super::list_use::{ListUse, first_radius};
use super::source::{Cost, Nearby, Request, UNLIMITED};
use crate::solve::model::problem::Problem;
use crate::support::error::Result;
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;

pub struct Lists<'a> {
    pub problem: &'a Problem<'a>,
    pub run: &'a Run,
    /// These hold charges ([`Problem::charge`]) in place of costs.
    rows: Vec<Nearby>,
    /// Each row's cutoff as a cost.
    radii: Vec<Cost>,
    /// The least by which a radius grows, so that very short ones get somewhere.
    least_growth: Cost,
    pub pair_count: usize,
    /// Rises whenever a list grows.
    pub version: u64,
    /// Other solvers may run while these lists wait.
    memory: Held<'a>,
    list_use: ListUse,
}

impl<'a> Lists<'a> {
    /// Lists each point's sites up to its second nearest in this assignment.
    pub fn new(problem: &'a Problem<'a>, start: &Assignment, run: &'a Run) -> Result<Self> {
        Self::with_use(problem, start, ListUse::FOR_A_BOUND, run)
    }

    /// The same, for an owner whose pairs take more memory than a bound's.
    pub fn with_use(
        problem: &'a Problem<'a>,
        start: &Assignment,
        list_use: ListUse,
        run: &'a Run,
    ) -> Result<Self> {
        list_use.ensure_room(problem, start, run)?;
        let memory =
            Held::new(run, start.nearest.len() as u64 * list_use.bytes_per_point, "The travel costs")?;
        let radii: Vec<Cost> =
            (0..start.nearest.len()).map(|demand| first_radius(problem, start, demand)).collect();
        let mut sample: Vec<Cost> = radii.iter().copied().step_by(radii.len() / 1000 + 1).collect();
        sample.sort_unstable();
        let mut lists = Self {
            problem,
            run,
            rows: vec![Nearby::default(); radii.len()],
            radii: vec![0; radii.len()],
            least_growth: sample.get(sample.len() / 2).map_or(1, |median| median / 8 + 1),
            pair_count: 0,
            version: 0,
            memory,
            list_use,
        };
        let requests: Vec<_> = (0..).zip(radii).map(|(demand, radius)| Request { demand, radius }).collect();
        lists.fetch(&requests)?;
        Ok(lists)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn row(&self, demand: u32) -> &Nearby {
        &self.rows[demand as usize]
    }

    /// Whether no site that is left out is better than having no route.
    pub fn is_complete(&self, demand: u32) -> bool {
        self.row(demand).cutoff == self.problem.charge(demand as usize, UNLIMITED)
    }

    /// Whether a longer list could have a higher, yet finite, cutoff.
    pub fn cutoff_can_rise(&self, demand: u32) -> bool {
        self.row(demand).cutoff < self.problem.charge(demand as usize, UNLIMITED - 1)
    }

    /// Lengthens these points' lists by a step.
    pub fn grow(&mut self, demand: &[u32]) -> Result<()> {
        self.reach(
            demand.iter().map(|&demand| Request { demand, radius: self.next_radius(demand) }).collect(),
        )
    }

    pub fn next_radius(&self, demand: u32) -> Cost {
        let radius = self.radii[demand as usize];
        radius.saturating_add((radius / 3).max(self.least_growth))
    }

    /// Lengthens these points' lists to at least these radii, as far as that is of any use.
    pub fn reach(&mut self, mut requests: Vec<Request>) -> Result<()> {
        for Request { demand, radius } in &mut requests {
            *radius =
                self.problem.longest_radius(*demand as usize).min(*radius).max(self.radii[*demand as usize]);
        }
        self.fetch(&requests)
    }

    /// Lists every site that is of any use to these points.
    pub fn complete(&mut self, demand: &[u32]) -> Result<()> {
        let request =
            |&demand: &u32| Request { demand, radius: self.problem.longest_radius(demand as usize) };
        self.fetch(&demand.iter().map(request).collect::<Vec<_>>())
    }

    fn hold(&mut self, pair_count: usize) -> Result<()> {
        let ListUse { bytes_per_point, bytes_per_pair_at_rest, .. } = self.list_use;
        let bytes = self.rows.len() as u64 * bytes_per_point + pair_count as u64 * bytes_per_pair_at_rest;
        self.memory.grow_to(bytes, "The travel costs")
    }

    fn fetch(&mut self, requests: &[Request]) -> Result<()> {
        if requests.is_empty() {
            return Ok(());
        }
        let found = self.run.timed(Work::Costs, || self.problem.costs.nearby(requests, self.run))?;
        let charged = |(request, mut row): (&Request, Nearby)| {
            let (demand, radius) = (request.demand as usize, row.cutoff);
            row.cutoff = self.problem.charge(demand, row.cutoff);
            for pair in &mut row.pairs {
                pair.cost = self.problem.charge(demand, pair.cost);
            }
            let no_route = self.problem.charge(demand, UNLIMITED);
            let useful = row.pairs.partition_point(|pair| pair.cost < no_route);
            if useful < row.pairs.len() {
                row.pairs = row.pairs[..useful].into();
            }
            (row, radius)
        };
        let (found, radii): (Vec<_>, Vec<_>) = requests.iter().zip(found).map(charged).unzip();
        let replaced: usize = requests.iter().map(|request| self.row(request.demand).pairs.len()).sum();
        let pair_count = self.pair_count + found.iter().map(|row| row.pairs.len()).sum::<usize>() - replaced;
        // A search may go on without the longer lists, so nothing changes unless they fit.
        self.hold(pair_count)?;
        for ((request, row), radius) in requests.iter().zip(found).zip(radii) {
            (self.rows[request.demand as usize], self.radii[request.demand as usize]) = (row, radius);
        }
        (self.pair_count, self.version) = (pair_count, self.version + 1);
        Ok(())
    }
}
