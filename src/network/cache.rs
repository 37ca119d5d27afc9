//! Built networks on disk. A file that is damaged or from another version is simply a miss.
//!
//! Layout: `MAGIC`, then for each section its length (u64), its XXH3 checksum (u64) and its bytes.
//! Numbers are little-endian; the sections are the network's arrays as they lie in memory.

use std::fs::File;
use std::io::{self, Read, Write};

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use xxhash_rust::xxh3::xxh3_64;

use super::Network;
use super::index::Index;
use crate::support::groups::Groups;

/// Raise the number with any change to the layout, to how a network is built, or to a tag rule.
const MAGIC: &[u8; 16] = b"resite network 5";

impl Network {
    pub fn memory_bytes(&self) -> u64 {
        sections(self).iter().map(|bytes| bytes.len() as u64).sum()
    }
}

fn sections(network: &Network) -> [&[u8]; 14] {
    let Network {
        census: _,
        layer: _,
        edges,
        way_ids,
        courses,
        names,
        junction_starts,
        forward,
        link_legs,
        backward,
        index,
        trip_cost: _,
        closed: _,
    } = network;
    [
        cast_slice(edges),
        cast_slice(way_ids),
        cast_slice(&courses.starts),
        cast_slice(&courses.items),
        cast_slice(&names.starts),
        &names.items,
        cast_slice(junction_starts),
        cast_slice(&forward.starts),
        cast_slice(&forward.items),
        cast_slice(link_legs),
        cast_slice(&backward.starts),
        cast_slice(&backward.items),
        cast_slice(&index.leaves),
        cast_slice(&index.bounds),
    ]
}

/// `key` says what the network was built from; [`read`] must be given the same.
pub fn write(network: &Network, key: &str, out: &mut impl Write) -> io::Result<()> {
    out.write_all(MAGIC)?;
    let census = serde_json::to_vec(&(&network.census, &network.layer))?;
    for section in [key.as_bytes(), &census].into_iter().chain(sections(network)) {
        out.write_all(&(section.len() as u64).to_le_bytes())?;
        out.write_all(&xxh3_64(section).to_le_bytes())?;
        out.write_all(section)?;
    }
    Ok(())
}

pub fn read(file: File, key: &str) -> Option<Network> {
    let mut reader = Reader { bytes_left: file.metadata().ok()?.len(), file };
    if reader.bytes::<16>()? != *MAGIC || reader.section::<u8>()? != key.as_bytes() {
        return None;
    }
    let (census, layer) = serde_json::from_slice(&reader.section()?).ok()?;
    Some(Network {
        census,
        layer,
        edges: reader.section()?,
        way_ids: reader.section()?,
        courses: reader.groups()?,
        names: reader.groups()?,
        junction_starts: reader.section()?,
        forward: reader.groups()?,
        link_legs: reader.section()?,
        backward: reader.groups()?,
        index: Index { leaves: reader.section()?, bounds: reader.section()? },
        trip_cost: 0,
        closed: None,
    })
}

struct Reader {
    file: File,
    /// A damaged length must not ask for more memory than the file could fill.
    bytes_left: u64,
}

impl Reader {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = [0; N];
        self.file.read_exact(&mut bytes).ok().map(|()| bytes)
    }

    fn section<T: Pod>(&mut self) -> Option<Vec<T>> {
        let (length, checksum) = (u64::from_le_bytes(self.bytes()?), u64::from_le_bytes(self.bytes()?));
        self.bytes_left = self.bytes_left.checked_sub(length)?;
        let length = usize::try_from(length).ok().filter(|length| length.is_multiple_of(size_of::<T>()))?;
        let mut items = bytemuck::zeroed_vec::<T>(length / size_of::<T>());
        self.file.read_exact(cast_slice_mut(&mut items)).ok()?;
        (xxh3_64(cast_slice(&items)) == checksum).then_some(items)
    }

    fn groups<T: Pod>(&mut self) -> Option<Groups<T>> {
        Some(Groups { starts: self.section()?, items: self.section()? })
    }
}
