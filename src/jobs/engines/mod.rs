//! One face for the four solvers, in the units of the summary.

mod capacitated;
mod engine;
mod nearest;
mod share;
mod worst;

use std::time::Instant;

pub use engine::{Engine, Found, Setting};
pub use share::hold_a_market;

use crate::answer::{Proof, Service};
use crate::question::Objective;
use crate::solve::{Assignment, Start, Stop};
use crate::study::Changes;
use crate::support::error::Result;

pub fn engine<'a>(setting: Setting<'a>, start: Start, changes: Changes) -> Result<Box<dyn Engine + 'a>> {
    let allowed = setting.formulation.allowed(changes);
    Ok(match setting.question.objective {
        _ if setting.question.options.capacities.are_set() => {
            Box::new(capacitated::UnderCapacities::new(setting, start.open))
        }
        Objective::Worst { percentile } => Box::new(worst::WorstTrip::new(setting, percentile, start.open)),
        Objective::Share { decay } => {
            Box::new(share::MarketShare::new(setting, decay, start.open, allowed.sites)?)
        }
        _ => Box::new(nearest::Nearest::new(setting, start, allowed)?),
    })
}

/// How these of the setting's sites serve the demand; and where even that takes a search, what was proven of it.
pub fn serve(setting: Setting, open: &[bool], nearest: &Assignment) -> Result<(Service, Option<Proof>)> {
    let (service, options) = (setting.by_nearest(open, nearest), &setting.question.options);
    match setting.question.objective {
        _ if options.capacities.are_set() => {
            let share =
                if setting.question.options.asks_for_changes() && options.k != Some(0) { 0.15 } else { 1.0 };
            capacitated::serve(
                setting,
                open,
                service,
                Stop::after(options.time_limit * share, Instant::now(), options.gap / 100.0),
            )
        }
        Objective::Share { decay } => {
            Ok((service.shared(setting.formulation.study, decay, setting.run)?, None))
        }
        _ => Ok((service, None)),
    }
}
