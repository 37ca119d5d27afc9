//! The report's map and its legend. Demand is gathered into cells, so its size does not grow with the data.

use std::collections::BTreeMap;

use super::chart::round_step;
use super::frame::{Frame, WIDTH};
use super::text::escaped;
use super::{borders, closures, palette, stops, surface};
use crate::answer::Outcome;
use crate::study::Placement;

const CELL_PIXELS: f64 = 7.0;
/// Past these counts, sites lose their tooltips and moves their numbers, which would only overlap.
const MOST_NAMED_SITES: usize = 2000;
const MOST_NUMBERED_MOVES: usize = 60;
const MOST_DRAWN_MOVES: usize = 2000;

const ARROW: &str =
    r##"<path d="M-11 0H5" stroke="#1a1a1a" stroke-width="1.8"/><path d="M3-4 11 0 3 4z" fill="#1a1a1a"/>"##;

/// For sites that stay, close and open, and for competitors.
fn site_symbols() -> [String; 4] {
    use palette::{CLOSED, KEPT, MOVE, OPENED};
    let cross = |colour, width| {
        format!(
            r#"<path d="M-6-6 6 6M6-6-6 6" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>"#
        )
    };
    [
        format!(r##"<circle r="3.6" fill="{KEPT}" stroke="#fff" stroke-width="1.2"/>"##),
        cross("#fff", 6.5) + &cross(CLOSED, 3.4),
        format!(r#"<circle r="10.5" fill="{OPENED}" stroke="{MOVE}" stroke-width="1.8"/>"#),
        format!(r##"<path d="M0-5 5 4H-5z" fill="{}" stroke="#fff"/>"##, palette::LEFT_OUT),
    ]
}

/// How demand is coloured: the limits between classes, or none if it is by coverage, and each class's colour and words.
struct Classes {
    limits: Vec<f64>,
    entries: Vec<(&'static str, String)>,
    shows_change: bool,
}

#[derive(Default)]
struct Cell {
    points: f64,
    pixel_sum: [f64; 2],
    weight: f64,
    value_sum: f64,
    /// Under coverage, the weight in each class.
    by_class: [f64; 4],
}

/// Empty if nothing has a position. `tag` keeps its ids apart from those of other maps on the page.
pub fn figure(outcome: &Outcome, tag: &str) -> String {
    let study = &outcome.study;
    let used_sites =
        (0..study.site_count()).filter(|&site| !["unused", "unplaced"].contains(&outcome.site_status(site)));
    let has_closures = study.network().is_some_and(|network| network.barriers().is_some());
    let shows_all =
        outcome.question.objective.counts_everyone() || has_closures || outcome.after.flows.is_some();
    // A stray point on another continent must not shrink the map.
    let roads =
        study.terrain().map_or_else(|| study.network()?.extent(), |terrain| terrain.ground.grid.extent());
    let is_on_the_map = |at| roads.is_none_or(|roads| roads.contains(at));
    let positions = used_sites.clone().filter_map(|site| study.site(site).at).chain(
        outcome
            .trips()
            .filter(|(.., after)| after.is_some() || shows_all)
            .filter_map(|(point, ..)| point.at)
            .filter(|&at| is_on_the_map(at)),
    );
    let Some(frame) = Frame::around(positions) else { return String::new() };
    let (classes, [kept, closed, opened, competitor]) = (Classes::of(outcome), site_symbols());

    let mut svg = format!(
        r##"<svg class="map" viewBox="0 0 {WIDTH} {0}" role="img" aria-label="Map of the plan"><defs><g id="kept{tag}" class="sign">{kept}</g><g id="closed{tag}" class="sign">{closed}</g><g id="opened{tag}" class="sign">{opened}</g><g id="competitor{tag}" class="sign">{competitor}</g><marker id="tip{tag}" viewBox="0 0 10 10" refX="8" refY="5" markerWidth="6" markerHeight="6" orient="auto"><path d="M0 0 10 5 0 10z" fill="#1a1a1a"/></marker></defs><rect width="{WIDTH}" height="{0}" fill="#fbfbf9"/>"##,
        frame.height
    );
    let left_out = left_out(outcome, &frame);
    let (ground, bands) = surface::drawing(outcome, &frame).unwrap_or_default();
    svg += &(ground + &demand(outcome, &frame, &classes, !bands.is_empty()));
    svg.extend(study.network().map(|network| frame.roads(network)));
    let avoided = study.network().map(|network| closures::drawing(network, &frame)).unwrap_or_default();
    let stops = stops::drawing(study, &frame);
    svg += &(avoided.clone() + &borders::drawing(study, &frame) + &stops);
    svg += &(left_out.clone() + &sites(outcome, &frame, used_sites.collect(), tag) + &frame.scale_bar());
    if study.is_on_osm() {
        svg += &format!(
            r#"<text class="halo" x="{}" y="{}" text-anchor="end">© OpenStreetMap contributors</text>"#,
            WIDTH - 10.0,
            frame.height - 10.0
        );
    }

    let summary = outcome.summary();
    let key = |symbol: &str, words: &str| {
        format!(r#"<li><svg viewBox="-12 -12 24 24" aria-hidden="true">{symbol}</svg>{words}</li>"#)
    };
    let site_keys = [
        (outcome.before.is_some(), &*kept, if summary.moves.is_empty() { "Facility" } else { "Stays" }),
        (!study.placed_competitors().is_empty(), &competitor, "Competitor"),
        (!summary.closed.is_empty(), &closed, "Closes"),
        (!summary.opened.is_empty(), &opened, "Opens (with its step number)"),
        (summary.moves.iter().any(|step| step.distance_m.is_some()), ARROW, "Move"),
        (!avoided.is_empty(), &closures::legend_symbol(), "Closed area or road"),
        (study.districts.is_some(), &borders::legend_symbol(), "District"),
        (!stops.is_empty(), &stops::legend_symbol(), "Stop that is served in this time"),
    ];
    let site_keys: String = site_keys
        .iter()
        .filter(|(is_drawn, ..)| *is_drawn)
        .map(|(_, symbol, words)| key(symbol, words))
        .collect();
    let mut demand_keys: String = classes
        .entries
        .iter()
        .map(|(colour, words)| key(&format!(r#"<circle r="7" fill="{colour}"/>"#), words))
        .collect();
    if !left_out.is_empty() {
        demand_keys += &key(
            &format!(r#"<circle r="5" fill="none" stroke="{}" stroke-width="2"/>"#, palette::LEFT_OUT),
            if summary.unserved_weight_after > Some(0.0) {
                "Not served"
            } else if has_closures {
                "Cut off, or with no road"
            } else if study.terrain().is_some() {
                "No route"
            } else if outcome.question.objective.counts_everyone() {
                "No road or no route"
            } else {
                "Left out"
            },
        );
    }
    let band_keys = String::from_iter(
        bands
            .iter()
            .map(|(colour, words)| key(&format!(r#"<path d="M-9-9H9V9H-9z" fill="{colour}"/>"#), words)),
    );
    let ground_keys = if bands.is_empty() {
        band_keys
    } else {
        format!(r#"<ul class="legend"><li><b>The nearest site:</b></li>{band_keys}</ul>"#)
    };
    format!(
        r#"<figure>{svg}</svg><figcaption><ul class="legend">{site_keys}</ul><ul class="legend"><li><b>Trips:</b></li>{demand_keys}</ul>{ground_keys}</figcaption></figure>"#
    )
}

impl Classes {
    fn of(outcome: &Outcome) -> Self {
        let summary = outcome.summary();
        let shows_change = outcome.before.is_some() && !summary.moves.is_empty();
        let (size, _) = summary.unit.for_size(summary.mean_after);
        let step =
            round_step((summary.mean_after / size * if shows_change { 0.75 } else { 1.0 }).max(1e-9)) * size;
        let show = |cost: f64| summary.unit.show_beside(cost, summary.mean_after);
        let least = summary.least_change.min(step / 2.0);
        let (limits, entries) = if let Some(within) = summary.objective.traits().covers_within {
            let within = summary.unit.show(within);
            let mut entries = vec![
                (palette::A_LITTLE_BETTER, format!("within {within}")),
                (palette::A_LITTLE_WORSE, format!("not within {within}")),
            ];
            if shows_change {
                entries.extend([
                    (palette::BETTER, "newly within".to_owned()),
                    (palette::WORSE, "no longer within".to_owned()),
                ]);
            }
            (Vec::new(), entries)
        } else if shows_change {
            let entries = vec![
                (palette::BETTER, format!("over {} shorter", show(step))),
                (palette::A_LITTLE_BETTER, "shorter".to_owned()),
                (palette::UNCHANGED, "the same".to_owned()),
                (palette::A_LITTLE_WORSE, "longer".to_owned()),
                (palette::WORSE, format!("over {} longer", show(step))),
            ];
            (vec![-step, -least, least, step], entries)
        } else {
            let limits = vec![step, 2.0 * step, 4.0 * step];
            let words = limits
                .iter()
                .map(|&limit| format!("up to {}", show(limit)))
                .chain([format!("over {}", show(4.0 * step))]);
            let entries = palette::TRIP_LENGTHS.into_iter().zip(words).collect();
            (limits, entries)
        };
        Self { limits, entries, shows_change }
    }
}

fn cell_of(pixel: [f64; 2]) -> [i32; 2] {
    pixel.map(|value| (value / CELL_PIXELS).floor() as i32)
}

/// Over a surface the dots are smaller, so that it shows between them.
fn demand(outcome: &Outcome, frame: &Frame, classes: &Classes, is_over_a_surface: bool) -> String {
    let mut cells: BTreeMap<[i32; 2], Cell> = BTreeMap::new();
    for (point, before, after) in outcome.trips().filter(|(point, ..)| point.weight > 0.0) {
        let Some((pixel, after)) = point.at.map(|at| frame.pixel(at)).zip(after) else { continue };
        let cell = cells.entry(cell_of(pixel)).or_default();
        cell.points += 1.0;
        cell.pixel_sum = [cell.pixel_sum[0] + pixel[0], cell.pixel_sum[1] + pixel[1]];
        cell.weight += point.weight;
        let has_changed =
            classes.shows_change && before.is_some_and(|trip| trip.is_covered) != after.is_covered;
        cell.by_class[2 * usize::from(has_changed) + usize::from(!after.is_covered)] += point.weight;
        cell.value_sum += point.weight
            * match before {
                _ if !classes.shows_change => after.cost,
                Some(before) => after.cost - before.cost,
                // Getting a route at all is the greatest of gains.
                None => 2.0 * classes.limits.first().unwrap_or(&0.0),
            };
    }
    let mean_weight = cells.values().map(|cell| cell.weight).sum::<f64>() / cells.len() as f64;
    let usual_radius =
        (240.0 / (cells.len() as f64).sqrt()).clamp(3.8, 7.5) * if is_over_a_surface { 0.42 } else { 1.0 };
    let mut layers = vec![String::new(); classes.entries.len()];
    for cell in cells.values() {
        let [x, y] = cell.pixel_sum.map(|sum| sum / cell.points);
        let radius = usual_radius * (cell.weight / mean_weight).sqrt().clamp(0.7, 1.4);
        let class = match classes.limits.is_empty() {
            true => (0..4).max_by(|&a, &b| cell.by_class[a].total_cmp(&cell.by_class[b])).unwrap_or(0),
            false => classes.limits.partition_point(|&limit| limit < cell.value_sum / cell.weight),
        };
        layers[class] += &format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="{radius:.1}"/>"#);
    }
    let mut layers: Vec<_> = classes.entries.iter().map(|(colour, _)| *colour).zip(layers).collect();
    layers.sort_by_key(|(colour, _)| *colour != palette::UNCHANGED);
    let opacity = |colour| if colour == palette::UNCHANGED { 0.55 } else { 0.85 };
    layers
        .into_iter()
        .map(|(colour, circles)| format!(r#"<g fill="{colour}" opacity="{}">{circles}</g>"#, opacity(colour)))
        .collect()
}

/// Rings for the demand in view that has no trip.
fn left_out(outcome: &Outcome, frame: &Frame) -> String {
    let points =
        outcome.study.demand.points.iter().zip(&outcome.after.trips).filter(|(_, trip)| trip.is_none());
    let pixels = points.filter_map(|(point, _)| point.at).map(|at| frame.pixel(at));
    let in_view = pixels.filter(|[x, y]| (0.0..WIDTH).contains(x) && (0.0..frame.height).contains(y));
    let cells: BTreeMap<_, _> = in_view.map(|pixel| (cell_of(pixel), pixel)).collect();
    let rings: String =
        cells.values().map(|[x, y]| format!(r#"<circle cx="{x:.0}" cy="{y:.0}" r="2.5"/>"#)).collect();
    if rings.is_empty() {
        rings
    } else {
        format!(r#"<g fill="none" stroke="{}">{rings}</g>"#, palette::LEFT_OUT)
    }
}

fn sites(outcome: &Outcome, frame: &Frame, used: Vec<usize>, tag: &str) -> String {
    let study = &outcome.study;
    let pixel = |site: Option<usize>| Some(frame.pixel(study.site(site?).at?));
    let is_crowded = used.len() > MOST_NAMED_SITES;
    let symbols = |status: &str| -> String {
        let of_status = used.iter().filter(|&&site| {
            outcome.site_status(site) == status && study.site_placement(site) != Placement::Unplaced
        });
        let place = |&site: &usize| {
            pixel(Some(site)).map(|at| {
                (if is_crowded { cell_of(at.map(|value| value / 2.0)) } else { [site as i32, 0] }, (site, at))
            })
        };
        let symbol = |(site, [x, y]): (usize, [f64; 2])| {
            let title = if is_crowded {
                String::new()
            } else {
                format!("<title>{}</title>", escaped(&study.site_label(site)))
            };
            format!(r##"<use href="#{status}{tag}" x="{x:.0}" y="{y:.0}">{title}</use>"##)
        };
        of_status.filter_map(place).collect::<BTreeMap<_, _>>().into_values().map(symbol).collect()
    };

    let steps = &outcome.summary().moves;
    let (mut arrows, mut numbers) = (String::new(), String::new());
    for step in steps.iter().take(MOST_DRAWN_MOVES) {
        let Some([x, y]) = pixel(step.to_site) else { continue };
        if steps.len() <= MOST_NUMBERED_MOVES {
            numbers +=
                &format!(r#"<text class="step" x="{x:.0}" y="{y:.0}" dy=".35em">{}</text>"#, step.step);
        }
        let Some([from_x, from_y]) = pixel(step.from_site) else { continue };
        // It bends to one side, and stops short of the symbol that it points at.
        let bend = [(from_x + x) / 2.0 + (y - from_y) * 0.12, (from_y + y) / 2.0 - (x - from_x) * 0.12];
        let short = 13.0 / (bend[0] - x).hypot(bend[1] - y).max(14.0);
        let tip = [x + (bend[0] - x) * short, y + (bend[1] - y) * short];
        arrows += &format!(
            r##"<path class="move" marker-end="url(#tip{tag})" d="M{from_x:.0} {from_y:.0}Q{:.1} {:.1} {:.1} {:.1}"/>"##,
            bend[0], bend[1], tip[0], tip[1]
        );
    }
    symbols("competitor") + &symbols("kept") + &arrows + &symbols("closed") + &symbols("opened") + &numbers
}
