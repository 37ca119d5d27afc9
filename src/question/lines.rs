//! The options that describe a layer of lines as roads.

use clap::{Args, Command, FromArgMatches};

use super::arguments::name_of;
use crate::input::{Document, Hints, LineFields, OnewayValues, SpeedUnit, saved_road_settings};
use crate::network::{Join, Joining};
use crate::osm::{Mode, Travel};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;

const LAYER: &str = "A layer of roads";
const USUAL_JOIN_WITHIN_M: f64 = 0.1;
const MOST_JOIN_WITHIN_M: f64 = 100.0;

#[derive(Clone, Debug, Default, Args)]
pub struct LineOptions {
    /// The field of one-ways, with codes such as FT/TF/B/N, 1/-1/0, yes/no or Positive/Negative/Both [default: both ways]
    #[arg(long, value_name = "NAME", help_heading = LAYER)]
    pub oneway_field: Option<String>,
    /// Its own codes; any further value is both ways
    #[arg(long, value_name = "ALONG,AGAINST[,CLOSED]", help_heading = LAYER, allow_hyphen_values = true)]
    pub oneway_values: Option<OnewayValues>,
    /// The field with the speed in km/h, and a second for travel against the line
    #[arg(long, value_name = "NAME[,AGAINST]", help_heading = LAYER)]
    pub speed_field: Option<String>,
    /// The unit of --speed-field, where neither its name nor its values end in mph; it is km/h unless this says otherwise
    #[arg(long, value_enum, ignore_case = true, help_heading = LAYER)]
    pub speed_unit: Option<SpeedUnit>,
    /// In place of a speed: the field with the minutes for the whole line
    #[arg(long, value_name = "NAME[,AGAINST]", help_heading = LAYER)]
    pub minutes_field: Option<String>,
    /// The field whose values name the rows of --speeds
    #[arg(long, value_name = "NAME", help_heading = LAYER)]
    pub class_field: Option<String>,
    /// The field with the street's name [default: found by its heading]
    #[arg(long, value_name = "NAME", help_heading = LAYER)]
    pub road_name_field: Option<String>,
    /// For lines that state no speed [default: 50 by car, 15 by bike, 5 on foot]
    #[arg(long, value_name = "KMH", help_heading = LAYER, allow_negative_numbers = true)]
    pub road_speed: Option<f64>,
    /// Where lines meet; at vertices, unless this says otherwise
    #[arg(long, value_enum, ignore_case = true, help_heading = LAYER)]
    pub join: Option<Join>,
    /// How near counts as shared [default: 0.1]
    #[arg(long, value_name = "METRES", help_heading = LAYER, allow_negative_numbers = true)]
    pub join_within: Option<f64>,
}

/// All that a network depends on, besides its file.
#[derive(Clone, Copy)]
pub struct RoadReading<'a> {
    pub travel: Travel,
    pub lines: &'a LineOptions,
    pub hints: Hints<'a>,
}

impl LineOptions {
    /// One that is given, if any is.
    pub fn any_flag(&self) -> Option<&'static str> {
        let Self {
            oneway_field,
            oneway_values,
            speed_field,
            speed_unit,
            minutes_field,
            class_field,
            road_name_field,
            road_speed,
            join,
            join_within,
        } = self;
        let given = [
            ("--oneway-field", oneway_field.is_some()),
            ("--oneway-values", oneway_values.is_some()),
            ("--speed-field", speed_field.is_some()),
            ("--speed-unit", speed_unit.is_some()),
            ("--minutes-field", minutes_field.is_some()),
            ("--class-field", class_field.is_some()),
            ("--road-name-field", road_name_field.is_some()),
            ("--road-speed", road_speed.is_some()),
            ("--join", join.is_some()),
            ("--join-within", join_within.is_some()),
        ];
        given.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    /// With any settings that are saved in the file, where no option is given in their place. Saved speeds hold only
    /// for the mode that they were saved for.
    pub fn settled(&self, file: &Document, mode: Mode, run: &Run) -> Result<Self> {
        let mut pairs = saved_road_settings(file, run)?;
        let saved_mode = pairs.iter().position(|(name, _)| name == "mode").map(|at| pairs.remove(at).1);
        let words = pairs.iter().map(|(name, value)| format!("--{}={value}", name.replace('_', "-")));
        let matches = Self::augment_args(Command::new("").no_binary_name(true)).try_get_matches_from(words);
        let mut saved = matches.and_then(|matches| Self::from_arg_matches(&matches)).map_err(|error| {
            match std::error::Error::source(&error) {
                Some(cause) => bad_input!("{cause}"),
                None => file.problem("its saved settings cannot be read. Save it again from the layer."),
            }
        })?;
        let has_speeds =
            saved.speed_field.is_some() || saved.minutes_field.is_some() || saved.road_speed.is_some();
        if let Some(other) = saved_mode.filter(|other| has_speeds && *other != name_of(mode)) {
            run.warn(format!(
                "{}: its speeds were saved for travel by {other}, so they are not used by {mode}.",
                file.name
            ));
            (saved.speed_field, saved.speed_unit, saved.minutes_field, saved.road_speed) =
                (None, None, None, None);
        }
        let own = self.clone();
        let timing = if own.speed_field.is_some() || own.minutes_field.is_some() { &own } else { &saved };
        Self {
            speed_field: timing.speed_field.clone(),
            speed_unit: own.speed_unit.or(timing.speed_unit),
            minutes_field: timing.minutes_field.clone(),
            oneway_field: own.oneway_field.or(saved.oneway_field),
            oneway_values: own.oneway_values.or(saved.oneway_values),
            class_field: own.class_field.or(saved.class_field),
            road_name_field: own.road_name_field.or(saved.road_name_field),
            road_speed: own.road_speed.or(saved.road_speed),
            join: own.join.or(saved.join),
            join_within: own.join_within.or(saved.join_within),
        }
        .checked()
    }

    fn checked(self) -> Result<Self> {
        let (kmh, within_m) = (self.road_speed.unwrap_or(1.0), self.joining().within_m);
        match () {
            _ if self.oneway_values.is_some() && self.oneway_field.is_none() => {
                Err(bad_input!("--oneway-values needs --oneway-field."))
            }
            _ if self.speed_unit.is_some() && self.speed_field.is_none() => {
                Err(bad_input!("--speed-unit needs --speed-field."))
            }
            _ if self.speed_field.is_some() && self.minutes_field.is_some() => {
                Err(bad_input!("Give either --speed-field or --minutes-field, not both."))
            }
            _ if !(0.1..=400.0).contains(&kmh) => {
                Err(bad_input!("--road-speed {kmh} is not a speed from 0.1 to 400 km/h."))
            }
            _ if !(0.0..=MOST_JOIN_WITHIN_M).contains(&within_m) => {
                Err(bad_input!("--join-within {within_m} is not from 0 to {MOST_JOIN_WITHIN_M} metres."))
            }
            _ => Ok(self),
        }
    }

    pub fn joining(&self) -> Joining {
        Joining {
            join: self.join.unwrap_or_default(),
            within_m: self.join_within.unwrap_or(USUAL_JOIN_WITHIN_M),
        }
    }

    pub fn fields(&self) -> LineFields<'_> {
        LineFields {
            oneway: self.oneway_field.as_deref(),
            oneway_values: self.oneway_values.as_ref(),
            speed: self.speed_field.as_deref(),
            speed_unit: self.speed_unit,
            minutes: self.minutes_field.as_deref(),
            class: self.class_field.as_deref(),
            name: self.road_name_field.as_deref(),
        }
    }
}
