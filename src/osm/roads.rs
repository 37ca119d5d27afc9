//! Reads an extract's roads in two passes: the ways, then only the nodes that they use.

use osmpbf::{PrimitiveBlock, RelMemberType, Relation};
use rayon::prelude::*;

use super::nodes::{NodeIds, locations_on};
use super::pbf::{ElementKind, Pbf};
use super::rules::{self, Restriction, Road};
use super::tags::Tags;
use super::travel::{Measure, Travel};
use crate::network::{ABSENT, Census, Network, Profile, Roads, TurnRule, WayRule};
use crate::support::error::{Result, bad_input};
use crate::support::groups::Groups;
use crate::support::position::{LonLat, Packed};
use crate::support::run::{Run, Stage};

/// The peak memory of an import, for each node of each road.
const BYTES_PER_ROAD_NODE: u64 = 80;

#[derive(Default)]
struct Block {
    ways: Vec<(i64, Road)>,
    way_nodes: Groups<i64>,
    way_names: Groups<u8>,
    locations: Vec<(i64, Packed)>,
    turns: Vec<Turn>,
    ways_closed: u64,
    turns_skipped: u64,
}

/// A turn restriction, in OpenStreetMap's ids.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    from: i64,
    via: Via,
    to: Vec<i64>,
    is_only: bool,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Via {
    Node(i64),
    Ways(Vec<i64>),
}

pub fn import(pbf: &Pbf, travel: Travel, run: &Run) -> Result<Network> {
    let road_nodes = std::sync::atomic::AtomicU64::new(0);
    let blocks =
        pbf.scan(&[ElementKind::Ways, ElementKind::Relations], run, (Stage::Roads, 0.0..0.3), |block| {
            let block = read_block(block, travel);
            let count = block.way_nodes.items.len() as u64;
            let so_far = road_nodes.fetch_add(count, std::sync::atomic::Ordering::Relaxed) + count;
            run.ensure_room(so_far * BYTES_PER_ROAD_NODE, &format!("The roads of {}", pbf.name))
                .map(|()| block)
        })?;
    let ids =
        NodeIds::new(blocks.iter().map(|block| &block.way_nodes.items[..]).collect::<Vec<_>>().concat());
    let on_ways = blocks.iter().flat_map(|block| block.locations.iter().copied());
    let located = ids.locate(pbf, on_ways, run, (Stage::Roads, 0.35..0.65), |node| {
        Some((node.index?, rules::obstacle(node.tags, travel)?))
    })?;

    let mut roads = Roads {
        positions: located.positions,
        obstacles: located.notes,
        junction_delays: rules::junction_delays(travel),
        ..Roads::default()
    };
    roads.obstacles.sort_unstable_by_key(|(node, _)| *node);
    roads.obstacles.dedup_by_key(|(node, _)| *node);
    let absent_nodes = roads.positions.iter().filter(|&&at| at == ABSENT).count() as u64;
    let mut census = Census {
        road_nodes: roads.positions.len() as u64 - absent_nodes,
        absent_nodes,
        ways_closed: blocks.iter().map(|block| block.ways_closed).sum(),
        turn_restrictions_skipped: blocks.iter().map(|block| block.turns_skipped).sum(),
        ..Census::default()
    };
    roads.way_ids = add_ways(&mut roads, &blocks, &ids, travel, &mut census);
    add_turns(&mut roads, blocks, &ids, &mut census);
    drop(ids);
    run.report(Stage::Roads, 0.7);

    let network = Network::build(&roads, census, run)?;
    if network.census.edges == 0 {
        return Err(bad_input!(
            "{}: this extract has no roads open to mode {}. Choose another mode, or an extract that keeps its roads and their nodes.",
            pbf.name,
            travel.mode
        ));
    }
    Ok(network)
}

fn read_block(source: &PrimitiveBlock, travel: Travel) -> Block {
    let mut block = Block::default();
    let mut tags = Tags::default();
    for group in source.groups() {
        for way in group.ways() {
            match rules::road(tags.refill(way.tags()), travel.mode) {
                Some(road) => {
                    block.ways.push((way.id(), road));
                    block.way_nodes.push(way.refs());
                    block.way_names.push(tags.get("name").unwrap_or_default().bytes());
                    block.locations.extend(locations_on(&way));
                }
                None => block.ways_closed += u64::from(tags.get("highway").is_some()),
            }
        }
        for relation in group.relations() {
            match rules::restriction(tags.refill(relation.tags()), travel.mode) {
                None => {}
                Some(Restriction::Unread) => block.turns_skipped += 1,
                Some(kind) => match turns_of(&relation, kind == Restriction::Only) {
                    Some(turns) => block.turns.extend(turns),
                    None => block.turns_skipped += 1,
                },
            }
        }
    }
    block
}

/// `None` unless the restriction runs from ways through one node, or through ways, to ways.
fn turns_of(relation: &Relation, is_only: bool) -> Option<Vec<Turn>> {
    let members = |role: &str, kind: RelMemberType| -> Vec<i64> {
        let fitting = relation
            .members()
            .filter(|member| member.member_type == kind && member.role().ok() == Some(role));
        fitting.map(|member| member.member_id).collect()
    };
    let via = match (&members("via", RelMemberType::Node)[..], members("via", RelMemberType::Way)) {
        (&[node], ways) if ways.is_empty() => Via::Node(node),
        ([], ways) if !ways.is_empty() => Via::Ways(ways),
        _ => return None,
    };
    let (from, to) = (members("from", RelMemberType::Way), members("to", RelMemberType::Way));
    let is_whole = !from.is_empty() && !to.is_empty();
    is_whole.then(|| {
        from.into_iter().map(|from| Turn { from, via: via.clone(), to: to.clone(), is_only }).collect()
    })
}

/// Adds the ways in the order of their ids, so that the file's order changes nothing. Returns the ids.
fn add_ways(
    roads: &mut Roads,
    blocks: &[Block],
    ids: &NodeIds,
    travel: Travel,
    census: &mut Census,
) -> Vec<i64> {
    let indices_of = |block: &Block| -> Vec<u32> {
        block.way_nodes.items.iter().filter_map(|&id| ids.index(id)).collect()
    };
    let indices: Vec<Vec<u32>> = blocks.par_iter().map(indices_of).collect();
    let mut order = Vec::new();
    for (at, block) in blocks.iter().enumerate() {
        order.extend((0..).zip(&block.ways).map(|(way, (id, _))| (*id, at, way)));
    }
    order.par_sort_unstable();
    order.dedup_by_key(|(id, ..)| *id);

    roads.ways.items.reserve(indices.iter().map(Vec::len).sum());
    for &(_, block, way) in &order {
        let nodes = &indices[block][blocks[block].way_nodes.range(way)];
        let is_whole =
            census.absent_nodes == 0 || nodes.iter().all(|&node| roads.positions[node as usize] != ABSENT);
        census.ways_split += u64::from(!is_whole);
        let road = &blocks[block].ways[way as usize].1;
        // A timetable covers the whole crossing, so it says nothing of a part.
        let timetabled_kmh = road.duration_s.filter(|_| is_whole).map(|seconds| {
            let at = |node: u32| LonLat::from(roads.positions[node as usize]);
            (3.6 * nodes.windows(2).map(|ends| at(ends[0]).metres_to(at(ends[1]))).sum::<f64>() / seconds)
                as f32
        });
        roads.profiles.push(profile(road, timetabled_kmh.filter(|&kmh| kmh > 0.0), travel.measure));
        roads.names.push(blocks[block].way_names.of(way).iter().copied());
        roads.ways.push(nodes.chunk_by(|a, b| a == b).map(|repeats| repeats[0]));
    }
    order.into_iter().map(|(id, ..)| id).collect()
}

fn profile(road: &Road, timetabled_kmh: Option<f32>, measure: Measure) -> Profile {
    let rate = |kmh: f32| match measure {
        Measure::Time => measure.costs_per_unit() as f32 * 3.6 / timetabled_kmh.unwrap_or(kmh),
        Measure::Distance => measure.costs_per_unit() as f32,
    };
    let Road { is_private, frontage, rank, class, .. } = *road;
    Profile {
        cost_per_metre: road.speeds_kmh.map(|speed| speed.map(rate)),
        is_private,
        frontage,
        rank,
        class,
    }
}

fn add_turns(roads: &mut Roads, blocks: Vec<Block>, ids: &NodeIds, census: &mut Census) {
    let Roads { way_ids, turn_rules, way_rules, .. } = roads;
    let way = |id: &i64| way_ids.binary_search(id).ok().map(|way| way as u32);
    let mut turns: Vec<Turn> = blocks.into_iter().flat_map(|block| block.turns).collect();
    turns.sort_unstable();
    let mut add = |&Turn { ref from, ref via, ref to, is_only }: &Turn| {
        let (from, to) = (way(from)?, to.iter().map(way).collect::<Option<Vec<_>>>()?);
        match (via, &to[..]) {
            (Via::Node(node), _) => turn_rules.push(TurnRule { from, via: ids.index(*node)?, to, is_only }),
            (Via::Ways(ways), &[to]) => way_rules.push(WayRule {
                from,
                via: ways.iter().map(way).collect::<Option<_>>()?,
                to,
                is_only,
            }),
            _ => return None,
        }
        Some(())
    };
    census.turn_restrictions_skipped += turns.iter().filter(|turn| add(turn).is_none()).count() as u64;
}
