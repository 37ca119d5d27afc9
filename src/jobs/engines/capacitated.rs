//! Travel, coverage and cost, under capacities.

use rustc_hash::FxHashMap;

use super::engine::{Engine, Found, Setting};
use crate::answer::{Order, Priced, Proof, Service, by_evaluation};
use crate::solve::{
    Allocation, AllocationRules, Allowed, Capacitated, CapacitatedScore, Change, Charge, Layout, ManyPoints,
    PartialProblem, Portion, Problem, Solver, Stop, Total, Tree, is_worth_a_sample,
};
use crate::study::Changes;
use crate::support::error::Result;

/// Those who count for the same wherever they go get only so many passes.
const PASSES_FOR_THE_REST: u64 = 20;
/// Under whole assignment, a step's total gets this much work, and is given only if it is proven to this gap.
const PASSES_FOR_A_STEP: u64 = 100;
const LEAST_GAP_FOR_A_STEP: f64 = 0.01;
const TIME_SHARE_FOR_STEPS: f64 = 0.15;
/// Coverage of many points is first solved without its capacities, for a bound, to this gap in this share of the time.
const LEAST_GAP_WITHOUT_CAPACITIES: f64 = 5e-4;
const TIME_SHARE_WITHOUT_CAPACITIES: f64 = 0.35;
/// With more points, the steps go by their worth, which takes fewer searches.
const FEW_POINTS: usize = 150;
/// In sites a point.
const LONG_LIST: usize = 60;

pub struct UnderCapacities<'a> {
    setting: Setting<'a>,
    /// Made when it is first needed.
    solver: Option<Capacitated<'a>>,
    last: Vec<bool>,
    /// With many points: the last plan's allocation.
    known: Option<Allocation>,
}

fn is_coverage(setting: Setting) -> bool {
    setting.question.objective.is_coverage()
}

fn rules(setting: Setting) -> AllocationRules {
    let options = &setting.question.options;
    AllocationRules {
        capacities: &setting.formulation.capacities,
        is_whole: options.capacities.is_whole(),
        is_coverage: is_coverage(setting),
        seed: options.seed,
    }
}

impl<'a> UnderCapacities<'a> {
    pub fn new(setting: Setting<'a>, start: Vec<bool>) -> Self {
        Self { setting, solver: None, last: start, known: None }
    }

    fn solver(&mut self, start: &[bool]) -> Result<&mut Capacitated<'a>> {
        let (Setting { formulation, held, run, .. }, options) =
            (self.setting, &self.setting.question.options);
        let solver = self.solver.take().map_or_else(
            || {
                Capacitated::new(
                    held,
                    &formulation.capacities,
                    options.capacities.is_whole(),
                    start,
                    options.seed,
                    run,
                )
            },
            Ok,
        )?;
        Ok(self.solver.insert(solver))
    }
}

impl Engine for UnderCapacities<'_> {
    fn plan(
        &mut self,
        changes: Changes,
        stop: Stop,
        enough: Option<f64>,
        on_progress: &dyn Fn(f64, f64),
    ) -> Result<Found> {
        let setting @ Setting { formulation, held, run, .. } = self.setting;
        let (allowed, stop) = (
            formulation.allowed(changes),
            Stop { enough: enough.map(|total| formulation.whole_total(total)), ..stop },
        );
        let on_progress = &|total: f64, bound: f64| {
            on_progress(
                formulation.total_in_units(total as Total),
                formulation.total_in_units(bound as Total),
            )
        };
        let start = setting.start(&self.last, allowed, stop)?;
        let tree = &Tree { problem: held, allowed, stop, run, on_progress };
        let found = match is_worth_a_sample(held, start.iter().filter(|&&is_open| is_open).count()) {
            true => {
                let known = self.known.take().filter(|known| allowed.admits(held, &known.open));
                let (start, least_unserved) = if is_coverage(setting) {
                    with_room_for_all(setting, start, allowed, stop)?
                } else {
                    (start, 0)
                };
                let found =
                    ManyPoints { tree, rules: rules(setting), least_unserved }.solve(&start, known)?;
                self.known = Some(found.clone());
                found
            }
            false => self.solver(&start)?.solve(&start, is_coverage(setting), tree)?,
        };
        self.last.clone_from(&found.open);
        let (service, proof) = described(
            setting,
            &found,
            setting.by_nearest(&found.open, &setting.nearest(&found.open)?),
            stop,
        )?;
        Ok(Found { open: found.open, service, proof })
    }

    fn go_on_from(&mut self, open: &[bool]) -> Result<()> {
        self.last = open.to_vec();
        Ok(())
    }

    fn in_order(&mut self, changes: &[Change], service: &Service) -> Result<Vec<Priced>> {
        let setting @ Setting { question, formulation, held, run, .. } = self.setting;
        let (mut plan, changed) =
            (held.today(), Vec::from_iter(changes.iter().flat_map(|change| change.sites())));
        changed.iter().for_each(|&site| plan[site as usize] ^= true);
        if question.options.capacities.is_whole() {
            return in_order_when_whole(setting, changes, plan, service);
        }
        if let Some(solver) = self.solver.as_mut().filter(|solver| solver.mean_list_length() < LONG_LIST) {
            return in_order_by(setting, changes, &plan, |open| solver.score(open));
        }
        // The plans on the way make lists grow, which takes far less among their own sites alone.
        let part = PartialProblem::among(held, changed);
        let (problem, capacities) = (part.problem(), part.narrowed(&formulation.capacities));
        let mut solver = Capacitated::new(
            &problem,
            &capacities,
            false,
            &part.narrowed(&plan),
            question.options.seed,
            run,
        )?;
        in_order_by(setting, changes, &plan, |open| solver.score(&part.narrowed(open)))
    }
}

/// The best cover if no site were ever full, and the least weight that any such leaves out.
fn with_room_for_all(
    setting: Setting,
    start: Vec<bool>,
    allowed: Allowed,
    stop: Stop,
) -> Result<(Vec<bool>, u64)> {
    let Setting { question, problem, run, .. } = setting;
    let stop = Stop {
        gap: stop.gap.max(LEAST_GAP_WITHOUT_CAPACITIES),
        enough: None,
        ..stop.sooner(TIME_SHARE_WITHOUT_CAPACITIES, run)
    };
    let found = Solver::new(problem, start.into(), allowed, Layout::Any, question.options.seed, run)?.prove(
        allowed,
        &stop,
        &|_, _| {},
    )?;
    Ok((found.open, found.bound.unwrap_or(0) as u64))
}

/// By split assignments. A plan on the way that serves less than the last has no total to compare.
fn in_order_by(
    setting: Setting,
    changes: &[Change],
    plan: &[bool],
    mut standing_of: impl FnMut(&[bool]) -> Result<CapacitatedScore>,
) -> Result<Vec<Priced>> {
    let unserved = standing_of(plan)?.unserved;
    by_evaluation(setting.problem.today(), changes, Order::BestFirst, |open| {
        let standing = standing_of(open)?;
        Ok(match is_coverage(setting) {
            true => Some(setting.formulation.total_in_units(standing.unserved.into())),
            false => {
                (standing.unserved <= unserved).then(|| setting.formulation.total_in_units(standing.total))
            }
        })
    })
}

/// Each plan on the way takes a search for its own whole assignment. One that is not proven has no total.
fn in_order_when_whole(
    setting: Setting,
    changes: &[Change],
    plan: Vec<bool>,
    service: &Service,
) -> Result<Vec<Priced>> {
    let Setting { question, problem, run, .. } = setting;
    let stop = Stop {
        most_passes: Some(PASSES_FOR_A_STEP),
        ..Stop::after(question.options.time_limit * TIME_SHARE_FOR_STEPS, run.now(), 0.0)
    };
    let (gap, mut totals) =
        (question.options.gap / 100.0, FxHashMap::from_iter([(plan, Some(service.total))]));
    let order = if problem.weights.len() <= FEW_POINTS { Order::BestFirst } else { Order::ByWorth };
    let serves_fewer = |other: &Service| {
        let allowance = service.unserved_weight().map(|unserved| unserved * (1.0 + 1e-9));
        !question.objective.counts_everyone() && other.unserved_weight() > allowance
    };
    let total_of = |open: &[bool]| -> Result<Option<f64>> {
        if !open.contains(&true) {
            let everyone = setting.formulation.study.demand.points.iter().map(|point| point.weight);
            return Ok(question.objective.charge_for_no_trip().map(|charge| charge * everyone.sum::<f64>()));
        }
        if stop.is_due(run) {
            return Ok(Some(f64::NAN));
        }
        let (other, proof) = serve(setting, open, setting.by_nearest(open, &setting.nearest(open)?), stop)?;
        let is_known = |proof: Proof| proof.bound >= other.total * (1.0 - gap.max(LEAST_GAP_FOR_A_STEP));
        Ok((!serves_fewer(&other)).then_some(if proof.is_some_and(is_known) {
            other.total
        } else {
            f64::NAN
        }))
    };
    by_evaluation(problem.today(), changes, order, |open| {
        if !totals.contains_key(open) {
            totals.insert(open.to_vec(), total_of(open)?);
        }
        Ok(totals[open])
    })
}

/// The best assignment to these sites. `nearest` is their service by the nearest.
pub fn serve(
    setting: Setting,
    open: &[bool],
    nearest: Service,
    stop: Stop,
) -> Result<(Service, Option<Proof>)> {
    described(setting, &rules(setting).allocate(setting.held, open, stop, setting.run)?, nearest, stop)
}

fn described(
    setting: Setting,
    found: &Allocation,
    nearest: Service,
    stop: Stop,
) -> Result<(Service, Option<Proof>)> {
    let (Setting { question, formulation, .. }, mut portions) = (setting, found.portions.clone());
    if question.objective.counts_everyone() {
        seat_the_rest(setting, &found.open, &mut portions, stop)?;
    }
    let mut service = nearest.assigned(formulation, question, portions);
    let saved = |worth: Option<i64>| match is_coverage(setting) {
        true => Some(f64::from(u8::from(worth.is_none()))),
        false => worth.map(|worth| formulation.difference_in_units(worth.into()) / formulation.weights.unit),
    };
    let worths = formulation
        .sites
        .iter()
        .zip(&found.marginal_values)
        .zip(&found.open)
        .filter(|(_, is_open)| **is_open);
    service.capacity_worths = worths.filter_map(|((&site, &worth), _)| Some((site, saved(worth)?))).collect();
    let serves_most = found.least_unserved >= found.score.unserved;
    let proof = match is_coverage(setting) {
        true => {
            let in_solver = [found.least_unserved, found.score.unserved].map(|weight| weight as f64);
            Proof::of(formulation.bound_in_units(found.least_unserved.into()), in_solver, stop.gap)
        }
        false => {
            let in_solver = [found.bound, found.score.total as f64];
            let proof = Proof::of(formulation.bound_in_units(found.bound as Total), in_solver, stop.gap);
            Proof { may_serve_more: !serves_most, ..proof }
        }
    };
    Ok((service, Some(proof)))
}

/// Those beyond the limit or the cutoff add the same to the total wherever they go. They get the room that is left.
fn seat_the_rest(setting: Setting, open: &[bool], portions: &mut [Vec<Portion>], stop: Stop) -> Result<()> {
    let (formulation, mut rooms) = (setting.formulation, setting.formulation.capacities.clone());
    portions.iter().flatten().for_each(|&Portion { site, weight, .. }| rooms[site as usize] -= weight);
    let weights: Vec<u64> = setting
        .problem
        .weights
        .iter()
        .zip(&*portions)
        .map(|(weight, portions)| weight - portions.iter().map(|portion| portion.weight).sum::<u64>())
        .collect();
    let roomy: Vec<usize> = (0..open.len()).filter(|&site| open[site] && rooms[site] > 0).collect();
    if roomy.is_empty() || weights.iter().all(|&weight| weight == 0) {
        return Ok(());
    }
    let costs =
        formulation.study.costs.to_sites(&Vec::from_iter(roomy.iter().map(|&site| formulation.sites[site])));
    let problem = Problem {
        costs: &*costs,
        weights,
        locked: Vec::new(),
        charge: Charge::Cost,
        terms: Default::default(),
    };
    let stop = Stop { most_passes: Some(PASSES_FOR_THE_REST), enough: None, ..stop };
    let capacities = &Vec::from_iter(roomy.iter().map(|&site| rooms[site]));
    let rules = AllocationRules { capacities, is_coverage: false, ..rules(setting) };
    let rest = rules.allocate(&problem, &vec![true; roomy.len()], stop, setting.run)?;
    portions.iter_mut().zip(rest.portions).for_each(|(own, more)| {
        own.extend(
            more.into_iter().map(|portion| Portion { site: roomy[portion.site as usize] as u32, ..portion }),
        )
    });
    Ok(())
}
