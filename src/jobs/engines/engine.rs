//! What every solver is asked, and what it gives back.

use rustc_hash::FxHashMap;

use crate::answer::{Priced, Proof, Service};
use crate::question::Question;
use crate::solve::{Allowed, Assignment, Change, Layout, Problem, Solver, Stop, least_spent};
use crate::study::{Changes, Formulation};
use crate::support::error::Result;
use crate::support::run::Run;

/// A plan that only has to be a good start takes this many passes, and this share of the time.
const SCOUTING_PASSES: u64 = 30;
const SCOUTING_GAP: f64 = 0.005;
const SCOUTING_TIME_SHARE: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub question: &'a Question,
    pub formulation: &'a Formulation<'a>,
    pub problem: &'a Problem<'a>,
    /// The same as it is under capacities, where a trip beyond the limit of coverage takes no place.
    pub held: &'a Problem<'a>,
    pub run: &'a Run,
}

#[derive(Clone)]
pub struct Found {
    /// For each of the formulation's sites.
    pub open: Vec<bool>,
    pub service: Service,
    pub proof: Option<Proof>,
}

impl Found {
    /// Under capacities, serving more comes before the total.
    pub fn is_better_than(&self, other: &Self, question: &Question) -> bool {
        let [own, others] = [self, other].map(|found| {
            found.service.unserved_weight().filter(|_| !question.objective.counts_everyone()).unwrap_or(0.0)
        });
        own < others * (1.0 - 1e-9)
            || (own <= others * (1.0 + 1e-9) && self.service.total < other.service.total * (1.0 - 1e-12))
    }

    /// With the last bound of a search that was cut short, if it has no better one of its own.
    pub fn with_bound(self, bound: f64, question: &Question) -> Self {
        // Such a bound is of the plans that serve as many as the search's own.
        let may_serve_more =
            self.service.unserved_weight() > Some(0.0) && !question.objective.counts_everyone();
        let bound = if may_serve_more { 0.0 } else { (bound * (1.0 - 1e-9)).min(self.service.total) };
        let cut_short = Proof { may_serve_more, is_tight: false, has_met_gap: false, ..Proof::exact(bound) };
        Self { proof: self.proof.filter(|proof| proof.bound >= bound).or(Some(cut_short)), ..self }
    }
}

pub trait Engine {
    /// The best plan. With `enough`, it may stop once it knows whether any has a total of at most that.
    /// `on_progress` gets the total and the bound.
    fn plan(
        &mut self,
        changes: Changes,
        stop: Stop,
        enough: Option<f64>,
        on_progress: &dyn Fn(f64, f64),
    ) -> Result<Found>;

    /// Makes the next plan start from this one.
    fn go_on_from(&mut self, open: &[bool]) -> Result<()>;

    /// `plan` is the service once all the changes are made.
    fn in_order(&mut self, changes: &[Change], plan: &Service) -> Result<Vec<Priced>>;

    /// Against this plan, by the study's numbers: how much the total rises if a candidate takes the place of an opened site, and which.
    fn regrets(&mut self, _open: &[bool]) -> Result<FxHashMap<usize, (f64, usize)>> {
        Ok(FxHashMap::default())
    }

    fn cheapest_useful_move(&mut self, _changes: Changes) -> Result<Option<f64>> {
        Ok(None)
    }
}

impl Setting<'_> {
    pub fn by_nearest(&self, open: &[bool], nearest: &Assignment) -> Service {
        Service::of(
            self.formulation.study,
            self.question,
            nearest,
            &self.formulation.sites,
            &self.formulation.plan(open),
        )
    }

    /// The least that such a plan costs, in whole prices.
    pub fn least_spent(&self, changes: Changes) -> Option<i64> {
        least_spent(self.problem, changes.without_rules().allowed())
    }

    pub fn can_pay(&self, changes: Changes) -> bool {
        self.formulation
            .allowed(changes)
            .budget
            .is_none_or(|budget| self.least_spent(changes).is_some_and(|least| least <= budget))
    }

    pub fn nearest(&self, open: &[bool]) -> Result<Assignment> {
        Assignment::to_nearest(&*self.formulation.costs, open, self.run)
    }

    /// A good allowed plan for the nearest question in which everyone uses the nearest site.
    pub fn scouted(&self, from: &[bool], allowed: Allowed, stop: Stop) -> Result<Vec<bool>> {
        let stop = Stop {
            most_passes: Some(SCOUTING_PASSES),
            gap: SCOUTING_GAP,
            enough: None,
            ..stop.sooner(SCOUTING_TIME_SHARE, self.run)
        };
        let mut solver = Solver::new(
            self.problem,
            from.to_vec().into(),
            allowed,
            Layout::Any,
            self.question.options.seed,
            self.run,
        )?;
        Ok(solver.scout(allowed, &stop)?.open)
    }

    /// `from` itself if that is allowed.
    pub fn start(&self, from: &[bool], allowed: Allowed, stop: Stop) -> Result<Vec<bool>> {
        if allowed.admits(self.problem, from) && !allowed.is_count_free {
            Ok(from.to_vec())
        } else {
            self.scouted(from, allowed, stop)
        }
    }
}
