//! A study as the solver takes it: whole weights, costs and money, for some of its sites.

use std::sync::Arc;

use rayon::prelude::*;

use super::changes::Changes;
use super::rules::{positions, rules_for};
use super::world::Study;
use crate::question::{Objective, Question};
use crate::solve::{
    Allowed, Charge, Cost, CostSource, Problem, ShortTrips, Terms, Total, UNLIMITED, WholeWeights,
};
use crate::support::error::{Result, bad_input};
use crate::support::groups::Groups;
use crate::support::position::pairs_between;
use crate::support::run::{Held, Run};
use crate::support::stopwatch::Work;
use crate::support::words::grouped;

/// With upkeep, weights are made finer until they sum to about this, so that rounding it loses nothing.
const FINE_WEIGHT: f64 = (1u64 << 40) as f64;
const MOST_UPKEEP: f64 = (1u128 << 80) as f64;
/// Whole prices sum to less than this, so that each sum is exact in an `f64`.
const MOST_MONEY: f64 = (1u64 << 52) as f64;

pub struct Formulation<'a> {
    pub study: &'a Study,
    /// The solver's sites, as the study numbers them.
    pub sites: Vec<usize>,
    pub costs: Box<dyn CostSource + 'a>,
    /// What the search reads instead, where only short trips count and finding any is slow.
    short_trips: Option<ShortTrips<'a>>,
    pub weights: WholeWeights,
    /// For each site, in the unit of the weights. Empty if there are none.
    pub capacities: Vec<u64>,
    charge: Charge,
    terms: Arc<Terms>,
    _memory_of_rules: Held<'a>,
    /// How many whole prices make 1.
    money_scale: f64,
    /// What 1 in the solver's totals is in the summary's.
    total_unit: f64,
    /// The most that a total is too high, in the summary's units, where tiny weights were rounded up.
    overstated: f64,
    /// What the demand with no row adds to every total.
    pub fixed_total: f64,
}

impl<'a> Formulation<'a> {
    /// `sites` are placed, and in rising order. For an objective that is no sum over nearest sites, the charge
    /// is that of the nearest question that is.
    pub fn new(study: &'a Study, question: &Question, sites: Vec<usize>, run: &'a Run) -> Result<Self> {
        let (costs, objective, options) = (&study.costs, question.objective, &question.options);
        let figures = || sites.iter().map(|&site| study.figures(site));
        let row_weights = costs.row_weights(&study.demand);
        // More than all the weight is as good as no limit.
        let all = (2.0 * row_weights.iter().sum::<f64>()).ceil();
        let capacities = figures()
            .filter(|_| options.capacities.are_set())
            .map(|figures| figures.capacity.unwrap_or(all).min(all));
        let mut weights =
            WholeWeights::of(&row_weights.iter().copied().chain(capacities).collect::<Vec<_>>());
        let rounded_up = weights.keep_above_zero(&row_weights);
        let by_cost =
            objective.cutoff().map_or(Charge::Cost, |cutoff| Charge::CutOff { at: costs.whole(cutoff) });
        let (charge, charge_unit) = match objective {
            Objective::Travel { .. } | Objective::Worst { .. } => (by_cost, None),
            Objective::Cost { travel_price, .. } => (by_cost, Some(travel_price / costs.per_unit)),
            Objective::Coverage { within, .. } => (Charge::Step { limit: costs.whole(within) }, Some(1.0)),
            Objective::Attendance { decay } | Objective::Share { decay } => (
                Charge::Absence { decay, costs_per_unit: costs.per_unit },
                Some(1.0 / f64::from(Charge::ALL)),
            ),
        };
        let upkeep: Vec<f64> = figures()
            .filter(|_| objective.traits().travel_price.is_some())
            .map(|figures| figures.upkeep.unwrap_or(0.0))
            .collect();
        let total_unit = |weights: &WholeWeights| {
            charge_unit.map_or(weights.unit / costs.per_unit, |unit| weights.unit * unit)
        };
        let dearest = charge.of(0, costs.longest.map_or(UNLIMITED - 1, |longest| costs.whole(longest)));
        let dearest = if objective.counts_everyone() { charge.of(0, UNLIMITED) } else { dearest };
        let overstated = rounded_up as f64 * f64::from(dearest) * total_unit(&weights);
        // An empty sum is -0.
        let upkeep_room = MOST_UPKEEP / (upkeep.iter().sum::<f64>().abs() / total_unit(&weights));
        if upkeep_room < 1.0 {
            return Err(bad_input!(
                "--travel-price is too small beside the upkeep for travel to count at all."
            ));
        }
        if !upkeep.is_empty() {
            weights.refine(
                (FINE_WEIGHT / weights.weights.iter().sum::<u64>().max(1) as f64).min(upkeep_room).max(1.0)
                    as u64,
            );
        }
        let prices: Vec<f64> = figures()
            .filter(|_| options.money.has_prices())
            .map(|figures| figures.price.unwrap_or(0.0))
            .collect();
        let money = prices.iter().chain(&options.money.budget).map(|price| price.abs()).sum::<f64>();
        let money_scale = 10f64.powi((MOST_MONEY / money.abs()).log10().floor().min(9.0) as i32);
        check_prices(&prices, options.money.budget, money_scale)?;
        let terms = Terms {
            upkeep: upkeep.iter().map(|upkeep| (upkeep / total_unit(&weights)) as Total).collect(),
            change_costs: prices.iter().map(|price| whole_money(price * money_scale, f64::ceil)).collect(),
            reach: options.money.max_move.map(|metres| reach(study, &sites, metres, run)).transpose()?,
            rules: None,
        };
        let rowless = study.demand.points.iter().zip(&costs.row_of).filter(|(_, row)| row.is_none());
        let to_sites = costs.to_sites(&sites);
        let short_trips = match charge {
            Charge::Step { limit } if costs.model().is_slow_to_search() && !options.capacities.are_set() => {
                run.timed(Work::Costs, || ShortTrips::of(&*to_sites, limit.saturating_add(1), run))?
            }
            _ => None,
        };
        Ok(Self {
            study,
            costs: to_sites,
            short_trips,
            sites,
            capacities: weights.weights.split_off(row_weights.len()),
            total_unit: total_unit(&weights),
            weights,
            charge,
            terms: Arc::new(terms),
            _memory_of_rules: Held::none(run),
            money_scale,
            overstated,
            fixed_total: rowless.map(|(point, _)| point.weight).sum::<f64>()
                * objective.charge_for_no_trip().unwrap_or(0.0),
        })
    }

    /// With the question's rules, which only a search needs.
    pub fn under_rules(self, question: &Question, run: &'a Run) -> Result<Self> {
        if !question.options.rules.are_set() {
            return Ok(self);
        }
        let (rules, memory) =
            run.timed(Work::Costs, || rules_for(self.study, question, &self.sites, &*self.costs, run))?;
        let terms = Terms { rules: Some(rules.into()), ..Arc::unwrap_or_clone(self.terms) };
        Ok(Self { terms: terms.into(), _memory_of_rules: memory, ..self })
    }

    fn locked(&self) -> Vec<bool> {
        let facilities = self.sites.iter().take_while(|&&site| self.study.is_facility(site));
        facilities.map(|&site| self.study.site(site).is_locked).collect()
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem {
            costs: self.short_trips.as_ref().map_or(&*self.costs, |short| &short.table),
            weights: self.weights.weights.clone(),
            locked: self.locked(),
            charge: self.charge.clone(),
            terms: self.terms.clone(),
        }
    }

    /// Under capacities, a trip beyond the limit of coverage must take no one's place.
    pub fn held(&self, question: &Question) -> Problem<'_> {
        let mut problem = self.problem();
        if let Some(within) = question.objective.traits().covers_within {
            problem.charge = Charge::Held {
                most: vec![self.study.costs.whole(within); problem.weights.len()],
                cutoff: UNLIMITED - 1,
            };
        }
        problem
    }

    /// The least cost that the search takes for no route.
    pub fn horizon(&self) -> Cost {
        match (&self.short_trips, &self.charge) {
            (Some(_), Charge::Step { limit }) => limit.saturating_add(1),
            _ => UNLIMITED,
        }
    }

    pub fn allowed(&self, changes: Changes) -> Allowed {
        Allowed {
            budget: changes.budget.map(|budget| whole_money(budget * self.money_scale, f64::floor)),
            ..changes.allowed()
        }
        .tightened(&self.terms, &self.locked())
    }

    pub fn money(&self, whole: i64) -> f64 {
        whole as f64 / self.money_scale
    }

    /// What changing these of the solver's sites costs. `None` if there are no prices.
    pub fn price_of(&self, sites: impl Iterator<Item = u32>) -> Option<f64> {
        (!self.terms.change_costs.is_empty())
            .then(|| self.money(sites.map(|site| self.terms.change_cost_of(site)).sum()))
    }

    pub fn may_move(&self, from: u32, to: u32) -> bool {
        self.terms.may_move(from, to)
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

    /// A bound on the solver's totals, as one on the true totals.
    pub fn bound_in_units(&self, bound: Total) -> f64 {
        (self.difference_in_units(bound) - self.overstated).max(0.0) + self.fixed_total
    }

    pub fn difference_in_units(&self, difference: Total) -> f64 {
        difference as f64 * self.total_unit
    }

    /// The greatest whole total that is no more than this.
    pub fn whole_total(&self, total: f64) -> Total {
        ((total - self.fixed_total) / self.total_unit).floor() as Total
    }
}

/// A decimal is taken as it is written. Anything finer is rounded so that no plan can pass its budget.
fn whole_money(scaled: f64, round: fn(f64) -> f64) -> i64 {
    (if (scaled - scaled.round()).abs() <= 4.0 * f64::EPSILON * scaled.abs() {
        scaled.round()
    } else {
        round(scaled)
    }) as i64
}

/// Rounding a price could rule out a plan that the budget allows, so it must be next to nothing.
fn check_prices(prices: &[f64], budget: Option<f64>, scale: f64) -> Result<()> {
    let is_blurred = |price: &&f64| {
        let is_whole = whole_money(**price * scale, f64::ceil) == whole_money(**price * scale, f64::floor);
        !is_whole && scale < 1e9 && 1.0 / scale > 1e-6 * price.abs().max(budget.unwrap_or(0.0).abs())
    };
    let Some(price) = prices.iter().find(is_blurred) else { return Ok(()) };
    Err(bad_input!(
        "Beside a price of {}, one of {price} cannot be counted exactly. If the first means that a site must not change, lock it or leave it out.",
        grouped(prices.iter().fold(0.0, |most, price| price.abs().max(most)))
    ))
}

fn reach(study: &Study, sites: &[usize], metres: f64, run: &Run) -> Result<Groups<u32>> {
    let positions = positions(study, sites, "--max-move")?;
    let (from, to) = positions.split_at(sites.partition_point(|&site| study.is_facility(site)));
    let (near, count) = (pairs_between(to, metres), std::sync::atomic::AtomicU64::new(0));
    let checked = |&at| {
        let found = near(at);
        let so_far = count.fetch_add(found.len() as u64, std::sync::atomic::Ordering::Relaxed);
        run.check()
            .and_then(|()| run.ensure_room(48 * so_far, "The moves that --max-move allows"))
            .map(|()| found)
    };
    let mut reach = Groups::default();
    from.par_iter()
        .map(checked)
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .for_each(|found| reach.push(found.into_iter().map(|at| (from.len() + at) as u32)));
    Ok(reach)
}
