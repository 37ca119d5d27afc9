//! What the optional map layers show: the cost from each stretch of road, and each site's catchment.

use std::collections::BTreeMap;

use geo::{Coord, MapCoordsInPlace, MultiPolygon};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::service::Service;
use crate::network::Stretch;
use crate::question::Layer;
use crate::solve::CostSource;
use crate::study::{Area, OnRoads, Study};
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
        layers: &[Layer],
        today: Option<&Service>,
        plan: &Service,
        run: &Run,
    ) -> Result<Self> {
        let wants = |layer| layers.contains(&layer);
        let Some(roads) = roads_to_draw(study, layers) else { return Ok(Self::default()) };
        let (stretches, courses) = roads.network.stretches(STRETCH_M, is_drawn(study));
        run.reserve(stretches.len() as u64 * BYTES_PER_STRETCH, "The map layers")?;
        let sites = study
            .placed_sites()
            .filter(|&site| study.is_facility(site) || plan.open[site])
            .collect::<Vec<_>>();
        let costs = roads.between(stretches.iter().map(|stretch| stretch.end).collect(), &sites);
        let nearest = |service: Option<&Service>| -> Result<Vec<Nearest>> {
            let Some(service) = service else { return Ok(Vec::new()) };
            let found =
                costs.nearest_two(&sites.iter().map(|&site| service.open[site]).collect::<Vec<_>>(), run)?;
            Ok(found
                .iter()
                .map(|two| {
                    two.first().map(|pair| {
                        (sites[pair.site as usize] as u32, f64::from(pair.cost) / study.costs.per_unit)
                    })
                })
                .collect())
        };
        let (before, after) =
            rayon::join(|| nearest(today.filter(|_| wants(Layer::Roads))), || nearest(Some(plan)));
        let mut drawings =
            Self { stretches, courses, before: before?, after: after?, catchments: BTreeMap::new() };
        if wants(Layer::Catchments) {
            drawings.catchments = drawings.catchments(study, plan);
        }
        Ok(drawings)
    }

    /// The middle of each stretch that serves its sides, and its nearest site.
    fn sides<'a>(&'a self, study: &'a Study) -> impl Iterator<Item = (LonLat, u32)> + 'a {
        let serving = self.stretches.iter().zip(&self.after).filter(|(stretch, _)| stretch.serves_its_sides);
        serving.map(|(stretch, nearest)| {
            let is_inside = study.area.as_ref().is_none_or(|area| area.contains(stretch.middle));
            (stretch.middle, nearest.filter(|_| is_inside).map_or(NO_ONE, |(site, _)| site))
        })
    }

    fn by_nearest_site(&self, study: &Study, plan: &Service) -> Vec<(LonLat, u32)> {
        let open = (0..study.site_count()).filter(|&site| plan.open[site]);
        let sites = open.filter_map(|site| Some((study.site(site).at?, site as u32)));
        let trips = study.demand.points.iter().zip(&plan.trips);
        let demand = trips.filter_map(|(point, &trip)| Some((point.at?, trip?.site)));
        demand.chain(sites).chain(self.sides(study)).collect()
    }

    /// Under capacities the roads do not tell who goes where. So each stretch goes with the zone that it
    /// lies in, or else with the nearest demand point.
    fn by_assigned_site(&self, study: &Study, plan: &Service) -> Vec<(LonLat, u32)> {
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
        let roads =
            self.sides(study).map(|(at, site)| (at, if site == NO_ONE { NO_ONE } else { assigned(at) }));
        demand.iter().copied().chain(roads).collect()
    }

    fn catchments(&self, study: &Study, plan: &Service) -> BTreeMap<u32, MultiPolygon> {
        let labelled = match plan.flows {
            None => self.by_nearest_site(study, plan),
            Some(_) => self.by_assigned_site(study, plan),
        };
        let Some(plane) = labelled.first().map(|(at, _)| Plane::at(*at)) else { return BTreeMap::new() };
        let projected = || labelled.iter().map(|(at, label)| (plane.project(*at), *label));
        let span_m = |axis: usize| {
            projected().map(|(xy, _)| xy[axis]).fold(0.0, f64::max)
                - projected().map(|(xy, _)| xy[axis]).fold(0.0, f64::min)
        };
        let mut catchments =
            territories(projected(), (span_m(0).max(span_m(1)) * REACH_SHARE).max(LEAST_REACH_M));
        // Longitudes are not wrapped, so that a polygon across 180° stays in one piece.
        let in_degrees = |at: Coord| Coord {
            x: plane.origin.lon + at.x / plane.metres_per_lon,
            y: plane.origin.lat + at.y / plane.metres_per_lat,
        };
        catchments.values_mut().for_each(|polygons| polygons.map_coords_in_place(in_degrees));
        catchments
    }
}
