//! Puts the competitors among the facilities, marked as theirs.

use rustc_hash::FxHashMap;

use crate::input::{Id, PointSet};
use crate::support::position::near_pairs;
use crate::support::run::Run;
use crate::support::words::{counted, listed};

/// Two sources may have one shop this far apart: at its door, say, and in the middle of its building.
const SAME_SHOP_M: f64 = 50.0;
/// One that is this near, under another name, is worth a look.
const SUSPECT_M: f64 = 25.0;

/// One that is a facility too, as when a tag takes in every brand, is ours alone. In a table, ids tell sites apart.
pub fn add_competitors(facilities: &mut PointSet, competitors: &PointSet, is_in_a_table: bool, run: &Run) {
    if competitors.points.is_empty() {
        return;
    }
    let (own, mut is_known) = (facilities.points.len(), vec![false; competitors.points.len()]);
    let mut by_id = FxHashMap::default();
    for at in (0..own).filter(|_| facilities.has_ids && competitors.has_ids) {
        by_id.extend(ids(facilities, at).map(|id| (id.as_str(), at)));
    }
    for (at, point) in competitors.points.iter().enumerate() {
        // Two files may both number their rows from 1, which OpenStreetMap's ids never do.
        let is_same = |id: &Id| {
            by_id.get(id.as_str()).is_some_and(|&ours| {
                let apart_m =
                    facilities.points[ours].at.zip(point.at).map(|(one, other)| one.metres_to(other));
                is_in_a_table
                    || id.as_str().contains('/')
                    || apart_m.is_some_and(|metres| metres <= SAME_SHOP_M)
            })
        };
        is_known[at] = ids(competitors, at).any(is_same);
    }
    let positions = Vec::from_iter(facilities.points.iter().chain(&competitors.points).map(|point| point.at));
    let mut pairs = if is_in_a_table { Vec::new() } else { near_pairs(&positions, SAME_SHOP_M) };
    pairs.retain(|&(ours, theirs, _)| ours < own && theirs >= own);
    let mut suspects = Vec::new();
    for (ours, theirs, metres) in pairs.into_iter().map(|(ours, theirs, metres)| (ours, theirs - own, metres))
    {
        let (our_names, their_names) = (names(facilities, ours), names(competitors, theirs));
        let shares_a_name = our_names
            .iter()
            .any(|name| their_names.iter().any(|other| begins_with(name, other) || begins_with(other, name)));
        let is_unnamed = our_names.is_empty() || their_names.is_empty();
        if shares_a_name || (is_unnamed && metres <= 0.5) {
            is_known[theirs] = true;
        } else if metres <= SUSPECT_M && !facilities.source.starts_with("osm:") {
            suspects.push(theirs);
        }
    }
    report(competitors, &is_known, suspects, run);
    if own == 0 {
        (facilities.source, facilities.has_ids) = (competitors.source.clone(), competitors.has_ids);
    }
    for at in (0..is_known.len()).filter(|&at| !is_known[at]) {
        facilities.push_from(competitors, at);
        if let Some(point) = facilities.points.last_mut() {
            (point.number, point.figures.get_or_insert_default().is_competitor) = (0, true);
        }
    }
}

fn ids(set: &PointSet, at: usize) -> impl Iterator<Item = &Id> {
    let point = &set.points[at];
    [&point.id].into_iter().chain(set.merged.get(&point.number).into_iter().flatten())
}

fn names(set: &PointSet, at: usize) -> Vec<String> {
    let brand = set.column("brand").map(|column| set.text(at, column).into_owned());
    let names = set.name(at).into_iter().chain(brand).map(|name| name.trim().to_lowercase());
    names.filter(|name| !name.is_empty()).collect()
}

/// As "Lidl Hauptstraße" does with "Lidl".
fn begins_with(name: &str, start: &str) -> bool {
    name.strip_prefix(start).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
}

fn report(competitors: &PointSet, is_known: &[bool], mut suspects: Vec<usize>, run: &Run) {
    let source = &competitors.source;
    match is_known.iter().filter(|&&is_known| is_known).count() {
        0 => {}
        count => run.warn(format!(
            "{source}: passed over {} that the facilities have too, and so counted as ours.",
            counted(count, "site")
        )),
    }
    suspects.retain(|&at| !is_known[at]);
    suspects.sort_unstable();
    suspects.dedup();
    let label =
        |&at: &usize| competitors.name(at).unwrap_or_else(|| competitors.points[at].id.as_str().to_owned());
    if !suspects.is_empty() {
        run.warn(format!(
            "{source}: has {} within {SUSPECT_M} m of one of ours: {}. If those are ours too, leave them out, as brand!=NAME does in a tag.",
            counted(suspects.len(), "site"),
            listed(suspects.iter().map(label), 5)
        ));
    }
}
