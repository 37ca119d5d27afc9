//! Bikes, ridden or pushed.

use super::access::{self, Access, DIRECTIONS};
use super::{car, foot};
use crate::osm::tags::{Tags, lookup};
use crate::osm::travel::Mode;

const RIDING_KMH: f32 = 15.0;
const PUSHING_KMH: f32 = 4.0;
const CLASS_KMH: &[(&str, f32)] = &[
    ("trunk", RIDING_KMH),
    ("primary", RIDING_KMH),
    ("secondary", RIDING_KMH),
    ("tertiary", RIDING_KMH),
    ("unclassified", RIDING_KMH),
    ("residential", RIDING_KMH),
    ("living_street", RIDING_KMH),
    ("service", RIDING_KMH),
    ("cycleway", RIDING_KMH),
    ("path", 13.0),
    ("track", 12.0),
    ("footway", PUSHING_KMH),
    ("pedestrian", PUSHING_KMH),
];
const STEPS_KMH: f32 = 2.0;
const SURFACE_KMH: &[(&str, f32)] = &[
    ("paving_stones", 10.0),
    ("compacted", 10.0),
    ("sett", 9.0),
    ("cobblestone", 7.0),
    ("unpaved", 6.0),
    ("gravel", 6.0),
    ("pebblestone", 6.0),
    ("ground", 6.0),
    ("dirt", 6.0),
    ("earth", 6.0),
    ("grass", 6.0),
    ("sand", 3.0),
    ("mud", 3.0),
];
const SIGNAL_DELAY_S: f64 = 2.0;
pub const JUNCTION_DELAYS_S: [f64; 2] = [2.0, 0.5];

pub fn speed_kmh(tags: &Tags, highway: &str, access: Access, direction: usize) -> Option<f32> {
    let has_lane = ["cycleway", "cycleway:both", "cycleway:left", "cycleway:right"]
        .iter()
        .any(|key| tags.is(key, &["lane", "track", "shared_lane"]));
    let is_permitted =
        access > Access::Unstated || has_lane || (access == Access::Private && tags.get("bicycle").is_some());
    if tags.is("motorroad", &["yes"]) && !is_permitted {
        return None;
    }
    let class_kmh = match lookup(CLASS_KMH, Some(highway.trim_end_matches("_link"))) {
        _ if highway == "steps" => STEPS_KMH,
        Some(kmh) if kmh > PUSHING_KMH || !is_permitted => kmh,
        _ if is_permitted => RIDING_KMH,
        _ => foot::is_platform_or_pier(tags).then_some(PUSHING_KMH)?,
    };
    // Against a one-way a rider gets off and pushes, where one may walk.
    let must_push = access == Access::Dismount || !access::goes(tags, Mode::Bike, direction);
    if must_push && access::on_way(tags, Mode::Foot, DIRECTIONS[direction]) == Access::Closed {
        return None;
    }
    let caps = [
        must_push.then_some(PUSHING_KMH),
        lookup(SURFACE_KMH, tags.get("surface")),
        car::limit_kmh(tags, DIRECTIONS[direction]),
    ];
    Some(caps.into_iter().flatten().fold(class_kmh, f32::min))
}

/// Where one may not ride, but a tag lets walkers on.
pub fn pushed_kmh(tags: &Tags, highway: &str, direction: usize) -> Option<f32> {
    let may_walk = access::on_way(tags, Mode::Foot, DIRECTIONS[direction]) == Access::Open
        && access::goes(tags, Mode::Foot, direction);
    may_walk.then_some(if highway == "steps" { STEPS_KMH } else { PUSHING_KMH })
}

pub fn delay_s(tags: &Tags) -> f64 {
    if tags.is("highway", &["traffic_signals"]) { SIGNAL_DELAY_S } else { 0.0 }
}
