//! The roads that one trip takes.

use pathfinding::directed::dijkstra::dijkstra;

use super::graph::NO_LEG;
use super::{Edge, Network, Spot};
use crate::solve::Cost;

/// A leg, and how much of it is travelled: all, or a part at either end of the trip.
#[derive(Clone, Copy)]
pub struct Passage {
    leg: u32,
    share: f64,
    /// Whether the trip goes on past its end.
    is_left: bool,
}

/// What a trip's cost is made of.
#[derive(Clone, Debug, Default)]
pub struct Makeup {
    /// Each class of road on it, and the cost of moving along those.
    pub by_class: Vec<(u8, f64)>,
    pub delays: f64,
    pub junctions: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Start,
    Node(u32),
    End,
}

impl Network {
    /// The graph nodes by which a trip leaves a spot or comes to it, each with the part of an edge on the way.
    fn doors(&self, spot: Spot, is_start: bool) -> Vec<(u32, Option<Passage>)> {
        match spot {
            Spot::CutOff => Vec::new(),
            Spot::Junction(junction) => (self.junction_starts[junction as usize]
                ..self.junction_starts[junction as usize + 1])
                .map(|node| (node, None))
                .collect(),
            Spot::Along { edge: id, offset_cm } => {
                let edge = &self.edges[id as usize];
                let door = |way: usize| {
                    let along = f64::from(offset_cm) / f64::from(edge.length_cm);
                    let share = if is_start == (way == 0) { 1.0 - along } else { along };
                    (
                        if is_start { edge.exits[way] } else { edge.entries[way] },
                        Some(Passage { leg: 2 * id + way as u32, share, is_left: is_start }),
                    )
                };
                edge.open_directions().map(door).collect()
            }
        }
    }

    /// The cheapest, or `None` if there is no route.
    pub fn path(&self, from: Spot, to: Spot) -> Option<Vec<Passage>> {
        let (starts, ends) = (self.doors(from, true), self.doors(to, false));
        let direct = starts
            .iter()
            .flat_map(|start| ends.iter().map(move |end| start.1.zip(end.1)))
            .flatten()
            .find_map(|(start, end)| {
                (start.leg == end.leg && start.share + end.share >= 1.0)
                    .then_some(Passage { share: start.share + end.share - 1.0, ..end })
            });
        let onward = |step: Step| -> Vec<(Step, Option<Passage>)> {
            match step {
                Step::Start => starts
                    .iter()
                    .map(|&(node, passage)| (Step::Node(node), passage))
                    .chain(direct.map(|passage| (Step::End, Some(passage))))
                    .collect(),
                Step::Node(node) => {
                    let links =
                        self.forward.range(node).map(|at| (self.forward.items[at].to, self.link_legs[at]));
                    let links = links.map(|(to, leg)| {
                        (
                            Step::Node(to),
                            (leg != NO_LEG).then_some(Passage { leg, share: 1.0, is_left: true }),
                        )
                    });
                    links
                        .chain(ends.iter().filter(|end| end.0 == node).map(|end| (Step::End, end.1)))
                        .collect()
                }
                Step::End => Vec::new(),
            }
        };
        let cost = |passage: Option<Passage>| {
            let Some(Passage { leg, share, is_left }) = passage else { return 0 };
            let (edge, way) = (&self.edges[leg as usize / 2], leg as usize % 2);
            (f64::from(edge.costs[way]) * share) as u64 + u64::from(Cost::from(is_left) * edge.delays[way])
        };
        let (steps, _) = dijkstra(
            &Step::Start,
            |&step| onward(step).into_iter().map(|(next, passage)| (next, cost(passage))),
            |&step| step == Step::End,
        )?;
        let taken = |pair: &[Step]| {
            onward(pair[0])
                .into_iter()
                .filter(|(next, _)| *next == pair[1])
                .map(|(_, passage)| passage)
                .min_by_key(|&passage| cost(passage))?
        };
        Some(steps.windows(2).filter_map(taken).collect())
    }

    /// The path may have been found under other speeds.
    pub fn makeup(&self, path: &[Passage]) -> Makeup {
        let mut makeup = Makeup::default();
        for &Passage { leg, share, is_left } in path {
            let (edge, way) = (&self.edges[leg as usize / 2], leg as usize % 2);
            let at =
                makeup.by_class.iter().position(|(class, _)| *class == edge.class).unwrap_or_else(|| {
                    makeup.by_class.push((edge.class, 0.0));
                    makeup.by_class.len() - 1
                });
            makeup.by_class[at].1 += share * f64::from(edge.costs[way]);
            if is_left {
                makeup.delays += f64::from(edge.delays[way]);
                makeup.junctions += f64::from(u8::from(edge.meets(Edge::AT_JUNCTION, 1 - way)));
            }
        }
        makeup
    }
}
