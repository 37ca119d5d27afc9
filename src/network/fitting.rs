//! Fits speeds to trips whose times are known.
//!
//! A trip's time is that on each class of road × a slowness, plus a delay for each junction and one for the
//! trip. Errors are taken as ratios, under a Cauchy loss, so that a long wait or a round trip counts for
//! little. Each class's slowness is drawn toward that of all, and that and the delays toward the defaults.

use super::conditions::{Speed, Speeds};
use super::paths::Makeup;

/// How far the logarithm of a trip's time usually is from the fit, before that is known.
const FIRST_SPREAD: f64 = 0.3;
const LEAST_SPREAD: f64 = 0.03;
/// How far from its default each figure may be expected to lie. Slownesses are logarithms.
const SPREAD_OF_ALL: f64 = 0.7;
const SPREAD_OF_A_CLASS: f64 = 0.25;
/// Going faster than on empty roads is less likely than going slower.
const SPREAD_WHEN_FASTER: f64 = 0.25;
const SPREAD_AT_JUNCTIONS_S: f64 = 4.0;
const SPREAD_OF_A_TRIP_S: f64 = 120.0;
const ROUNDS: usize = 40;
const SWEEPS: usize = 200;
/// The places of the figures. Those of the classes follow.
const ALL: usize = 0;
const JUNCTION: usize = 1;
const TRIP: usize = 2;
const CLASSES: usize = 3;

/// Each trip has its makeup at the default speeds, of which `costs_per_s` make a second, and its seconds.
pub fn fit_speeds(trips: &[(Makeup, f64)], classes: &[u8], costs_per_s: f64) -> Speeds {
    let count = CLASSES + classes.len();
    let mut spreads = vec![SPREAD_OF_A_CLASS; count];
    spreads[..CLASSES].copy_from_slice(&[SPREAD_OF_ALL, SPREAD_AT_JUNCTIONS_S, SPREAD_OF_A_TRIP_S]);
    let (mut figures, mut spread) = (vec![0.0; count], FIRST_SPREAD);
    for round in 0..ROUNDS {
        let (mut normal, mut target, mut sizes) =
            (vec![vec![0.0; count]; count], vec![0.0; count], Vec::new());
        for (makeup, seconds) in trips {
            let (predicted, slopes) = predict(makeup, &figures, classes, costs_per_s);
            let error = (seconds / predicted).ln();
            let weight = 2.0 / (2.0 * spread * spread + error * error);
            let aim = error + slopes.iter().map(|&(at, slope)| slope * figures[at]).sum::<f64>();
            for &(row, slope) in &slopes {
                target[row] += weight * slope * aim;
                slopes.iter().for_each(|&(column, other)| normal[row][column] += weight * slope * other);
            }
            sizes.push(error.abs());
        }
        for at in (CLASSES..count).filter(|&at| figures[ALL] + figures[at] < 0.0) {
            [(ALL, ALL), (ALL, at), (at, ALL), (at, at)]
                .into_iter()
                .for_each(|(row, column)| normal[row][column] += SPREAD_WHEN_FASTER.powi(-2));
        }
        // One figure at a time, which keeps the delays from going below 0.
        for at in (0..SWEEPS).flat_map(|_| 0..count) {
            let others: f64 =
                (0..count).filter(|&other| other != at).map(|other| normal[at][other] * figures[other]).sum();
            let best = (target[at] - others) / (normal[at][at] + spreads[at].powi(-2));
            figures[at] = if [JUNCTION, TRIP].contains(&at) {
                best.max(0.0)
            } else {
                best.clamp(figures[at] - 0.5, figures[at] + 0.5).clamp(-4.0, 4.0)
            };
        }
        sizes.sort_by(f64::total_cmp);
        spread = sizes
            .get(sizes.len() / 2)
            .filter(|_| round > 3)
            .map_or(spread, |median| median.max(LEAST_SPREAD));
    }
    let factor = |at: usize| {
        Speed::Factor(((-figures[ALL] - figures[CLASSES + at]).exp() * 1000.0).round().max(1.0) / 1000.0)
    };
    let [junction_s, trip_s] = [JUNCTION, TRIP].map(|at| (figures[at] * 100.0).round() / 100.0);
    Speeds {
        by_class: classes.iter().enumerate().map(|(at, &class)| (class, factor(at))).collect(),
        junction_s,
        trip_s,
        ..Speeds::default()
    }
}

/// A trip's seconds, and how fast their logarithm grows with each figure that matters to it.
fn predict(makeup: &Makeup, figures: &[f64], classes: &[u8], costs_per_s: f64) -> (f64, Vec<(usize, f64)>) {
    let on_class = |&(class, cost): &(u8, f64)| {
        let at = CLASSES + classes.iter().position(|other| *other == class)?;
        Some((at, cost / costs_per_s * (figures[ALL] + figures[at]).exp()))
    };
    let mut slopes: Vec<_> = makeup.by_class.iter().filter_map(on_class).collect();
    let moving_s: f64 = slopes.iter().map(|(_, seconds)| seconds).sum();
    let seconds =
        (moving_s + makeup.delays / costs_per_s + makeup.junctions * figures[JUNCTION] + figures[TRIP])
            .max(1.0);
    slopes.extend([(ALL, moving_s), (JUNCTION, makeup.junctions), (TRIP, 1.0)]);
    (seconds, slopes.into_iter().map(|(at, slope)| (at, slope / seconds)).collect())
}

impl Speeds {
    /// The seconds of a trip that has this makeup at the default speeds. Only factors of classes count.
    pub fn seconds(&self, makeup: &Makeup, costs_per_s: f64) -> f64 {
        let slowed = |(class, cost): &(u8, f64)| {
            if let Some(Speed::Factor(factor)) = self.by_class.get(class) { cost / factor } else { *cost }
        };
        (makeup.by_class.iter().map(slowed).sum::<f64>() + makeup.delays) / costs_per_s
            + makeup.junctions * self.junction_s
            + self.trip_s
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_speeds_are_found_again_among_long_waits() {
        let mut rng = fastrand::Rng::with_seed(1);
        let truth = Speeds {
            by_class: [(1, Speed::Factor(0.8)), (2, Speed::Factor(0.5))].into_iter().collect(),
            junction_s: 3.0,
            trip_s: 70.0,
            ..Speeds::default()
        };
        let trip = |at: usize| {
            let makeup = Makeup {
                by_class: vec![(1, rng.f64() * 300.0), (2, rng.f64() * 200.0)],
                delays: 9.0,
                junctions: f64::from(rng.u8(..40)),
            };
            let seconds = truth.seconds(&makeup, 1.0) * (0.95 + 0.1 * rng.f64())
                + if at.is_multiple_of(5) { 2000.0 * rng.f64() } else { 0.0 };
            (makeup, seconds)
        };
        let trips: Vec<_> = (0..600).map(trip).collect();
        let found = fit_speeds(&trips, &[1, 2, 3], 1.0);
        assert!(
            trips
                .iter()
                .all(|(makeup, _)| (found.seconds(makeup, 1.0) / truth.seconds(makeup, 1.0) - 1.0).abs()
                    < 0.05),
            "{found:?}"
        );
        assert!(
            matches!(found.by_class[&3], Speed::Factor(0.5..0.8)),
            "a class with no trips follows the others"
        );
    }
}
