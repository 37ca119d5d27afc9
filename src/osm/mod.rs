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
mod travel;

pub use objects::{Object, find_objects};
pub use pbf::{Pbf, open_file};
pub use roads::import;
pub use selector::Selector;
pub use travel::{Measure, Mode, Travel};
