//! A good plan under a charge that holds each point to a longest trip of its own, where lists would be too long.
//!
//! Clusters stand in for the travel. They cannot stand in for the limits, but few points decide those: the
//! sample gains the ones that its plan lets down, until there are none. It proves nothing.

use std::collections::{BTreeMap, BTreeSet};

use super::aggregated::list_length;
use super::local_search::swaps::sites_of;
use super::partial::PartialProblem;
use super::solver::{Layout, Solver};
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::clusters::{Cluster, Clusters};
use crate::solve::costs::source::UNLIMITED;
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::solution::Start;
use crate::solve::model::stop::Stop;
use crate::support::error::Result;
use crate::support::run::Run;

// Tuning. Measured by `benches/run everyday`.
/// Lists of up to so many pairs are solved as they are, and a sample is made no larger: less travel against time.
const MOST_PAIRS: usize = if cfg!(test) { 1000 } else { 1_000_000 };
/// The first sample has so many clusters for each open site, and at least so many. The same trade.
const CLUSTERS_PER_SITE: usize = if cfg!(test) { 1 } else { 30 };
const LEAST_CLUSTERS: usize = if cfg!(test) { 2 } else { 300 };
/// The second keeps so many candidates for each site in doubt, and so many more. The same trade.
const FINALISTS_PER_SITE: usize = 10;
const EXTRA_FINALISTS: usize = 50;
/// Each sample is solved again at most so often, with so many passes. The same trade.
const MOST_ROUNDS: usize = 16;
const PASSES_PER_ROUND: u64 = 30;
/// A point that is there for its limit has one part in so many of a cluster's weight. More distorts the travel,
/// and less makes its multiplier slow to rise.
const PARTS_OF_A_CLUSTER: u64 = 50;

pub struct TieBreak<'a> {
    pub problem: &'a Problem<'a>,
    pub allowed: Allowed,
    pub stop: Stop,
    pub seed: u64,
    pub run: &'a Run,
}

struct Sample<'a> {
    clusters: &'a Clusters,
    coarse: &'a [Cluster],
    /// The points that are there for their limits.
    critical: BTreeSet<u32>,
    /// It lets no one down.
    plan: Vec<bool>,
    /// Of the last round, the likeliest first.
    contenders: Vec<u32>,
}

/// Whether a plan of so many sites is too large to be solved on lists, and has points enough to sample.
pub fn needs_a_sample(problem: &Problem, open_count: usize) -> bool {
    let points = problem.weights.len();
    points * list_length(problem.site_count(), open_count) > MOST_PAIRS
        && points > 4 * first_count(open_count)
}

fn first_count(open_count: usize) -> usize {
    (CLUSTERS_PER_SITE * open_count).max(LEAST_CLUSTERS)
}

impl TieBreak<'_> {
    /// From an allowed plan that keeps every point's limit, to another such. It may be no better on the true points.
    pub fn improve(&self, open: &[bool], assignment: &Assignment) -> Result<Vec<bool>> {
        let Self { problem, allowed, seed, run, .. } = *self;
        let open_count = sites_of(open).count();
        if !needs_a_sample(problem, open_count) {
            let start = Start { open: open.to_vec(), assignment: Some(assignment) };
            let mut solver = Solver::new(problem, start, allowed, Layout::Any, seed, run)?;
            return Ok(solver.prove(allowed, &self.stop, &|_, _| {})?.open);
        }
        let clusters = &Clusters::of(problem.costs.sketch(), &problem.weights);
        let coarse = &clusters.level(first_count(open_count));
        // One who has a single site, and would have none if the trip were a quarter longer.
        let at_the_edge = |at: usize| {
            let (first, second) = (assignment.nearest[at].least_cost(), assignment.nearest[at].second());
            let fallback = second.map_or(UNLIMITED, |pair| pair.cost).min(first.saturating_add(first / 4));
            (problem.charge(at, fallback) == UNLIMITED).then_some(first)
        };
        let critical = clusters.leaders(coarse, at_the_edge).into_iter().collect();
        let mut sample = Sample { clusters, coarse, critical, plan: open.to_vec(), contenders: Vec::new() };
        self.solve(&mut sample, coarse, &Vec::from_iter(0..open.len() as u32))?;

        let mut finalists = std::mem::take(&mut sample.contenders);
        finalists.truncate(FINALISTS_PER_SITE * allowed.changing(problem, open_count) + EXTRA_FINALISTS);
        finalists.extend(sites_of(open).chain(sites_of(&sample.plan)));
        let fine = clusters
            .level(MOST_PAIRS / 2 / list_length(finalists.len() + problem.facility_count(), open_count));
        self.solve(&mut sample, if fine.len() > coarse.len() { &fine } else { coarse }, &finalists)?;
        Ok(sample.plan)
    }

    fn solve(&self, sample: &mut Sample, level: &[Cluster], candidates: &[u32]) -> Result<()> {
        let Self { problem, allowed, seed, run, .. } = *self;
        let weighted = |cluster: &Cluster| {
            (cluster.representative, sample.clusters.weight_of(cluster, &problem.weights))
        };
        // A point of weight 0 has no limit to keep, and must not be given one.
        let mut points = BTreeMap::from_iter(
            level.iter().map(weighted).filter(|&(at, _)| problem.weights[at as usize] > 0),
        );
        let light = points.values().sum::<u64>() / level.len() as u64 / PARTS_OF_A_CLUSTER + 1;
        let stop = Stop { most_passes: Some(PASSES_PER_ROUND), ..self.stop };
        for _ in (0..MOST_ROUNDS).take_while(|_| !stop.is_due(run)) {
            sample.critical.iter().for_each(|&at| _ = points.entry(at).or_insert(light));
            let (demand, weights): (Vec<u32>, Vec<u64>) = points.iter().unzip();
            let part =
                PartialProblem::new(problem, problem.costs, &demand, &weights, candidates.iter().copied());
            let (found, contenders) = part.on_lists(&sample.plan, seed, run, |sparse| {
                Ok((
                    part.widened(&sparse.prove(allowed, &stop, &|_, _| {})?.open),
                    sparse.contenders(allowed),
                ))
            })?;
            sample.contenders = contenders.into_iter().map(|site| part.sites[site as usize]).collect();
            if found == sample.plan {
                break;
            }
            let trips = Assignment::to_nearest(problem.costs, &found, run)?.nearest;
            let too_long = |at: usize| {
                Some(trips[at].least_cost()).filter(|&cost| problem.charge(at, cost) == UNLIMITED)
            };
            let let_down = sample.clusters.leaders(sample.coarse, too_long);
            if let_down.is_empty() {
                sample.plan = found;
                break;
            }
            sample.critical.extend(let_down);
        }
        Ok(())
    }
}
