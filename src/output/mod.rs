//! The files and the report. This folder formats; the figures come from `answer`.

mod comparison;
mod files;
mod geojson;
mod groups;
mod json;
mod layers;
mod map_layers;
mod rasters;
mod report;
mod stops;
mod suspects;
mod table;
mod wording;

pub use comparison::write_figures as write_comparison;
pub use files::{File, all_file_names, comparison_files, files};
pub use json::{write_figures, write_json};
pub use layers::{write_places, write_points};
pub use rasters::write_speed_map;
pub use stops::write_stops;
pub use suspects::write_suspects;
pub use table::{as_text, write_speeds};
pub use wording::{
    WITHOUT_A_PLACE, comparison_words, figure_words, open_site_words, step_words, varied_words, with_faults,
};
