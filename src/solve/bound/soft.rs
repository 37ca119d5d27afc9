//! A soft choice of sites: each gets a share from 0 to 1, which rises smoothly with its worth.
//!
//! Where few are chosen among many that are alike, a hard choice jumps about at every step, and tells
//! of only those few. A soft one has a slope in which every contender has its say.

use crate::solve::allowed::Allowed;

const MOST_STEPS: usize = 60;
/// A site this many times the softness from its bar is wholly in or out.
const DECIDED: f64 = 20.0;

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
            return Self::above(worths, 0.0, softness);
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
        // Newton's method, on the logarithm of the sum of the shares, which is nearly straight.
        for _ in 0..MOST_STEPS {
            let shares = worths.iter().map(|worth| share((worth - bar) / softness));
            let (sum, slope) =
                shares.fold((0.0, 0.0), |(sum, slope), part| (sum + part, slope + part * (1.0 - part)));
            if (sum - count as f64).abs() < 1e-5 {
                break;
            }
            bar += softness * ((sum / count as f64).ln() * sum / f64::max(slope, 1e-9)).clamp(-3.0, 3.0);
        }
        let above = Self::above(worths, bar, softness);
        Self { most: above.most + count as f64 * bar, ..above }
    }

    fn above(worths: &[f64], bar: f64, softness: f64) -> Self {
        let leads: Vec<f64> = worths.iter().map(|worth| worth - bar).collect();
        let rounded = |lead: &f64| match lead.abs() / softness {
            DECIDED.. => lead.max(0.0),
            distance => lead.max(0.0) + softness * (-distance).exp().ln_1p(),
        };
        Self {
            most: leads.iter().map(rounded).sum(),
            shares: leads.iter().map(|lead| share(lead / softness)).collect(),
            leads,
        }
    }
}

fn share(lead: f64) -> f64 {
    if lead < -DECIDED { 0.0 } else { 1.0 / (1.0 + (-lead).exp()) }
}
