//! Checks what is asked against what there is.

use super::world::Study;
use crate::question::{PlanOptions, Vary};
use crate::solve::Allowed;
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::counted;

/// How many sites may change. Facilities that are not placed take no part.
#[derive(Clone, Copy, Debug)]
pub struct Changes {
    pub facilities: usize,
    pub k: usize,
    pub open: usize,
    pub close: usize,
    pub budget: Option<f64>,
    /// Whether there may be any number of sites. The three counts are then 0, until the plan is made.
    pub is_count_free: bool,
    /// Whether k was asked for, and is not just as many as can move.
    is_k_asked: bool,
}

/// A curve over a budget has so many steps after its first.
const BUDGET_STEPS: usize = 10;
/// Candidates for a number that is not yet known are proposed as if it were this.
const LIKELY_COUNT: usize = 10;

impl Changes {
    pub fn none(facilities: usize) -> Self {
        Self { facilities, k: 0, open: 0, close: 0, budget: None, is_count_free: false, is_k_asked: true }
    }

    /// With the counts of this plan.
    pub fn as_made(self, plan: &[bool]) -> Self {
        let (kept, new) = plan.split_at(self.facilities);
        let (closed, opened) = (
            kept.iter().filter(|is_open| !**is_open).count(),
            new.iter().filter(|is_open| **is_open).count(),
        );
        let k = closed.min(opened);
        Self { k, open: opened - k, close: closed - k, ..self }
    }

    pub fn at_any_price(self) -> Self {
        Self { budget: None, ..self }
    }

    pub fn with(self, vary: Vary, count: usize) -> Self {
        match vary {
            Vary::K => Self { k: count, ..self },
            Vary::Open => Self { open: count, ..self },
            Vary::Close => Self { close: count, ..self },
            Vary::Budget => Self {
                budget: self.budget.map(|budget| {
                    if count == BUDGET_STEPS { budget } else { budget * count as f64 / BUDGET_STEPS as f64 }
                }),
                ..self
            },
        }
    }

    /// The budgets of a curve that ends with this one.
    pub fn steps_up_to(self, vary: Vary) -> Vec<Self> {
        let last = [self.open, self.k, self.close, BUDGET_STEPS][vary as usize];
        let first = if vary == Vary::Budget && self.budget <= Some(0.0) { last } else { 0 };
        (first..=last)
            .map(|count| self.with(vary, count))
            .filter(|changes| changes.facilities + changes.open > changes.close)
            .collect()
    }

    /// Every number that a target may come to, from the one that reaches least.
    pub fn in_order_of_reach(self, vary: Vary, study: &Study) -> Vec<Self> {
        let movable = study.placed_facilities().iter().filter(|&&site| !study.site(site).is_locked).count();
        let candidates = study.placed_candidates().len();
        let mut all = match vary {
            Vary::Close => self.with(vary, movable.saturating_sub(self.k)),
            Vary::Open => self.with(vary, candidates.saturating_sub(self.k)),
            _ => self.with(vary, (movable - self.close).min(candidates.saturating_sub(self.open))),
        }
        .steps_up_to(vary);
        if vary == Vary::Close {
            all.reverse();
        }
        all
    }

    /// What candidates are proposed for.
    pub fn likely(self, options: &PlanOptions) -> Self {
        match options.aim.target.and(options.varied(false)) {
            Some(Vary::Open) => self.with(Vary::Open, LIKELY_COUNT),
            Some(Vary::K) => self.with(Vary::K, LIKELY_COUNT.min(self.facilities - self.close)),
            _ => self,
        }
    }

    /// Before the candidates are known.
    pub fn of(study: &Study, options: &PlanOptions, run: &Run) -> Result<Self> {
        let all = &study.facilities.points;
        let placed = study.placed_facilities();
        let (facilities, locked) = (placed.len(), placed.iter().filter(|&&site| all[site].is_locked).count());
        let (is_count_free, close) = (options.is_count_free(), options.close);
        let open = options.open.max(usize::from(facilities == 0 && options.aim.target.is_some()));
        let fixed = [(locked, "locked"), (study.own_count() - facilities, "not placed")]
            .into_iter()
            .filter(|(count, _)| *count > 0);
        let fixed: String = fixed.map(|(count, why)| format!(", {count} {why}")).collect();
        let stock = format!("{}{fixed}", counted(study.own_count(), "facility"));
        let movable = facilities - locked;
        if close > movable {
            return Err(bad_input!(
                "Cannot close {close}: only {movable} may close ({stock}). Lower --close, or lock fewer."
            ));
        }
        if close == facilities && open == 0 && !is_count_free {
            return Err(bad_input!(
                "Cannot close {close} of {stock}: at least 1 must stay open. Lower --close."
            ));
        }
        // A budget alone limits the moves, unless only openings or closings were asked for.
        let is_k_asked = options.k.is_some()
            || options.money.budget.is_none()
            || open + close > 0
            || is_count_free
            || options.aim.target.is_some();
        let asked = if is_k_asked { options.k.unwrap_or(0) } else { movable };
        let k = asked.min(movable - close);
        if k < asked {
            let closing = if close > 0 { format!(", {close} to close") } else { String::new() };
            run.warn(format!("k was lowered from {asked} to {k}, as no more can move ({stock}{closing})."));
        }
        Ok(Self { facilities, k, open, close, budget: options.money.budget, is_count_free, is_k_asked })
    }

    pub fn with_candidates(self, candidates: usize, run: &Run) -> Result<Self> {
        let stock = counted(candidates, "usable candidate");
        let Some(spare) = candidates.checked_sub(self.open) else {
            return Err(bad_input!(
                "Cannot open {} with only {stock}. Lower --open, or give more candidates.",
                self.open
            ));
        };
        if spare < self.k && self.is_k_asked {
            let opening = if self.open > 0 { format!(", {} to open", self.open) } else { String::new() };
            run.warn(format!(
                "k was lowered from {} to {spare}, as there is nowhere else to go ({stock}{opening}).",
                self.k
            ));
        }
        Ok(Self { k: self.k.min(spare), ..self })
    }

    /// Whatever it costs.
    pub fn allowed(self) -> Allowed {
        match self.is_count_free {
            true => Allowed {
                is_count_free: true,
                ..Allowed::counts(self.facilities.max(1), self.facilities.max(LIKELY_COUNT))
            },
            false => Allowed {
                openings: self.open,
                ..Allowed::counts(
                    self.facilities.saturating_add(self.open) - self.close,
                    self.k.saturating_add(self.open),
                )
            },
        }
    }

    pub fn are_none(self) -> bool {
        self.k == 0
            && self.open == 0
            && self.close == 0
            && !self.is_count_free
            && self.budget.is_none_or(|budget| budget >= 0.0)
    }
}
