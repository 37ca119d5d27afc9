//! Each demand point's nearest sites, as far as the solvers have needed to look.
//!
//! A point that uses none of its listed sites pays at least its list's cutoff. Charging it just
//! that gives a relaxed problem: its bounds are true bounds, and its totals are true totals
//! whenever every point finds an open site in its list.

use super::assignment::Assignment;
use super::costs::{BYTES_PER_PAIR, Cost, Nearby, NearestTwo, Request, UNLIMITED};
use super::problem::Problem;
use crate::support::error::Result;
use crate::support::run::Run;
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
}

impl<'a> Lists<'a> {
    /// Lists each point's sites up to its second nearest in this assignment.
    pub fn new(problem: &'a Problem<'a>, start: &Assignment, run: &'a Run) -> Result<Self> {
        let flat_beyond = problem.charge.flat_beyond();
        let radii: Vec<Cost> = start.nearest.iter().map(|two| first_radius(two, flat_beyond)).collect();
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

    pub fn is_complete(&self, demand: u32) -> bool {
        self.radii[demand as usize] == UNLIMITED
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
            let radius = match self.problem.charge.flat_beyond() {
                Some(limit) if radius <= limit => longer.min(limit.saturating_add(1)),
                _ => longer,
            };
            Request { demand, radius }
        };
        self.fetch(&demand.iter().map(request).collect::<Vec<_>>())
    }

    /// Lists every site that these points can reach.
    pub fn complete(&mut self, demand: &[u32]) -> Result<()> {
        self.fetch(&demand.iter().map(|&demand| Request { demand, radius: UNLIMITED }).collect::<Vec<_>>())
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
            self.pair_count = self.pair_count + row.pairs.len() - self.rows[demand].pairs.len();
            self.rows[demand] = row;
        }
        self.version += 1;
        self.run.ensure_room(self.pair_count as u64 * BYTES_PER_PAIR, "The travel costs")
    }
}

fn first_radius(nearest: &NearestTwo, flat_beyond: Option<Cost>) -> Cost {
    let Some(first) = nearest.first() else { return UNLIMITED };
    // A lone site can go anywhere that its points reach, and lists grown to there by steps cost more.
    let second = nearest.second().map_or(UNLIMITED, |pair| pair.cost);
    let far_enough = flat_beyond.map_or(second, |limit| second.min(limit.max(first.cost)));
    far_enough.saturating_add(1)
}
