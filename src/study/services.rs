//! The public transport of one day and hour, with its stops on the streets; and whether that day and hour make sense.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use rayon::prelude::*;

use crate::input::{Document, FeedFacts, read_feeds};
use crate::network::{
    Call, Direction, Network, Placed, Spot, Stop, Timetable, Transit, TransitTerms, TripEnd,
};
use crate::question::RoadOptions;
use crate::support::error::{Result, bad_input};
use crate::support::position::Extent;
use crate::support::run::Run;
use crate::support::words::{counted, excerpt, file_name, grouped, listed, percent};

/// A day with less than this share of the usual trips is unusual.
const FEW_TRIPS_SHARE: f64 = 0.6;
/// One with this share is offered in its place.
const FULL_DAY_SHARE: f64 = 0.9;
/// A plain number up to this was probably meant as minutes.
const MOST_MISTAKEN_S: f64 = 120.0;

/// The timetable, before it meets the streets.
pub struct Feeds {
    timetable: Timetable,
    facts: Vec<FeedFacts>,
    depart: DateTime,
    terms: TransitTerms,
    doubts: Vec<String>,
}

pub struct Services {
    pub network: Arc<Network>,
    timetable: Timetable,
    ends: Vec<TripEnd>,
    pub schedule: Schedule,
}

/// What people are told of the services.
#[derive(Clone)]
pub struct Schedule {
    pub depart: DateTime,
    pub terms: TransitTerms,
    pub stops: Vec<ServedStop>,
    /// The runs that can be boarded in the window.
    pub runs_in_window: usize,
    /// The first and the last date on which every feed has service.
    pub covered: [Date; 2],
    /// Sentences that belong with the answer.
    pub doubts: Vec<String>,
}

#[derive(Clone)]
pub struct ServedStop {
    pub stop: Stop,
    /// In the window.
    pub departures: usize,
    pub is_placed: bool,
}

pub fn day_in_words(date: Date) -> String {
    date.strftime("%A %-d %B %Y").to_string()
}

fn hours_in_words(depart: DateTime, terms: &TransitTerms) -> String {
    let end = depart.saturating_add(SignedDuration::from_mins(terms.minutes.into()));
    match terms.minutes {
        1 => format!("at {}", depart.strftime("%H:%M")),
        _ => format!("between {} and {}", depart.strftime("%H:%M"), end.strftime("%H:%M")),
    }
}

impl Schedule {
    /// As in "between 14:00 and 15:00 on Monday 13 May 2019".
    pub fn in_words(&self) -> String {
        format!("{} on {}", hours_in_words(self.depart, &self.terms), day_in_words(self.depart.date()))
    }

    pub fn stops_off_the_streets(&self) -> usize {
        self.stops.iter().filter(|stop| !stop.is_placed).count()
    }
}

fn leaves_in_window(call: &Call, terms: &TransitTerms) -> bool {
    call.departure_s.is_some_and(|time_s| time_s < 60 * terms.minutes)
}

impl Feeds {
    pub fn read(feeds: &[Document], options: &RoadOptions, run: &Run) -> Result<Self> {
        let (depart, terms) = (options.transit.depart.unwrap_or_default(), options.transit.terms()?);
        for (flag, limit) in
            options.transit.limits().filter(|(_, limit)| limit.is_a_plain_number_up_to(MOST_MISTAKEN_S))
        {
            run.warn(format!("{flag} {limit} means {limit} seconds. If that is not what you meant, write its unit: {limit}min."));
        }
        let (timetable, facts) = read_feeds(feeds, depart, &terms, run)?;
        run.reserve(2 * timetable.memory_bytes(), "The timetable")?;
        let mut feeds = Self { timetable, facts, depart, terms, doubts: Vec::new() };
        let findings = Vec::from_iter(feeds.facts.iter().map(|feed| feeds.finding(feed)));
        let worst = findings.iter().flatten().find(|(gravity, ..)| *gravity == Gravity::Fatal);
        let all_idle = findings.iter().all(|found| matches!(found, Some((Gravity::Idle, ..))));
        if let Some((_, fault, remedy)) = worst.or(findings[0].as_ref().filter(|_| all_idle)) {
            return Err(bad_input!("{fault} {remedy}"));
        }
        for (_, fault, remedy) in findings.into_iter().flatten() {
            run.warn(format!("{fault} {remedy}"));
            feeds.doubts.push(fault);
        }
        Ok(feeds)
    }

    /// What is amiss with the day or the hour in a feed, and what to do.
    fn finding(&self, feed: &FeedFacts) -> Option<(Gravity, String, String)> {
        let (name, date, daily) =
            (file_name(feed.name.trim_end_matches(['/', '\\'])), self.depart.date(), &feed.daily);
        let Some([first, last]) = daily.covered() else {
            return Some((
                Gravity::Fatal,
                format!("{name} has no trip on any date."),
                "Check its calendar.txt and trips.txt.".to_owned(),
            ));
        };
        let (day, count, usual) = (day_in_words(date), daily.on(date), daily.usual());
        let full_day = daily.nearest_with((FULL_DAY_SHARE * usual as f64) as usize, date).unwrap_or(first);
        let other_day = format!(
            "It covers {first} to {last}. The nearest full day for --depart is {}.",
            full_day.strftime("%A %F")
        );
        let runs = || feed.runs.clone().map(|run| self.timetable.runs.of(run));
        let is_running = runs().flatten().any(|call| leaves_in_window(call, &self.terms));
        let hours = hours_in_words(self.depart, &self.terms);
        let clock = |time_s: i32| format!("{:02}:{:02}", time_s / 3600 % 24, time_s / 60 % 60);
        match feed.hours_s {
            // The night's last trips belong to the day before.
            None if runs().flatten().any(|call| call.departure_s.is_some_and(|time_s| time_s < 3600)) => None,
            None => {
                let gravity = if (first..=last).contains(&date) { Gravity::Idle } else { Gravity::Fatal };
                Some((gravity, format!("{name} has no service on {day}."), other_day))
            }
            Some([first_s, last_s]) if !is_running && (self.terms.minutes >= 30 || feed.runs.is_empty()) => {
                Some((
                    if feed.runs.is_empty() { Gravity::Idle } else { Gravity::Odd },
                    format!("Nothing in {name} runs {hours} on {day}."),
                    format!(
                        "Its trips of that day set out from {} to {}. Check the hour of --depart.",
                        clock(first_s),
                        clock(last_s)
                    ),
                ))
            }
            Some(_) => ((count as f64) < FEW_TRIPS_SHARE * usual as f64).then(|| {
                let usual = grouped(usual as f64);
                (
                    Gravity::Odd,
                    format!(
                        "{name} has far fewer trips on {day} than usual: {} against {usual}.",
                        grouped(count as f64)
                    ),
                    other_day,
                )
            }),
        }
    }

    pub fn on(self, network: Arc<Network>, max_snap_m: f64, run: &Run) -> Result<Services> {
        let Self { timetable, facts, depart, terms, mut doubts } = self;
        let place = |stop: &Stop| run.check().map(|()| stop.at.and_then(|at| network.place(at, max_snap_m)));
        let placed: Vec<Option<Placed>> = timetable.stops.par_iter().map(place).collect::<Result<_>>()?;
        let is_reached = |calls: &[Call]| calls.iter().any(|call| placed[call.stop as usize].is_some());
        let served = |runs: std::ops::Range<u32>| {
            let mut stops = BTreeMap::new();
            for call in runs.flat_map(|run| timetable.runs.of(run)) {
                let (stop, is_placed) =
                    (&timetable.stops[call.stop as usize], placed[call.stop as usize].is_some());
                let known = stops.entry(stop.place).or_insert_with(|| ServedStop {
                    stop: stop.clone(),
                    departures: 0,
                    is_placed,
                });
                known.departures += usize::from(leaves_in_window(call, &terms));
            }
            Vec::from_iter(stops.into_values())
        };
        let mut stops = Vec::new();
        for feed in facts.iter().filter(|feed| !feed.runs.is_empty()) {
            let own = served(feed.runs.clone());
            let has_others = placed.iter().any(Option::is_some);
            doubts.extend(check_placing(feed, &own, &network, max_snap_m, has_others, run)?);
            stops.extend(own);
        }
        let in_window =
            |calls: &&[Call]| is_reached(calls) && calls.iter().any(|call| leaves_in_window(call, &terms));
        let runs_in_window =
            (0..timetable.runs.len() as u32).map(|run| timetable.runs.of(run)).filter(in_window).count();
        let spans = || facts.iter().filter_map(|feed| feed.daily.covered());
        let covered = [spans().map(|span| span[0]).max(), spans().map(|span| span[1]).min()]
            .map(Option::unwrap_or_default);

        let (timetable, kept) = timetable.keeping(is_reached);
        let cuts_off = network.cuts_off();
        // The way from the street to a stop is always walked.
        let end = |&stop: &u32| match placed[stop as usize].filter(|on| !cuts_off(on.from.into(), on.spot)) {
            Some(on) => TripEnd { leg: terms.walk_ms(on.snap_m), ..on.trip_end(0.0) },
            None => TripEnd::at(Spot::CutOff, u32::MAX),
        };
        let ends = kept.iter().map(end).collect();
        drop(cuts_off);
        Ok(Services {
            network,
            timetable,
            ends,
            schedule: Schedule { depart, terms, stops, runs_in_window, covered, doubts },
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Gravity {
    Odd,
    /// The feed has nothing to offer, which is no fault if another has.
    Idle,
    Fatal,
}

/// Counts the stops that lie off the streets. Returns a sentence for the answer if all of them do.
fn check_placing(
    feed: &FeedFacts,
    stops: &[ServedStop],
    network: &Network,
    max_snap_m: f64,
    has_others: bool,
    run: &Run,
) -> Result<Option<String>> {
    let (name, off) =
        (&feed.name, Vec::from_iter(stops.iter().filter(|stop| !stop.is_placed).map(|served| &served.stop)));
    run.note(format!(
        "{name}: {} and {} are used.",
        counted(feed.runs.len(), "trip"),
        counted(stops.len(), "stop")
    ));
    if off.len() == stops.len() {
        let extents = Extent::of(off.iter().filter_map(|stop| stop.at)).zip(network.extent());
        let extents = extents.map_or(String::new(), |(stops, roads)| {
            format!(" The stops span {stops}; the roads span {roads}.")
        });
        let fault = format!(
            "{name}: none of its {} is within {} m of a street.{extents} Use roads and a feed of the same place.",
            counted(off.len(), "stop"),
            grouped(max_snap_m)
        );
        if !has_others {
            return Err(bad_input!("{fault}"));
        }
        run.warn(fault);
        return Ok(Some(format!("No stop of {} is on these streets.", file_name(name))));
    }
    if !off.is_empty() {
        run.warn(format!(
            "{name}: no one can walk to {} ({}) off the extract, over {} m from a street: {}.",
            counted(off.len(), "stop"),
            percent(off.len() as f64 / stops.len() as f64),
            grouped(max_snap_m),
            listed(
                off.iter().map(|stop| if stop.name.is_empty() {
                    excerpt(&stop.id)
                } else {
                    stop.name.clone()
                }),
                5
            )
        ));
    }
    Ok(None)
}

impl Services {
    pub fn transit(&self, direction: Direction, run: &Run) -> Result<Transit> {
        Transit::new(
            self.network.clone(),
            &self.timetable,
            self.ends.clone(),
            direction,
            self.schedule.terms,
            run,
        )
    }
}
