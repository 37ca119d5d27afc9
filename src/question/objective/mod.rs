//! What a plan makes least. Each objective states its traits and its wording here, and other folders ask for those.

mod kinds;
mod wording;

pub use kinds::{Figure, Objective};
pub use wording::Wording;
