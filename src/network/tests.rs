//! The network against plain Dijkstra on the roads as they were given, and placing against a full scan.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

use fastrand::Rng;

use super::graph::{Graph, Link, strong_components};
use super::*;
use crate::solve::{CostSource, NearestTwo, Pair, Request};
use crate::support::position::{LonLat, Plane};
use crate::support::run::Run;

/// Ways of a few nodes each, often one-way and often in several pieces, within 2 km of `centre`.
pub(super) fn random_roads(rng: &mut Rng, centre: LonLat) -> Roads {
    let (nodes, plane) = (rng.u32(4..50), Plane::at(centre));
    let positions = (0..nodes)
        .map(|_| plane.unproject([rng.f64() * 4000.0 - 2000.0, rng.f64() * 4000.0 - 2000.0]).into())
        .collect();
    let mut roads = Roads { positions, ..Roads::default() };
    let mut used = HashSet::new();
    for _ in 0..rng.u32(2..nodes) {
        let mut way = vec![rng.u32(..nodes)];
        for _ in 0..rng.u32(1..6) {
            let (last, next) = (way[way.len() - 1], rng.u32(..nodes));
            // Two roads on the very same line would make "the nearest" a matter of chance.
            if last != next && used.insert((last.min(next), last.max(next))) {
                way.push(next);
            }
        }
        roads.ways.push(way);
        roads.way_ids.push(roads.way_ids.len() as i64);
        roads.names.push(*b"High Street");
        let rate = Some(*rng.choice(&[1.0, 1.0, 3.0, 90.0]).unwrap() * 100.0);
        let cost_per_metre = *rng
            .choice(&[[rate, rate], [rate, rate], [rate, Some(100.0)], [rate, None], [None, rate]])
            .unwrap();
        roads.profiles.push(Profile {
            cost_per_metre,
            is_private: false,
            frontage: Frontage::Street,
            rank: 2,
            class: rng.u8(..3),
        });
    }
    roads
}

pub(super) fn build(roads: &Roads) -> Network {
    Network::build(roads, Census::default(), &Run::quiet()).unwrap()
}

/// Each segment's two nodes and its way.
fn segments(roads: &Roads) -> Vec<([usize; 2], usize)> {
    let of_way = |way: u32| {
        roads.ways.of(way).windows(2).map(move |ends| ([ends[0] as usize, ends[1] as usize], way as usize))
    };
    (0..roads.ways.len() as u32).flat_map(of_way).collect()
}

/// A point on a segment, some fraction along it.
type OnSegment = (usize, f64);

/// Splices the points into the roads, and returns the costs between all of them.
fn plain_costs(roads: &Roads, points: &[OnSegment]) -> Vec<Vec<Option<f64>>> {
    let node_count = roads.positions.len();
    let mut links = vec![Vec::new(); node_count + points.len()];
    for (segment, ([tail, head], way)) in segments(roads).into_iter().enumerate() {
        let metres = LonLat::from(roads.positions[tail]).metres_to(roads.positions[head].into());
        let own = points
            .iter()
            .enumerate()
            .filter(|(_, point)| point.0 == segment)
            .map(|(at, point)| (point.1, node_count + at));
        let mut stops: Vec<_> = own.chain([(0.0, tail), (1.0, head)]).collect();
        stops.sort_by(|a, b| a.0.total_cmp(&b.0));
        for pair in stops.windows(2) {
            let (length, [forward, backward]) =
                (metres * (pair[1].0 - pair[0].0), roads.profiles[way].cost_per_metre);
            let cost = |rate: Option<f32>| {
                if length == 0.0 { Some(0.0) } else { rate.map(|rate| f64::from(rate) * length) }
            };
            links[pair[0].1].extend(cost(forward).map(|cost| (pair[1].1, cost)));
            links[pair[1].1].extend(cost(backward).map(|cost| (pair[0].1, cost)));
        }
    }
    let from = |start: usize| {
        let (mut costs, mut heap) = (vec![None; links.len()], BinaryHeap::from([Reverse((0u64, start))]));
        while let Some(Reverse((bits, node))) = heap.pop() {
            if costs[node].is_none() {
                costs[node] = Some(f64::from_bits(bits));
                heap.extend(
                    links[node]
                        .iter()
                        .map(|&(next, cost)| Reverse(((f64::from_bits(bits) + cost).to_bits(), next))),
                );
            }
        }
        costs.split_off(node_count)
    };
    (node_count..links.len()).map(from).collect()
}

#[test]
fn sparse_costs_match_plain_dijkstra() {
    let (run, mut pairs_without_route) = (Run::quiet(), 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let roads = random_roads(rng, LonLat { lon: 14.5, lat: 0.0 });
        let (network, segments) = (build(&roads), segments(&roads));
        if segments.is_empty() {
            continue;
        }
        let (demand_count, site_count) =
            if seed % 30 == 0 { (400, 200) } else { (rng.usize(1..70), rng.usize(1..12)) };
        let points: Vec<OnSegment> = (0..demand_count + site_count)
            .map(|_| {
                (rng.usize(..segments.len()), if rng.u8(..5) == 0 { 0.0 } else { 0.01 + 0.98 * rng.f64() })
            })
            .collect();
        let place = |&(segment, fraction): &OnSegment| {
            let [a, b] = segments[segment].0.map(|node| LonLat::from(roads.positions[node]));
            let at =
                LonLat { lon: a.lon + (b.lon - a.lon) * fraction, lat: a.lat + (b.lat - a.lat) * fraction };
            network.place_on(at, 1.0, |_| true).map(|placed| placed.trip_end(0.0)).unwrap()
        };
        let with_leg = |end| TripEnd { leg: if seed % 2 == 0 { rng.u32(..100_000) } else { 0 }, ..end };
        let spots: Vec<_> = points.iter().map(place).map(with_leg).collect();
        let direction = if rng.bool() { Direction::ToFacility } else { Direction::FromFacility };
        let costs =
            RoadCosts::new(&network, spots[..demand_count].into(), spots[demand_count..].into(), direction);

        let ask = |radius: &mut dyn FnMut() -> Cost| {
            (0..demand_count as u32).map(|demand| Request { demand, radius: radius() }).collect::<Vec<_>>()
        };
        let full = costs.nearby(&ask(&mut || UNLIMITED), &run).unwrap();
        let plain = plain_costs(&roads, &points);
        for (demand, site) in
            (0..demand_count).flat_map(|demand| (0..site_count).map(move |site| (demand, site)))
        {
            let expected = if direction == Direction::ToFacility {
                plain[demand][demand_count + site]
            } else {
                plain[demand_count + site][demand]
            };
            let expected =
                expected.map(|cost| cost + f64::from(spots[demand].leg + spots[demand_count + site].leg));
            let found = full[demand]
                .pairs
                .iter()
                .find(|pair| pair.site == site as u32)
                .map(|pair| f64::from(pair.cost));
            assert_eq!(found.is_some(), expected.is_some(), "seed {seed}");
            // Positions are whole centimetres, on roads that cost up to 90 a centimetre.
            assert!(
                (found.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() < 400.0,
                "seed {seed}: {found:?}, not {expected:?}"
            );
            pairs_without_route += usize::from(found.is_none());
        }

        let row = |list: &crate::solve::Nearby| {
            Vec::from_iter(
                (0..site_count as u32)
                    .map(|site| Some(list.pairs.iter().find(|pair| pair.site == site)?.cost)),
            )
        };
        crate::solve::assert_gives(&costs, &Vec::from_iter(full.iter().map(row)), seed);

        // Every pruned search must give exactly the start of the full lists.
        let requests = ask(&mut || rng.u32(0..1 << 24) >> rng.u32(0..8));
        let alone: Vec<_> =
            requests.iter().map(|request| costs.nearby(&[*request], &run).unwrap().remove(0)).collect();
        let clients_of = costs.clients_within(requests.iter().map(|request| request.radius).collect());
        let open: Vec<bool> = (0..site_count).map(|_| rng.bool()).collect();
        let (together, nearest) =
            (costs.nearby(&requests, &run).unwrap(), costs.nearest_two(&open, &run).unwrap());
        for (demand, all) in full.iter().enumerate() {
            let below =
                |limit: Cost| all.pairs.iter().copied().filter(|pair| pair.cost < limit).collect::<Vec<_>>();
            for list in [&together[demand], &alone[demand]] {
                assert!(
                    list.cutoff >= requests[demand].radius && *list.pairs == below(list.cutoff),
                    "seed {seed}"
                );
            }
            let as_client = |site| {
                clients_of(site)
                    .iter()
                    .find(|client| client.demand == demand as u32)
                    .map(|client| Pair { cost: client.cost, site })
            };
            let mut by_site: Vec<_> = (0..site_count as u32).filter_map(as_client).collect();
            by_site.sort();
            assert_eq!(by_site, below(requests[demand].radius), "seed {seed}");
            let first_two = all.pairs.iter().copied().filter(|pair| open[pair.site as usize]).take(2);
            assert!(NearestTwo::pairs(&nearest[demand]).eq(first_two), "seed {seed}");
        }
    }
    assert!(pairs_without_route > 1000, "the cases must include roads that do not join");
}

#[test]
fn a_point_is_placed_on_the_nearest_road_at_any_latitude_and_across_180() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let centre = [(14.5, 35.9), (15.6, 78.2), (180.0, -16.8)].map(|(lon, lat)| LonLat { lon, lat })
            [seed as usize % 3];
        let roads = random_roads(rng, centre);
        let (network, plane) = (build(&roads), Plane::at(centre));
        let point = plane.unproject([rng.f64() * 5000.0 - 2500.0, rng.f64() * 5000.0 - 2500.0]);
        let along = |([a, b], _): ([usize; 2], usize)| {
            let [a, b] = [a, b].map(|node| plane.project(roads.positions[node].into()));
            (0..=2000).map(move |step| {
                plane.unproject([0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * f64::from(step) / 2000.0))
            })
        };
        let least_m = segments(&roads)
            .into_iter()
            .flat_map(along)
            .map(|at| point.metres_to(at))
            .fold(f64::INFINITY, f64::min);
        let found = |max_snap_m| network.place_on(point, max_snap_m, |_| true).map(|placed| placed.snap_m);
        assert!(
            found(1e5).is_some_and(|snap_m| (snap_m - least_m).abs() < 1.5) || least_m.is_infinite(),
            "seed {seed}"
        );
        assert_eq!(found((least_m * 0.99 - 2.0).clamp(0.0, 1e5)), None, "seed {seed}");
    }
}

#[test]
fn the_stretches_of_a_part_of_the_map_are_foretold() {
    let (centre, mut foretold, mut made) = (LonLat { lon: 10.0, lat: 50.0 }, 0, 0);
    for seed in 0..300 {
        let network = build(&random_roads(&mut Rng::with_seed(seed), centre));
        foretold += network.stretch_count(200.0, |at| at.lon < centre.lon);
        made += network.stretches(200.0, |at| at.lon < centre.lon).0.len();
    }
    assert!((foretold as f64 / made as f64 - 1.0).abs() < 0.1, "{foretold} for {made}");
}

#[test]
fn strong_components_are_those_of_mutual_reach() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let count = rng.u32(1..20);
        let links: Vec<_> =
            (0..rng.u32(..40)).map(|_| (rng.u32(..count), Link { to: rng.u32(..count), cost: 1 })).collect();
        let mut reach: Vec<u32> = (0..count).map(|node| 1 << node).collect();
        (0..count)
            .flat_map(|_| &links)
            .for_each(|(from, link)| reach[*from as usize] |= reach[link.to as usize]);
        let labels = strong_components(&Graph::collect(count as usize, links.iter().copied()));
        for (a, b) in (0..count as usize).flat_map(|a| (0..count as usize).map(move |b| (a, b))) {
            assert_eq!(labels[a] == labels[b], reach[a] >> b & reach[b] >> a & 1 == 1, "seed {seed}");
        }
    }
}

#[test]
fn a_cached_network_comes_back_whole_or_not_at_all() {
    let mut rng = Rng::with_seed(2);
    let network = build(&random_roads(&mut rng, LonLat::default()));
    let mut bytes = Vec::new();
    cache::write(&network, "key", &mut bytes).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |bytes: &[u8], key: &str| {
        std::fs::write(file.path(), bytes).unwrap();
        cache::read(file.reopen().unwrap(), key)
    };
    assert_eq!(read(&bytes, "key"), Some(network));
    assert_eq!(read(&bytes, "other"), None);
    for at in (0..64).chain((0..300).map(|_| rng.usize(..bytes.len()))) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        assert_eq!(read(&damaged, "key"), None, "byte {at} changed");
        assert_eq!(read(&bytes[..at], "key"), None, "cut at {at}");
    }
}

#[test]
fn other_speeds_and_closures_match_plain_dijkstra_on_roads_that_have_them() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let mut roads = random_roads(rng, LonLat { lon: 14.5, lat: 0.0 });
        let (usual, segments) = (build(&roads), segments(&roads));
        let mut speed = || *rng.choice(&[Speed::Kmh(36.0), Speed::Factor(0.5), Speed::Factor(0.0)]).unwrap();
        let speeds = Speeds {
            by_class: [(0, speed())].into_iter().collect(),
            by_way: [(1, speed())].into_iter().collect(),
            trip_s: 7.0,
            junction_s: 0.0,
        };
        for (way, profile) in (0..).zip(&mut roads.profiles) {
            let changed = |rate: f32| match speeds.by_way.get(&way).or(speeds.by_class.get(&profile.class)) {
                Some(Speed::Kmh(_)) => Some(100.0),
                Some(Speed::Factor(factor)) => (*factor > 0.0).then_some(rate * 2.0),
                None => Some(rate),
            };
            profile.cost_per_metre = profile.cost_per_metre.map(|rate| Some(changed(rate?)? / 2.0));
        }
        let network = usual.under(Conditions {
            speeds: &speeds,
            factor: 2.0,
            costs_per_s: Some(1000.0),
            closure: Default::default(),
        });
        let open =
            (0..segments.len()).filter(|&at| roads.profiles[segments[at].1].cost_per_metre != [None; 2]);
        let points: Vec<OnSegment> = open.take(8).map(|segment| (segment, 0.5)).collect();
        let place = |&(segment, _): &OnSegment| {
            let [a, b] = segments[segment].0.map(|node| LonLat::from(roads.positions[node]));
            network
                .place_on(LonLat { lon: (a.lon + b.lon) / 2.0, lat: (a.lat + b.lat) / 2.0 }, 1.0, |_| true)
                .unwrap()
                .trip_end(0.0)
        };
        let ends: Vec<_> = points.iter().map(place).collect();
        let (costs, plain) = (
            RoadCosts::new(&network, ends.clone(), ends.clone(), Direction::ToFacility),
            plain_costs(&roads, &points),
        );
        for (from, to) in (0..ends.len()).flat_map(|from| (0..ends.len()).map(move |to| (from, to))) {
            let list = costs
                .nearby(&[Request { demand: from as u32, radius: UNLIMITED }], &Run::quiet())
                .unwrap()
                .remove(0);
            let found = list
                .pairs
                .iter()
                .find(|pair| pair.site == to as u32)
                .map(|pair| f64::from(pair.cost) - 3500.0);
            let by_path = network
                .path(ends[from].spot, ends[to].spot)
                .map(|path| network.makeup(&path).by_class.iter().map(|(_, cost)| cost).sum::<f64>());
            for cost in [found, by_path.filter(|_| from != to).or(found.filter(|_| from == to))] {
                assert_eq!(cost.is_some(), plain[from][to].is_some(), "seed {seed}");
                assert!((cost.unwrap_or(0.0) - plain[from][to].unwrap_or(0.0)).abs() < 400.0, "seed {seed}");
            }
        }
    }
}

#[test]
fn a_barrier_closes_just_what_it_touches_and_the_plain_router_agrees() {
    let (centre, run, mut from_stubs) = (LonLat { lon: 14.5, lat: 0.0 }, Run::quiet(), 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut roads = random_roads(rng, centre);
        let (usual, segments) = (build(&roads), segments(&roads));
        if segments.is_empty() {
            continue;
        }
        let between = |roads: &Roads, (segment, fraction): OnSegment| {
            let [a, b] = segments[segment].0.map(|node| LonLat::from(roads.positions[node]));
            LonLat { lon: a.lon + (b.lon - a.lon) * fraction, lat: a.lat + (b.lat - a.lat) * fraction }
        };
        // A barrier a millimetre long, across the middle of one segment.
        let blocked = rng.usize(..segments.len());
        let [middle, end] = [0.5, 1.0].map(|fraction| between(&roads, (blocked, fraction)));
        let across = geo::Coord { x: middle.lat - end.lat, y: end.lon - middle.lon } * 1e-6;
        let barrier = geo::Line::new(
            geo::Coord::from((middle.lon, middle.lat)) - across,
            geo::Coord::from((middle.lon, middle.lat)) + across,
        );
        let closure = usual.closure_by(Barriers::of(vec![barrier.into()]));
        let network =
            usual.under(Conditions { speeds: &Speeds::default(), factor: 1.0, costs_per_s: None, closure });

        let points: Vec<OnSegment> = (0..12)
            .map(|at| {
                (
                    if at < 4 { blocked } else { rng.usize(..segments.len()) },
                    rng.choice([0.1, 0.3, 0.7, 0.9]).unwrap(),
                )
            })
            .collect();
        let place = |&point: &OnSegment| {
            network.place_on(between(&roads, point), 1.0, |_| true).unwrap().trip_end(0.0)
        };
        let ends: Vec<_> = points.iter().map(place).collect();
        // The twin has each segment as a way of its own, and the blocked one as two halves that do not meet.
        roads.positions.extend([Packed::from(middle); 2]);
        let (profiles, halves) = (std::mem::take(&mut roads.profiles), roads.positions.len() - 2);
        let [tail, head] = segments[blocked].0;
        let own = segments
            .iter()
            .enumerate()
            .map(|(at, &(nodes, way))| (if at == blocked { [tail, halves] } else { nodes }, way));
        roads.ways = Default::default();
        for (nodes, way) in own.chain([([halves + 1, head], segments[blocked].1)]) {
            roads.ways.push(nodes.map(|node| node as u32));
            roads.profiles.push(profiles[way]);
        }
        let on_halves = |&(segment, fraction): &OnSegment| match (segment == blocked, fraction < 0.5) {
            (false, _) => (segment, fraction),
            (true, true) => (segment, 2.0 * fraction),
            (true, false) => (segments.len(), 2.0 * fraction - 1.0),
        };
        let expected = plain_costs(&roads, &Vec::from_iter(points.iter().map(on_halves)));

        for direction in [Direction::ToFacility, Direction::FromFacility] {
            let (costs, mut plain) = (
                RoadCosts::new(&network, ends.clone(), ends.clone(), direction),
                PlainRouter::new(&network, direction),
            );
            let requests = Vec::from_iter((0..12).map(|demand| Request { demand, radius: UNLIMITED }));
            let lists = costs.nearby(&requests, &run).unwrap();
            for site in 0..12 {
                for (demand, checked) in plain
                    .least_costs(&ends[site..=site], ends.iter().copied(), u64::MAX)
                    .into_iter()
                    .enumerate()
                {
                    let found = lists[demand]
                        .pairs
                        .iter()
                        .find(|pair| pair.site == site as u32)
                        .map(|pair| u64::from(pair.cost));
                    let right = if direction == Direction::ToFacility {
                        expected[demand][site]
                    } else {
                        expected[site][demand]
                    };
                    assert_eq!((found, found.is_some()), (checked, right.is_some()), "seed {seed}");
                    assert!((found.unwrap_or(0) as f64 - right.unwrap_or(0.0)).abs() < 800.0, "seed {seed}");
                    from_stubs += usize::from(demand < 4 && site >= 4 && found.is_some());
                }
            }
        }
    }
    assert!(from_stubs > 1000, "{from_stubs}");
}

/// Each way is one segment of a full grid, so a state is the last three ways travelled.
#[test]
fn restrictions_through_ways_match_a_search_over_histories() {
    let mut lengthened = 0;
    for seed in 0..150 {
        let (rng, plane) = (&mut Rng::with_seed(seed), Plane::at(LonLat::default()));
        let positions = (0..9).map(|node| {
            plane
                .unproject(
                    [f64::from(node % 3), f64::from(node / 3)].map(|step| 100.0 * step + 30.0 * rng.f64()),
                )
                .into()
        });
        let mut roads = Roads { positions: positions.collect(), ..Roads::default() };
        // Each is a one-way street, with another beside it that runs back.
        let ends: Vec<[u32; 2]> = (0..9)
            .flat_map(|a| (0..9).map(move |b| [a, b]))
            .filter(|&[a, b]: &[u32; 2]| (a % 3).abs_diff(b % 3) + (a / 3).abs_diff(b / 3) == 1)
            .collect();
        for &way in &ends {
            roads.ways.push(way);
            roads.names.push([]);
            roads.way_ids.push(0);
            roads.profiles.push(Profile {
                cost_per_metre: [Some(100.0), None],
                is_private: false,
                frontage: Frontage::Street,
                rank: 2,
                class: 0,
            });
        }
        let after = |way: u32| {
            (0..)
                .zip(&ends)
                .filter(|(_, next)| next[0] == ends[way as usize][1])
                .map(|(next, _)| next)
                .collect::<Vec<u32>>()
        };
        let mut runs = Vec::new();
        for _ in 0..25 {
            let mut run = vec![rng.u32(..ends.len() as u32)];
            (0..rng.usize(2..4)).for_each(|_| run.push(rng.choice(after(run[run.len() - 1])).unwrap()));
            if run.iter().map(|&way| ends[way as usize][0]).collect::<HashSet<_>>().len() == run.len() {
                let is_only = rng.u8(..9) == 0;
                roads.way_rules.push(WayRule {
                    from: run[0],
                    via: run[1..run.len() - 1].into(),
                    to: run[run.len() - 1],
                    is_only,
                });
                runs.push((run, is_only));
            }
        }
        let network = build(&roads);
        assert_eq!(network.census.turn_restrictions, runs.len() as u64);
        let is_legal = |trip: &[u32]| {
            runs.iter().all(|(run, is_only)| match is_only {
                false => !trip.ends_with(run),
                true => (1..run.len()).all(|at| {
                    !trip[..trip.len() - 1].ends_with(&run[..at]) || trip[trip.len() - 1] == run[at]
                }),
            })
        };
        let edge_of = |way: u32| {
            (0..)
                .zip(&network.edges)
                .find(|(id, _)| {
                    network.courses.of(*id) == ends[way as usize].map(|node| roads.positions[node as usize])
                })
                .unwrap()
        };
        let middle = |way: u32| Spot::Along { edge: edge_of(way).0, offset_cm: edge_of(way).1.length_cm / 2 };
        for _ in 0..20 {
            let [from, to] = [0; 2].map(|_| rng.u32(..ends.len() as u32));
            let search = |obeys: bool| {
                let onward = |last: &Vec<u32>| {
                    let trips = after(last[last.len() - 1])
                        .into_iter()
                        .map(|way| [&last[..], &[way]].concat())
                        .filter(|trip| !obeys || is_legal(trip));
                    trips
                        .map(|trip| {
                            (
                                trip[trip.len().saturating_sub(3)..].to_vec(),
                                edge_of(trip[trip.len() - 1]).1.costs[0],
                            )
                        })
                        .collect::<Vec<_>>()
                };
                let found =
                    pathfinding::prelude::dijkstra(&vec![from], onward, |last| last[last.len() - 1] == to);
                found.map(|(_, cost)| {
                    f64::from(cost)
                        + (f64::from(edge_of(from).1.costs[0]) - f64::from(edge_of(to).1.costs[0])) / 2.0
                })
            };
            let [start, end] = [from, to].map(|way| vec![TripEnd::at(middle(way), 0)]);
            let nearest = RoadCosts::new(&network, start, end, Direction::ToFacility)
                .nearest_two(&[true], &Run::quiet())
                .unwrap();
            let (found, expected) = (nearest[0].first().map(|pair| f64::from(pair.cost)), search(true));
            assert!(
                found.is_some() == expected.is_some()
                    && (found.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() < 5.0,
                "seed {seed}: {found:?}, not {expected:?}"
            );
            lengthened += usize::from(expected != search(false));
        }
    }
    assert!(lengthened > 200, "{lengthened}");
}
