//! Refuses what can be seen to be wrong before any file is read.

use super::aims::Vary;
use super::options::{Layer, PlanOptions, RoadOptions, TravelMode};
use super::sources::{RoadSources, Source, Sources, TerrainSources};
use super::unit::Unit;
use crate::osm::Measure;
use crate::solve::UNLIMITED;
use crate::support::error::{Result, bad_input};

/// Each rule is a fault that may be there, and what to say if it is.
pub(super) fn refuse_any<T: std::fmt::Display>(rules: impl IntoIterator<Item = (bool, T)>) -> Result<()> {
    rules
        .into_iter()
        .find(|(is_wrong, _)| *is_wrong)
        .map_or(Ok(()), |(_, message)| Err(bad_input!("{message}")))
}

pub fn check_plan(sources: &Sources, options: &PlanOptions) -> Result<()> {
    let Sources { roads, conditions, costs, facilities, candidates, demand, traces, area, proposals, .. } =
        sources;
    let is_homes = demand.as_ref().and_then(Source::selector).is_some_and(|selector| selector.is_homes());
    let wants_candidates = options.k > Some(0) || options.open > 0;
    let table = &options.table;
    let has_travellers = demand.is_some() || traces.is_some();
    let (has_routes, has_terrain) = (sources.has_routes(), conditions.terrain.surface().is_some());
    check_travel(roads.is_some(), conditions, &options.road)?;
    refuse_any([
        (
            has_terrain && (costs.is_some() || options.straight_line),
            "--friction and --land-cover cannot be used with --costs or --straight-line: travel costs come from one place.",
        ),
        (
            [has_routes, costs.is_some(), options.straight_line]
                .into_iter()
                .filter(|&is_given| is_given)
                .count()
                != 1,
            "Travel costs come from one place: give either --roads or --costs, or else --straight-line, --friction or --land-cover.",
        ),
        (
            options.straight_line && options.road.travel.cost == Some(Measure::Time),
            "--straight-line gives metres, so it cannot be used with --cost time.",
        ),
        (
            options.road.is_by_transit()
                && options.limits().any(|limit| limit.measure() == Some(Measure::Distance)),
            "--mode transit gives times, so --within, --cutoff and --decay must be times, such as 30min.",
        ),
        (demand.is_some() && traces.is_some(), "Give either --demand or --traces, not both."),
        (!has_travellers && costs.is_none(), "Say who travels, with --demand or --traces."),
        (
            traces.is_some() && costs.is_some(),
            "--traces needs --roads. To use a table, find the places first and give them as --demand.",
        ),
        (
            facilities.is_none()
                && options.open == 0
                && !options.is_count_free()
                && options.varied(false) != Some(Vary::Open),
            "Give today's --facilities, or say how many to --open.",
        ),
        (
            !options.asks_for_changes() && proposals.is_empty(),
            "Say how many facilities may move, with -k. To only evaluate today's, give -k 0.",
        ),
        (
            options.weight_field.is_some() && !has_travellers,
            "--weight-field names a field of --demand, which is not given.",
        ),
        (
            options.locked_field.is_some() && facilities.is_none(),
            "--locked-field names a field of --facilities, which is not given.",
        ),
        (
            options.road.off_road_speed.is_some() && roads.is_none(),
            "--off-road-speed needs --roads: with --costs or --straight-line, there is no way to the road.",
        ),
        (
            !options.layers.is_empty() && !proposals.is_empty(),
            "--layers cannot be used with --proposal. To map one proposal, give it as the --facilities of a plan with -k 0.",
        ),
        (
            !has_routes
                && options.layers.iter().any(|layer| [Layer::Catchments, Layer::Roads].contains(layer)),
            "--layers catchments and roads follow the roads, so they cannot be used with --costs or --straight-line.",
        ),
        (
            has_terrain && options.layers.contains(&Layer::Roads),
            "--layers roads cannot be used with --friction or --land-cover. Ask for the layer surface.",
        ),
        (
            !has_terrain && options.layers.contains(&Layer::Surface),
            "--layers surface needs --friction or --land-cover. Without those, ask for the layer roads.",
        ),
        (
            demand.is_none() && costs.is_some() && !options.layers.is_empty(),
            "--layers with --costs needs --demand and the sites as files with positions: the table has none.",
        ),
        (
            !has_routes && (!conditions.are_none() || options.road.speed_factor != 1.0),
            "--speed-factor, --speeds and --avoid change the roads, so they cannot be used with --costs or --straight-line.",
        ),
        (
            options.no_data.is_some()
                && demand.is_none()
                && costs.is_none()
                && options.capacities.capacity_field.is_none(),
            "--no-data is a weight in --demand, a capacity, or a cost in --costs, and none of those is given.",
        ),
        (
            options.density && !matches!(demand, Some(Source::Document(_))),
            "--density is for the cells of a raster, and --demand is none. Leave it out.",
        ),
        (
            costs.is_none()
                && (table.origin_field.is_some()
                    || table.destination_field.is_some()
                    || table.table_unit.is_some()),
            "--origin-field, --destination-field and --table-unit describe --costs, and cannot be used with --roads or --straight-line.",
        ),
        (
            table.table_unit.zip(options.road.travel.cost).is_some_and(|(unit, cost)| unit.measure() != cost),
            "--table-unit and --cost disagree: one is a time, and the other a distance.",
        ),
        (
            options.weight_field.is_some() && is_homes,
            "--weight-field cannot be used with osm:homes, which are weighted by their floor area.",
        ),
        (
            area.is_some()
                && costs.is_some()
                && (demand.is_none() || (wants_candidates && candidates.is_none())),
            "--area with --costs needs --demand and --candidates as files with positions: the table has none.",
        ),
    ])?;
    let PlanOptions { gap, time_limit, .. } = options;
    refuse_any([
        (!(0.0..100.0).contains(gap), format!("--gap {gap} is not a percentage from 0 to under 100.")),
        (
            !(0.0..).contains(time_limit),
            format!("--time-limit {time_limit} is not a time. Give 0 or more seconds."),
        ),
    ])
}

/// The options of travel, which a plan and a matrix share.
pub fn check_travel(has_roads: bool, sources: &RoadSources, options: &RoadOptions) -> Result<()> {
    check_transit(has_roads, sources, options)?;
    let TerrainSources { friction, land_cover, land_speeds, elevation, barriers } = &sources.terrain;
    let has_terrain = sources.terrain.surface().is_some();
    refuse_any([
        (friction.is_some() && land_cover.is_some(), "Give either --friction or --land-cover, not both."),
        (
            land_cover.is_some() && land_speeds.is_none(),
            "--land-cover needs --land-speeds: a table with the fields class and kmh.",
        ),
        (
            land_cover.is_none() && land_speeds.is_some(),
            "--land-speeds gives the speeds of --land-cover, which is not given.",
        ),
        (
            friction.is_some() && elevation.is_some(),
            "--elevation cannot be used with --friction, which should allow for slopes already. It goes with --land-cover.",
        ),
        (!has_terrain && elevation.is_some(), "--elevation needs --land-cover."),
        (
            !has_terrain && !barriers.is_empty(),
            "--barriers needs --friction or --land-cover. To close roads, give --avoid.",
        ),
        (
            has_terrain && options.travel.cost == Some(Measure::Distance),
            "--cost distance cannot be used with --friction or --land-cover, which give times.",
        ),
        (
            has_terrain && options.off_road_speed.is_some(),
            "--off-road-speed cannot be used with --friction or --land-cover, which give the speed off the road.",
        ),
        (
            has_terrain && !has_roads && !sources.are_none(),
            "--speeds and --avoid change the roads, so with --friction or --land-cover they need --roads. To block the terrain, give --barriers.",
        ),
        (
            has_terrain && !has_roads && options.travel.mode == TravelMode::Bike,
            "--mode bike is for travel on --roads. With only --friction or --land-cover, those give the speeds.",
        ),
    ])?;
    match options.travel.lines.any_flag().filter(|_| !has_roads) {
        Some(flag) => Err(bad_input!(
            "{flag} describes a layer of --roads, so it cannot be used with only --costs, --straight-line or a terrain."
        )),
        None => options.check(),
    }
}

fn check_transit(has_roads: bool, sources: &RoadSources, options: &RoadOptions) -> Result<()> {
    if !options.is_by_transit() {
        let flag = (!sources.gtfs.is_empty()).then_some("--gtfs").or(options.transit.any_flag());
        return flag.map_or(Ok(()), |flag| Err(bad_input!("{flag} needs --mode transit.")));
    }
    let lines = &options.travel.lines;
    refuse_any([
        (
            sources.terrain.surface().is_some(),
            "--mode transit cannot be used with --friction or --land-cover: its walks follow the streets.",
        ),
        (
            !has_roads,
            "--mode transit needs --roads to walk on, and cannot be used with --costs or --straight-line.",
        ),
        (sources.gtfs.is_empty(), "--mode transit needs a timetable. Give a feed with --gtfs."),
        (
            options.transit.depart.is_none(),
            "--mode transit needs a day and a time. Give --depart, as in 2019-05-13T14:00.",
        ),
        (
            options.travel.cost == Some(Measure::Distance),
            "--mode transit cannot be used with --cost distance: a timetable gives times.",
        ),
        (
            options.speed_factor != 1.0 || sources.speeds.is_some(),
            "--mode transit cannot be used with --speed-factor or --speeds: vehicles keep their timetable. For the walks, give --walk-speed.",
        ),
        (
            lines.speed_field.is_some() || lines.minutes_field.is_some() || lines.road_speed.is_some(),
            "--mode transit cannot be used with --speed-field, --minutes-field or --road-speed: the roads are only walked. For the walks, give --walk-speed.",
        ),
    ])?;
    options.transit.terms().map(drop)
}

/// A limit that no trip can reach would be taken for one that all have kept.
pub fn check_within_max_trip(limits: [(&str, Option<f64>); 2], options: &RoadOptions) -> Result<()> {
    let max_trip_s = f64::from(options.transit.terms()?.max_trip_s);
    refuse_any(limits.map(|(flag, seconds)| {
        let longest = Unit::Seconds.show(max_trip_s);
        (
            options.is_by_transit() && seconds > Some(max_trip_s),
            format!("{flag} is longer than --max-trip, which is {longest}: no longer trip is looked for. Raise that, or lower this."),
        )
    }))
}

/// `cutoff` is in the question's unit.
pub fn check_cutoff(cutoff: Option<f64>, sources: &Sources, options: &PlanOptions) -> Result<()> {
    let (Some(cutoff), Some(text)) = (cutoff, &options.cutoff) else { return Ok(()) };
    let is_too_long = cutoff
        * if options.straight_line { Measure::Distance } else { options.road.travel.travel().measure }
            .costs_per_unit()
        >= f64::from(UNLIMITED - 1);
    refuse_any([
        (
            cutoff == 0.0,
            format!("--cutoff {text} would make every trip count for nothing. Give a limit above 0."),
        ),
        (
            is_too_long && sources.costs.is_none(),
            format!(
                "--cutoff {text} is longer than any trip on roads can be. Give at most 1000h or 40000km."
            ),
        ),
    ])
}

impl RoadOptions {
    fn check(&self) -> Result<()> {
        let (max_snap, kmh) = (self.max_snap, self.off_road_speed.unwrap_or(1.0));
        refuse_any([
            (
                !(0.01..=100.0).contains(&self.speed_factor),
                format!("--speed-factor {} is not from 0.01 to 100. Half speed is 0.5.", self.speed_factor),
            ),
            (
                self.speed_factor != 1.0 && self.travel.cost == Some(Measure::Distance),
                "--speed-factor changes times, so it cannot be used with --cost distance.".to_owned(),
            ),
            (
                !(0.0..).contains(&max_snap),
                format!("--max-snap {max_snap} is not a distance. Give 0 or more metres."),
            ),
            (
                !(0.1..=1000.0).contains(&kmh),
                format!("--off-road-speed {kmh} is not a speed from 0.1 to 1000 km/h. Walking is about 4."),
            ),
        ])
    }
}
