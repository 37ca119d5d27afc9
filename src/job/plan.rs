//! A plan, or a curve of plans, from a request to an outcome.

use std::time::Instant;

use super::budget::Allowance;
use super::candidates;
use super::ground::{Ground, Kind};
use super::networks::Networks;
use super::options::{Objective, PlanRequest};
use super::refining::refine_candidates;
use super::service::{Measure, serve};
use super::solving::{Instance, deadline, placed_sites};
use super::sources::{self, Source};
use super::summarise::{Proof, Summariser, count_demand};
use crate::error::{Error, Result, bad_input};
use crate::input::{CostTable, PointOptions};
use crate::output::{Outcome, Placement, Seconds, Service, Status, Study, Summary};
use crate::run::{Run, Stage};
use crate::solve::{Solution, Solver, Stop};
use crate::words::{counted, listed, rounded};

pub struct Job<'a> {
    pub request: &'a PlanRequest,
    pub run: &'a Run,
    pub study: Study,
    pub ground: Ground,
    pub measure: Measure,
    seconds: Seconds,
}

pub fn plan(request: &PlanRequest, networks: &Networks, run: &Run) -> Result<Outcome> {
    request.check()?;
    let mut job = Job::prepare(request, networks, run)?;
    let allowance = Allowance::of(&job.study, &request.options, run)?;
    let started = Instant::now();
    run.report(Stage::Costs, 0.0);
    let is_auto =
        request.candidates.is_none() && request.roads.is_some() && allowance.budget().candidates > 0;
    let mut before = (allowance.facilities > 0).then(|| job.serve_today()).transpose()?;
    let weights = is_auto.then(|| job.ground.row_weights(&job.study.demand));
    if let (Some(weights), Kind::Roads(roads)) = (weights, &mut job.ground.kind) {
        candidates::spread(&mut job.study, roads, &weights, allowance.budget());
    }
    let candidates = placed_sites(&job.study, job.study.facilities.points.len()..job.study.site_count());
    let allowance = allowance.with_candidates(candidates.len(), run)?;
    if before.is_none() {
        job.keep_served(&job.ground.reaches_any(&candidates, run)?, "any candidate")?;
    }
    job.seconds.costs = started.elapsed().as_secs_f64();

    let started = Instant::now();
    let start = if is_auto { refine_candidates(&mut job, allowance, started)? } else { None };
    before.iter_mut().for_each(|before| before.widen(job.study.site_count()));
    let (after, mut summaries, search_s) = job.solve(allowance, before.as_ref(), start, started)?;
    job.seconds.costs += search_s;
    job.seconds.solve = (started.elapsed().as_secs_f64() - search_s).max(0.0);

    warn_of_weak_plans(&summaries, run);
    for summary in &mut summaries {
        (summary.warnings, summary.seconds) = (run.warnings(), job.seconds);
    }
    run.report(Stage::Write, 0.0);
    Ok(Outcome { study: job.study, before, after, summaries, is_curve: request.is_curve })
}

impl<'a> Job<'a> {
    /// Reads the points and the costs, and ties the two together.
    fn prepare(request: &'a PlanRequest, networks: &Networks, run: &'a Run) -> Result<Self> {
        let started = Instant::now();
        let mut study = read_study(request, run)?;
        let points_s = started.elapsed().as_secs_f64();
        let started = Instant::now();
        let (ground, roads_s) = match (&request.roads, &request.costs) {
            (Some(extract), _) => {
                let network = networks.get(extract, request.options.road.travel(), run)?;
                let roads_s = started.elapsed().as_secs_f64();
                (Ground::on_roads(&mut study, network, &request.options, run)?, roads_s)
            }
            (None, Some(table)) => {
                let table = CostTable::read(table, request.options.cost_field.as_deref(), run)?;
                let roads_s = started.elapsed().as_secs_f64();
                (Ground::in_table(&mut study, table, run)?, roads_s)
            }
            (None, None) => {
                return Err(Error::Internal("a request with no costs passed its check".to_owned()));
            }
        };
        let seconds = Seconds {
            points: points_s + started.elapsed().as_secs_f64() - roads_s,
            roads: roads_s,
            ..Seconds::default()
        };
        let within = request.within()?.map(|within| ground.whole(within));
        let measure = Measure { within, is_coverage: request.options.objective == Objective::Coverage };
        Ok(Self { request, run, study, ground, measure, seconds })
    }

    /// How today's facilities serve the demand. What reaches none of them is left out from here on.
    fn serve_today(&mut self) -> Result<Service> {
        let sites = placed_sites(&self.study, 0..self.study.facilities.points.len());
        let open = vec![true; sites.len()];
        let nearest = self.ground.costs(&sites).nearest_two(&open, self.run)?;
        let service = serve(&self.study, &self.ground, self.measure, &sites, &open, &nearest);
        let is_served: Vec<bool> = nearest.iter().map(|two| two.first().is_some()).collect();
        self.keep_served(&is_served, "any of today's facilities").map(|()| service)
    }

    fn keep_served(&mut self, is_served: &[bool], sites_in_words: &str) -> Result<()> {
        self.ground.retain_rows(is_served);
        let (study, row_of) = (&self.study, &self.ground.row_of);
        let (source, count) = (&study.demand.source, count_demand(study, |point| row_of[point].is_some()));
        if count.weight == 0.0 {
            return Err(bad_input!(
                "{source}: every weight is 0 or empty, so there is no travel to plan for. Check --weight-field."
            ));
        }
        if count.served_weight == 0.0 {
            return Err(bad_input!(
                "{source}: no point with any weight has a route to {sites_in_words}. Check the mode, and that the roads or costs join them."
            ));
        }
        if count.unreachable > 0 {
            let is_unreachable =
                |at: &usize| row_of[*at].is_none() && study.demand_placements[*at] != Placement::Unplaced;
            let ids = (0..count.points).filter(is_unreachable).map(|at| study.demand.points[at].id.as_str());
            self.run.warn(format!(
                "{source}: {} (weight {}) cannot reach {sites_in_words}, and will be left out of the totals: {}.",
                counted(count.unreachable, "point"),
                rounded(count.unreachable_weight),
                listed(ids, 5)
            ));
        }
        Ok(())
    }

    /// Returns the last plan's service, a summary for each budget, and the seconds spent on costs.
    fn solve(
        &self,
        allowance: Allowance,
        before: Option<&Service>,
        start: Option<Vec<usize>>,
        mut started: Instant,
    ) -> Result<(Service, Vec<Summary>, f64)> {
        let (options, run) = (&self.request.options, self.run);
        let summariser = Summariser::new(&self.study, self.request, before, self.request.within()?);
        let mut ks = if self.request.is_curve { 0..allowance.k + 1 } else { allowance.k..allowance.k + 1 };
        let (mut after, mut summaries) = (Service::default(), Vec::new());
        if let Some(today) = before.filter(|_| Allowance { k: ks.start, ..allowance }.changes_nothing()) {
            summaries.push(summariser.summary(today, Allowance { k: 0, ..allowance }, None, Vec::new()));
            (after, ks.start) = (today.clone(), 1);
        }
        if ks.is_empty() {
            return Ok((after, summaries, 0.0));
        }

        let instance = Instance::new(
            &self.study,
            &self.ground,
            self.measure,
            placed_sites(&self.study, 0..self.study.site_count()),
        );
        let problem = instance.problem();
        let mut solver = Solver::new(
            &problem,
            instance.open(start.as_deref()),
            allowance.budget().sites,
            options.seed,
            run,
        )?;
        let mut best: Option<Solution> = None;
        if !summaries.is_empty() {
            best = Some(solver.current()?);
        }
        for k in ks.clone() {
            let allowance = Allowance { k, ..allowance };
            let stop = Stop { gap: options.gap / 100.0, deadline: deadline(started, options.time_limit) };
            let share = |k: usize| (k - ks.start) as f64 / ks.len() as f64;
            let found = instance.solve(&mut solver, allowance, options, stop, share(k)..share(k + 1), run)?;
            // A larger budget allows the smaller one's plan, which a heuristic may fail to match.
            let solution = best.take().filter(|best| best.total < found.total).unwrap_or(found);
            let nearest = instance.costs.nearest_two(&solution.open, run)?;
            if solution.total != problem.total_of(&nearest) {
                return Err(Error::Internal(
                    "the plan's total did not survive its recheck. Please report this".to_owned(),
                ));
            }
            after = serve(&self.study, &self.ground, self.measure, &instance.sites, &solution.open, &nearest);
            let proof = solution.bound.map(|bound| Proof {
                bound: instance.in_units(bound),
                is_tight: Some(bound) == solution.total,
            });
            summaries.push(summariser.summary(
                &after,
                allowance,
                proof,
                instance.steps(&mut solver, &solution.open, allowance)?,
            ));
            (best, started) = (Some(solution), Instant::now());
        }
        Ok((after, summaries, solver.search_time().as_secs_f64()))
    }
}

fn read_study(request: &PlanRequest, run: &Run) -> Result<Study> {
    let options = &request.options;
    let plain = PointOptions {
        id_field: options.read.id_field.as_deref(),
        crs: options.read.crs,
        geometry_is_optional: request.costs.is_some(),
        ..PointOptions::default()
    };
    let sources = [
        (
            request.facilities.as_ref(),
            PointOptions { locked_field: options.locked_field.as_deref(), ..plain },
        ),
        (request.candidates.as_ref(), plain),
        (request.demand.as_ref(), PointOptions { weight_field: options.weight_field.as_deref(), ..plain }),
    ];
    let [facilities, candidates, mut demand] =
        sources::read(sources, request.roads.as_ref(), run)?.map(Option::unwrap_or_default);
    if let Some((name, files)) = &request.traces {
        if options.weight_field.is_some() {
            run.warn(
                "--weight-field is not used with traces: each user weighs 1, shared among their places."
                    .to_owned(),
            );
        }
        demand = sources::places(name, files, &options.traces, options.read.crs, run)?;
    }
    let noun = request.facilities.as_ref().and_then(Source::selector).and_then(|selector| selector.noun());
    Ok(Study {
        facilities,
        candidates,
        demand,
        site_placements: Vec::new(),
        demand_placements: Vec::new(),
        unit: request.unit(),
        noun: noun.unwrap_or_else(|| "facility".to_owned()),
        network: None,
        command: request.command_line(),
    })
}

fn warn_of_weak_plans(summaries: &[Summary], run: &Run) {
    for summary in summaries {
        let is_worse =
            summary.total_before.is_some_and(|before| summary.total_after > before * (1.0 + 1e-12));
        match summary.status {
            Status::Heuristic if is_worse && summary.close == 0 => {
                run.warn(format!("The {} solver's plan is worse than today's. The auto solver's never is.", summary.solver));
            }
            Status::TimeLimit if run.is_wrapping_up() => run.warn("The search was interrupted; this is its best plan so far.".to_owned()),
            Status::TimeLimit => run.warn("The time limit came before the gap was proven. A longer --time-limit may give a better plan or proof.".to_owned()),
            _ => {}
        }
    }
}
