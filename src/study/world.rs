//! A question's points, and the costs between them.

use std::sync::OnceLock;

use super::area::Area;
use super::bare_streets::BareStreets;
use super::costs::{Costs, Routes, Routing};
use super::districts::Districts;
use super::grouping::Grouping;
use super::placing::Placement;
use super::points::Points;
use super::services::Schedule;
use crate::input::{Id, Point, PointSet, SiteFigures};
use crate::network::{Network, Terrain};
use crate::osm::Selector;
use crate::question::{Question, Source};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{excerpt, quoted};

/// Sites are numbered through the facilities and then the candidates.
pub struct Study {
    pub facilities: PointSet,
    pub candidates: PointSet,
    pub demand: PointSet,
    /// Until they are adopted, their sites take no part.
    pub(super) proposals: Vec<PointSet>,
    pub area: Option<Area>,
    pub districts: Option<Districts>,
    /// The demand by its own field, and by district.
    pub by_field: Option<Grouping>,
    pub by_district: Option<Grouping>,
    pub costs: Costs,
    /// Where the demand is the extract's buildings.
    pub bare_streets: Option<BareStreets>,
    /// A field of the demand that looks like its weight, where none was named.
    pub unused_weight_field: Option<String>,
    /// For the sites that state none.
    pub(super) defaults: SiteFigures,
    pub(super) rivals: OnceLock<Vec<f64>>,
}

impl Study {
    pub fn new(mut points: Points, routes: Routes, question: &Question, run: &Run) -> Result<Self> {
        let costs = Costs::new(&mut points, routes, question, run)?;
        let Points { facilities, candidates, demand, proposals, area, districts } = points;
        let rules = &question.options.rules;
        let by_field =
            rules.group_field.as_ref().map(|field| Grouping::by_field(&demand, field)).transpose()?;
        let by_district = districts
            .as_ref()
            .map(|districts| Grouping::by_district(&demand, districts, rules.has_quotas(), run))
            .transpose()?;
        let selector = question.sources.demand.as_ref().and_then(Source::selector);
        let roads = costs.roads().filter(|_| selector.is_some_and(Selector::is_buildings));
        let bare_streets = roads.and_then(|roads| BareStreets::of(&roads.network, &demand, area.as_ref()));
        let unused_weight_field = demand.likely_weight_field();
        if let Some(field) = &unused_weight_field {
            run.warn(format!(
                "{}: every point counts the same, though there is a field {}. If that is how many each stands for, name it with --weight-field.",
                demand.source,
                quoted(field)
            ));
        }
        let defaults = SiteFigures::default();
        let mut study = Self {
            facilities,
            candidates,
            demand,
            proposals,
            area,
            districts,
            by_field,
            by_district,
            costs,
            bare_streets,
            unused_weight_field,
            defaults,
            rivals: OnceLock::new(),
        };
        if question.objective.has_market() && study.placed_competitors().is_empty() {
            return Err(bad_input!(
                "--objective share has no competitor to plan against. Check --competitors and --competitor-field. A site that is among the facilities too is ours."
            ));
        }
        study.settle_defaults(question, run).map(|()| study)
    }

    pub fn network(&self) -> Option<&Network> {
        self.costs.roads().map(|roads| &*roads.network).or_else(|| self.terrain()?.roads.as_deref())
    }

    pub fn terrain(&self) -> Option<&Terrain> {
        self.costs.terrain().map(|on| &on.land.terrain)
    }

    /// `None` unless travel is by public transport.
    pub fn schedule(&self) -> Option<&Schedule> {
        Some(&self.costs.roads()?.transit.as_ref()?.schedule)
    }

    /// Whether its roads are OpenStreetMap's.
    pub fn is_on_osm(&self) -> bool {
        self.network().is_some_and(|network| network.layer.is_none())
    }

    pub fn site_count(&self) -> usize {
        self.facilities.points.len() + self.candidates.points.len()
    }

    pub fn site_placement(&self, site: usize) -> Placement {
        match &self.costs.routing {
            Routing::Roads(roads) => Placement::of(&roads.sites[site]),
            Routing::Terrain(terrain) => Placement::on_a_cell(&terrain.sites[site]),
            Routing::Table(_) | Routing::Globe(_) => self.off_road(self.site(site)),
        }
    }

    pub fn demand_placement(&self, point: usize) -> Placement {
        match &self.costs.routing {
            Routing::Roads(roads) => roads.demand_placements[point],
            Routing::Terrain(terrain) => terrain.demand_placements[point],
            Routing::Table(_) | Routing::Globe(_) => self.off_road(&self.demand.points[point]),
        }
    }

    fn off_road(&self, point: &Point) -> Placement {
        if point.at.is_none() && self.costs.model().needs_positions() {
            Placement::Unplaced
        } else {
            Placement::OffRoad
        }
    }

    /// The sites that can take part in a plan, in rising order.
    pub fn placed_sites(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.site_count())
            .filter(|&site| self.site_placement(site) != Placement::Unplaced && !self.is_competitor(site))
    }

    pub fn placed_competitors(&self) -> Vec<usize> {
        (0..self.facilities.points.len())
            .filter(|&site| self.site_placement(site) != Placement::Unplaced && self.is_competitor(site))
            .collect()
    }

    /// They are numbered among the facilities, but take no part in plans.
    pub fn is_competitor(&self, site: usize) -> bool {
        self.site(site).figures.as_ref().is_some_and(|figures| figures.is_competitor)
    }

    /// How many facilities are ours.
    pub fn own_count(&self) -> usize {
        (0..self.facilities.points.len()).filter(|&site| !self.is_competitor(site)).count()
    }

    pub fn placed_facilities(&self) -> Vec<usize> {
        self.placed_sites().take_while(|&site| self.is_facility(site)).collect()
    }

    pub fn placed_candidates(&self) -> Vec<usize> {
        self.placed_sites().filter(|&site| !self.is_facility(site)).collect()
    }

    pub fn is_facility(&self, site: usize) -> bool {
        site < self.facilities.points.len()
    }

    /// The set that a site is in, and its place there.
    pub fn site_in_set(&self, site: usize) -> (&PointSet, usize) {
        match site.checked_sub(self.facilities.points.len()) {
            None => (&self.facilities, site),
            Some(candidate) => (&self.candidates, candidate),
        }
    }

    pub fn site(&self, site: usize) -> &Point {
        let (set, at) = self.site_in_set(site);
        &set.points[at]
    }

    pub fn district_of(&self, site: usize) -> Option<usize> {
        self.districts.as_ref()?.of(self.site(site).at?).map(|district| district as usize)
    }

    /// For each district, how many of these sites lie in it.
    pub fn sites_by_district(&self, open: &[bool]) -> Vec<usize> {
        let mut counts = vec![0; self.districts.as_ref().map_or(0, |districts| districts.names.len())];
        (0..open.len())
            .filter(|&site| open[site])
            .filter_map(|site| self.district_of(site))
            .for_each(|district| counts[district] += 1);
        counts
    }

    /// The ids of the objects that were merged into a site.
    pub fn merged_ids(&self, site: usize) -> &[Id] {
        self.site_in_set(site).0.merged.get(&self.site(site).number).map_or(&[], Vec::as_slice)
    }

    /// What people would call a site: its name, else its id and its street.
    pub fn site_label(&self, site: usize) -> String {
        let ((set, at), point) = (self.site_in_set(site), self.site(site));
        let street = || self.network()?.street_near(point.at?);
        excerpt(&set.name(at).unwrap_or_else(|| match street() {
            Some(street) => format!("{} by {street}", point.id.as_str()),
            None => point.id.as_str().to_owned(),
        }))
    }
}
