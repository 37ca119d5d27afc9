//! What both kinds of workbook give.

use crate::input::formats::converted::Value;
use crate::support::error::Result;

/// Takes a cell's row, column and value.
pub type OnCell<'a> = &'a mut dyn FnMut(u32, u32, &Value) -> Result<()>;

pub trait Sheets {
    /// The names of those that are not empty, and whether each is hidden.
    fn filled(&mut self) -> Result<Vec<(String, bool)>>;
    /// Gives the cells that are not empty, row by row.
    fn read(&mut self, name: &str, on_cell: OnCell) -> Result<()>;
}

/// As in `PT01H02M03S`.
pub fn clock_of(span: &str) -> String {
    span.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":")
}
