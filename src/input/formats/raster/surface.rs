//! A whole raster as a value for each cell, for travel across it.

use super::Reader;
use super::facts::Affine;
use crate::input::crs::{GeoKeys, Transform, is_in_degree_range};
use crate::input::document::{Document, Format};
use crate::input::hints::Hints;
use crate::network::Grid;
use crate::support::error::Result;
use crate::support::position::{LonLat, wrap_degrees};
use crate::support::run::Run;
use crate::support::words::grouped;

/// Files that state no value for "no data" use the least or the greatest that they can hold.
const HUGE: f64 = 1e30;

pub struct Surface {
    pub grid: Grid,
    /// Row by row. NaN where there is no data.
    pub values: Vec<f32>,
    pub georeference: Georeference,
}

/// What another GeoTIFF needs, to lie just where this one does.
pub struct Georeference {
    /// It gives a cell's centre.
    pub affine: Affine,
    pub keys: GeoKeys,
}

impl Surface {
    pub fn read(document: &Document, hints: Hints, run: &Run) -> Result<Self> {
        let (document, Format::Raster) = &document.unpacked(run)? else {
            return Err(document.problem("this is not a GeoTIFF. Convert it: gdal_translate FILE raster.tif"));
        };
        let mut reader = Reader::open(document, None, run)?;
        let size = reader.image.size.map(|count| count as usize);
        let what = format!(
            "{}, with {} cells, unless it is clipped to the study's area,",
            document.name,
            grouped(size[0] as f64 * size[1] as f64)
        );
        // Cells are counted in 32 bits.
        run.reserve(u32::try_from(size[0] * size[1]).map_or(u64::MAX, |count| 5 * u64::from(count)), &what)?;
        let affine @ [a, b, x, c, d, y] = reader.facts.affine;
        let own = |[column, row]: [f64; 2]| {
            [a * (column - 0.5) + b * (row - 0.5) + x, c * (column - 0.5) + d * (row - 0.5) + y]
        };
        let middle = own(size.map(|count| count as f64 / 2.0));
        let transform =
            Transform::choose(&document.name, &reader.facts.crs, hints.crs, is_in_degree_range(middle), run)?;
        let position = |place: [f64; 2]| match own(place) {
            [lon @ -361.0..=361.0, lat @ -91.0..=91.0] if transform.is_in_degrees() => {
                transform.apply([wrap_degrees(lon), lat.clamp(-90.0, 90.0)])
            }
            xy => transform.apply(xy),
        };
        let grid = Grid::new(size, [[a, c], [b, d]], position)
            .ok_or_else(|| document.problem(format_args!("at its middle, {}", transform.explain(middle))))?;
        let keys = GeoKeys::naming(&transform.crs, reader.facts.keys.take());
        Ok(Self { grid, values: reader.values()?, georeference: Georeference { affine, keys } })
    }

    /// Between the four nearest centres, or where one of those has no data, that of its own cell.
    pub fn value_at(&self, at: LonLat) -> f32 {
        let Some((place, own)) =
            self.grid.place_of(at).and_then(|place| Some((place, self.grid.cell_at(place)?)))
        else {
            return f32::NAN;
        };
        let [width, height] = self.grid.size;
        let [u, v] = [0, 1].map(|axis| (place[axis] - 0.5).clamp(0.0, (self.grid.size[axis] - 1) as f64));
        let value = |right: usize, down: usize| {
            f64::from(
                self.values
                    [(v as usize + down).min(height - 1) * width + (u as usize + right).min(width - 1)],
            )
        };
        let along = |down: usize| value(0, down) * (1.0 - u.fract()) + value(1, down) * u.fract();
        Some((along(0) * (1.0 - v.fract()) + along(1) * v.fract()) as f32)
            .filter(|value| !value.is_nan())
            .unwrap_or(self.values[own])
    }
}

impl Reader<'_> {
    fn values(&mut self) -> Result<Vec<f32>> {
        let ([width, height], marks) = (self.image.size.map(|count| count as usize), self.marks);
        let (scale, offset) = (self.facts.scale, self.facts.offset);
        let value_of = |value: f64| match value == marks[0]
            || value == marks[2]
            || (value.abs() > HUGE && value != f64::INFINITY)
        {
            true => f32::NAN,
            false => (value * scale + offset) as f32,
        };
        let mut values = vec![value_of(self.facts.no_data.unwrap_or(0.0)); width * height];
        let [across, down] = self.image.chunk_counts();
        for place in (0..down).flat_map(|row| (0..across).map(move |column| [column, row])) {
            self.run.check()?;
            let ([left, top], [wide, tall]) =
                ([0, 1].map(|axis| place[axis] * self.image.chunk_size[axis]), self.image.size_of(place));
            let chunk = self.image.chunk(self.band, place)?;
            for row in 0..tall {
                let own = &mut values[(top + row) as usize * width + left as usize..][..wide as usize];
                chunk.iter().for_each(|chunk| {
                    chunk.visit(row, 0..wide, |column, value| own[column as usize] = value_of(value))
                });
                if let Some(mask) = &mut self.mask {
                    let mut shown = Vec::from_iter((0..wide).map(|column| (top + row, left + column, 1.0)));
                    mask.retain_shown(&mut shown)?;
                    let mut kept = vec![f32::NAN; own.len()];
                    shown
                        .iter()
                        .map(|&(_, column, _)| (column - left) as usize)
                        .for_each(|at| kept[at] = own[at]);
                    own.copy_from_slice(&kept);
                }
            }
        }
        Ok(values)
    }
}
