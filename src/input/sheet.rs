//! Delimited text: finds the delimiter, the heading row and the decimal mark, then streams rows.

use std::cell::Cell;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use csv::StringRecord;

use super::document::Document;
use super::heading_rows::{Extra, extra_rows, with_subheadings, with_those_above};
use super::headings::{is_rule, is_total_label};
use super::hints::Hints;
use super::numbers::{DecimalMark, Habits};
use super::quotes::has_stray_quote;
use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::{MAX_ROW_BYTES, MEGABYTE};
use crate::support::run::Run;

const SAMPLE_BYTES: u64 = 256 << 10;
const SAMPLE_ROWS: usize = 2000;
const DELIMITERS: [u8; 4] = *b",;\t|";
/// How many rows of titles and notes may stand above the headings.
const MOST_TITLE_ROWS: usize = 50;

pub struct Sheet<'a> {
    document: &'a Document,
    run: &'a Run,
    has_warned_of_strays: bool,
    pub headings: Vec<String>,
    /// The first rows under them.
    pub sample: Vec<Vec<String>>,
    pub habits: Habits,
    delimiter: char,
    ends_lines_with_two: bool,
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

#[inline]
fn trimmed(cell: &str) -> &str {
    if [cell.bytes().next(), cell.bytes().next_back()]
        .into_iter()
        .flatten()
        .all(|byte| byte.is_ascii_graphic())
    {
        return cell;
    }
    cell.trim_matches(|letter: char| letter.is_whitespace() || "\u{feff}\u{200b}\u{1a}\0".contains(letter))
}

impl<'a> Sheet<'a> {
    /// The headings are the first row that `is_heading` accepts, given the rows under it. If there is
    /// none, they are the first that is as wide as those under it.
    pub fn open(
        document: &'a Document,
        hints: Hints,
        run: &'a Run,
        is_heading: impl Fn(&[String], &[Vec<String>]) -> bool,
    ) -> Result<Self> {
        let mut text = document.text(hints.encoding, run)?;
        let mut sample = Vec::new();
        text.by_ref()
            .take(SAMPLE_BYTES)
            .read_to_end(&mut sample)
            .map_err(|error| document.unreadable(error))?;
        let is_whole = (sample.len() as u64) < SAMPLE_BYTES;
        let rows_by = |delimiter: u8| -> Vec<Vec<String>> {
            let rows = csv_reader(&sample[..], delimiter).into_byte_records().map_while(|row| row.ok());
            let cells = |row: csv::ByteRecord| {
                let mut cells: Vec<_> =
                    row.iter().map(|cell| trimmed(&String::from_utf8_lossy(cell)).to_owned()).collect();
                while cells.pop_if(|cell| cell.is_empty()).is_some() {}
                cells
            };
            let mut rows: Vec<_> = rows.take(SAMPLE_ROWS).map(cells).collect();
            // The last may be cut in the middle of a number.
            rows.truncate(if is_whole || rows.len() < 3 { usize::MAX } else { rows.len() - 1 });
            rows
        };
        let best_row = |delimiter: u8| {
            let rows = rows_by(delimiter);
            let tops = 0..rows.len().min(MOST_TITLE_ROWS);
            let first_of_data = |at: usize| at + 1 + extra_rows(&rows[at], &rows[at + 1..]).len();
            let accepted = tops.clone().find(|&at| is_heading(&rows[at], &rows[first_of_data(at)..]));
            let score = |at: usize| {
                let (row, below) = (&rows[at], &rows[at + 1..]);
                let widest_below =
                    below.iter().filter(|row| !row.is_empty()).take(20).map(Vec::len).max().unwrap_or(0);
                let is_full = row.iter().filter(|cell| !cell.is_empty()).count() * 2 >= row.len().max(1);
                let fits = is_full && row.len() >= widest_below;
                let is_accepted = accepted == Some(at);
                (
                    is_accepted,
                    is_accepted || (fits && widest_below > 1),
                    is_accepted || fits,
                    std::cmp::Reverse(at),
                    row.len(),
                )
            };
            let at = tops.max_by_key(|&at| score(at))?;
            Some((score(at), delimiter, at, rows))
        };
        let delimiters = &DELIMITERS[..if document.is_converted() { 1 } else { DELIMITERS.len() }];
        // All that do not occur give the same rows.
        let absent = delimiters.iter().find(|delimiter| !sample.contains(delimiter));
        let tried =
            delimiters.iter().filter(|&delimiter| Some(delimiter) == absent || sample.contains(delimiter));
        let Some(((is_accepted, ..), delimiter, heading_at, mut rows)) =
            tried.rev().copied().filter_map(best_row).max_by_key(|found| found.0)
        else {
            return Err(document.problem("this file is empty. Export it again."));
        };
        let mut below = rows.split_off(heading_at + 1);
        let mut headings = rows.swap_remove(heading_at);
        let extras = extra_rows(&headings, &below);
        if extras.first() == Some(&Extra::Subheadings) {
            headings = with_subheadings(&headings, &below[0]);
        }
        below.drain(..extras.len());
        // The corner of a table of costs is empty by design.
        let widened = with_those_above(headings.clone(), &rows);
        if is_accepted && is_heading(&widened, &below) {
            headings = widened;
        }
        below.retain(|row| !row.is_empty());
        // R writes no heading over its row numbers.
        let is_numbered = |(row, number): (&Vec<String>, usize)| {
            row.len() == headings.len() + 1 && row[0].parse() == Ok(number)
        };
        if below.len() > 1
            && !document.is_converted()
            && delimiter != b','
            && below.iter().zip(1..).all(is_numbered)
        {
            headings.insert(0, String::new());
        }
        let habits = Habits {
            is_plain: document.has_plain_numbers(),
            mark: DecimalMark::of(below.iter().flatten().map(String::as_str)),
            has_open_delimiter: delimiter != b',',
        };
        let ends_lines_with_two = !document.is_converted()
            && sample.iter().rposition(|&byte| byte == b'\n').is_some_and(|at| sample[..at].ends_with(b"\r"));
        let row_bytes = Rc::default();
        let metered =
            Metered { inner: Box::new(Cursor::new(sample).chain(text)), row_bytes: Rc::clone(&row_bytes) };
        let mut sheet = Self {
            document,
            run,
            has_warned_of_strays: false,
            headings,
            sample: below,
            habits,
            delimiter: char::from(delimiter),
            ends_lines_with_two,
            reader: csv_reader(metered, delimiter),
            row_bytes,
            row: StringRecord::new(),
        };
        for _ in 0..=heading_at {
            sheet.read_row()?;
        }
        for extra in extras {
            sheet.read_row()?;
            let place = format!("{}, line {}", document.name, sheet.line());
            match extra {
                Extra::Subheadings => {}
                Extra::Tags => run.note(format!("{place}: holds HXL tags, and is no data.")),
                Extra::Numbers => run.warn(format!("{place}: was passed over, as it numbers the columns.")),
                Extra::Labels => run.warn(format!(
                    "{place}: was passed over, as it has words where the other rows have numbers."
                )),
            }
        }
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
            if !self.document.is_converted() && has_stray_quote(&self.row, self.delimiter, width) {
                return Err(self.problem("a quote is opened here and not closed, so later cells or rows run into this one. Close it."));
            }
            if self.row.iter().skip(width).any(|cell| !trimmed(cell).is_empty()) {
                // In a workbook, no delimiter can have pushed them there.
                if !self.document.is_converted() {
                    return Err(self.problem(format_args!(
                        "has {} cells under {width} headings. Put quotes around any value that holds a {:?}.",
                        self.row.len(),
                        self.delimiter
                    )));
                }
                if !std::mem::replace(&mut self.has_warned_of_strays, true) {
                    let (name, line) = (&self.document.name, self.line());
                    self.run.warn(format!(
                        "{name}: passed over the cells to the right of the last heading, from line {line} on."
                    ));
                }
                if (0..width).all(|at| self.cell(at).is_empty()) {
                    continue;
                }
            }
            return Ok(true);
        }
        Ok(false)
    }

    /// Empty past the end of a short row.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        trimmed(self.row.get(column).unwrap_or_default())
    }

    /// Whether the row begins with the label of a total, or has nothing but words in its first cell.
    pub fn is_footnote(&self) -> bool {
        let first = self.cell(0);
        let is_words = (first.contains(' ') && !first.contains('(')) || is_rule(first);
        is_total_label(first) || (self.headings.len() > 2 && self.has_one_cell() && is_words)
    }

    /// Whether all but its first cell are empty.
    pub fn has_one_cell(&self) -> bool {
        (1..self.row.len()).all(|at| self.cell(at).is_empty())
    }

    pub fn line(&self) -> u64 {
        // The library counts from before any empty lines, and before the second half of the last CR LF.
        let (start, end) =
            (self.row.position().map_or(0, csv::Position::line), self.reader.position().line());
        if end <= start + 1 {
            return if self.ends_lines_with_two { end } else { start };
        }
        let within = self.row.as_slice().bytes().filter(|&byte| byte == b'\n').count() as u64;
        start.max(end.saturating_sub(within + u64::from(!self.ends_lines_with_two)))
    }

    pub fn problem(&self, what: impl std::fmt::Display) -> Error {
        bad_input!("{}, line {}: {what}", self.document.name, self.line())
    }
}
