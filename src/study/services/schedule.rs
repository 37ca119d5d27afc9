//! What people are told of the public transport in a study.

use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};

use crate::network::{Call, Stop, TransitTerms};

/// When people leave.
#[derive(Clone, Copy)]
pub struct Window {
    pub depart: DateTime,
    pub terms: TransitTerms,
}

#[derive(Clone)]
pub struct Schedule {
    pub window: Window,
    pub stops: Vec<ServedStop>,
    /// The runs that can be boarded from the streets in the window.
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

impl Window {
    pub fn has_departure(&self, call: &Call) -> bool {
        call.departure_s.is_some_and(|time_s| time_s < 60 * self.terms.minutes)
    }

    pub fn day_in_words(&self) -> String {
        self.depart.strftime("%A %-d %B %Y").to_string()
    }

    /// As in "between 14:00 and 15:00 on Monday 13 May 2019".
    pub fn in_words(&self) -> String {
        let end = self.depart.saturating_add(SignedDuration::from_mins(self.terms.minutes.into()));
        let (start, day) = (self.depart.strftime("%H:%M"), self.day_in_words());
        match self.terms.minutes {
            1 => format!("at {start} on {day}"),
            _ => format!("between {start} and {} on {day}", end.strftime("%H:%M")),
        }
    }
}
