//! The options for results by group, and for the rules that a plan must keep.

use clap::Args;

use super::unit::Unit;
use crate::support::words::{counted, rounded};

const RULES: &str = "Groups and rules";

#[derive(Clone, Debug, Args)]
pub struct RuleOptions {
    /// Give results for each value of this field of the demand
    #[arg(long, value_name = "NAME", help_heading = RULES)]
    pub group_field: Option<String>,
    /// The field with each district's name [default: found by its heading]
    #[arg(long, value_name = "NAME", help_heading = RULES)]
    pub district_field: Option<String>,
    /// Every district ends with at least N open sites
    #[arg(long, value_name = "N", help_heading = RULES)]
    pub min_per_district: Option<usize>,
    /// No district ends with more than N, or more than it has today if that is more
    #[arg(long, value_name = "N", help_heading = RULES)]
    pub max_per_district: Option<usize>,
    /// An opened site lies at least this far, in a straight line, from every other open site of ours
    #[arg(long, value_name = "METRES", help_heading = RULES, allow_negative_numbers = true)]
    pub min_spacing: Option<f64>,
    /// Every opened site serves at least this weight, and no kept site falls from that or more to below it
    #[arg(long, value_name = "N", help_heading = RULES, allow_negative_numbers = true)]
    pub min_load: Option<f64>,
}

impl RuleOptions {
    pub fn has_quotas(&self) -> bool {
        self.min_per_district.or(self.max_per_district).is_some()
    }

    pub fn are_set(&self) -> bool {
        self.has_quotas() || self.min_spacing.or(self.min_load).is_some()
    }

    /// Each that is set, as it was given.
    pub fn flags(&self) -> Vec<String> {
        let flags = [
            self.min_per_district.map(|count| format!("--min-per-district {count}")),
            self.max_per_district.map(|count| format!("--max-per-district {count}")),
            self.min_spacing.map(|metres| format!("--min-spacing {metres}")),
            self.min_load.map(|load| format!("--min-load {load}")),
        ];
        flags.into_iter().flatten().collect()
    }

    /// A sentence for each that is set.
    pub fn in_words(&self) -> Vec<String> {
        let sentences = [
            self.min_per_district
                .map(|count| format!("Every district must have at least {}.", counted(count, "site"))),
            self.max_per_district.map(|count| {
                format!(
                    "No district may have more than {}, or than it has today if that is more.",
                    counted(count, "site")
                )
            }),
            self.min_spacing.map(|metres| {
                format!(
                    "A new site must be at least {} from every other, in a straight line.",
                    Unit::Metres.show_beside(metres, 0.0)
                )
            }),
            self.min_load.map(|load| {
                format!(
                    "A new site must serve at least {}, and no site that stays may fall below that.",
                    rounded(load)
                )
            }),
        ];
        sentences.into_iter().flatten().collect()
    }
}
