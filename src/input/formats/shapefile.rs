//! A Shapefile, with the files beside it, as records.

use geo::Geometry;
use shapefile::{Shape, ShapeReader};

use super::dbf::Attributes;
use crate::input::crs::Crs;
use crate::input::document::Document;
use crate::input::hints::Hints;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::support::error::Result;
use crate::support::panics;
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
    let side_text = |suffix: &str| -> Result<Option<String>> {
        let bytes = document.beside(suffix)?.map(|side| side.first_bytes(1 << 16)).transpose()?;
        Ok(bytes
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
            .filter(|text| !text.trim().is_empty()))
    };
    let table = document.beside("dbf")?.ok_or_else(|| {
        document.problem(
            "this Shapefile lacks its .dbf file. Keep all its files together, or give them as one ZIP.",
        )
    })?;
    let stated_encoding = side_text("cpg")?.and_then(|name| name.trim_start_matches('\u{feff}').parse().ok());
    let attributes = Attributes::read(&table, hints.encoding.or(stated_encoding), run)?;
    let mut layout = Layout::new(&document.name);
    layout.crs = side_text("prj")?.map(|wkt| Crs::from_wkt(&wkt));
    let columns: Vec<u32> = attributes.names.iter().map(|name| layout.column(name)).collect();

    let damaged = |cause: &dyn std::fmt::Display| document.damaged("Shapefile", cause);
    let (shapes, index) = (document.open()?, document.beside("shx")?.map(|index| index.open()).transpose()?);
    let reader = panics::catch_quietly(|| match index {
        Some(index) => ShapeReader::with_shx(shapes, index),
        None => ShapeReader::new(shapes),
    });
    let mut reader =
        reader.ok_or_else(|| damaged(&"its index is impossible"))?.map_err(|error| damaged(&error))?;
    let (mut shapes, mut number) = (reader.iter_shapes(), 0);
    let mut next_geometry = || {
        let geometry =
            |shape| if let Shape::NullShape = shape { Ok(None) } else { Geometry::try_from(shape).map(Some) };
        let next = panics::catch_quietly(|| shapes.next().map(|shape| shape.and_then(geometry)));
        next.ok_or_else(|| damaged(&"a shape is impossible"))?.transpose().map_err(|error| damaged(&error))
    };
    for at in 0..attributes.count {
        let geometry = next_geometry()?.ok_or_else(|| damaged(&"it has fewer shapes than records"))?;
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
            geometry,
        })?;
    }
    next_geometry()?.map_or(Ok(layout), |_| Err(damaged(&"it has more shapes than records")))
}
