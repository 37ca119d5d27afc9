//! Turns gRPC messages into the questions that jobs take.

use std::path::{Path, PathBuf};

use super::gate::Readable;
use super::options::options_of;
use super::proto::{self, extract::Location, source::Content};
use super::uploads::Uploads;
use crate::input::{Document, TraceFile};
use crate::osm::Selector;
use crate::question::{
    Extract, MatrixOptions, MatrixSources, Question, RoadSources, Source, Sources, TerrainSources, TraceFiles,
};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::excerpt;

/// What a request may refer to.
pub struct Shelves {
    pub readable: Readable,
    pub uploads: Uploads,
}

/// The sources of travel that a plan and a matrix share.
struct TravelFields {
    speeds: Option<proto::Source>,
    avoid: Vec<proto::Source>,
    friction: Option<proto::Source>,
    land_cover: Option<proto::Source>,
    land_speeds: Option<proto::Source>,
    elevation: Option<proto::Source>,
    barriers: Vec<proto::Source>,
    gtfs: Vec<proto::Source>,
}

/// Takes them out of either kind of request.
macro_rules! travel_fields {
    ($request:ident) => {
        TravelFields {
            speeds: $request.speeds.take(),
            avoid: std::mem::take(&mut $request.avoid),
            friction: $request.friction.take(),
            land_cover: $request.land_cover.take(),
            land_speeds: $request.land_speeds.take(),
            elevation: $request.elevation.take(),
            barriers: std::mem::take(&mut $request.barriers),
            gtfs: std::mem::take(&mut $request.gtfs),
        }
    };
}

fn name_or(name: String, fallback: &str) -> String {
    match name.len() {
        0 => fallback.to_owned(),
        1..=1000 => name,
        _ => excerpt(&name),
    }
}

impl Shelves {
    pub fn extract(&self, extract: Option<proto::Extract>) -> Result<Extract> {
        let proto::Extract { location, name } = extract.unwrap_or_default();
        match location
            .ok_or_else(|| bad_input!("roads names no extract. Give its path, or the sha256 of an upload."))?
        {
            Location::Path(path) => {
                let (file, part) = self.file_and_part(&path)?;
                Ok(Extract::new(self.readable.document(name_or(name, &path), file, part), None))
            }
            Location::Sha256(hash) => {
                let (path, sha256) = self.uploads.find(&hash)?;
                let file =
                    Document::on_server(name_or(name, "roads"), path, None, true).with_part_of_its_name()?;
                Ok(Extract::new(file, Some(sha256)))
            }
        }
    }

    fn source(&self, source: Option<proto::Source>, field: &str) -> Result<Source> {
        let proto::Source { content, name } = source.unwrap_or_default();
        match content
            .ok_or_else(|| bad_input!("{field} has no content. Give its data, its path or an OSM tag."))?
        {
            Content::Data(bytes) => Ok(Source::Document(Document::from_bytes(name_or(name, field), bytes))),
            Content::Osm(tag) => Selector::parse(&tag).map(Source::Osm),
            Content::Path(path) => {
                let (file, part) = self.file_and_part(&path)?;
                Ok(Source::Document(self.readable.document(name_or(name, &path), file, part)))
            }
        }
    }

    /// A `#` begins the name of a part, unless there is a file with all of that name.
    fn file_and_part(&self, path: &str) -> Result<(PathBuf, Option<String>)> {
        let whole = self.readable.resolve(Path::new(path));
        let mut cuts = path.rmatch_indices('#').filter(|_| !whole.as_ref().is_ok_and(|file| file.exists()));
        let cut = cuts.find_map(|(at, _)| {
            Some((
                self.readable.resolve(Path::new(&path[..at])).ok().filter(|file| file.is_file())?,
                Some(path[at + 1..].to_owned()),
            ))
        });
        cut.map_or_else(|| Ok((whole?, None)), Ok)
    }

    pub fn document(&self, source: proto::Source, field: &str) -> Result<Document> {
        match self.source(Some(source), field)? {
            Source::Document(document) => Ok(document),
            Source::Osm(selector) => {
                Err(bad_input!("{field} cannot be {selector}. Give a file's data or path."))
            }
        }
    }

    /// `None` if there are none.
    pub fn traces(&self, sources: Vec<proto::Source>, run: &Run) -> Result<Option<TraceFiles>> {
        let name = sources.first().map(|first| name_or(first.name.clone(), "traces"));
        let mut files = Vec::new();
        for source in sources {
            if let Some(Content::Path(path)) = &source.content {
                let (file, part) = self.file_and_part(path)?;
                let document = self.readable.document(file.display().to_string(), file, part);
                files.extend(TraceFile::find(document, &|path| self.readable.resolve(path).map(drop), run)?);
            } else {
                let document = self.document(source, "traces")?;
                files.push(TraceFile::new(document.clone(), Path::new(&document.name)));
            }
        }
        Ok(name.map(|name| TraceFiles { name, files }))
    }

    fn sources(&self, sources: Vec<proto::Source>, field: &str) -> Result<Vec<Source>> {
        sources.into_iter().map(|source| self.source(Some(source), field)).collect()
    }

    fn conditions(&self, fields: TravelFields) -> Result<RoadSources> {
        let optional = |source: Option<proto::Source>, field| {
            source.map(|source| self.document(source, field)).transpose()
        };
        let documents = |sources: Vec<proto::Source>, field| {
            sources.into_iter().map(|source| self.document(source, field)).collect::<Result<_>>()
        };
        let terrain = TerrainSources {
            friction: optional(fields.friction, "friction")?,
            land_cover: optional(fields.land_cover, "land_cover")?,
            land_speeds: optional(fields.land_speeds, "land_speeds")?,
            elevation: optional(fields.elevation, "elevation")?,
            barriers: documents(fields.barriers, "barriers")?,
        };
        Ok(RoadSources {
            terrain,
            gtfs: documents(fields.gtfs, "gtfs")?,
            speeds: optional(fields.speeds, "speeds")?,
            avoid: self.sources(fields.avoid, "avoid")?,
        })
    }

    /// Takes them out of the request.
    pub fn travel(&self, request: &mut proto::MatrixRequest) -> Result<(Option<Extract>, RoadSources)> {
        Ok((
            request.roads.take().map(|roads| self.extract(Some(roads))).transpose()?,
            self.conditions(travel_fields!(request))?,
        ))
    }

    pub fn question(&self, mut request: proto::PlanRequest, is_curve: bool, run: &Run) -> Result<Question> {
        let optional = |source: &mut Option<proto::Source>, field| {
            source.take().map(|source| self.source(Some(source), field)).transpose()
        };
        let sources = Sources {
            roads: request.roads.take().map(|roads| self.extract(Some(roads))).transpose()?,
            conditions: self.conditions(travel_fields!(request))?,
            costs: request.costs.take().map(|costs| self.document(costs, "costs")).transpose()?,
            facilities: optional(&mut request.facilities, "facilities")?,
            candidates: optional(&mut request.candidates, "candidates")?,
            demand: optional(&mut request.demand, "demand")?,
            traces: self.traces(std::mem::take(&mut request.traces), run)?,
            competitors: optional(&mut request.competitors, "competitors")?,
            districts: optional(&mut request.districts, "districts")?,
            area: optional(&mut request.area, "area")?,
            proposals: self.sources(std::mem::take(&mut request.proposals), "proposal")?,
        };
        Question::new(sources, options_of(&request)?, is_curve)
    }

    pub fn matrix(&self, mut request: proto::MatrixRequest) -> Result<(MatrixSources, MatrixOptions)> {
        let (roads, conditions) = self.travel(&mut request)?;
        let sources = MatrixSources {
            roads,
            conditions,
            origins: self.source(request.origins.take(), "origins")?,
            destinations: self.source(request.destinations.take(), "destinations")?,
        };
        Ok((sources, options_of(&request)?))
    }
}
