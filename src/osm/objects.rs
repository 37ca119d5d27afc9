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
    /// In degrees. Only for areas, and only if a selector that matches asks for it.
    pub outline: Option<MultiPolygon>,
    /// Whether the extract lacks some of it.
    pub is_cut: bool,
    pub tags: Vec<(String, String)>,
    /// Set for homes.
    pub floor_area_m2: Option<f64>,
    /// Bit n is set if selector n matches.
    pub selected_by: u8,
}

impl Object {
    pub fn tag(&self, key: &str) -> Option<&str> {
        self.tags.iter().find(|(other, _)| other == key).map(|(_, value)| value.as_str())
    }

    /// As in `way/123`.
    pub fn reference(&self) -> String {
        format!("{}/{}", self.kind, self.id)
    }

    fn shaped(self, shape: Geometry, is_cut: bool, with_outlines: u8) -> Self {
        // Rounded as a node would be, so that an exported point gives the same plan as its object.
        let at = point_on(&shape).map(|[lon, lat]| Packed::from(LonLat { lon, lat }).into());
        let outline = MultiPolygon::try_from(shape).ok().filter(|_| self.selected_by & with_outlines != 0);
        Self { at, outline, is_cut, ..self }
    }

    fn matching(kind: &'static str, id: i64, tags: &Tags, selectors: &[&Selector]) -> Option<Self> {
        let selected_by =
            (0..).zip(selectors).map(|(bit, selector)| u8::from(selector.matches(tags)) << bit).sum();
        let owned = |(key, value): (&str, &str)| (key.to_owned(), value.to_owned());
        (selected_by != 0).then(|| Self {
            kind,
            id,
            at: None,
            outline: None,
            is_cut: false,
            floor_area_m2: None,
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
/// Those of the selectors whose bits are set in `with_outlines` keep their outlines.
pub fn find_objects(pbf: &Pbf, selectors: &[&Selector], with_outlines: u8, run: &Run) -> Result<Vec<Object>> {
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
    let lacks_nodes = |nodes: &[i64]| line(nodes).0.len() < nodes.len();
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
        let is_cut = members.iter().any(|(id, _)| by_id.get(id).is_none_or(|nodes| lacks_nodes(nodes)));
        object.shaped(shape(rings(false), rings(true)), is_cut, with_outlines)
    };
    let relations: Vec<Object> = relations.into_par_iter().map(place_relation).collect();
    let place_way = |way: Way| {
        let course = line(&way.nodes);
        let is_cut = course.0.len() < way.nodes.len();
        way.object.map(|object| object.shaped(shape(vec![course], Vec::new()), is_cut, with_outlines))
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

/// The area of the closed outlines, or failing that, the lines.
fn shape(mut outlines: Vec<LineString>, mut holes: Vec<LineString>) -> Geometry {
    let is_ring = |line: &LineString| line.0.len() > 3 && line.is_closed();
    if outlines.iter().any(is_ring) {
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
    }
}
