//! The days on which a feed's services run: calendar.txt, and the exceptions in calendar_dates.txt.

use jiff::SignedDuration;
use jiff::civil::Date;
use rustc_hash::FxHashMap;

use super::files::{Files, parse_whole};
use super::ids::Ids;
use crate::support::error::Result;
use crate::support::run::Run;

const DATE: &str = "a date such as 20190513";
/// Days are counted from this Monday.
const FIRST_DAY: Date = Date::constant(1, 1, 1);
/// The usual number of trips is that of the day with this rank. A festival or two may have more, and a long tail of days next to none.
const RANK_OF_A_USUAL_DAY: usize = 3;

#[derive(Default)]
pub struct Calendar {
    pub ids: Ids,
    services: Vec<Service>,
}

#[derive(Default)]
struct Service {
    periods: Vec<Period>,
    /// By day, whether it runs.
    exceptions: FxHashMap<usize, bool>,
}

#[derive(PartialEq)]
struct Period {
    weekdays: [bool; 7],
    first: usize,
    last: usize,
}

/// How many trips run on each day.
pub struct DailyTrips {
    first: usize,
    counts: Vec<i64>,
}

fn day_of(date: Date) -> usize {
    (date.duration_since(FIRST_DAY).as_hours() / 24).max(0) as usize
}

fn date_of(day: usize) -> Date {
    FIRST_DAY.saturating_add(SignedDuration::from_hours(24 * day as i64))
}

fn parse_day(text: &str) -> Option<usize> {
    let digits =
        parse_whole(&text.replace('-', "")).filter(|digits| (10_000_000..100_000_000).contains(digits))?;
    Date::new((digits / 10_000) as i16, (digits / 100 % 100) as i8, (digits % 100) as i8).ok().map(day_of)
}

impl Service {
    fn periods_on(&self, day: usize) -> usize {
        self.periods
            .iter()
            .filter(|own| (own.first..=own.last).contains(&day) && own.weekdays[day % 7])
            .count()
    }
}

impl Calendar {
    pub fn read(files: &mut Files, run: &Run) -> Result<Self> {
        files.require(&["calendar.txt", "calendar_dates.txt"])?;
        let mut calendar = Self::default();
        let columns = [
            "monday",
            "tuesday",
            "wednesday",
            "thursday",
            "friday",
            "saturday",
            "sunday",
            "service_id",
            "start_date",
            "end_date",
        ];
        files.each_row("calendar.txt", columns, columns.len(), |row| {
            let mut period = Period {
                weekdays: [false; 7],
                first: row.required(8, DATE, parse_day)?,
                last: row.required(9, DATE, parse_day)?,
            };
            for (at, runs) in period.weekdays.iter_mut().enumerate() {
                *runs = row.code(at, 1)? == Some(1);
            }
            let periods = &mut calendar.service(row.fields[7], run)?.periods;
            if period.first <= period.last && periods.last() != Some(&period) {
                periods.push(period);
            }
            Ok(())
        })?;
        let mut bytes = 0;
        files.each_row("calendar_dates.txt", ["service_id", "date", "exception_type"], 3, |row| {
            let runs = row
                .required(2, "1 or 2", |text| parse_whole(text).filter(|code| (1..=2).contains(code)))?
                == 1;
            calendar.service(row.fields[0], run)?.exceptions.insert(row.required(1, DATE, parse_day)?, runs);
            bytes += 2 * size_of::<(usize, bool)>() as u64;
            run.ensure_room(bytes, "Reading the timetable")
        })?;
        Ok(calendar)
    }

    fn service(&mut self, id: &[u8], run: &Run) -> Result<&mut Service> {
        let number = self.ids.add(id, run)? as usize;
        self.services.resize_with(self.services.len().max(number + 1), Service::default);
        Ok(&mut self.services[number])
    }

    /// For each service, whether it runs on the date.
    pub fn running_on(&self, date: Date) -> Vec<bool> {
        let day = day_of(date);
        self.services
            .iter()
            .map(|own| own.exceptions.get(&day).copied().unwrap_or_else(|| own.periods_on(day) > 0))
            .collect()
    }

    /// `trips` gives a service and how many runs it has, any number of times.
    pub fn daily(&self, trips: impl Iterator<Item = (u32, usize)>) -> DailyTrips {
        let mut sizes = vec![0; self.services.len()];
        trips.for_each(|(service, runs)| sizes[service as usize] += runs as i64);
        let used = || self.services.iter().zip(&sizes).filter(|(_, size)| **size > 0);
        let days = || {
            used().flat_map(|(own, _)| {
                own.periods
                    .iter()
                    .flat_map(|period| [period.first, period.last])
                    .chain(own.exceptions.keys().copied())
            })
        };
        let (first, last) = (days().min().unwrap_or(0), days().max().unwrap_or(0));
        // At first, how many more than a week before.
        let mut counts = vec![0; last - first + 8];
        for (period, size) in
            used().flat_map(|(own, size)| own.periods.iter().map(move |period| (period, size)))
        {
            for day in (period.first..=period.last).take(7).filter(|day| period.weekdays[day % 7]) {
                counts[day - first] += size;
                counts[day + (period.last - day) / 7 * 7 + 7 - first] -= size;
            }
        }
        (7..counts.len()).for_each(|at| counts[at] += counts[at - 7]);
        for (own, size) in used() {
            for (&day, &runs) in &own.exceptions {
                counts[day - first] += size * (i64::from(runs) - own.periods_on(day) as i64);
            }
        }
        DailyTrips { first, counts }
    }
}

impl DailyTrips {
    pub fn on(&self, date: Date) -> usize {
        day_of(date)
            .checked_sub(self.first)
            .and_then(|at| self.counts.get(at))
            .map_or(0, |&count| count as usize)
    }

    fn days_with(&self, least: usize) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.counts.len()).filter(move |&at| self.counts[at] >= least as i64).map(|at| self.first + at)
    }

    /// The first and the last date with any trip.
    pub fn covered(&self) -> Option<[Date; 2]> {
        Some([self.days_with(1).next()?, self.days_with(1).next_back()?].map(date_of))
    }

    pub fn usual(&self) -> usize {
        let mut counts =
            Vec::from_iter(self.counts.iter().map(|&count| count as usize).filter(|&count| count > 0));
        counts.sort_unstable();
        counts.into_iter().rev().take(RANK_OF_A_USUAL_DAY).next_back().unwrap_or(0)
    }

    /// The nearest date with at least so many trips.
    pub fn nearest_with(&self, least: usize, date: Date) -> Option<Date> {
        self.days_with(least.max(1)).min_by_key(|day| day.abs_diff(day_of(date))).map(date_of)
    }
}
