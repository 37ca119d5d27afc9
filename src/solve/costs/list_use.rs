//! What lists take in memory, foretold from a few points before the long searches that fill them.

use super::assignment::Assignment;
use super::source::{BYTES_PER_PAIR, Cost, Request, UNLIMITED};
use crate::solve::model::problem::Problem;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::stopwatch::Work;

const POINTS_SAMPLED: usize = 48;
/// No good plan's lists are shorter, by more than this, than those of sites that are spread as the demand is.
const MOST_SHORTENING: u64 = 2;

/// It depends on what their owner does with them.
#[derive(Clone, Copy)]
pub struct ListUse {
    /// With the figures that the owner keeps for the point.
    pub(in crate::solve) bytes_per_point: u64,
    /// With any copy that the owner keeps.
    pub(in crate::solve) bytes_per_pair_at_rest: u64,
    /// For each of the first pairs: with the growth of the lists, and any other copies.
    most_bytes_per_pair: u64,
}

impl ListUse {
    pub const FOR_A_BOUND: Self =
        Self { bytes_per_point: 120, bytes_per_pair_at_rest: 9, most_bytes_per_pair: BYTES_PER_PAIR };
    /// A flow has a copy by site, and its lists grow as sites fill.
    pub const FOR_A_FLOW: Self =
        Self { bytes_per_point: 520, bytes_per_pair_at_rest: 21, most_bytes_per_pair: 50 };

    fn most_bytes(self, points: usize, pairs: u64) -> u64 {
        points as u64 * self.bytes_per_point + pairs * self.most_bytes_per_pair
    }

    /// Whether every point's list could have every site.
    pub fn has_room_for_all(self, points: usize, sites: usize, run: &Run) -> bool {
        self.most_bytes(points, points as u64 * sites as u64) <= run.room_bytes()
    }

    /// Refuses a problem whose first lists, for this plan, would not fit.
    pub fn ensure_room(self, problem: &Problem, start: &Assignment, run: &Run) -> Result<()> {
        let points = problem.weights.len();
        if self.has_room_for_all(points, problem.site_count(), run) {
            return Ok(());
        }
        run.ensure_room(
            self.most_bytes(points, expected_pairs(problem, start, run)? as u64),
            "The travel costs",
        )
    }

    /// The same for a plan that is not yet known, with at most so many candidates. It refuses only what is clearly too large.
    pub fn ensure_room_from_any_start(self, problem: &Problem, candidates: usize, run: &Run) -> Result<()> {
        let (points, mut open) = (problem.weights.len(), problem.today());
        let nearest = Assignment::to_nearest(problem.costs, &vec![true; open.len()], run)?.nearest;
        let spread =
            (0..candidates).filter_map(|at| nearest.get((2 * at + 1) * points / (2 * candidates))?.first());
        spread.for_each(|pair| open[pair.site as usize] = true);
        let pairs = expected_pairs(problem, &Assignment::to_nearest(problem.costs, &open, run)?, run)?;
        run.ensure_room(self.most_bytes(points, pairs as u64 / MOST_SHORTENING), "The travel costs")
    }
}

/// A lone site can go anywhere that its points reach, and lists grown to there by steps cost more.
pub fn first_radius(problem: &Problem, start: &Assignment, demand: usize) -> Cost {
    let second = start.nearest[demand].second().map_or(UNLIMITED, |pair| pair.cost);
    second.saturating_add(1).min(problem.longest_radius(demand))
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
