//! What hides some of a raster's cells: a mask in the file or beside it, or a band of transparency.

use super::image::{Chunk, Image};
use crate::input::document::Document;
use crate::support::error::Result;
use crate::support::run::Run;

pub struct Mask<'a> {
    image: Image<'a>,
    band: usize,
    /// The tile or strip that was read last, and its place.
    last: Option<([u32; 2], Option<Chunk>)>,
}

impl<'a> Mask<'a> {
    /// As in GDAL, transparency counts only where there is no value for "no data".
    pub fn of(
        document: &Document,
        masked: &Image,
        band: usize,
        has_no_data: bool,
        run: &'a Run,
    ) -> Result<Option<Self>> {
        let (image, band) = match (masked.mask, document.after(".msk")?) {
            (Some(place), _) => (Image::open(document, place, run)?, band),
            (None, Some(file)) => (Image::open(&file, 0, run)?, band),
            _ if masked.has_alpha && !has_no_data => (Image::open(document, 0, run)?, usize::MAX),
            _ => return Ok(None),
        };
        if image.size != masked.size {
            return Err(
                document.problem("its mask is of another size. Remove its .msk file, or export it again.")
            );
        }
        Ok(Some(Self { band: band.min(image.band_count - 1), image, last: None }))
    }

    /// Cells are given as their row and column, and a value.
    pub fn retain_shown(&mut self, cells: &mut Vec<(u32, u32, f64)>) -> Result<()> {
        let [width, height] = self.image.chunk_size;
        cells.sort_unstable_by_key(|&(row, column, _)| (row / height, column / width));
        for (row, column, value) in cells.iter_mut() {
            let place = [*column / width, *row / height];
            if self.last.as_ref().is_none_or(|(last, _)| *last != place) {
                self.last = None;
                self.last = Some((place, self.image.chunk(self.band, place)?));
            }
            let (mut is_shown, within) = (false, *column % width);
            if let Some((_, Some(chunk))) = &self.last {
                chunk.visit(*row % height, within..within + 1, |_, shown| is_shown = shown != 0.0);
            }
            *value = if is_shown { *value } else { 0.0 };
        }
        cells.retain(|&(.., value)| value != 0.0);
        Ok(())
    }
}
