//! OpenStreetMap extracts: roads for a travel mode, and tagged objects as points.

mod nodes;
mod objects;
mod pbf;
mod roads;
mod rules;
mod selector;
mod tags;
#[cfg(test)]
mod tests;

pub use objects::{Object, find_objects};
pub use pbf::{Pbf, open_file};
pub use roads::import;
pub use rules::{Measure, Mode, Travel};
pub use selector::Selector;
