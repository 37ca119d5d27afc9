//! A study as the solver takes it: whole weights and costs, for some of its sites.

use super::world::Study;
use crate::question::Objective;
use crate::solve::{Charge, CostSource, Problem, Total, WholeWeights};

pub struct Formulation<'a> {
    pub study: &'a Study,
    /// The solver's sites, as the study numbers them.
    pub sites: Vec<usize>,
    costs: Box<dyn CostSource + 'a>,
    weights: WholeWeights,
    charge: Charge,
    /// What 1 in the solver's totals is in the summary's.
    total_unit: f64,
    /// What the demand with no row adds to every total.
    fixed_total: f64,
}

impl<'a> Formulation<'a> {
    /// `sites` are placed, in rising order, and include every placed facility.
    pub fn new(study: &'a Study, objective: Objective, sites: Vec<usize>) -> Self {
        let costs = &study.costs;
        let weights = WholeWeights::of(&costs.row_weights(&study.demand));
        let (charge, total_unit) = match objective {
            Objective::Travel { cutoff } => (
                cutoff.map_or(Charge::Cost, |cutoff| Charge::CutOff { at: costs.whole(cutoff) }),
                weights.unit / costs.per_unit,
            ),
            Objective::Coverage { within, .. } => (Charge::Step { limit: costs.whole(within) }, weights.unit),
        };
        let rowless = study.demand.points.iter().zip(&costs.row_of).filter(|(_, row)| row.is_none());
        let fixed_total = rowless.map(|(point, _)| point.weight).sum::<f64>()
            * objective.charge_for_no_trip().unwrap_or(0.0);
        Self { study, costs: costs.to_sites(&sites), sites, weights, charge, total_unit, fixed_total }
    }

    pub fn problem(&self) -> Problem<'_> {
        let facilities = self.sites.iter().take_while(|&&site| self.study.is_facility(site));
        Problem {
            costs: &*self.costs,
            weights: self.weights.weights.clone(),
            locked: facilities.map(|&site| self.study.site(site).is_locked).collect(),
            charge: self.charge.clone(),
        }
    }

    /// For each of the solver's sites, whether it is in this sorted plan, or with none, is a facility.
    pub fn open(&self, plan: Option<&[usize]>) -> Vec<bool> {
        let is_open = |site: &usize| {
            plan.map_or(self.study.is_facility(*site), |plan| plan.binary_search(site).is_ok())
        };
        self.sites.iter().map(is_open).collect()
    }

    /// The open ones of the solver's sites, as the study numbers them.
    pub fn plan(&self, open: &[bool]) -> Vec<usize> {
        self.sites.iter().zip(open).filter_map(|(&site, is_open)| is_open.then_some(site)).collect()
    }

    pub fn total_in_units(&self, total: Total) -> f64 {
        self.difference_in_units(total) + self.fixed_total
    }

    pub fn difference_in_units(&self, difference: Total) -> f64 {
        difference as f64 * self.total_unit
    }
}
