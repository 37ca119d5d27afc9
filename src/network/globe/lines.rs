//! What a straight line costs.

use crate::solve::Cost;
use crate::support::position::{POLE_RADIUS_M, Radial};

pub const COSTS_PER_METRE: f64 = 100.0;

pub fn cost_between(one: Radial, other: Radial) -> Cost {
    (one.metres_to(other) * COSTS_PER_METRE) as Cost
}

/// Nothing farther than this on the unit sphere costs as little.
pub fn reach(cost: f64) -> f64 {
    (cost + 1.0) / COSTS_PER_METRE / POLE_RADIUS_M
}
