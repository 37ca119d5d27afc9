//! A network under other speeds, or with some roads closed. It is made from the usual one, which alone is cached.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::barriers::{Closed, Closure, WHOLE_EDGE};
use super::build::label_areas;
use super::graph::{Link, NO_LEG, reversed, with_legs};
use super::{Edge, Network};
use crate::solve::{Cost, UNLIMITED};

/// 0 closes the road.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Speed {
    Kmh(f64),
    Factor(f64),
}

#[derive(Clone, Debug, Default)]
pub struct Speeds {
    pub by_class: FxHashMap<u8, Speed>,
    pub by_way: FxHashMap<i64, Speed>,
    /// Added at each junction of three roads or more, and to each trip.
    pub junction_s: f64,
    pub trip_s: f64,
}

pub struct Conditions<'a> {
    pub speeds: &'a Speeds,
    /// Everything takes 1 ÷ this as long.
    pub factor: f64,
    /// The costs in a second; `None` if they are distances, which only closures change.
    pub costs_per_s: Option<f64>,
    pub closure: Closure,
}

impl Network {
    /// Points stay on the roads that they would be on anyway, open or closed. So closing a road never shortens a
    /// trip, and a village behind a closed bridge is cut off, and is not taken for a flaw in the map.
    pub fn under(&self, conditions: Conditions) -> Self {
        let Conditions { speeds, factor, costs_per_s, mut closure } = conditions;
        let whole = |cost: f64| ((cost / factor).round() as Cost).min(UNLIMITED - 1);
        let mut edges = self.edges.clone();
        edges.par_iter_mut().zip(&self.way_ids).for_each(|(edge, way)| {
            let speed = speeds
                .by_way
                .get(way)
                .or(speeds.by_class.get(&edge.class))
                .copied()
                .unwrap_or(Speed::Factor(1.0));
            match (speed, costs_per_s) {
                (Speed::Kmh(0.0) | Speed::Factor(0.0), _) => edge.flags |= Edge::CLOSED,
                (_, None) => {}
                (speed, Some(per_s)) => {
                    for way in edge.open_directions() {
                        edge.costs[way] = whole(match speed {
                            Speed::Kmh(kmh) => f64::from(edge.length_cm) * 0.036 / kmh * per_s,
                            Speed::Factor(factor) => f64::from(edge.costs[way]) / factor,
                        });
                        let added_s =
                            if edge.meets(Edge::AT_JUNCTION, 1 - way) { speeds.junction_s } else { 0.0 };
                        edge.delays[way] = whole(f64::from(edge.delays[way]) + added_s * per_s);
                    }
                }
            }
        });
        let stopped = (0..).zip(&edges).filter(|(_, edge)| edge.has(Edge::CLOSED));
        closure.spans.extend(stopped.map(|(id, _)| (id, WHOLE_EDGE)));
        closure.spans.iter().for_each(|&(edge, _)| edges[edge as usize].flags |= Edge::CLOSED);
        let areas = label_areas(&mut edges, self.junction_starts.len() - 1);
        let repriced = self.forward.keyed().zip(&self.link_legs).map(|((from, link), &leg)| {
            let cost = if leg == NO_LEG {
                link.cost
            } else {
                edges[leg as usize / 2].cost_through(leg as usize % 2)
            };
            (from, Link { cost, ..*link }, leg)
        });
        let (forward, link_legs) =
            with_legs(self.forward.len(), repriced.filter(|(_, link, _)| link.cost != UNLIMITED));
        Self {
            trip_cost: whole(speeds.trip_s * costs_per_s.unwrap_or(0.0)),
            closed: (closure != Closure::default()).then(|| Closed::new(closure, areas)),
            backward: reversed(&forward, forward.len()),
            edges,
            forward,
            link_legs,
            census: self.census.clone(),
            layer: self.layer.clone(),
            way_ids: self.way_ids.clone(),
            courses: self.courses.clone(),
            names: self.names.clone(),
            junction_starts: self.junction_starts.clone(),
            index: self.index.clone(),
        }
    }

    /// For each edge, the OpenStreetMap way or the line that it is part of.
    pub fn way_ids(&self) -> &[i64] {
        &self.way_ids
    }

    pub fn has_open_road(&self) -> bool {
        self.edges.iter().any(|edge| edge.has(Edge::PLACEABLE) && !edge.has(Edge::CLOSED))
    }
}
