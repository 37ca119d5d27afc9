//! Trips by public transport against a search of every minute, which rides every vehicle and tries every walk.

use fastrand::Rng;

use super::*;
use crate::network::tests::{build, random_roads};
use crate::network::{PlainRouter, Spot};
use crate::solve::assert_gives;
use crate::support::position::{LonLat, Plane};

struct Town {
    network: Arc<Network>,
    timetable: Timetable,
    stops: Vec<TripEnd>,
    terms: TransitTerms,
}

fn random_town(rng: &mut Rng, plane: &Plane, centre: LonLat) -> Town {
    let network = Arc::new(build(&random_roads(rng, centre)));
    let terms = TransitTerms {
        minutes: *rng.choice(&[1, 2, 7, 20]).unwrap(),
        max_rides: rng.u32(1..5),
        max_walk_ms: *rng.choice(&[30_000, 100_000, 300_000]).unwrap(),
        max_trip_s: *rng.choice(&[400, 1500, 3000]).unwrap(),
        walk_kmh: 36.0,
    };
    let (mut timetable, mut stops, count) = (Timetable::default(), Vec::new(), rng.u32(2..14));
    for place in 0..count {
        let at = somewhere(rng, plane);
        let station = if rng.u8(..4) == 0 { rng.u32(..=place) } else { place };
        timetable.stops.push(Stop { at: Some(at), station, place, ..Stop::default() });
        let placed = network.place(at, 900.0).map(|on| TripEnd { leg: rng.u32(..9000), ..on.trip_end(0.0) });
        stops.push(placed.unwrap_or(TripEnd::at(Spot::CutOff, u32::MAX)));
    }
    for _ in 0..rng.u32(1..14) {
        let line = Vec::from_iter((0..rng.u32(2..7)).map(|_| rng.u32(..count)));
        for _ in 0..rng.u32(1..9) {
            // Round times make ties, and vehicles overtake each other.
            let (step, mut now) = (*rng.choice(&[1, 30]).unwrap(), 30 * rng.i32(-5..45));
            let mut time = |most: i32| {
                now += rng.i32(0..=most / step) * step;
                u16::try_from(now).ok().filter(|&time| time <= terms.end_s() && rng.u8(..9) > 0)
            };
            timetable.runs.push(line.iter().map(|&stop| Call {
                stop,
                arrival_s: time(90),
                departure_s: time(30),
            }));
        }
    }
    for _ in 0..rng.u32(..20) {
        let change =
            [Change::Forbidden, Change::Timed, Change::AtLeast { seconds: rng.u32(..300) }][rng.usize(..3)];
        let from = rng.u32(..count);
        timetable.changes.insert([from, if rng.bool() { from } else { rng.u32(..count) }], change);
    }
    Town { network, timetable, stops, terms }
}

fn somewhere(rng: &mut Rng, plane: &Plane) -> LonLat {
    plane.unproject([rng.f64() * 4000.0 - 2000.0, rng.f64() * 4000.0 - 2000.0])
}

fn near_a_stop(rng: &mut Rng, timetable: &Timetable) -> LonLat {
    let stop = rng.choice(&timetable.stops).unwrap();
    Plane::at(stop.at.unwrap()).unproject([rng.f64() * 60.0, rng.f64() * 60.0])
}

impl Town {
    fn seconds(&self, ms: u64) -> Option<u32> {
        (ms <= self.terms.max_walk_ms.into()).then(|| (ms as f64 / 1000.0).round() as u32)
    }

    fn walk_s(&self, from: TripEnd, to: TripEnd) -> Option<u32> {
        let mut router = PlainRouter::new(&self.network, Direction::ToFacility);
        self.seconds(router.least_costs(&[to], [from].into_iter(), u64::MAX)[0]?)
    }

    fn change_s(&self, from: usize, to: usize) -> Option<u32> {
        let [one, other] = [from, to].map(|stop| &self.timetable.stops[stop]);
        let straight_s = self.seconds((one.at?.metres_to(other.at?) * 100.0).round() as u64);
        match self.timetable.changes.get(&[from as u32, to as u32]) {
            Some(Change::Forbidden) => None,
            Some(Change::Timed) => straight_s.and(Some(0)),
            Some(&Change::AtLeast { seconds }) => Some(straight_s?.max(seconds)),
            None => {
                let within_s = straight_s.filter(|_| one.station == other.station);
                within_s.into_iter().chain(self.walk_s(self.stops[from], self.stops[to])).min()
            }
        }
    }

    /// The median seconds, and whether they are those of the walk.
    fn trip(&self, from: TripEnd, to: TripEnd, changes_s: &[Vec<Option<u32>>]) -> Option<(u32, bool)> {
        let first_s = Vec::from_iter(self.stops.iter().map(|&stop| self.walk_s(from, stop)));
        let last_s = Vec::from_iter(self.stops.iter().map(|&stop| self.walk_s(stop, to)));
        let (walk_s, stops) = (self.walk_s(from, to), 0..self.stops.len());
        let leaving_at = |start_s: u32| {
            let mut ready_s = Vec::from_iter(first_s.iter().map(|walk| walk.map(|walk| start_s + walk)));
            let mut trips_s = Vec::from_iter(walk_s);
            for _ in 0..self.terms.max_rides {
                let mut alighted = Vec::new();
                for calls in (0..self.timetable.runs.len() as u32).map(|run| self.timetable.runs.of(run)) {
                    let is_caught = |call: &Call| {
                        ready_s[call.stop as usize]
                            .zip(call.departure_s)
                            .is_some_and(|(ready, time)| ready <= time.into())
                    };
                    let ridden = calls.iter().skip_while(|call| !is_caught(call)).skip(1);
                    alighted.extend(
                        ridden.filter_map(|call| Some((call.stop as usize, u32::from(call.arrival_s?)))),
                    );
                }
                trips_s
                    .extend(alighted.iter().filter_map(|&(stop, time)| Some(time + last_s[stop]? - start_s)));
                let by_changing = |to: usize| {
                    alighted.iter().filter_map(|&(from, time)| Some(time + changes_s[from][to]?)).min()
                };
                ready_s = stops.clone().map(by_changing).collect();
            }
            trips_s.into_iter().min().unwrap_or(u32::MAX)
        };
        let mut trips_s =
            Vec::from_iter((0..u32::from(self.terms.minutes)).map(|minute| leaving_at(60 * minute)));
        trips_s.sort_unstable();
        let median_s = trips_s[(trips_s.len() - 1) / 2];
        (median_s <= self.terms.max_trip_s.into()).then_some((median_s, walk_s == Some(median_s)))
    }
}

#[test]
fn trips_equal_a_search_of_every_minute() {
    let (mut kinds, run) = ([0; 3], Run::quiet());
    for seed in 0..600 {
        let (rng, centre) = (&mut Rng::with_seed(seed), LonLat { lon: 11.0, lat: 48.0 });
        let plane = Plane::at(centre);
        let town = random_town(rng, &plane, centre);
        let direction = *rng.choice(&[Direction::ToFacility, Direction::FromFacility]).unwrap();
        let off_road = *rng.choice(&[0.0, 50.0]).unwrap();
        let counts = [rng.usize(1..6), if seed % 50 == 0 { 2 * LANES + 3 } else { rng.usize(1..5) }];
        let [points, sites] = counts.map(|count| {
            let placed =
                (0..count).filter_map(|_| town.network.place(near_a_stop(rng, &town.timetable), 1e5));
            Vec::from_iter(placed.map(|placed| placed.trip_end(off_road)))
        });
        if points.is_empty() {
            continue;
        }
        let transit = Transit::new(
            town.network.clone(),
            &town.timetable,
            town.stops.clone(),
            direction,
            town.terms,
            &run,
        )
        .unwrap();
        let travellers = transit.travellers(points.clone(), &run).unwrap();
        let columns = transit.columns(&travellers, &sites, |_| {}, &run).unwrap();

        let stops = 0..town.stops.len();
        let changes_s = Vec::from_iter(
            stops.clone().map(|from| stops.clone().map(|to| town.change_s(from, to)).collect()),
        );
        let mut matrix = vec![Vec::new(); points.len()];
        for ((row, &point), (&site, column)) in points
            .iter()
            .enumerate()
            .flat_map(|point| sites.iter().zip(&columns).map(move |site| (point, site)))
        {
            let (from, to) = if direction == Direction::ToFacility { (point, site) } else { (site, point) };
            let trip = town.trip(from, to, &changes_s);
            let found = Some(column[row]).filter(|&journey| journey != Journey::NONE);
            assert_eq!(
                found.map(|journey| (journey.cost() / 1000, journey.is_a_walk())),
                trip,
                "seed {seed}"
            );
            kinds[trip.map_or(0, |(_, is_a_walk)| 1 + usize::from(is_a_walk))] += 1;
            matrix[row].push(trip.map(|(seconds, _)| 1000 * seconds));
        }
        assert_gives(&TransitCosts::new(columns, travellers.marks.clone()), &matrix, seed);
    }
    assert!(kinds.iter().all(|&count| count > 500), "no route, rides and walks: {kinds:?}");
}
