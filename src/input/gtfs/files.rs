//! The tables of a feed, in a ZIP or a folder. They are read a row at a time, since the largest can fill gigabytes.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use zip::ZipArchive;

use crate::input::archive::{is_hidden, member_names, open_zip};
use crate::input::document::{Document, Stream};
use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::{MAX_ROW_BYTES, MAX_UNPACKED_BYTES, MEGABYTE};
use crate::support::run::Run;
use crate::support::words::{excerpt, listed, quoted};

const MAIN_TABLE: &str = "stop_times.txt";
const ROWS_BETWEEN_CHECKS: usize = 1 << 14;

pub struct Files<'a> {
    pub feed: &'a Document,
    store: Store,
    /// By its name in small letters, each file's number in the store.
    numbers: BTreeMap<String, usize>,
    read: BTreeSet<&'static str>,
    run: &'a Run,
}

enum Store {
    Zip(ZipArchive<Box<dyn Stream>>),
    Folder(Vec<Document>),
}

/// The fields that were asked for, in that order. One that is absent is empty.
pub struct Row<'a, const N: usize> {
    pub fields: [&'a [u8]; N],
    columns: &'a [&'a str; N],
    table: &'a str,
    line: u64,
}

impl<const N: usize> Row<'_, N> {
    /// `None` if the field is empty. `kind` says what it should be.
    pub fn optional<T>(&self, at: usize, kind: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
        (!self.fields[at].is_empty()).then(|| self.required(at, kind, parse)).transpose()
    }

    /// One of the numbers from 0 to `most`, or `None` if the field is empty.
    pub fn code(&self, at: usize, most: u32) -> Result<Option<u32>> {
        let code = str::from_utf8(self.fields[at]).ok().and_then(parse_whole).filter(|&code| code <= most);
        match code.is_some() || self.fields[at].is_empty() {
            true => Ok(code),
            false => self.required(at, &format!("a number from 0 to {most}"), |_| None),
        }
    }

    pub fn required<T>(&self, at: usize, kind: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        str::from_utf8(self.fields[at]).ok().and_then(parse).ok_or_else(|| {
            let Self { table, line, columns, fields } = self;
            bad_input!(
                "{table}, line {line}: {} is {}, which is not {kind}.",
                columns[at],
                quoted(&text_of(fields[at]))
            )
        })
    }
}

/// A table that went through a spreadsheet may have 2.0 for 2. With three decimals, as in 1.000, it may mean a thousand.
pub fn parse_whole(text: &str) -> Option<u32> {
    let by_decimals = || {
        let number: f64 =
            text.parse().ok().filter(|_| text.rsplit_once('.').is_none_or(|(_, rest)| rest.len() != 3))?;
        (number == f64::from(number as u32)).then_some(number as u32)
    };
    text.parse().ok().or_else(by_decimals)
}

/// Feeds should be in UTF-8. If one is in another code page than this, only its names suffer.
pub fn text_of(field: &[u8]) -> String {
    str::from_utf8(field)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode(field).0.into_owned(), str::to_owned)
}

impl<'a> Files<'a> {
    pub fn open(feed: &'a Document, run: &'a Run) -> Result<Self> {
        let (store, paths) = match feed.files_within()? {
            Some(files) => {
                let (paths, files) = files.into_iter().unzip();
                (Store::Folder(files), paths)
            }
            None if feed.first_bytes(2)? == b"PK" => {
                let archive = open_zip(feed)?;
                let paths = member_names(&archive);
                (Store::Zip(archive), paths)
            }
            None if feed.has_extension(&["zip"]) => {
                return Err(feed.damaged("file", "it does not begin as a ZIP does"));
            }
            None => {
                return Err(feed.problem(
                    "this is not a GTFS feed. Give the ZIP, or the folder with stop_times.txt in it.",
                ));
            }
        };
        let files = paths.iter().enumerate().filter(|(_, path)| !is_hidden(path)).map(|(number, path)| {
            let (folder, name) = path.rsplit_once(['/', '\\']).unwrap_or(("", path));
            (folder, name.to_lowercase(), number)
        });
        let files = Vec::from_iter(files.filter(|(_, name, _)| !name.is_empty()));
        let mut folders =
            Vec::from_iter(files.iter().filter(|file| file.1 == MAIN_TABLE).map(|file| file.0.to_owned()));
        folders.sort();
        let inner = Vec::from_iter(
            files.iter().filter(|file| file.1.ends_with(".zip")).map(|file| excerpt(&paths[file.2])),
        );
        let folder = match folders.first() {
            None if files.iter().any(|file| file.1 == "stop_times.csv") => {
                return Err(feed.problem(
                    "has stop_times.csv in place of stop_times.txt. The name of each table must end in .txt.",
                ));
            }
            None if !inner.is_empty() => {
                return Err(feed.problem(format_args!(
                    "has no {MAIN_TABLE}, but has {}. Take each feed out, and give it with --gtfs.",
                    listed(inner, 5)
                )));
            }
            None => {
                return Err(feed.problem(format_args!("has no {MAIN_TABLE}, so it is not a GTFS timetable.")));
            }
            Some(top) if top.is_empty() && feed.part.is_none() => top,
            Some(_) => &folders[feed.choose_part(&folders, "feed")?],
        };
        let numbers = files
            .into_iter()
            .filter(|file| file.0 == folder)
            .map(|(_, name, number)| (name, number))
            .collect();
        Ok(Self { feed, store, numbers, read: BTreeSet::new(), run })
    }

    pub fn require(&self, any_of: &[&str]) -> Result<()> {
        match any_of.iter().any(|name| self.numbers.contains_key(*name)) {
            true => Ok(()),
            false => Err(self
                .feed
                .problem(format_args!("has no {}, which a GTFS feed needs.", any_of.join(" or ")))),
        }
    }

    pub fn unread(&self) -> impl Iterator<Item = String> {
        self.numbers.keys().filter(|name| !self.read.contains(name.as_str())).map(|name| excerpt(name))
    }

    /// Does nothing if there is no such table. The first `needed` columns must be in it.
    pub fn each_row<const N: usize>(
        &mut self,
        name: &'static str,
        columns: [&str; N],
        needed: usize,
        mut visit: impl FnMut(Row<N>) -> Result<()>,
    ) -> Result<()> {
        let (Some(&number), feed, run) = (self.numbers.get(name), self.feed, self.run) else { return Ok(()) };
        self.read.insert(name);
        let table = format!("{}: {name}", feed.name);
        let content: Box<dyn Read> = match &mut self.store {
            Store::Folder(files) => Box::new(files[number].open()?),
            Store::Zip(archive) => {
                let member = archive.by_index(number).map_err(|error| feed.damaged("archive", error))?;
                if member.size() > MAX_UNPACKED_BYTES {
                    let most = MAX_UNPACKED_BYTES / MEGABYTE;
                    return Err(Error::Limit(format!(
                        "{table} unpacks to more than the limit of {most} MB. Unpack the feed, or use a smaller one."
                    )));
                }
                Box::new(member.take(MAX_UNPACKED_BYTES))
            }
        };
        let row_bytes = Cell::new(0);
        let failed = |error: &dyn std::fmt::Display| match row_bytes.get() > MAX_ROW_BYTES {
            true => bad_input!(
                "{table} has a row of over {} MB. Look for a quote that is never closed.",
                MAX_ROW_BYTES / MEGABYTE
            ),
            false => feed.damaged("feed", format_args!("{name}: {error}")),
        };
        let text = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(content);
        let (mut text, mut start) = (RowLimit { text, row_bytes: &row_bytes }, Vec::new());
        text.by_ref().take(4096).read_to_end(&mut start).map_err(|error| failed(&error))?;
        let heading =
            start.trim_ascii_start().split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
        // With Windows' line ends, the reader counts a line only when it has begun the next row.
        let uncounted_lines = u64::from(start.windows(2).any(|pair| pair == b"\r\n"));
        let delimiter = b",;\t".iter().copied().find(|mark| heading.contains(mark)).unwrap_or(b',');
        let mut rows = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(start.as_slice().chain(text));

        let (mut record, mut places, mut width, mut count) = (csv::ByteRecord::new(), None, 0, 0);
        while rows.read_byte_record(&mut record).map_err(|error| failed(&error))? {
            row_bytes.set(0);
            count += 1;
            if count % ROWS_BETWEEN_CHECKS == 0 {
                run.check().and_then(|()| run.check_count(count, &table))?;
            }
            let start_line = record.position().map_or(0, csv::Position::line);
            let line = start_line + if count > 1 { uncounted_lines } else { 0 };
            let is_excels_hint = places.is_none() && record[0].starts_with(b"sep=");
            if is_excels_hint || record.iter().all(|field| bare(field).is_empty() || field == b"\x1a") {
                continue;
            }
            // A quote that is never closed takes whole rows into one field.
            let has_rows = |field: &[u8]| {
                field.contains(&b'\n') && field.iter().filter(|&&byte| byte == delimiter).count() + 1 >= width
            };
            if rows.position().line() > start_line + 1 && record.iter().any(has_rows) {
                return Err(bad_input!(
                    "{table}, line {line}: a quote is opened and not closed, which would hide the rows after it."
                ));
            }
            let Some(places): Option<[Option<usize>; N]> = places else {
                let found = columns.map(|column| {
                    record.iter().position(|heading| bare(heading).eq_ignore_ascii_case(column.as_bytes()))
                });
                if let Some(absent) = found[..needed].iter().position(Option::is_none) {
                    return Err(bad_input!(
                        "{table} has no field {}. It has: {}.",
                        columns[absent],
                        listed(record.iter().map(|heading| excerpt(&text_of(heading))), 12)
                    ));
                }
                (places, width) = (Some(found), record.len());
                continue;
            };
            let fields = places.map(|place| place.and_then(|at| record.get(at)).map_or(&[][..], bare));
            visit(Row { fields, columns: &columns, table: &table, line })?;
        }
        run.check_count(count.saturating_sub(1), &table)
    }
}

/// A space after the comma leaves a field's quotes on it.
fn bare(field: &[u8]) -> &[u8] {
    match field.trim_ascii() {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        field => field,
    }
}

struct RowLimit<'a, R> {
    text: R,
    /// Read since the last row ended.
    row_bytes: &'a Cell<u64>,
}

impl<R: Read> Read for RowLimit<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.text.read(buffer)?;
        self.row_bytes.set(self.row_bytes.get() + count as u64);
        if self.row_bytes.get() > MAX_ROW_BYTES { Err(io::ErrorKind::InvalidData.into()) } else { Ok(count) }
    }
}
