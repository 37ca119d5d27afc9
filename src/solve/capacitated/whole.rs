//! The best whole assignment to given sites, for problems small enough to search.
//!
//! At the split assignment's prices, a whole one costs the split total, plus what each point pays over
//! its best, plus the price of the room that is left empty.

use super::flow::{Flow, Standing, UNSERVED};
use super::packing::{NO_SITE, Packing};
use crate::solve::costs::source::Cost;
use crate::solve::model::problem::Total;

pub const MOST_POINTS: usize = 150;
const MOST_STEPS: u32 = 200_000;

/// A site, and its cost.
type Place = (u32, Cost);

struct Search<'a> {
    flow: &'a Flow<'a>,
    /// Each point, with its places and what it pays over its best at each, the least first.
    points: Vec<(u32, Vec<(Total, Place)>)>,
    rooms: Vec<u64>,
    chosen: Vec<(u32, Cost)>,
    to_beat: Total,
    best: Option<Vec<(u32, Cost)>>,
    steps: u32,
}

fn as_one(standing: Standing) -> Total {
    Total::from(standing.unserved) * Total::from(UNSERVED) + standing.total
}

/// The best that beats `to_beat`, if any; whether the search was finished; and its steps. The lists are complete.
pub fn search(flow: &Flow, to_beat: Standing) -> (Option<Packing>, bool, u32) {
    let overflow = flow.overflow() as usize;
    // Where some must go without, a place is worth that much more.
    let scarcity = if flow.open[overflow] { UNSERVED - flow.prices[overflow] } else { 0 };
    let price = |site: u32| {
        if site == NO_SITE { 0 } else { Total::from((flow.prices[site as usize] + scarcity).max(0)) }
    };
    let open = (0..overflow as u32).filter(|&site| flow.open[site as usize]);
    let mut floor = flow.lists.problem.upkeep(flow.plan())
        - open.map(|site| price(site) * Total::from(flow.capacities[site as usize])).sum::<Total>();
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
                    as_one(Packing::standing_of(flow, point, place))
                        + price(place.0) * Total::from(flow.weight(point)),
                    place,
                )
            })
            .collect();
        places.sort_unstable();
        let least = places[0].0;
        places.iter_mut().for_each(|(paid, _)| *paid -= least);
        floor += least;
        points.push((point, places));
    }
    points.sort_by_key(|(_, places)| std::cmp::Reverse(places.get(1).map_or(Total::MAX, |second| second.0)));
    let mut search = Search {
        flow,
        points,
        rooms: flow.capacities.clone(),
        chosen: Vec::new(),
        to_beat: as_one(to_beat),
        best: None,
        steps: 0,
    };
    search.place(floor, flow.lists.problem.upkeep(flow.plan()));
    let packing = search.best.map(|places| {
        let mut packing = Packing::empty(flow, flow.plan());
        search.points.iter().zip(places).for_each(|((point, _), place)| packing.put(flow, *point, place));
        packing
    });
    (packing, search.steps <= MOST_STEPS, search.steps)
}

impl Search<'_> {
    fn place(&mut self, floor: Total, paid: Total) {
        let depth = self.chosen.len();
        if depth == self.points.len() {
            if paid < self.to_beat {
                (self.to_beat, self.best) = (paid, Some(self.chosen.clone()));
            }
            return;
        }
        let (point, weight) = (self.points[depth].0, self.flow.weight(self.points[depth].0));
        for at in 0..self.points[depth].1.len() {
            let (over, place) = self.points[depth].1[at];
            self.steps += 1;
            if floor + over >= self.to_beat || self.steps > MOST_STEPS {
                return;
            }
            // The last room has no end, and stands for having no site.
            let room = (place.0 as usize).min(self.rooms.len() - 1);
            if self.rooms[room] >= weight {
                self.rooms[room] -= weight;
                self.chosen.push(place);
                self.place(floor + over, paid + as_one(Packing::standing_of(self.flow, point, place)));
                self.chosen.pop();
                self.rooms[room] += weight;
            }
        }
    }
}
