//! A charge in a form that is quick to work out for every pair of a point and a site, and is never above the true one.

use super::charge::Charge;
use crate::solve::costs::cost::{Cost, UNLIMITED};

/// Each doubling of the cost has 2 to this power of chords.
const CHORD_BITS: u32 = 7;
const DROPPED_BITS: u32 = f64::MANTISSA_DIGITS - 1 - CHORD_BITS;

pub enum ChargeFloor {
    /// The cost itself. A cutoff is kept by holding the multipliers below it.
    Cost,
    Step {
        limit: Cost,
    },
    /// Every decay makes a concave charge, which lies above its chords.
    Chords(Vec<Chord>),
}

pub struct Chord {
    from_cost: f64,
    from_charge: f64,
    slope: f64,
}

/// Chords are numbered by the leading bits of the cost plus 1, so that they are shortest where the charge bends most.
#[inline(always)]
fn chord_of(cost: f64) -> usize {
    (((cost + 1.0).to_bits() - 1f64.to_bits()) >> DROPPED_BITS) as usize
}

impl ChargeFloor {
    /// `None` for a charge that differs from point to point, or mixes steps with trips.
    pub fn of(charge: &Charge) -> Option<Self> {
        match *charge {
            Charge::Cost | Charge::CutOff { .. } => Some(Self::Cost),
            Charge::Step { limit } => Some(Self::Step { limit }),
            Charge::Absence { .. } => {
                let start = |chord: usize| {
                    (f64::from_bits(1f64.to_bits() + ((chord as u64) << DROPPED_BITS)) - 1.0).ceil()
                };
                // A whole charge may have been rounded down by more than those at the chord's ends.
                let at =
                    |cost: f64| f64::from(charge.of(0, (cost as Cost).min(UNLIMITED - 1)).saturating_sub(2));
                let chord = |chord: usize| {
                    let (from_cost, to_cost) = (start(chord), start(chord + 1));
                    let slope = (at(to_cost) - at(from_cost)) / (to_cost - from_cost).max(1.0);
                    Chord { from_cost, from_charge: at(from_cost), slope }
                };
                Some(Self::Chords((0..=chord_of(UNLIMITED.into())).map(chord).collect()))
            }
            Charge::Held { .. } | Charge::Ranked(_) | Charge::Surcharged { .. } => None,
        }
    }

    /// For a cost of [`UNLIMITED`], it is no less than any multiplier.
    #[inline(always)]
    pub fn at(&self, cost: Cost) -> f64 {
        match self {
            Self::Cost => cost.into(),
            Self::Step { limit } => u8::from(cost > *limit).into(),
            Self::Chords(_) if cost == UNLIMITED => Charge::ALL.into(),
            Self::Chords(chords) => {
                let Chord { from_cost, from_charge, slope } = chords[chord_of(cost.into())];
                from_charge + slope * (f64::from(cost) - from_cost)
            }
        }
    }

    /// A cost from which on the true charge is no less than this.
    pub fn radius_for(&self, charge: f32) -> Cost {
        match self {
            _ if charge <= 0.0 => 0,
            Self::Cost => charge.ceil() as Cost,
            Self::Step { limit } => limit.saturating_add(1),
            Self::Chords(chords) => {
                let beyond =
                    chords.partition_point(|chord| chord.from_charge + 2.0 < f64::from(charge).max(3.0));
                chords.get(beyond).map_or(UNLIMITED, |chord| chord.from_cost as Cost)
            }
        }
    }

    /// For each demand point, the radius beyond which no charge is below any of its multipliers.
    pub fn radii_of(&self, multipliers: &[Vec<f32>]) -> Vec<Cost> {
        let radius =
            |demand: usize| self.radius_for(multipliers.iter().map(|own| own[demand]).fold(0.0, f32::max));
        (0..multipliers.first().map_or(0, Vec::len)).map(radius).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::Decay;

    #[test]
    fn chords_are_just_below_the_charge_and_radii_leave_out_nothing_cheaper() {
        for seed in 0..300 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let scale = 10f64.powf(6.0 * rng.f64());
            let decay = [Decay::Linear(scale), Decay::Exponential(scale), Decay::Power(3.0 * rng.f64())]
                [seed as usize % 3];
            let charge = Charge::Absence { decay, costs_per_unit: rng.choice([1.0, 1000.0]).unwrap() };
            let floor = ChargeFloor::of(&charge).unwrap();
            for _ in 0..300 {
                let cost = 2f64.powf(32.0 * rng.f64()) as Cost - 1;
                let shortfall = f64::from(charge.of(0, cost)) - floor.at(cost);
                assert!((0.0..0.002 * f64::from(Charge::ALL)).contains(&shortfall), "seed {seed}: {cost}");
                let multiplier = rng.choice([1.0, rng.clone().f32()]).unwrap() * Charge::ALL as f32;
                assert!(
                    f64::from(charge.of(0, floor.radius_for(multiplier))) >= multiplier.into(),
                    "seed {seed}"
                );
            }
        }
    }
}
