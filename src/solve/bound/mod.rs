//! The Lagrangian lower bound.

mod ascent;
mod certificate;
mod kernel;
mod selection;

pub use ascent::{Aim, Ascent, Branch};
pub use certificate::Certificate;
pub use selection::{Choice, Fix};
