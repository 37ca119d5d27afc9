//! `osm:homes`: the buildings where people probably live, and how much floor they live on.

use geo::{ChamberlainDuquetteArea, MultiPolygon, Orient};
use rayon::prelude::*;

use super::objects::{Object, find_objects};
use super::pbf::Pbf;
use super::selector::Selector;
use crate::support::error::Result;
use crate::support::regions::Regions;
use crate::support::run::Run;

/// Values of `building` that say that people live there, with the levels to assume.
const HOMES: &[(&str, f64)] = &[
    ("apartments", 4.0),
    ("dormitory", 3.0),
    ("residential", 1.0),
    ("house", 1.0),
    ("detached", 1.0),
    ("semidetached_house", 1.0),
    ("semi", 1.0),
    ("terrace", 1.0),
    ("bungalow", 1.0),
    ("farm", 1.0),
    ("cabin", 1.0),
    ("hut", 1.0),
    ("ger", 1.0),
    ("houseboat", 1.0),
    ("static_caravan", 1.0),
    ("stilt_house", 1.0),
];
/// Those that say nothing. Any other value names some other use.
const UNTYPED: &[&str] = &["yes", "building", "mixed", "mixed_use"];
/// Land on which an untyped building is not taken for a home, unless a smaller residential area says otherwise.
const OTHER_LAND: [&str; 4] = [
    "landuse=industrial,commercial,retail,military,railway,cemetery,quarry,landfill,port,garages,allotments,greenhouse_horticulture,education,religious",
    "amenity=school,university,college,kindergarten,hospital,clinic,marketplace,place_of_worship,grave_yard,fuel",
    "leisure=park,sports_centre,stadium,golf_course,marina,pitch",
    "aeroway=aerodrome",
];
/// Keys that give an untyped building, or its ground floor, another use.
const OTHER_USES: &[&str] = &[
    "amenity",
    "shop",
    "office",
    "craft",
    "tourism",
    "leisure",
    "man_made",
    "power",
    "healthcare",
    "aeroway",
];
/// A smaller untyped building is a shed.
const LEAST_FOOTPRINT_M2: f64 = 15.0;
/// An untyped building of unknown height that is larger is more likely a hall than a home, so it counts as no more.
const MOST_UNTYPED_FOOTPRINT_M2: f64 = 500.0;
/// For a building that is mapped as a node, or whose outline the extract cuts.
const USUAL_FOOTPRINT_M2: f64 = 80.0;
const METRES_PER_LEVEL: f64 = 3.0;
const MOST_LEVELS: f64 = 120.0;

/// The homes, and how many buildings there are in all.
pub fn find_homes(pbf: &Pbf, run: &Run) -> Result<(Vec<Object>, usize)> {
    let tags = ["building", "landuse=residential"].into_iter().chain(OTHER_LAND);
    let selectors = tags.map(Selector::parse).collect::<Result<Vec<_>>>()?;
    let objects = find_objects(pbf, &selectors.iter().collect::<Vec<_>>(), u8::MAX, run)?;
    let (buildings, land): (Vec<_>, Vec<_>) =
        objects.into_iter().partition(|object| object.selected_by & 1 == 1);
    let sizes_m2: Vec<f64> = land.iter().map(|plot| plot.outline.as_ref().map_or(0.0, area_m2)).collect();
    let plots =
        Regions::new(land.iter().enumerate().filter_map(|(at, plot)| Some((at, plot.outline.as_ref()?))));

    let count = buildings.len();
    let as_home = |building: Object| {
        let smallest =
            |at| plots.holding(at).min_by(|&a, &b| sizes_m2[a].total_cmp(&sizes_m2[b]).then(a.cmp(&b)));
        let is_on_other_land = building.at.and_then(smallest).is_some_and(|plot| land[plot].selected_by != 2);
        let floor_area_m2 = Some(floor_area_m2(&building, is_on_other_land)?.round().max(1.0));
        Some(Object { floor_area_m2, outline: None, ..building })
    };
    Ok((buildings.into_par_iter().filter_map(as_home).collect(), count))
}

pub(super) fn area_m2(outline: &MultiPolygon) -> f64 {
    outline.orient(geo::orient::Direction::Default).chamberlain_duquette_unsigned_area()
}

/// `None` if no one lives there.
fn floor_area_m2(building: &Object, is_on_other_land: bool) -> Option<f64> {
    let number = |key: &str| {
        let text = building.tag(key)?.split([';', ' ']).next()?.trim_end_matches('m').replace(',', ".");
        text.parse::<f64>().ok().filter(|number| *number > 0.0)
    };
    let levels =
        number("building:levels").or(number("height").map(|metres| (metres / METRES_PER_LEVEL).floor()));
    let levels = levels.filter(|levels| *levels <= MOST_LEVELS).map(|levels| levels.max(1.0));
    let footprint_m2 = building.outline.as_ref().map_or(USUAL_FOOTPRINT_M2, area_m2);
    if ["ruins", "abandoned", "disused"]
        .iter()
        .any(|key| building.tag(key).is_some_and(|value| value != "no"))
    {
        return None;
    }
    let kind = building.tag("building:use").or(building.tag("building"))?;
    if let Some((_, usual_levels)) =
        HOMES.iter().find(|(home, _)| kind.split(';').any(|kind| kind.trim() == *home))
    {
        return Some(footprint_m2 * levels.unwrap_or(*usual_levels));
    }
    if !UNTYPED.contains(&kind) || is_on_other_land || footprint_m2 < LEAST_FOOTPRINT_M2 {
        return None;
    }
    match (levels, OTHER_USES.iter().find(|key| building.tag(key).is_some())) {
        (Some(levels), Some(&"shop")) if levels > 1.0 => Some(footprint_m2 * (levels - 1.0)),
        (_, Some(_)) => None,
        (Some(levels), None) if levels > 1.0 => Some(footprint_m2 * levels),
        (_, None) => Some(footprint_m2.min(MOST_UNTYPED_FOOTPRINT_M2)),
    }
}
