//! The rows of a table as records, with their geometry from whichever columns hold it.

use crate::input::document::Document;
use crate::input::geometry::Positions;
use crate::input::headings::named_column;
use crate::input::hints::Hints;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::input::sheet::Sheet;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{listed, quoted};

/// What a file must have.
#[derive(Clone, Copy)]
pub enum Needs<'a> {
    Geometry,
    /// A cost table stands in for geometry; this is the field that ids should be in.
    Ids(&'a str),
    Nothing,
}

fn open<'a>(
    document: &'a Document,
    needs: Needs,
    hints: Hints,
    run: &'a Run,
) -> Result<(Sheet<'a>, Result<Option<Positions>, String>)> {
    let find =
        |headings: &[String], rows: &[Vec<String>]| Positions::find(headings, rows, hints.coordinate_fields);
    let has_ids =
        |headings: &[String]| matches!(needs, Needs::Ids(name) if named_column(headings, name).is_some());
    let sheet = Sheet::open(document, hints, run, |headings, rows| {
        has_ids(headings) || !matches!(find(headings, rows), Ok(None))
    })?;
    let positions = find(&sheet.headings, &sheet.sample);
    Ok((sheet, positions))
}

pub fn read(
    document: &Document,
    needs: Needs,
    hints: Hints,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let (mut sheet, positions) = open(document, needs, hints, run)?;
    let positions = match (positions, needs) {
        (Ok(None), Needs::Geometry) => {
            return Err(document.problem(format_args!(
                "has no coordinates. Its fields are: {}. Name the columns with --x-field and --y-field.",
                listed(&sheet.headings, 40)
            )));
        }
        (Err(cause), Needs::Geometry) => return Err(document.problem(cause)),
        (positions, _) => positions.ok().flatten(),
    };
    let (mut layout, columns) = layout_of(&sheet, positions.as_ref(), &document.name, run);
    layout.has_named_coordinates = Positions::named(&sheet.headings, hints.coordinate_fields).is_some();

    if positions.as_ref().is_some_and(|positions| positions.are_corners(&sheet.headings)) {
        run.warn(format!(
            "{}: by their headings, its positions are the corners of cells, which puts everyone half a cell off each way. Add half a cell to both, or give the cells' INSPIRE ids.",
            document.name
        ));
    }

    let mut number = 0;
    while sheet.advance()? {
        number += 1;
        let (geometry, crs) = match &positions {
            // A note or a total under the table is no geometry, even if it stands in that column.
            Some(positions) => positions
                .read(&sheet)
                .or_else(|error| sheet.is_footnote().then_some((None, None)).ok_or(error))?,
            None => (None, None),
        };
        crs.map(|crs| layout.state_crs(crs)).transpose().map_err(|cause| sheet.problem(cause))?;
        let cells: Vec<_> =
            columns.iter().map(|&(column, at)| (column, Cell::Text(sheet.cell(at)))).collect();
        visit(&Record {
            layout: &layout,
            number,
            locator: Locator::Line(sheet.line()),
            id: None,
            cells: &cells,
            geometry,
        })?;
    }
    Ok(layout)
}

/// Also returns each of its columns, with the place of that in the sheet.
fn layout_of(
    sheet: &Sheet,
    positions: Option<&Positions>,
    source: &str,
    run: &Run,
) -> (Layout, Vec<(u32, usize)>) {
    let (mut layout, mut columns) = (Layout::new(source), Vec::new());
    (layout.habits, layout.positions_from) =
        (sheet.habits, positions.map(|positions| positions.describe(sheet)));
    let holding_positions = positions.map(Positions::columns).unwrap_or_default();
    for (at, heading) in sheet.headings.iter().enumerate() {
        let is_repeat = !heading.is_empty() && layout.columns.contains(heading);
        let name =
            if heading.is_empty() || is_repeat { format!("{heading}_{}", at + 1) } else { heading.clone() };
        if is_repeat {
            run.warn(format!(
                "{source}: two columns are headed {}. The later one is called {}.",
                quoted(heading),
                quoted(&name)
            ));
        }
        if !matches!(positions, Some(Positions::Geometry(own)) if *own == at) {
            let column = layout.column(&name);
            layout.position_columns.extend(holding_positions.contains(&at).then_some(column));
            columns.push((column, at));
        }
    }
    (layout, columns)
}
