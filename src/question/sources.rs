//! The data that a question is about, before any of it is read.

use std::fmt::Display;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::input::{Document, TraceFile};
use crate::osm::{Pbf, Selector, open_file};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;

pub struct Sources {
    pub roads: Option<Extract>,
    pub conditions: RoadSources,
    pub costs: Option<Document>,
    pub facilities: Option<Source>,
    /// `None` is `auto`.
    pub candidates: Option<Source>,
    pub demand: Option<Source>,
    pub traces: Option<TraceFiles>,
    pub area: Option<Source>,
    pub competitors: Option<Source>,
    pub districts: Option<Source>,
    /// Whole sets of facilities to compare.
    pub proposals: Vec<Source>,
}

impl Sources {
    pub fn has_automatic_candidates(&self) -> bool {
        self.candidates.is_none() && self.costs.is_none()
    }

    /// Whether trips follow roads or cross a terrain.
    pub fn has_routes(&self) -> bool {
        self.roads.is_some() || self.conditions.terrain.surface().is_some()
    }

    /// Each one that is given, by its flag.
    pub fn names(&self) -> impl Iterator<Item = (&'static str, String)> {
        let name = |source: &Option<Source>| source.as_ref().map(Source::name);
        let names = [
            ("--roads", self.roads.as_ref().map(|extract| extract.file.name.clone())),
            ("--costs", self.costs.as_ref().map(|table| table.name.clone())),
            ("--facilities", name(&self.facilities)),
            ("--candidates", name(&self.candidates).or(self.has_routes().then(|| "auto".to_owned()))),
            ("--demand", name(&self.demand)),
            ("--traces", self.traces.as_ref().map(|traces| traces.name.clone())),
            ("--competitors", name(&self.competitors)),
            ("--area", name(&self.area)),
            ("--districts", name(&self.districts)),
            ("--speeds", self.conditions.speeds.as_ref().map(|table| table.name.clone())),
        ];
        let repeated = [("--avoid", &self.conditions.avoid), ("--proposal", &self.proposals)];
        let repeated: Vec<_> = repeated
            .into_iter()
            .flat_map(|(flag, sources)| sources.iter().map(move |source| (flag, source.name())))
            .collect();
        names
            .into_iter()
            .filter_map(|(flag, name)| Some((flag, name?)))
            .chain(self.conditions.terrain.names())
            .chain(
                self.conditions
                    .gtfs
                    .iter()
                    .map(|feed| ("--gtfs", feed.name.trim_end_matches(['/', '\\']).to_owned())),
            )
            .chain(repeated)
    }
}

/// For travel across country.
#[derive(Default)]
pub struct TerrainSources {
    pub friction: Option<Document>,
    pub land_cover: Option<Document>,
    pub land_speeds: Option<Document>,
    pub elevation: Option<Document>,
    pub barriers: Vec<Document>,
}

impl TerrainSources {
    /// The raster whose cells are travelled over.
    pub fn surface(&self) -> Option<&Document> {
        self.friction.as_ref().or(self.land_cover.as_ref())
    }

    /// Each one that is given, by its flag.
    pub fn names(&self) -> impl Iterator<Item = (&'static str, String)> {
        let Self { friction, land_cover, land_speeds, elevation, barriers } = self;
        let single = [
            ("--friction", friction),
            ("--land-cover", land_cover),
            ("--land-speeds", land_speeds),
            ("--elevation", elevation),
        ];
        let single = single.into_iter().filter_map(|(flag, file)| Some((flag, file.as_ref()?)));
        single
            .chain(barriers.iter().map(|file| ("--barriers", file)))
            .map(|(flag, file)| (flag, file.name.clone()))
    }
}

/// What changes the roads, or is travelled besides them.
pub struct RoadSources {
    pub terrain: TerrainSources,
    pub gtfs: Vec<Document>,
    pub speeds: Option<Document>,
    pub avoid: Vec<Source>,
}

impl RoadSources {
    pub fn are_none(&self) -> bool {
        self.speeds.is_none() && self.avoid.is_empty()
    }
}

pub struct MatrixSources {
    pub roads: Option<Extract>,
    pub conditions: RoadSources,
    pub origins: Source,
    pub destinations: Source,
}

pub struct TraceFiles {
    /// What messages call them all.
    pub name: String,
    pub files: Vec<TraceFile>,
}

/// The file of roads: OpenStreetMap's data as PBF or XML, or a layer of lines.
pub struct Extract {
    pub file: Document,
    /// If it is known already.
    pub sha256: Option<String>,
    /// XML is converted once.
    converted: OnceLock<Arc<Pbf>>,
}

impl Extract {
    pub fn new(file: Document, sha256: Option<String>) -> Self {
        Self { file, sha256, converted: OnceLock::new() }
    }

    pub fn at(path: &Path) -> Self {
        Self::new(Document::at(path), None)
    }

    pub fn is_a_layer(&self) -> Result<bool> {
        if self.file.has_extension(&["terrain", "transit"]) {
            return Err(self.file.problem("this file is for the tasks in QGIS. It is a ZIP: unpack it, and give each file in it by the option of that name. Its resite.json has the other options."));
        }
        // What cannot be opened is named as an extract.
        self.file.path().map(|path| open_file(path, &self.file.name)).transpose()?;
        Ok(!self.file.is_osm_xml()? && !self.file.seems_a_pbf()?)
    }

    /// `user` is what needs OpenStreetMap's own objects.
    pub fn open(&self, user: impl Display, run: &Run) -> Result<Arc<Pbf>> {
        let name = &self.file.name;
        match (self.converted.get(), self.file.path()) {
            (Some(converted), _) => Ok(converted.clone()),
            _ if self.is_a_layer()? => Err(bad_input!(
                "{user} needs an OpenStreetMap extract to look in, and {name} is not one. Give those places as a layer."
            )),
            _ if self.file.part.is_some() => Err(bad_input!(
                "{name}: an OpenStreetMap extract has no layers. Leave out the # and what follows."
            )),
            (_, Some(path)) if !self.file.is_osm_xml()? => Pbf::open(path, name).map(Arc::new),
            _ => {
                self.file.osm_xml_as_extract(run).map(|pbf| self.converted.get_or_init(|| pbf.into()).clone())
            }
        }
    }
}

#[derive(Clone, Debug)]
pub enum Source {
    Document(Document),
    /// Objects of the job's extract.
    Osm(Selector),
}

impl Source {
    pub fn name(&self) -> String {
        match self {
            Source::Document(document) => document.name.clone(),
            Source::Osm(selector) => selector.to_string(),
        }
    }

    pub fn selector(&self) -> Option<&Selector> {
        match self {
            Source::Osm(selector) => Some(selector),
            Source::Document(_) => None,
        }
    }
}
