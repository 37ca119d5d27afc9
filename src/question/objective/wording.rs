//! What each objective is called in the answer and the report.

use super::kinds::Objective;
use crate::question::unit::Unit;
use crate::solve::Decay;
use crate::support::words::counted;

pub struct Wording {
    /// Over its figure, as in "Mean trip".
    pub title: String,
    /// In a sentence, as in "the mean trip".
    pub measure: String,
    /// What the loss of a step does, and the heading of what the loss of a site does.
    pub without_a_step: &'static str,
    pub without_a_site: &'static str,
}

impl Objective {
    pub fn wording(self, unit: Unit) -> Wording {
        let of = |title: &str, measure: &str, without_a_step| Wording {
            title: title.to_owned(),
            measure: measure.to_owned(),
            without_a_step,
            without_a_site: "Lost if it closed",
        };
        let (grows, falls) = ("the total would grow", "the share won would fall");
        match self {
            Self::Travel { cutoff } => {
                let counting = cutoff.map_or(String::new(), |cutoff| {
                    format!(" (counting none as over {})", unit.show(cutoff))
                });
                let usual = of("Mean trip", &format!("the mean trip{counting}"), "the mean trip would grow");
                Wording { without_a_site: "Added to the overall mean if it closed", ..usual }
            }
            Self::Coverage { within, .. } => {
                let limit = unit.show(within);
                let usual = of(
                    &format!("Within {limit}"),
                    &format!("the share of demand within {limit}"),
                    "the share covered would fall",
                );
                Wording { without_a_site: "Coverage lost if it closed", ..usual }
            }
            Self::Worst { percentile: 100.0 } => of("Longest trip", "the longest trip", grows),
            Self::Worst { percentile } => of(
                &format!("{percentile}% within"),
                &format!("the trip within which {percentile}% live"),
                grows,
            ),
            Self::Attendance { .. } => of("Attendance", "attendance", falls),
            Self::Share { .. } => of("Market share", "our market share", falls),
            Self::Cost { .. } => of("Total cost", "the cost of upkeep and travel", grows),
        }
    }

    /// What a plan is after, in a sentence or two. `noun` is what a facility is called.
    pub fn aim(self, unit: Unit, noun: &str, competitors: usize) -> String {
        let falling = |decay: Decay| match decay {
            Decay::Linear(end) => format!("falls evenly to nothing at {}", unit.show(end)),
            Decay::Exponential(scale) => {
                format!("halves with every {}", unit.show(scale * std::f64::consts::LN_2))
            }
            Decay::Power(power) => format!("falls as the trip to the power {power}"),
        };
        match self {
            Self::Travel { .. } => format!("The shortest mean trip to a {noun}."),
            Self::Coverage { within, .. } => format!(
                "The most demand within {} of a {noun}, and then the shortest trips.",
                unit.show(within)
            ),
            Self::Worst { percentile: 100.0 } => {
                "To make the longest trip as short as it can be, and then the others.".to_owned()
            }
            Self::Worst { percentile } => {
                format!("The shortest trip within which {percentile}% of the demand lives.")
            }
            Self::Attendance { decay } => {
                format!("The most people who come. The share that does {}.", falling(decay))
            }
            Self::Share { decay } => format!(
                "The most custom, against {}. A site's pull {}.",
                counted(competitors, "competitor"),
                falling(decay)
            ),
            Self::Cost { travel_price, .. } => format!(
                "The least upkeep and travel together, with travel priced at {travel_price} for each unit of weight and cost."
            ),
        }
    }
}
