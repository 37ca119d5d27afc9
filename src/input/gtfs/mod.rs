//! GTFS feeds, as the vehicles that run in some hours of one day.
//!
//! The crate gtfs-structures is not used: it holds every row of a feed as text, with no limit and no way to cancel.

mod calendar;
mod faults;
mod files;
mod ids;
mod stop_times;
mod stops;
mod trips;

use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

pub use calendar::DailyTrips;

use super::document::Document;
use crate::network::{Call, Stop, Timetable, TransitTerms};
use crate::support::error::{Result, bad_input};
use crate::support::position::LonLat;
use crate::support::run::Run;
use crate::support::words::{counted, listed, percent, quoted};
use calendar::Calendar;
use faults::Faults;
use files::{Files, text_of};
use stop_times::StopTime;
use stops::Stops;
use trips::{Trip, Trips};

/// Days of service, counted from the date. A long-distance train is under way for days.
const DAYS: [i64; 5] = [0, 1, -1, -2, -3];

/// What a feed has in the hours that were asked for, and on other days.
pub struct FeedFacts {
    pub name: String,
    pub daily: DailyTrips,
    /// The first and the last departure of the date, in seconds into it.
    pub hours_s: Option<[i32; 2]>,
    /// Of the date's trips.
    pub usable_count: usize,
    pub passed_over: Vec<String>,
    /// Each stop that has any on the date, and how many.
    pub departures_on_the_day: Vec<(LonLat, usize)>,
    /// Its runs in the timetable.
    pub runs: std::ops::Range<u32>,
}

/// `depart` is in the time zone of the first feed.
pub fn read_feeds(
    feeds: &[Document],
    depart: DateTime,
    terms: &TransitTerms,
    run: &Run,
) -> Result<(Timetable, Vec<FeedFacts>)> {
    let mut feeds: Vec<Files> = feeds.iter().map(|feed| Files::open(feed, run)).collect::<Result<_>>()?;
    let zones = time_zones(&mut feeds, run)?;
    let start = timestamp(&zones[0], depart)?;
    let (mut timetable, mut facts) = (Timetable::default(), Vec::new());
    for (files, zone) in feeds.iter_mut().zip(&zones) {
        // A day of service begins 12 hours before noon, which is not midnight when the clocks change.
        let day = |days: i64| {
            let date = depart.date().saturating_add(SignedDuration::from_hours(24 * days));
            Ok((
                date,
                (timestamp(zone, date.at(12, 0, 0, 0))?.as_second() - start.as_second() - 12 * 3600) as i32,
            ))
        };
        let days: Vec<_> = DAYS.into_iter().map(day).collect::<Result<_>>()?;
        facts.push(add_feed(&mut timetable, files, &days, terms.end_s(), run)?);
    }
    Ok((timetable.keeping(|_| true).0, facts))
}

fn timestamp(zone: &TimeZone, time: DateTime) -> Result<Timestamp> {
    zone.to_timestamp(time).map_err(|_| bad_input!("--depart {time} is too far from today."))
}

fn time_zones(feeds: &mut [Files], run: &Run) -> Result<Vec<TimeZone>> {
    let mut names = vec![None; feeds.len()];
    for (files, name) in feeds.iter_mut().zip(&mut names) {
        files.each_row("agency.txt", ["agency_timezone"], 0, |row| {
            *name = name.take().or(Some(text_of(row.fields[0])).filter(|name| !name.is_empty()));
            Ok(())
        })?;
    }
    let first = names.iter().flatten().next().cloned().unwrap_or_default();
    if names.iter().flatten().all(|name| *name == first) {
        return Ok(vec![TimeZone::get(&first).unwrap_or(TimeZone::UTC); feeds.len()]);
    }
    run.note(format!(
        "The feeds are in different time zones. The time of leaving is that of {}.",
        quoted(&first)
    ));
    let zone = |(files, name): (&Files, Option<String>)| {
        let name = name.unwrap_or_else(|| first.clone());
        TimeZone::get(&name).map_err(|_| {
            files.feed.problem(format_args!(
                "its time zone {} is not known, and another feed has a different one. Correct agency.txt.",
                quoted(&name)
            ))
        })
    };
    feeds.iter().zip(names).map(zone).collect()
}

/// `days` are as in [`DAYS`]. Each comes with its start, in seconds after that of the window.
fn add_feed(
    timetable: &mut Timetable,
    files: &mut Files,
    days: &[(Date, i32)],
    end_s: u16,
    run: &Run,
) -> Result<FeedFacts> {
    let (faults, name) = (&mut Faults::default(), files.feed.name.clone());
    let calendar = Calendar::read(files, run)?;
    let trips = Trips::read(files, &calendar, faults, run)?;
    let mut stops = Stops::read(files, faults, run)?;
    stops.read_changes(files, &trips.routes, faults, run)?;
    let running = Vec::from_iter(days.iter().map(|&(date, _)| calendar.running_on(date)));
    let runs_on =
        |trip: &Trip, day: usize| trip.service.is_some_and(|service| running[day][service as usize]);
    let is_wanted =
        Vec::from_iter(trips.all.iter().map(|trip| (0..days.len()).any(|day| runs_on(trip, day))));
    let mut times = stop_times::read(files, &trips, &stops, &is_wanted, faults, run)?;

    let (first_stop, first_run) = (timetable.stops.len() as u32, timetable.runs.len() as u32);
    let (mut used, mut hours_s, reading_bytes) = (Used::default(), None, size_of_val(&*times) as u64);
    let (mut is_untimed, mut usable_count, mut departures) = (is_wanted, 0, vec![0; stops.all.len()]);
    for own in times.chunk_by_mut(|a, b| a.trip == b.trip) {
        let (trip, blanks) =
            (&trips.all[own[0].trip as usize], own.iter().filter(|time| time.is_blank()).count());
        is_untimed[own[0].trip as usize] = false;
        let Some(own) = stop_times::completed(own, &stops.all, &trip.id, faults) else { continue };
        let (start_s, last_s) = (own[0].departure_s, own[own.len() - 1].arrival_s);
        let repeats = || {
            trip.headways
                .iter()
                .flat_map(|headway| headway.starts_s())
                .chain(trip.headways.is_empty().then_some(start_s))
        };
        if runs_on(trip, 0) {
            let (count, boarded) =
                (trip.run_count(), own[..own.len() - 1].iter().filter(|time| time.may_board));
            boarded.for_each(|time| departures[time.stop as usize] += count);
            usable_count += count;
        }
        let runs_before = timetable.runs.len();
        for (day, &(_, day_s)) in days.iter().enumerate().filter(|&(day, _)| runs_on(trip, day)) {
            for leaves_s in repeats() {
                run.check()?;
                if day == 0 {
                    let [first_s, latest_s] = hours_s.unwrap_or([leaves_s; 2]);
                    hours_s = Some([leaves_s.min(first_s), leaves_s.max(latest_s)]);
                }
                let shift_s = day_s + leaves_s - start_s;
                if last_s + shift_s >= 0 && start_s + shift_s <= end_s.into() {
                    add_run(
                        timetable,
                        own,
                        |stop| first_stop + stops.for_route(stop, trip.route),
                        shift_s,
                        end_s,
                    );
                    run.ensure_room(reading_bytes + 3 * timetable.memory_bytes(), "The timetable")?;
                }
            }
        }
        if timetable.runs.len() > runs_before {
            used.add(trip, own, blanks);
        }
        run.check()?;
    }
    let untimed = trips.all.iter().zip(is_untimed).filter(|(_, is_untimed)| *is_untimed);
    untimed.for_each(|(trip, _)| faults.add("trip", "with no stop times", &trip.id));
    let served = stops.all.iter().zip(departures).filter(|(_, count)| *count > 0);
    let departures_on_the_day = served.filter_map(|(stop, count)| Some((stop.at?, count))).collect();
    let renumbered =
        |stop: Stop| Stop { station: first_stop + stop.station, place: first_stop + stop.place, ..stop };
    timetable.stops.extend(stops.all.into_iter().map(renumbered));
    timetable
        .changes
        .extend(stops.changes.into_iter().map(|(ends, change)| (ends.map(|stop| first_stop + stop), change)));
    let passed_over = faults.in_words();
    passed_over.iter().for_each(|fault| run.warn(format!("{name}: passed over {fault}")));
    used.note(files, run);
    let daily = calendar.daily(trips.all.iter().filter_map(|trip| Some((trip.service?, trip.run_count()))));
    Ok(FeedFacts {
        name,
        daily,
        hours_s,
        usable_count,
        passed_over,
        departures_on_the_day,
        runs: first_run..timetable.runs.len() as u32,
    })
}

/// Adds the part of a run that lies in the hours, if one can ride on that.
fn add_run(
    timetable: &mut Timetable,
    times: &[StopTime],
    number_of: impl Fn(u32) -> u32,
    shift_s: i32,
    end_s: u16,
) {
    let in_hours = |time_s: i32| u16::try_from(time_s + shift_s).ok().filter(|&time_s| time_s <= end_s);
    let calls = times.iter().map(|time| Call {
        stop: number_of(time.stop),
        arrival_s: in_hours(time.arrival_s).filter(|_| time.may_alight),
        departure_s: in_hours(time.departure_s).filter(|_| time.may_board),
    });
    let mut calls = Vec::from_iter(calls.skip_while(|call| call.departure_s.is_none()));
    while calls.pop_if(|call| call.arrival_s.is_none()).is_some() {}
    if let [first, .., last] = &mut calls[..] {
        (first.arrival_s, last.departure_s) = (None, None);
        timetable.runs.push(calls);
    }
}

/// What is assumed of the trips that are used.
#[derive(Default)]
struct Used {
    times: usize,
    blanks: usize,
    on_request: usize,
    by_headway: usize,
}

impl Used {
    fn add(&mut self, trip: &Trip, times: &[StopTime], blanks: usize) {
        self.times += times.len();
        self.blanks += blanks.min(times.len());
        self.on_request += usize::from(times.iter().any(|time| time.is_on_request));
        self.by_headway += usize::from(trip.headways.iter().any(|headway| !headway.is_exact));
    }

    fn note(&self, files: &Files, run: &Run) {
        let unread = Vec::from_iter(files.unread().filter(|name| name != "routes.txt"));
        let remarks = [
            (
                self.blanks,
                format!(
                    "{} of the stop times are blank, and were estimated from the times around them.",
                    percent(self.blanks as f64 / self.times as f64)
                ),
            ),
            (
                self.by_headway,
                format!(
                    "For {} with only a frequency, vehicles are taken to leave at even intervals from its start.",
                    counted(self.by_headway, "trip")
                ),
            ),
            (
                self.on_request,
                format!(
                    "On {}, stops that must be booked are used like any other.",
                    counted(self.on_request, "trip")
                ),
            ),
            (unread.len(), format!("Not used: {}.", listed(&unread, 20))),
        ];
        let remarks =
            Vec::from_iter(remarks.into_iter().filter(|(count, _)| *count > 0).map(|(_, remark)| remark));
        if !remarks.is_empty() {
            run.note(format!("{}: {}", files.feed.name, remarks.join(" ")));
        }
    }
}
