//! Delimited text: finds the delimiter, the heading row and the decimal mark, then streams rows.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use csv::StringRecord;

use super::document::Document;
use super::numbers::DecimalMark;
use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::{MAX_ROW_BYTES, MEGABYTE};
use crate::support::run::Run;

const SAMPLE_BYTES: u64 = 256 << 10;
const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many rows of titles and notes may stand above the headings.
const MOST_TITLE_ROWS: usize = 50;

pub struct Sheet<'a> {
    document: &'a Document,
    pub headings: Vec<String>,
    pub decimal_mark: DecimalMark,
    delimiter: char,
    reader: csv::Reader<Metered>,
    row_bytes: Rc<Cell<u64>>,
    row: StringRecord,
}

/// Fails once a row has taken too many bytes, as when a quote is never closed in a huge file.
struct Metered {
    inner: Box<dyn Read>,
    row_bytes: Rc<Cell<u64>>,
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.row_bytes.set(self.row_bytes.get() + length as u64);
        if self.row_bytes.get() > MAX_ROW_BYTES {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(length)
        }
    }
}

fn csv_reader<R: Read>(text: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .buffer_capacity(1 << 16)
        .from_reader(text)
}

fn trimmed(cell: &str) -> &str {
    cell.trim_matches(|letter: char| letter.is_whitespace() || "\u{feff}\u{200b}\u{1a}\0".contains(letter))
}

impl<'a> Sheet<'a> {
    /// The headings are the first row that `is_heading` accepts. If there is none they are the
    /// likeliest row, so that the caller can say what the file does have.
    pub fn open(document: &'a Document, run: &Run, is_heading: impl Fn(&[String]) -> bool) -> Result<Self> {
        let mut text = document.text(run)?;
        let mut sample = Vec::new();
        text.by_ref()
            .take(SAMPLE_BYTES)
            .read_to_end(&mut sample)
            .map_err(|error| document.unreadable(error))?;
        let rows_by = |delimiter: u8| -> Vec<Vec<String>> {
            let rows = csv_reader(&sample[..], delimiter).into_byte_records().map_while(|row| row.ok());
            rows.take(2000)
                .map(|row| {
                    row.iter().map(|cell| trimmed(&String::from_utf8_lossy(cell)).to_owned()).collect()
                })
                .collect()
        };
        let best_row = |delimiter: u8| {
            let rows = rows_by(delimiter);
            let score = |at: usize| {
                let (accepted, width) =
                    (is_heading(&rows[at]), rows[at].iter().filter(|cell| !cell.is_empty()).count());
                (accepted, if accepted { usize::MAX - at } else { width }, width, std::cmp::Reverse(at))
            };
            let at = (0..rows.len().min(MOST_TITLE_ROWS)).max_by_key(|&at| score(at))?;
            Some((score(at), delimiter, at, rows))
        };
        let Some((_, delimiter, heading_at, mut rows)) =
            DELIMITERS.into_iter().rev().filter_map(best_row).max_by_key(|found| found.0)
        else {
            return Err(document.problem("this file is empty. Export it again."));
        };
        let decimal_mark = DecimalMark::of(rows[heading_at + 1..].iter().flatten().map(String::as_str));
        let row_bytes = Rc::default();
        let metered =
            Metered { inner: Box::new(Cursor::new(sample).chain(text)), row_bytes: Rc::clone(&row_bytes) };
        let mut sheet = Self {
            document,
            headings: rows.swap_remove(heading_at),
            decimal_mark,
            delimiter: char::from(delimiter),
            reader: csv_reader(metered, delimiter),
            row_bytes,
            row: StringRecord::new(),
        };
        for _ in 0..=heading_at {
            sheet.read_row()?;
        }
        while sheet.headings.pop_if(|heading| heading.is_empty()).is_some() {}
        Ok(sheet)
    }

    fn read_row(&mut self) -> Result<bool> {
        self.row_bytes.set(0);
        self.reader.read_record(&mut self.row).map_err(|error| match error.kind() {
            csv::ErrorKind::Io(cause) if cause.kind() == io::ErrorKind::FileTooLarge => {
                Error::Limit(format!(
                    "{}: a row is longer than the limit of {} MB. Look for a quote that is never closed.",
                    self.document.name,
                    MAX_ROW_BYTES / MEGABYTE
                ))
            }
            _ => self.document.unreadable(error),
        })
    }

    /// Moves to the next row of data, past empty rows and repeated headings.
    pub fn advance(&mut self) -> Result<bool> {
        while self.read_row()? {
            let width = self.headings.len();
            if self.row.iter().all(|cell| trimmed(cell).is_empty())
                || (0..width).all(|at| self.cell(at) == self.headings[at])
            {
                continue;
            }
            if self.row.iter().skip(width).any(|cell| !trimmed(cell).is_empty()) {
                return Err(self.problem(format_args!(
                    "has {} cells under {width} headings. Put quotes around any value that holds a {:?}.",
                    self.row.len(),
                    self.delimiter
                )));
            }
            if self.row.as_slice().contains('\n') && self.row.iter().any(|cell| self.has_swallowed_rows(cell))
            {
                return Err(self.problem(
                    "a quote is opened here and not closed, so later rows run into this one. Close it.",
                ));
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn has_swallowed_rows(&self, cell: &str) -> bool {
        let is_a_row = |line: &str| {
            line.matches(self.delimiter).count() + 1 == self.headings.len() && line.contains(char::is_numeric)
        };
        let is_long = |line: &&str| line.matches(self.delimiter).count() + 1 >= self.headings.len();
        let later_lines = || cell.lines().skip(1);
        !cell.contains('(')
            && later_lines().any(is_a_row)
            && (self.row.len() < self.headings.len() || later_lines().all(|line| is_long(&line)))
    }

    /// Empty past the end of a short row.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        trimmed(self.row.get(column).unwrap_or_default())
    }

    pub fn line(&self) -> u64 {
        self.row.position().map_or(0, csv::Position::line)
    }

    pub fn problem(&self, what: impl std::fmt::Display) -> Error {
        bad_input!("{}, line {}: {what}", self.document.name, self.line())
    }
}
