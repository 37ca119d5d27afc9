//! A soft choice of sites: each gets a share from 0 to 1, which rises smoothly with its worth.
//!
//! Where few are chosen among many that are alike, a hard choice jumps about at every step, and tells
//! of only those few. A soft one has a slope in which every contender has its say.

use multiversion::multiversion;

use crate::solve::model::allowed::Allowed;
use crate::support::floats::{greater, lesser};

const MOST_STEPS: usize = 60;
/// The most that one step moves the bar, in multiples of the softness.
const MOST_RISE: f64 = 3.0;
/// So far from the first bar, a site is wholly out or in: all steps together move it by about the logarithm of the sites' number.
const OUT: f64 = -30.0;
const FAR_IN: f64 = 300.0;

pub struct SoftSelection {
    /// No less than the worth of the best hard choice, and near it when the softness is small.
    pub most: f64,
    pub shares: Vec<f64>,
    /// By how much each site's worth is above that at which it would have half a share.
    pub leads: Vec<f64>,
}

impl SoftSelection {
    /// `worths` has the facilities first. Only counts are kept to.
    pub(super) fn of(worths: &[f64], facility_count: usize, allowed: Allowed, softness: f64) -> Self {
        if allowed.is_count_free {
            return Self::with_odds(worths, &odds_above(worths, 0.0, softness), 0.0, softness);
        }
        let together = Self::best(worths, allowed.sites, softness);
        if allowed.candidates >= allowed.sites
            || together.shares[facility_count..].iter().sum::<f64>() <= allowed.candidates as f64
        {
            return together;
        }
        let kept = Self::best(&worths[..facility_count], allowed.sites - allowed.candidates, softness);
        let opened = Self::best(&worths[facility_count..], allowed.candidates, softness);
        Self {
            most: kept.most + opened.most,
            shares: [kept.shares, opened.shares].concat(),
            leads: [kept.leads, opened.leads].concat(),
        }
    }

    fn best(worths: &[f64], count: usize, softness: f64) -> Self {
        let alike = |share: f64, lead: f64| Self {
            most: share * worths.iter().sum::<f64>(),
            shares: vec![share; worths.len()],
            leads: vec![lead; worths.len()],
        };
        if count == 0 {
            return alike(0.0, f64::NEG_INFINITY);
        } else if count >= worths.len() {
            return alike(1.0, f64::INFINITY);
        }
        let mut sorted = worths.to_vec();
        let (chosen, best_left_out, _) = sorted.select_nth_unstable_by(count, |a, b| b.total_cmp(a));
        let mut bar = best_left_out.midpoint(chosen.iter().copied().fold(f64::INFINITY, f64::min));
        let mut odds = odds_above(worths, bar, softness);
        // Newton's method, on the logarithm of the sum of the shares, which is nearly straight.
        // Moving the bar scales all odds alike, which spares working them out again.
        for _ in 0..MOST_STEPS {
            let (sum, slope) = sum_of_shares(&odds);
            if (sum - count as f64).abs() < 1e-5 {
                break;
            }
            let rise = ((sum / count as f64).ln() * sum / f64::max(slope, 1e-9)).clamp(-MOST_RISE, MOST_RISE);
            let factor = (-rise).exp();
            odds.iter_mut().for_each(|odds| *odds *= factor);
            bar += softness * rise;
        }
        let above = Self::with_odds(worths, &odds, bar, softness);
        Self { most: above.most + count as f64 * bar, ..above }
    }

    fn with_odds(worths: &[f64], odds: &[f64], bar: f64, softness: f64) -> Self {
        let leads: Vec<f64> = worths.iter().map(|worth| worth - bar).collect();
        // Σ ln(1 + e^−|lead|), by logarithms of products, each of which stays finite.
        let factor = |&odds: &f64| 1.0 + lesser(odds, 1.0 / odds);
        let rounding: f64 = odds.chunks(1000).map(|some| some.iter().map(factor).product::<f64>().ln()).sum();
        Self {
            most: leads.iter().map(|&lead| greater(lead, 0.0)).sum::<f64>() + softness * rounding,
            shares: odds.iter().map(|odds| odds / (1.0 + odds)).collect(),
            leads,
        }
    }
}

/// For each site, its share over what it lacks of 1.
fn odds_above(worths: &[f64], bar: f64, softness: f64) -> Vec<f64> {
    let odds = |worth: &f64| match (worth - bar) / softness {
        ..OUT => 0.0,
        lead => lesser(lead, FAR_IN).exp(),
    };
    worths.iter().map(odds).collect()
}

/// And the sum of their slopes.
#[multiversion(targets("x86_64+avx2"))]
fn sum_of_shares(odds: &[f64]) -> (f64, f64) {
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
    fn shares_and_their_worth_are_those_of_a_bar_found_by_bisection() {
        for seed in 0..300 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (sites, softness) = (rng.usize(2..3000), 10f64.powi(rng.i32(-6..2)));
            // Coarse worths make many sites alike.
            let (count, steps) = (rng.usize(1..sites), rng.choice([3, 1_000_000]).unwrap());
            let worths = Vec::from_iter((0..sites).map(|_| f64::from(rng.u32(..steps)) / f64::from(steps)));
            let share = |worth: &f64, bar: f64| 1.0 / (1.0 + ((bar - worth) / softness).exp());
            let (mut low, mut high) = (-1000.0f64, 1000.0);
            for _ in 0..60 {
                let bar = low.midpoint(high);
                let is_too_low = worths.iter().map(|worth| share(worth, bar)).sum::<f64>() > count as f64;
                *(if is_too_low { &mut low } else { &mut high }) = bar;
            }
            let rounded = |worth: &f64| {
                (worth - low).max(0.0) + softness * (-(worth - low).abs() / softness).exp().ln_1p()
            };
            let most = worths.iter().map(rounded).sum::<f64>() + count as f64 * low;

            let found = SoftSelection::best(&worths, count, softness);
            assert!((found.most - most).abs() < 1e-5 * softness + 1e-9, "seed {seed}");
            let is_near = |(worth, found): (&f64, &f64)| (share(worth, low) - found).abs() < 1e-4;
            assert!(worths.iter().zip(&found.shares).all(is_near), "seed {seed}");
        }
    }
}
