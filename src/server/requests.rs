//! Turns gRPC messages into the requests that jobs take.

use std::path::Path;
use std::str::FromStr;

use clap::ValueEnum;

use super::gate::Readable;
use super::proto::{self, extract::Location, source::Content};
use super::uploads::Uploads;
use crate::error::{Error, Result, bad_input};
use crate::input::{Document, TraceFile};
use crate::job::{
    Extract, MatrixRequest, PlanOptions, PlanRequest, ReadOptions, RoadOptions, Source, TraceFields,
};
use crate::osm::Selector;
use crate::run::Run;
use crate::words::excerpt;

/// What a request may refer to.
pub struct Shelves {
    pub readable: Readable,
    pub uploads: Uploads,
}

fn text(value: String) -> Option<String> {
    Some(value).filter(|value| !value.is_empty())
}

pub fn parsed<T: FromStr<Err = String>>(value: String) -> Result<Option<T>> {
    text(value).map(|value| value.parse().map_err(Error::Input)).transpose()
}

/// The proto's enums list the same choices in the same order, after 0 for the default.
fn choice<T: ValueEnum>(number: i32, field: &str) -> Result<Option<T>> {
    let chosen =
        usize::try_from(number).ok().and_then(|number| T::value_variants().get(number.checked_sub(1)?));
    match chosen {
        None if number != 0 => Err(bad_input!(
            "{field} has the value {number}, which this server does not know. Update the server."
        )),
        _ => Ok(chosen.cloned()),
    }
}

pub fn road_options(mode: i32, cost: i32, max_snap: Option<f64>) -> Result<RoadOptions> {
    Ok(RoadOptions {
        mode: choice(mode, "mode")?.unwrap_or_default(),
        cost: choice(cost, "cost")?,
        max_snap: max_snap.unwrap_or(RoadOptions::MAX_SNAP_M),
    })
}

pub fn trace_fields(user_field: String, time_field: String, bandwidth: String) -> Result<TraceFields> {
    Ok(TraceFields {
        user_field: text(user_field),
        time_field: text(time_field),
        bandwidth: parsed(bandwidth)?.unwrap_or_default(),
    })
}

fn name_or(name: String, fallback: &str) -> String {
    text(name)
        .map_or_else(|| fallback.to_owned(), |name| if name.len() > 1000 { excerpt(&name) } else { name })
}

impl Shelves {
    pub fn extract(&self, extract: Option<proto::Extract>) -> Result<Extract> {
        let proto::Extract { location, name } = extract.unwrap_or_default();
        match location
            .ok_or_else(|| bad_input!("roads names no extract. Give its path, or the sha256 of an upload."))?
        {
            Location::Path(path) => Ok(Extract {
                path: self.readable.resolve(Path::new(&path))?,
                name: name_or(name, &path),
                sha256: None,
            }),
            Location::Sha256(hash) => {
                let (path, sha256) = self.uploads.find(&hash)?;
                Ok(Extract { path, name: name_or(name, "roads"), sha256: Some(sha256) })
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
                let mut document = Document::at(&self.readable.resolve(Path::new(&path))?);
                document.name = name_or(name, &path);
                Ok(Source::Document(document))
            }
        }
    }

    fn document(&self, source: proto::Source, field: &str) -> Result<Document> {
        match self.source(Some(source), field)? {
            Source::Document(document) => Ok(document),
            Source::Osm(selector) => {
                Err(bad_input!("{field} cannot be {selector}. Give a file's data or path."))
            }
        }
    }

    /// What the traces are called, and their files. `None` if there are none.
    pub fn traces(&self, sources: Vec<proto::Source>, run: &Run) -> Result<Option<(String, Vec<TraceFile>)>> {
        let name = sources.first().map(|first| name_or(first.name.clone(), "traces"));
        let mut files = Vec::new();
        for source in sources {
            if let Some(Content::Path(path)) = &source.content {
                files.extend(TraceFile::find(
                    &self.readable.resolve(Path::new(path))?,
                    &|path| self.readable.resolve(path).map(drop),
                    run,
                )?);
            } else {
                let document = self.document(source, "traces")?;
                files.push(TraceFile::new(document.clone(), Path::new(&document.name)));
            }
        }
        Ok(name.map(|name| (name, files)))
    }

    pub fn plan(&self, request: proto::PlanRequest, is_curve: bool, run: &Run) -> Result<PlanRequest> {
        let optional = |source: Option<proto::Source>, field| {
            source.map(|source| self.source(Some(source), field)).transpose()
        };
        Ok(PlanRequest {
            roads: request.roads.map(|roads| self.extract(Some(roads))).transpose()?,
            costs: request.costs.map(|costs| self.document(costs, "costs")).transpose()?,
            facilities: optional(request.facilities, "facilities")?,
            candidates: optional(request.candidates, "candidates")?,
            demand: optional(request.demand, "demand")?,
            traces: self.traces(request.traces, run)?,
            is_curve,
            options: PlanOptions {
                k: request.k.map(|k| k as usize),
                open: request.open as usize,
                close: request.close as usize,
                objective: choice(request.objective, "objective")?.unwrap_or_default(),
                within: parsed(request.within)?,
                read: ReadOptions { id_field: text(request.id_field), crs: parsed(request.crs)? },
                weight_field: text(request.weight_field),
                locked_field: text(request.locked_field),
                cost_field: text(request.cost_field),
                traces: trace_fields(request.user_field, request.time_field, request.bandwidth)?,
                road: road_options(request.mode, request.cost, request.max_snap)?,
                direction: choice(request.direction, "direction")?.unwrap_or_default(),
                solver: choice(request.solver, "solver")?.unwrap_or_default(),
                gap: request.gap.unwrap_or(PlanOptions::GAP_PERCENT),
                time_limit: request.time_limit.unwrap_or(PlanOptions::TIME_LIMIT_S),
                seed: request.seed,
            },
        })
    }

    pub fn matrix(&self, request: proto::MatrixRequest) -> Result<MatrixRequest> {
        Ok(MatrixRequest {
            roads: self.extract(request.roads)?,
            origins: self.source(request.origins, "origins")?,
            destinations: self.source(request.destinations, "destinations")?,
            read: ReadOptions { id_field: text(request.id_field), crs: parsed(request.crs)? },
            road: road_options(request.mode, request.cost, request.max_snap)?,
        })
    }
}
