//! One way in to every format.

use super::converted::{Converter, Value};
use super::rows::{self, Needs};
use super::{geojson, geopackage, kml, shapefile, workbook};
use crate::input::document::{Document, Format};
use crate::input::hints::Hints;
use crate::input::record::{Layout, Record};
use crate::support::error::Result;
use crate::support::run::Run;

/// Calls `visit` with each feature or row.
pub fn read_records(
    document: &Document,
    needs: Needs,
    hints: Hints,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let visit = &mut |record: &Record| {
        run.check()?;
        run.check_count(record.number, &document.name)?;
        visit(record)
    };
    let (document, format) = &document.unpacked(run)?;
    match format {
        Format::Json => geojson::read(document, hints, run, visit),
        Format::Table => rows::read(document, needs, hints, run, visit),
        Format::Zip | Format::Gzip => rows::read(&workbook::as_csv(document, run)?, needs, hints, run, visit),
        Format::GeoPackage if !geopackage::has_geometry(document, run)? => {
            rows::read(&as_table(document, hints, run)?, needs, hints, run, visit)
        }
        Format::GeoPackage => geopackage::read(document, run, visit),
        Format::Shapefile => shapefile::read(document, hints, run, visit),
        Format::Raster => Err(document.problem("this is a raster, which only the demand may be.")),
        Format::Xml => kml::read(document, hints, run, visit),
    }
}

/// The document as CSV, with any geometry left out.
pub fn as_table(document: &Document, hints: Hints, run: &Run) -> Result<Document> {
    let (document, format) = document.unpacked(run)?;
    let (mut rows, mut bytes) = (Vec::new(), 0);
    let visit = &mut |record: &Record| {
        let mut cells = vec![None; record.layout.columns.len()];
        for (column, cell) in record.cells {
            let text = cell.text().into_owned();
            bytes += 2 * text.len() as u64;
            cells[*column as usize] =
                Some(if cell.is_text() { Value::Text(text) } else { Value::Number(text) });
        }
        bytes += 40 * cells.len() as u64 + 32;
        rows.push(cells);
        run.check().and_then(|()| run.ensure_room(bytes, &document.name))
    };
    let layout = match format {
        Format::Table => return Ok(document),
        Format::Zip => return workbook::as_csv(&document, run),
        Format::GeoPackage => geopackage::read(&document, run, visit)?,
        _ => read_records(&document, Needs::Nothing, hints, run, visit)?,
    };
    let mut table = Converter::new(&document, run);
    let headings: Vec<_> = layout.columns.into_iter().map(|heading| Some(Value::Text(heading))).collect();
    for row in [headings].into_iter().chain(rows) {
        row.iter().try_for_each(|cell| table.add_cell(cell.as_ref()))?;
        table.end_row()?;
    }
    table.finish()
}
