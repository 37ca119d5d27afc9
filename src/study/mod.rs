//! The world made ready: sources read, points placed, candidates found, and the costs between them.

mod area;
mod bare_streets;
mod candidates;
mod changes;
mod competitors;
mod conditions;
mod costs;
mod figures;
mod formulation;
mod market;
mod networks;
mod placing;
mod points;
mod proposals;
mod road_faults;
mod road_layer;
mod sources;
mod today;
mod traces;
mod world;

pub use area::Area;
pub use candidates::Outset;
pub use changes::Changes;
pub use costs::{OnRoads, PlainCosts, Routes};
pub use formulation::Formulation;
pub use market::{BYTES_PER_PULL, PULLS_IN_WORDS};
pub use networks::Networks;
pub use placing::{Placement, place_all};
pub use points::Points;
pub use road_faults::faults_in_words;
pub use road_layer::class_names;
pub use sources::{Wanted, check_coordinate_fields, check_id_field, read_sets};
pub use today::DemandCount;
pub use traces::find_places;
pub use world::Study;
