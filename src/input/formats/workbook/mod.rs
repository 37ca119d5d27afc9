//! A sheet of an XLSX or ODS workbook, turned into CSV so that it is read like any other table.

mod ods;
mod sheets;
mod xlsx;

use self::sheets::Sheets;
use super::converted::Converter;
use crate::input::archive::{Unpacker, member_names, open_zip};
use crate::input::document::Document;
use crate::support::error::{Error, Result};
use crate::support::panics;
use crate::support::run::Run;
use crate::support::words::grouped;

/// Those of Excel, and the most that LibreOffice can be set to.
const MOST_COLUMNS: u32 = 16_384;
const MOST_ROWS: u32 = 1 << 24;

pub fn as_csv(document: &Document, run: &Run) -> Result<Document> {
    // The library unpacks without a limit, so the true size is found first.
    let (mut archive, mut unpacker) = (open_zip(document)?, Unpacker::new(document, run));
    let is_ods = member_names(&archive).iter().any(|name| name == "content.xml");
    for at in 0..archive.len() {
        unpacker.copy(
            archive.by_index(at).map_err(|error| document.damaged("workbook", error))?,
            &mut std::io::sink(),
        )?;
    }
    let convert = || match is_ods {
        true => chosen_sheet(document, &mut ods::Book { document, run }, run),
        false => chosen_sheet(document, &mut xlsx::Book::open(document)?, run),
    };
    panics::catch_quietly(convert)
        .unwrap_or_else(|| Err(document.damaged("workbook", "it holds impossible values")))
}

fn chosen_sheet(document: &Document, book: &mut dyn Sheets, run: &Run) -> Result<Document> {
    // A hidden sheet is read only when it is asked for.
    let shown = book.filled()?.into_iter().filter(|(_, is_hidden)| !is_hidden || document.part.is_some());
    let names = Vec::from_iter(shown.map(|(name, _)| name));
    let (mut table, mut next) = (Converter::new(document, run), (0, 0));
    book.read(&names[document.choose_part(&names, "sheet")?], &mut |row, column, value| {
        if column >= MOST_COLUMNS || row >= MOST_ROWS {
            let [rows, columns] = [MOST_ROWS, MOST_COLUMNS].map(|most| grouped(most.into()));
            return Err(Error::Limit(format!(
                "{}: has a cell beyond the limit of {rows} rows and {columns} columns. Remove it.",
                document.name
            )));
        }
        if (row, column) < next {
            return Err(document.damaged("workbook", "its cells are out of order"));
        }
        // Empty rows are kept, so that a message's line is the sheet's row.
        while next.0 < row {
            table.add_cell(None).and_then(|()| table.end_row())?;
            next = (next.0 + 1, 0);
        }
        (next.1..column).try_for_each(|_| table.add_cell(None))?;
        next.1 = column + 1;
        table.add_cell(Some(value))
    })?;
    table.end_row().and_then(|()| table.finish())
}
