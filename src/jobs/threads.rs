//! Each job has its own threads, so that one cannot starve another.

use crate::support::error::{Error, Result};

/// `None` means one thread for each core.
pub fn on_threads<T: Send>(threads: Option<usize>, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
    pool.map_err(|error| Error::Internal(format!("threads could not be started: {error}")))?.install(job)
}
