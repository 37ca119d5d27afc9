//! The sheets of an XLSX workbook.

use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx};

use super::sheets::{OnCell, Sheets, clock_of};
use crate::input::document::{Document, Stream};
use crate::input::formats::converted::Value;
use crate::support::error::Result;

pub struct Book<'a> {
    document: &'a Document,
    book: Xlsx<Box<dyn Stream>>,
}

impl<'a> Book<'a> {
    pub fn open(document: &'a Document) -> Result<Self> {
        Ok(Self {
            document,
            book: Xlsx::new(document.open()?).map_err(|error| document.damaged("workbook", error))?,
        })
    }

    /// Returns whether it has any cell. Without `on_cell`, that is all that it finds out.
    fn visit(&mut self, name: &str, mut on_cell: Option<OnCell>) -> Result<bool> {
        let damaged = |error| self.document.damaged("workbook", error);
        let (mut cells, mut is_filled) = (self.book.worksheet_cells_reader(name).map_err(damaged)?, false);
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let ((row, column), data) = (cell.get_position(), Data::from(cell.get_value().clone()));
            match &mut on_cell {
                _ if data == Data::Empty => continue,
                Some(on_cell) => on_cell(row, column, &value_of(data))?,
                None => return Ok(true),
            }
            is_filled = true;
        }
        Ok(is_filled)
    }
}

impl Sheets for Book<'_> {
    fn filled(&mut self) -> Result<Vec<(String, bool)>> {
        let mut filled = Vec::new();
        for sheet in self.book.sheets_metadata().to_vec() {
            if sheet.typ == SheetType::WorkSheet && self.visit(&sheet.name, None)? {
                filled.push((sheet.name, sheet.visible != SheetVisible::Visible));
            }
        }
        Ok(filled)
    }

    fn read(&mut self, name: &str, on_cell: OnCell) -> Result<()> {
        self.visit(name, Some(on_cell)).map(drop)
    }
}

fn value_of(data: Data) -> Value {
    Value::Text(match data {
        Data::Float(number) => return Value::Number(number.to_string()),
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
        Data::DurationIso(span) => clock_of(&span),
        other => other.to_string(),
    })
}
