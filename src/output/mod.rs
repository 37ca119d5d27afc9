//! The files and the report. This folder formats; the figures come from `answer`.

mod files;
mod geojson;
mod json;
mod layers;
mod report;
mod table;
mod wording;

pub use files::{FileWriter, files};
pub use json::{write_figures, write_json};
pub use layers::{write_places, write_points};
pub use table::as_text;
pub use wording::{open_site_words, step_words};
