//! The last check of a plan before it is given out: that it keeps every limit, and costs what is said.
//!
//! It starts again from the question and the sites, and shares no code with the searches or with `service.rs`.

use std::sync::Mutex;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::breaches::breaches;
use super::service::Service;
use super::summarise::Plan;
use crate::question::{Objective, Question};
use crate::solve::Decay;
use crate::study::{PlainCosts, Study};
use crate::support::error::{Error, Result};
use crate::support::run::{Run, lock};
use crate::support::stopwatch::Work;

/// Two sums of the same terms in another order may differ by this share.
const SUM_NOISE: f64 = 1e-8;
/// A cost and a limit that are the same decimal may differ by this share in binary.
const DECIMAL_NOISE: f64 = 1e-14;

/// The pulls of about so many groups are kept.
const GROUPS_OF_SITES: usize = 30;

struct Audit<'a> {
    plan: &'a Plan,
    study: &'a Study,
    question: &'a Question,
    open: Vec<usize>,
    all_weight: f64,
    pulls: &'a Mutex<FxHashMap<Vec<usize>, Vec<f64>>>,
    run: &'a Run,
}

/// Some weight, and the cost of its trip if it makes one.
type Part = (f64, Option<f64>);

/// Checks a job's plans. What it has worked out for one, it need not again for the next.
pub struct Auditor<'a> {
    study: &'a Study,
    question: &'a Question,
    run: &'a Run,
    /// Today's, once that has passed.
    passed: Option<&'a Service>,
    /// For some groups of facilities and competitors, their summed pull on each row.
    pulls: Mutex<FxHashMap<Vec<usize>, Vec<f64>>>,
}

impl<'a> Auditor<'a> {
    pub fn new(study: &'a Study, question: &'a Question, run: &'a Run) -> Self {
        Self { study, question, run, passed: None, pulls: Mutex::default() }
    }

    pub fn check_today(&mut self, plan: &'a Plan) -> Result<()> {
        self.check(plan).map(|()| self.passed = Some(&plan.service))
    }

    pub fn check(&self, plan: &Plan) -> Result<()> {
        let Self { study, question, run, .. } = *self;
        let open = (0..plan.service.open.len()).filter(|&site| plan.service.open[site]).collect();
        let all_weight = study.demand.points.iter().map(|point| point.weight).sum();
        let audit = Audit { plan, study, question, open, all_weight, pulls: &self.pulls, run };
        audit.check_steps()?;
        if !plan.is_given {
            audit.check_limits()?;
        }
        if !plan.is_given && !plan.changes.are_none() {
            let broken = breaches(study, question, self.passed, &plan.service);
            require(broken.is_empty(), &broken.join("; "))?;
        }
        let is_the_same = |today: &&Service| {
            let own = &plan.service;
            (&today.open, &today.trips, &today.flows) == (&own.open, &own.trips, &own.flows)
        };
        let known = self.passed.filter(is_the_same).map(|today| Ok(today.total));
        audit.check_total(known.unwrap_or_else(|| run.timed(Work::Costs, || audit.total()))?)
    }
}

fn require(holds: bool, fault: &str) -> Result<()> {
    let failure = || {
        format!(
            "the plan failed its last check, and is withheld: {fault}. This is a fault in Resite; please report it"
        )
    };
    if holds { Ok(()) } else { Err(Error::Internal(failure())) }
}

fn is_at_most(figure: f64, limit: f64, size: f64) -> bool {
    figure <= limit + SUM_NOISE * size.abs().max(limit.abs())
}

fn pull(decay: Decay, cost: f64) -> f64 {
    match decay {
        Decay::Linear(end) => 1.0 - cost.min(end) / end,
        Decay::Exponential(scale) => f64::exp(-cost / scale),
        Decay::Power(power) => f64::powf(1.0 + cost, -power),
    }
}

impl Audit<'_> {
    fn closed_and_opened(&self) -> [Vec<usize>; 2] {
        let mut closed = self.study.placed_facilities();
        closed.retain(|&site| !self.plan.service.open[site]);
        [closed, self.open.iter().copied().filter(|&site| !self.study.is_facility(site)).collect()]
    }

    fn check_steps(&self) -> Result<()> {
        let steps = || self.plan.steps.iter();
        let mut named: [Vec<usize>; 2] = [
            steps().filter_map(|step| step.from_site).collect(),
            steps().filter_map(|step| step.to_site).collect(),
        ];
        named.iter_mut().for_each(|sites| sites.sort_unstable());
        require(named == self.closed_and_opened(), "its steps do not lead to it")
    }

    fn check_limits(&self) -> Result<()> {
        let Self { plan, study, question, .. } = *self;
        let ([closed, opened], changes, options) =
            (self.closed_and_opened(), plan.changes, &question.options);
        require(!self.open.is_empty(), "it has no site")?;
        require(closed.iter().all(|&site| !study.site(site).is_locked), "it closes a locked site")?;
        if !changes.is_count_free {
            require(
                opened.len() + changes.close == closed.len() + changes.open,
                "it has the wrong number of sites",
            )?;
            let most_moves = options.k.map_or(changes.k, |asked| asked.min(changes.k));
            require(opened.len() <= most_moves + changes.open, "it has too many moves")?;
        }
        let prices = || closed.iter().chain(&opened).map(|&site| study.figures(site).price.unwrap_or(0.0));
        let (spent, turnover) = (prices().sum::<f64>(), prices().map(f64::abs).sum::<f64>());
        require(
            changes.budget.is_none_or(|budget| is_at_most(spent, budget, turnover)),
            "it passes its budget",
        )?;
        // Prices finer than this are rounded up.
        let rounding =
            1e-6 * (turnover + changes.budget.unwrap_or(0.0).abs() + 1.0) * plan.steps.len() as f64;
        require(plan.spent.is_none_or(|said| (said - spent).abs() <= rounding), "its price is not as said")?;
        if let Some(most_m) = options.money.max_move {
            let moves = plan
                .steps
                .iter()
                .filter_map(|step| study.site(step.from_site?).at.zip(study.site(step.to_site?).at));
            let short = moves.clone().filter(|(from, to)| from.metres_to(*to) <= most_m).count();
            require(
                short == moves.count() && opened.len() <= short + changes.open,
                "it has a move that is too long",
            )?;
        }
        Ok(())
    }

    fn total(&self) -> Result<f64> {
        let Self { plan, study, question, .. } = *self;
        let objective = question.objective;
        let parts = if plan.service.flows.is_some() { self.assigned_trips()? } else { self.nearest_trips()? };
        let sum = |charge: &dyn Fn(Option<f64>) -> f64| {
            parts.iter().map(|&(weight, cost)| weight * charge(cost)).sum::<f64>()
        };
        let travel = |cutoff: Option<f64>| {
            sum(&|cost| match (cost, cutoff) {
                (Some(cost), Some(cutoff)) => cost.min(cutoff),
                _ => cost.or(cutoff).unwrap_or(0.0),
            })
        };
        Ok(match objective {
            Objective::Travel { cutoff } => travel(cutoff),
            Objective::Cost { travel_price, cutoff } => {
                let upkeep = self.open.iter().filter_map(|&site| study.figures(site).upkeep);
                travel_price * travel(cutoff) + upkeep.sum::<f64>()
            }
            Objective::Coverage { within, .. } => sum(&|cost| {
                if cost.is_some_and(|cost| cost <= within * (1.0 + DECIMAL_NOISE)) { 0.0 } else { 1.0 }
            }),
            Objective::Attendance { decay } => sum(&|cost| 1.0 - cost.map_or(0.0, |cost| pull(decay, cost))),
            Objective::Share { decay } => self.lost_custom(decay)?,
            Objective::Worst { percentile } => radius(parts, percentile),
        })
    }

    fn check_total(&self, total: f64) -> Result<()> {
        let Self { plan, question, all_weight, .. } = *self;
        let size = if question.objective.totals_weight() { all_weight } else { total };
        let said = plan.service.total;
        require(
            said == total || (said - total).abs() <= SUM_NOISE * size,
            &format!("its total is {total}, not {said}"),
        )?;
        let bound = plan.proof.map_or(0.0, |proof| proof.bound);
        require(is_at_most(bound, total, size), &format!("its bound {bound} is above its total {total}"))?;
        let most_lost = question.options.aim.target.map(|target| all_weight * (1.0 - target / 100.0));
        let must_reach = most_lost.filter(|_| plan.is_target_proven.is_some());
        require(must_reach.is_none_or(|most| is_at_most(total, most, all_weight)), "it misses its target")
    }

    /// Of the demand that counts.
    fn nearest_trips(&self) -> Result<Vec<Part>> {
        let (costs, objective) = (&self.study.costs, self.question.objective);
        let least = PlainCosts::new(costs).least(&self.open, 0..costs.row_count(), f64::INFINITY);
        let may_strand = self.plan.is_given || objective.counts_everyone() || objective.has_percentile();
        let mut parts = Vec::new();
        for ((point, row), trip) in
            self.study.demand.points.iter().zip(&costs.row_of).zip(&self.plan.service.trips)
        {
            let cost = row.and_then(|row| least[row as usize]);
            require(cost == trip.map(|trip| trip.cost), "a trip is not the shortest, or not as said")?;
            if point.weight > 0.0 && (row.is_some() || objective.counts_everyone()) {
                require(cost.is_some() || may_strand, "it leaves someone with no route")?;
                parts.push((point.weight, cost));
            }
        }
        self.run.check().map(|()| parts)
    }

    fn assigned_trips(&self) -> Result<Vec<Part>> {
        let Self { plan, study, question, .. } = *self;
        let (mut parts, mut by_site) = (Vec::new(), vec![Vec::new(); plan.service.open.len()]);
        for (at, point) in study.demand.points.iter().enumerate().filter(|(_, point)| point.weight > 0.0) {
            let flows = plan.service.flows.as_ref().map_or(&[][..], |flows| flows.of(at as u32));
            let served: f64 = flows.iter().map(|(_, weight)| weight).sum();
            require(is_at_most(served, point.weight, 0.0), "it serves more than a point's weight")?;
            let is_whole = flows.iter().all(|(_, weight)| is_at_most(point.weight, *weight, 0.0));
            require(is_whole || !question.options.capacities.is_whole(), "it splits a point")?;
            let row = study.costs.row_of[at];
            for &(trip, weight) in flows {
                by_site[trip.site as usize].push((row.unwrap_or(0) as usize, trip.cost, weight));
                parts.push((weight, Some(trip.cost)));
            }
            parts.push(((point.weight - served).max(0.0), None));
        }
        let check_site = |plain: &mut PlainCosts, (site, flows): (usize, &Vec<(usize, f64, f64)>)| {
            let (load, reach) =
                flows.iter().fold((0.0, 0.0), |(load, reach), flow| (load + flow.2, flow.1.max(reach)));
            require(plan.service.open[site], "it sends demand to a closed site")?;
            let capacity = study.figures(site).capacity.unwrap_or(f64::INFINITY);
            require(is_at_most(load, capacity, 1e-4 * self.all_weight), "it overfills a site")?;
            let costs = plain.least(&[site], flows.iter().map(|flow| flow.0), reach);
            require(
                costs.into_iter().eq(flows.iter().map(|flow| Some(flow.1))),
                "a trip's cost is not as said",
            )?;
            self.run.check()
        };
        let used = by_site.par_iter().enumerate().filter(|(_, flows)| !flows.is_empty());
        used.try_for_each_init(|| PlainCosts::new(&study.costs), check_site).map(|()| parts)
    }

    fn lost_custom(&self, decay: Decay) -> Result<f64> {
        let (study, rows) = (self.study, self.study.costs.row_count());
        let pull_of = |sites: &[usize]| -> Result<Vec<f64>> {
            let (mut plain, mut sums) = (PlainCosts::new(&study.costs), vec![0.0; rows]);
            for &site in sites {
                self.run.check()?;
                let attraction = study.figures(site).attraction.unwrap_or(1.0);
                for (sum, cost) in sums.iter_mut().zip(plain.least(&[site], 0..rows, f64::INFINITY)) {
                    *sum += cost.map_or(0.0, |cost| attraction * pull(decay, cost));
                }
            }
            Ok(sums)
        };
        // The sites that stand today are taken in the same groups for every plan, so that most are known already.
        let (facilities, competitors) = (study.placed_facilities(), study.placed_competitors());
        let size = (facilities.len() + competitors.len()).div_ceil(GROUPS_OF_SITES).max(1);
        let sum_of = |groups: Vec<(Vec<usize>, bool)>| -> Result<Vec<f64>> {
            let mut sums = vec![0.0; rows];
            for some in groups.chunks(rayon::current_num_threads()) {
                let of_group = |(sites, is_kept): &(Vec<usize>, bool)| {
                    let known = lock(self.pulls).get(sites).cloned();
                    let pulls = known.map_or_else(|| pull_of(sites), Ok)?;
                    lock(self.pulls).extend(is_kept.then(|| (sites.clone(), pulls.clone())));
                    Ok(pulls)
                };
                for pulls in some.par_iter().map(of_group).collect::<Result<Vec<_>>>()? {
                    sums.iter_mut().zip(pulls).for_each(|(sum, pull)| *sum += pull);
                }
            }
            Ok(sums)
        };
        let may_keep = self.question.options.k != Some(0);
        let still_open = |group: &[usize]| {
            let sites = Vec::from_iter(group.iter().copied().filter(|&site| self.plan.service.open[site]));
            let is_whole = sites.len() == group.len();
            (sites, is_whole && may_keep)
        };
        let opened =
            self.open.iter().filter(|&&site| !study.is_facility(site)).map(|&site| (vec![site], false));
        let ours = sum_of(facilities.chunks(size).map(still_open).chain(opened).collect())?;
        let theirs = sum_of(competitors.chunks(size).map(|group| (group.to_vec(), may_keep)).collect())?;
        // A pull too small for a full-precision number is none.
        let share = |row: usize| ours[row] / (ours[row] + theirs[row] + f64::MIN_POSITIVE);
        let points = study.demand.points.iter().zip(&study.costs.row_of);
        Ok(points.map(|(point, row)| point.weight * (1.0 - row.map_or(0.0, |row| share(row as usize)))).sum())
    }
}

/// The least cost beyond which lives no more weight than the percentile spares.
fn radius(parts: Vec<Part>, percentile: f64) -> f64 {
    let mut trips =
        Vec::from_iter(parts.into_iter().map(|(weight, cost)| (cost.unwrap_or(f64::INFINITY), weight)));
    trips.sort_by(|a, b| a.0.total_cmp(&b.0));
    let spared = trips.iter().map(|trip| trip.1).sum::<f64>() * (100.0 - percentile) / 100.0 * (1.0 + 1e-12);
    let mut beyond = 0.0;
    while let Some((cost, weight)) = trips.pop() {
        beyond += weight;
        if beyond > spared {
            return cost;
        }
    }
    0.0
}
