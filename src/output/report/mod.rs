//! report.html: one page that works offline, prints well and runs no script.

mod asked;
mod borders;
mod chart;
mod closures;
mod curve;
mod frame;
mod groups;
mod html;
mod loads;
mod map;
mod money;
mod page;
pub mod palette;
mod paths;
mod sections;
mod stops;
mod surface;
mod text;

pub use curve::chart as curve_chart;
pub use page::{write, write_comparison};
