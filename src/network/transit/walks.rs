//! Walks to stops, and between them. Their costs are whole seconds, as a timetable's are.

use rustc_hash::FxHashMap;

use super::timetable::{Change, Timetable, TransitTerms};
use crate::network::graph::{Graph, Link};
use crate::network::{Direction, Network, RoadCosts, TripEnd};
use crate::solve::{Cost, CostSource, Request};
use crate::support::error::Result;
use crate::support::run::Run;

const WALKS_IN_WORDS: &str = "The walks to and between stops, which a shorter --max-walk makes fewer,";
const STARTS_AT_A_TIME: usize = 8192;
const STARTS_SAMPLED: usize = 64;

pub fn whole_seconds(ms: Cost) -> u32 {
    (ms + 500) / 1000
}

/// For each start, the stops that it can walk to; or under [`Direction::FromFacility`], be walked to from.
pub fn to_stops(
    network: &Network,
    starts: &[TripEnd],
    stops: &[TripEnd],
    direction: Direction,
    terms: &TransitTerms,
    run: &Run,
) -> Result<Graph> {
    let costs = RoadCosts::new(network, starts.to_vec(), stops.to_vec(), direction);
    let requests = Vec::from_iter(
        (0..starts.len() as u32).map(|demand| Request { demand, radius: terms.max_walk_ms + 1 }),
    );
    let stride = starts.len().div_ceil(STARTS_SAMPLED).max(1);
    let sample = costs.nearby(&Vec::from_iter(requests.iter().copied().step_by(stride)), run)?;
    let foreseen = stride * sample.iter().map(|near| near.pairs.len()).sum::<usize>();
    let bytes =
        |count: usize| if count < u32::MAX as usize { (count * size_of::<Link>()) as u64 } else { u64::MAX };
    run.ensure_room(bytes(foreseen), WALKS_IN_WORDS)?;
    let mut walks = Graph::default();
    walks.items.reserve_exact(foreseen + foreseen / 8);
    for some in requests.chunks(STARTS_AT_A_TIME) {
        for near in costs.nearby(some, run)? {
            let within = near.pairs.iter().filter(|pair| pair.cost <= terms.max_walk_ms);
            walks.push(within.map(|pair| Link { to: pair.site, cost: whole_seconds(pair.cost) }));
        }
        run.ensure_room(bytes(walks.items.len()), WALKS_IN_WORDS)?;
    }
    Ok(walks)
}

/// How long it takes to change from each stop to each other, and to itself. `on_streets` are the walks between them.
pub fn changes(timetable: &Timetable, on_streets: &Graph, terms: &TransitTerms) -> Graph {
    let stops = &timetable.stops;
    let mut platforms = FxHashMap::<u32, Vec<u32>>::default();
    (0..).zip(stops).for_each(|(number, stop)| platforms.entry(stop.station).or_default().push(number));
    let mut stated = vec![Vec::new(); stops.len()];
    timetable.changes.iter().for_each(|(&[from, to], &change)| stated[from as usize].push((to, change)));
    let mut changes = Graph::default();
    for ((from, stop), stated) in (0..).zip(stops).zip(stated) {
        // Streets do not show the ways within a station.
        let straight_s = |to: u32| {
            let metres = stop.at.zip(stops[to as usize].at).map_or(0.0, |(from, to)| from.metres_to(to));
            Some(terms.walk_ms(metres)).filter(|&ms| ms <= terms.max_walk_ms).map(whole_seconds)
        };
        let mut seconds = FxHashMap::from_iter(on_streets.of(from).iter().map(|walk| (walk.to, walk.cost)));
        for (to, within_s) in platforms[&stop.station].iter().filter_map(|&to| Some((to, straight_s(to)?))) {
            seconds.entry(to).and_modify(|known| *known = within_s.min(*known)).or_insert(within_s);
        }
        for (to, change) in stated {
            let needed_s = match change {
                Change::Forbidden => None,
                Change::Timed => straight_s(to).map(|_| 0),
                Change::AtLeast { seconds } => straight_s(to).map(|least| least.max(seconds)),
            };
            seconds.remove(&to);
            seconds.extend(needed_s.map(|needed_s| (to, needed_s)));
        }
        let mut links = Vec::from_iter(seconds.into_iter().map(|(to, cost)| Link { to, cost }));
        links.sort_unstable_by_key(|link| link.to);
        changes.push(links);
    }
    changes
}
