//! Makes a network of a layer of lines, and tells what was assumed of it.

use super::road_faults::faults_in_words;
use crate::input::{Document, LineFigures, RoadLines};
use crate::network::{Census, Frontage, Join, Joining, LayerFacts, Mending, Network, Profile, Roads, Speeds};
use crate::osm::{CLASSES, Measure, Mode, Travel, rank_of};
use crate::question::{LineOptions, RoadReading, name_of};
use crate::support::error::{Result, bad_input};
use crate::support::position::course_m;
use crate::support::run::{Run, Stage, if_room};
use crate::support::words::{counted, grouped, quoted, rounded};

/// With less in its largest piece, other ways to join a layer's lines are tried: these tolerances, and any vertex.
const WHOLE_PERCENT: f64 = 98.0;
const TOLERANCES_M: [f64; 6] = [0.5, 1.0, 2.0, 5.0, 10.0, 20.0];
/// One is worth naming if it gains so many points. The mildest is named that gains this share of what any does.
const LEAST_MENDING_POINTS: f64 = 2.0;
const ENOUGH_OF_THE_GAIN: f64 = 0.9;
/// Where classes are not OpenStreetMap's, a road ranks above an ordinary street from each of these speeds.
const RANKING_KMH: [f64; 4] = [55.0, 65.0, 80.0, 100.0];
/// No site is proposed on a road so fast, or whose class has one of these words.
const MOTORWAY_KMH: f64 = 100.0;
const MOTORWAY_WORDS: &[&str] = &[
    "motorway",
    "freeway",
    "expressway",
    "interstate",
    "autoroute",
    "autobahn",
    "ramp",
    "slip road",
    "ferry",
];

fn usual_kmh(mode: Mode) -> f64 {
    match mode {
        Mode::Car => 50.0,
        Mode::Bike => 15.0,
        Mode::Foot => 5.0,
    }
}

/// A typical speed outside this is more likely another mode's, or in another unit.
pub fn plausible_kmh(mode: Mode) -> std::ops::RangeInclusive<f64> {
    match mode {
        Mode::Car => 4.0..=160.0,
        Mode::Bike => 2.0..=27.0,
        Mode::Foot => 0.5..=12.0,
    }
}

/// The name of each of a network's classes of road.
pub fn class_names(network: &Network) -> Vec<String> {
    match &network.layer {
        Some(layer) => layer.classes.iter().map(|(name, _)| name.clone()).collect(),
        None => CLASSES.iter().map(|&name| name.to_owned()).collect(),
    }
}

pub fn import(file: &Document, reading: RoadReading, run: &Run) -> Result<Network> {
    let ((mut network, mut facts), notes, warnings) = run.overheard(|| build(file, reading, run))?;
    let unnamed = |lines: Vec<String>| {
        lines.iter().map(|line| line.replacen(&file.name, LayerFacts::NAME, 1)).collect()
    };
    (facts.notes, facts.warnings) = (unnamed(notes), unnamed(warnings));
    network.layer = Some(facts);
    Ok(network)
}

fn build(
    file: &Document,
    RoadReading { travel, lines: options, hints }: RoadReading,
    run: &Run,
) -> Result<(Network, LayerFacts)> {
    let mut lines = RoadLines::read(file, options.fields(), hints, run)?;
    if let Some(field) = lines.unused_oneway_field.as_ref().filter(|_| travel.mode != Mode::Foot) {
        run.warn(format!("{}: every line is taken to be two-way, though there is a field {}. If that holds the one-ways, name it with --oneway-field.", file.name, quoted(field)));
    }
    let closed = lines.figures.iter().filter(|line| line.is_open == [false; 2]).count() as u64;
    lines.retain_parts(|line| line.is_open != [false; 2]);
    run.report(Stage::Roads, 0.5);
    let (profiles, facts) = profiles(&file.name, &lines, options, travel, run);
    let (nodes, mut roads) = (options.joining().nodes_of(&lines.parts, run)?, Roads::default());
    for ((part, &feature), profile) in (0..).zip(&lines.feature_of).zip(profiles) {
        let nodes =
            Vec::from_iter(nodes[lines.parts.range(part)].chunk_by(|a, b| a == b).map(|same| same[0]));
        // A line that is shorter than the tolerance has become part of a junction.
        if nodes.len() > 1 {
            roads.ways.push(nodes);
            roads.profiles.push(profile);
            roads.way_ids.push(lines.figures[feature as usize].id);
            roads.names.push(lines.names.of(feature).iter().copied());
        }
    }
    if roads.ways.len() == 0 {
        return Err(bad_input!(
            "{}: none of its lines is open and has any length. Check --oneway-field and --join-within.",
            file.name
        ));
    }
    roads.positions.clone_from(&lines.parts.items);
    let census = Census {
        road_nodes: (0..).zip(&nodes).filter(|(vertex, node)| vertex == *node).count() as u64,
        ways_closed: closed,
        lines: Some(lines.figures.len() as u64),
        ..Census::default()
    };
    run.report(Stage::Roads, 0.7);
    let mut network = Network::build(&roads, census, run)?;
    network.census.mending = mending(&lines, options.joining(), network.census.largest_piece_percent, run)?;
    Ok((network, facts))
}

/// For each part of each line.
fn profiles(
    name: &str,
    lines: &RoadLines,
    options: &LineOptions,
    travel: Travel,
    run: &Run,
) -> (Vec<Profile>, LayerFacts) {
    let (mut lengths_m, in_minutes) = (vec![0.0; lines.figures.len()], options.minutes_field.is_some());
    for (part, &feature) in (0..).zip(&lines.feature_of).filter(|_| in_minutes) {
        lengths_m[feature as usize] += course_m(lines.parts.of(part));
    }
    let usual = options.road_speed.unwrap_or(usual_kmh(travel.mode));
    let mut classes = Vec::from_iter(lines.classes.iter().map(|name| (name.clone(), 0)));
    let kinds = Vec::from_iter(lines.classes.iter().map(|name| name.to_lowercase()).map(|name| {
        let is_a_path = CLASSES.contains(&name.as_str()) && name != "other";
        (rank_of(&name).or(is_a_path.then_some(0)), MOTORWAY_WORDS.iter().any(|word| name.contains(word)))
    }));
    let (mut stated_kmh, mut last_feature) = (Vec::new(), None);
    let profile = |&feature: &u32| {
        let LineFigures { is_open, stated, class, .. } = lines.figures[feature as usize];
        let as_kmh = |figure: f32| {
            if in_minutes { lengths_m[feature as usize] * 0.06 / f64::from(figure) } else { figure.into() }
        };
        // Against a one-way, a walker goes as fast as with it.
        let stated = [0, 1].map(|way| stated[way].or(stated[1 - way].filter(|_| !is_open[way])).map(as_kmh));
        let is_open = is_open.map(|is_open| is_open || travel.mode == Mode::Foot);
        let speeds = [0, 1].map(|way| is_open[way].then(|| stated[way].unwrap_or(usual)));
        if last_feature.replace(feature) != Some(feature) {
            classes[class as usize].1 += u64::from((0..2).any(|way| is_open[way] && stated[way].is_none()));
            stated_kmh.extend((0..2).filter(|&way| is_open[way]).find_map(|way| stated[way]));
        }
        let (fastest, (rank, is_a_motorway)) =
            (speeds.into_iter().flatten().fold(0.0, f64::max), kinds[class as usize]);
        let rate = |kmh: f64| {
            travel.measure.costs_per_unit() * if travel.measure == Measure::Time { 3.6 / kmh } else { 1.0 }
        };
        Profile {
            cost_per_metre: speeds.map(|kmh| kmh.map(|kmh| rate(kmh) as f32)),
            is_private: false,
            frontage: if is_a_motorway || (fastest > MOTORWAY_KMH && !in_minutes) {
                Frontage::Access
            } else {
                Frontage::Street
            },
            rank: rank.unwrap_or(2 + RANKING_KMH.partition_point(|&kmh| kmh <= fastest) as u8),
            class,
        }
    };
    let profiles = lines.feature_of.iter().map(profile).collect();
    if lines.is_in_feet
        && options.speed_field.is_some()
        && options.speed_unit.is_none()
        && !options.speed_field.iter().any(|field| field.to_lowercase().contains("mph"))
    {
        run.warn(format!("{name}: is measured in feet, yet its speeds are taken to be km/h. Say which they are with --speed-unit."));
    }
    let mut unlikely_kmh = None;
    if let middle = stated_kmh.len() / 2
        && !stated_kmh.is_empty()
        && travel.measure == Measure::Time
    {
        let kmh = *stated_kmh.select_nth_unstable_by(middle, f64::total_cmp).1;
        let (flag, unit) =
            if in_minutes { ("--minutes-field", "minutes") } else { ("--speed-field", "km/h") };
        unlikely_kmh = Some(kmh).filter(|kmh| !plausible_kmh(travel.mode).contains(kmh));
        match unlikely_kmh.is_none() {
            true => run.note(format!("{name}: a typical line's speed is {} km/h.", rounded(kmh))),
            false => run.warn(format!(
                "{name}: a typical line's speed is {} km/h, which is unlikely by {}. Check that {flag} is in {unit}, and is for this mode.",
                rounded(kmh),
                travel.mode
            )),
        }
    }
    let has_fields = in_minutes || options.speed_field.is_some();
    let is_assumed = options.road_speed.is_none()
        && (travel.mode == Mode::Car || has_fields)
        && travel.measure == Measure::Time;
    let without: u64 = classes.iter().map(|(_, count)| count).sum();
    if !is_assumed && without > 0 && travel.measure == Measure::Time {
        run.note(format!(
            "{name}: {} km/h on {} with no speed.",
            rounded(usual),
            counted(without as usize, "line")
        ));
    }
    (
        profiles,
        LayerFacts {
            classes,
            class_field: options.class_field.clone(),
            assumed_kmh: is_assumed.then_some(usual),
            unlikely_kmh,
            ..LayerFacts::default()
        },
    )
}

/// The mildest other way to join the lines that leaves much more of them in one piece.
fn mending(lines: &RoadLines, given: Joining, percent: f64, run: &Run) -> Result<Option<Mending>> {
    let wider = || TOLERANCES_M.into_iter().filter(|&within_m| within_m > given.within_m);
    let at_vertices = [given.within_m].into_iter().chain(wider()).filter(|_| given.join == Join::Ends);
    let mut others = Vec::from_iter(
        wider()
            .map(|within_m| Joining { within_m, ..given })
            .chain(at_vertices.map(|within_m| Joining { join: Join::Vertices, within_m })),
    );
    others.sort_by(|a, b| a.within_m.total_cmp(&b.within_m));
    let (mut tried, mut most) = (Vec::new(), percent);
    for joining in others {
        if most >= WHOLE_PERCENT {
            break;
        }
        match if_room(joining.largest_piece_percent(&lines.parts, run), || {}) {
            Ok(Some(percent)) => {
                most = most.max(percent);
                tried.push((joining, percent));
            }
            _ => run.check()?,
        }
    }
    let is_enough = |(_, own): &(Joining, f64)| {
        own - percent >= LEAST_MENDING_POINTS.max(ENOUGH_OF_THE_GAIN * (most - percent))
    };
    Ok(tried.into_iter().find(is_enough).map(|(joining, percent)| Mending {
        join: name_of(joining.join),
        join_within: joining.within_m,
        largest_piece_percent: (percent * 10.0 + 1e-6).floor() / 10.0,
    }))
}

/// Says again what was said when it was read, and which speeds are only assumed.
pub fn retell(network: &Network, name: &str, speeds: &Speeds, run: &Run) {
    let Some(layer) = &network.layer else { return };
    layer.notes.iter().for_each(|note| run.note(note.replacen(LayerFacts::NAME, name, 1)));
    layer.warnings.iter().for_each(|warning| run.warn(warning.replacen(LayerFacts::NAME, name, 1)));
    // A factor is fitted to the assumed speed, or is meant for it.
    let is_untold = |class: &u8| !speeds.by_class.contains_key(class);
    let count: u64 = (0..=u8::MAX)
        .zip(&layer.classes)
        .filter(|(class, _)| is_untold(class))
        .map(|(_, (_, count))| count)
        .sum();
    if let Some(kmh) = layer.assumed_kmh.filter(|_| count > 0) {
        run.warn(format!(
            "{name}: no speed above 0 is stated for {} of {}, so {kmh} km/h is assumed there. {}",
            grouped(count as f64),
            counted(network.census.lines.unwrap_or(0) as usize, "line"),
            if Some(count) == network.census.lines {
                "Give --speed-field, --minutes-field or --road-speed."
            } else {
                "For another speed, give --road-speed."
            }
        ));
    }
    faults_in_words(&network.census).into_iter().for_each(|(words, _)| run.warn(format!("{name}: {words}")));
}
