//! Fitted speeds, and how well they do.

use crate::network::Speeds;
use crate::support::words::counted;

#[derive(serde::Serialize)]
pub struct Calibration {
    pub answer: String,
    pub trips: usize,
    pub used: usize,
    /// Both on trips that were left out of the fit.
    pub median_error_percent_before: f64,
    pub median_error_percent_after: f64,
    pub warnings: Vec<String>,
    #[serde(skip)]
    pub speeds: Speeds,
}

impl Calibration {
    pub fn new(
        speeds: Speeds,
        [trips, used]: [usize; 2],
        [before, after]: [f64; 2],
        warnings: Vec<String>,
    ) -> Self {
        let answer = format!(
            "Fitted to {}. On trips left out of the fit, the median error is {after:.1}%, against {before:.1}% at the usual speeds.",
            counted(used, "trip")
        );
        Self {
            answer,
            trips,
            used,
            median_error_percent_before: before,
            median_error_percent_after: after,
            warnings,
            speeds,
        }
    }
}
