//! From a study and a set of sites to what it means: trips, loads, moves, and the summary.

mod allocated;
mod audit;
mod breaches;
mod by_group;
mod calibration;
mod comparison;
mod drawings;
mod figures;
mod gains;
mod legs;
mod outcome;
mod pairing;
mod riding;
mod sentence;
mod service;
mod steps;
mod summarise;
mod summary;

pub use audit::Auditor;
pub use by_group::GroupSummary;
pub use calibration::Calibration;
pub use comparison::Comparison;
pub use drawings::Drawings;
pub use outcome::Outcome;
pub use riding::TransitFacts;
pub use sentence::cost_of_rules;
pub use service::Service;
pub use steps::{Order, Priced, by_evaluation, steps_of, unpriced};
pub use summarise::{Plan, Proof, Summariser};
pub use summary::{Limit, Status, StepSummary, Summary};
