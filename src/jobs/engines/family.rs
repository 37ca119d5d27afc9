//! Which family of solvers answers a question, and what each needs.

use super::engine::{Engine, Setting};
use super::{capacitated, nearest, share, worst};
use crate::answer::{Proof, Service};
use crate::question::{Objective, Question};
use crate::solve::{Assignment, Decay, ListUse, Start, Stop};
use crate::study::Changes;
use crate::support::error::Result;
use crate::support::run::Run;

/// Where a plan is asked for too, the assignment to one set of sites gets this share of the time limit.
const TIME_SHARE_FOR_SERVING: f64 = 0.15;

#[derive(Clone, Copy)]
pub enum Family {
    /// A sum over nearest sites.
    Median,
    Capacitated,
    Center {
        percentile: f64,
    },
    Huff {
        decay: Decay,
    },
}

/// What can be counted of a family's memory before it starts.
pub enum Footprint {
    /// It has been counted, or the solver begins by counting it.
    Counted,
    Lists(ListUse),
}

impl Family {
    pub fn of(question: &Question) -> Self {
        match question.objective {
            Objective::Travel { .. }
            | Objective::Coverage { .. }
            | Objective::Cost { .. }
            | Objective::Attendance { .. } => {
                if question.options.capacities.are_set() {
                    Self::Capacitated
                } else {
                    Self::Median
                }
            }
            Objective::Worst { percentile } => Self::Center { percentile },
            Objective::Share { decay } => Self::Huff { decay },
        }
    }

    /// Whether each point simply uses its nearest open site.
    pub fn assigns_to_nearest(self) -> bool {
        match self {
            Self::Median | Self::Center { .. } => true,
            Self::Capacitated | Self::Huff { .. } => false,
        }
    }

    /// For so many rows of demand and sites, of which `most_open` are open at once.
    pub fn footprint(self, rows: usize, sites: usize, most_open: usize, run: &Run) -> Result<Footprint> {
        match self {
            Self::Median | Self::Center { .. } => Ok(Footprint::Counted),
            Self::Capacitated => Ok(Footprint::Lists(ListUse::FOR_A_FLOW)),

            Self::Huff { .. } => {
                share::hold_a_market(rows, sites, most_open, run).map(|_| Footprint::Counted)
            }
        }
    }
}

pub fn engine<'a>(setting: Setting<'a>, start: Start, changes: Changes) -> Result<Box<dyn Engine + 'a>> {
    let allowed = setting.formulation.allowed(changes);
    Ok(match Family::of(setting.question) {
        Family::Median => Box::new(nearest::Nearest::new(setting, start, allowed)?),
        Family::Capacitated => Box::new(capacitated::UnderCapacities::new(setting, start.open)),
        Family::Center { percentile } => Box::new(worst::WorstTrip::new(setting, percentile, start.open)),
        Family::Huff { decay } => Box::new(share::MarketShare::new(setting, decay, start.open)),
    })
}

/// How these of the setting's sites serve the demand; and where even that takes a search, what was proven of it.
pub fn serve(setting: Setting, open: &[bool], nearest: &Assignment) -> Result<(Service, Option<Proof>)> {
    let (service, options) = (setting.by_nearest(open, nearest), &setting.question.options);
    match Family::of(setting.question) {
        Family::Median | Family::Center { .. } => Ok((service, None)),
        Family::Capacitated => {
            let share =
                if options.asks_for_changes() && options.k != Some(0) { TIME_SHARE_FOR_SERVING } else { 1.0 };
            capacitated::serve(
                setting,
                open,
                service,
                Stop::after(options.time_limit * share, setting.run.now(), options.gap / 100.0),
            )
        }
        Family::Huff { decay } => Ok((service.shared(setting.formulation.study, decay, setting.run)?, None)),
    }
}
