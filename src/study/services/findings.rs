//! Whether a feed suits the day, the hour and the streets. If it does not, everyone walks, and no figure would show that.

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::schedule::{ServedStop, Window};
use crate::input::FeedFacts;
use crate::network::{Network, Timetable};
use crate::support::error::{Result, bad_input};
use crate::support::position::{Extent, Packed};
use crate::support::run::Run;
use crate::support::words::{counted, excerpt, file_name, grouped, listed, percent};

/// A day with less than this share of the usual trips is unusual.
const FEW_TRIPS_SHARE: f64 = 0.6;
/// One with this share is a full day.
const FULL_DAY_SHARE: f64 = 0.9;
/// A window is quiet if it has less than this share of its part of the day's departures, were they spread over so many minutes.
const QUIET_SHARE: f64 = 0.25;
const MINUTES_OF_SERVICE: f64 = 18.0 * 60.0;
/// A shorter window may fall between two vehicles by chance.
const LEAST_MINUTES_JUDGED: u16 = 15;
/// Two agencies may share a route. If over this share of a feed's trips are on another's routes, they are one timetable.
const REPEATED_SHARE: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
enum Gravity {
    Odd,
    /// The feed has nothing to offer, which is no fault if another has.
    Idle,
    Fatal,
}

pub struct Finding {
    gravity: Gravity,
    fault: String,
    remedy: String,
}

fn finding(gravity: Gravity, fault: String, remedy: impl Into<String>) -> Option<Finding> {
    Some(Finding { gravity, fault, remedy: remedy.into() })
}

/// Refuses the job, or warns and gives the sentences for the answer. There is an entry for each feed.
pub fn judge(findings: Vec<(&FeedFacts, Option<Finding>)>, run: &Run) -> Result<Vec<String>> {
    let found = || findings.iter().filter_map(|(feed, found)| Some((feed, found.as_ref()?)));
    let are_all_idle = found().filter(|(_, own)| own.gravity == Gravity::Idle).count() == findings.len();
    if let Some((feed, Finding { fault, remedy, .. })) =
        found().find(|(_, own)| are_all_idle || own.gravity == Gravity::Fatal)
    {
        // A refusal comes without the warnings, and these may be its cause.
        let causes: String = feed.passed_over.iter().map(|fault| format!(" Passed over: {fault}")).collect();
        return Err(bad_input!("{fault} {remedy}{causes}"));
    }
    found().for_each(|(_, Finding { fault, remedy, .. })| run.warn(format!("{fault} {remedy}")));
    Ok(found().map(|(_, own)| own.fault.clone()).collect())
}

fn name_of(feed: &FeedFacts) -> &str {
    file_name(feed.name.trim_end_matches(['/', '\\']))
}

/// What can be told without the streets.
pub fn of_the_day(feed: &FeedFacts, timetable: &Timetable, window: Window) -> Option<Finding> {
    let (name, date, daily) = (name_of(feed), window.depart.date(), &feed.daily);
    let Some([first, last]) = daily.covered() else {
        return finding(
            Gravity::Fatal,
            format!("{name} has no trip on any date."),
            "Check its calendar.txt and trips.txt.",
        );
    };
    let (day, count, usual) = (window.day_in_words(), daily.on(date), daily.usual());
    if (feed.usable_count as f64) < FULL_DAY_SHARE * count as f64 {
        let lost = grouped((count - feed.usable_count) as f64);
        return finding(
            match feed.usable_count {
                0 => Gravity::Fatal,
                _ if feed.runs.is_empty() => Gravity::Idle,
                _ => Gravity::Odd,
            },
            format!("{name} is faulty: {lost} of its {} on {day} cannot be used.", counted(count, "trip")),
            "Correct it, or download it again.",
        );
    }
    let full_day = daily.nearest_with((FULL_DAY_SHARE * usual as f64) as usize, date).unwrap_or(first);
    let other_day = format!(
        "It covers {first} to {last}. The nearest full day for --depart is {}.",
        full_day.strftime("%A %F")
    );
    let mut departures_s =
        feed.runs.clone().flat_map(|run| timetable.runs.of(run)).filter_map(|call| call.departure_s);
    let clock = |time_s: i32| format!("{:02}:{:02}", time_s / 3600 % 24, time_s / 60 % 60);
    match feed.hours_s {
        // The night's last trips belong to the day before.
        None if departures_s.any(|time_s| time_s < 3600) => None,
        None => {
            let gravity = if (first..=last).contains(&date) { Gravity::Idle } else { Gravity::Fatal };
            finding(gravity, format!("{name} has no service on {day}."), other_day)
        }
        Some([first_s, last_s]) if feed.runs.is_empty() => finding(
            Gravity::Idle,
            format!("Nothing in {name} runs {}.", window.in_words()),
            format!(
                "Its trips of that day set out from {} to {}. Check the hour of --depart.",
                clock(first_s),
                clock(last_s)
            ),
        ),
        Some(_) if (count as f64) < FEW_TRIPS_SHARE * usual as f64 => {
            let [count, usual] = [count, usual].map(|count| grouped(count as f64));
            finding(
                Gravity::Odd,
                format!("{name} has far fewer trips on {day} than usual: {count} against {usual}."),
                other_day,
            )
        }
        Some(_) => None,
    }
}

/// Two editions of a timetable add up to more service than there is.
pub fn of_repeats<'a>(
    feeds: &'a [FeedFacts],
    timetable: &Timetable,
) -> Vec<(&'a FeedFacts, Option<Finding>)> {
    if feeds.len() < 2 {
        return Vec::new();
    }
    // Ids and times change from one edition to the next, but few stops move.
    let course = |run: u32| {
        let stops = timetable.runs.of(run).iter().filter_map(|call| timetable.stops[call.stop as usize].at);
        xxh3_64(bytemuck::cast_slice(&Vec::from_iter(stops.map(Packed::from))))
    };
    let courses = Vec::from_iter(feeds.iter().map(|feed| Vec::from_iter(feed.runs.clone().map(course))));
    let repeat = |mut pair: [usize; 2]| {
        let both = pair.map(|at| name_of(&feeds[at])).join(" and ");
        pair.sort_by_key(|&at| courses[at].len());
        let (fewer, more) = (&courses[pair[0]], FxHashSet::from_iter(&courses[pair[1]]));
        let share = fewer.iter().filter(|course| more.contains(course)).count() as f64 / fewer.len() as f64;
        let fault = format!(
            "{both} seem to be editions of one timetable, yet both count as service: {} of the trips of one are on routes of the other.",
            percent(share)
        );
        finding(Gravity::Odd, fault, "If they are, give only one.").filter(|_| share > REPEATED_SHARE)
    };
    feeds
        .iter()
        .enumerate()
        .map(|(own, feed)| (feed, (0..own).find_map(|other| repeat([other, own]))))
        .collect()
}

/// What a feed has on the streets.
pub struct Local<'a> {
    pub feed: &'a FeedFacts,
    /// All that its runs use.
    pub stops: Vec<ServedStop>,
    pub departures_on_the_day: usize,
    /// In the window or after it.
    pub can_be_boarded: bool,
}

impl Local<'_> {
    /// Also counts the stops that lie off the streets.
    pub fn finding(&self, network: &Network, max_snap_m: f64, window: Window, run: &Run) -> Option<Finding> {
        let Self { feed, stops, .. } = self;
        let (name, reach) = (name_of(feed), format!("{} m", grouped(max_snap_m)));
        run.note(format!(
            "{}: {} and {} are used.",
            feed.name,
            counted(feed.runs.len(), "trip"),
            counted(stops.len(), "stop")
        ));
        let off = Vec::from_iter(stops.iter().filter(|own| !own.is_placed).map(|own| &own.stop));
        if off.len() == stops.len() && self.departures_on_the_day == 0 {
            let extents = Extent::of(off.iter().filter_map(|stop| stop.at)).zip(network.extent());
            let extents = extents.map_or(String::new(), |(stops, roads)| {
                format!("The stops span {stops}; the roads span {roads}. ")
            });
            let fault =
                format!("{name}: none of its {} is within {reach} of a street.", counted(off.len(), "stop"));
            return finding(Gravity::Idle, fault, extents + "Use roads and a feed of the same place.");
        }
        if !off.is_empty() {
            run.warn(format!(
                "{}: no one can walk to {} ({}) off the extract, over {reach} from a street: {}.",
                feed.name,
                counted(off.len(), "stop"),
                percent(off.len() as f64 / stops.len() as f64),
                listed(
                    off.iter().map(|stop| excerpt(if stop.name.is_empty() { &stop.id } else { &stop.name })),
                    5
                )
            ));
        }
        let departures: usize = stops.iter().filter(|own| own.is_placed).map(|own| own.departures).sum();
        let usual = self.departures_on_the_day as f64 * f64::from(window.terms.minutes) / MINUTES_OF_SERVICE;
        let (when, remedy) = (window.in_words(), "Check the day and the hour of --depart.");
        let nothing = format!("Nothing in {name} leaves a stop on these streets {when}.");
        match departures {
            _ if !self.can_be_boarded => finding(Gravity::Idle, nothing, remedy),
            _ if window.terms.minutes < LEAST_MINUTES_JUDGED => None,
            0 => finding(Gravity::Odd, nothing, remedy),
            _ if (departures as f64) < QUIET_SHARE * usual => {
                let (few, usual) = (counted(departures, "departure"), grouped(usual));
                finding(
                    Gravity::Odd,
                    format!(
                        "{name} has little service {when}: {few} on these streets, where that day's average is {usual}."
                    ),
                    remedy,
                )
            }
            _ => None,
        }
    }
}
