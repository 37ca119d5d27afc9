//! A GeoTIFF whose cell values are weights. It is read a row of tiles or a strip at a time, so that
//! memory follows the cells that are kept.

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{TiffError, TiffResult};

use crate::input::crs::Crs;
use crate::input::document::{Document, Stream};
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::support::error::{Error, Result};
use crate::support::panics;
use crate::support::run::Run;

/// The field that a cell's value is in.
pub const VALUE_FIELD: &str = "weight";
const GDAL_METADATA: Tag = Tag::Unknown(42112);
/// GeoTIFF's keys, and its code for a system of the file's own.
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CRS: u16 = 2048;
const PROJECTED_CRS: u16 = 3072;
const MODEL_TYPE: u16 = 1024;
const USER_DEFINED: u16 = 32767;

struct Raster {
    decoder: Decoder<Box<dyn Stream>>,
    size: (u32, u32),
    band_count: usize,
    is_planar: bool,
    /// Where each tile or strip is in the file. One that is not there has no data.
    offsets: Vec<u64>,
    /// x, then y, of a cell's centre, as multiples of its column and row and a constant.
    affine: Option<[f64; 6]>,
    crs: Option<Result<Crs, String>>,
    no_data: Option<f64>,
    metadata: String,
}

/// Visits the centre of each cell that is neither 0 nor without data, row by row. `no_data` is the user's value for that.
pub fn read(
    document: &Document,
    no_data: Option<f64>,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let stream = document.open()?;
    let mut raster = guarded(document, || Raster::open(stream, run.limits.memory_bytes as usize / 4))?;
    let [per_column_x, per_row_x, x, per_column_y, per_row_y, y] = raster
        .affine
        .ok_or_else(|| document.problem("this TIFF does not say where it lies. Save it as a GeoTIFF."))?;
    let band = document
        .choose_part(&(1..=raster.band_count).map(|band| band.to_string()).collect::<Vec<_>>(), "band")?;
    let (scale, offset) =
        (raster.item("scale", band).unwrap_or(1.0), raster.item("offset", band).unwrap_or(0.0));
    // A value is compared in the file's own precision.
    let marks = [raster.no_data, no_data].map(|mark| mark.unwrap_or(f64::NAN));
    let is_data = |value: f64| {
        !value.is_nan() && marks.iter().all(|&mark| value != mark && value != f64::from(mark as f32))
    };

    let mut layout = Layout::new(&document.name);
    (layout.crs, layout.positions_from) =
        (raster.crs.take(), Some("the centres of the cells above 0".to_owned()));
    let value_column = layout.column(VALUE_FIELD);
    let ((width, height), mut number) = (raster.decoder.chunk_dimensions(), 0);
    let (across, down) = (raster.size.0.div_ceil(width.max(1)), raster.size.1.div_ceil(height.max(1)));
    for chunk_row in 0..down {
        let mut kept = Vec::new();
        for chunk_column in 0..across {
            run.check()?;
            let chunk =
                (if raster.is_planar { band as u32 * down } else { 0 } + chunk_row) * across + chunk_column;
            guarded(document, || {
                raster.visit_chunk(chunk, band, |row, column, value| {
                    if is_data(value) && value * scale + offset != 0.0 && kept.len() <= run.limits.features {
                        kept.push((
                            chunk_row * height + row,
                            chunk_column * width + column,
                            value * scale + offset,
                        ));
                    }
                })
            })?;
            run.check_count(number + kept.len(), &document.name)?;
            run.ensure_room(32 * kept.len() as u64, &document.name)?;
        }
        kept.sort_unstable_by_key(|&(row, column, _)| (row, column));
        for (row, column, value) in kept {
            let (across, down) = (f64::from(column), f64::from(row));
            number += 1;
            visit(&Record {
                layout: &layout,
                number,
                locator: Locator::Cell(row + 1, column + 1),
                id: Some(Cell::Text(&format!("r{}c{}", row + 1, column + 1))),
                cells: &[(value_column, Cell::Json(&format!("{value:?}")))],
                geometry: Some(
                    geo::Point::new(
                        per_column_x * across + per_row_x * down + x,
                        per_column_y * across + per_row_y * down + y,
                    )
                    .into(),
                ),
            })?;
        }
    }
    Ok(layout)
}

fn guarded<T>(document: &Document, step: impl FnOnce() -> TiffResult<T>) -> Result<T> {
    match panics::catch_quietly(step).ok_or_else(|| document.damaged("GeoTIFF", "it holds impossible values"))? {
        Err(TiffError::LimitsExceeded) => Err(Error::Limit(format!("{}: one of its strips would take this job past its memory limit. Save it with tiles, or raise --max-memory.", document.name))),
        Err(TiffError::UnsupportedError(cause)) => Err(document.problem(format_args!("this kind of TIFF cannot be read ({cause}). Convert it: gdal_translate -co COMPRESS=DEFLATE FILE plain.tif"))),
        result => result.map_err(|error| document.damaged("GeoTIFF", error)),
    }
}

impl Raster {
    fn open(stream: Box<dyn Stream>, most_chunk_bytes: usize) -> TiffResult<Self> {
        let mut limits = Limits::default();
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (most_chunk_bytes, most_chunk_bytes);
        let mut decoder = Decoder::new(stream)?.with_limits(limits);
        let mut numbers = |tag| decoder.find_tag(tag)?.map(|value| value.into_f64_vec()).transpose();
        let (matrix, ties, steps) = (
            numbers(Tag::ModelTransformationTag)?,
            numbers(Tag::ModelTiepointTag)?,
            numbers(Tag::ModelPixelScaleTag)?,
        );
        let mut text = |tag| {
            Ok::<_, TiffError>(
                decoder.find_tag(tag)?.map(|value| value.into_string()).transpose()?.unwrap_or_default(),
            )
        };
        let (citations, no_data, metadata) =
            (text(Tag::GeoAsciiParamsTag)?, text(Tag::GdalNodata)?, text(GDAL_METADATA)?);
        let keys: Vec<u16> = decoder.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default();
        let key = |wanted: u16| {
            keys.chunks_exact(4).skip(1).find(|entry| entry[..2] == [wanted, 0]).map(|entry| entry[3])
        };

        let corner = match (matrix.as_deref(), ties.as_deref(), steps.as_deref()) {
            (Some(&[a, b, _, x, c, d, _, y, ..]), ..) => Some([a, b, x, c, d, y]),
            (_, Some(&[column, row, _, x, y, _]), Some(&[wide, tall, ..])) => {
                Some([wide, 0.0, x - column * wide, 0.0, -tall, y + row * tall])
            }
            _ => None,
        };
        let to_centre = if key(RASTER_TYPE) == Some(2) { 0.0 } else { 0.5 };
        let code = if key(MODEL_TYPE) == Some(1) {
            key(PROJECTED_CRS).or(Some(USER_DEFINED))
        } else {
            key(PROJECTED_CRS).or(key(GEOGRAPHIC_CRS))
        };
        let own_system = || match citations.split_once("ESRI PE String = ") {
            Some((_, wkt)) => Crs::from_wkt(wkt.split('|').next().unwrap_or_default()),
            None => Crs::from_wkt(&format!(
                "{}[\"{}\"]",
                if key(MODEL_TYPE) == Some(1) { "PROJCS" } else { "GEOGCS" },
                citations.split('|').next().unwrap_or_default().trim_start_matches("GCS Name = ")
            )),
        };
        Ok(Self {
            size: decoder.dimensions()?,
            band_count: decoder.find_tag_unsigned::<u16>(Tag::SamplesPerPixel)?.map_or(1, usize::from),
            is_planar: decoder.find_tag_unsigned::<u16>(Tag::PlanarConfiguration)? == Some(2),
            offsets: decoder.get_tag_u64_vec(if decoder.get_chunk_type() == ChunkType::Tile {
                Tag::TileOffsets
            } else {
                Tag::StripOffsets
            })?,
            affine: corner
                .map(|[a, b, x, c, d, y]| [a, b, x + to_centre * (a + b), c, d, y + to_centre * (c + d)]),
            crs: code.map(|code| if code == USER_DEFINED { own_system() } else { code.to_string().parse() }),
            no_data: no_data.trim().parse().ok(),
            metadata,
            decoder,
        })
    }

    /// A number that GDAL keeps for a band, such as its scale.
    fn item(&self, role: &str, band: usize) -> Option<f64> {
        self.metadata
            .split_once(&format!("sample=\"{band}\" role=\"{role}\">"))?
            .1
            .split('<')
            .next()?
            .parse()
            .ok()
    }

    /// Gives each cell's row and column within the tile or strip, and its value.
    fn visit_chunk(
        &mut self,
        chunk: u32,
        band: usize,
        mut visit: impl FnMut(u32, u32, f64),
    ) -> TiffResult<()> {
        if self.offsets.get(chunk as usize) == Some(&0) {
            return Ok(());
        }
        let values = self.decoder.read_chunk(chunk)?;
        let (width, height) = self.decoder.chunk_data_dimensions(chunk);
        let (first, stride) = if self.is_planar { (0, 1) } else { (band, self.band_count) };
        macro_rules! each {
            ($values:ident, $as_number:expr) => {{
                if $values.len() != width as usize * height as usize * stride {
                    return Err(TiffError::UnsupportedError(tiff::TiffUnsupportedError::UnsupportedDataType));
                }
                for (at, &value) in (0..).zip($values.iter().skip(first).step_by(stride)) {
                    visit(at / width, at % width, $as_number(value));
                }
            }};
        }
        match values {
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
        Ok(())
    }
}
