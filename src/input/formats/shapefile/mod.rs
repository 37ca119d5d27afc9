//! A Shapefile, with the files beside it, as records.

mod dbf;
mod rings;
mod shp;

use self::dbf::Attributes;
use self::shp::Shapes;
use crate::input::crs::Crs;
use crate::input::document::Document;
use crate::input::hints::Hints;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::support::error::Result;
use crate::support::run::Run;

pub fn read(
    document: &Document,
    hints: Hints,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    if document.has_extension(&["shx"]) {
        return Err(document.problem("this is a side file of a Shapefile. Give the .shp file."));
    }
    let side_text = |suffix: &str| document.beside(suffix)?.map(|side| side.short_text()).transpose();
    let table = document.beside("dbf")?.ok_or_else(|| {
        document.problem(
            "this Shapefile lacks its .dbf file. Keep all its files together, or give them as one ZIP.",
        )
    })?;
    let stated_encoding = side_text("cpg")?.and_then(|name| name.parse().ok());
    let attributes = Attributes::read(&table, hints.encoding.or(stated_encoding), run)?;
    let mut layout = Layout::new(&document.name);
    layout.crs = side_text("prj")?.and_then(|wkt| Crs::from_wkt(&wkt));
    let columns: Vec<u32> = attributes.names.iter().map(|name| layout.column(name)).collect();

    let (mut shapes, mut number) = (Shapes::open(document, run)?, 0);
    for at in 0..attributes.count {
        if !shapes.advance()? {
            return Err(document.damaged("Shapefile", "it has fewer shapes than records"));
        }
        let Some(values) = attributes.values(at) else { continue };
        let cells: Vec<_> =
            columns.iter().zip(&values).map(|(&column, value)| (column, Cell::Json(value))).collect();
        number += 1;
        visit(&Record {
            layout: &layout,
            number,
            locator: Locator::Feature(number),
            id: None,
            cells: &cells,
            geometry: shapes.geometry()?,
        })?;
    }
    if shapes.advance()? {
        return Err(document.damaged("Shapefile", "it has more shapes than records"));
    }
    Ok(layout)
}
