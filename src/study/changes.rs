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
    ignores_rules: bool,
    /// Whether k was asked for, and is not just as many as can move.
    is_k_asked: bool,
    /// k is lowered from this as far as the openings and closings need.
    most_moves: usize,
    movable: usize,
    candidates: usize,
}

/// A curve over a budget has so many steps after its first.
const BUDGET_STEPS: usize = 10;
/// Candidates for a number that is not yet known are proposed as if it were this.
const LIKELY_COUNT: usize = 10;

impl Changes {
    pub fn none(facilities: usize) -> Self {
        Self {
            facilities,
            k: 0,
            open: 0,
            close: 0,
            budget: None,
            is_count_free: false,
            ignores_rules: false,
            is_k_asked: true,
            most_moves: 0,
            movable: facilities,
            candidates: usize::MAX,
        }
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

    pub fn without_rules(self) -> Self {
        Self { ignores_rules: true, ..self }
    }

    pub fn with(self, vary: Vary, count: usize) -> Self {
        let changes = match vary {
            Vary::K => Self { most_moves: count, ..self },
            Vary::Open => Self { open: count, ..self },
            Vary::Close => Self { close: count, ..self },
            Vary::Budget => Self {
                budget: self.budget.map(|budget| {
                    if count == BUDGET_STEPS { budget } else { budget * count as f64 / BUDGET_STEPS as f64 }
                }),
                ..self
            },
        };
        changes.with_k_that_fits()
    }

    fn with_k_that_fits(self) -> Self {
        let room = self.movable.saturating_sub(self.close).min(self.candidates.saturating_sub(self.open));
        Self { k: self.most_moves.min(room), ..self }
    }

    /// The budgets of a curve that ends with this one.
    pub fn steps_up_to(self, vary: Vary) -> Vec<Self> {
        let last = [self.open, self.k, self.close, BUDGET_STEPS][vary as usize];
        let first = if vary == Vary::Budget && self.budget <= Some(0.0) { last } else { 0 };
        (first..=last)
            .map(|count| self.with(vary, count))
            .filter(|changes| changes.is_count_free || changes.facilities + changes.open > changes.close)
            .collect()
    }

    /// Every number that a target may come to, from the one that reaches least.
    pub fn in_order_of_reach(self, vary: Vary) -> Vec<Self> {
        let most = match vary {
            Vary::Close => self.movable,
            Vary::Open => self.candidates,
            Vary::K | Vary::Budget => usize::MAX,
        };
        let mut all = self.with(vary, most).steps_up_to(vary);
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
            // Fewer closings leave more to move.
            _ if options.aim.vary == Some(Vary::Close) => self.with(Vary::Close, 0),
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
        if k < asked && options.aim.vary != Some(Vary::Close) {
            let closing = if close > 0 { format!(", {close} to close") } else { String::new() };
            run.warn(format!("k was lowered from {asked} to {k}, as no more can move ({stock}{closing})."));
        }
        Ok(Self {
            facilities,
            k,
            open,
            close,
            budget: options.money.budget,
            is_count_free,
            ignores_rules: false,
            is_k_asked,
            most_moves: asked,
            movable,
            candidates: usize::MAX,
        })
    }

    pub fn with_candidates(self, candidates: usize, options: &PlanOptions, run: &Run) -> Result<Self> {
        let stock = counted(candidates, "usable candidate");
        let Some(spare) = candidates.checked_sub(self.open) else {
            return Err(bad_input!(
                "Cannot open {} with only {stock}. Lower --open, or give more candidates.",
                self.open
            ));
        };
        if spare < self.k && self.is_k_asked && options.aim.vary != Some(Vary::Open) {
            let opening = if self.open > 0 { format!(", {} to open", self.open) } else { String::new() };
            run.warn(format!(
                "k was lowered from {} to {spare}, as there is nowhere else to go ({stock}{opening}).",
                self.k
            ));
        }
        Ok(Self { candidates, ..self }.with_k_that_fits())
    }

    /// Whatever it costs.
    pub fn allowed(self) -> Allowed {
        match self.is_count_free {
            true => Allowed {
                is_count_free: true,
                ignores_rules: self.ignores_rules,
                ..Allowed::counts(self.facilities.max(1), self.facilities.max(LIKELY_COUNT))
            },
            false => Allowed {
                openings: self.open,
                ignores_rules: self.ignores_rules,
                ..Allowed::counts(
                    self.facilities.saturating_add(self.open) - self.close,
                    self.k.saturating_add(self.open),
                )
            },
        }
    }

    /// How many a plan has.
    pub fn sites_in_words(self) -> String {
        let count =
            if self.is_count_free { "sites".to_owned() } else { counted(self.allowed().sites, "site") };
        if self.budget.is_some() { format!("{count} within the budget") } else { count }
    }

    pub fn are_none(self) -> bool {
        self.k == 0
            && self.open == 0
            && self.close == 0
            && !self.is_count_free
            && self.budget.is_none_or(|budget| budget >= 0.0)
    }
}
