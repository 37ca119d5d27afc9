//! The one face of all kinds of costs.
//!
//! The solver sees rows, not demand points: points with the same costs share a row, and those that are
//! left out have none.

use std::sync::Arc;

use super::in_table::InTable;
use super::model::TravelModel;
use super::on_globe::OnGlobe;
use super::on_roads::OnRoads;
use super::on_terrain::OnTerrain;
use super::scale::{Scale, scale_of};
use crate::input::{CostTable, Hints, PointSet};
use crate::network::{COSTS_PER_METRE, Direction, Network, RoadCosts, Transit, TransitCosts};
use crate::question::{Extract, Question, RoadOptions, RoadSources, Unit};
use crate::solve::{Assignment, Cost, CostSource, whole_cost};
use crate::study::land::Land;
use crate::study::networks::Networks;
use crate::study::placing::{place_all, place_on_terrain};
use crate::study::points::Points;
use crate::study::services::{Feeds, Services};
use crate::support::error::{Result, bad_input};
use crate::support::run::{Run, Stage};
use crate::support::stopwatch::Work;

/// What costs come from, before any point is tied to it.
pub enum Routes {
    Roads(Arc<Network>),
    Transit(Box<Services>),
    Terrain(Box<Land>),
    Table(CostTable),
    StraightLines,
}

/// The costs from the origins to the destinations that can be placed, and for each of those two sets, which can.
pub type Between<'a> = (Box<dyn CostSource + 'a>, [Vec<bool>; 2]);

impl Routes {
    pub fn load(question: &Question, networks: &Networks, run: &Run) -> Result<Self> {
        let Question { sources, options, .. } = question;
        match &sources.costs {
            Some(table) => {
                let table = CostTable::read(table, question.cost_hints(), run)?;
                let is_bare = options.limits().find(|limit| limit.measure().is_none());
                if let Some((limit, unit)) = is_bare.zip(table.converted_from) {
                    let ours = if question.unit == Unit::Seconds { "seconds" } else { "metres" };
                    run.warn(format!("The limit {limit} was taken to be in {ours}, though the table is in {}. To be sure, write its unit, as in 15min or 2km.", unit.in_words()));
                }
                Ok(Self::Table(table))
            }
            None => Self::of(
                sources.roads.as_ref(),
                &sources.conditions,
                &options.road,
                options.places.files.hints(),
                networks,
                run,
            ),
        }
    }

    /// Any but a table.
    pub fn of(
        roads: Option<&Extract>,
        sources: &RoadSources,
        options: &RoadOptions,
        hints: Hints,
        networks: &Networks,
        run: &Run,
    ) -> Result<Self> {
        // A wrong date is told before the roads are imported.
        let feeds = options.is_by_transit().then(|| Feeds::read(&sources.gtfs, options, run)).transpose()?;
        let roads =
            roads.map(|extract| networks.get_under(extract, sources, options, hints, run)).transpose()?;
        if let Some((feeds, streets)) = feeds.zip(roads.clone()) {
            if !sources.avoid.is_empty() {
                run.warn("--avoid closes streets and stops to walkers. Vehicles keep their routes and their timetable.".to_owned());
            }
            return Ok(Self::Transit(Box::new(feeds.on(streets, options.max_snap, run)?)));
        }
        if sources.terrain.surface().is_some() && !sources.avoid.is_empty() {
            run.warn("--avoid closes only roads, and people still cross the country there. To close that too, give the same as --barriers.".to_owned());
        }
        match sources.terrain.surface() {
            Some(_) => Ok(Self::Terrain(Box::new(Land::read(&sources.terrain, roads, options, hints, run)?))),
            None => Ok(roads.map_or(Self::StraightLines, Self::Roads)),
        }
    }

    pub fn between(&self, sets: [&PointSet; 2], options: &RoadOptions, run: &Run) -> Result<Between<'_>> {
        const CONSEQUENCE: &str = "will have empty costs";
        fn are_placed<T>(placed: &[Option<T>]) -> Vec<bool> {
            placed.iter().map(Option::is_some).collect()
        }
        let on_roads = |network: &Network| -> Result<_> {
            let place = |set| place_all(set, network, options.max_snap, CONSEQUENCE, run);
            let placed = [place(sets[0])?, place(sets[1])?];
            let ends: [Vec<_>; 2] = placed.each_ref().map(|own| {
                own.iter().flatten().map(|placed| placed.trip_end(options.off_road_cost())).collect()
            });
            Ok((ends, placed.map(|own| are_placed(&own))))
        };
        match self {
            Self::Roads(network) => {
                let ([starts, ends], placed) = on_roads(network)?;
                Ok((Box::new(RoadCosts::new(network, starts, ends, Direction::ToFacility)), placed))
            }
            Self::Transit(services) => {
                let ([starts, ends], placed) = on_roads(&services.network)?;
                let bytes = Transit::ensure_room(starts.len(), ends.len(), run)?;
                let transit = services.transit(Direction::ToFacility, run)?;
                let origins = transit.travellers(starts, run)?;
                let columns =
                    transit.columns(&origins, &ends, |share| run.report(Stage::Costs, share), run)?;
                run.reserve(bytes, "The travel costs")?;
                Ok((Box::new(TransitCosts::new(columns, origins.marks.clone())), placed))
            }
            Self::Terrain(land) => {
                let place = |set| place_on_terrain(set, &land.terrain, options.max_snap, CONSEQUENCE, run);
                let placed = [place(sets[0])?, place(sets[1])?];
                run.reserve(
                    RoadCosts::bytes_for_searches(land.terrain.node_count(), placed[0].len()),
                    "The searches of the terrain",
                )?;
                let [starts, ends] = placed
                    .each_ref()
                    .map(|own| Vec::from_iter(own.iter().flatten().map(|placed| placed.node)));
                Ok((
                    Box::new(land.terrain.costs(&starts, &ends, Direction::ToFacility)),
                    placed.map(|own| are_placed(&own)),
                ))
            }
            Self::Table(_) | Self::StraightLines => {
                Err(bad_input!("Give --roads, --friction or --land-cover."))
            }
        }
    }
}

pub struct Costs {
    /// For each demand point.
    pub row_of: Vec<Option<u32>>,
    /// How many of the solver's whole costs make a second, a metre or a unit of the table.
    pub per_unit: f64,
    /// `None` unless the costs are a table's.
    pub longest: Option<f64>,
    pub routing: Routing,
}

pub enum Routing {
    Roads(OnRoads),
    Terrain(Box<OnTerrain>),
    Table(InTable),
    Globe(OnGlobe),
}

impl Costs {
    /// A table may add to the points.
    pub fn new(points: &mut Points, routes: Routes, question: &Question, run: &Run) -> Result<Self> {
        let options = &question.options;
        run.reserve_for_threads()?;
        match routes {
            Routes::Roads(network) => {
                let (roads, row_of) = OnRoads::place(points, network, question, run)?;
                let per_unit = options.road.travel.travel().measure.costs_per_unit();
                Ok(Self { row_of, per_unit, longest: None, routing: Routing::Roads(roads) })
            }
            Routes::Transit(services) => {
                let (mut roads, row_of) = OnRoads::place(points, services.network.clone(), question, run)?;
                run.report(Stage::Costs, 0.0);
                run.timed(Work::Costs, || {
                    roads.add_transit(*services, run)?;
                    roads.find_trips(points.facilities.points.len(), |_| {}, run)
                })?;
                let per_unit = options.road.travel.travel().measure.costs_per_unit();
                Ok(Self { row_of, per_unit, longest: None, routing: Routing::Roads(roads) })
            }
            Routes::Terrain(land) => {
                let (terrain, row_of) = OnTerrain::place(points, *land, question, run)?;
                let per_unit = options.road.travel.travel().measure.costs_per_unit();
                Ok(Self { row_of, per_unit, longest: None, routing: Routing::Terrain(Box::new(terrain)) })
            }
            Routes::StraightLines => {
                let (globe, row_of) = OnGlobe::place(points, question, run)?;
                Ok(Self { row_of, per_unit: COSTS_PER_METRE, longest: None, routing: Routing::Globe(globe) })
            }
            Routes::Table(table) => {
                let (source, written_unit) =
                    (table.source.clone(), table.converted_from.map_or(1.0, |unit| unit.size()));
                let (mut table, row_of) = InTable::join(points, table, options.direction, run)?;
                let mut is_wanted = vec![false; table.rows.len()];
                row_of.iter().flatten().for_each(|&row| is_wanted[row as usize] = true);
                let Scale { per_unit, longest } =
                    scale_of(&mut table.rows, &source, written_unit, question, run)?;
                table.per_unit = per_unit;
                let mut costs =
                    Self { row_of, per_unit, longest: Some(longest), routing: Routing::Table(table) };
                costs.retain_rows(&is_wanted);
                Ok(costs)
            }
        }
    }

    pub fn roads(&self) -> Option<&OnRoads> {
        if let Routing::Roads(roads) = &self.routing { Some(roads) } else { None }
    }

    /// To be called once sites have been added, and before their costs are asked for. `report` is told the share that is done.
    pub fn find_trips(&mut self, report: impl Fn(f64), run: &Run) -> Result<()> {
        let Routing::Roads(roads) = &mut self.routing else { return Ok(()) };
        roads.find_trips(roads.sites.len(), report, run)
    }

    pub fn terrain(&self) -> Option<&OnTerrain> {
        if let Routing::Terrain(terrain) = &self.routing { Some(terrain) } else { None }
    }

    pub fn model(&self) -> &dyn TravelModel {
        match &self.routing {
            Routing::Terrain(terrain) => &**terrain,
            Routing::Roads(roads) => roads,
            Routing::Table(table) => table,
            Routing::Globe(globe) => globe,
        }
    }

    pub fn model_mut(&mut self) -> &mut dyn TravelModel {
        match &mut self.routing {
            Routing::Terrain(terrain) => &mut **terrain,
            Routing::Roads(roads) => roads,
            Routing::Table(table) => table,
            Routing::Globe(globe) => globe,
        }
    }

    pub fn retain_rows(&mut self, keep: &[bool]) {
        let mut kept = 0..;
        let renumbered: Vec<Option<u32>> =
            keep.iter().map(|&keep| keep.then(|| kept.next()).flatten()).collect();
        self.row_of.iter_mut().for_each(|row| *row = row.and_then(|row| renumbered[row as usize]));
        self.model_mut().retain_rows(keep);
    }

    pub fn row_count(&self) -> usize {
        self.row_of.iter().flatten().max().map_or(0, |&last| last as usize + 1)
    }

    pub fn row_weights(&self, demand: &PointSet) -> Vec<f64> {
        let mut weights = vec![0.0; self.row_count()];
        for (point, row) in demand.points.iter().zip(&self.row_of) {
            row.iter().for_each(|&row| weights[row as usize] += point.weight);
        }
        weights
    }

    /// For each row, whether it can reach any of these sites.
    pub fn reaches_any(&self, sites: &[usize], run: &Run) -> Result<Vec<bool>> {
        self.model().reaches_any(sites).map_or_else(|| Ok(self.assign(sites, run)?.has_site()), Ok)
    }

    /// How the rows use these sites when they are the open ones.
    pub fn assign(&self, sites: &[usize], run: &Run) -> Result<Assignment> {
        Assignment::to_nearest(&*self.to_sites(sites), &vec![true; sites.len()], run)
    }

    /// The costs between the rows and these sites, which must be placed, numbered in this order.
    pub fn to_sites(&self, sites: &[usize]) -> Box<dyn CostSource + '_> {
        self.model().to_sites(sites)
    }

    pub fn whole(&self, cost: f64) -> Cost {
        whole_cost(cost, self.per_unit)
    }

    /// What a trip costs in the question's unit; for a table, just what it says.
    pub fn true_cost(&self, row: usize, site: usize, whole: Cost) -> f64 {
        self.model().stated_cost(row, site).unwrap_or(f64::from(whole) / self.per_unit)
    }
}
