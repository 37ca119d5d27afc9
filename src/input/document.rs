//! A user's file, on disk or sent in a request: what kind it is, and its text in UTF-8.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use prost::bytes::Bytes;

use crate::support::error::{Error, Result, bad_input};
use crate::support::run::Run;

#[derive(Clone, Debug)]
pub struct Document {
    /// What messages call it.
    pub name: String,
    content: Content,
}

#[derive(Clone, Debug)]
enum Content {
    File(PathBuf),
    Bytes(Bytes),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Xml,
    Table,
}

const CONVERT: &str =
    "Convert it: ogr2ogr -t_srs EPSG:4326 points.geojson FILE, or load it in QGIS and use the Resite plugin.";
const SAVE_AS_CSV: &str = "Unpack it, or if it is a workbook, save the sheet as CSV.";
/// How other formats begin, what they are called, and what to do with them.
const OTHER_FORMATS: &[(&[u8], &str, &str)] = &[
    (b"\x00\x00\x27\x0a", "a Shapefile", CONVERT),
    (b"SQLite format 3", "a GeoPackage", CONVERT),
    (b"fgb\x03", "a FlatGeobuf file", CONVERT),
    (b"PAR1", "a Parquet file", CONVERT),
    (b"PK\x03\x04", "a ZIP archive or a workbook", SAVE_AS_CSV),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", SAVE_AS_CSV),
    (b"\x1f\x8b", "a gzip archive", "Unpack it first."),
    (b"II*\x00", "a raster", "Load it in QGIS and give it to the Resite plugin as the population raster."),
];

impl Document {
    pub fn at(path: &Path) -> Self {
        Self { name: path.display().to_string(), content: Content::File(path.to_owned()) }
    }

    pub fn from_bytes(name: String, bytes: Bytes) -> Self {
        Self { name, content: Content::Bytes(bytes) }
    }

    /// The same, but read into memory if it is a pipe, since a document is read more than once.
    pub fn rereadable(self) -> Result<Self> {
        match &self.content {
            Content::File(path) if path.exists() && !path.is_file() && !path.is_dir() => {
                let bytes = std::fs::read(path).map_err(|error| self.unreadable(error))?;
                Ok(Self::from_bytes(self.name, bytes.into()))
            }
            _ => Ok(self),
        }
    }

    pub fn problem(&self, what: impl Display) -> Error {
        bad_input!("{}: {what}", self.name)
    }

    pub fn unreadable(&self, error: impl Display) -> Error {
        self.problem(format_args!("cannot be read: {error}. Check the path and the file."))
    }

    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        let extension = Path::new(&self.name).extension().unwrap_or_default();
        extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted))
    }

    fn open(&self) -> Result<Box<dyn Read>> {
        Ok(match &self.content {
            Content::File(path) if path.is_dir() => {
                return Err(self.problem("this is a folder. Give a GeoJSON or CSV file."));
            }
            Content::File(path) => Box::new(File::open(path).map_err(|error| self.unreadable(error))?),
            Content::Bytes(bytes) => Box::new(Cursor::new(bytes.clone())),
        })
    }

    fn start(&self) -> Result<Vec<u8>> {
        let mut start = Vec::new();
        self.open()?.take(4096).read_to_end(&mut start).map_err(|error| self.unreadable(error))?;
        Ok(start)
    }

    pub fn format(&self) -> Result<Format> {
        let start = self.start()?;
        if let Some((_, kind, remedy)) = OTHER_FORMATS.iter().find(|(magic, ..)| start.starts_with(magic)) {
            return Err(self.problem(format_args!("this is {kind}, not GeoJSON or CSV. {remedy}")));
        }
        if self.has_extension(&["shp", "dbf", "shx", "gpkg"]) {
            let kind = if self.has_extension(&["gpkg"]) { "a GeoPackage" } else { "part of a Shapefile" };
            return Err(self.problem(format_args!("this is {kind}, not GeoJSON or CSV. {CONVERT}")));
        }
        if start.get(6..15) == Some(b"OSMHeader") {
            return Err(self.problem("this is an OSM extract. Give it as the roads, and name its objects as in osm:amenity=pharmacy."));
        }
        let (text, ..) = wide_encoding(&start).unwrap_or(UTF_8).decode(&start);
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

    /// The text as a stream, without a byte-order mark.
    pub fn text(&self, run: &Run) -> Result<impl Read + use<>> {
        let encoding = match wide_encoding(&self.start()?) {
            Some(encoding) => Some(encoding),
            None => self.legacy_encoding(run)?,
        };
        let mut builder = DecodeReaderBytesBuilder::new();
        Ok(builder.encoding(encoding).utf8_passthru(true).strip_bom(true).build(self.open()?))
    }

    pub fn whole_text(&self, run: &Run) -> Result<String> {
        let bytes = match &self.content {
            Content::File(path) => path.metadata().map_err(|error| self.unreadable(error))?.len(),
            Content::Bytes(bytes) => bytes.len() as u64,
        };
        run.ensure_room(2 * bytes, &format!("Reading {}", self.name))?;
        let mut text = String::with_capacity(bytes as usize);
        self.text(run)?.read_to_string(&mut text).map_err(|error| self.unreadable(error))?;
        Ok(text)
    }

    /// `None` if all of the file is UTF-8. The first odd byte may be on its last line.
    fn legacy_encoding(&self, run: &Run) -> Result<Option<&'static Encoding>> {
        let mut decoder = UTF_8.new_decoder_without_bom_handling();
        let mut discarded = vec![0; 2 * CHUNK_BYTES];
        let is_utf8 = self.all_chunks(run, |chunk| {
            decoder.decode_to_utf8_without_replacement(chunk, &mut discarded, chunk.is_empty()).0
                == DecoderResult::InputEmpty
        })?;
        if is_utf8 {
            return Ok(None);
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        let (mut chunks_fed, mut sound_letters, mut faults) = (0, 0, 0);
        self.all_chunks(run, |chunk| {
            if !chunk.is_ascii() {
                detector.feed(chunk, false);
                chunks_fed += 1;
                for part in chunk.utf8_chunks() {
                    sound_letters += part.valid().chars().filter(|letter| !letter.is_ascii()).count();
                    faults += part.invalid().len();
                }
            }
            chunks_fed < 16
        })?;
        // Text in a legacy code page is seldom valid UTF-8 by chance.
        if sound_letters > 2 * faults || self.start()?.starts_with("\u{feff}".as_bytes()) {
            return Err(self.problem("most of it is UTF-8, but part of it is not. Save it again as UTF-8."));
        }
        let encoding = detector.guess(None, Utf8Detection::Deny);
        run.warn(format!(
            "{}: is not UTF-8, and was read as {}. If names look wrong, save it as UTF-8.",
            self.name,
            encoding.name()
        ));
        Ok(Some(encoding))
    }

    /// Whether `holds` is true of each chunk, and lastly of an empty one.
    fn all_chunks(&self, run: &Run, mut holds: impl FnMut(&[u8]) -> bool) -> Result<bool> {
        let (mut reader, mut chunk) = (self.open()?, vec![0; CHUNK_BYTES]);
        loop {
            run.check()?;
            match reader.read(&mut chunk) {
                Ok(length) if !holds(&chunk[..length]) => return Ok(false),
                Ok(0) => return Ok(true),
                Err(error) if error.kind() != io::ErrorKind::Interrupted => {
                    return Err(self.unreadable(error));
                }
                _ => {}
            }
        }
    }
}

const CHUNK_BYTES: usize = 1 << 16;

/// UTF-16, by its mark or by the zero half of each of its first letters.
fn wide_encoding(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}
