//! Districts: polygons that are known by their names, and do not overlap.

use geo::{Area, BooleanOps, BoundingRect, Intersects, MultiPolygon};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::area::boundaries;
use crate::input::{PointOptions, PointSet};
use crate::osm::Object;
use crate::question::{Question, Source};
use crate::support::error::{Result, bad_input};
use crate::support::position::LonLat;
use crate::support::regions::Regions;
use crate::support::run::Run;
use crate::support::words::{counted, lacks_field, listed, percent, quoted};

/// Of the smaller district. Borders that were drawn twice overlap a little: that gets a warning from the first share on,
/// and is refused from the second.
const OVERLAP_SHARES: [f64; 2] = [1e-3, 0.02];
/// Parts of the headings under which offices publish names.
const NAME_WORDS: [&str; 6] = ["name", "nom", "naam", "navn", "nazw", "nm"];

pub struct Districts {
    pub source: String,
    pub names: Vec<String>,
    pub polygons: Vec<MultiPolygon>,
    regions: Regions,
}

impl Districts {
    pub fn read(source: &Source, question: &Question, run: &Run) -> Result<Self> {
        let field = question.options.rules.district_field.as_deref();
        let parts = match source {
            Source::Osm(selector) => {
                let named = |object: Object| {
                    let name =
                        object.tag(field.unwrap_or("name")).map_or_else(|| object.reference(), str::to_owned);
                    Some((name, object.outline?))
                };
                let mut objects = boundaries(selector, "--districts", question, run)?;
                // The border of an enclave is a closed way that often has the district's tags, but not its name.
                let (count, has_name) =
                    (objects.len(), |object: &Object| object.tag(field.unwrap_or("name")).is_some());
                if objects.iter().any(has_name) {
                    objects.retain(|object| has_name(object) || object.kind != "way");
                }
                if objects.len() < count {
                    run.note(format!(
                        "{selector}: passed over {} with no name.",
                        counted(count - objects.len(), "closed way")
                    ));
                }
                objects.into_iter().filter_map(named).collect()
            }
            Source::Document(document) => {
                let hints = question.options.places.files.hints();
                let options = PointOptions { hints, keeps_polygons: true, ..PointOptions::default() };
                named_polygons(PointSet::read(document, options, run)?, field, run)?
            }
        };
        let (source, mut place_of) = (source.name(), FxHashMap::default());
        let (mut names, mut polygons, mut repeated) = (Vec::new(), Vec::<MultiPolygon>::new(), Vec::new());
        for (name, part) in parts {
            let place = *place_of.entry(name.clone()).or_insert(names.len());
            if place == names.len() {
                names.push(name);
                polygons.push(part);
            } else {
                polygons[place].0.extend(part);
                repeated.extend((!repeated.contains(&place)).then_some(place));
            }
        }
        if !repeated.is_empty() {
            run.warn(format!(
                "{source}: features with one name count as one district: {}. To keep them apart, name another field with --district-field.",
                listed(repeated.iter().map(|&place| &names[place]), 5)
            ));
        }
        let districts = Self { source, names, regions: Regions::new(polygons.iter().enumerate()), polygons };
        districts.check_overlaps(run).map(|()| districts)
    }

    /// A position on a border is in the district that comes first.
    pub fn of(&self, at: LonLat) -> Option<u32> {
        self.regions.holding(at).min().map(|district| district as u32)
    }

    fn check_overlaps(&self, run: &Run) -> Result<()> {
        let boxes = Vec::from_iter(self.polygons.iter().map(BoundingRect::bounding_rect));
        let with_later = |one: usize| {
            run.check()?;
            let may_meet = |&other: &usize| {
                boxes[one].zip(boxes[other]).is_some_and(|(one, other)| one.intersects(&other))
            };
            let overlap = |other: usize| {
                let [first, second] = [one, other].map(|at| &self.polygons[at]);
                (
                    first.intersection(second).unsigned_area()
                        / first.unsigned_area().min(second.unsigned_area()),
                    one,
                    other,
                )
            };
            let overlaps = (one + 1..boxes.len()).filter(may_meet).map(overlap);
            Ok(Vec::from_iter(overlaps.filter(|(share, ..)| *share > OVERLAP_SHARES[0])))
        };
        let mut overlaps =
            (0..boxes.len()).into_par_iter().map(with_later).collect::<Result<Vec<_>>>()?.concat();
        overlaps.sort_by(|a, b| b.0.total_cmp(&a.0));
        let Some(&(most, ..)) = overlaps.first() else { return Ok(()) };
        let pair = |&(share, one, other): &(f64, usize, usize)| {
            format!(
                "{} and {} ({} of the smaller)",
                quoted(&self.names[one]),
                quoted(&self.names[other]),
                percent(share.min(1.0))
            )
        };
        let more = match overlaps.len().saturating_sub(3) {
            0 => String::new(),
            count => format!("; and {}", counted(count, "more pair")),
        };
        let pairs = Vec::from_iter(overlaps.iter().take(3).map(pair)).join("; ") + &more;
        if most > OVERLAP_SHARES[1] {
            return Err(bad_input!(
                "{}: districts overlap: {pairs}. A place must lie in one district only. Keep one level of them, or mend the borders.",
                self.source
            ));
        }
        run.warn(format!(
            "{}: districts overlap a little: {pairs}. What lies in both counts for the first.",
            self.source
        ));
        Ok(())
    }
}

fn named_polygons(mut set: PointSet, field: Option<&str>, run: &Run) -> Result<Vec<(String, MultiPolygon)>> {
    let missing =
        |name| bad_input!("{}: {}", set.source, lacks_field(name, &set.columns, "--district-field"));
    let column = match field {
        Some(name) => Some(set.column(name).ok_or_else(|| missing(name))?),
        None => set.name_column.or_else(|| likely_names(&set)),
    };
    let (mut polygons, mut parts, mut empty) = (std::mem::take(&mut set.polygons), Vec::new(), Vec::new());
    for (at, point) in set.points.iter().enumerate() {
        let name =
            column.map(|column| set.text(at, column).trim().to_owned()).filter(|name| !name.is_empty());
        let name = name.unwrap_or_else(|| point.id.as_str().to_owned());
        match (polygons.remove(&point.number), point.at) {
            (Some(polygons), _) => parts.push((name, polygons)),
            (None, None) => empty.push(name),
            (None, Some(_)) => {
                return Err(bad_input!(
                    "{}: {} is not a polygon. --districts takes polygons.",
                    set.source,
                    quoted(&name)
                ));
            }
        }
    }
    if parts.is_empty() {
        return Err(bad_input!(
            "{}: has no polygon. Check the file, and any filter or selection.",
            set.source
        ));
    }
    if !empty.is_empty() {
        run.warn(format!(
            "{}: passed over {} with no geometry: {}.",
            set.source,
            counted(empty.len(), "district"),
            listed(empty, 5)
        ));
    }
    let origin = column.map_or("their ids".to_owned(), |column| quoted(&set.columns[column as usize]));
    run.note(format!("{}: the districts are named by {origin}.", set.source));
    Ok(parts)
}

/// Of the fields whose headings speak of a name, the one that tells most features apart.
fn likely_names(set: &PointSet) -> Option<u32> {
    let is_name =
        |(_, heading): &(u32, &String)| NAME_WORDS.iter().any(|word| heading.to_lowercase().contains(word));
    let distinct =
        |column: u32| FxHashSet::from_iter((0..set.points.len()).map(|at| set.text(at, column))).len();
    let counted = (0..).zip(&set.columns).filter(is_name).map(|(column, _)| (distinct(column), column));
    let best = counted.min_by_key(|&(count, _)| std::cmp::Reverse(count));
    best.filter(|&(count, _)| 2 * count > set.points.len()).map(|(_, column)| column)
}
