//! Reads the blocks of an OpenStreetMap PBF file on all cores, and refuses files that are not one.
//!
//! The framing is read here because `osmpbf` knows no lz4, takes a history file for a current one
//! and an empty file for a valid one. It decodes the blocks themselves.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use osmpbf::{Blob, BlobReader, PrimitiveBlock};
use prost::Message;
use prost::bytes::Bytes;
use rayon::prelude::*;

use crate::support::error::{Error, Result, bad_input};
use crate::support::panics;
use crate::support::run::{Run, Stage, lock};

/// The format's own limits.
const MAX_HEADER_BYTES: u32 = 64 << 10;
const MAX_BLOCK_BYTES: usize = 32 << 20;
const KNOWN_FEATURES: [&str; 3] = ["OsmSchema-V0.6", "DenseNodes", "LocationsOnWays"];

#[derive(Clone, PartialEq, Message)]
pub struct FrameHeader {
    #[prost(string, required, tag = "1")]
    pub kind: String,
    #[prost(int32, required, tag = "3")]
    pub size: i32,
}

#[derive(Clone, PartialEq, Message)]
pub struct FrameBody {
    #[prost(bytes = "bytes", optional, tag = "1")]
    raw: Option<Bytes>,
    #[prost(int32, optional, tag = "2")]
    raw_size: Option<i32>,
    #[prost(bytes = "bytes", optional, tag = "3")]
    pub zlib: Option<Bytes>,
    #[prost(bytes = "bytes", optional, tag = "6")]
    lz4: Option<Bytes>,
}

/// Just enough of a block to see which kinds of element it has.
#[derive(Clone, PartialEq, Message)]
struct BlockOutline {
    #[prost(bytes = "bytes", repeated, tag = "2")]
    groups: Vec<Bytes>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ElementKind {
    Nodes = 1,
    Ways = 2,
    Relations = 4,
}

struct Frame {
    offset: u64,
    size: usize,
    /// The kinds of element that it may hold, as bits. All, until it has been looked into.
    kinds: AtomicUsize,
}

pub struct Pbf {
    /// What messages call the file.
    pub name: String,
    file: Mutex<File>,
    frames: Vec<Frame>,
}

impl Pbf {
    pub fn open(path: &Path, name: &str) -> Result<Self> {
        Self::of(open_file(path, name)?, name)
    }

    pub fn of(mut file: File, name: &str) -> Result<Self> {
        file.rewind()?;
        let length = file.metadata().map_or(0, |metadata| metadata.len());
        let mut start = Vec::new();
        (&file)
            .take(256)
            .read_to_end(&mut start)
            .map_err(|error| bad_input!("{name}: cannot be read: {error}."))?;
        if start.get(6..15) != Some(b"OSMHeader") {
            return Err(bad_input!("{name}: {}", what_it_is_instead(&start)));
        }
        let mut frames =
            list_frames(&file, length).ok_or_else(|| damaged(name, "it ends in the middle of a block"))?;
        let header = frames.remove(0);
        let pbf = Self { name: name.to_owned(), file: Mutex::new(file), frames };
        pbf.check_features(&header)?;
        if pbf.frames.is_empty() {
            return Err(bad_input!(
                "{name}: this extract is empty: it has no nodes or ways. Download it again, for an area with roads."
            ));
        }
        Ok(pbf)
    }

    fn check_features(&self, header: &Frame) -> Result<()> {
        let name = &self.name;
        let header = self
            .as_blob("OSMHeader", self.inflate(header)?)?
            .to_headerblock()
            .map_err(|error| damaged(name, error))?;
        match header.required_features().iter().find(|feature| !KNOWN_FEATURES.contains(&feature.as_str())) {
            None => Ok(()),
            Some(feature) if feature == "HistoricalInformation" => Err(bad_input!(
                "{name}: this is a history file, with every past version of each road. Use a current extract, \
                 or make one: osmium time-filter FILE -o current.osm.pbf"
            )),
            Some(feature) => Err(bad_input!(
                "{name}: this extract needs the feature {feature:?}, which Resite lacks. Rewrite it: osmium cat FILE -o plain.osm.pbf"
            )),
        }
    }

    /// Maps every block that has one of these kinds, keeping the file's order. The job's progress
    /// moves over `span` meanwhile.
    pub fn scan<T: Send>(
        &self,
        kinds: &[ElementKind],
        run: &Run,
        (stage, span): (Stage, std::ops::Range<f64>),
        read: impl Fn(&PrimitiveBlock) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let wanted: usize = kinds.iter().map(|&kind| kind as usize).sum();
        let done = AtomicUsize::new(0);
        let read_frame = |frame: &Frame| {
            run.check()?;
            let share = done.fetch_add(1, Relaxed) as f64 / self.frames.len() as f64;
            run.report(stage, span.start + (span.end - span.start) * share);
            if frame.kinds.load(Relaxed) & wanted == 0 {
                return Ok(None);
            }
            let bytes = self.inflate(frame)?;
            frame.kinds.store(
                kinds_in(bytes.clone()).ok_or_else(|| damaged(&self.name, "a block cannot be decoded"))?,
                Relaxed,
            );
            if frame.kinds.load(Relaxed) & wanted == 0 {
                return Ok(None);
            }
            let block = self
                .as_blob("OSMData", bytes)?
                .to_primitiveblock()
                .map_err(|error| damaged(&self.name, error))?;
            // osmpbf panics on some damage, such as a member of an unknown type.
            panics::catch_quietly(|| read(&block))
                .unwrap_or_else(|| Err(damaged(&self.name, "a block holds impossible values")))
                .map(Some)
        };
        let results: Vec<Option<T>> =
            self.frames.par_iter().with_max_len(1).map(read_frame).collect::<Result<_>>()?;
        Ok(results.into_iter().flatten().collect())
    }

    fn inflate(&self, frame: &Frame) -> Result<Bytes> {
        let mut bytes = vec![0; frame.size];
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(frame.offset))
            .and_then(|_| file.read_exact(&mut bytes))
            .map_err(|error| damaged(&self.name, error))?;
        drop(file);
        let body = FrameBody::decode(Bytes::from(bytes)).map_err(|error| damaged(&self.name, error))?;
        let size =
            body.raw_size.and_then(|size| usize::try_from(size).ok()).unwrap_or(0).min(MAX_BLOCK_BYTES);
        let inflated = match body {
            FrameBody { raw: Some(raw), .. } => return Ok(raw),
            FrameBody { zlib: Some(packed), .. } => {
                let mut bytes = Vec::with_capacity(size + 1);
                let mut decoder = flate2::bufread::ZlibDecoder::new(&packed[..]).take(MAX_BLOCK_BYTES as u64);
                decoder.read_to_end(&mut bytes).map(|_| bytes).map_err(|error| damaged(&self.name, error))
            }
            FrameBody { lz4: Some(packed), .. } => {
                lz4_flex::decompress(&packed, size).map_err(|error| damaged(&self.name, error))
            }
            _ => Err(bad_input!(
                "{}: its blocks are packed with neither zlib nor lz4. Rewrite it: osmium cat FILE -o plain.osm.pbf",
                self.name
            )),
        };
        inflated.map(Bytes::from)
    }

    /// Frames a block again, unpacked, which is the only way to hand it to `osmpbf`.
    fn as_blob(&self, kind: &str, bytes: Bytes) -> Result<Blob> {
        let blob = BlobReader::new(&framed(kind, bytes)[..])
            .next()
            .ok_or_else(|| damaged(&self.name, "a block is empty"))?;
        blob.map_err(|error| damaged(&self.name, error))
    }
}

/// A block as it would stand in a file, unpacked.
pub fn framed(kind: &str, block: Bytes) -> Vec<u8> {
    let body = FrameBody { raw: Some(block), ..FrameBody::default() }.encode_to_vec();
    let header = FrameHeader { kind: kind.to_owned(), size: body.len() as i32 }.encode_to_vec();
    [&(header.len() as u32).to_be_bytes()[..], &header, &body].concat()
}

pub fn open_file(path: &Path, name: &str) -> Result<File> {
    if path.is_dir() {
        return Err(bad_input!("{name}: this is a folder. Give the file of roads itself."));
    }
    File::open(path).map_err(|error| bad_input!("{name}: cannot be opened: {error}. Check the path."))
}

fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    bad_input!("{name}: this extract is truncated or damaged ({cause}). Download it again.")
}

/// The header's frame, then those of the data.
fn list_frames(file: &File, length: u64) -> Option<Vec<Frame>> {
    let mut reader = BufReader::with_capacity(256, file);
    let (mut frames, mut offset) = (Vec::new(), 0);
    while offset < length {
        let mut size = [0; 4];
        reader.seek(SeekFrom::Start(offset)).and_then(|_| reader.read_exact(&mut size)).ok()?;
        let mut header =
            vec![0; Some(u32::from_be_bytes(size)).filter(|&size| size <= MAX_HEADER_BYTES)? as usize];
        reader.read_exact(&mut header).ok()?;
        offset += 4 + header.len() as u64;
        let header = FrameHeader::decode(&header[..]).ok()?;
        let size = usize::try_from(header.size).ok().filter(|&size| size <= MAX_BLOCK_BYTES)?;
        match header.kind.as_str() {
            "OSMHeader" if !frames.is_empty() => {}
            "OSMHeader" | "OSMData" => {
                frames.push(Frame { offset, size, kinds: AtomicUsize::new(usize::MAX) })
            }
            // The format lets readers skip other kinds, but none is in use: it would be a lost block.
            _ => return None,
        }
        offset += size as u64;
    }
    (offset == length && !frames.is_empty()).then_some(frames)
}

/// A group holds one kind of element, so its first field says which.
fn kinds_in(block: Bytes) -> Option<usize> {
    let kind = |group: &Bytes| match group.first().map(|key| key >> 3) {
        Some(1 | 2) => ElementKind::Nodes as usize,
        Some(3) => ElementKind::Ways as usize,
        Some(4) => ElementKind::Relations as usize,
        _ => 0,
    };
    Some(BlockOutline::decode(block).ok()?.groups.iter().map(kind).fold(0, |all, kind| all | kind))
}

fn what_it_is_instead(start: &[u8]) -> &'static str {
    let text = String::from_utf8_lossy(start).to_lowercase();
    match start {
        [] => "this file is empty (0 bytes). Download the .osm.pbf extract again.",
        _ if text.contains("<html") || text.contains("<!doctype html") => {
            "this is a web page (HTML), perhaps a saved error page, not a PBF extract. Download the .osm.pbf file again."
        }
        [0x1f, 0x8b, ..] | [b'B', b'Z', b'h', ..] | [b'P', b'K', ..] => {
            "this is a compressed archive, not a PBF extract. Unpack it, or download the .osm.pbf form of the extract."
        }
        _ => {
            "this is not an OpenStreetMap PBF file. Download an .osm.pbf extract, for example from download.geofabrik.de."
        }
    }
}
