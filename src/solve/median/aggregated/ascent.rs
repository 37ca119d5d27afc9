//! Maximises the smoothed Lagrangian dual on quantised costs, by projected L-BFGS.
//!
//! The bound loses about `smoothing` times the total, so that shrinks stage by stage. Nothing here is
//! trusted: a certificate checks the result.

use super::branch::{Branch, add_branch_multipliers};
use super::column::LANES;
use super::lbfgs::{Lbfgs, dot};
use super::quantised::{QuantisedCosts, Smoothed};
use super::tuning::{
    ASCENT_STEPS_PER_ROUND, CONTENDING_WITHIN_SOFTNESSES, FIRST_CONTENDING_MARGIN, KINK_WIDTH,
    KINK_WIDTH_UNDER_A_STEP, LEAST_GAIN_PER_ROUND, LEAST_OPENING_IN_GRADIENT, LINE_SEARCH_TRIES,
    MOST_ASCENT_ROUNDS, MOST_THINNING, SITES_BEFORE_THINNING,
};
use crate::solve::lagrangian::{SmoothedSelection, Subproblem};
use crate::support::floats::{greater, lesser};

/// The rough size of a good plan's figures.
#[derive(Clone, Copy)]
pub struct PlanScale {
    pub total: f64,
    pub mean_trip: f64,
    pub open_sites: usize,
    /// Whether a trip is charged 0 or 1. A profit is then linear in the multipliers, and has no kink to round.
    pub is_step: bool,
}

pub struct SmoothedAscent<'a> {
    quantised: &'a QuantisedCosts,
    subproblem: &'a Subproblem,
    locked: &'a [u32],
    scale: PlanScale,
    /// For each neighbourhood that must be served, whether each site is in it.
    members: Vec<Vec<bool>>,
    /// These four have an entry for each point and then for each neighbourhood, each group in whole tiles.
    pub multipliers: Vec<f32>,
    weights: Vec<f32>,
    ceilings: Vec<f32>,
    /// How far each point falls short of being served once, at the end of the last stage.
    shortfalls: Vec<f32>,
    /// For each free site, how near it has lately come to a fractional opening.
    margins: Vec<f64>,
    /// As a share of the total for one site. It widens when a site that was left out spoils a round.
    margin: f64,
}

/// What one smoothing comes to: the softness of the subproblem, and the width of each point's kink.
#[derive(Clone, Copy)]
struct SmoothingWidths {
    softness: f64,
    width: f32,
}

/// The smoothed dual at one set of multipliers.
struct DualValue<'a> {
    smoothed: Smoothed<'a>,
    /// The value before any free site is opened, and the Lagrangian profit of each of those.
    base: f64,
    profits: Vec<f64>,
    selection: SmoothedSelection,
}

impl DualValue<'_> {
    fn value(&self) -> f64 {
        self.base - self.selection.profit
    }
}

impl<'a> SmoothedAscent<'a> {
    pub fn new(
        quantised: &'a QuantisedCosts,
        subproblem: &'a Subproblem,
        locked: &'a [u32],
        scale: PlanScale,
        branch: &Branch,
        sites: &[u32],
        ceilings: &[f32],
    ) -> Self {
        let laid_out = |of_points: &[f32], of_neighbourhoods: Vec<f32>| {
            let mut figures = of_points.to_vec();
            figures.resize(quantised.weights.len(), 0.0);
            figures.extend(of_neighbourhoods);
            figures.resize(figures.len().next_multiple_of(LANES), 0.0);
            figures
        };
        let count = branch.branch_multipliers.len();
        let ceilings = laid_out(ceilings, vec![(scale.total / quantised.total_weight) as f32; count]);
        let mut multipliers = laid_out(&branch.multipliers, branch.branch_multipliers.clone());
        multipliers
            .iter_mut()
            .zip(&ceilings)
            .for_each(|(multiplier, ceiling)| *multiplier = multiplier.min(*ceiling));
        Self {
            shortfalls: vec![0.0; multipliers.len()],
            margins: vec![f64::NEG_INFINITY; subproblem.free.len()],
            margin: FIRST_CONTENDING_MARGIN,
            members: branch.members(sites),
            weights: laid_out(&quantised.weights, vec![1.0; count]),
            quantised,
            subproblem,
            locked,
            scale,
            multipliers,
            ceilings,
        }
    }

    pub fn save(&self, branch: &mut Branch) {
        let (of_points, of_neighbourhoods) = self.multipliers.split_at(self.quantised.weights.len());
        branch.multipliers = of_points[..branch.multipliers.len()].to_vec();
        branch.branch_multipliers = of_neighbourhoods[..branch.branch_multipliers.len()].to_vec();
    }

    /// Ascends at one smoothing until little more is gained or the goal is met. Returns the free sites'
    /// fractional openings.
    pub fn stage(&mut self, smoothing: f64, goal: f64, must_stop: &dyn Fn() -> bool) -> Vec<f64> {
        let PlanScale { total, mean_trip, open_sites, is_step } = self.scale;
        let per_site = total / open_sites as f64;
        let widths = SmoothingWidths {
            softness: smoothing * per_site,
            width: if is_step {
                KINK_WIDTH_UNDER_A_STEP
            } else {
                (KINK_WIDTH * smoothing.sqrt() * mean_trip) as f32
            },
        };
        let scale = |at: usize| match self.weights[at] {
            0.0 => 0.0,
            _ if at >= self.quantised.weights.len() => (per_site / self.quantised.total_weight) as f32,
            weight if is_step => 0.5 / weight,
            weight => (self.multipliers[at] + mean_trip as f32) / 2.0 / weight,
        };
        let mut lbfgs = Lbfgs::new((0..self.multipliers.len()).map(scale).collect(), smoothing);
        let mut current = self.evaluate(self.subproblem, &self.multipliers, widths);
        let thinning =
            (self.subproblem.free.len() / open_sites / SITES_BEFORE_THINNING).clamp(1, MOST_THINNING);
        for round in (0..MOST_ASCENT_ROUNDS).take_while(|_| !must_stop()) {
            let within = CONTENDING_WITHIN_SOFTNESSES * widths.softness;
            let reach = within + self.margin * per_site;
            self.note_leads(&current, reach / 5.0);
            let contends = |at: usize| {
                self.margins[at] > -if (at + round).is_multiple_of(thinning) { reach } else { within }
            };
            let (contenders, start) = (self.subproblem.narrowed(contends), self.multipliers.clone());
            let predicted = self.round(&contenders, widths, &mut lbfgs, must_stop);
            let reached = self.evaluate(self.subproblem, &self.multipliers, widths);
            let gain = predicted - current.value();
            if predicted - reached.value() > gain / 5.0 + LEAST_GAIN_PER_ROUND / 2.0 * smoothing * total {
                self.margin = (2.0 * self.margin + 0.002).min(1.0);
                self.note_leads(&reached, 0.0);
            } else {
                self.margin *= 0.6;
            }
            if reached.value() >= current.value() {
                current = reached;
            } else {
                self.multipliers = start;
                lbfgs.reset();
            }
            // The unsmoothed subproblem is nearer the true bound, and still no higher.
            if gain < LEAST_GAIN_PER_ROUND * smoothing * total
                || current.base - self.subproblem.solve(&current.profits).profit >= goal
            {
                break;
            }
        }
        self.shortfalls = self.shortfalls_at(self.subproblem, &current);
        current.selection.openings
    }

    fn note_leads(&mut self, dual: &DualValue, fading: f64) {
        let margins = self.margins.iter_mut().zip(&dual.selection.margins);
        margins.for_each(|(lately, now)| *lately = now.max(*lately - fading));
    }

    /// Ascends as if there were only these sites, and returns the dual value that it reaches.
    fn round(
        &mut self,
        contenders: &Subproblem,
        widths: SmoothingWidths,
        lbfgs: &mut Lbfgs,
        must_stop: &dyn Fn() -> bool,
    ) -> f64 {
        let mut dual = self.evaluate(contenders, &self.multipliers, widths);
        let mut gradient = self.gradient(contenders, &dual, &self.multipliers);
        for _ in (0..ASCENT_STEPS_PER_ROUND).take_while(|_| !must_stop()) {
            let mut step = lbfgs.step(&gradient);
            // Under a step most multipliers rest at 0 or 1, and the secants would draw them away from there.
            if self.scale.is_step {
                step.iter_mut().zip(&gradient).for_each(|(step, &slope)| {
                    if slope == 0.0 {
                        *step = 0.0
                    }
                });
            }
            let rise = dot(&step, &gradient) * self.quantised.total_weight;
            let Some((multipliers, higher)) = self.line_search(contenders, widths, &step, rise, dual.value())
            else {
                lbfgs.reset();
                break;
            };
            let next = self.gradient(contenders, &higher, &multipliers);
            let less = |one: &[f32], other: &[f32]| one.iter().zip(other).map(|(a, b)| a - b).collect();
            lbfgs.update(less(&multipliers, &self.multipliers), less(&gradient, &next));
            (self.multipliers, dual, gradient) = (multipliers, higher, next);
        }
        dual.value()
    }

    /// Backtracks along a step, whose directional derivative is `rise`, until the dual value exceeds `from`.
    fn line_search(
        &self,
        contenders: &Subproblem,
        widths: SmoothingWidths,
        step: &[f32],
        rise: f64,
        from: f64,
    ) -> Option<(Vec<f32>, DualValue<'a>)> {
        let mut length = 1.0;
        for _ in (0..LINE_SEARCH_TRIES).filter(|_| rise > 0.0) {
            let moved = self.multipliers.iter().zip(step).zip(&self.ceilings);
            let multipliers: Vec<f32> = moved
                .map(|((multiplier, step), &ceiling)| {
                    lesser(greater(multiplier + length as f32 * step, 0.0), ceiling)
                })
                .collect();
            let dual = self.evaluate(contenders, &multipliers, widths);
            if dual.value() > from {
                return Some((multipliers, dual));
            }
            // To the top of the parabola through what is known.
            length *= (rise * length / (2.0 * (rise * length + from - dual.value()))).clamp(0.1, 0.5);
        }
        None
    }

    fn evaluate(
        &self,
        subproblem: &Subproblem,
        multipliers: &[f32],
        SmoothingWidths { softness, width }: SmoothingWidths,
    ) -> DualValue<'a> {
        let QuantisedCosts { weights, total_weight, .. } = self.quantised;
        let smoothed =
            self.quantised.smoothed(multipliers, width, if self.scale.is_step { width } else { width / 2.0 });
        let mut profits = smoothed.profits(&subproblem.free);
        let branch_multipliers =
            multipliers[weights.len()..].iter().map(|&multiplier| f64::from(multiplier) * total_weight);
        add_branch_multipliers(&mut profits, subproblem, &self.members, branch_multipliers);
        let selection = subproblem.solve_smoothed(&profits, softness);
        let locked: f64 = smoothed.profits(self.locked).iter().sum();
        let base = dot(multipliers, &self.weights) * total_weight - locked;
        DualValue { smoothed, base, profits, selection }
    }

    fn shortfalls_at(&self, subproblem: &Subproblem, dual: &DualValue) -> Vec<f32> {
        let free = subproblem
            .free
            .iter()
            .zip(&dual.selection.openings)
            .filter(|(_, opening)| **opening > LEAST_OPENING_IN_GRADIENT);
        let locked = self.locked.iter().map(|&site| (site, 1.0));
        let openings: Vec<_> = free.map(|(&site, &opening)| (site, opening as f32)).chain(locked).collect();
        let mut served = dual.smoothed.service(&openings);
        served.resize(self.multipliers.len(), 0.0);
        for (is_member, served) in self.members.iter().zip(&mut served[self.quantised.weights.len()..]) {
            *served = openings
                .iter()
                .filter(|(site, _)| is_member[*site as usize])
                .map(|(_, opening)| opening)
                .sum();
        }
        served.into_iter().map(|served| 1.0 - served).collect()
    }

    fn gradient(&self, subproblem: &Subproblem, dual: &DualValue, multipliers: &[f32]) -> Vec<f32> {
        let mut gradient = self.shortfalls_at(subproblem, dual);
        let figures = multipliers.iter().zip(&self.ceilings).zip(&self.weights);
        for (gradient, ((&multiplier, &ceiling), &weight)) in gradient.iter_mut().zip(figures) {
            let is_held = if *gradient > 0.0 { multiplier >= ceiling } else { multiplier <= 0.0 };
            *gradient *= if is_held { 0.0 } else { weight };
        }
        gradient
    }

    /// The share of the weight that goes unserved because its multipliers are at a ceiling below `highest`.
    pub fn held_down(&self, highest: f32) -> f64 {
        let is_held = |&at: &usize| self.multipliers[at] >= self.ceilings[at] && self.ceilings[at] < highest;
        let held = (0..self.quantised.weights.len()).filter(is_held);
        held.map(|at| f64::from(self.quantised.weights[at] * self.shortfalls[at].max(0.0))).sum()
    }
}
