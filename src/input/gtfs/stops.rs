//! Where a feed's vehicles stop, and the rules for changing between them: stops.txt and transfers.txt.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::faults::Faults;
use super::files::{Files, parse_whole, text_of};
use super::ids::Ids;
use crate::network::{Change, Stop};
use crate::support::error::Result;
use crate::support::position::LonLat;
use crate::support::run::Run;
use crate::support::words::excerpt;

const BYTES_PER_CHANGE: u64 = 64;
/// Fewer may be a sketch of a new line.
const LEAST_ROUNDED_STOPS: usize = 20;

/// Those of stops.txt, and then a copy of a stop for each route that has rules of its own there.
#[derive(Default)]
pub struct Stops {
    pub ids: Ids,
    pub all: Vec<Stop>,
    /// By stop and route.
    copies: FxHashMap<(u32, u32), u32>,
    pub changes: FxHashMap<[u32; 2], Change>,
}

/// A row of transfers.txt.
struct Rule {
    stops: [u32; 2],
    routes: [Option<u32>; 2],
    /// `None` leaves the change to the walk.
    change: Option<Change>,
}

impl Stops {
    pub fn read(files: &mut Files, faults: &mut Faults, run: &Run) -> Result<Self> {
        files.require(&["stops.txt"])?;
        let (mut stops, mut parents) = (Self::default(), Vec::new());
        let degrees = |most: f64| {
            move |text: &str| {
                text.replace(',', ".").parse().ok().filter(|degrees: &f64| degrees.abs() <= most)
            }
        };
        files.each_row(
            "stops.txt",
            ["stop_id", "stop_lat", "stop_lon", "stop_name", "parent_station"],
            3,
            |row| {
                let [id, _, _, name, parent] = row.fields;
                let (lat, lon) = (
                    row.optional(1, "a latitude", degrees(90.0))?,
                    row.optional(2, "a longitude", degrees(180.0))?,
                );
                let (at, number) =
                    (lat.zip(lon).map(|(lat, lon)| LonLat { lon, lat }), stops.ids.add(id, run)?);
                match stops.all.get(number as usize) {
                    Some(first) if first.at != at => faults.add("stop", "with the id of an earlier one", id),
                    Some(_) => {}
                    None => {
                        stops.all.push(Stop {
                            id: text_of(id),
                            name: excerpt(&text_of(name)),
                            at,
                            station: number,
                            place: number,
                        });
                        parents.push(parent.to_vec());
                    }
                }
                Ok(())
            },
        )?;
        let is_rounded = |at: &LonLat| {
            [at.lon, at.lat].iter().all(|degrees| ((degrees * 100.0).round() - degrees * 100.0).abs() < 1e-9)
        };
        let rounded = stops.all.iter().filter_map(|stop| stop.at).filter(is_rounded).count();
        if rounded >= LEAST_ROUNDED_STOPS && 2 * rounded > stops.all.len() {
            run.warn(format!("{}: most positions in stops.txt have only two decimals, which is up to 800 m out. If a spreadsheet rounded them, use the feed as it was published.", files.feed.name));
        }
        for id in parents.iter().filter(|id| !id.is_empty() && stops.ids.get(id).is_none()) {
            faults.add("link", "to a parent_station that is not in stops.txt", id);
        }
        let parents = Vec::from_iter(parents.iter().map(|id| stops.ids.get(id).filter(|_| !id.is_empty())));
        for (number, parent) in
            parents.iter().enumerate().filter_map(|(number, parent)| Some((number, (*parent)?)))
        {
            // A boarding area is part of a platform, which is part of a station.
            stops.all[number].station = parents[parent as usize].unwrap_or(parent);
            stops.all[number].at = stops.all[number].at.or(stops.all[parent as usize].at);
        }
        Ok(stops)
    }

    /// The number under which a route calls at a stop.
    pub fn for_route(&self, stop: u32, route: u32) -> u32 {
        self.copies.get(&(stop, route)).copied().unwrap_or(stop)
    }

    pub fn read_changes(
        &mut self,
        files: &mut Files,
        routes: &Ids,
        faults: &mut Faults,
        run: &Run,
    ) -> Result<()> {
        let mut rules = self.rules(files, routes, faults, run)?;
        let mut platforms = FxHashMap::<u32, Vec<u32>>::default();
        (0..)
            .zip(&self.all)
            .for_each(|(number, stop)| platforms.entry(stop.station).or_default().push(number));
        let within = |stop: u32| platforms.get(&stop).cloned().unwrap_or_else(|| vec![stop]);
        // The rule that names most is applied last.
        rules.sort_by_cached_key(|rule| {
            (
                rule.routes.iter().flatten().count(),
                rule.stops.iter().filter(|&&stop| within(stop).len() == 1).count(),
            )
        });
        let sides = rules.iter().flat_map(|rule| rule.stops.into_iter().zip(rule.routes));
        let named = sides.filter_map(|(stop, route)| Some((within(stop), route?)));
        let named = BTreeSet::from_iter(
            named.flat_map(|(stops, route)| stops.into_iter().map(move |stop| (stop, route))),
        );
        for &(stop, route) in &named {
            self.copies.insert((stop, route), self.all.len() as u32);
            self.all.push(self.all[stop as usize].clone());
        }
        for rule in rules {
            let [froms, tos] = [0, 1].map(|side| {
                let of_stop = |stop: u32| match rule.routes[side] {
                    Some(route) => vec![self.copies[&(stop, route)]],
                    None => named
                        .range((stop, 0)..(stop + 1, 0))
                        .map(|key| self.copies[key])
                        .chain([stop])
                        .collect(),
                };
                Vec::from_iter(within(rule.stops[side]).into_iter().flat_map(of_stop))
            });
            run.check()?;
            run.ensure_room(
                (self.changes.len() + froms.len() * tos.len()) as u64 * BYTES_PER_CHANGE,
                "Reading the timetable",
            )?;
            for ends in froms.iter().flat_map(|&from| tos.iter().map(move |&to| [from, to])) {
                self.changes.remove(&ends);
                self.changes.extend(rule.change.map(|change| (ends, change)));
            }
        }
        Ok(())
    }

    fn rules(&self, files: &mut Files, routes: &Ids, faults: &mut Faults, run: &Run) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        let columns = [
            "transfer_type",
            "min_transfer_time",
            "from_stop_id",
            "to_stop_id",
            "from_route_id",
            "to_route_id",
            "from_trip_id",
            "to_trip_id",
        ];
        files.each_row("transfers.txt", columns, 0, |row| {
            let [_, _, from, to, from_route, to_route, from_trip, to_trip] = row.fields;
            let (kind, seconds) = (row.code(0, 5)?, row.optional(1, "a whole number of seconds", parse_whole)?);
let change = match (kind, seconds) {
                (Some(1), _) => Some(Change::Timed),
                (Some(3), _) => Some(Change::Forbidden),
                (_, Some(seconds)) if kind == Some(2) || seconds > 0 => Some(Change::AtLeast { seconds }),
                _ => None,
            };
            // A route that is not known has no trips.
            let route = |id: &[u8]| if id.is_empty() { Some(None) } else { routes.get(id).map(Some) };
            match (self.ids.get(from), self.ids.get(to)) {
                _ if kind > Some(3) || !from_trip.is_empty() || !to_trip.is_empty() => {
                    faults.add("row", "of transfers.txt for single trips, whose changes follow the rules of their stops and routes", b"")
                }
                (Some(from), Some(to)) => {
                    let routes = route(from_route).zip(route(to_route));
                    rules.extend(routes.map(|routes| Rule { stops: [from, to], routes: routes.into(), change }));
                }
                (known, _) => faults.add("row", "of transfers.txt with a stop that is not in stops.txt", if known.is_some() { to } else { from }),
            }
            run.ensure_room(rules.len() as u64 * BYTES_PER_CHANGE, "Reading the timetable")
        })?;
        Ok(rules)
    }
}
