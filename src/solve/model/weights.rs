//! Whole-number weights, so that every comparison of two plans is exact.

/// Whole weights sum to less than this, which keeps each of them exact in an `f64`.
const MOST_TOTAL: f64 = (1u64 << 52) as f64;

pub struct WholeWeights {
    pub weights: Vec<u64>,
    /// What 1 stands for.
    pub unit: f64,
}

impl WholeWeights {
    /// Takes the coarsest unit that is exact, since a bound may be rounded up to a whole total.
    /// Failing that it rounds down at the finest, so that a bound is still a bound.
    pub fn of(weights: &[f64]) -> Self {
        let total: f64 = weights.iter().sum();
        let is_whole = |scaled: f64| (scaled - scaled.round()).abs() <= scaled * 1e-13;
        let mut scales =
            (0..16).map(|power| 10f64.powi(power)).take_while(|scale| total * scale < MOST_TOTAL);
        match scales.find(|scale| weights.iter().all(|weight| is_whole(weight * scale))) {
            Some(scale) => {
                let whole: Vec<u64> = weights.iter().map(|weight| (weight * scale).round() as u64).collect();
                let divisor = whole.iter().copied().fold(0, common_divisor).max(1);
                Self {
                    weights: whole.iter().map(|weight| weight / divisor).collect(),
                    unit: divisor as f64 / scale,
                }
            }
            None => {
                let whole = |weight: &f64| (weight / total * MOST_TOTAL) as u64;
                Self { weights: weights.iter().map(whole).collect(), unit: total / MOST_TOTAL }
            }
        }
    }

    /// A weight of 0 needs no route, so those of the first weights that were rounded to it get 1.
    /// Returns how many did.
    pub fn keep_above_zero(&mut self, first: &[f64]) -> u64 {
        let lost =
            self.weights.iter_mut().zip(first).filter(|(whole, weight)| **whole == 0 && **weight > 0.0);
        lost.map(|(whole, _)| *whole = 1).count() as u64
    }

    /// Makes the unit so many times smaller.
    pub fn refine(&mut self, times: u64) {
        self.weights.iter_mut().for_each(|weight| *weight *= times);
        self.unit /= times as f64;
    }
}

pub fn common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_become_the_smallest_whole_numbers() {
        let whole = WholeWeights::of(&[0.2, 0.0, 1.4]);
        assert_eq!((whole.weights, whole.unit), (vec![1, 0, 7], 0.2));
    }

    #[test]
    fn other_weights_are_never_overstated() {
        let weights = [1e9 / 3.0, 1e-3 / 7.0, 2.5e17];
        let whole = WholeWeights::of(&weights);
        for (&scaled, weight) in whole.weights.iter().zip(weights) {
            assert!((scaled + 1) as f64 * whole.unit >= weight);
            assert!(scaled as f64 * whole.unit <= weight * (1.0 + 4.0 * f64::EPSILON));
        }
    }
}
