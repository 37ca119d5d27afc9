//! What is asked: checked once, and then never changed.

mod aims;
mod arguments;
mod checks;
mod combinations;
mod command;
mod decay;
mod hours;
mod lines;
mod objective;
mod options;
mod plan;
mod rules;
mod sources;
mod transit;
mod trip_limit;
mod unit;

pub use aims::Vary;
pub use arguments::{Spelled, flag_of, name_of};
pub use checks::check_travel;
pub use lines::{LineOptions, RoadReading};
pub use objective::{Figure, Objective, Wording};
pub use options::{
    CalibrateOptions, ImportOptions, Layer, MatrixOptions, Method, PlacesOptions, PlanOptions, RoadOptions,
};
pub use plan::Question;
pub use sources::{Extract, MatrixSources, RoadSources, Source, Sources, TerrainSources, TraceFiles};
pub use transit::TRANSIT;
pub use unit::Unit;
