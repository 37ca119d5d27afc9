//! One image of a TIFF, read a tile or a strip at a time.

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::{Tag, Type, ValueBuffer};
use tiff::{TiffError, TiffResult};

use super::directories::PlainTiff;
use crate::input::document::Document;
use crate::support::error::{Error, Result};
use crate::support::limits::MEGABYTE;
use crate::support::panics;
use crate::support::run::Run;

/// What the crate takes for each value of a tag.
const BYTES_PER_VALUE: u64 = 48;
const CONVERT: &str = "Convert it: gdal_translate -ot Float32 -co COMPRESS=DEFLATE FILE plain.tif";
const READ_COMPRESSIONS: [u16; 6] = [1, 5, 8, 32773, 32946, 50000];
const OTHER_COMPRESSIONS: &[(&[u16], &str)] = &[
    (&[2, 3, 4], "CCITT fax"),
    (&[6, 7], "JPEG"),
    (&[34712], "JPEG 2000"),
    (&[34887], "LERC"),
    (&[34925], "LZMA"),
    (&[50001], "WebP"),
    (&[50002, 52546], "JPEG XL"),
];

pub struct Image<'a> {
    document: Document,
    run: &'a Run,
    decoder: Decoder<PlainTiff>,
    /// Columns and rows: of the image, and of one of its tiles or strips.
    pub size: [u32; 2],
    pub chunk_size: [u32; 2],
    pub band_count: usize,
    /// The place of the image that masks it.
    pub mask: Option<usize>,
    /// Whether its last band says how transparent each cell is.
    pub has_alpha: bool,
    bits: usize,
    is_planar: bool,
    /// Where each tile or strip is in the file. One that is not there is empty.
    offsets: Vec<u64>,
}

/// One band's cells in a tile or a strip.
pub struct Chunk {
    values: DecodingResult,
    size: [u32; 2],
    bits: usize,
    /// The band's place among the values of a cell, and how many those are.
    first: usize,
    stride: usize,
}

fn guarded<T>(document: &Document, run: &Run, step: impl FnOnce() -> TiffResult<T>) -> Result<T> {
    match panics::catch_quietly(step)
        .ok_or_else(|| document.damaged("GeoTIFF", "it holds impossible values"))?
    {
        Err(TiffError::LimitsExceeded) => Err(Error::Limit(format!(
            "{}: one of its tiles or strips would take this job past its memory limit of {} MB. Save it with small tiles, or raise --max-memory.",
            document.name,
            run.limits.memory_bytes / MEGABYTE
        ))),
        Err(TiffError::UnsupportedError(cause)) => Err(unreadable(document, &cause.to_string())),
        result => result.map_err(|error| document.damaged("GeoTIFF", error)),
    }
}

fn unreadable(document: &Document, cause: &str) -> Error {
    document.problem(format_args!("this kind of TIFF cannot be read ({cause}). {CONVERT}"))
}

impl<'a> Image<'a> {
    /// `place` is that among the file's images.
    pub fn open(document: &Document, place: usize, run: &'a Run) -> Result<Self> {
        let tiff = PlainTiff::open(document.open()?).map_err(|error| document.damaged("GeoTIFF", error))?;
        run.ensure_room(
            tiff.most_values * BYTES_PER_VALUE,
            &format!("The list of tiles in {}", document.name),
        )?;
        let (mask, width, mut limits) = (tiff.mask, tiff.widths[place], Limits::default());
        // The image and its mask are open together.
        let most_bytes = (run.room_bytes() / 3) as usize;
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (most_bytes, most_bytes);
        let (image, compression) = guarded(document, run, || {
            let mut decoder = Decoder::new(tiff)?.with_limits(limits);
            if place > 0 {
                decoder.seek_to_image(place)?;
            }
            let mut numbers = |tag| decoder.find_tag_unsigned_vec::<u16>(tag).map(Option::unwrap_or_default);
            let [compression, bands, bits, layout] =
                [Tag::Compression, Tag::SamplesPerPixel, Tag::BitsPerSample, Tag::PlanarConfiguration]
                    .map(|tag| numbers(tag).map(|all| all.first().copied().unwrap_or(1)));
            let (band_count, extra) = (usize::from(bands?), numbers(Tag::ExtraSamples)?);
            let is_tiled = decoder.get_chunk_type() == ChunkType::Tile;
            let image = Self {
                document: document.clone(),
                run,
                size: [width, decoder.dimensions()?.1],
                chunk_size: <[u32; 2]>::from(decoder.chunk_dimensions()).map(|side| side.max(1)),
                band_count,
                mask,
                has_alpha: [2, 4].contains(&band_count) && matches!(extra[..], [.., 1 | 2]),
                bits: bits?.into(),
                is_planar: layout? == 2,
                offsets: decoder.get_tag_u64_vec(if is_tiled {
                    Tag::TileOffsets
                } else {
                    Tag::StripOffsets
                })?,
                decoder,
            };
            Ok((image, compression?))
        })?;
        match OTHER_COMPRESSIONS.iter().find(|(codes, _)| codes.contains(&compression)) {
            Some((_, name)) => Err(unreadable(document, &format!("it is compressed with {name}"))),
            None if !READ_COMPRESSIONS.contains(&compression) => {
                Err(unreadable(document, &format!("its compression has the code {compression}")))
            }
            None if image.bits > 8 && ![16, 32, 64].contains(&image.bits) => {
                Err(unreadable(document, &format!("its cells have {} bits", image.bits)))
            }
            None => Ok(image),
        }
    }

    pub fn numbers(&mut self, tag: Tag) -> Result<Vec<f64>> {
        guarded(&self.document, self.run, || {
            self.decoder.find_tag(tag)?.map_or(Ok(Vec::new()), |value| value.into_f64_vec())
        })
    }

    pub fn codes(&mut self, tag: Tag) -> Result<Vec<u16>> {
        guarded(&self.document, self.run, || {
            self.decoder.find_tag_unsigned_vec(tag).map(Option::unwrap_or_default)
        })
    }

    /// In a text that is not UTF-8, each odd byte comes as "?", so that places in it stay those in the file.
    pub fn text(&mut self, tag: Tag) -> Result<String> {
        guarded(&self.document, self.run, || {
            let mut bytes = ValueBuffer::empty(Type::ASCII);
            self.decoder.image_ifd().find_tag_buf(tag, &mut bytes)?;
            Ok(match String::from_utf8(bytes.as_bytes().to_vec()) {
                Ok(text) => text,
                Err(error) => error
                    .as_bytes()
                    .iter()
                    .map(|&byte| if byte.is_ascii() { char::from(byte) } else { '?' })
                    .collect(),
            })
        })
        .map(|text| text.trim_end_matches('\0').to_owned())
    }

    /// How many tiles or strips there are, across and down.
    pub fn chunk_counts(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.size[axis].div_ceil(self.chunk_size[axis]))
    }

    fn index(&self, band: usize, [column, row]: [u32; 2]) -> usize {
        let [across, down] = self.chunk_counts().map(|count| count as usize);
        (if self.is_planar { band * down } else { 0 } + row as usize) * across + column as usize
    }

    /// How many values must be unpacked to read a band. With `all`, those of the empty tiles count too.
    pub fn stored_values(&self, band: usize, all: bool) -> f64 {
        let ([across, down], first) =
            (self.chunk_counts().map(|count| count as usize), self.index(band, [0, 0]));
        let chunks =
            self.offsets.iter().skip(first).take(across * down).filter(|&&offset| all || offset != 0).count();
        let per_cell = if self.is_planar { 1 } else { self.band_count };
        (chunks * per_cell) as f64
            * f64::from(self.chunk_size[0])
            * f64::from(self.chunk_size[1].min(self.size[1]))
    }

    /// That of a tile or strip, which is less at the image's edge.
    pub fn size_of(&self, place: [u32; 2]) -> [u32; 2] {
        [0, 1].map(|axis| self.chunk_size[axis].min(self.size[axis] - place[axis] * self.chunk_size[axis]))
    }

    /// `place` is its column and row among them. `None` if the file leaves it out.
    pub fn chunk(&mut self, band: usize, place: [u32; 2]) -> Result<Option<Chunk>> {
        self.run.check()?;
        let index = self.index(band, place);
        if self.offsets.get(index) == Some(&0) {
            return Ok(None);
        }
        let mut values = guarded(&self.document, self.run, || self.decoder.read_chunk(index as u32))?;
        if self.bits < 8 && !matches!(values, DecodingResult::U8(_)) {
            return Err(unreadable(&self.document, &format!("its cells have {} bits and a sign", self.bits)));
        }
        let ((first, stride), size) = (
            if self.is_planar { (0, 1) } else { (band, self.band_count) },
            [self.chunk_size[0], self.size_of(place)[1]],
        );
        match values.as_buffer(0).byte_len()
            >= (size[0] as usize * stride * self.bits).div_ceil(8) * size[1] as usize
        {
            true => Ok(Some(Chunk { values, size, bits: self.bits, first, stride })),
            false => Err(unreadable(&self.document, "its bands are laid out in a rare way")),
        }
    }
}

impl Chunk {
    /// Gives the columns and the values of these cells of a row.
    #[inline]
    pub fn visit(&self, row: u32, columns: std::ops::Range<u32>, mut visit: impl FnMut(u32, f64)) {
        let (per_row, first) =
            (self.size[0] as usize * self.stride, self.first + columns.start as usize * self.stride);
        macro_rules! each {
            ($values:ident, $as_number:expr) => {{
                let values = $values[row as usize * per_row + first..].iter().step_by(self.stride);
                columns.zip(values).for_each(|(column, &value)| visit(column, $as_number(value)))
            }};
        }
        match &self.values {
            // Each row begins on a byte, and a value may lie across two.
            DecodingResult::U8(bytes) if self.bits < 8 => {
                let bytes = &bytes[row as usize * (per_row * self.bits).div_ceil(8)..];
                for (column, bit) in columns.zip((first * self.bits..).step_by(self.stride * self.bits)) {
                    let pair =
                        u16::from_be_bytes([bytes[bit / 8], bytes.get(bit / 8 + 1).copied().unwrap_or(0)]);
                    visit(column, f64::from(pair << (bit % 8) >> (16 - self.bits)));
                }
            }
            DecodingResult::U8(values) => each!(values, f64::from),
            DecodingResult::U16(values) => each!(values, f64::from),
            DecodingResult::U32(values) => each!(values, f64::from),
            DecodingResult::U64(values) => each!(values, |value| value as f64),
            DecodingResult::I8(values) => each!(values, f64::from),
            DecodingResult::I16(values) => each!(values, f64::from),
            DecodingResult::I32(values) => each!(values, f64::from),
            DecodingResult::I64(values) => each!(values, |value| value as f64),
            DecodingResult::F16(values) => each!(values, f64::from),
            DecodingResult::F32(values) => each!(values, f64::from),
            DecodingResult::F64(values) => each!(values, f64::from),
        }
    }
}
