//! What tags mean for each travel mode. The tables follow OSRM's stock profiles; docs/roads.md
//! lists where they differ. A change here needs a new cache version.

mod access;
mod bike;
mod car;
mod foot;
mod frontage;
mod measures;
#[cfg(test)]
mod tests;

pub use foot::WALKING_KMH;

use super::tags::{Tags, lookup};
use super::travel::{Measure, Mode, Travel};
use crate::network::{Frontage, JunctionDelays, Obstacle};
use crate::solve::Cost;
use access::{Access, DIRECTIONS};

/// A way that a mode may use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Road {
    /// Forward and backward; `None` where that direction is closed.
    pub speeds_kmh: [Option<f32>; 2],
    /// A ferry's timetable, which overrides the speeds.
    pub duration_s: Option<f64>,
    pub is_private: bool,
    pub frontage: Frontage,
    pub rank: u8,
    /// Its place in [`CLASSES`].
    pub class: u8,
}

/// What speeds may be set for: values of `highway`, and then the rest.
pub const CLASSES: &[&str] = &[
    "motorway",
    "motorway_link",
    "trunk",
    "trunk_link",
    "primary",
    "primary_link",
    "secondary",
    "secondary_link",
    "tertiary",
    "tertiary_link",
    "unclassified",
    "residential",
    "living_street",
    "service",
    "road",
    "track",
    "busway",
    "pedestrian",
    "footway",
    "path",
    "cycleway",
    "bridleway",
    "steps",
    "corridor",
    "platform",
    "ferry",
    "other",
];

const FERRY_KMH: f32 = 5.0;
const SHUTTLE_TRAIN_KMH: f32 = 10.0;
/// Values of `highway` for what is no road today, whatever its access tags say.
const NOT_ROADS: &[&str] = &["construction", "proposed", "planned", "abandoned", "disused", "razed", "no"];
const RANKS: &[(&str, u8)] = &[
    ("motorway", 6),
    ("trunk", 6),
    ("primary", 5),
    ("secondary", 4),
    ("tertiary", 3),
    ("unclassified", 2),
    ("residential", 2),
    ("road", 2),
    ("living_street", 1),
    ("pedestrian", 1),
    ("service", 1),
];

pub fn road(tags: &Tags, mode: Mode) -> Option<Road> {
    let highway = tags.get("highway").unwrap_or_default();
    let crossing_kmh = match tags.get("route") {
        Some("ferry") => Some(FERRY_KMH),
        Some("shuttle_train") if mode == Mode::Car => Some(SHUTTLE_TRAIN_KMH),
        _ => None,
    };
    let is_walkway = mode != Mode::Car && foot::is_platform_or_pier(tags);
    if (highway.is_empty() && crossing_kmh.is_none() && !is_walkway) || is_shut(tags, highway) {
        return None;
    }
    let access = DIRECTIONS.map(|direction| access::on_way(tags, mode, direction));
    let speeds_kmh = [0, 1].map(|direction| match (access[direction], crossing_kmh, mode) {
        (Access::Closed, None, Mode::Bike) => bike::pushed_kmh(tags, highway, direction),
        (Access::Closed, ..) => None,
        (access, Some(kmh), _) => {
            (takes_aboard(tags, mode, access) && access::goes(tags, mode, direction)).then_some(kmh)
        }
        (access, None, Mode::Car) => car::speed_kmh(tags, highway, access, direction),
        (access, None, Mode::Bike) => bike::speed_kmh(tags, highway, access, direction)
            .or_else(|| bike::pushed_kmh(tags, highway, direction)),
        (access, None, Mode::Foot) => foot::speed_kmh(tags, highway, access, direction),
    });
    (speeds_kmh != [None; 2]).then(|| Road {
        speeds_kmh,
        duration_s: crossing_kmh.and(tags.get("duration")).and_then(measures::duration_s),
        is_private: access.contains(&Access::Private),
        class: CLASSES
            .iter()
            .position(|class| *class == if crossing_kmh.is_some() { "ferry" } else { highway })
            .unwrap_or(CLASSES.len() - 1) as u8,
        frontage: if crossing_kmh.is_some() { Frontage::None } else { frontage::of(tags, highway) },
        rank: rank_of(highway).unwrap_or(0),
    })
}

/// `None` for a path, or what is no value of `highway`.
pub fn rank_of(highway: &str) -> Option<u8> {
    lookup(RANKS, Some(highway.trim_end_matches("_link")))
}

fn is_shut(tags: &Tags, highway: &str) -> bool {
    NOT_ROADS.contains(&highway)
        || tags.is("impassable", &["yes"])
        || tags.is("status", &["impassable"])
        || tags.get("construction").is_some_and(|value| !["no", "minor", "widening"].contains(&value))
}

/// A ferry that names only walkers or cyclists takes no cars.
fn takes_aboard(tags: &Tags, mode: Mode, access: Access) -> bool {
    mode != Mode::Car || access != Access::Unstated || !(tags.affirms("foot") || tags.affirms("bicycle"))
}

pub fn obstacle(tags: &Tags, travel: Travel) -> Option<Obstacle> {
    let (blocks, delay_s) = match travel.mode {
        Mode::Car => (car::is_barrier(tags), car::delay_s(tags)),
        Mode::Bike => (foot::is_barrier(tags), bike::delay_s(tags)),
        Mode::Foot => (foot::is_barrier(tags), foot::delay_s(tags)),
    };
    let delay = cost_of_waiting(delay_s, travel);
    let is_locked = tags.get("barrier").is_some() && tags.is("locked", &["yes"]);
    match access::on_node(tags, travel.mode) {
        Access::Closed => Some(Obstacle::Blocks),
        _ if travel.mode == Mode::Car && car::is_never_passed(tags) => Some(Obstacle::Blocks),
        // If it is private too, those who live behind it have the key. Walkers and cyclists mostly get round it.
        Access::Unstated | Access::Open if is_locked && travel.mode == Mode::Car => Some(Obstacle::Blocks),
        Access::Unstated if blocks => Some(Obstacle::Blocks),
        Access::Private => Some(Obstacle::PrivateGate(delay)),
        _ => (delay > 0).then_some(Obstacle::Delays(delay)),
    }
}

pub fn junction_delays(travel: Travel) -> JunctionDelays {
    let [below_another, among_equals] = match travel.mode {
        Mode::Car => car::JUNCTION_DELAYS_S,
        Mode::Bike => bike::JUNCTION_DELAYS_S,
        Mode::Foot => [0.0; 2],
    }
    .map(|seconds| cost_of_waiting(seconds, travel));
    JunctionDelays { below_another, among_equals }
}

fn cost_of_waiting(seconds: f64, travel: Travel) -> Cost {
    if travel.measure == Measure::Time { (seconds * Measure::Time.costs_per_unit()) as Cost } else { 0 }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Restriction {
    No,
    Only,
    /// It binds cars, but only at times, or in a way that is not understood.
    Unread,
}

/// `None` if the relation is no turn restriction for this mode. Only cars obey them.
pub fn restriction(tags: &Tags, mode: Mode) -> Option<Restriction> {
    if mode != Mode::Car || !tags.get("type")?.starts_with("restriction") {
        return None;
    }
    let vehicles = &access::keys(mode)[..3];
    if tags
        .get("except")
        .is_some_and(|exempt| exempt.split(';').any(|vehicle| vehicles.contains(&vehicle.trim())))
    {
        return None;
    }
    let is_for_all = tags.is("type", &["restriction", "restriction:motorcar", "restriction:motor_vehicle"]);
    // The older way to say when it holds.
    let is_at_times = ["hour_on", "hour_off", "day_on", "day_off", "date_on", "date_off", "time"]
        .iter()
        .any(|key| tags.get(key).is_some());
    let specific = vehicles.iter().find_map(|vehicle| tags.get_suffixed("restriction", vehicle));
    match specific.or(tags.get("restriction").filter(|_| is_for_all)) {
        Some(value) if value.ends_with("_on_red") => None,
        Some(_) if is_at_times => Some(Restriction::Unread),
        Some(value) if value.starts_with("no_") => Some(Restriction::No),
        Some(value) if value.starts_with("only_") => Some(Restriction::Only),
        Some(_) => Some(Restriction::Unread),
        None => tags.get("restriction:conditional").map(|_| Restriction::Unread),
    }
}
