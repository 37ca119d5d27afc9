//! Walkers.

use super::access::{self, Access};
use crate::osm::tags::{Tags, lookup};
use crate::osm::travel::Mode;

pub const WALKING_KMH: f32 = 5.0;
/// Any other class needs a tag that lets walkers on.
const WALKABLE: &[&str] = &[
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "road",
    "living_street",
    "service",
    "track",
    "path",
    "steps",
    "pedestrian",
    "footway",
    "platform",
    "corridor",
];
const SURFACE_SHARES: &[(&str, f32)] =
    &[("fine_gravel", 0.75), ("gravel", 0.75), ("pebblestone", 0.75), ("mud", 0.5), ("sand", 0.5)];
const BARRIERS: &[&str] = &["wall", "fence", "yes"];
const SIGNAL_DELAY_S: f64 = 2.0;

pub fn is_platform_or_pier(tags: &Tags) -> bool {
    tags.is("railway", &["platform"])
        || tags.is("public_transport", &["platform"])
        || tags.is("man_made", &["pier"])
}

pub fn speed_kmh(tags: &Tags, highway: &str, access: Access, direction: usize) -> Option<f32> {
    let has_sidewalk = ["sidewalk", "sidewalk:both", "sidewalk:left", "sidewalk:right"]
        .iter()
        .any(|key| tags.is(key, &["yes", "both", "left", "right"]));
    let is_walkable =
        WALKABLE.contains(&highway.trim_end_matches("_link")) || has_sidewalk || is_platform_or_pier(tags);
    let is_open =
        access::is_permitted(tags, Mode::Foot, access) || (is_walkable && !tags.is("motorroad", &["yes"]));
    let share = lookup(SURFACE_SHARES, tags.get("surface")).unwrap_or(1.0);
    (is_open && access::goes(tags, Mode::Foot, direction)).then_some(WALKING_KMH * share)
}

/// What stops walkers stops cyclists too; they lift their bikes over the rest.
pub fn is_barrier(tags: &Tags) -> bool {
    tags.is("barrier", BARRIERS)
}

pub fn delay_s(tags: &Tags) -> f64 {
    if tags.is("highway", &["traffic_signals"]) { SIGNAL_DELAY_S } else { 0.0 }
}
