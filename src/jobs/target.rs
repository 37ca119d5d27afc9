//! The fewest openings or moves, or the most closings, with which a target is reached.
//!
//! One more opening or move, or one less closing, never does harm, so a number that fails rules out all before it.
//! Not so under a budget: an opening that must be paid for may leave too little for the site that counts. Nor under
//! rules, which one more site may break.

use std::time::Instant;

use super::engines::{Engine, Found, Setting, serve};
use super::ruling::{allowed_plan, any_plan, ensure_some_plan};
use crate::question::Vary;
use crate::solve::{FirstPlan, Stop};
use crate::study::Changes;
use crate::support::error::{Error, Result, bad_input};
use crate::support::words::{counted, percent};

/// The share of the time limit for finding the number. The rest is for the best plan with that number.
const TIME_SHARE: f64 = 0.8;
/// Of the time that is left of that, for each number that is tried, and for a last try.
const TIME_SHARE_OF_A_TRY: f64 = 0.25;
const TIME_SHARE_OF_A_LAST_TRY: f64 = 1.0;

pub struct Reached {
    pub changes: Changes,
    /// Whether no better number can reach it.
    pub is_proven: bool,
    /// A plan that does. `None` if today's does.
    pub found: Option<Found>,
    /// A better number with which it was reached without the rules.
    pub without_rules: Option<Changes>,
}

enum Verdict {
    Reached(Option<Box<Found>>),
    RuledOut,
    /// Time ran out.
    Open,
}

/// What is known of some numbers, by their places.
#[derive(Default)]
struct Findings {
    /// So many of the first are proven to fail.
    ruled_out: usize,
    first_reached: Option<(usize, Option<Box<Found>>)>,
}

struct Hunt<'h, 'a> {
    setting: Setting<'a>,
    engine: &'h mut dyn Engine,
    vary: Vary,
    target: f64,
    weight: f64,
    /// The greatest total that reaches the target.
    enough: f64,
    total_today: Option<f64>,
    /// The plan of the last try.
    last: Vec<bool>,
    /// So many of the first numbers were not found to reach it, even at any price and with no rules.
    failed_unbound: usize,
    /// For all the numbers together.
    stop: Stop,
}

/// `numbers` can be paid for, and run from the one that reaches least. Leaves the engine at a plan that reaches the target.
pub fn reach(
    setting: Setting,
    engine: &mut dyn Engine,
    numbers: &[Changes],
    total_today: Option<f64>,
    started: Instant,
) -> Result<Reached> {
    let (options, study) = (&setting.question.options, setting.formulation.study);
    let (target, vary) = (options.aim.target.unwrap_or(0.0), options.varied(false).unwrap_or(Vary::Open));
    let weight: f64 = study.demand.points.iter().map(|point| point.weight).sum();
    let enough = weight * ((100.0 - target) / 100.0 + 1e-12);
    let stop = Stop::after(options.time_limit * TIME_SHARE, started, options.gap / 100.0);
    let mut hunt = Hunt {
        setting,
        engine,
        vary,
        target,
        weight,
        enough,
        total_today,
        last: setting.problem.today(),
        failed_unbound: 0,
        stop,
    };
    if vary == Vary::Open {
        hunt.check_the_ideal()?;
    }
    let is_monotone = (options.money.budget.is_none() && !options.rules.are_set()) || vary == Vary::K;
    let Findings { ruled_out, first_reached } =
        if is_monotone { hunt.bisect(numbers, 0)? } else { hunt.try_each(numbers)? };
    let (at, found) = match first_reached {
        Some((at, found)) => (at, found.map(|found| *found)),
        None => (numbers.len() - 1, Some(hunt.last_try(numbers, ruled_out, is_monotone)?)),
    };
    let without_rules = hunt.without_rules(&numbers[..at])?;
    let open = found.as_ref().map_or_else(|| setting.problem.today(), |found| found.open.clone());
    hunt.engine.go_on_from(&open).map(|()| Reached {
        changes: numbers[at],
        is_proven: ruled_out == at,
        found,
        without_rules,
    })
}

impl Hunt<'_, '_> {
    fn stop(&self, time_share: f64) -> Stop {
        self.stop.sooner(time_share, self.setting.run)
    }

    fn decide(&mut self, changes: Changes) -> Result<Verdict> {
        if changes.allowed().rules(self.setting.problem).is_some() {
            match any_plan(self.setting, changes, &self.last, self.stop(TIME_SHARE_OF_A_TRY))? {
                FirstPlan::Found(plan) => self.engine.go_on_from(&plan)?,
                FirstPlan::Impossible => return Ok(Verdict::RuledOut),
                FirstPlan::NotFound => return Ok(Verdict::Open),
            }
        }
        if let Some(total) = self.total_today.filter(|_| changes.are_none()) {
            // Today's own total is not proven where points must be assigned whole.
            if total <= self.enough {
                return Ok(Verdict::Reached(None));
            } else if !self.setting.question.options.capacities.is_whole() {
                return Ok(Verdict::RuledOut);
            }
        }
        let found =
            self.engine.plan(changes, self.stop(TIME_SHARE_OF_A_TRY), Some(self.enough), &|_, _| {})?;
        self.last.clone_from(&found.open);
        Ok(match found.proof {
            _ if found.service.total <= self.enough && !changes.are_none() => {
                Verdict::Reached(Some(found.into()))
            }
            Some(proof) if proof.bound > self.enough => Verdict::RuledOut,
            _ => Verdict::Open,
        })
    }

    /// From the number at `low` on. Small changes are tried first, since they are quick to decide.
    fn bisect(&mut self, numbers: &[Changes], mut low: usize) -> Result<Findings> {
        let (mut findings, mut high, mut stride) = (Findings::default(), numbers.len(), 1usize);
        // With no time left, it still goes on to some number that reaches the target.
        while low < high && !(findings.first_reached.is_some() && self.stop.is_due(self.setting.run)) {
            let at = match self.vary {
                Vary::Close => (high - 1).saturating_sub(stride - 1).max(low.midpoint(high - 1)),
                _ => low.saturating_add(stride - 1).min(low.midpoint(high)),
            };
            match self.decide(numbers[at])? {
                Verdict::Reached(found) => (high, findings.first_reached) = (at, Some((at, found))),
                Verdict::RuledOut => (low, findings.ruled_out) = (at + 1, at + 1),
                Verdict::Open => low = at + 1,
            }
            stride = stride.saturating_mul(2);
        }
        Ok(findings)
    }

    /// What fails at any price and with no rules fails with them. The rest are tried in turn, and when time is up, bisected with no proof.
    fn try_each(&mut self, numbers: &[Changes]) -> Result<Findings> {
        let at_any_price =
            Vec::from_iter(numbers.iter().map(|changes| changes.at_any_price().without_rules()));
        let Findings { mut ruled_out, first_reached } = self.bisect(&at_any_price, 0)?;
        self.failed_unbound = first_reached.map_or(numbers.len(), |(at, _)| at);
        let (first, stop) = (ruled_out, self.stop(TIME_SHARE));
        for at in first..numbers.len() {
            if stop.is_due(self.setting.run) {
                return Ok(Findings { ruled_out, ..self.bisect(numbers, at)? });
            }
            match self.decide(numbers[at])? {
                Verdict::Reached(found) => {
                    return Ok(Findings { ruled_out, first_reached: Some((at, found)) });
                }
                Verdict::RuledOut if ruled_out == at => ruled_out += 1,
                Verdict::RuledOut | Verdict::Open => {}
            }
        }
        Ok(Findings { ruled_out, first_reached: None })
    }

    /// The first of these numbers that is found to reach the target if the rules are set aside.
    fn without_rules(&mut self, numbers: &[Changes]) -> Result<Option<Changes>> {
        if !self.setting.question.options.rules.are_set() || self.stop.is_due(self.setting.run) {
            return Ok(None);
        }
        let free = Vec::from_iter(numbers.iter().map(|changes| changes.without_rules()));
        Ok(self.bisect(&free, self.failed_unbound)?.first_reached.map(|(at, _)| numbers[at]))
    }

    fn check_the_ideal(&self) -> Result<()> {
        let all = vec![true; self.setting.problem.site_count()];
        let (service, proof) = serve(self.setting, &all, &self.setting.nearest(&all)?)?;
        let least = proof.map_or(service.total, |proof| proof.bound);
        let candidates = counted(all.len() - self.setting.problem.facility_count(), "candidate site");
        match least > self.enough {
            true => Err(self.out_of_reach(&format!(
                "with every one of the {candidates} open, the most is {}",
                self.won(least)
            ))),
            false => Ok(()),
        }
    }

    /// Gives the number that reaches most some more time. If that fails too, says what is known.
    fn last_try(&mut self, numbers: &[Changes], ruled_out: usize, is_monotone: bool) -> Result<Found> {
        let (most, is_impossible) = (numbers[numbers.len() - 1], ruled_out == numbers.len());
        let options = &self.setting.question.options;
        let limits =
            options.money.budget.map(|_| "--budget".to_owned()).into_iter().chain(options.rules.flags());
        let limits = Vec::from_iter(limits).join(" and ");
        if is_impossible && !is_monotone {
            if options.rules.are_set() {
                ensure_some_plan(self.setting, numbers, self.stop(TIME_SHARE_OF_A_TRY))?;
            }
            return Err(self.out_of_reach(&format!("no plan within {limits} gets there")));
        }
        if options.rules.are_set() && !is_monotone {
            return Err(bad_input!(
                "No plan within {limits} that reaches --target {} was found before the time ran out, but none is ruled out. Raise --time-limit, or ease a rule.",
                self.target
            ));
        } else if options.rules.are_set() {
            self.engine.go_on_from(&allowed_plan(self.setting, most, &self.last, self.stop)?)?;
        }
        if let Some(total) = self.total_today.filter(|_| is_impossible && most.are_none()) {
            return Err(self.out_of_reach(&format!("even with none closed, the most is {}", self.won(total))));
        }
        let found = self.engine.plan(most, self.stop(TIME_SHARE_OF_A_LAST_TRY), None, &|_, _| {})?;
        let (total, bound) = (found.service.total, found.proof.map_or(0.0, |proof| proof.bound));
        if total <= self.enough && !most.are_none() {
            return Ok(found);
        }
        let how_much = match self.won(total) == self.won(bound) {
            true => format!("the most is {}", self.won(total)),
            false => format!("the best plan found has {}", self.won(total)),
        };
        Err(match is_impossible || (is_monotone && bound > self.enough) {
            true => self.out_of_reach(&format!("with all that may change, {how_much}")),
            false => bad_input!(
                "No plan that reaches --target {} was found before the time ran out, but none is ruled out. With all that may change, {how_much}. Raise --time-limit.",
                self.target
            ),
        })
    }

    fn won(&self, total: f64) -> String {
        percent(1.0 - total / self.weight)
    }

    fn out_of_reach(&self, why: &str) -> Error {
        bad_input!("--target {} is out of reach: {why}. Lower it, or change what may vary.", self.target)
    }
}
