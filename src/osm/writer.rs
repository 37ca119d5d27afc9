//! Writes elements as unpacked PBF blocks, so that another form of OpenStreetMap's data is read as an extract is.
//! The messages are those of the format's `osmformat.proto`.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use prost::Message;
use rustc_hash::FxHashMap;

use super::pbf::framed;
use crate::support::position::Packed;

/// A block ends once it has about so many bytes, far below the format's limit.
const BLOCK_BYTES: usize = 1 << 20;

#[derive(Message)]
struct Header {
    #[prost(string, repeated, tag = "4")]
    required_features: Vec<String>,
}

#[derive(Message)]
struct Block {
    #[prost(message, required, tag = "1")]
    strings: Strings,
    #[prost(message, repeated, tag = "2")]
    groups: Vec<Group>,
}

#[derive(Message)]
struct Strings {
    #[prost(string, repeated, tag = "1")]
    all: Vec<String>,
}

#[derive(Message)]
struct Group {
    #[prost(message, repeated, tag = "1")]
    nodes: Vec<Node>,
    #[prost(message, repeated, tag = "3")]
    ways: Vec<Way>,
    #[prost(message, repeated, tag = "4")]
    relations: Vec<Relation>,
}

#[derive(Message)]
struct Node {
    #[prost(sint64, required, tag = "1")]
    id: i64,
    #[prost(uint32, repeated, tag = "2")]
    keys: Vec<u32>,
    #[prost(uint32, repeated, tag = "3")]
    values: Vec<u32>,
    #[prost(sint64, required, tag = "8")]
    lat: i64,
    #[prost(sint64, required, tag = "9")]
    lon: i64,
}

#[derive(Message)]
struct Way {
    #[prost(int64, required, tag = "1")]
    id: i64,
    #[prost(uint32, repeated, tag = "2")]
    keys: Vec<u32>,
    #[prost(uint32, repeated, tag = "3")]
    values: Vec<u32>,
    #[prost(sint64, repeated, tag = "8")]
    node_steps: Vec<i64>,
}

#[derive(Message)]
struct Relation {
    #[prost(int64, required, tag = "1")]
    id: i64,
    #[prost(uint32, repeated, tag = "2")]
    keys: Vec<u32>,
    #[prost(uint32, repeated, tag = "3")]
    values: Vec<u32>,
    #[prost(uint32, repeated, tag = "8")]
    roles: Vec<u32>,
    #[prost(sint64, repeated, tag = "9")]
    member_steps: Vec<i64>,
    #[prost(int32, repeated, tag = "10")]
    kinds: Vec<i32>,
}

pub struct Member<'a> {
    /// 0 for a node, 1 for a way and 2 for a relation.
    pub kind: i32,
    pub id: i64,
    pub role: &'a str,
}

pub struct PbfWriter {
    out: BufWriter<File>,
    group: Group,
    numbers: FxHashMap<String, u32>,
    bytes: usize,
}

/// Each id as the step from the one before.
fn steps(ids: impl Iterator<Item = i64>) -> Vec<i64> {
    ids.scan(0, |last, id| Some(id.wrapping_sub(std::mem::replace(last, id)))).collect()
}

impl PbfWriter {
    /// The file has no name, and goes when it is closed.
    pub fn new() -> io::Result<Self> {
        let mut out = BufWriter::new(tempfile::tempfile()?);
        let header = Header { required_features: vec!["OsmSchema-V0.6".to_owned()] };
        out.write_all(&framed("OSMHeader", header.encode_to_vec().into()))?;
        Ok(Self { out, group: Group::default(), numbers: FxHashMap::default(), bytes: 0 })
    }

    /// The number 0 is kept for no text.
    fn number(&mut self, text: &str) -> u32 {
        self.bytes += text.len() + 8;
        self.numbers.get(text).copied().unwrap_or_else(|| {
            self.numbers.insert(text.to_owned(), self.numbers.len() as u32 + 1);
            self.numbers.len() as u32
        })
    }

    /// Makes room for an element that names so many others, and numbers its keys and values.
    fn begin(&mut self, tags: &[(&str, &str)], ids: usize) -> io::Result<(Vec<u32>, Vec<u32>)> {
        if self.bytes > BLOCK_BYTES {
            self.end_block()?;
        }
        self.bytes += 24 + 8 * ids;
        Ok(tags.iter().map(|(key, value)| (self.number(key), self.number(value))).unzip())
    }

    pub fn node(&mut self, id: i64, at: Packed, tags: &[(&str, &str)]) -> io::Result<()> {
        let (keys, values) = self.begin(tags, 0)?;
        self.group.nodes.push(Node { id, keys, values, lat: at.lat.into(), lon: at.lon.into() });
        Ok(())
    }

    pub fn way(&mut self, id: i64, nodes: &[i64], tags: &[(&str, &str)]) -> io::Result<()> {
        let (keys, values) = self.begin(tags, nodes.len())?;
        self.group.ways.push(Way { id, keys, values, node_steps: steps(nodes.iter().copied()) });
        Ok(())
    }

    pub fn relation(&mut self, id: i64, members: &[Member], tags: &[(&str, &str)]) -> io::Result<()> {
        let (keys, values) = self.begin(tags, members.len())?;
        let roles = members.iter().map(|member| self.number(member.role)).collect();
        let (member_steps, kinds) = (
            steps(members.iter().map(|member| member.id)),
            members.iter().map(|member| member.kind).collect(),
        );
        self.group.relations.push(Relation { id, keys, values, roles, member_steps, kinds });
        Ok(())
    }

    fn end_block(&mut self) -> io::Result<()> {
        let mut all = vec![String::new(); self.numbers.len() + 1];
        self.numbers.drain().for_each(|(text, number)| all[number as usize] = text);
        // A group holds one kind of element.
        let Group { nodes, ways, relations } = std::mem::take(&mut self.group);
        let groups = vec![
            Group { nodes, ..Group::default() },
            Group { ways, ..Group::default() },
            Group { relations, ..Group::default() },
        ];
        self.bytes = 0;
        self.out
            .write_all(&framed("OSMData", Block { strings: Strings { all }, groups }.encode_to_vec().into()))
    }

    pub fn finish(mut self) -> io::Result<File> {
        if self.bytes > 0 {
            self.end_block()?;
        }
        self.out.into_inner().map_err(io::IntoInnerError::into_error)
    }
}
