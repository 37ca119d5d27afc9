//! The data that a question is about, before any of it is read.

use std::path::{Path, PathBuf};

use crate::input::{Document, TraceFile};
use crate::osm::{Pbf, Selector};
use crate::support::error::Result;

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
    /// Whole sets of facilities to compare.
    pub proposals: Vec<Source>,
}

impl Sources {
    pub fn has_automatic_candidates(&self) -> bool {
        self.candidates.is_none() && self.costs.is_none()
    }

    /// Each one that is given, by its flag.
    pub fn names(&self) -> impl Iterator<Item = (&'static str, String)> {
        let name = |source: &Option<Source>| source.as_ref().map(Source::name);
        let names = [
            ("--roads", self.roads.as_ref().map(|extract| extract.name.clone())),
            ("--costs", self.costs.as_ref().map(|table| table.name.clone())),
            ("--facilities", name(&self.facilities)),
            ("--candidates", name(&self.candidates).or(self.roads.as_ref().map(|_| "auto".to_owned()))),
            ("--demand", name(&self.demand)),
            ("--traces", self.traces.as_ref().map(|traces| traces.name.clone())),
            ("--competitors", name(&self.competitors)),
            ("--area", name(&self.area)),
            ("--speeds", self.conditions.speeds.as_ref().map(|table| table.name.clone())),
        ];
        let repeated = [("--avoid", &self.conditions.avoid), ("--proposal", &self.proposals)];
        let repeated: Vec<_> = repeated
            .into_iter()
            .flat_map(|(flag, sources)| sources.iter().map(move |source| (flag, source.name())))
            .collect();
        names.into_iter().filter_map(|(flag, name)| Some((flag, name?))).chain(repeated)
    }
}

/// What changes the roads.
pub struct RoadSources {
    pub speeds: Option<Document>,
    pub avoid: Vec<Source>,
}

impl RoadSources {
    pub fn are_none(&self) -> bool {
        self.speeds.is_none() && self.avoid.is_empty()
    }
}

pub struct MatrixSources {
    pub roads: Extract,
    pub conditions: RoadSources,
    pub origins: Source,
    pub destinations: Source,
}

pub struct TraceFiles {
    /// What messages call them all.
    pub name: String,
    pub files: Vec<TraceFile>,
}

#[derive(Clone, Debug)]
pub struct Extract {
    pub path: PathBuf,
    /// What messages call it.
    pub name: String,
    /// If it is known already.
    pub sha256: Option<String>,
}

impl Extract {
    pub fn at(path: &Path) -> Self {
        Self { path: path.to_owned(), name: path.display().to_string(), sha256: None }
    }

    pub fn open(&self) -> Result<Pbf> {
        Pbf::open(&self.path, &self.name)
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
