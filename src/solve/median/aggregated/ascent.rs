//! Raises the bound on a sheet, by a quasi-Newton climb on a smoothed form of it.
//!
//! The smoothing costs the bound about `blur` times the total, so that shrinks stage by stage.
//! Nothing here is trusted: a certificate checks the result.

use super::branch::{Branch, add_bonuses};
use super::column::LANES;
use super::curvature::{Curvature, dot};
use super::sheet::{Sheet, Smoothed};
use crate::solve::lagrangian::{Choice, SoftSelection};
use crate::support::floats::{greater, lesser};

const MOST_ROUNDS: usize = 6;
const STEPS_PER_ROUND: usize = 10;
const TRIES_PER_STEP: usize = 6;
/// A stage ends with the round that gains less than this share of what the smoothing costs.
const LEAST_GAIN: f64 = 0.02;
/// The width of a point's kink, in mean trips, at a blur of 1. It costs the bound its square.
const KINK_WIDTH: f64 = 0.6;
/// Steps look only at the sites that are within so many times the softness of a share, and a margin more.
const CONTENDING_WITHIN: f64 = 10.0;
const FIRST_MARGIN: f64 = 0.1;
/// Sites in the margin only keep prices from rising where there is no share. Past so many to an open site, they take turns.
const SITES_TO_KEEP_WATCH: usize = 150;
const MOST_THINNING: usize = 6;
const LEAST_SHARE: f64 = 1e-5;

/// The rough size of a good plan's figures.
#[derive(Clone, Copy)]
pub struct Scale {
    pub total: f64,
    pub mean_trip: f64,
    pub open_sites: usize,
}

pub struct Ascent<'a> {
    sheet: &'a Sheet,
    choice: &'a Choice,
    locked: &'a [u32],
    scale: Scale,
    /// For each neighbourhood that must be served, whether each site is in it.
    members: Vec<Vec<bool>>,
    /// These four have an entry for each of the sheet's weights, and then for each neighbourhood, in whole tiles.
    pub prices: Vec<f32>,
    weights: Vec<f32>,
    ceilings: Vec<f32>,
    /// How far each point falls short of being served once, at the end of the last stage.
    shortfalls: Vec<f32>,
    /// For each free site, how near it has lately come to a share.
    leads: Vec<f64>,
    /// As a share of the total for one site. It widens when a site that was left out spoils a round.
    margin: f64,
}

#[derive(Clone, Copy)]
struct Smoothing {
    softness: f64,
    width: f32,
}

struct Height<'a> {
    prices: Smoothed<'a>,
    /// What it is before any free site is chosen, and what each of those is worth.
    base: f64,
    worths: Vec<f64>,
    selection: SoftSelection,
}

impl Height<'_> {
    fn value(&self) -> f64 {
        self.base - self.selection.most
    }
}

impl<'a> Ascent<'a> {
    pub fn new(
        sheet: &'a Sheet,
        (choice, locked): (&'a Choice, &'a [u32]),
        scale: Scale,
        branch: &Branch,
        sites: &[u32],
        ceilings: &[f32],
    ) -> Self {
        let laid_out = |of_points: &[f32], of_neighbourhoods: Vec<f32>| {
            let mut figures = of_points.to_vec();
            figures.resize(sheet.weights.len(), 0.0);
            figures.extend(of_neighbourhoods);
            figures.resize(figures.len().next_multiple_of(LANES), 0.0);
            figures
        };
        let count = branch.bonuses.len();
        let ceilings = laid_out(ceilings, vec![(scale.total / sheet.total_weight) as f32; count]);
        let mut prices = laid_out(&branch.prices, branch.bonuses.clone());
        prices.iter_mut().zip(&ceilings).for_each(|(price, ceiling)| *price = price.min(*ceiling));
        Self {
            shortfalls: vec![0.0; prices.len()],
            leads: vec![f64::NEG_INFINITY; choice.free.len()],
            margin: FIRST_MARGIN,
            members: branch.members(sites),
            weights: laid_out(&sheet.weights, vec![1.0; count]),
            sheet,
            choice,
            locked,
            scale,
            prices,
            ceilings,
        }
    }

    pub fn save(&self, branch: &mut Branch) {
        let (of_points, of_neighbourhoods) = self.prices.split_at(self.sheet.weights.len());
        branch.prices = of_points[..branch.prices.len()].to_vec();
        branch.bonuses = of_neighbourhoods[..branch.bonuses.len()].to_vec();
    }

    /// Climbs until little more is gained or the goal is met. Returns the free sites' shares.
    pub fn stage(&mut self, blur: f64, goal: f64, must_stop: &dyn Fn() -> bool) -> Vec<f64> {
        let Scale { total, mean_trip, open_sites } = self.scale;
        let per_site = total / open_sites as f64;
        let smoothing =
            Smoothing { softness: blur * per_site, width: (KINK_WIDTH * blur.sqrt() * mean_trip) as f32 };
        let scale = |at: usize| match self.weights[at] {
            0.0 => 0.0,
            _ if at >= self.sheet.weights.len() => (per_site / self.sheet.total_weight) as f32,
            weight => (self.prices[at] + mean_trip as f32) / 2.0 / weight,
        };
        let mut curvature = Curvature::new((0..self.prices.len()).map(scale).collect(), blur);
        let mut standing = self.height(self.choice, &self.prices, smoothing);
        let thinning = (self.choice.free.len() / open_sites / SITES_TO_KEEP_WATCH).clamp(1, MOST_THINNING);
        for round in (0..MOST_ROUNDS).take_while(|_| !must_stop()) {
            let within = CONTENDING_WITHIN * smoothing.softness;
            let reach = within + self.margin * per_site;
            self.note_leads(&standing, reach / 5.0);
            let contends = |at: usize| {
                self.leads[at] > -if (at + round).is_multiple_of(thinning) { reach } else { within }
            };
            let (contenders, start) = (self.choice.narrowed(contends), self.prices.clone());
            let promised = self.round(&contenders, smoothing, &mut curvature, must_stop);
            let reached = self.height(self.choice, &self.prices, smoothing);
            let gain = promised - standing.value();
            if promised - reached.value() > gain / 5.0 + LEAST_GAIN / 2.0 * blur * total {
                self.margin = (2.0 * self.margin + 0.002).min(1.0);
                self.note_leads(&reached, 0.0);
            } else {
                self.margin *= 0.6;
            }
            if reached.value() >= standing.value() {
                standing = reached;
            } else {
                self.prices = start;
                curvature.forget();
            }
            // A hard choice of sites is nearer the true bound, and still no higher.
            if gain < LEAST_GAIN * blur * total
                || standing.base - self.choice.select(&standing.worths).most >= goal
            {
                break;
            }
        }
        self.shortfalls = self.shortfalls_at(self.choice, &standing);
        standing.selection.shares
    }

    fn note_leads(&mut self, height: &Height, fading: f64) {
        let leads = self.leads.iter_mut().zip(&height.selection.leads);
        leads.for_each(|(lately, now)| *lately = now.max(*lately - fading));
    }

    /// Climbs as if there were only these sites, and returns the height that it reaches.
    fn round(
        &mut self,
        contenders: &Choice,
        smoothing: Smoothing,
        curvature: &mut Curvature,
        must_stop: &dyn Fn() -> bool,
    ) -> f64 {
        let mut height = self.height(contenders, &self.prices, smoothing);
        let mut slope = self.slope(contenders, &height, &self.prices);
        for _ in (0..STEPS_PER_ROUND).take_while(|_| !must_stop()) {
            let step = curvature.step(&slope);
            let rise = dot(&step, &slope) * self.sheet.total_weight;
            let Some((prices, higher)) = self.ascend(contenders, smoothing, &step, rise, height.value())
            else {
                curvature.forget();
                break;
            };
            let next = self.slope(contenders, &higher, &prices);
            let less = |one: &[f32], other: &[f32]| one.iter().zip(other).map(|(a, b)| a - b).collect();
            curvature.learn(less(&prices, &self.prices), less(&slope, &next));
            (self.prices, height, slope) = (prices, higher, next);
        }
        height.value()
    }

    /// Shortens a step, which by its slope would `rise` so much, until it leads higher.
    fn ascend(
        &self,
        contenders: &Choice,
        smoothing: Smoothing,
        step: &[f32],
        rise: f64,
        from: f64,
    ) -> Option<(Vec<f32>, Height<'a>)> {
        let mut share = 1.0;
        for _ in (0..TRIES_PER_STEP).filter(|_| rise > 0.0) {
            let moved = self.prices.iter().zip(step).zip(&self.ceilings);
            let prices: Vec<f32> = moved
                .map(|((price, step), &ceiling)| lesser(greater(price + share as f32 * step, 0.0), ceiling))
                .collect();
            let height = self.height(contenders, &prices, smoothing);
            if height.value() > from {
                return Some((prices, height));
            }
            // To the top of the parabola through what is known.
            share *= (rise * share / (2.0 * (rise * share + from - height.value()))).clamp(0.1, 0.5);
        }
        None
    }

    fn height(
        &self,
        choice: &Choice,
        prices: &[f32],
        Smoothing { softness, width }: Smoothing,
    ) -> Height<'a> {
        let Sheet { weights, total_weight, .. } = self.sheet;
        let smoothed = self.sheet.smoothed(prices, width);
        let mut worths = smoothed.worths(&choice.free);
        let bonuses = prices[weights.len()..].iter().map(|&bonus| f64::from(bonus) * total_weight);
        add_bonuses(&mut worths, choice, &self.members, bonuses);
        let selection = choice.select_softly(&worths, softness);
        let locked: f64 = smoothed.worths(self.locked).iter().sum();
        let base = dot(prices, &self.weights) * total_weight - locked;
        Height { prices: smoothed, base, worths, selection }
    }

    fn shortfalls_at(&self, choice: &Choice, height: &Height) -> Vec<f32> {
        let free =
            choice.free.iter().zip(&height.selection.shares).filter(|(_, share)| **share > LEAST_SHARE);
        let locked = self.locked.iter().map(|&site| (site, 1.0));
        let shares: Vec<_> = free.map(|(&site, &share)| (site, share as f32)).chain(locked).collect();
        let mut served = height.prices.service(&shares);
        served.resize(self.prices.len(), 0.0);
        for (is_member, served) in self.members.iter().zip(&mut served[self.sheet.weights.len()..]) {
            *served =
                shares.iter().filter(|(site, _)| is_member[*site as usize]).map(|(_, share)| share).sum();
        }
        served.into_iter().map(|served| 1.0 - served).collect()
    }

    fn slope(&self, choice: &Choice, height: &Height, prices: &[f32]) -> Vec<f32> {
        let mut slope = self.shortfalls_at(choice, height);
        let figures = prices.iter().zip(&self.ceilings).zip(&self.weights);
        for (slope, ((&price, &ceiling), &weight)) in slope.iter_mut().zip(figures) {
            let is_held = if *slope > 0.0 { price >= ceiling } else { price <= 0.0 };
            *slope *= if is_held { 0.0 } else { weight };
        }
        slope
    }

    /// The share of the weight that goes unserved because its prices are at a ceiling below `highest`.
    pub fn held_down(&self, highest: f32) -> f64 {
        let is_held = |&at: &usize| self.prices[at] >= self.ceilings[at] && self.ceilings[at] < highest;
        let held = (0..self.sheet.weights.len()).filter(is_held);
        held.map(|at| f64::from(self.sheet.weights[at] * self.shortfalls[at].max(0.0))).sum()
    }
}
