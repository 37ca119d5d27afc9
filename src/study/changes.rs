//! Checks what is asked against what there is.

use super::world::Study;
use crate::question::PlanOptions;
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
}

impl Changes {
    /// Before the candidates are known.
    pub fn of(study: &Study, options: &PlanOptions, run: &Run) -> Result<Self> {
        let all = &study.facilities.points;
        let placed = study.placed_facilities();
        let (facilities, locked) = (placed.len(), placed.iter().filter(|&&site| all[site].is_locked).count());
        let PlanOptions { open, close, .. } = *options;
        let fixed = [(locked, "locked"), (all.len() - facilities, "not placed")]
            .into_iter()
            .filter(|(count, _)| *count > 0);
        let fixed: String = fixed.map(|(count, why)| format!(", {count} {why}")).collect();
        let stock = format!("{}{fixed}", counted(all.len(), "facility"));
        let movable = facilities - locked;
        if close > movable {
            return Err(bad_input!(
                "Cannot close {close}: only {movable} may close ({stock}). Lower --close, or lock fewer."
            ));
        }
        if close == facilities && open == 0 {
            return Err(bad_input!(
                "Cannot close {close} of {stock}: at least 1 must stay open. Lower --close."
            ));
        }
        let asked = options.k.unwrap_or(0);
        let k = asked.min(movable - close);
        if k < asked {
            let closing = if close > 0 { format!(", {close} to close") } else { String::new() };
            run.warn(format!("k was lowered from {asked} to {k}, as no more can move ({stock}{closing})."));
        }
        Ok(Self { facilities, k, open, close })
    }

    pub fn with_candidates(self, candidates: usize, run: &Run) -> Result<Self> {
        let stock = counted(candidates, "usable candidate");
        let Some(spare) = candidates.checked_sub(self.open) else {
            return Err(bad_input!(
                "Cannot open {} with only {stock}. Lower --open, or give more candidates.",
                self.open
            ));
        };
        if spare < self.k {
            let opening = if self.open > 0 { format!(", {} to open", self.open) } else { String::new() };
            run.warn(format!(
                "k was lowered from {} to {spare}, as there is nowhere else to go ({stock}{opening}).",
                self.k
            ));
        }
        Ok(Self { k: self.k.min(spare), ..self })
    }

    pub fn allowed(self) -> Allowed {
        Allowed {
            sites: self.facilities.saturating_add(self.open) - self.close,
            candidates: self.k.saturating_add(self.open),
        }
    }

    pub fn are_none(self) -> bool {
        self.k == 0 && self.open == 0 && self.close == 0
    }
}
