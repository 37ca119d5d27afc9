//! A TIFF as the `tiff` crate should see it.
//!
//! The crate refuses images with a palette and masks, and inverts those in which 0 is white. Here only the stored
//! numbers count, so the tag that says how to show them is changed on the way to the crate.
//! It also calls some sound LZW tiles damaged when it reads them row by row, as it does at an image's right edge.
//! So the image is shown to it as wide as its tiles.

use std::io::{self, Read, Seek, SeekFrom};

use crate::input::document::Stream;

const PHOTOMETRIC: u64 = 262;
const WIDTH: u64 = 256;
const TILE_WIDTH: u64 = 322;
/// The types of whole numbers, by their sizes.
const SHORT: u64 = 3;
const LONG: u64 = 4;
const LONG8: u64 = 16;
const SUBFILE_TYPE: u64 = 254;
const MASK_AT_FULL_SIZE: u64 = 4;
const BLACK_IS_ZERO: u64 = 1;
/// The values from this on are for colours that must be converted, and the crate's to refuse.
const Y_CB_CR: u64 = 6;
/// A file has an image, its mask, and smaller copies of both.
const MOST_IMAGES: usize = 64;

pub struct PlainTiff {
    stream: Box<dyn Stream>,
    position: u64,
    /// The places of the bytes that are changed, and what to.
    changed: Vec<(u64, u8)>,
    /// The true width of each image.
    pub widths: Vec<u32>,
    /// The place among the images of the one that masks the first.
    pub mask: Option<usize>,
    /// The most values that the tags of one image have. The crate makes room for them before it reads them.
    pub most_values: u64,
}

impl PlainTiff {
    pub fn open(mut stream: Box<dyn Stream>) -> io::Result<Self> {
        let (length, mut start) = (stream.seek(SeekFrom::End(0))?, [0; 4]);
        stream.rewind().and_then(|()| stream.read_exact(&mut start))?;
        let (is_big_endian, is_large) = (start[0] == b'M', start.contains(&b'+'));
        let number = |bytes: &[u8]| {
            let add = |sum: u64, byte: &u8| sum << 8 | u64::from(*byte);
            if is_big_endian { bytes.iter().fold(0, add) } else { bytes.iter().rev().fold(0, add) }
        };
        let mut read = |at: u64, count: u64| {
            let mut bytes = vec![0; count as usize];
            stream.seek(SeekFrom::Start(at)).and_then(|_| stream.read_exact(&mut bytes)).map(|()| bytes)
        };
        // The sizes of an offset, of the count of a directory's entries, and of an entry.
        let (wide, counted, entry_bytes) = if is_large { (8, 8, 20) } else { (4, 2, 12) };
        let (mut changed, mut widths, mut mask, mut most_values) = (Vec::new(), Vec::new(), None, 0);
        let mut change = |at: u64, size: u64, value: u64| {
            let shift = |byte: u64| 8 * if is_big_endian { size - 1 - byte } else { byte };
            changed.extend((0..size).map(|byte| (at + byte, (value >> shift(byte)) as u8)));
        };
        let mut next = number(&read(wide, wide)?);
        for image in 0..MOST_IMAGES {
            let count = number(&read(next, counted)?).min(u16::MAX.into());
            let (entries, mut values) = (read(next + counted, count * entry_bytes + wide)?, 0);
            let (mut width, mut tile_width, mut shown) = ((0, 0), 1, None);
            for (at, entry) in (0..).zip(entries.chunks_exact(entry_bytes as usize)) {
                let ((count, value), start) =
                    (entry[4..].split_at(wide as usize), next + counted + at * entry_bytes);
                let size = match number(&entry[2..4]) {
                    SHORT => 2,
                    LONG8 => wide,
                    _ => 4,
                };
                match (number(&entry[..2]), number(&value[..size as usize])) {
                    _ if number(count) > length => {
                        return Err(io::Error::other("a tag is longer than the file"));
                    }
                    (PHOTOMETRIC, ..Y_CB_CR) => shown = Some((start + 4 + wide, size)),
                    (WIDTH, cells) => width = (start, cells),
                    (TILE_WIDTH, cells) => tile_width = cells.max(1),
                    (SUBFILE_TYPE, MASK_AT_FULL_SIZE) if image > 0 => mask = mask.or(Some(image)),
                    _ => values += number(count),
                }
            }
            shown.into_iter().for_each(|(at, size)| change(at, size, BLACK_IS_ZERO));
            let padded =
                width.1.checked_next_multiple_of(tile_width).filter(|&cells| cells <= u32::MAX.into());
            let padded = padded.ok_or_else(|| io::Error::other("its width is impossible"))?;
            if padded != width.1 {
                change(width.0 + 2, 2, LONG);
                change(width.0 + 4 + wide, 4, padded);
            }
            widths.push(width.1 as u32);
            most_values = most_values.max(values);
            next = number(&entries[(count * entry_bytes) as usize..]);
            if next == 0 {
                break;
            }
        }
        stream.rewind().map(|()| Self { stream, position: 0, changed, widths, mask, most_values })
    }
}

impl Read for PlainTiff {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        for &(at, byte) in
            self.changed.iter().filter(|(at, _)| (self.position..self.position + length as u64).contains(at))
        {
            buffer[(at - self.position) as usize] = byte;
        }
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for PlainTiff {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.stream.seek(to)?;
        Ok(self.position)
    }
}
