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

/// The size of the lists is foretold from so many points, and they are taken to hold at least this share of that.
const POINTS_SAMPLED: usize = 48;
const SURELY_FOUND: f64 = 0.75;
/// With the figures that a solver keeps for its point.
const BYTES_PER_LIST: u64 = 120;
const BYTES_PER_PAIR_AT_REST: u64 = 10;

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
}

impl<'a> Lists<'a> {
    /// Lists each point's sites up to its second nearest in this assignment.
    pub fn new(problem: &'a Problem<'a>, start: &Assignment, run: &'a Run) -> Result<Self> {
        let memory = Held::new(run, start.nearest.len() as u64 * BYTES_PER_LIST, "The travel costs")?;
        // Searching for them all would take long to come to the same refusal.
        if (start.nearest.len() * problem.site_count()) as u64 * BYTES_PER_PAIR > run.room_bytes() {
            let least = expected_pairs(problem, start, run)? as f64 * SURELY_FOUND;
            run.ensure_room(least as u64 * BYTES_PER_PAIR, "The travel costs")?;
        }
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

    /// Lists every site that is of any use to these points.
    pub fn complete(&mut self, demand: &[u32]) -> Result<()> {
        let request =
            |&demand: &u32| Request { demand, radius: longest_radius(self.problem, demand as usize) };
        self.fetch(&demand.iter().map(request).collect::<Vec<_>>())
    }

    fn fetch(&mut self, requests: &[Request]) -> Result<()> {
        if requests.is_empty() {
            return Ok(());
        }
        let found = self.run.timed(Work::Costs, || self.problem.costs.nearby(requests, self.run))?;
        for (request, mut row) in requests.iter().zip(found) {
            let demand = request.demand as usize;
            self.radii[demand] = row.cutoff;
            row.cutoff = self.problem.charge(demand, row.cutoff);
            for pair in &mut row.pairs {
                pair.cost = self.problem.charge(demand, pair.cost);
            }
            let no_route = self.problem.charge(demand, UNLIMITED);
            let useful = row.pairs.partition_point(|pair| pair.cost < no_route);
            if useful < row.pairs.len() {
                row.pairs = row.pairs[..useful].into();
            }
            self.pair_count = self.pair_count + row.pairs.len() - self.rows[demand].pairs.len();
            self.rows[demand] = row;
        }
        self.version += 1;
        let (lists, pairs) = (self.rows.len() as u64, self.pair_count as u64);
        self.memory.grow_to(lists * BYTES_PER_LIST + pairs * BYTES_PER_PAIR_AT_REST, "The travel costs")?;
        self.run.ensure_room(pairs * (BYTES_PER_PAIR - BYTES_PER_PAIR_AT_REST), "The travel costs")
    }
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
