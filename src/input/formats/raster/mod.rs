//! A GeoTIFF whose cell values are weights. It is read a row of tiles or a strip at a time, so that
//! memory follows the cells that are kept.

mod directories;
mod facts;
mod image;
mod mask;
mod surface;

use self::facts::Facts;
use self::image::Image;
use self::mask::Mask;
pub use self::surface::{Georeference, Surface};
use crate::input::document::Document;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::support::error::{Error, Result};
use crate::support::run::Run;
use crate::support::words::grouped;

/// The field that a cell's value is in.
pub const VALUE_FIELD: &str = "weight";
/// Most cells are empty, so a raster may have this many for each feature that an input may have.
const CELLS_PER_FEATURE: f64 = 200.0;
/// What a cell takes while it waits for the rest of its row of tiles, as the list grows.
const BYTES_PER_WAITING_CELL: u64 = 48;
/// The cells that are found are masked and counted once there are this many more.
const BATCH: usize = 1 << 16;

struct Reader<'a> {
    document: &'a Document,
    run: &'a Run,
    image: Image<'a>,
    band: usize,
    mask: Option<Mask<'a>>,
    facts: Facts,
    /// The values that stand for no data, also as a file of single precision has them.
    marks: [f64; 4],
}

/// Visits the centre of each cell that is neither 0 nor without data, row by row. `no_data` is the user's value for that.
pub fn read(
    document: &Document,
    no_data: Option<f64>,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let mut reader = Reader::open(document, no_data, run)?;
    let [per_column_x, per_row_x, x, per_column_y, per_row_y, y] = reader.facts.affine;
    let mut layout = Layout::new(&document.name);
    (layout.crs, layout.positions_from) =
        (reader.facts.crs.take(), Some("the centres of the cells above 0".to_owned()));
    (layout.cell_sides, layout.sign_of_density) =
        (Some([[per_column_x, per_column_y], [per_row_x, per_row_y]]), reader.facts.sign_of_density.take());
    let (value_column, mut number) = (layout.column(VALUE_FIELD), 0);
    for chunk_row in 0..reader.image.chunk_counts()[1] {
        for (row, column, value) in reader.cells_in(chunk_row, number)? {
            let (across, down) = (f64::from(column), f64::from(row));
            number += 1;
            run.check()?;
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
    match number {
        0 => {
            Err(document.problem("has no cell above 0. Check the file, its mask, and its value for no data."))
        }
        _ => Ok(layout),
    }
}

impl<'a> Reader<'a> {
    fn open(document: &'a Document, no_data: Option<f64>, run: &'a Run) -> Result<Self> {
        let mut image = Image::open(document, 0, run)?;
        let bands = Vec::from_iter(
            (1..=image.band_count - usize::from(image.has_alpha)).map(|band| band.to_string()),
        );
        let band = document.choose_part(&bands, "band")?;
        let facts = Facts::of(document, &mut image, band)?;
        let mask = Mask::of(document, &image, band, facts.no_data.is_some(), run)?;
        let [own, given] = [facts.no_data, no_data].map(|mark| mark.unwrap_or(f64::NAN));
        let reader = Self {
            document,
            run,
            image,
            band,
            mask,
            facts,
            marks: [own, given, (own as f32).into(), (given as f32).into()],
        };
        let cells = reader.image.stored_values(band, reader.weight_where_left_out().is_some());
        match CELLS_PER_FEATURE * run.limits.features as f64 {
            most if cells > most => Err(Error::Limit(format!(
                "{}: has {} cells, more than the limit of {}. Clip it to the study's area, or raise --max-features.",
                document.name,
                grouped(cells),
                grouped(most)
            ))),
            _ => Ok(reader),
        }
    }

    /// `None` for a cell that is 0 or has no data.
    #[inline]
    fn weight_of(&self, value: f64) -> Option<f64> {
        let weight = value * self.facts.scale + self.facts.offset;
        (weight != 0.0 && !self.marks.contains(&value) && !value.is_nan()).then_some(weight)
    }

    /// That of the cells of a tile that the file leaves out. They are 0, which an offset makes more.
    fn weight_where_left_out(&self) -> Option<f64> {
        self.weight_of(self.facts.no_data.unwrap_or(0.0))
    }

    /// The rows, columns and weights of the cells that count in a row of tiles, in order. `earlier` is how many did above it.
    fn cells_in(&mut self, chunk_row: u32, earlier: usize) -> Result<Vec<(u32, u32, f64)>> {
        let (mut kept, mut found) = (Vec::new(), Vec::new());
        for chunk_column in 0..self.image.chunk_counts()[0] {
            let place = [chunk_column, chunk_row];
            let (chunk, [width, height]) = (self.image.chunk(self.band, place)?, self.image.size_of(place));
            let [left, top] = [0, 1].map(|axis| place[axis] * self.image.chunk_size[axis]);
            let left_out = self.weight_where_left_out();
            for row in 0..if chunk.is_some() || left_out.is_some() { height } else { 0 } {
                for start in (0..width).step_by(BATCH) {
                    let columns = start..width.min(start.saturating_add(BATCH as u32));
                    let mut add = |column: u32, weight: Option<f64>| {
                        found.extend(weight.map(|weight| (top + row, left + column, weight)))
                    };
                    match &chunk {
                        Some(chunk) => {
                            chunk.visit(row, columns, |column, value| add(column, self.weight_of(value)))
                        }
                        None => columns.for_each(|column| add(column, left_out)),
                    }
                    if found.len() >= BATCH {
                        self.keep(&mut found, &mut kept, earlier)?;
                    }
                }
            }
        }
        self.keep(&mut found, &mut kept, earlier)?;
        kept.sort_unstable_by_key(|&(row, column, _)| (row, column));
        Ok(kept)
    }

    fn keep(
        &mut self,
        found: &mut Vec<(u32, u32, f64)>,
        kept: &mut Vec<(u32, u32, f64)>,
        earlier: usize,
    ) -> Result<()> {
        self.mask.as_mut().map_or(Ok(()), |mask| mask.retain_shown(found))?;
        self.run
            .check()
            .and_then(|()| self.run.check_count(earlier + kept.len() + found.len(), &self.document.name))?;
        // A third of the room may be taken by a tile, and a third by one of the mask.
        self.run.ensure_room(
            3 * BYTES_PER_WAITING_CELL * (kept.len() + found.len()) as u64,
            &self.document.name,
        )?;
        kept.append(found);
        Ok(())
    }
}
