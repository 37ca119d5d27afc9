//! Tagged nodes, ways and multipolygons, each as one point on it.

use geo::{Coord, Geometry, LineString, MultiLineString, MultiPolygon, Polygon};
use osmpbf::RelMemberType;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::nodes::{NodeIds, locations_on};
use super::pbf::{ElementKind, Pbf};
use super::selector::Selector;
use super::tags::Tags;
use crate::network::ABSENT;
use crate::support::error::Result;
use crate::support::position::{LonLat, Packed};
use crate::support::run::{Run, Stage};
use crate::support::shape::point_on;

/// What an object takes in memory while it is being read, besides its nodes.
const BYTES_PER_OBJECT: u64 = 400;

#[derive(Clone, Debug)]
pub struct Object {
    pub kind: &'static str,
    pub id: i64,
    /// `None` if the extract lacks all of its nodes.
    pub at: Option<LonLat>,
    pub tags: Vec<(String, String)>,
    /// Bit n is set if selector n matches.
    pub selected_by: u8,
}

impl Object {
    fn matching(kind: &'static str, id: i64, tags: &Tags, selectors: &[&Selector]) -> Option<Self> {
        let selected_by =
            (0..).zip(selectors).map(|(bit, selector)| u8::from(selector.matches(tags)) << bit).sum();
        let owned = |(key, value): (&str, &str)| (key.to_owned(), value.to_owned());
        (selected_by != 0).then(|| Self {
            kind,
            id,
            at: None,
            tags: tags.iter().map(owned).collect(),
            selected_by,
        })
    }
}

struct Way {
    id: i64,
    nodes: Vec<i64>,
    locations: Vec<(i64, Packed)>,
    object: Option<Object>,
}

/// The objects that any of up to eight selectors match: nodes, ways, then relations, each by id.
pub fn find_objects(pbf: &Pbf, selectors: &[&Selector], run: &Run) -> Result<Vec<Object>> {
    let relations = read_relations(pbf, selectors, run)?;
    let members: FxHashSet<i64> = relations.iter().flat_map(|(_, ways)| ways).map(|(id, _)| *id).collect();
    let ways = read_ways(pbf, selectors, &members, run)?;
    let ids = NodeIds::new(ways.iter().flat_map(|way| &way.nodes).copied().collect());
    let on_ways = ways.iter().flat_map(|way| way.locations.iter().copied());
    let located = ids.locate(pbf, on_ways, run, (Stage::Points, 0.6..1.0), |node| {
        let at = Some(LonLat::from(node.at)).filter(|at| at.is_on_earth());
        Object::matching("node", node.id, node.tags, selectors).map(|object| Object { at, ..object })
    })?;

    let line = |nodes: &[i64]| -> LineString {
        let positions = nodes.iter().filter_map(|&id| ids.index(id)).map(|at| located.positions[at as usize]);
        positions
            .filter(|&at| at != ABSENT)
            .map(LonLat::from)
            .map(|at| Coord { x: at.lon, y: at.lat })
            .collect()
    };
    let by_id: FxHashMap<i64, &[i64]> =
        ways.iter().filter(|way| members.contains(&way.id)).map(|way| (way.id, &way.nodes[..])).collect();
    let place_relation = |(object, members): (Object, Vec<(i64, bool)>)| {
        let rings = |inner: bool| {
            let ways = members
                .iter()
                .filter(|(_, is_inner)| *is_inner == inner)
                .filter_map(|(id, _)| by_id.get(id).copied());
            join_rings(ways.collect()).iter().map(|ring| line(ring)).collect()
        };
        Object { at: locate(rings(false), rings(true)), ..object }
    };
    let relations: Vec<Object> = relations.into_par_iter().map(place_relation).collect();
    let place_way = |way: Way| {
        way.object.map(|object| Object { at: locate(vec![line(&way.nodes)], Vec::new()), ..object })
    };
    let ways: Vec<Object> = ways.into_par_iter().filter_map(place_way).collect();

    let mut objects = Vec::new();
    for mut of_a_kind in [located.notes, ways, relations] {
        of_a_kind.sort_by_key(|object| object.id);
        of_a_kind.dedup_by_key(|object| object.id);
        objects.append(&mut of_a_kind);
    }
    Ok(objects)
}

/// A multipolygon, and for each of its ways the id and whether it is inner.
type Multipolygon = (Object, Vec<(i64, bool)>);

fn read_relations(pbf: &Pbf, selectors: &[&Selector], run: &Run) -> Result<Vec<Multipolygon>> {
    let blocks = pbf.scan(&[ElementKind::Relations], run, (Stage::Points, 0.0..0.2), |block| {
        let (mut found, mut tags) = (Vec::new(), Tags::default());
        for relation in block.groups().flat_map(|group| group.relations()) {
            if !tags.refill(relation.tags()).is("type", &["multipolygon", "boundary"]) {
                continue;
            }
            if let Some(object) = Object::matching("relation", relation.id(), &tags, selectors) {
                let ways = relation.members().filter(|member| member.member_type == RelMemberType::Way);
                found.push((
                    object,
                    ways.map(|way| (way.member_id, way.role().ok() == Some("inner"))).collect(),
                ));
            }
        }
        Ok(found)
    })?;
    Ok(blocks.into_iter().flatten().collect())
}

fn read_ways(pbf: &Pbf, selectors: &[&Selector], members: &FxHashSet<i64>, run: &Run) -> Result<Vec<Way>> {
    let blocks = pbf.scan(&[ElementKind::Ways], run, (Stage::Points, 0.2..0.6), |block| {
        let (mut found, mut tags) = (Vec::new(), Tags::default());
        for way in block.groups().flat_map(|group| group.ways()) {
            let object = Object::matching("way", way.id(), tags.refill(way.tags()), selectors);
            if object.is_some() || members.contains(&way.id()) {
                found.push(Way {
                    id: way.id(),
                    nodes: way.refs().collect(),
                    locations: locations_on(&way).collect(),
                    object,
                });
            }
        }
        run.reserve(found.len() as u64 * BYTES_PER_OBJECT, &format!("The objects of {}", pbf.name))?;
        Ok(found)
    })?;
    Ok(blocks.into_iter().flatten().collect())
}

/// Joins ways end to end. What does not close, as at an extract's border, comes back open.
fn join_rings(mut ways: Vec<&[i64]>) -> Vec<Vec<i64>> {
    let mut rings = Vec::new();
    while let Some(start) = ways.pop() {
        let mut ring = start.to_vec();
        while ring.first() != ring.last() {
            let Some(at) =
                ways.iter().position(|way| way.first() == ring.last() || way.last() == ring.last())
            else {
                break;
            };
            let way = ways.swap_remove(at);
            match way.first() == ring.last() {
                true => ring.extend(&way[1..]),
                false => ring.extend(way.iter().rev().skip(1)),
            }
        }
        rings.push(ring);
    }
    rings
}

/// A point inside the closed outlines, or failing that, on one of the lines.
fn locate(mut outlines: Vec<LineString>, mut holes: Vec<LineString>) -> Option<LonLat> {
    let is_ring = |line: &LineString| line.0.len() > 3 && line.is_closed();
    let geometry = if outlines.iter().any(is_ring) {
        outlines.retain(is_ring);
        holes.retain(is_ring);
        let polygon = |outline: LineString| {
            let area = Polygon::new(outline.clone(), Vec::new());
            Polygon::new(
                outline,
                holes.iter().filter(|hole| geo::Intersects::intersects(&area, &hole.0[0])).cloned().collect(),
            )
        };
        Geometry::MultiPolygon(MultiPolygon(outlines.into_iter().map(polygon).collect()))
    } else {
        outlines.retain(|line| !line.0.is_empty());
        Geometry::MultiLineString(MultiLineString(outlines))
    };
    // Rounded as a node would be, so that an exported point gives the same plan as its object.
    point_on(&geometry).map(|[lon, lat]| Packed::from(LonLat { lon, lat }).into())
}
