//! The least radius with no outliers, from the few points that decide it (Chen and Chen 2009; Contardo, Iori and
//! Kramer 2019).
//!
//! A radius at which some of the points cannot be covered is ruled out for all. A plan that covers those is tried on
//! all the points, and the worst that it leaves out join them.

use std::collections::BTreeMap;

use super::plan::{CenterPlan, CenterSolver};
use super::tuning::{CLUSTERS_PER_SITE, POINTS_PER_ROUND, TIME_SHARE_PER_RADIUS};
use crate::solve::costs::clusters::{Cluster, Clusters};
use crate::solve::costs::source::{Cost, Request, UNLIMITED};
use crate::solve::costs::table::TableCosts;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::partial::PartialProblem;
use crate::solve::model::charge::Charge;
use crate::solve::model::stop::Stop;
use crate::support::entry::Entry;
use crate::support::error::Result;
use crate::support::run::Held;
use crate::support::stopwatch::Work;

/// A pair is held in a row, and in the lists of one radius.
const BYTES_PER_PAIR: u64 = 42;

struct CriticalPoints<'a> {
    clusters: Clusters,
    level: Vec<Cluster>,
    /// For each, the sites within the radius that the incumbent had when it joined, in rising order.
    rows: Vec<Vec<Entry>>,
    memory: Held<'a>,
}

impl CenterSolver<'_> {
    pub(super) fn cover_critical_points(
        &self,
        incumbent: &mut CenterPlan,
        on_progress: &dyn Fn(&CenterPlan),
    ) -> Result<()> {
        let clusters = Clusters::of(self.problem.costs.sketch(), &self.problem.weights);
        let level = clusters.level(CLUSTERS_PER_SITE * sites_of(&incumbent.open).count());
        let mut critical = CriticalPoints { clusters, level, rows: Vec::new(), memory: Held::none(self.run) };
        self.add_worst(&mut critical, incumbent, incumbent.bound, incumbent.radius)?;
        // One place often fixes the radius, and a try just below the incumbent's then ends the search.
        let (mut tries_just_below, mut undecided, times_outgrown) =
            (false, UNLIMITED, self.run.times_outgrown());
        while !self.is_done(incumbent) && self.run.times_outgrown() == times_outgrown {
            let highest = self.goal(incumbent) - 1;
            let limit = match () {
                _ if incumbent.radius == UNLIMITED => highest,
                _ if (incumbent.bound..=highest).contains(&undecided) => incumbent.bound.midpoint(undecided),
                _ if tries_just_below => highest,
                _ => incumbent.bound.midpoint(highest),
            };
            let radius = incumbent.radius;
            self.decide_by(&mut critical, incumbent, limit)?;
            if (incumbent.bound..incumbent.radius).contains(&limit) {
                undecided = limit;
            }
            tries_just_below = !tries_just_below && incumbent.radius < radius;
            on_progress(incumbent);
        }
        Ok(())
    }

    /// Finds a plan within the limit, or raises the bound above it, unless its share of the time runs out.
    fn decide_by(
        &self,
        critical: &mut CriticalPoints,
        incumbent: &mut CenterPlan,
        limit: Cost,
    ) -> Result<()> {
        let Self { allowed, seed, run, .. } = *self;
        let stop = Stop { enough: Some(0), gap: 0.0, ..self.stop.sooner(TIME_SHARE_PER_RADIUS, run) };
        let (covering, mut start) =
            (self.problem.with(Charge::Step { limit }, Vec::new()), incumbent.open.clone());
        while incumbent.radius > limit && !stop.is_due(run) {
            let (count, sites) = (critical.rows.len(), start.len());
            let table = TableCosts::new(&critical.rows, (0..sites as u32).map(Some), sites, 1.0);
            let candidates = self.undominated(&critical.rows, limit).into_iter().chain(sites_of(&start));
            let all = Vec::from_iter(0..count as u32);
            let part = PartialProblem::new(&covering, &table, &all, &vec![1; count], candidates);
            let found =
                part.on_lists(&start, seed, run, |sparse| sparse.prove(allowed, &stop, &|_, _| {}))?;
            if found.total != Some(0) {
                if found.bound > Some(0) {
                    incumbent.bound = limit + 1;
                }
                break;
            }
            start = part.widened(&found.open);
            drop(part);
            let plan = self.evaluate(start.clone(), incumbent.bound)?;
            self.add_worst(critical, &plan, limit, incumbent.radius)?;
            if plan.radius < incumbent.radius {
                *incumbent = plan;
            }
        }
        Ok(())
    }

    /// Adds some of the points that a plan leaves beyond the limit, with their sites up to `radius`.
    fn add_worst(
        &self,
        critical: &mut CriticalPoints,
        plan: &CenterPlan,
        limit: Cost,
        radius: Cost,
    ) -> Result<()> {
        let Self { problem, run, .. } = *self;
        let beyond = |at: usize| {
            Some(plan.assignment.nearest[at].least_cost())
                .filter(|&cost| cost > limit && problem.weights[at] > 0)
        };
        let count = POINTS_PER_ROUND + 2 * self.allowed.changing(problem, sites_of(&plan.open).count());
        let worst = critical.clusters.leaders(&critical.level, beyond).into_iter().take(count);
        let requests = Vec::from_iter(worst.map(|demand| Request { demand, radius }));
        for list in run.timed(Work::Costs, || problem.costs.nearby(&requests, run))? {
            let mut row = Vec::from_iter(
                list.pairs.iter().map(|pair| Entry { destination: pair.site, cost: pair.cost.into() }),
            );
            row.sort_unstable_by_key(|entry| entry.destination);
            critical.rows.push(row);
        }
        let pairs: usize = critical.rows.iter().map(Vec::len).sum();
        critical.memory.grow_to(pairs as u64 * BYTES_PER_PAIR, "The travel costs")
    }

    /// Candidates among which some plan covers all the rows, if any plan does. One is left out if another that is no
    /// dearer covers all that it does. The cheapest stay, to make up the number.
    fn undominated(&self, rows: &[Vec<Entry>], limit: Cost) -> Vec<u32> {
        let (problem, words) = (self.problem, rows.len().div_ceil(64));
        let mut candidates = Vec::from_iter(problem.facility_count() as u32..problem.site_count() as u32);
        if problem.terms.reach.is_some() || self.allowed.rules(problem).is_some() {
            return candidates;
        }
        let mut bits = vec![0u64; words * problem.site_count()];
        for (at, row) in rows.iter().enumerate() {
            for entry in row.iter().filter(|entry| { entry.cost } <= limit.into()) {
                bits[entry.destination as usize * words + at / 64] |= 1 << (at % 64);
            }
        }
        let (covers, price) =
            (|site: u32| &bits[site as usize * words..][..words], |site| problem.terms.change_cost_of(site));
        candidates.sort_by_key(|&site| price(site));
        let mut cheapest = BTreeMap::new();
        candidates.iter().for_each(|&site| _ = cheapest.entry(covers(site)).or_insert(site));
        let mut distinct = Vec::from_iter(cheapest.into_values());
        distinct.sort_by_cached_key(|&site| covers(site).iter().map(|word| word.count_zeros()).sum::<u32>());
        let mut kept: Vec<u32> = Vec::new();
        for site in distinct {
            let dominates = |&other: &u32| {
                price(other) <= price(site)
                    && covers(site).iter().zip(covers(other)).all(|(own, theirs)| own & !theirs == 0)
            };
            if !kept.iter().any(dominates) {
                kept.push(site);
            }
        }
        // With a free count, a site that brings in money may be worth opening for that alone.
        let spare = self.allowed.candidates.max(candidates.partition_point(|&site| price(site) < 0));
        kept.extend(candidates.into_iter().take(spare));
        kept
    }
}
