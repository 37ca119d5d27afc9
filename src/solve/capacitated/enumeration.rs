//! The best whole assignment to given sites, by depth-first search, for problems small enough.
//!
//! At the split assignment's potentials, a whole one costs the split total, plus each point's reduced cost,
//! plus the room that is left empty times its potential. The first two bound each branch.

use super::flow::{CapacitatedScore, Flow, UNSERVED};
use super::packing::{NO_SITE, Packing, Place};
use super::tuning::MOST_ENUMERATION_STEPS;
use crate::solve::costs::source::Cost;
use crate::solve::model::problem::Total;

struct AssignmentSearch<'a> {
    flow: &'a Flow<'a>,
    /// Each point, with its places and its reduced cost at each, the least first.
    points: Vec<(u32, Vec<(Total, Place)>)>,
    rooms: Vec<u64>,
    chosen: Vec<Place>,
    to_beat: Total,
    best: Option<Vec<Place>>,
    steps: u32,
}

fn as_scalar(score: CapacitatedScore) -> Total {
    Total::from(score.unserved) * Total::from(UNSERVED) + score.total
}

pub struct Enumerated {
    /// The best assignment found that beats the one given.
    pub packing: Option<Packing>,
    /// False if the steps ran out, so that a better one may remain.
    pub is_finished: bool,
    pub steps: u32,
}

/// Searches for an assignment to the flow's open sites that beats `to_beat`. The lists must be complete.
pub fn search(flow: &Flow, to_beat: CapacitatedScore) -> Enumerated {
    let overflow = flow.overflow() as usize;
    // Where some must go without, every potential is that much higher.
    let scarcity = if flow.open[overflow] { UNSERVED - flow.potentials[overflow] } else { 0 };
    let potential = |site: u32| {
        if site == NO_SITE { 0 } else { Total::from((flow.potentials[site as usize] + scarcity).max(0)) }
    };
    let open = (0..overflow as u32).filter(|&site| flow.open[site as usize]);
    let mut bound = flow.lists.problem.upkeep(flow.plan())
        - open.map(|site| potential(site) * Total::from(flow.capacities[site as usize])).sum::<Total>();
    let mut points = Vec::new();
    for point in (0..flow.lists.len() as u32).filter(|&point| flow.weight(point) > 0) {
        let places = flow
            .options(point)
            .filter(|&(site, _)| site < overflow as u32)
            .map(|(site, cost)| (site, cost as Cost))
            .chain([(NO_SITE, 0)]);
        let mut places: Vec<_> = places
            .map(|place| {
                (
                    as_scalar(Packing::score_of(flow, point, place))
                        + potential(place.0) * Total::from(flow.weight(point)),
                    place,
                )
            })
            .collect();
        places.sort_unstable();
        let least = places[0].0;
        places.iter_mut().for_each(|(paid, _)| *paid -= least);
        bound += least;
        points.push((point, places));
    }
    points.sort_by_key(|(_, places)| std::cmp::Reverse(places.get(1).map_or(Total::MAX, |second| second.0)));
    let mut search = AssignmentSearch {
        flow,
        points,
        rooms: flow.capacities.clone(),
        chosen: Vec::new(),
        to_beat: as_scalar(to_beat),
        best: None,
        steps: 0,
    };
    search.place(bound, flow.lists.problem.upkeep(flow.plan()));
    let packing = search.best.map(|places| {
        let mut packing = Packing::empty(flow, flow.plan());
        search.points.iter().zip(places).for_each(|((point, _), place)| packing.put(flow, *point, place));
        packing
    });
    Enumerated { packing, is_finished: search.steps <= MOST_ENUMERATION_STEPS, steps: search.steps }
}

impl AssignmentSearch<'_> {
    fn place(&mut self, bound: Total, paid: Total) {
        let depth = self.chosen.len();
        if depth == self.points.len() {
            if paid < self.to_beat {
                (self.to_beat, self.best) = (paid, Some(self.chosen.clone()));
            }
            return;
        }
        let (point, weight) = (self.points[depth].0, self.flow.weight(self.points[depth].0));
        for at in 0..self.points[depth].1.len() {
            let (reduced_cost, place) = self.points[depth].1[at];
            self.steps += 1;
            if bound + reduced_cost >= self.to_beat || self.steps > MOST_ENUMERATION_STEPS {
                return;
            }
            // The last room has no end, and stands for having no site.
            let room = (place.0 as usize).min(self.rooms.len() - 1);
            if self.rooms[room] >= weight {
                self.rooms[room] -= weight;
                self.chosen.push(place);
                self.place(
                    bound + reduced_cost,
                    paid + as_scalar(Packing::score_of(self.flow, point, place)),
                );
                self.chosen.pop();
                self.rooms[room] += weight;
            }
        }
    }
}
