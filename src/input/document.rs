//! A user's file, on disk or sent in a request, and what kind it is.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use prost::bytes::Bytes;

use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::MAX_ROW_BYTES;
use crate::support::run::Run;
use crate::support::words::{file_name, listed, quoted};

#[derive(Clone, Debug)]
pub struct Document {
    /// What messages call it.
    pub name: String,
    /// The layer, sheet or band that is asked for, as in `FILE#NAME`.
    pub part: Option<String>,
    content: Content,
}

#[derive(Clone, Debug)]
enum Content {
    /// If it is confined, the files beside it may not be links, which could lead anywhere.
    File {
        path: PathBuf,
        is_confined: bool,
    },
    Bytes(Bytes),
    /// From an archive: the files of the same stem, by their suffixes, and which of them it is.
    Member(Arc<Vec<(String, Bytes)>>, usize),
    /// CSV that Resite made from another format, so that its delimiter and its encoding are not in doubt.
    Converted {
        csv: Bytes,
        has_plain_numbers: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Xml,
    Table,
    GeoPackage,
    Shapefile,
    Raster,
    /// An archive, or a workbook.
    Zip,
    Gzip,
}

pub trait Stream: Read + Seek {}
impl<T: Read + Seek> Stream for T {}

const MAGIC: &[(&[u8], Format)] = &[
    (b"\x00\x00\x27\x0a", Format::Shapefile),
    (b"SQLite format 3", Format::GeoPackage),
    (b"PK\x03\x04", Format::Zip),
    (b"PK\x05\x06", Format::Zip),
    (b"\x1f\x8b", Format::Gzip),
    (b"II*\x00", Format::Raster),
    (b"MM\x00*", Format::Raster),
    (b"II+\x00", Format::Raster),
    (b"MM\x00+", Format::Raster),
];
const CONVERT: &str = "Convert it: ogr2ogr points.gpkg FILE, or load it in QGIS and use the Resite plugin.";
/// How other formats begin, what they are called, and what to do with them.
const OTHER_FORMATS: &[(&[u8], &str, &str)] = &[
    (b"fgb\x03", "a FlatGeobuf file", CONVERT),
    (b"PAR1", "a Parquet file", CONVERT),
    (
        b"\xd0\xcf\x11\xe0",
        "an old Excel workbook, or one with a password",
        "Save it as XLSX, with no password.",
    ),
];

impl Document {
    /// A `#` begins the name of a part, unless there is a file with all of that name.
    pub fn at(path: &Path) -> Self {
        let (file, part) = Self::split_part(path)
            .filter(|_| !path.exists())
            .map_or((path, None), |(file, part)| (file, Some(part)));
        Self {
            name: path.display().to_string(),
            part,
            content: Content::File { path: file.to_owned(), is_confined: false },
        }
    }

    /// The path has been checked. A server that allows only some folders confines it.
    pub fn on_server(name: String, path: PathBuf, part: Option<String>, is_confined: bool) -> Self {
        Self { name, part, content: Content::File { path, is_confined } }
    }

    fn split_part(path: &Path) -> Option<(&Path, String)> {
        let text = path.to_str()?;
        let mut cuts =
            text.rmatch_indices('#').map(|(at, _)| (Path::new(&text[..at]), text[at + 1..].to_owned()));
        cuts.clone().find(|(file, _)| file.is_file()).or(cuts.next())
    }

    /// A `#` in the name is taken to begin that of a part only in formats that have parts.
    pub fn from_bytes(name: String, bytes: Bytes) -> Self {
        let has_parts =
            MAGIC.iter().any(|(magic, format)| bytes.starts_with(magic) && *format != Format::Gzip);
        let part = name
            .rsplit_once('#')
            .filter(|(file, _)| (has_parts && file.contains('.')) || file.to_lowercase().ends_with(".kml"))
            .map(|(_, part)| part.to_owned());
        Self { name, part, content: Content::Bytes(bytes) }
    }

    /// For an upload, which has only its name to ask for a part by.
    pub fn with_part_of_its_name(self) -> Result<Self> {
        Ok(Self { part: Self::from_bytes(self.name.clone(), self.first_bytes(64)?.into()).part, ..self })
    }

    pub(super) fn member(
        name: String,
        files: Vec<(String, Bytes)>,
        own: usize,
        part: Option<String>,
    ) -> Self {
        Self { name, part, content: Content::Member(Arc::new(files), own) }
    }

    pub(super) fn converted(&self, csv: Vec<u8>, has_plain_numbers: bool) -> Self {
        Self {
            name: self.name.clone(),
            part: None,
            content: Content::Converted { csv: csv.into(), has_plain_numbers },
        }
    }

    pub(super) fn is_converted(&self) -> bool {
        matches!(self.content, Content::Converted { .. })
    }

    /// Whether a point in any of its numbers is sure to begin decimals.
    pub(super) fn has_plain_numbers(&self) -> bool {
        matches!(self.content, Content::Converted { has_plain_numbers: true, .. })
    }

    /// The same, but read into memory if it is a pipe, since a document is read more than once.
    pub fn rereadable(self) -> Result<Self> {
        match self.path() {
            Some(path) if path.exists() && !path.is_file() && !path.is_dir() => {
                let bytes = std::fs::read(path).map_err(|error| self.unreadable(error))?;
                Ok(Self { content: Content::Bytes(bytes.into()), ..self })
            }
            _ => Ok(self),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        if let Content::File { path, .. } = &self.content { Some(path) } else { None }
    }

    pub fn problem(&self, what: impl Display) -> Error {
        bad_input!("{}: {what}", self.name)
    }

    pub fn unreadable(&self, error: impl Display) -> Error {
        self.problem(format_args!("cannot be read: {error}. Check the path and the file."))
    }

    pub(super) fn damaged(&self, kind: &str, cause: impl Display) -> Error {
        self.problem(format_args!(
            "this {kind} is truncated or damaged ({cause}). Export or download it again."
        ))
    }

    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        let name = match &self.content {
            Content::Member(files, own) => format!(".{}", files[*own].0),
            _ => self.name.to_lowercase(),
        };
        extensions.iter().any(|wanted| name.strip_suffix(wanted).is_some_and(|stem| stem.ends_with('.')))
    }

    /// Which of a file's parts to read. `noun` is what they are called.
    pub(super) fn choose_part(&self, names: &[String], noun: &str) -> Result<usize> {
        let all = listed(names, 40);
        match (&self.part, names) {
            (_, []) => Err(self.problem(format_args!("has no {noun} that can be read."))),
            (None, [_]) => Ok(0),
            (None, _) => Err(self.problem(format_args!(
                "has more than one {noun}: {all}. Name one, as in {}#{}.",
                self.name, names[0]
            ))),
            (Some(part), _) => {
                let loosely =
                    || names.iter().position(|name| name.trim().to_lowercase() == part.trim().to_lowercase());
                let found = names.iter().position(|name| name == part).or_else(loosely);
                found.ok_or_else(|| {
                    self.problem(format_args!("has no {noun} {}. It has: {all}.", quoted(part)))
                })
            }
        }
    }

    /// The file of the same stem with this suffix, in either letter case.
    pub(super) fn beside(&self, suffix: &str) -> Result<Option<Self>> {
        let content = match &self.content {
            Content::Member(files, _) => files
                .iter()
                .position(|(other, _)| other.eq_ignore_ascii_case(suffix))
                .map(|at| Content::Member(files.clone(), at)),
            Content::File { path, is_confined } => {
                let found =
                    [suffix.to_owned(), suffix.to_uppercase()].map(|suffix| path.with_extension(suffix));
                if *is_confined && found.iter().any(|path| path.is_symlink()) {
                    return Err(Error::Denied(format!(
                        "{}: its .{suffix} file is a link, which this server does not follow.",
                        self.name
                    )));
                }
                found
                    .into_iter()
                    .find(|path| path.is_file())
                    .map(|path| Content::File { path, is_confined: *is_confined })
            }
            _ => None,
        };
        Ok(content.map(|content| Self {
            name: format!("{} (its .{suffix} file)", self.name),
            part: None,
            content,
        }))
    }

    /// If it is a folder: the files in it and in its own folders, each with its path from here.
    pub(super) fn files_within(&self) -> Result<Option<Vec<(String, Self)>>> {
        let Content::File { path: top, is_confined } = &self.content else { return Ok(None) };
        let mut files = Vec::new();
        let mut folders = Vec::from_iter(top.is_dir().then(|| (String::new(), top.clone())));
        while let Some((within, folder)) = folders.pop() {
            for entry in folder.read_dir().map_err(|error| self.unreadable(error))? {
                let path = entry.map_err(|error| self.unreadable(error))?.path();
                let name = format!("{within}{}", path.file_name().unwrap_or_default().display());
                if *is_confined && path.is_symlink() {
                    return Err(Error::Denied(format!(
                        "{}: its {name} is a link, which this server does not follow.",
                        self.name
                    )));
                } else if path.is_file() {
                    let content = Content::File { path, is_confined: *is_confined };
                    files.push((
                        name.clone(),
                        Self { name: format!("{} (its {name})", self.name), part: None, content },
                    ));
                } else if path.is_dir() && within.is_empty() {
                    folders.push((name + "/", path));
                }
            }
        }
        Ok(top.is_dir().then_some(files))
    }

    /// The file whose name is all of this one's and then this ending, as in `pop.tif.aux.xml`.
    pub(super) fn after(&self, ending: &str) -> Result<Option<Self>> {
        let own = match &self.content {
            Content::Member(files, own) => Some(files[*own].0.as_str()),
            _ => self.path().and_then(|path| path.extension()?.to_str()),
        };
        self.beside(format!("{}{ending}", own.unwrap_or_default()).trim_start_matches('.'))
    }

    /// Feeds a hash with all that reading it depends on.
    pub fn digest(&self, hash: &mut impl sha2::Digest, run: &Run) -> Result<()> {
        let mut files = vec![Some(self.clone()), self.resolved().after("-wal")?];
        for suffix in ["dbf", "shx", "prj", "cpg"]
            .into_iter()
            .filter(|_| self.format().is_ok_and(|format| format == Format::Shapefile))
        {
            files.push(self.beside(suffix)?);
        }
        let mut chunk = vec![0; 1 << 18];
        for file in files {
            hash.update(file.as_ref().map_or(Ok(0), Self::length)?.to_le_bytes());
            let Some(mut content) = file.map(|file| file.open()).transpose()? else { continue };
            while let length @ 1.. = content.read(&mut chunk).map_err(|error| self.unreadable(error))? {
                run.check().map(|()| hash.update(&chunk[..length]))?;
            }
        }
        Ok(())
    }

    /// Whether it starts as a layer of lines or OSM XML could: as a database, an archive, JSON, XML or a table of lines.
    pub fn may_be_other_roads(&self) -> Result<bool> {
        let start = self.first_bytes(1 << 16)?;
        let text = String::from_utf8_lossy(&start).replace('\0', "").to_lowercase();
        let is_text = text.trim_start_matches(['\u{feff}', '\u{fffd}']).trim_start().starts_with(['{', '<'])
            || text.contains("linestring");
        let is_packed =
            [&b"SQLite format"[..], b"PK", &[0x1f, 0x8b]].iter().any(|mark| start.starts_with(mark));
        Ok((is_text || is_packed) && !self.seems_a_pbf()?)
    }

    /// Whether it is meant to be an OpenStreetMap PBF file, by its name or its start, or is plainly no layer.
    pub fn seems_a_pbf(&self) -> Result<bool> {
        let start = self.first_bytes(256)?;
        let text = String::from_utf8_lossy(&start).to_lowercase();
        let is_named =
            [".pbf", ".osm."].iter().any(|ending| file_name(&self.name).to_lowercase().contains(ending));
        let is_named_a_layer = self.has_extension(&["gpkg", "shp", "geojson", "json", "csv", "kml", "roads"]);
        Ok(start.get(6..15) == Some(b"OSMHeader")
            || text.contains("<html")
            || text.contains("<!doctype html")
            || ((is_named || start.is_empty()) && !is_named_a_layer && self.part.is_none()))
    }

    /// The same under the path that its links lead to.
    pub(super) fn resolved(&self) -> Self {
        match &self.content {
            Content::File { path, is_confined } if let Ok(path) = path.canonicalize() => {
                Self { content: Content::File { path, is_confined: *is_confined }, ..self.clone() }
            }
            _ => self.clone(),
        }
    }

    /// The text of a small file, such as a .prj.
    pub(super) fn short_text(&self) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.first_bytes(MAX_ROW_BYTES / 4)?)
            .trim_start_matches('\u{feff}')
            .to_owned())
    }

    pub(super) fn open(&self) -> Result<Box<dyn Stream>> {
        Ok(match &self.content {
            Content::File { path, .. } if path.is_dir() => {
                return Err(self.problem("this is a folder. Give a file."));
            }
            Content::File { path, .. } => {
                Box::new(BufReader::new(File::open(path).map_err(|error| self.unreadable(error))?))
            }
            Content::Bytes(bytes) | Content::Converted { csv: bytes, .. } => {
                Box::new(Cursor::new(bytes.clone()))
            }
            Content::Member(files, own) => Box::new(Cursor::new(files[*own].1.clone())),
        })
    }

    pub(super) fn length(&self) -> Result<u64> {
        self.open()?.seek(std::io::SeekFrom::End(0)).map_err(|error| self.unreadable(error))
    }

    pub(super) fn bytes(&self, run: &Run) -> Result<Vec<u8>> {
        run.ensure_room(self.length()?, &format!("Reading {}", self.name))?;
        self.first_bytes(u64::MAX)
    }

    pub(super) fn first_bytes(&self, count: u64) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.open()?.take(count).read_to_end(&mut start).map_err(|error| self.unreadable(error))?;
        Ok(start)
    }

    pub(super) fn format(&self) -> Result<Format> {
        let start = self.first_bytes(4096)?;
        if self.is_converted() {
            return Ok(Format::Table);
        }
        if let Some((_, format)) = MAGIC.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Ok(*format);
        }
        if let Some((_, kind, remedy)) = OTHER_FORMATS.iter().find(|(magic, ..)| start.starts_with(magic)) {
            return Err(self.problem(format_args!("this is {kind}. {remedy}")));
        }
        if self.has_extension(&["dbf", "shx", "prj", "cpg"]) {
            return Err(self.problem("this is a side file of a Shapefile. Give the .shp file."));
        }
        if self.has_extension(&["shp", "gpkg", "tif", "tiff", "xlsx", "ods", "zip"]) {
            return Err(self.damaged("file", "it does not begin as its suffix says"));
        }
        if start.get(6..15) == Some(b"OSMHeader") {
            return Err(self.problem("this is an OSM extract. Give it as the roads, and name its objects as in osm:amenity=pharmacy."));
        }
        match (self.text_format(&start)?, &self.part) {
            (Format::Json | Format::Table, Some(part)) => Err(self
                .problem(format_args!("this is a text file, which has no layer or sheet {}.", quoted(part)))),
            (format, _) => Ok(format),
        }
    }

    fn text_format(&self, start: &[u8]) -> Result<Format> {
        let (text, ..) = wide_encoding(start).unwrap_or(UTF_8).decode(start);
        if text.trim_end_matches('\0').contains('\0') {
            return Err(self.problem(
                "this is not a text file in a known encoding. Save it as GeoJSON or CSV in UTF-8.",
            ));
        }
        let text = text
            .trim_start_matches(|letter: char| letter.is_whitespace() || "\u{feff}\u{1e}".contains(letter));
        let is_list =
            text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '[', ']']));
        match text.chars().next() {
            None if start.len() < 4096 => Err(self.problem("this file is empty. Export it again.")),
            Some('{') => Ok(Format::Json),
            Some(first) if first != '<' && self.has_extension(&["geojson", "json"]) => Ok(Format::Json),
            Some('<')
                if !self.has_extension(&["csv"]) || text.starts_with("<!") || text.starts_with("<?") =>
            {
                Ok(Format::Xml)
            }
            _ => Ok(if is_list { Format::Json } else { Format::Table }),
        }
    }
}

/// UTF-16, by its mark, or by the zero halves of its digits and line ends, which are all on one side.
pub(super) fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let count = |pair: fn(&[u8]) -> bool| start.chunks_exact(2).filter(|bytes| pair(bytes)).count();
    let (little, big) =
        (count(|pair| matches!(pair, [1..=127, 0])), count(|pair| matches!(pair, [0, 1..=127])));
    match start {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if little > start.len() / 8 && little > 8 * big => Some(UTF_16LE),
        _ if big > start.len() / 8 && big > 8 * little => Some(UTF_16BE),
        _ => None,
    }
}
