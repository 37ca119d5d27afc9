//! OpenStreetMap extracts: roads for a travel mode, and tagged objects as points.

mod duplicates;
mod homes;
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
mod writer;

pub use duplicates::same_places;
pub use homes::find_homes;
pub use objects::{Object, find_objects};
pub use pbf::{Pbf, open_file};
pub use roads::import;
pub use rules::WALKING_KMH;
pub use rules::{CLASSES, rank_of};
pub use selector::Selector;
pub use travel::{Measure, Mode, Travel};
pub use writer::{Member, PbfWriter};
