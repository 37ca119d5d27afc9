//! What may stand beside a way. It is the same for every mode.

use crate::network::Frontage;
use crate::osm::tags::Tags;

const STREETS: &[&str] = &[
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "unclassified",
    "residential",
    "living_street",
    "pedestrian",
    "road",
];
const NOT_PUBLIC: &[&str] = &["private", "no", "customers", "permit", "military", "residents", "delivery"];

pub fn of(tags: &Tags, highway: &str) -> Frontage {
    let is_off_the_ground =
        tags.affirms("bridge") || (tags.affirms("tunnel") && !tags.is("tunnel", &["building_passage"]));
    if is_off_the_ground || highway.starts_with("motorway") || tags.is("motorroad", &["yes"]) {
        return Frontage::None;
    }
    if highway.ends_with("_link") || tags.is("junction", &["roundabout", "circular"]) {
        return Frontage::Interchange;
    }
    let is_expressway = tags.affirms("expressway") || (highway == "trunk" && tags.affirms("oneway"));
    let is_street = STREETS.contains(&highway) && !is_expressway && !tags.affirms("tunnel");
    if is_street && !tags.is("access", NOT_PUBLIC) { Frontage::Street } else { Frontage::Access }
}
