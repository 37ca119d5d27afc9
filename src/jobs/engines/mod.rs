//! One face for the four families of solvers, in the units of the summary.

mod capacitated;
mod engine;
mod family;
mod nearest;
mod share;
mod worst;

pub use engine::{Engine, Found, Setting};
pub use family::{Family, Footprint, engine, serve};
