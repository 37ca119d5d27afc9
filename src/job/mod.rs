//! The jobs: the one path that the command line and the server both take.

mod budget;
mod candidates;
mod ground;
mod matrix;
mod networks;
mod options;
mod pairing;
mod placing;
mod plan;
mod refining;
mod service;
mod solving;
mod sources;
mod summarise;
mod within;

use std::io::Write;

pub use matrix::{MatrixRequest, matrix};
pub use networks::{Extract, Networks};
pub use options::{PlanOptions, PlanRequest, ReadOptions, RoadOptions, TraceFields};
pub use plan::plan;
pub use sources::{Source, places};

use crate::error::{Error, Result};
use crate::input::PointOptions;
use crate::osm::Selector;
use crate::run::Run;

/// Runs a job on threads of its own. `None` means one for each core.
pub fn on_threads<T: Send>(threads: Option<usize>, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|error| Error::Internal(format!("threads could not be started: {error}")))?.install(job)
}

/// Writes the objects of an extract that a selector matches, and returns how many there are.
pub fn points(roads: &Extract, selector: Selector, run: &Run, out: &mut dyn Write) -> Result<usize> {
    let [set] = sources::read([(Some(&Source::Osm(selector)), PointOptions::default())], Some(roads), run)?;
    let set = set.unwrap_or_default();
    crate::output::write_points(&set, out)?;
    Ok(set.points.len())
}
