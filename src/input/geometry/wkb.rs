//! Well-known binary, in its ISO and PostGIS forms. It is read here so that no count in a damaged
//! file can ask for more memory, or more depth, than the bytes that are there.

use geo::{Coord, Geometry, LineString, MultiLineString, MultiPoint, MultiPolygon, Point};

use super::curves::{arcs, polygon};
use crate::support::limits::MAX_JSON_DEPTH;

/// The geometry, which is `None` if it is empty, and any SRID. `None` if it is damaged.
pub fn from_wkb(bytes: &[u8]) -> Option<(Option<Geometry>, Option<u32>)> {
    let mut reader =
        Reader { bytes, is_little_endian: true, dimensions: 2, srid: None, whole_bytes: bytes.len() };
    let geometry = reader.geometry(0)?;
    let is_empty = matches!(geometry, Geometry::Point(point) if point.x().is_nan());
    reader.bytes.is_empty().then(|| (Some(geometry).filter(|_| !is_empty), reader.srid))
}

struct Reader<'a> {
    bytes: &'a [u8],
    is_little_endian: bool,
    dimensions: u32,
    srid: Option<u32>,
    whole_bytes: usize,
}

impl Reader<'_> {
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (first, rest) = self.bytes.split_first_chunk()?;
        let mut first: [u8; N] = *first;
        self.bytes = rest;
        if !self.is_little_endian {
            first.reverse();
        }
        Some(first)
    }

    fn coord(&mut self) -> Option<Coord> {
        let (x, y) = (f64::from_le_bytes(self.take()?), f64::from_le_bytes(self.take()?));
        (2..self.dimensions).try_for_each(|_| self.take::<8>().map(drop))?;
        Some(Coord { x, y })
    }

    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..u32::from_le_bytes(self.take()?)).map(|_| item(self)).collect()
    }

    fn line(&mut self) -> Option<LineString> {
        self.list(Self::coord).map(LineString)
    }

    fn parts<T: TryFrom<Geometry>>(&mut self, depth: usize) -> Option<Vec<T>> {
        self.list(|reader| reader.geometry(depth + 1)?.try_into().ok())
    }

    fn geometry(&mut self, depth: usize) -> Option<Geometry> {
        let [order] = self.take().filter(|[order]| *order <= 1 && depth < MAX_JSON_DEPTH)?;
        self.is_little_endian = order == 1;
        let code = u32::from_le_bytes(self.take()?);

        let (flags, kind) = (code >> 29, code & 0x1fff_ffff);
        self.dimensions = 2
            + (flags >> 1).count_ones()
            + Some(kind / 1000).filter(|thousands| *thousands <= 3)?.count_ones();
        if flags & 1 == 1 {
            self.srid = Some(u32::from_le_bytes(self.take()?)).filter(|&srid| srid != 0);
        }
        Some(match kind % 1000 {
            1 => Point(self.coord()?).into(),
            2 => self.line()?.into(),
            3 | 17 => polygon(self.list(Self::line)?).into(),
            4 => MultiPoint(self.parts(depth)?).into(),
            5 | 11 => MultiLineString(self.parts(depth)?).into(),
            6 | 12 | 15 | 16 => MultiPolygon(self.parts(depth)?).into(),
            7 => Geometry::GeometryCollection(geo::GeometryCollection(self.parts(depth)?)),
            8 => arcs(&self.line()?.0, self.whole_bytes)?.into(),
            9 => LineString::from_iter(self.parts::<LineString>(depth)?.into_iter().flatten()).into(),
            10 => polygon(self.parts(depth)?).into(),
            _ => return None,
        })
    }
}
