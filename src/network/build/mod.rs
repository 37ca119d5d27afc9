//! Builds a network from roads.

mod components;
mod detours;
mod junctions;
mod pieces;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::graph::{reversed, with_legs};
use super::index::{Bounds, Index, Leaf, SEGMENTS_PER_LEAF};
use super::roads::{Frontage, Obstacle, Roads, WayRule};
use super::{Census, Edge, Network};
use crate::solve::{Cost, UNLIMITED};
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::position::{Packed, course_m};
use crate::support::run::Run;
pub use components::label_areas;
use junctions::{Junctions, PrivateRoads};
use pieces::Piece;

const EDGES_PER_TASK: usize = 2048;

impl Network {
    /// Adds what it counts to `census`.
    pub fn build(roads: &Roads, mut census: Census, run: &Run) -> Result<Self> {
        let pieces = pieces::in_order(roads);
        run.check()?;
        let Shapes { mut edges, courses, leaves, bounds } = Shapes::of(roads, &pieces);
        let mut junctions = join(roads, &pieces, &mut edges, &mut census);
        run.check()?;

        let components_with = |edges: &mut [Edge], private| {
            let graph = junctions.connect(edges, private).graph();
            components::of_edges(edges, &graph)
        };
        let components = components_with(&mut edges, PrivateRoads::LikeAnyOther);
        if edges.iter().any(|edge| edge.has(Edge::PRIVATE)) {
            run.check()?;
            let mut public = components_with(&mut edges, PrivateRoads::LeftOut);
            public
                .iter_mut()
                .zip(&edges)
                .filter(|(_, edge)| edge.has(Edge::PRIVATE))
                .for_each(|(label, _)| *label = None);
            components::close_enclaves(&mut edges, &components, &public);
        }
        run.check()?;
        let runs = forbidden_runs(roads, &pieces, &edges, &junctions, &mut census);
        junctions.tell_arms_apart(detours::junctions_on(&runs, &edges));
        junctions.forbid_turning_round(&edges);
        let mut wiring = junctions.connect(&mut edges, PrivateRoads::AtTripEnds);
        detours::forbid(&runs, &junctions, &mut edges, &mut wiring);
        let ((forward, link_legs), junction_starts) =
            (with_legs(wiring.node_count as usize, wiring.links.iter().copied()), wiring.starts);
        let (backward, _) = rayon::join(
            || reversed(&forward, forward.len()),
            || label_areas(&mut edges, junction_starts.len() - 1),
        );
        census.edges = edges.len() as u64;
        components::count_pieces(&mut edges, &components, &mut census);
        census.length_km =
            (edges.iter().map(|edge| f64::from(edge.length_cm)).sum::<f64>() / 100.0).round() / 1000.0;
        let (index, mut names) = (Index::new(leaves, bounds), Groups::default());
        pieces.iter().for_each(|piece| names.push(roads.names.of(piece.way).iter().copied()));
        let way_ids = pieces.iter().map(|piece| roads.way_ids[piece.way as usize]).collect();
        let mut network = Self {
            census,
            edges,
            way_ids,
            courses,
            names,
            junction_starts,
            forward,
            link_legs,
            backward,
            index,
            trip_cost: 0,
            layer: None,
            closed: None,
        };
        network.census.scrap_edges = components::bar_scraps(&mut network, &components);
        Ok(network)
    }
}

/// The edges' courses, lengths and costs, and their leaves in the index.
#[derive(Default)]
struct Shapes {
    edges: Vec<Edge>,
    courses: Groups<Packed>,
    leaves: Vec<Leaf>,
    bounds: Vec<Bounds>,
}

impl Shapes {
    fn of(roads: &Roads, pieces: &[Piece]) -> Self {
        let part = |first: usize| {
            let mut part = Self::default();
            for id in first as u32..pieces.len().min(first + EDGES_PER_TASK) as u32 {
                part.add(id, pieces[id as usize], roads);
            }
            part
        };
        let parts: Vec<Self> = (0..pieces.len()).into_par_iter().step_by(EDGES_PER_TASK).map(part).collect();
        let mut all = Self::default();
        all.edges.reserve_exact(pieces.len());
        all.courses.items.reserve_exact(parts.iter().map(|part| part.courses.items.len()).sum());
        for part in parts {
            all.edges.extend(part.edges);
            (0..part.courses.len() as u32)
                .for_each(|edge| all.courses.push(part.courses.of(edge).iter().copied()));
            all.leaves.extend(part.leaves);
            all.bounds.extend(part.bounds);
        }
        all
    }

    fn add(&mut self, id: u32, piece: Piece, roads: &Roads) {
        self.courses.push(piece.nodes(roads).iter().map(|&node| roads.positions[node as usize]));
        let course = self.courses.of(self.edges.len() as u32);
        let mut length_m = 0.0;
        let centimetres = |metres: f64| (metres * 100.0).round() as u32;
        for first in (0..course.len() - 1).step_by(SEGMENTS_PER_LEAF) {
            let points = &course[first..course.len().min(first + SEGMENTS_PER_LEAF + 1)];
            self.leaves.push(Leaf {
                edge: id,
                first_segment: first as u32,
                offset_cm: centimetres(length_m),
            });
            self.bounds.push(Bounds::around(points));
            length_m += course_m(points);
        }
        let profile = roads.profiles[piece.way as usize];
        let cost = |rate: f32| ((length_m * f64::from(rate)).round() as Cost).min(UNLIMITED - 1);
        self.edges.push(Edge {
            length_cm: centimetres(length_m),
            costs: profile.cost_per_metre.map(|rate| rate.map_or(UNLIMITED, cost)),
            rank: profile.rank,
            class: profile.class,
            flags: u8::from(profile.is_private) * Edge::PRIVATE
                + match profile.frontage {
                    Frontage::None => 0,
                    Frontage::Interchange => Edge::PLACEABLE + Edge::INTERCHANGE,
                    Frontage::Access => Edge::PLACEABLE,
                    Frontage::Street => Edge::PLACEABLE + Edge::STREET,
                },
            ..Edge::default()
        });
    }
}

/// Numbers the junctions, and applies the obstacles and turn rules at them.
fn join(roads: &Roads, pieces: &[Piece], edges: &mut [Edge], census: &mut Census) -> Junctions {
    const NONE: u32 = u32::MAX;
    let piece_at = |arm: u32| pieces[arm as usize / 2];
    let obstacles: FxHashMap<u32, Obstacle> = roads.obstacles.iter().copied().collect();
    let mut junction_of = vec![NONE; roads.positions.len()];
    let mut count = 0;
    for arm in 0..2 * edges.len() as u32 {
        let end = arm as usize % 2;
        let node = piece_at(arm).ends(roads)[end];
        // Each road to a barrier gets a dead end of its own.
        if junction_of[node as usize] == NONE || obstacles.get(&node) == Some(&Obstacle::Blocks) {
            junction_of[node as usize] = count;
            count += 1;
        }
        edges[arm as usize / 2].junctions[end] = junction_of[node as usize];
    }
    census.junctions = u64::from(count);

    let mut junctions = Junctions::new(edges, count as usize);
    junctions.add_delays(edges, roads.junction_delays);
    for &(node, obstacle) in roads.obstacles.iter().filter(|(node, _)| junction_of[*node as usize] != NONE) {
        let (Obstacle::Delays(delay) | Obstacle::PrivateGate(delay)) = obstacle else { continue };
        let arms = junctions.arms(junction_of[node as usize]);
        for &arm in arms {
            edges[arm as usize / 2].delays[1 - arm as usize % 2] += delay;
        }
        // One side is enough to stop through trips. At a junction it is not known which side that is.
        if let (Obstacle::PrivateGate(_), &[one, other]) = (obstacle, arms) {
            let lesser = std::cmp::min_by_key(one, other, |&arm| {
                (edges[arm as usize / 2].rank, edges[arm as usize / 2].length_cm)
            });
            edges[lesser as usize / 2].flags |= Edge::PRIVATE;
        }
    }
    junctions.mark_ends(edges);
    for rule in &roads.turn_rules {
        let junction = junction_of[rule.via as usize];
        match junction != NONE && junctions.restrict(junction, rule, |arm| piece_at(arm).way) {
            true => census.turn_restrictions += 1,
            false => census.turn_restrictions_skipped += 1,
        }
    }
    junctions
}

fn forbidden_runs(
    roads: &Roads,
    pieces: &[Piece],
    edges: &[Edge],
    junctions: &Junctions,
    census: &mut Census,
) -> Vec<Vec<u32>> {
    let mut edges_of: FxHashMap<u32, Vec<u32>> =
        roads.way_rules.iter().map(|rule| (rule.from, Vec::new())).collect();
    for (edge, piece) in (0..).zip(pieces).filter(|_| !roads.way_rules.is_empty()) {
        edges_of.entry(piece.way).and_modify(|own| own.push(edge));
    }
    let runs_of = |rule: &WayRule| {
        detours::forbidden_runs(rule, &edges_of[&rule.from], junctions, edges, |leg| {
            pieces[leg as usize / 2].way
        })
    };
    let runs: Vec<_> = roads.way_rules.iter().filter_map(runs_of).collect();
    census.turn_restrictions += runs.len() as u64;
    census.turn_restrictions_skipped += (roads.way_rules.len() - runs.len()) as u64;
    runs.concat()
}
