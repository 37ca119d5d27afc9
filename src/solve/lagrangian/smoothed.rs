//! The smoothed subproblem: each site gets a fractional opening, a logistic function of its profit less a threshold.
//!
//! Where few are chosen among many that are alike, the exact solution jumps about at every step, and tells
//! of only those few. The smoothed one has a gradient to which every contender adds.

use multiversion::multiversion;

use super::tuning::{LONGEST_NEWTON_STEP, MOST_NEWTON_STEPS};
use crate::solve::model::allowed::Allowed;
use crate::support::floats::{greater, lesser};

/// So many temperatures from the first threshold, a site is wholly out or in: all steps together move it by about the logarithm of the sites' number.
const FAR_OUT: f64 = -30.0;
const FAR_IN: f64 = 300.0;

pub struct SmoothedSelection {
    /// No less than the exact subproblem's profit, and near it when the temperature is low.
    pub profit: f64,
    pub openings: Vec<f64>,
    /// By how much each site's profit is above that at which it would be half open.
    pub margins: Vec<f64>,
}

impl SmoothedSelection {
    /// `profits` has the facilities first. Only counts are kept to.
    pub(super) fn of(profits: &[f64], facility_count: usize, allowed: Allowed, temperature: f64) -> Self {
        if allowed.is_count_free {
            return Self::with_odds(profits, &odds_above(profits, 0.0, temperature), 0.0, temperature);
        }
        let together = Self::best(profits, allowed.sites, temperature);
        if allowed.candidates >= allowed.sites
            || together.openings[facility_count..].iter().sum::<f64>() <= allowed.candidates as f64
        {
            return together;
        }
        let kept = Self::best(&profits[..facility_count], allowed.sites - allowed.candidates, temperature);
        let opened = Self::best(&profits[facility_count..], allowed.candidates, temperature);
        Self {
            profit: kept.profit + opened.profit,
            openings: [kept.openings, opened.openings].concat(),
            margins: [kept.margins, opened.margins].concat(),
        }
    }

    fn best(profits: &[f64], count: usize, temperature: f64) -> Self {
        let alike = |opening: f64, margin: f64| Self {
            profit: opening * profits.iter().sum::<f64>(),
            openings: vec![opening; profits.len()],
            margins: vec![margin; profits.len()],
        };
        if count == 0 {
            return alike(0.0, f64::NEG_INFINITY);
        } else if count >= profits.len() {
            return alike(1.0, f64::INFINITY);
        }
        let mut sorted = profits.to_vec();
        let (chosen, best_left_out, _) = sorted.select_nth_unstable_by(count, |a, b| b.total_cmp(a));
        let mut threshold = best_left_out.midpoint(chosen.iter().copied().fold(f64::INFINITY, f64::min));
        let mut odds = odds_above(profits, threshold, temperature);
        // Newton's method, on the logarithm of the sum of the openings, which is nearly straight.
        // Moving the threshold scales all odds alike, which spares working them out again.
        for _ in 0..MOST_NEWTON_STEPS {
            let (sum, slope) = sum_of_openings(&odds);
            if (sum - count as f64).abs() < 1e-5 {
                break;
            }
            let rise = ((sum / count as f64).ln() * sum / f64::max(slope, 1e-9))
                .clamp(-LONGEST_NEWTON_STEP, LONGEST_NEWTON_STEP);
            let factor = (-rise).exp();
            odds.iter_mut().for_each(|odds| *odds *= factor);
            threshold += temperature * rise;
        }
        let above = Self::with_odds(profits, &odds, threshold, temperature);
        Self { profit: above.profit + count as f64 * threshold, ..above }
    }

    fn with_odds(profits: &[f64], odds: &[f64], threshold: f64, temperature: f64) -> Self {
        let margins: Vec<f64> = profits.iter().map(|profit| profit - threshold).collect();
        // Σ ln(1 + e^−|margin|), by logarithms of products, each of which stays finite.
        let factor = |&odds: &f64| 1.0 + lesser(odds, 1.0 / odds);
        let rounding: f64 = odds.chunks(1000).map(|some| some.iter().map(factor).product::<f64>().ln()).sum();
        Self {
            profit: margins.iter().map(|&margin| greater(margin, 0.0)).sum::<f64>() + temperature * rounding,
            openings: odds.iter().map(|odds| odds / (1.0 + odds)).collect(),
            margins,
        }
    }
}

/// For each site, opening / (1 − opening).
fn odds_above(profits: &[f64], threshold: f64, temperature: f64) -> Vec<f64> {
    let odds = |profit: &f64| match (profit - threshold) / temperature {
        ..FAR_OUT => 0.0,
        margin => lesser(margin, FAR_IN).exp(),
    };
    profits.iter().map(odds).collect()
}

/// The sum of the openings, and that of their derivatives.
#[multiversion(targets("x86_64+avx2"))]
fn sum_of_openings(odds: &[f64]) -> (f64, f64) {
    let (mut sums, mut slopes, (blocks, rest)) = ([0.0; 4], [0.0; 4], odds.as_chunks::<4>());
    let last: [f64; 4] = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
    for block in blocks.iter().chain([&last]) {
        for lane in 0..4 {
            let lacking = 1.0 / (1.0 + block[lane]);
            sums[lane] += 1.0 - lacking;
            slopes[lane] += (1.0 - lacking) * lacking;
        }
    }
    (sums.iter().sum(), slopes.iter().sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn openings_and_profit_are_those_of_a_threshold_found_by_bisection() {
        for seed in 0..300 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (sites, temperature) = (rng.usize(2..3000), 10f64.powi(rng.i32(-6..2)));
            // Coarse profits make many sites alike.
            let (count, steps) = (rng.usize(1..sites), rng.choice([3, 1_000_000]).unwrap());
            let profits = Vec::from_iter((0..sites).map(|_| f64::from(rng.u32(..steps)) / f64::from(steps)));
            let opening =
                |profit: &f64, threshold: f64| 1.0 / (1.0 + ((threshold - profit) / temperature).exp());
            let (mut low, mut high) = (-1000.0f64, 1000.0);
            for _ in 0..60 {
                let threshold = low.midpoint(high);
                let is_too_low =
                    profits.iter().map(|profit| opening(profit, threshold)).sum::<f64>() > count as f64;
                *(if is_too_low { &mut low } else { &mut high }) = threshold;
            }
            let rounded = |profit: &f64| {
                (profit - low).max(0.0) + temperature * (-(profit - low).abs() / temperature).exp().ln_1p()
            };
            let most = profits.iter().map(rounded).sum::<f64>() + count as f64 * low;

            let found = SmoothedSelection::best(&profits, count, temperature);
            assert!((found.profit - most).abs() < 1e-5 * temperature + 1e-9, "seed {seed}");
            let is_near = |(profit, found): (&f64, &f64)| (opening(profit, low) - found).abs() < 1e-4;
            assert!(profits.iter().zip(&found.openings).all(is_near), "seed {seed}");
        }
    }
}
