//! Finds the objects that are one place mapped more than once.

use std::collections::BTreeSet;

use super::homes::area_m2;
use super::objects::Object;
use crate::support::position::near_pairs;
use crate::support::regions::Regions;

/// Neighbours are one place within the first distance if their names do not differ, and within the
/// second if their names are the very same.
const CLOSE_M: f64 = 25.0;
const CLOSE_IF_SAME_NAME_M: f64 = 50.0;
/// Besides anything with a `shop` tag. Two of these may well share a roof.
const SHOPS: &[&str] = &[
    "pharmacy",
    "bank",
    "atm",
    "fuel",
    "cafe",
    "restaurant",
    "fast_food",
    "bar",
    "pub",
    "dentist",
    "doctors",
];

/// The words of a name, without letter case, accents or punctuation. Empty if there is no name.
type Words = Vec<String>;

/// For each object, the one that stands for its place, which may be itself. `key` is the tag that says what kind of thing each is.
pub fn same_places(objects: &[&Object], key: &str) -> Vec<usize> {
    let names: Vec<Words> =
        objects.iter().map(|object| words_of(object.tag("name").unwrap_or_default())).collect();
    let sizes_m2: Vec<f64> =
        objects.iter().map(|object| object.outline.as_ref().map_or(0.0, area_m2)).collect();
    let outlines = Regions::new(
        objects.iter().enumerate().filter_map(|(at, object)| Some((at, object.outline.as_ref()?))),
    );

    // Each link is a distance, two objects, and whether the first is grounds that the second lies in.
    let mut links: Vec<(f64, usize, usize, bool)> = Vec::new();
    for (inner, at) in objects.iter().enumerate().filter_map(|(inner, object)| Some((inner, object.at?))) {
        let around = outlines.holding(at).filter(|&outer| sizes_m2[outer] > sizes_m2[inner]);
        links.extend(around.map(|outer| (0.0, outer, inner, true)));
    }
    let positions: Vec<_> = objects.iter().map(|object| object.at).collect();
    for (a, b, metres) in near_pairs(&positions, CLOSE_IF_SAME_NAME_M) {
        if metres <= CLOSE_M || are_the_same(&names[a], &names[b]) {
            links.push((metres, a, b, false));
        }
    }
    links.retain(|&(_, a, b, _)| objects[a].tag(key) == objects[b].tag(key));
    links.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));

    let mut place_of: Vec<usize> = (0..objects.len()).collect();
    let mut members: Vec<Vec<usize>> = place_of.iter().map(|&own| vec![own]).collect();
    for (_, a, b, is_inside) in links {
        let (one, other) = (place_of[a], place_of[b]);
        // Whole groups are compared, so that a nameless object cannot join two that differ.
        let agree = || {
            members[one].iter().all(|&x| members[other].iter().all(|&y| do_not_differ(&names[x], &names[y])))
        };
        // What lies in a named hospital's grounds is part of it, whatever it is called.
        let is_part = is_inside && !names[a].is_empty() && !is_shop(objects[a]);
        if one != other && (is_part || agree()) {
            let joining = std::mem::take(&mut members[other]);
            joining.iter().for_each(|&member| place_of[member] = one);
            members[one].extend(joining);
        }
    }
    // A place goes by its object that has a name, then the largest, then the first.
    let merit = |at: &&usize| (!names[**at].is_empty(), sizes_m2[**at].to_bits(), std::cmp::Reverse(**at));
    let chosen: Vec<Option<usize>> =
        members.iter().map(|group| group.iter().max_by_key(merit).copied()).collect();
    place_of.into_iter().map(|place| chosen[place].unwrap_or(place)).collect()
}

fn is_shop(object: &Object) -> bool {
    object.tag("shop").is_some() || object.tag("amenity").is_some_and(|kind| SHOPS.contains(&kind))
}

fn words_of(name: &str) -> Words {
    let plain = deunicode::deunicode(name).to_lowercase().replace(['\'', '.'], "");
    plain
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}

/// In any order, or as "Durocher" is "Pharmacie du Rocher".
fn are_the_same(a: &Words, b: &Words) -> bool {
    let runs_together = |short: &Words, long: &Words| {
        (short.len() + 1..=long.len())
            .any(|count| long.windows(count).any(|run| run.concat() == short.concat()))
    };
    !a.is_empty()
        && (BTreeSet::from_iter(a) == BTreeSet::from_iter(b) || runs_together(a, b) || runs_together(b, a))
}

/// "Gozo Pharmacy" does not differ from "Gozo Chemists Pharmacy", but "School" does from "School 2".
fn do_not_differ(one: &Words, other: &Words) -> bool {
    let (a, b) = (BTreeSet::from_iter(one), BTreeSet::from_iter(other));
    let adds_a_number = a.symmetric_difference(&b).any(|word| word.bytes().all(|byte| byte.is_ascii_digit()));
    a.is_empty()
        || b.is_empty()
        || are_the_same(one, other)
        || ((a.is_subset(&b) || b.is_subset(&a)) && !adds_a_number)
}
