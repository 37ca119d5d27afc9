//! A layer of lines as roads: their courses, one-ways, speeds, classes and names.

mod oneway;
mod reader;
mod saved;
mod speed;

pub use oneway::{OnewayValues, plain_code};
pub use reader::{LineFields, LineFigures, RoadLines};
pub use saved::saved_road_settings;
pub use speed::{KMH_PER_MPH, SpeedUnit};
