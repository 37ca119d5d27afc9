//! Turns a table whose cells have types into CSV, so that it is read like any other.

use crate::input::document::Document;
use crate::input::numbers::casts_doubt;
use crate::support::error::{Error, Result};
use crate::support::limits::{MAX_UNPACKED_BYTES, MEGABYTE};
use crate::support::run::Run;

/// It follows a true number that could be taken for thousands. No text has it, as it is not UTF-8.
const MARK: u8 = 0xff;

#[derive(Clone)]
pub enum Value {
    Text(String),
    Number(String),
}

pub struct Converter<'a> {
    document: &'a Document,
    run: &'a Run,
    table: csv::Writer<Vec<u8>>,
    /// Whether a number that is stored as text, such as "40.250", leaves its mark in doubt.
    has_doubts: bool,
}

impl<'a> Converter<'a> {
    pub fn new(document: &'a Document, run: &'a Run) -> Self {
        Self {
            document,
            run,
            table: csv::WriterBuilder::new().flexible(true).from_writer(Vec::new()),
            has_doubts: false,
        }
    }

    pub fn add_cell(&mut self, value: Option<&Value>) -> Result<()> {
        let written = match value {
            None => self.table.write_field(""),
            Some(Value::Number(number)) if casts_doubt(number) => {
                self.table.write_field([number.as_bytes(), &[MARK]].concat())
            }
            Some(Value::Number(number)) => self.table.write_field(number),
            Some(Value::Text(text)) => {
                self.has_doubts = self.has_doubts || casts_doubt(text.trim());
                self.table.write_field(text)
            }
        };
        written.map_err(std::io::Error::from)?;
        let (name, bytes) = (&self.document.name, self.table.get_ref().len() as u64);
        if bytes > MAX_UNPACKED_BYTES {
            return Err(Error::Limit(format!(
                "{name}: its cells take more than the limit of {} MB. Use less data.",
                MAX_UNPACKED_BYTES / MEGABYTE
            )));
        }
        self.run.ensure_room(3 * bytes, name)
    }

    pub fn end_row(&mut self) -> Result<()> {
        self.table.write_record(None::<&[u8]>).map_err(std::io::Error::from)?;
        self.run.check()
    }

    /// Where there are doubts, a true number with three decimals gets a fourth, which sets it apart from them.
    pub fn finish(self) -> Result<Document> {
        let mut csv = self.table.into_inner().map_err(|error| Error::Internal(error.to_string()))?;
        csv.retain_mut(|byte| {
            let is_mark = *byte == MARK;
            *byte = if is_mark { b'0' } else { *byte };
            !is_mark || self.has_doubts
        });
        Ok(self.document.converted(csv, !self.has_doubts))
    }
}
