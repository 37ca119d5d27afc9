//! Each demand point's nearest sites, as far as the solvers have needed to look.
//!
//! A point that uses none of its listed sites pays at least its list's cutoff. Charging it just
//! that gives a relaxed problem: its bounds are true bounds, and its totals are true totals
//! whenever every point finds an open site in its list.

use super::assignment::Assignment;
use super::costs::{BYTES_PER_PAIR, Cost, Nearby, Request, UNLIMITED};
use super::problem::Problem;
use crate::support::error::Result;
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;

/// The size of the lists is foretold from so many points.
const POINTS_SAMPLED: usize = 48;
/// With the figures that a solver keeps for its point.
const BYTES_PER_LIST: u64 = 120;
const BYTES_PER_PAIR_AT_REST: u64 = 9;

/// What each pair takes in memory, by what its owner does with it.
pub struct PairUse {
    /// For a copy that the owner keeps.
    pub copy_bytes: u64,
    /// For each of the first pairs: with that copy, the growth of the lists, and any other copies.
    pub most_bytes: u64,
}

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
    bytes_per_pair: u64,
}

impl<'a> Lists<'a> {
    /// Lists each point's sites up to its second nearest in this assignment.
    pub fn new(problem: &'a Problem<'a>, start: &Assignment, run: &'a Run) -> Result<Self> {
        Self::with_use(problem, start, PairUse { copy_bytes: 0, most_bytes: BYTES_PER_PAIR }, run)
    }

    /// The same, for an owner whose pairs take more memory than a bound's.
    pub fn with_use(
        problem: &'a Problem<'a>,
        start: &Assignment,
        pair: PairUse,
        run: &'a Run,
    ) -> Result<Self> {
        let memory = Held::new(run, start.nearest.len() as u64 * BYTES_PER_LIST, "The travel costs")?;
        ensure_room_for_lists(problem, start, pair.most_bytes, run)?;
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
            bytes_per_pair: BYTES_PER_PAIR_AT_REST + pair.copy_bytes,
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
        let request = |&demand: &u32| {
            let radius = self.radii[demand as usize];
            let longer = radius.saturating_add((radius / 3).max(self.least_growth));
            Request { demand, radius: longer.min(longest_radius(self.problem, demand as usize)) }
        };
        self.fetch(&demand.iter().map(request).collect::<Vec<_>>())
    }

    /// Lengthens these points' lists to at least these radii, as far as that is of any use.
    pub fn reach(&mut self, mut requests: Vec<Request>) -> Result<()> {
        for Request { demand, radius } in &mut requests {
            *radius =
                longest_radius(self.problem, *demand as usize).min(*radius).max(self.radii[*demand as usize]);
        }
        self.fetch(&requests)
    }

    /// Lists every site that is of any use to these points.
    pub fn complete(&mut self, demand: &[u32]) -> Result<()> {
        let request =
            |&demand: &u32| Request { demand, radius: longest_radius(self.problem, demand as usize) };
        self.fetch(&demand.iter().map(request).collect::<Vec<_>>())
    }

    fn hold(&mut self, pair_count: usize) -> Result<()> {
        let bytes = self.rows.len() as u64 * BYTES_PER_LIST + pair_count as u64 * self.bytes_per_pair;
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

/// Refuses a problem whose first lists would not fit. A sample shows that at once, where the searches would take long.
pub fn ensure_room_for_lists(
    problem: &Problem,
    start: &Assignment,
    bytes_per_pair: u64,
    run: &Run,
) -> Result<()> {
    if (start.nearest.len() * problem.site_count()) as u64 * bytes_per_pair <= run.room_bytes() {
        return Ok(());
    }
    run.ensure_room(expected_pairs(problem, start, run)? as u64 * bytes_per_pair, "The travel costs")
}

/// About how many pairs the first lists would hold.
pub fn expected_pairs(problem: &Problem, start: &Assignment, run: &Run) -> Result<usize> {
    let (count, stride) = (start.nearest.len(), start.nearest.len().div_ceil(POINTS_SAMPLED).max(1));
    let request =
        |demand: usize| Request { demand: demand as u32, radius: first_radius(problem, start, demand) };
    let requests: Vec<Request> = (stride / 2..count).step_by(stride).map(request).collect();
    let lists = run.timed(Work::Costs, || problem.costs.nearby(&requests, run))?;
    Ok(lists.iter().map(|list| list.pairs.len()).sum::<usize>() * count / requests.len().max(1))
}

/// A lone site can go anywhere that its points reach, and lists grown to there by steps cost more.
fn first_radius(problem: &Problem, start: &Assignment, demand: usize) -> Cost {
    let second = start.nearest[demand].second().map_or(UNLIMITED, |pair| pair.cost);
    second.saturating_add(1).min(longest_radius(problem, demand))
}

fn longest_radius(problem: &Problem, demand: usize) -> Cost {
    let is_indifferent = problem.charge(demand, UNLIMITED) == 0;
    if is_indifferent { 0 } else { problem.charge.useless_beyond(demand).saturating_add(1) }
}
