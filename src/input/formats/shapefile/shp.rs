//! The shapes of a Shapefile. They are read here because the `shapefile` crate does not follow the index of a file
//! that was edited in place, nests rings by their order, and asks for as much memory as a damaged count says.

use std::io::{Read, SeekFrom};

use geo::{Coord, Geometry, LineString, MultiLineString, MultiPoint, Point};

use super::rings::nested;
use crate::input::document::{Document, Stream};
use crate::support::error::{Error, Result};
use crate::support::run::Run;

const HEADER_BYTES: u64 = 100;

pub struct Shapes<'a> {
    document: &'a Document,
    run: &'a Run,
    stream: Box<dyn Stream>,
    /// Where the stream is, and where the file ends.
    position: u64,
    end: u64,
    /// From the .shx file: where each record begins. Without it, they follow each other.
    starts: Option<std::vec::IntoIter<u64>>,
    record: Vec<u8>,
}

/// Offsets and lengths count pairs of bytes.
fn bytes_at(bytes: &[u8], at: usize) -> Option<u64> {
    Some(2 * u64::from(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?)))
}

impl<'a> Shapes<'a> {
    pub fn open(document: &'a Document, run: &'a Run) -> Result<Self> {
        let cut_short = || document.damaged("Shapefile", "it is shorter than it says");
        let starts = match document.beside("shx")?.map(|index| index.bytes(run)).transpose()? {
            Some(index) => {
                let entries =
                    bytes_at(&index, 24).and_then(|end| index.get(HEADER_BYTES as usize..end as usize));
                Some(Vec::from_iter(
                    entries.ok_or_else(cut_short)?.chunks_exact(8).filter_map(|entry| bytes_at(entry, 0)),
                ))
            }
            None => None,
        };
        let stated = bytes_at(&document.first_bytes(HEADER_BYTES)?, 24).ok_or_else(cut_short)?;
        let end = if starts.is_some() { document.length()? } else { stated.min(document.length()?) };
        let starts = starts.map(Vec::into_iter);
        Ok(Self { document, run, stream: document.open()?, position: 0, end, starts, record: Vec::new() })
    }

    fn damaged(&self, cause: &str) -> Error {
        self.document.damaged("Shapefile", cause)
    }

    /// Moves to the next record, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        let next = Some(self.position.max(HEADER_BYTES)).filter(|&start| start < self.end);
        let Some(start) = self.starts.as_mut().map_or(next, Iterator::next) else { return Ok(false) };
        self.record.clear();
        // Some writers give a record with no shape no place.
        if start == 0 {
            return Ok(true);
        }
        if start != self.position {
            self.stream.seek(SeekFrom::Start(start)).map_err(|error| self.document.unreadable(error))?;
        }
        let mut header = [0; 8];
        let length = self.stream.read_exact(&mut header).ok().and_then(|()| bytes_at(&header, 4));
        let length = length
            .filter(|length| start + 8 + length <= self.end)
            .ok_or_else(|| self.damaged("it is shorter than it says"))?;
        self.run.ensure_room(8 * length, &self.document.name)?;
        self.record.resize(length as usize, 0);
        self.stream.read_exact(&mut self.record).map_err(|error| self.document.unreadable(error))?;
        self.position = start + 8 + length;
        Ok(true)
    }

    /// That of the current record, without heights or measures.
    pub fn geometry(&self) -> Result<Option<Geometry>> {
        let impossible = || self.damaged("a shape is impossible");
        let Some(kind) = count_at(&self.record, 0).filter(|&kind| kind != 0) else { return Ok(None) };
        Ok(Some(match kind {
            // A writer that has no other way to say "empty" gives the least number that there is.
            1 | 11 | 21 => match *coords(&self.record, 4, 1).ok_or_else(impossible)? {
                [at] if at.x > -1e300 => Point(at).into(),
                _ => return Ok(None),
            },
            8 | 18 | 28 => {
                let points = count_at(&self.record, 36).and_then(|count| coords(&self.record, 40, count));
                MultiPoint::from(points.ok_or_else(impossible)?).into()
            }
            3 | 13 | 23 => MultiLineString(parts(&self.record, 4).ok_or_else(impossible)?).into(),
            5 | 15 | 25 => nested(parts(&self.record, 4).ok_or_else(impossible)?, self.run)?.into(),
            // The surface of a solid, whose corners stand for it.
            31 => MultiPoint::from_iter(parts(&self.record, 8).ok_or_else(impossible)?.into_iter().flatten())
                .into(),
            _ => return Err(impossible()),
        }))
    }
}

fn count_at(record: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*record.get(at..)?.first_chunk()?) as usize)
}

fn coords(record: &[u8], at: usize, count: usize) -> Option<Vec<Coord>> {
    let (numbers, _) = record.get(at..)?.get(..count.checked_mul(16)?)?.as_chunks::<8>();
    Some(
        numbers
            .chunks_exact(2)
            .map(|xy| Coord { x: f64::from_le_bytes(xy[0]), y: f64::from_le_bytes(xy[1]) })
            .collect(),
    )
}

/// After the kind and a box come the counts of parts and points, each part's first point, and the points.
fn parts(record: &[u8], bytes_per_part: usize) -> Option<Vec<LineString>> {
    let part_count = count_at(record, 36)?;
    let points = coords(record, 44 + bytes_per_part * part_count, count_at(record, 40)?)?;
    let start =
        |part: usize| if part < part_count { count_at(record, 44 + 4 * part) } else { Some(points.len()) };
    (0..part_count)
        .map(|part| Some(LineString(points.get(start(part)?..start(part + 1)?)?.to_vec())))
        .collect()
}
