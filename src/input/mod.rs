//! Users' files: points, roads, cost tables and traces, as people really save them.
//!
//! Where a file has one sensible reading, it is taken and the assumption is said. Where it has two,
//! it is refused, with the option that settles it.

mod archive;
mod costs;
mod crs;
mod document;
mod encoding;
mod formats;
mod geometry;
mod gtfs;
mod heading_rows;
mod headings;
mod hints;
mod land_speeds;
mod numbers;
mod osm_xml;
mod points;
mod quotes;
mod record;
mod roads;
mod shapes;
mod sheet;
mod speeds;
#[cfg(test)]
mod tests;
mod times;
mod traces;
mod trips;
mod xml;

pub use costs::{CostHints, CostTable, Entry, Side, TableUnit};
pub use crs::Crs;
pub use document::Document;
pub use encoding::Charset;
pub use formats::{Georeference, Surface};
pub use gtfs::{FeedFacts, read_feeds};
pub use hints::Hints;
pub use land_speeds::read_land_speeds;
pub use numbers::DecimalMark;
pub use points::{FLOOR_AREA_FIELD, Figure, Id, Point, PointOptions, PointSet, SiteFigures};
pub use roads::{LineFields, LineFigures, OnewayValues, RoadLines, SpeedUnit, saved_road_settings};
pub use shapes::read_shapes;
pub use speeds::{Classes, read_speeds};
pub use traces::{TraceFile, TraceOptions, Traces};
pub use trips::{ObservedTrip, TripOptions, read_trips};
