//! What goes in, what is worked on, and what comes out.

use crate::support::position::{LonLat, Packed};

#[derive(Clone, Copy, Debug)]
pub struct Fix {
    pub(super) at: Packed,
    /// NaN if unknown, which keeps a fix small.
    pub(super) time_s: f64,
    /// How long it lasted, if it is a stay; else NaN.
    pub(super) stay_s: f32,
}

impl Fix {
    pub fn new(at: LonLat, time_s: Option<f64>) -> Self {
        Self { at: at.into(), time_s: time_s.unwrap_or(f64::NAN), stay_s: f32::NAN }
    }

    pub fn lasting(self, stay_s: Option<f64>) -> Self {
        Self { stay_s: stay_s.map_or(f32::NAN, |seconds| seconds.min(1e12) as f32), ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub at: LonLat,
    /// The probability that the person is there.
    pub weight: f64,
}

/// A fix in metres on the user's own plane, with what it counts for.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub xy: [f64; 2],
    pub weight: f64,
    pub(super) at: Packed,
}
