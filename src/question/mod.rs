//! What is asked: checked once, and then never changed.

mod aims;
mod arguments;
mod checks;
mod combinations;
mod command;
mod decay;
mod hours;
mod objective;
mod options;
mod plan;
mod sources;
mod trip_limit;
mod unit;

pub use aims::Vary;
pub use arguments::{Spelled, flag_of, name_of};
pub use objective::{Figure, Objective, Wording};
pub use options::{
    CalibrateOptions, Layer, MatrixOptions, Method, PlacesOptions, PlanOptions, RoadOptions, TravelOptions,
};
pub use plan::Question;
pub use sources::{Extract, MatrixSources, RoadSources, Source, Sources, TraceFiles};
pub use unit::Unit;
