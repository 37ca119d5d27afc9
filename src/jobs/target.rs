//! The fewest openings or moves, or the most closings, with which a target is reached.

use std::time::Instant;

use super::engines::{Engine, Found, Setting, serve};
use crate::question::Vary;
use crate::solve::Stop;
use crate::study::Changes;
use crate::support::error::{Result, bad_input};
use crate::support::words::percent;

/// Each number that is tried may take this share of the time limit.
const TIME_SHARE: f64 = 0.15;

pub struct Reached {
    pub changes: Changes,
    /// Whether no better number can reach it.
    pub is_proven: bool,
}

/// Leaves the engine at a plan that reaches it.
pub fn reach(
    setting: Setting,
    engine: &mut dyn Engine,
    base: Changes,
    target: f64,
    vary: Vary,
    today: Option<f64>,
) -> Result<Reached> {
    let (options, study) = (&setting.question.options, setting.formulation.study);
    let weight: f64 = study.demand.points.iter().map(|point| point.weight).sum();
    let enough = weight * ((100.0 - target) / 100.0 + 1e-12);
    let out_of_reach = |total: f64, how: &str| {
        bad_input!(
            "--target {target} is out of reach: {how}, the most is {}. Lower it, or change what may vary.",
            percent(1.0 - total / weight)
        )
    };
    let numbers: Vec<Changes> =
        base.in_order_of_reach(vary, study).into_iter().filter(|&changes| setting.can_pay(changes)).collect();
    if vary == Vary::Open {
        let all = vec![true; setting.problem.site_count()];
        let ideal = serve(setting, &all, &setting.nearest(&all)?)?.0.total;
        if ideal > enough {
            return Err(out_of_reach(ideal, "with every candidate open"));
        }
    }
    let stop = |share: f64| Stop::after(options.time_limit * share, Instant::now(), options.gap / 100.0);
    // A number's plan if it reaches the target, and whether it is proven that none does.
    let mut decide = |changes: Changes| -> Result<(Option<Vec<bool>>, bool)> {
        if let Some(total) = today.filter(|_| changes.are_none()) {
            return Ok(((total <= enough).then(|| setting.problem.today()), total > enough));
        }
        let Found { open, service, proof } =
            engine.plan(changes, stop(TIME_SHARE), Some(enough), &|_, _| {})?;
        Ok(((service.total <= enough).then_some(open), proof.is_some_and(|proof| proof.bound > enough)))
    };
    // Those before `low` fail, and `high` is the first that is known to do. Small changes are tried first.
    let (mut low, mut high, mut stride, mut best, mut is_proven) = (0, numbers.len(), 1, None, true);
    while low < high {
        let at = match vary {
            Vary::Close => (high - 1).saturating_sub(stride - 1).max(low.midpoint(high - 1)),
            _ => (low + stride - 1).min(low.midpoint(high)),
        };
        match decide(numbers[at])? {
            (Some(open), _) => (high, best) = (at, Some(open)),
            (None, is_impossible) => (low, is_proven) = (at + 1, is_impossible),
        }
        stride *= 2;
    }
    match (best, numbers.last()) {
        (Some(open), _) => engine.go_on_from(&open).map(|()| Reached { changes: numbers[high], is_proven }),
        (None, Some(&most)) if !most.are_none() => Err(out_of_reach(
            engine.plan(most, stop(0.5), None, &|_, _| {})?.service.total,
            "with all that may change",
        )),
        (None, _) => Err(out_of_reach(today.unwrap_or(weight), "even with none closed")),
    }
}
