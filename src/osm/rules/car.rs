//! Cars.

use super::access::{self, Access, DIRECTIONS};
use super::measures;
use crate::osm::tags::{Tags, lookup};
use crate::osm::travel::Mode;

const CLASS_KMH: &[(&str, f32)] = &[
    ("motorway", 90.0),
    ("motorway_link", 45.0),
    ("trunk", 85.0),
    ("trunk_link", 40.0),
    ("primary", 65.0),
    ("primary_link", 30.0),
    ("secondary", 55.0),
    ("secondary_link", 25.0),
    ("tertiary", 40.0),
    ("tertiary_link", 20.0),
    ("unclassified", 25.0),
    ("residential", 25.0),
    ("living_street", 10.0),
    ("service", 15.0),
];
/// For any other class on which a tag lets cars.
const PERMITTED_KMH: f32 = 10.0;
/// Traffic averages this share of the limit.
const SHARE_OF_LIMIT: f32 = 0.8;

/// Speeds that no car exceeds, by key and value.
const CAPS_KMH: &[(&str, &[(&str, f32)])] = &[
    ("surface", SURFACE_KMH),
    (
        "tracktype",
        &[("grade1", 60.0), ("grade2", 40.0), ("grade3", 30.0), ("grade4", 25.0), ("grade5", 20.0)],
    ),
    (
        "smoothness",
        &[
            ("intermediate", 80.0),
            ("bad", 40.0),
            ("very_bad", 20.0),
            ("horrible", 10.0),
            ("very_horrible", 5.0),
            ("impassable", 0.0),
        ],
    ),
];
const SURFACE_KMH: &[(&str, f32)] = &[
    ("compacted", 80.0),
    ("fine_gravel", 80.0),
    ("paving_stones", 60.0),
    ("metal", 60.0),
    ("bricks", 60.0),
    ("gravel", 40.0),
    ("unpaved", 40.0),
    ("ground", 40.0),
    ("dirt", 40.0),
    ("grass", 40.0),
    ("wood", 40.0),
    ("pebblestone", 40.0),
    ("sett", 40.0),
    ("cobblestone", 30.0),
    ("unhewn_cobblestone", 30.0),
    ("earth", 20.0),
    ("sand", 20.0),
    ("mud", 10.0),
];
/// The car's size in metres and weight in tonnes, by the key that limits it.
const SIZE: &[(&str, f32)] = &[("maxheight", 2.0), ("maxwidth", 1.9), ("maxlength", 4.8), ("maxweight", 2.0)];

const PASSABLE_BARRIERS: &[&str] = &[
    "no",
    "cattle_grid",
    "border_control",
    "toll_booth",
    "sally_port",
    "entrance",
    "arch",
    "gate",
    "lift_gate",
    "swing_gate",
    "sliding_gate",
    "height_restrictor",
];
const NODE_DELAYS_S: &[(&str, f64)] = &[("traffic_signals", 2.0), ("stop", 2.0), ("give_way", 1.0)];
const GATE_DELAY_S: f64 = 60.0;
/// Coming to a greater road, which mostly means turning; and to roads of one's own rank.
pub const JUNCTION_DELAYS_S: [f64; 2] = [3.5, 0.7];

pub fn speed_kmh(tags: &Tags, highway: &str, access: Access, direction: usize) -> Option<f32> {
    let is_no_road =
        highway == "steps" || tags.is("area", &["yes"]) || tags.is("service", &["emergency_access"]);
    if is_no_road || is_too_tight(tags) || !access::goes(tags, Mode::Car, direction) {
        return None;
    }
    let is_permitted = access::is_permitted(tags, Mode::Car, access);
    if is_for_shared_cars(tags) && !tags.is("motorcar", &["yes", "designated"]) {
        return None;
    }
    let is_open_track = ["track", "road"].contains(&highway)
        && tags.is("access", &["yes", "permissive", "designated", "destination"]);
    let class_kmh =
        lookup(CLASS_KMH, Some(highway)).or((is_permitted || is_open_track).then_some(PERMITTED_KMH))?;
    let kmh = limit_kmh(tags, DIRECTIONS[direction]).map_or(class_kmh, |limit| limit * SHARE_OF_LIMIT);
    let caps = CAPS_KMH.iter().filter_map(|(key, table)| lookup(table, tags.get(key)));
    Some(caps.fold(kmh, f32::min)).filter(|&kmh| kmh > 0.0)
}

pub fn limit_kmh(tags: &Tags, direction: &str) -> Option<f32> {
    let keys = ["maxspeed:advisory", "maxspeed", "source:maxspeed", "maxspeed:type"];
    keys.iter().find_map(|key| {
        tags.get_suffixed(key, direction).or_else(|| tags.get(key)).and_then(measures::limit_kmh)
    })
}

/// Whether all of it is for cars with several people in them.
fn is_for_shared_cars(tags: &Tags) -> bool {
    tags.is("hov", &["designated"])
        || tags.get("hov:lanes").is_some_and(|lanes| lanes.split('|').all(|lane| lane.trim() == "designated"))
}

fn is_too_tight(tags: &Tags) -> bool {
    SIZE.iter()
        .any(|(key, size)| tags.get(key).and_then(measures::size_limit).is_some_and(|limit| limit < *size))
}

pub fn is_barrier(tags: &Tags) -> bool {
    match tags.get("barrier") {
        None => false,
        Some("bollard") => !tags.is("bollard", &["rising"]),
        Some("kerb") => !tags.is("kerb", &["lowered", "flush"]) && !tags.is("highway", &["crossing"]),
        Some(barrier) => !PASSABLE_BARRIERS.contains(&barrier) || is_too_tight(tags),
    }
}

/// A way through for people alone, to whom its `access` tag refers.
pub fn is_never_passed(tags: &Tags) -> bool {
    const FOR_PEOPLE: &[&str] = &[
        "stile",
        "horse_stile",
        "kissing_gate",
        "turnstile",
        "full-height_turnstile",
        "cycle_barrier",
        "wicket_gate",
    ];
    tags.is("barrier", FOR_PEOPLE)
}

pub fn delay_s(tags: &Tags) -> f64 {
    let is_gate = tags.get("barrier").is_some_and(|barrier| barrier.ends_with("gate"));
    if is_gate { GATE_DELAY_S } else { lookup(NODE_DELAYS_S, tags.get("highway")).unwrap_or(0.0) }
}
