//! The jobs: the one path that the command line and the server both take.

mod calibrate;
mod compare;
mod engines;
mod import;
mod listing;
mod matrix;
mod plan;
mod room;
mod ruling;
mod solving;
mod survey;
mod target;
#[cfg(test)]
mod tests;
mod threads;
mod warnings;

pub use calibrate::calibrate;
pub use compare::compare;
pub use import::import;
pub use listing::{places, points};
pub use matrix::matrix;
pub use plan::plan;
pub use survey::survey;
pub use threads::on_threads;
