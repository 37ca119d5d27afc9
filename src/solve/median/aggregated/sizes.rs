//! Which problems are solved on clusters, and how large each level is.

use super::tuning::{
    FIRST_CLUSTERS_PER_SITE, LEAST_CLUSTERS, LEVEL_GROWTH, LONG_LIST, LONG_LIST_IF_HARD, LONG_LISTS_PAIRS,
    MANY_POINTS, MANY_POINTS_PER_SITE, MOST_LIST_PAIRS, MOST_QUANTISED_COSTS, MOST_SITES_IF_HARD,
};
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::list_use::expected_pairs;
use crate::solve::costs::source::BYTES_PER_PAIR;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::charge::Charge;
use crate::solve::model::charge_floor::ChargeFloor;
use crate::solve::model::problem::Problem;
use crate::support::error::Result;
use crate::support::run::Run;

/// For its place among the clusters, its trips under two plans and its multipliers.
pub const BYTES_PER_POINT: u64 = 120;
/// With the gaps in its tiles.
const BYTES_PER_QUANTISED_COST: u64 = 4;

#[derive(Clone, Copy)]
pub struct Sizes {
    /// The first level has so many clusters for each open site, and at least so many.
    pub clusters_per_site: usize,
    pub least_clusters: usize,
    /// Each later one has so many times more.
    pub growth: usize,
    /// A level's costs are quantised if its lists would have this many sites a point.
    pub long_list: usize,
    /// With so many true points, branches are split on clusters.
    pub many_points: usize,
    pub most_quantised_costs: usize,
    pub most_pairs: usize,
}

impl Sizes {
    /// `None` if clusters cannot do.  A charge that differs from point to point is not told by a
    /// cluster's representative.
    fn of(problem: &Problem, run: &Run) -> Option<Self> {
        let room = run.room_bytes().saturating_sub(problem.weights.len() as u64 * BYTES_PER_POINT);
        let sizes = Self {
            clusters_per_site: FIRST_CLUSTERS_PER_SITE,
            least_clusters: LEAST_CLUSTERS,
            growth: LEVEL_GROWTH,
            long_list: LONG_LIST,
            many_points: MANY_POINTS,
            most_quantised_costs: MOST_QUANTISED_COSTS.min((room / 2 / BYTES_PER_QUANTISED_COST) as usize),
            most_pairs: MOST_LIST_PAIRS.min((room / 2 / BYTES_PER_PAIR) as usize),
        };
        ChargeFloor::of(&problem.charge).map(|_| sizes)
    }

    /// For a problem that lists have found hard. `None` if it has too few sites alike to gain by quantised
    /// costs.
    pub fn if_hard(problem: &Problem, open: usize, run: &Run) -> Option<Self> {
        let is_travel = matches!(ChargeFloor::of(&problem.charge)?, ChargeFloor::Cost);
        let sizes = Self { long_list: LONG_LIST_IF_HARD, ..Self::of(problem, run)? };
        (list_length(problem.site_count(), open) >= sizes.long_list
            && open <= MOST_SITES_IF_HARD
            && is_travel)
            .then_some(sizes)
    }

    /// `None` if lists are to be tried first.
    pub fn if_large(problem: &Problem, open: &[bool], start: &Assignment, run: &Run) -> Result<Option<Self>> {
        let (Some(sizes), points) = (Self::of(problem, run), problem.weights.len()) else { return Ok(None) };
        let is_step = matches!(problem.charge, Charge::Step { .. });
        let long_list =
            if is_step && points >= MANY_POINTS_PER_SITE * sites_of(open).count() { 0 } else { LONG_LIST };
        let is_too_much =
            |pairs: usize| pairs >= (long_list * points).max(LONG_LISTS_PAIRS).min(sizes.most_pairs);
        let is_suited = is_too_much(2 * points * list_length(open.len(), sites_of(open).count()))
            && is_too_much(expected_pairs(problem, start, run)?);
        Ok(is_suited.then_some(sizes))
    }
}

/// About how many of some sites are nearer to a point than its second open one.
pub fn list_length(sites: usize, open: usize) -> usize {
    (2 * sites).div_ceil(open.max(2))
}
