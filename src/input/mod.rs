//! Users' files: points, cost tables and traces, as people really save them.

mod cost_table;
mod crs;
mod document;
mod features;
mod numbers;
mod points;
mod record;
mod rows;
mod shapes;
mod sheet;
#[cfg(test)]
mod tests;
mod traces;

pub use cost_table::{CostTable, Entry};
pub use crs::Crs;
pub use document::Document;
pub use points::{FLOOR_AREA_FIELD, Id, Point, PointOptions, PointSet};
pub use shapes::read_shapes;
pub use traces::{TraceFile, TraceOptions, Traces};

use crate::support::error::Result;
use crate::support::run::Run;
use document::Format;
use record::{Layout, Record};

/// Calls `visit` with each feature of a GeoJSON file, or each row of a CSV file.
fn read_records(
    document: &Document,
    needs: rows::Needs,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let mut visit = |record: &Record| {
        run.check()?;
        run.check_count(record.number, &document.name)?;
        visit(record)
    };
    match document.format()? {
        Format::Json => features::read(document, run, &mut visit),
        Format::Table => rows::read(document, needs, run, &mut visit),
        Format::Xml => Err(document.problem(
            "this is XML or HTML, not GeoJSON or CSV. Convert it: ogr2ogr -t_srs EPSG:4326 points.geojson FILE",
        )),
    }
}
