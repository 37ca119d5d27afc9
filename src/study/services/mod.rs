//! The public transport of one day and hour, with its stops on the streets.

mod findings;
mod schedule;

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

pub use schedule::{Schedule, ServedStop};

use crate::input::{Document, FeedFacts, read_feeds};
use crate::network::{Call, Direction, Network, Placed, Spot, Stop, Timetable, Transit, TripEnd};
use crate::question::RoadOptions;
use crate::support::error::Result;
use crate::support::run::Run;
use findings::{Local, judge};
use schedule::Window;

/// The timetable, before it meets the streets.
pub struct Feeds {
    timetable: Timetable,
    facts: Vec<FeedFacts>,
    window: Window,
    doubts: Vec<String>,
}

pub struct Services {
    pub network: Arc<Network>,
    timetable: Timetable,
    ends: Vec<TripEnd>,
    pub schedule: Schedule,
}

impl Feeds {
    pub fn read(feeds: &[Document], options: &RoadOptions, run: &Run) -> Result<Self> {
        let window =
            Window { depart: options.transit.depart.unwrap_or_default(), terms: options.transit.terms()? };
        for (flag, limit) in options.transit.doubtful_numbers() {
            run.warn(format!("{flag} {limit} means {limit} seconds. If that is not what you meant, write its unit, as in 20min."));
        }
        let (timetable, facts) = read_feeds(feeds, window.depart, &window.terms, run)?;
        run.reserve(2 * timetable.memory_bytes(), "The timetable")?;
        let mut doubts = judge(
            facts.iter().map(|feed| (feed, findings::of_the_day(feed, &timetable, window))).collect(),
            run,
        )?;
        doubts.extend(judge(findings::of_repeats(&facts, &timetable), run)?);
        Ok(Self { timetable, facts, window, doubts })
    }

    pub fn on(self, network: Arc<Network>, max_snap_m: f64, run: &Run) -> Result<Services> {
        let Self { timetable, facts, window, mut doubts } = self;
        let place = |stop: &Stop| run.check().map(|()| stop.at.and_then(|at| network.place(at, max_snap_m)));
        let placed: Vec<Option<Placed>> = timetable.stops.par_iter().map(place).collect::<Result<_>>()?;
        let is_placed = |call: &Call| placed[call.stop as usize].is_some();
        let locals = Vec::from_iter(facts.iter().filter(|feed| !feed.runs.is_empty()).map(|feed| {
            let calls = || feed.runs.clone().flat_map(|run| timetable.runs.of(run));
            let mut stops = BTreeMap::new();
            for call in calls() {
                let stop = &timetable.stops[call.stop as usize];
                let new = || ServedStop { stop: stop.clone(), departures: 0, is_placed: is_placed(call) };
                stops.entry(stop.place).or_insert_with(new).departures +=
                    usize::from(window.has_departure(call));
            }
            let on_streets = feed
                .departures_on_the_day
                .par_iter()
                .filter(|(at, _)| network.place(*at, max_snap_m).is_some());
            Local {
                feed,
                stops: stops.into_values().collect(),
                departures_on_the_day: on_streets.map(|(_, count)| count).sum(),
                can_be_boarded: calls().any(|call| is_placed(call) && call.departure_s.is_some()),
            }
        }));
        doubts.extend(judge(
            locals.iter().map(|own| (own.feed, own.finding(&network, max_snap_m, window, run))).collect(),
            run,
        )?);
        let is_boarded = |&run: &u32| {
            timetable.runs.of(run).iter().any(|call| is_placed(call) && window.has_departure(call))
        };
        let spans = || facts.iter().filter_map(|feed| feed.daily.covered());
        let schedule = Schedule {
            window,
            stops: locals.into_iter().flat_map(|own| own.stops).collect(),
            runs_in_window: (0..timetable.runs.len() as u32).filter(is_boarded).count(),
            covered: [spans().map(|span| span[0]).max(), spans().map(|span| span[1]).min()]
                .map(Option::unwrap_or_default),
            doubts,
        };

        let (timetable, kept) = timetable.keeping(|calls| calls.iter().any(is_placed));
        let cuts_off = network.cuts_off();
        // The way from the street to a stop is always walked.
        let end = |&stop: &u32| match placed[stop as usize].filter(|on| !cuts_off(on.from.into(), on.spot)) {
            Some(on) => TripEnd { leg: window.terms.walk_ms(on.snap_m), ..on.trip_end(0.0) },
            None => TripEnd::at(Spot::CutOff, u32::MAX),
        };
        let ends = kept.iter().map(end).collect();
        drop(cuts_off);
        Ok(Services { network, timetable, ends, schedule })
    }
}

impl Services {
    pub fn transit(&self, direction: Direction, run: &Run) -> Result<Transit> {
        Transit::new(
            self.network.clone(),
            &self.timetable,
            self.ends.clone(),
            direction,
            self.schedule.window.terms,
            run,
        )
    }
}
