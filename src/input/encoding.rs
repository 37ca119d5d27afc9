//! A document's text, in UTF-8.

use std::borrow::Cow;
use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

use super::document::{Document, wide_encoding};
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::quoted;

const CHUNK_BYTES: usize = 1 << 16;

/// An encoding that the user, or a Shapefile, names.
#[derive(Clone, Copy, Debug)]
pub enum Charset {
    Web(&'static Encoding),
    /// A code page of DOS, which the web has dropped.
    Dos(u16),
}

impl Charset {
    pub(super) fn of_page(page: u16) -> Option<Self> {
        let of_dos = || DECODING_TABLE_CP_MAP.contains_key(&page).then_some(Self::Dos(page));
        codepage::to_encoding(page).map(Self::Web).or_else(of_dos)
    }

    pub(super) fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Web(encoding) => encoding.decode_without_bom_handling(bytes).0,
            Self::Dos(page) => DECODING_TABLE_CP_MAP[&page].decode_string_lossy(bytes).into(),
        }
    }
}

impl std::str::FromStr for Charset {
    type Err = String;

    /// Takes the web's labels, and code pages as Windows, Python and Shapefiles write them.
    fn from_str(name: &str) -> Result<Self, String> {
        let label = name.trim().to_lowercase().replace(['_', ' '], "-");
        let digits = ["windows", "ansi", "cp", "ms", "ibm", "dos", "oem", "-"]
            .iter()
            .fold(&*label, |rest, prefix| rest.trim_start_matches(prefix));
        let by_number = || match digits.strip_prefix("8859") {
            Some(part) => {
                Encoding::for_label(format!("iso-8859-{}", part.trim_start_matches('-')).as_bytes())
                    .map(Self::Web)
            }
            None => Self::of_page(digits.parse().ok()?),
        };
        let spellings = [name.trim(), &label, &label.replace('-', ""), label.trim_end_matches("-sig")];
        let by_label =
            spellings.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
        by_label.map(Self::Web).or_else(by_number).ok_or_else(|| {
            format!(
                "the encoding {} is not known. Give one such as utf-8, windows-1252, gbk or shift_jis.",
                quoted(name)
            )
        })
    }
}

impl Document {
    /// The text as a stream, without a byte-order mark. `named` serves only a file that is not Unicode.
    pub(super) fn text(&self, named: Option<Charset>, run: &Run) -> Result<Box<dyn Read>> {
        let charset = match wide_encoding(&self.first_bytes(4096)?) {
            Some(encoding) => Some(Charset::Web(encoding)),
            None => self.legacy_encoding(named, run)?,
        };
        let encoding = match charset {
            Some(page @ Charset::Dos(_)) => {
                run.ensure_room(4 * self.length()?, &format!("Reading {}", self.name))?;
                return Ok(Box::new(io::Cursor::new(page.decode(&self.bytes(run)?).into_owned())));
            }
            Some(Charset::Web(encoding)) => Some(encoding),
            None => None,
        };
        let mut builder = DecodeReaderBytesBuilder::new();
        Ok(Box::new(builder.encoding(encoding).utf8_passthru(true).strip_bom(true).build(self.open()?)))
    }

    pub(super) fn whole_text(&self, named: Option<Charset>, run: &Run) -> Result<String> {
        let bytes = self.length()?;
        run.ensure_room(2 * bytes, &format!("Reading {}", self.name))?;
        let mut text = String::with_capacity(bytes as usize);
        self.text(named, run)?.read_to_string(&mut text).map_err(|error| self.unreadable(error))?;
        Ok(text)
    }

    /// `None` if all of the file is UTF-8. The first odd byte may be on its last line.
    pub(super) fn legacy_encoding(&self, named: Option<Charset>, run: &Run) -> Result<Option<Charset>> {
        if self.is_valid_in(UTF_8, run)? {
            return Ok(None);
        }
        match named {
            Some(Charset::Web(encoding)) if !self.is_valid_in(encoding, run)? => {
                return Err(self.problem(format_args!("is not valid {}. Check --encoding.", encoding.name())));
            }
            Some(_) => return Ok(named),
            None => {}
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
        if sound_letters > 2 * faults || self.first_bytes(3)? == "\u{feff}".as_bytes() {
            return Err(self.problem(
                "most of it is UTF-8, but part of it is not. Save it again as UTF-8, or name its --encoding.",
            ));
        }
        let encoding = detector.guess(None, Utf8Detection::Deny);
        run.warn(format!(
            "{}: is not UTF-8, and was read as {}, which is a guess. If names look wrong, name its --encoding.",
            self.name,
            encoding.name()
        ));
        Ok(Some(Charset::Web(encoding)))
    }

    fn is_valid_in(&self, encoding: &'static Encoding, run: &Run) -> Result<bool> {
        let (mut decoder, mut discarded) =
            (encoding.new_decoder_without_bom_handling(), vec![0; 4 * CHUNK_BYTES]);
        self.all_chunks(run, |chunk| {
            decoder.decode_to_utf8_without_replacement(chunk, &mut discarded, chunk.is_empty()).0
                == DecoderResult::InputEmpty
        })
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
