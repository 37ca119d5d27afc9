//! Turns a job's sources into sets of points.

use std::sync::Arc;

use crate::input::{FLOOR_AREA_FIELD, Hints, PointOptions, PointSet};
use crate::osm::{self, Object, Pbf, Selector};
use crate::question::{Extract, Source};
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::words::{counted, lacks_field, listed, quoted};

/// A source, if it is given, and how to read it.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub source: Option<&'a Source>,
    pub options: PointOptions<'a>,
    /// Whether objects of the extract that are one place become one point.
    pub merges: bool,
}

impl<'a> Wanted<'a> {
    pub fn plain(source: Option<&'a Source>, options: PointOptions<'a>) -> Self {
        Self { source, options, merges: false }
    }
}

/// Reads each source; one that is not given is empty. All tagged objects are found in one go.
pub fn read_sets<const N: usize>(
    wanted: [Wanted; N],
    extract: Option<&Extract>,
    run: &Run,
) -> Result<[PointSet; N]> {
    run.report(Stage::Points, 0.0);
    let tagged = wanted.iter().filter_map(|wanted| Some((wanted.source?.selector()?, wanted.merges)));
    let (selectors, merges): (Vec<&Selector>, Vec<bool>) =
        tagged.filter(|(selector, _)| !selector.is_homes()).unzip();
    let with_outlines = (0..).zip(merges).map(|(bit, merges)| u8::from(merges) << bit).sum();
    let likes = Vec::from_iter(selectors.iter().filter_map(|selector| selector.of_like_names()));
    let all = Vec::from_iter(selectors.iter().copied().chain(&likes));
    let bit_of = |selector: &Selector| 1 << all.iter().position(|other| *other == selector).unwrap_or(0);
    let objects = match selectors.first() {
        Some(first) => osm::find_objects(&*open_for(first, extract, run)?, &all, with_outlines, run)?,
        None => Vec::new(),
    };
    let mut sets = std::array::from_fn(|_| PointSet::default());
    for (set, Wanted { source, options, merges }) in sets.iter_mut().zip(wanted) {
        *set = match source {
            None => continue,
            Some(Source::Document(document)) => PointSet::read(document, options, run)?,
            Some(Source::Osm(selector)) if selector.is_homes() => homes(selector, extract, options, run)?,
            Some(Source::Osm(selector)) => {
                let is_own = |object: &&Object| object.selected_by & bit_of(selector) != 0;
                let own: Vec<_> = objects.iter().filter(is_own).collect();
                if let Some(like) = selector.of_like_names() {
                    let alike = objects.iter().filter(|object| object.selected_by & bit_of(&like) != 0);
                    let missed = alike.filter(|object| is_own(object) == selector.leaves_out_a_name());
                    name_near_misses(
                        selector,
                        missed.filter_map(|object| like.like_name(&object.tags)).collect(),
                        own.is_empty(),
                        run,
                    )?;
                }
                let set = tagged_points(selector, &own, options, run)?;
                if merges { merged(set, &osm::same_places(&own, selector.main_key()), run) } else { set }
            }
        };
        if set.points.is_empty() {
            return Err(bad_input!(
                "{}: has no features. Check the file, and any filter or selection.",
                set.source
            ));
        }
    }
    Ok(sets)
}

pub fn open_for(selector: &Selector, extract: Option<&Extract>, run: &Run) -> Result<Arc<Pbf>> {
    extract
        .ok_or_else(|| bad_input!("{selector} needs an extract to look in. Give --roads, or a file."))?
        .open(selector, run)
}

pub fn no_match(selector: &Selector) -> Error {
    bad_input!(
        "{selector}: matches no object in the extract. Check the tag's spelling on wiki.openstreetmap.org."
    )
}

/// `tags` has one for each object that is called like the selector's name, and is on the wrong side of it.
fn name_near_misses(selector: &Selector, mut tags: Vec<String>, has_no_match: bool, run: &Run) -> Result<()> {
    let objects = counted(tags.len(), "object");
    tags.sort_unstable();
    tags.dedup();
    let (verb, tags_in_words) =
        (if selector.leaves_out_a_name() { "takes in" } else { "passes over" }, listed(&tags, 5));
    let words = format!(
        "{verb} {objects} with a like name: {tags_in_words}. Several values may be given, with commas between."
    );
    match (tags.is_empty(), has_no_match) {
        (true, _) => {}
        (false, true) => return Err(bad_input!("{selector}: matches no object in the extract, but {words}")),
        (false, false) => run.warn(format!("{selector}: {words}")),
    }
    Ok(())
}

fn tagged_points(
    selector: &Selector,
    objects: &[&Object],
    options: PointOptions,
    run: &Run,
) -> Result<PointSet> {
    if objects.is_empty() {
        return Err(no_match(selector));
    }
    run.check_count(objects.len(), &selector.to_string())?;
    PointSet::from_objects(&selector.to_string(), objects.iter().copied(), options, run)
}

fn homes(
    selector: &Selector,
    extract: Option<&Extract>,
    options: PointOptions,
    run: &Run,
) -> Result<PointSet> {
    let (homes, buildings) = osm::find_homes(&*open_for(selector, extract, run)?, run)?;
    if homes.is_empty() {
        return Err(bad_input!(
            "{selector}: the extract has {}, and none looks like a home. Give a population grid as the demand.",
            counted(buildings, "building")
        ));
    }
    let options = PointOptions { weight_field: Some(FLOOR_AREA_FIELD), ..options };
    tagged_points(selector, &homes.iter().collect::<Vec<_>>(), options, run)
}

/// `place_of` gives, for each point, the one that stands for it.
fn merged(mut set: PointSet, place_of: &[usize], run: &Run) -> PointSet {
    let mut merges = Vec::new();
    for (at, &kept) in place_of.iter().enumerate().filter(|(at, kept)| at != *kept) {
        let copy = set.points[at].clone();
        merges.push(format!("{} into {}", copy.id.as_str(), set.points[kept].id.as_str()));
        set.points[kept].is_locked |= copy.is_locked;
        set.merged.entry(set.points[kept].number).or_default().push(copy.id);
    }
    if !merges.is_empty() {
        run.warn(format!(
            "{}: merged {} with another that is the same place: {}. To count each, give --keep-duplicates.",
            set.source,
            counted(merges.len(), "object"),
            listed(merges, 3)
        ));
        set.retain(|at| place_of[at] == at);
    }
    set
}

/// One option serves all inputs, so it is enough that one of them has the field.
pub fn check_id_field(sets: &[&PointSet], id_field: Option<&str>, run: &Run) -> Result<()> {
    let Some(name) = id_field else { return Ok(()) };
    let sets: Vec<_> = sets.iter().filter(|set| !set.points.is_empty()).collect();
    let lacking: Vec<_> = sets.iter().filter(|set| set.id_column.is_none()).collect();
    for set in &lacking {
        if lacking.len() == sets.len() {
            return Err(bad_input!("{}: {}", set.source, lacks_field(name, &set.columns, "--id-field")));
        }
        run.warn(format!(
            "{}: has no field {}, so its features' own ids or row numbers are used.",
            set.source,
            quoted(name)
        ));
    }
    Ok(())
}

pub fn check_name_field(sites: [&PointSet; 2], name_field: Option<&str>) -> Result<()> {
    let Some(name) = name_field.filter(|name| !sites.iter().any(|set| set.has_field(name))) else {
        return Ok(());
    };
    let fields = listed(sites.iter().flat_map(|set| &set.columns), 40);
    Err(bad_input!(
        "Neither the facilities nor the candidates have a field {}. Their fields are: {fields}. Name one with --name-field.",
        quoted(name)
    ))
}

/// As with ids, it is enough that one input has them.
pub fn check_coordinate_fields(sets: &[&PointSet], hints: Hints) -> Result<()> {
    let Some([x, y]) = hints.coordinate_fields.filter(|_| !sets.iter().any(|set| set.has_named_coordinates))
    else {
        return Ok(());
    };
    let fields = listed(sets.iter().flat_map(|set| &set.columns), 40);
    Err(bad_input!(
        "No table has both the columns {} and {}. The fields are: {fields}. Check --x-field and --y-field.",
        quoted(x),
        quoted(y)
    ))
}
