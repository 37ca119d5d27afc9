//! The objectives that are sums over each point's nearest site.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::engine::{Engine, Found, Setting};
use crate::answer::{Priced, Proof, Service};
use crate::question::{Method, Question, name_of};
use crate::solve::{
    Allowed, Change, Heuristic, Layout, Solution, Solver, Start, Step, Stop, Ties, UNLIMITED,
};
use crate::study::Changes;
use crate::support::error::{Error, Result, bad_input};

/// Under coverage, the share of the time limit after which the proof gives way to settling ties.
const TIME_SHARE_BEFORE_TIES: f64 = 0.85;

pub struct Nearest<'a> {
    setting: Setting<'a>,
    solver: Solver<'a>,
    /// The last plan. A heuristic may fail to match it with a larger budget.
    last: Option<Solution>,
}

impl Engine for Nearest<'_> {
    fn plan(
        &mut self,
        changes: Changes,
        stop: Stop,
        enough: Option<f64>,
        on_progress: &dyn Fn(f64, f64),
    ) -> Result<Found> {
        let Setting { question, formulation, problem, .. } = self.setting;
        let (allowed, stop) = (
            formulation.allowed(changes),
            Stop { enough: enough.map(|total| formulation.whole_total(total)), ..stop },
        );
        let on_progress =
            &|total, bound| on_progress(formulation.total_in_units(total), formulation.total_in_units(bound));
        let found = match (question.objective.traits().covers_within, question.options.solver) {
            (Some(within), Method::Auto) if enough.is_none() => {
                let found = self.solver.prove(
                    allowed,
                    &stop.sooner(TIME_SHARE_BEFORE_TIES, self.setting.run),
                    on_progress,
                )?;
                self.with_least_travel(found, [Some(within), question.objective.cutoff()], changes, stop)?
            }
            (_, Method::Auto) => self.solver.prove(allowed, &stop, on_progress)?,
            (_, Method::Klnb) => self.solver.run_heuristic(Heuristic::Klnb, allowed, changes.k)?,
            (_, Method::Fr2fp) => self.solver.run_heuristic(Heuristic::Fr2fp, allowed, changes.k)?,
            (_, Method::Fr2fpEx) => self.solver.run_heuristic(Heuristic::Fr2fpEx, allowed, changes.k)?,
        };
        let found = if found.total.is_some() { found } else { self.without_stranding(found, changes)? };
        let is_better = |last: &Solution| {
            last.total.is_some() && last.total < found.total && allowed.admits(problem, &last.open)
        };
        let solution = self
            .last
            .take()
            .filter(is_better)
            .map_or(found.clone(), |last| Solution { bound: found.bound, ..last });
        // A plan that was found in time must not be lost for the time that it takes to measure.
        let nearest = self.setting.run.unhurried(|| self.setting.nearest(&solution.open))?;
        if solution.total != nearest.total(problem).map(|total| total + problem.upkeep(&solution.open)) {
            return Err(Error::Internal(
                "the plan's total did not survive its recheck. Please report this".to_owned(),
            ));
        }
        let proof = solution.bound.zip(solution.total).map(|(bound, total)| Proof {
            is_tight: bound >= total,
            ..Proof::of(formulation.bound_in_units(bound), [bound as f64, total as f64], stop.gap)
        });
        self.last = Some(solution.clone());
        Ok(Found { service: self.setting.by_nearest(&solution.open, &nearest), open: solution.open, proof })
    }

    fn go_on_from(&mut self, open: &[bool]) -> Result<()> {
        self.solver.adopt(open, None).map(|solution| self.last = Some(solution))
    }

    fn in_order(&mut self, changes: &[Change], _: &Service) -> Result<Vec<Priced>> {
        let formulation = self.setting.formulation;
        let priced = |step: Step| {
            (
                step.change,
                step.worth.map(|worth| formulation.difference_in_units(worth)),
                step.total_after.map(|total| formulation.total_in_units(total)),
            )
        };
        Ok(self.solver.steps(changes)?.into_iter().map(priced).collect())
    }

    fn regrets(&mut self, open: &[bool]) -> Result<FxHashMap<usize, (f64, usize)>> {
        let formulation = self.setting.formulation;
        self.go_on_from(open)?;
        let problem = self.setting.problem;
        let keeps_the_rules = |site: usize, replaced: u32| {
            problem.terms.rules.as_ref().is_none_or(|rules| {
                let mut other = open.to_vec();
                (other[site], other[replaced as usize]) = (true, false);
                rules.are_kept(&problem.changes(&other))
            })
        };
        let regrets = self.solver.regrets()?.into_par_iter().enumerate();
        let regrets: Vec<_> = regrets
            .map(|(site, regret)| regret.filter(|regret| keeps_the_rules(site, regret.replaces)))
            .collect();
        Ok(formulation
            .sites
            .iter()
            .zip(regrets)
            .filter_map(|(&site, regret)| {
                Some((
                    site,
                    (
                        formulation.difference_in_units(regret?.rise),
                        formulation.sites[regret?.replaces as usize],
                    ),
                ))
            })
            .collect())
    }

    fn cheapest_useful_move(&mut self, changes: Changes) -> Result<Option<f64>> {
        self.go_on_from(&self.setting.problem.today())?;
        Ok(self
            .solver
            .cheapest_useful_move(changes.allowed())?
            .map(|price| self.setting.formulation.money(price)))
    }
}

impl<'a> Nearest<'a> {
    pub fn new(setting: Setting<'a>, start: Start, allowed: Allowed) -> Result<Self> {
        let Setting { problem, run, question: Question { options, .. }, .. } = setting;
        let layout = if options.solver == Method::Auto { Layout::Any } else { Layout::Lists };
        let solver = Solver::new(problem, start, allowed, layout, options.seed, run)?;
        Ok(Self { setting, solver, last: None })
    }

    /// `limits` are those of coverage and of the cutoff.
    fn with_least_travel(
        &mut self,
        found: Solution,
        limits: [Option<f64>; 2],
        changes: Changes,
        stop: Stop,
    ) -> Result<Solution> {
        let [limit, cutoff] = limits
            .map(|cost| cost.map_or(UNLIMITED, |cost| self.setting.formulation.study.costs.whole(cost)));
        let (problem, seed, run) =
            (self.setting.problem, self.setting.question.options.seed, self.setting.run);
        let allowed = self.setting.formulation.allowed(changes);
        let cutoff = cutoff.min(self.setting.formulation.horizon());
        let ties = Ties { problem, limit, cutoff, allowed, stop, seed, run };
        let open = run.until(stop.hard_deadline(), || ties.settle(found.open.clone()));
        match run.if_room_to("look for a plan as good with less travel", open)?.flatten() {
            Some(open) => self.solver.adopt(&open, found.bound),
            None => Ok(found),
        }
    }

    /// What to give in place of a plan that leaves someone with no site.
    fn without_stranding(&mut self, stranding: Solution, changes: Changes) -> Result<Solution> {
        let method = self.setting.question.options.solver;
        let (name, sites) = (name_of(method), changes.sites_in_words());
        let remedy = match changes.close {
            _ if changes.is_count_free => "Raise --budget".to_owned(),
            0 => format!("Open more than {}", changes.open),
            close => format!("Close fewer than {close}"),
        };
        let or_else = match self.setting.question.objective.has_percentile() {
            true => "",
            false => " With --cutoff, a plan need not reach everyone.",
        };
        match method {
            _ if stranding.is_impossible() => Err(bad_input!(
                "With {sites}, some demand would have none that it can reach: it lies in areas with no route between them. {remedy}, or leave that demand out.{or_else}"
            )),
            Method::Auto => Err(bad_input!(
                "No plan with {sites} that reaches all the demand was found in time. {remedy}, or raise --time-limit.{or_else}"
            )),
            _ if changes.open + changes.close > 0 => Err(bad_input!(
                "The {name} solver's plan with {sites} leaves some demand with none that it can reach. Use --solver auto."
            )),
            _ => {
                self.setting.run.warn(format!("The {name} solver's plan would leave some demand with no facility that it can reach, so today's sites are kept."));
                self.solver.run_heuristic(Heuristic::Klnb, changes.allowed(), 0)
            }
        }
    }
}
