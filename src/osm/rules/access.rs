//! Who may use a way or pass a node, and in which direction.

use crate::osm::tags::{Tags, lookup};
use crate::osm::travel::Mode;

pub const DIRECTIONS: [&str; 2] = ["forward", "backward"];

/// From the least permissive to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    Closed,
    /// Only for the start or the end of a trip.
    Private,
    /// No tag that is understood speaks of it, so the kind of road decides.
    Unstated,
    /// A bike must be pushed.
    Dismount,
    Open,
}

const FOR_ALL: &[(&str, Access)] = &[
    ("yes", Access::Open),
    ("permissive", Access::Open),
    ("designated", Access::Open),
    ("official", Access::Open),
    ("no", Access::Closed),
    ("agricultural", Access::Closed),
    ("forestry", Access::Closed),
    ("emergency", Access::Closed),
    ("military", Access::Closed),
    ("restricted", Access::Closed),
    ("emergency_vehicle", Access::Closed),
    ("private", Access::Private),
    ("destination", Access::Private),
    ("delivery", Access::Private),
    ("customers", Access::Private),
    ("permit", Access::Private),
    ("residents", Access::Private),
];
/// Values that name who alone may pass.
const FOR_CARS: &[(&str, Access)] = &[
    ("psv", Access::Closed),
    ("bus", Access::Closed),
    ("minibus", Access::Closed),
    ("taxi", Access::Closed),
    ("share_taxi", Access::Closed),
    ("hov", Access::Closed),
    ("foot", Access::Closed),
];
const FOR_BIKES: &[(&str, Access)] =
    &[("use_sidepath", Access::Closed), ("dismount", Access::Dismount), ("foot", Access::Closed)];
const FOR_WALKERS: &[(&str, Access)] = &[("use_sidepath", Access::Closed), ("foot", Access::Open)];

/// The keys that speak for a mode, the most specific first.
pub fn keys(mode: Mode) -> &'static [&'static str] {
    match mode {
        Mode::Car => &["motorcar", "motor_vehicle", "vehicle", "access"],
        Mode::Bike => &["bicycle", "vehicle", "access"],
        Mode::Foot => &["foot", "access"],
    }
}

fn meaning(values: &str, mode: Mode) -> Access {
    let own = [FOR_CARS, FOR_BIKES, FOR_WALKERS][mode as usize];
    let one = |value: &str| lookup(FOR_ALL, Some(value.trim())).or_else(|| lookup(own, Some(value.trim())));
    values.split(';').filter_map(one).max().unwrap_or(Access::Unstated)
}

pub fn on_way(tags: &Tags, mode: Mode, direction: &str) -> Access {
    let stated = keys(mode)
        .iter()
        .find_map(|&key| Some((key, tags.get_suffixed(key, direction).or_else(|| tags.get(key))?)));
    match stated.map(|(key, values)| (key, meaning(values, mode))) {
        // It is set aside for some mode, and would name cars if that were theirs.
        _ if mode == Mode::Car && stated == Some(("access", "official")) => Access::Closed,
        Some((_, Access::Open)) if mode == Mode::Foot && stated == Some(("access", "foot")) => Access::Open,
        // A plain access=yes does not put cars on a footway, or walkers on a motorway.
        Some(("access", Access::Open)) | None => Access::Unstated,
        Some((_, access)) => access,
    }
}

/// Whether a tag of the mode's own lets it on, if only at the ends of a trip.
pub fn is_permitted(tags: &Tags, mode: Mode, access: Access) -> bool {
    let own_keys = &keys(mode)[..keys(mode).len() - 1];
    access > Access::Unstated
        || (access == Access::Private && own_keys.iter().any(|key| tags.get(key).is_some()))
}

pub fn on_node(tags: &Tags, mode: Mode) -> Access {
    // On a crossing or a signal these tags describe that, not the road through it.
    if tags.get("barrier").is_none() && tags.get("highway").or(tags.get("crossing")).is_some() {
        return Access::Unstated;
    }
    keys(mode).iter().find_map(|key| tags.get(key)).map_or(Access::Unstated, |values| meaning(values, mode))
}

/// Whether one-way rules let the mode go in this direction: 0 is forward, 1 backward.
pub fn goes(tags: &Tags, mode: Mode, direction: usize) -> bool {
    let own = keys(mode).iter().find_map(|key| tags.get_suffixed("oneway", key));
    let has_contraflow = mode == Mode::Bike
        && ["cycleway", "cycleway:left", "cycleway:right", "cycleway:both"].iter().any(|key| {
            tags.get(key).is_some_and(|lane| lane.starts_with("opposite"))
                || matches!(tags.get_suffixed(key, "oneway"), Some("-1" | "no"))
        });
    let obeys_signs = mode == Mode::Car || (mode == Mode::Bike && !has_contraflow);
    let is_implied = tags.is("junction", &["roundabout", "circular"]) || tags.is("highway", &["motorway"]);
    match own.or(tags.get("oneway").filter(|_| obeys_signs)) {
        Some("yes" | "true" | "1") => direction == 0,
        Some("-1" | "reverse") => direction == 1,
        Some("no" | "false" | "0" | "alternating") => true,
        Some("reversible") => false,
        _ => direction == 0 || !(is_implied && obeys_signs),
    }
}
