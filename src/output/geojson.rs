//! Writes a FeatureCollection (RFC 7946) one feature at a time, so that none is ever held whole.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::json;

use crate::input::{Id, PointSet};
use crate::support::position::{LonLat, Packed, wrap_degrees};

pub struct Collection<'a> {
    out: &'a mut dyn Write,
    buffer: Vec<u8>,
    has_features: bool,
}

pub enum Shape<'a> {
    Point(Option<LonLat>),
    Line(Option<[LonLat; 2]>),
    Course(&'a [Packed]),
    Polygons(Option<&'a geo::MultiPolygon>),
}

/// The names, as JSON, under which a set's own properties are written. `None` for one that is not.
pub struct OwnNames(Vec<Option<String>>);

impl OwnNames {
    /// A name that is taken, in any letter case, gets a suffix. A field that only repeats the
    /// id or the weight under that very name is left out.
    pub fn of(set: &PointSet, taken: &[&str]) -> Self {
        let mut used: Vec<String> = set.columns.iter().map(|name| name.to_lowercase()).collect();
        let name = |(column, name): (u32, &String)| {
            if (name == "id" && set.id_column == Some(column) && !set.has_made_ids)
                || (name == "weight" && set.weight_column == Some(column))
            {
                return None;
            }
            let mut free = name.clone();
            if taken.contains(&name.to_lowercase().as_str()) {
                while used.contains(&free.to_lowercase()) {
                    free += "_input";
                }
                used.push(free.to_lowercase());
            }
            Some(json!(free).to_string())
        };
        Self((0..).zip(&set.columns).map(name).collect())
    }
}

impl<'a> Collection<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, buffer: br#"{"type":"FeatureCollection","features":["#.to_vec(), has_features: false }
    }

    /// `properties` must serialise as an object with at least one member.
    pub fn add(
        &mut self,
        shape: Shape,
        id: Option<&Id>,
        properties: &impl Serialize,
        own: Option<(&PointSet, usize, &OwnNames)>,
    ) -> io::Result<()> {
        let buffer = &mut self.buffer;
        buffer.extend(if std::mem::replace(&mut self.has_features, true) { ",\n" } else { "\n" }.as_bytes());
        buffer.extend(br#"{"type":"Feature","#);
        if let Some(id) = id.filter(|id| id.is_text_or_number()) {
            buffer.extend(br#""id":"#);
            serde_json::to_writer(&mut *buffer, id)?;
            buffer.push(b',');
        }
        buffer.extend(br#""properties":"#);
        serde_json::to_writer(&mut *buffer, properties)?;
        if let Some((set, point, names)) = own {
            buffer.pop();
            for (name, value) in set
                .properties(point)
                .filter_map(|(column, value)| Some((names.0[column as usize].as_ref()?, value)))
            {
                [",", name, ":", value].iter().for_each(|part| buffer.extend(part.as_bytes()));
            }
            buffer.push(b'}');
        }
        buffer.extend(br#","geometry":"#);
        match shape {
            Shape::Point(Some(at)) => {
                buffer.extend(br#"{"type":"Point","coordinates":"#);
                serde_json::to_writer(&mut *buffer, &[at.lon, at.lat])?;
                buffer.push(b'}');
            }
            Shape::Line(Some(ends)) => serde_json::to_writer(&mut *buffer, &line(ends))?,
            Shape::Course(points) => {
                buffer.extend(br#"{"type":"LineString","coordinates":"#);
                let positions = points.iter().map(|&point| LonLat::from(point)).map(|at| [at.lon, at.lat]);
                serde_json::Serializer::new(&mut *buffer).collect_seq(positions)?;
                buffer.push(b'}');
            }
            Shape::Polygons(Some(polygons)) => {
                buffer.extend(br#"{"type":"MultiPolygon","coordinates":"#);
                let ring = |ring: &geo::LineString| ring.coords().map(|at| [at.x, at.y]).collect::<Vec<_>>();
                let rings = |polygon: &geo::Polygon| {
                    [polygon.exterior()].into_iter().chain(polygon.interiors()).map(ring).collect::<Vec<_>>()
                };
                serde_json::Serializer::new(&mut *buffer).collect_seq(polygons.iter().map(rings))?;
                buffer.push(b'}');
            }
            Shape::Point(None) | Shape::Line(None) | Shape::Polygons(None) => buffer.extend(b"null"),
        }
        buffer.push(b'}');
        if buffer.len() > 1 << 16 {
            self.out.write_all(buffer)?;
            buffer.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.buffer.extend(b"\n]}\n");
        self.out.write_all(&self.buffer)
    }
}

/// A line that crosses 180° is cut there, or maps would draw it around the world.
fn line([from, to]: [LonLat; 2]) -> serde_json::Value {
    let east = wrap_degrees(to.lon - from.lon);
    if east == to.lon - from.lon || east == 0.0 {
        return json!({"type": "LineString", "coordinates": [[from.lon, from.lat], [to.lon, to.lat]]});
    }
    let edge = 180f64.copysign(east);
    let lat = from.lat + (to.lat - from.lat) * (edge - from.lon) / east;
    json!({"type": "MultiLineString", "coordinates": [[[from.lon, from.lat], [edge, lat]], [[-edge, lat], [to.lon, to.lat]]]})
}
