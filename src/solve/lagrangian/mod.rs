//! The Lagrangian lower bound.

mod ascent;
mod certificate;
mod core;
mod kernel;
mod matching;
mod rows;
mod selection;
mod soft;
pub mod tree;
pub mod waiting;

pub use ascent::{Aim, Ascent};
pub use certificate::Certificate;
pub use selection::{Choice, Fix};
pub use soft::SoftSelection;
