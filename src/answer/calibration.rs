//! Fitted speeds, and how well they do.

use crate::network::{Network, Speeds};
use crate::study::class_names;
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
    /// The name of each class of road, and whether those are a layer's own.
    #[serde(skip)]
    pub classes: Vec<String>,
    #[serde(skip)]
    pub is_of_a_layer: bool,
}

impl Calibration {
    pub fn new(
        speeds: Speeds,
        network: &Network,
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
            classes: class_names(network),
            is_of_a_layer: network.layer.is_some(),
        }
    }
}
