//! What is asked: checked once, and then never changed.

mod arguments;
mod checks;
mod objective;
mod options;
mod plan;
mod sources;
mod trip_limit;
mod unit;

pub use arguments::{Spelled, flag_of, name_of};
pub use objective::Objective;
pub use options::{Layer, MatrixOptions, Method, PlacesOptions, PlanOptions, TravelOptions};
pub use plan::Question;
pub use sources::{Extract, MatrixSources, Source, Sources, TraceFiles};
pub use unit::Unit;
