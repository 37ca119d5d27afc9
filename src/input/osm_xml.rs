//! OpenStreetMap's XML, as openstreetmap.org, JOSM and Overpass write it.

use std::io::{self, BufReader, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::document::Document;
use super::xml::{Element, Piece, XmlReader};
use crate::osm::{Member, Pbf, PbfWriter};
use crate::support::error::{Error, Result};
use crate::support::limits::MAX_UNPACKED_BYTES;
use crate::support::position::{LonLat, Packed};
use crate::support::run::Run;
use crate::support::words::{excerpt, quoted};

const KINDS: [&str; 3] = ["node", "way", "relation"];

/// Why an element could not be passed on.
enum Failure {
    Lacks(&'static str),
    Writing(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Writing(error)
    }
}

impl Document {
    fn xml_text(&self) -> Result<Box<dyn Read>> {
        let bytes: Box<dyn Read> = match self.first_bytes(2)? == [0x1f, 0x8b] {
            true => Box::new(MultiGzDecoder::new(self.open()?).take(MAX_UNPACKED_BYTES)),
            false => Box::new(self.open()?),
        };
        // PowerShell saves a download as UTF-16.
        Ok(Box::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)))
    }

    pub fn is_osm_xml(&self) -> Result<bool> {
        let mut start = Vec::new();
        // A damaged archive is for its own reader to name.
        let _ = self.xml_text()?.take(4096).read_to_end(&mut start);
        let start = String::from_utf8_lossy(&start);
        Ok(start.trim_start().starts_with('<') && start.contains("<osm"))
    }

    pub fn osm_xml_as_extract(&self, run: &Run) -> Result<Pbf> {
        let damaged = |cause: String| self.damaged("OSM file", cause);
        let no_room = |error: io::Error| {
            Error::Internal(format!("{}: could not be converted in the temporary folder: {error}", self.name))
        };
        let (mut reader, mut writer) =
            (XmlReader::new(BufReader::new(self.xml_text()?)), PbfWriter::new().map_err(no_room)?);
        let mut last = Element::default();
        while let Some(piece) = reader.next().map_err(damaged)? {
            let Piece::Start(element) = piece else { continue };
            run.check()?;
            let element = match element.name.as_str() {
                "osm" => continue,
                "osmChange" | "action" => {
                    return Err(self.problem(
                        "this is a list of changes to OpenStreetMap, not a map. Export the area itself.",
                    ));
                }
                _ => reader.whole(element).map_err(damaged)?,
            };
            if element.name == "remark" && element.text.contains("error") {
                return Err(self.problem(format_args!(
                    "the download was cut short: {}. Ask for a smaller area.",
                    quoted(element.text.trim())
                )));
            }
            // JOSM keeps what its user has deleted, until that is uploaded.
            let is_gone = element.attribute("action") == Some("delete")
                || element.attribute("visible") == Some("false");
            let id = element.attribute("id");
            let versions = element.attribute("version").zip(last.attribute("version"));
            if (&element.name, id) == (&last.name, last.attribute("id"))
                && versions.is_some_and(|(own, other)| own != other)
            {
                return Err(self.problem(
                    "this is a history file, with past versions of each road. Export the map as it is now.",
                ));
            }
            match if is_gone { Ok(()) } else { pass_on(&element, &mut writer) } {
                Ok(()) => last = element,
                Err(Failure::Writing(error)) => return Err(no_room(error)),
                Err(Failure::Lacks(what)) => {
                    return Err(damaged(format!(
                        "{} {} lacks {what}",
                        element.name,
                        excerpt(id.unwrap_or_default())
                    )));
                }
            }
        }
        Pbf::of(writer.finish().map_err(no_room)?, &self.name)
    }
}

fn id_in(element: &Element, attribute: &str) -> Option<i64> {
    // Ids are stored as steps, which must not overflow.
    element.attribute(attribute)?.trim().parse().ok().filter(|id: &i64| id.unsigned_abs() < 1 << 62)
}

fn position_of(element: &Element) -> Option<Packed> {
    let degrees = |name: &str| element.attribute(name)?.trim().parse().ok();
    Some(LonLat { lon: degrees("lon")?, lat: degrees("lat")? })
        .filter(|at| at.is_on_earth())
        .map(Packed::from)
}

/// Overpass may give a way's positions in the way itself, and for a relation's members, in place of their nodes' ids.
fn nodes_of(way: &Element, writer: &mut PbfWriter) -> Result<Vec<i64>, Failure> {
    let node = |node: &Element| {
        let at = position_of(node);
        let made_up =
            at.map(|at| -(1 << 61) - (xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&at)) >> 4) as i64);
        let id = id_in(node, "ref").or(made_up).ok_or(Failure::Lacks("a node's id"))?;
        at.map(|at| writer.node(id, at, &[])).transpose()?;
        Ok(id)
    };
    way.all("nd").map(node).collect()
}

fn pass_on(element: &Element, writer: &mut PbfWriter) -> Result<(), Failure> {
    let Some(kind) = KINDS.iter().position(|kind| *kind == element.name) else { return Ok(()) };
    let id = id_in(element, "id").ok_or(Failure::Lacks("an id"))?;
    let tags =
        Vec::from_iter(element.all("tag").filter_map(|tag| tag.attribute("k").zip(tag.attribute("v"))));
    Ok(match kind {
        0 => writer.node(id, position_of(element).ok_or(Failure::Lacks("a position on earth"))?, &tags),
        1 => {
            let nodes = nodes_of(element, writer)?;
            writer.way(id, &nodes, &tags)
        }
        _ => {
            let mut members = Vec::new();
            for member in element.all("member") {
                let kind = KINDS.iter().position(|&kind| member.attribute("type") == Some(kind));
                let (kind, id) =
                    kind.zip(id_in(member, "ref")).ok_or(Failure::Lacks("a member's kind or id"))?;
                members.push(Member {
                    kind: kind as i32,
                    id,
                    role: member.attribute("role").unwrap_or_default(),
                });
                // A tagged way of the same id is still read as that.
                if member.child("nd").is_some() {
                    let nodes = nodes_of(member, writer)?;
                    writer.way(id, &nodes, &[])?;
                }
            }
            writer.relation(id, &members, &tags)
        }
    }?)
}
