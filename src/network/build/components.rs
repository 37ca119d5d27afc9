//! Tells the network proper, and real islands, from scraps that only a flaw or a border cut off.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::network::graph::{Graph, strong_components};
use crate::network::{Census, Edge, Network};
use crate::support::unions::Unions;

/// A component is part of the network proper if it has this much road, or a quarter of the largest's.
const PROPER_LENGTH_M: u64 = 5_000;
/// A smaller one is a scrap if it comes this near the network proper, and else an island.
const SCRAP_WITHIN_M: f64 = 150.0;
/// A very short one is a scrap from farther off.
const STUB_LENGTH_M: u64 = 500;
const STUB_WITHIN_M: f64 = 1_000.0;

/// Each edge's strongly connected component; `None` if from it there is no way back to it.
pub type Components = Vec<Option<u32>>;

pub fn of_edges(edges: &[Edge], graph: &Graph) -> Components {
    let labels = strong_components(graph);
    let component = |edge: &Edge| {
        let mut ends = edge
            .open_directions()
            .map(|way| [edge.entries[way], edge.exits[way]].map(|node| labels[node as usize]));
        ends.find(|[entry, exit]| entry == exit).map(|[label, _]| label)
    };
    edges.iter().map(component).collect()
}

fn lengths_cm(edges: &[Edge], components: &Components) -> FxHashMap<u32, u64> {
    let mut lengths = FxHashMap::default();
    for (edge, component) in edges.iter().zip(components) {
        if let Some(component) = component {
            *lengths.entry(*component).or_default() += u64::from(edge.length_cm);
        }
    }
    lengths
}

/// Makes private the public roads that can only be reached, or left, over private ones.
pub fn close_enclaves(edges: &mut [Edge], all: &Components, public: &Components) {
    let lengths = lengths_cm(edges, public);
    let mut longest: FxHashMap<u32, (u64, u32)> = FxHashMap::default();
    for (whole, part) in all.iter().zip(public).filter_map(|(whole, part)| whole.zip(*part)) {
        let entry = longest.entry(whole).or_default();
        *entry = (lengths[&part], part).max(*entry);
    }
    for ((edge, whole), part) in edges.iter_mut().zip(all).zip(public) {
        if whole.and_then(|whole| longest.get(&whole)).is_some_and(|&(_, main)| Some(main) != *part) {
            edge.flags |= Edge::PRIVATE;
        }
    }
}

/// Labels the edges that are joined at all, whatever the directions. Returns each junction's label.
pub fn label_areas(edges: &mut [Edge], junction_count: usize) -> Vec<u32> {
    let mut areas = Unions::new(junction_count);
    for edge in edges.iter().filter(|edge| edge.open_directions().next().is_some() && !edge.has(Edge::CLOSED))
    {
        areas.join(edge.junctions[0], edge.junctions[1]);
    }
    edges.iter_mut().for_each(|edge| edge.area = areas.root(edge.junctions[0]));
    (0..junction_count as u32).map(|junction| areas.root(junction)).collect()
}

/// Counts the pieces that no road joins, and what one-ways cut off from the largest.
pub fn count_pieces(edges: &mut [Edge], components: &Components, census: &mut Census) {
    let areas = Vec::from_iter(edges.iter().map(|edge| Some(edge.area)));
    let all_cm = edges.iter().map(|edge| u64::from(edge.length_cm)).sum::<u64>().max(1);
    let [pieces, round_trips] = [&areas, components].map(|labels| lengths_cm(edges, labels));
    let largest =
        |lengths: &FxHashMap<u32, u64>| lengths.iter().map(|(&label, &length_cm)| (length_cm, label)).max();
    // Rounded down, so that 100 means all.
    let percent =
        |lengths| largest(lengths).map_or(0.0, |(length_cm, _)| (length_cm * 1000 / all_cm) as f64 / 10.0);
    (census.pieces, census.largest_piece_percent) = (pieces.len() as u64, percent(&pieces));
    census.reachable_percent = percent(&round_trips);
    let main = largest(&round_trips).map(|(_, label)| label);
    let apart = edges.iter_mut().zip(components).filter(|(_, label)| label.is_none() || **label != main);
    apart.for_each(|(edge, _)| edge.flags |= Edge::APART);
}

/// Stops points from being placed on scraps, and returns how many edges those have.
pub fn bar_scraps(network: &mut Network, components: &Components) -> u64 {
    let lengths = lengths_cm(&network.edges, components);
    // With no round trip anywhere, there is no network proper to prefer.
    let Some(longest) = lengths.values().max() else { return 0 };
    let least_cm = (PROPER_LENGTH_M * 100).min(longest / 4);
    let is_proper: Vec<bool> =
        components.iter().map(|label| label.is_some_and(|label| lengths[&label] >= least_cm)).collect();
    let proper_edges = network.edges.iter().zip(&is_proper).filter(|(_, is_proper)| **is_proper);
    let proper_areas: FxHashSet<u32> = proper_edges.map(|(edge, _)| edge.area).collect();

    let scrap_label = |id: usize| {
        let label = components[id].filter(|_| !is_proper[id])?;
        let within_m = if lengths[&label] < STUB_LENGTH_M * 100 { STUB_WITHIN_M } else { SCRAP_WITHIN_M };
        let course = network.courses.of(id as u32);
        let is_near = |at: usize| {
            network.place_on(course[at].into(), within_m, |other| is_proper[other as usize]).is_some()
        };
        (proper_areas.contains(&network.edges[id].area) || is_near(0) || is_near(course.len() - 1))
            .then_some(label)
    };
    let scraps: FxHashSet<u32> = (0..components.len()).into_par_iter().filter_map(scrap_label).collect();

    let mut barred = 0;
    for (edge, label) in network.edges.iter_mut().zip(components) {
        if label.is_none_or(|label| scraps.contains(&label)) {
            edge.flags &= !Edge::PLACEABLE;
            barred += 1;
        }
    }
    barred
}
