//! A feed's trips, and how often each is repeated: trips.txt and frequencies.txt.

use super::calendar::Calendar;
use super::faults::Faults;
use super::files::{Files, parse_whole};
use super::ids::Ids;
use crate::support::error::Result;
use crate::support::run::Run;

pub const TIME: &str = "a time such as 14:05:00";

#[derive(Default)]
pub struct Trips {
    pub ids: Ids,
    pub routes: Ids,
    pub all: Vec<Trip>,
}

pub struct Trip {
    pub id: Box<[u8]>,
    pub route: u32,
    /// `None` if no calendar has it.
    pub service: Option<u32>,
    /// With any of these, the trip's own times say only how long it takes.
    pub headways: Vec<Headway>,
}

#[derive(PartialEq)]
pub struct Headway {
    start_s: i32,
    end_s: i32,
    every_s: usize,
    pub is_exact: bool,
}

/// Seconds into the day of service. A spreadsheet may drop the last part.
pub fn parse_time(text: &str) -> Option<i32> {
    let mut parts = text.split(':').map(|part| part.parse::<u16>().ok().map(i32::from));
    let (hours, minutes, seconds) = (parts.next()??, parts.next()??, parts.next().unwrap_or(Some(0))?);
    (minutes < 60 && seconds <= 60 && parts.next().is_none()).then_some(3600 * hours + 60 * minutes + seconds)
}

impl Headway {
    /// When each vehicle leaves its first stop.
    pub fn starts_s(&self) -> impl ExactSizeIterator<Item = i32> + use<> {
        (self.start_s..self.end_s).step_by(self.every_s)
    }
}

impl Trip {
    /// On a day of service.
    pub fn run_count(&self) -> usize {
        self.headways.iter().map(|headway| headway.starts_s().len()).sum::<usize>().max(1)
    }
}

impl Trips {
    pub fn read(files: &mut Files, calendar: &Calendar, faults: &mut Faults, run: &Run) -> Result<Self> {
        files.require(&["trips.txt"])?;
        let mut trips = Self::default();
        files.each_row("trips.txt", ["trip_id", "service_id", "route_id"], 2, |row| {
            let [id, service_id, route] = row.fields;
            let service = calendar.ids.get(service_id);
            match trips.all.get(trips.ids.add(id, run)? as usize) {
                Some(first) if first.service != service => {
                    faults.add("trip", "with the id of an earlier one on other days", id)
                }
                Some(_) => {}
                None => {
                    if service.is_none() {
                        faults.add("trip", "whose service_id is in no calendar", service_id);
                    }
                    trips.all.push(Trip {
                        id: id.into(),
                        route: trips.routes.add(route, run)?,
                        service,
                        headways: Vec::new(),
                    });
                }
            }
            Ok(())
        })?;
        let columns = ["trip_id", "start_time", "end_time", "headway_secs", "exact_times"];
        files.each_row("frequencies.txt", columns, 4, |row| {
            let [start_s, end_s] = [row.required(1, TIME, parse_time)?, row.required(2, TIME, parse_time)?];
            let every_s = row.required(3, "a whole number of seconds above 0", |text| {
                parse_whole(text).filter(|&seconds| seconds > 0)
            })?;
            // Some feeds write the end of a night's service by the clock.
            let end_s = if end_s < start_s { end_s + 24 * 3600 } else { end_s.max(start_s + 1) };
            let headway =
                Headway { start_s, end_s, every_s: every_s as usize, is_exact: row.code(4, 1)? == Some(1) };
            match trips.ids.get(row.fields[0]).map(|trip| &mut trips.all[trip as usize].headways) {
                Some(known) if known.last() == Some(&headway) => {}
                Some(known) => known.push(headway),
                None => faults.add(
                    "row",
                    "of frequencies.txt with a trip that is not in trips.txt",
                    row.fields[0],
                ),
            }
            Ok(())
        })?;
        Ok(trips)
    }
}
