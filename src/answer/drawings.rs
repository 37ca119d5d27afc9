//! What the optional map layers show: the cost from each stretch of road, and each site's catchment.

use std::collections::BTreeMap;

use geo::{Coord, MapCoordsInPlace, MultiPolygon};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::service::Service;
use crate::network::Stretch;
use crate::question::{Layer, Question};
use crate::solve::{Cost, CostSource, NearestTwo};
use crate::study::{Area, OnRoads, OnTerrain, Study};
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::position::{LonLat, Packed, Plane, Radial};
use crate::support::regions::Regions;
use crate::support::run::Run;
use crate::support::territories::{NO_ONE, territories};

const STRETCH_M: f64 = 200.0;
/// A catchment reaches this far from its roads, or on a large map, this share of its width.
const LEAST_REACH_M: f64 = 150.0;
const REACH_SHARE: f64 = 1.0 / 250.0;
/// On a terrain, catchments are drawn from so many cells across the raster at the most.
const MOST_CELLS_ACROSS: usize = 500;
const BYTES_PER_STRETCH: u64 = 480;

/// A site, and the cost of the trip to it.
type Nearest = Option<(u32, f64)>;

#[derive(Default)]
pub struct Drawings {
    pub stretches: Vec<Stretch>,
    pub courses: Groups<Packed>,
    /// For each stretch. `before` is empty if there are no facilities today.
    pub before: Vec<Nearest>,
    pub after: Vec<Nearest>,
    /// By site, in degrees.
    pub catchments: BTreeMap<u32, MultiPolygon>,
    /// On a terrain, the cost from each node today and with the plan. Either may be empty.
    pub surfaces: [Vec<Cost>; 2],
}

fn roads_to_draw<'a>(study: &'a Study, layers: &[Layer]) -> Option<&'a OnRoads> {
    study.costs.roads().filter(|_| layers.contains(&Layer::Roads) || layers.contains(&Layer::Catchments))
}

/// Roads are drawn as far as the bounds of any area.
fn is_drawn(study: &Study) -> impl Fn(LonLat) -> bool {
    let bounds = study.area.as_ref().and_then(Area::extent);
    move |at| bounds.is_none_or(|bounds| bounds.contains(at))
}

impl Drawings {
    /// Refuses layers that will not fit before a plan is made for nothing.
    pub fn ensure_room(study: &Study, layers: &[Layer], run: &Run) -> Result<()> {
        let Some(roads) = roads_to_draw(study, layers) else { return Ok(()) };
        run.ensure_room(
            roads.network.stretch_count(STRETCH_M, is_drawn(study)) * BYTES_PER_STRETCH,
            "The map layers",
        )
    }

    /// Empty, unless the layers need them.
    pub fn of(
        study: &Study,
        question: &Question,
        today: Option<&Service>,
        plan: &Service,
        run: &Run,
    ) -> Result<Self> {
        let layers = &question.options.layers;
        let wants = |layer| layers.contains(&layer);
        if let Some(on) = study.costs.terrain() {
            return Self::on_terrain(
                on,
                study,
                question,
                [today.filter(|_| wants(Layer::Surface)), Some(plan)],
                run,
            );
        }
        let Some(roads) = roads_to_draw(study, layers) else { return Ok(Self::default()) };
        let (stretches, courses) = roads.network.stretches(STRETCH_M, is_drawn(study));
        run.reserve(stretches.len() as u64 * BYTES_PER_STRETCH, "The map layers")?;
        let sites = study
            .placed_sites()
            .filter(|&site| study.is_facility(site) || plan.open[site])
            .collect::<Vec<_>>();
        let services = [Some(plan), today.filter(|_| wants(Layer::Roads))].into_iter().flatten();
        let open =
            Vec::from_iter(services.map(|service| sites.iter().map(|&site| service.open[site]).collect()));
        let nearest = |two: &NearestTwo| {
            two.first()
                .map(|pair| (sites[pair.site as usize] as u32, f64::from(pair.cost) / study.costs.per_unit))
        };
        let found =
            roads.nearest_of(stretches.iter().map(|stretch| stretch.end).collect(), &sites, &open, run)?;
        let [after, before] = [0, 1].map(|at| found.get(at).into_iter().flatten().map(nearest).collect());
        let mut drawings = Self { stretches, courses, before, after, ..Self::default() };
        if wants(Layer::Catchments) {
            let serving = drawings
                .stretches
                .iter()
                .zip(&drawings.after)
                .filter(|(stretch, _)| stretch.serves_its_sides);
            let sides =
                serving.map(|(stretch, nearest)| (stretch.middle, nearest.map_or(NO_ONE, |(site, _)| site)));
            drawings.catchments = catchments(study, plan, sides.collect(), LEAST_REACH_M);
        }
        Ok(drawings)
    }

    /// The services are today's and the plan's.
    fn on_terrain(
        on: &OnTerrain,
        study: &Study,
        question: &Question,
        services: [Option<&Service>; 2],
        run: &Run,
    ) -> Result<Self> {
        let (terrain, wants) = (&on.land.terrain, |layer| question.options.layers.contains(&layer));
        let open =
            |service: &Service| Vec::from_iter(study.placed_sites().filter(|&site| service.open[site]));
        // The report's map has the plan's surface where it has no roads.
        let is_wanted = wants(Layer::Surface) || (question.has_files && terrain.roads.is_none());
        let surface = |at: usize| {
            services[at]
                .filter(|_| is_wanted)
                .map(|service| terrain.least_costs(&on.nodes_of(&open(service)), on.direction))
                .unwrap_or_default()
        };
        let mut drawings =
            Self { surfaces: rayon::join(|| surface(0), || surface(1)).into(), ..Self::default() };
        if let Some(plan) = services[1].filter(|_| wants(Layer::Catchments)) {
            let (grid, sites) = (&terrain.ground.grid, open(plan));
            let ([width, height], stride) =
                (grid.size, grid.size[0].max(grid.size[1]).div_ceil(MOST_CELLS_ACROSS));
            let cells =
                (0..height).step_by(stride).flat_map(|row| (row * width..(row + 1) * width).step_by(stride));
            let nodes = Vec::from_iter(cells.filter_map(|cell| terrain.node_at(cell)));
            let nearest = on.between(&nodes, &sites).nearest_two(&vec![true; sites.len()], run)?;
            let owners =
                nearest.iter().map(|two| two.first().map_or(NO_ONE, |pair| sites[pair.site as usize] as u32));
            let ground = nodes.iter().map(|&node| terrain.position(node)).zip(owners).collect();
            drawings.catchments = catchments(study, plan, ground, stride as f64 * grid.cell_m()[1]);
        }
        Ok(drawings)
    }
}

fn by_nearest_site(study: &Study, plan: &Service, ground: Vec<(LonLat, u32)>) -> Vec<(LonLat, u32)> {
    let open = (0..study.site_count()).filter(|&site| plan.open[site]);
    let sites = open.filter_map(|site| Some((study.site(site).at?, site as u32)));
    let trips = study.demand.points.iter().zip(&plan.trips);
    let demand = trips.filter_map(|(point, &trip)| Some((point.at?, trip?.site)));
    demand.chain(sites).chain(ground).collect()
}

/// Under capacities the roads do not tell who goes where. So each stretch goes with the zone that it
/// lies in, or else with the nearest demand point.
fn by_assigned_site(study: &Study, plan: &Service, ground: Vec<(LonLat, u32)>) -> Vec<(LonLat, u32)> {
    let site_of = |point: usize| plan.trips[point].map_or(NO_ONE, |trip| trip.site);
    let points = || study.demand.points.iter().enumerate().filter(|(at, _)| plan.reaches(*at));
    let demand = Vec::from_iter(points().filter_map(|(at, point)| Some((point.at?, site_of(at)))));
    let zones = Regions::new(
        points().filter_map(|(at, point)| Some((at, study.demand.polygons.get(&point.number)?))),
    );
    let in_space = |&(at, site): &(LonLat, u32)| GeomWithData::new(Radial::of(at).unit, site);
    let index = RTree::bulk_load(demand.iter().map(in_space).collect());
    let assigned = |at: LonLat| {
        let nearest = || index.nearest_neighbor(&Radial::of(at).unit).map(|point| point.data);
        zones.holding(at).min().map(site_of).or_else(nearest).unwrap_or(NO_ONE)
    };
    let roads = ground.into_iter().map(|(at, site)| (at, if site == NO_ONE { NO_ONE } else { assigned(at) }));
    demand.iter().copied().chain(roads).collect()
}

/// `ground` has places along the roads or across the terrain, each with its nearest site.
fn catchments(
    study: &Study,
    plan: &Service,
    mut ground: Vec<(LonLat, u32)>,
    least_reach_m: f64,
) -> BTreeMap<u32, MultiPolygon> {
    let outside =
        ground.iter_mut().filter(|(at, _)| study.area.as_ref().is_some_and(|area| !area.contains(*at)));
    outside.for_each(|(_, site)| *site = NO_ONE);
    let labelled = match plan.flows {
        None => by_nearest_site(study, plan, ground),
        Some(_) => by_assigned_site(study, plan, ground),
    };
    let Some(plane) = labelled.first().map(|(at, _)| Plane::at(*at)) else { return BTreeMap::new() };
    let projected = || labelled.iter().map(|(at, label)| (plane.project(*at), *label));
    let span_m = |axis: usize| {
        projected().map(|(xy, _)| xy[axis]).fold(0.0, f64::max)
            - projected().map(|(xy, _)| xy[axis]).fold(0.0, f64::min)
    };
    let mut catchments =
        territories(projected(), (span_m(0).max(span_m(1)) * REACH_SHARE).max(least_reach_m));
    // Longitudes are not wrapped, so that a polygon across 180° stays in one piece.
    let in_degrees = |at: Coord| Coord {
        x: plane.origin.lon + at.x / plane.metres_per_lon,
        y: plane.origin.lat + at.y / plane.metres_per_lat,
    };
    catchments.values_mut().for_each(|polygons| polygons.map_coords_in_place(in_degrees));
    catchments
}
