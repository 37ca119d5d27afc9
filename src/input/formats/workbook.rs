//! A sheet of an XLSX or ODS workbook, turned into CSV so that it is read like any other table.

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xlsx};

use crate::input::archive::{Unpacker, member_names, open_zip};
use crate::input::document::Document;
use crate::support::error::{Error, Result};
use crate::support::panics;
use crate::support::run::Run;

/// Takes a cell's row, column and value, and says whether to go on.
type OnCell<'a> = &'a mut dyn FnMut(u32, u32, Data) -> Result<bool>;
const MOST_COLUMNS: u32 = 16_384;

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
    let damaged = |error: &dyn std::fmt::Display| document.damaged("workbook", error);
    let convert = || match is_ods {
        true => {
            let mut book = Ods::new(document.open()?).map_err(|error| damaged(&error))?;
            chosen_sheet(document, sheet_names(&book, document), run, &mut |name, on_cell| {
                let cells = book.worksheet_range(name).map_err(|error| damaged(&error))?;
                let (top, left) = cells.start().unwrap_or_default();
                for (row, column, value) in cells.used_cells() {
                    if !on_cell(top + row as u32, left + column as u32, value.clone())? {
                        break;
                    }
                }
                Ok(())
            })
        }
        false => {
            let mut book = Xlsx::new(document.open()?).map_err(|error| damaged(&error))?;
            chosen_sheet(document, sheet_names(&book, document), run, &mut |name, on_cell| {
                let mut cells = book.worksheet_cells_reader(name).map_err(|error| damaged(&error))?;
                while let Some(cell) = cells.next_cell().map_err(|error| damaged(&error))? {
                    let ((row, column), value) = (cell.get_position(), Data::from(cell.get_value().clone()));
                    if value != Data::Empty && !on_cell(row, column, value)? {
                        break;
                    }
                }
                Ok(())
            })
        }
    };
    panics::catch_quietly(convert).unwrap_or_else(|| Err(damaged(&"it holds impossible values")))
}

/// A hidden sheet is read only when it is asked for.
fn sheet_names<S: std::io::Read + std::io::Seek>(book: &impl Reader<S>, document: &Document) -> Vec<String> {
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    sheets
        .filter(|sheet| sheet.visible == SheetVisible::Visible || document.part.is_some())
        .map(|sheet| sheet.name.clone())
        .collect()
}

fn chosen_sheet(
    document: &Document,
    names: Vec<String>,
    run: &Run,
    read: &mut dyn FnMut(&str, OnCell) -> Result<()>,
) -> Result<Document> {
    let mut filled = Vec::new();
    for name in &names {
        read(name, &mut |_, _, _| {
            filled.push(name.clone());
            Ok(false)
        })?;
    }
    let mut table = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    let (mut cells, mut current_row, mut bytes) = (vec![String::new()], 0, 0);
    read(&filled[document.choose_part(&filled, "sheet")?], &mut |row, column, value| {
        if row < current_row || column >= MOST_COLUMNS || row > 1 << 24 {
            return Err(document.damaged("workbook", "its cells are out of order"));
        }
        // Empty rows are kept, so that a message's line is the sheet's row.
        for _ in std::mem::replace(&mut current_row, row)..row {
            bytes += cells.iter().map(|cell| cell.len() as u64 + 3).sum::<u64>();
            table
                .write_record(std::mem::replace(&mut cells, vec![String::new()]))
                .map_err(std::io::Error::from)?;
        }
        cells.resize(cells.len().max(column as usize + 1), String::new());
        cells[column as usize] = text_of(value);
        run.check()?;
        run.ensure_room(2 * bytes, &document.name).map(|()| true)
    })?;
    table.write_record(cells).map_err(std::io::Error::from)?;
    Ok(document.converted(table.into_inner().map_err(|error| Error::Internal(error.to_string()))?))
}

fn text_of(value: Data) -> String {
    match value {
        Data::Float(number) => beyond_doubt(number.to_string()),
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            let seconds = (time.as_f64() * 86_400.0).round() as u64;
            format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, _) = time.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                .trim_end_matches(" 00:00:00")
                .to_owned()
        }
        Data::DurationIso(span) => {
            span.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":")
        }
        other => other.to_string(),
    }
}

/// A true number with just three decimals gets a fourth, so that it is not taken for thousands.
pub fn beyond_doubt(number: String) -> String {
    let has_three = number.split_once('.').is_some_and(|(_, decimals)| {
        decimals.len() == 3 && decimals.bytes().all(|byte| byte.is_ascii_digit())
    });
    if has_three { number + "0" } else { number }
}
