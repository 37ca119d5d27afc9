//! Movement histories, gathered by user.

mod clock;
mod files;
mod gatherer;
mod timeline;
mod tracks;

pub use files::TraceFile;
pub use gatherer::{TraceOptions, Traces};
