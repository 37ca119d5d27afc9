//! The calls of the `Resite` service.

use std::sync::Arc;

use tonic::{Request, Response, Status, Streaming};

use super::calls::{Outbox, Replies, Runner};
use super::gate::Gate;
use super::options::options_of;
use super::proto::{self, resite_server::Resite};
use super::requests::Shelves;
use crate::osm::Selector;
use crate::output::File;
use crate::question::ImportOptions;
use crate::study::Networks;
use crate::support::error::{Error, bad_input};
use crate::support::run::Run;
use crate::support::words::{excerpt, listed};
use crate::{jobs, output};

pub struct Service {
    pub runner: Runner,
    pub gate: Gate,
    pub shelves: Arc<Shelves>,
    pub networks: Arc<Networks>,
}

type Streamed = Result<Response<Replies>, Status>;

impl Service {
    fn plan_or_curve(&self, request: Request<proto::PlanRequest>, is_curve: bool) -> Response<Replies> {
        let (shelves, networks) = (self.shelves.clone(), self.networks.clone());
        self.runner.start(
            if is_curve { "Curve" } else { "Plan" },
            request,
            |request| request.threads,
            move |mut request, run, outbox| {
                let wanted = std::mem::take(&mut request.files);
                if !request.proposals.is_empty() {
                    return Err(bad_input!("proposals is only for the call Compare."));
                }
                let question = shelves.question(request, is_curve, run)?;
                let files = chosen(output::files(&question), &wanted)?;
                send_all(&files, &jobs::plan(question, &networks, run)?, run, outbox)
            },
        )
    }
}

/// All of them, if none is named.
fn chosen<T>(mut files: Vec<File<T>>, wanted: &[String]) -> Result<Vec<File<T>>, Error> {
    let names = || files.iter().map(|(name, _)| *name);
    if let Some(unknown) = wanted.iter().find(|name| names().all(|known| known != *name)) {
        return Err(bad_input!(
            "files names \"{}\", which is none of {}.",
            excerpt(unknown),
            listed(names(), 20)
        ));
    }
    files.retain(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name));
    Ok(files)
}

fn send_all<T>(files: &[File<T>], result: &T, run: &Run, outbox: &mut Outbox) -> Result<(), Error> {
    files.iter().try_for_each(|(name, write)| {
        run.check().and_then(|()| outbox.send_file(name, |out| Ok(write(result, out)?)))
    })
}

#[tonic::async_trait]
impl Resite for Service {
    type PlanStream = Replies;
    type CurveStream = Replies;
    type CompareStream = Replies;
    type PlacesStream = Replies;
    type MatrixStream = Replies;
    type SurveyStream = Replies;
    type CalibrateStream = Replies;
    type ImportStream = Replies;
    type PointsStream = Replies;

    async fn plan(&self, request: Request<proto::PlanRequest>) -> Streamed {
        Ok(self.plan_or_curve(request, false))
    }

    async fn curve(&self, request: Request<proto::PlanRequest>) -> Streamed {
        Ok(self.plan_or_curve(request, true))
    }

    async fn compare(&self, request: Request<proto::PlanRequest>) -> Streamed {
        let (shelves, networks) = (self.shelves.clone(), self.networks.clone());
        Ok(self.runner.start(
            "Compare",
            request,
            |request| request.threads,
            move |mut request, run, outbox| {
                if request.proposals.is_empty() {
                    return Err(bad_input!("proposals is empty. Give at least one set of facilities."));
                }
                let wanted = std::mem::take(&mut request.files);
                let question = shelves.question(request, false, run)?;
                let files = chosen(output::comparison_files(&question), &wanted)?;
                send_all(&files, &jobs::compare(question, &networks, run)?, run, outbox)
            },
        ))
    }

    async fn places(&self, request: Request<proto::PlacesRequest>) -> Streamed {
        let shelves = self.shelves.clone();
        Ok(self.runner.start(
            "Places",
            request,
            |request| request.threads,
            move |mut request, run, outbox| {
                let traces = shelves.traces(std::mem::take(&mut request.traces), run)?;
                let traces = traces.ok_or_else(|| bad_input!("traces is empty. Give at least one file."))?;
                outbox.send_file("places.geojson", |out| {
                    jobs::places(&traces, &options_of(&request)?, run, out)
                })
            },
        ))
    }

    async fn matrix(&self, request: Request<proto::MatrixRequest>) -> Streamed {
        let (shelves, networks) = (self.shelves.clone(), self.networks.clone());
        Ok(self.runner.start(
            "Matrix",
            request,
            |request| request.threads,
            move |request, run, outbox| {
                let (sources, options) = shelves.matrix(request)?;
                outbox.send_file("matrix.csv", |out| jobs::matrix(&sources, &options, &networks, run, out))
            },
        ))
    }

    async fn survey(&self, request: Request<proto::MatrixRequest>) -> Streamed {
        let (shelves, networks) = (self.shelves.clone(), self.networks.clone());
        Ok(self.runner.start(
            "Survey",
            request,
            |request| request.threads,
            move |mut request, run, outbox| {
                let ((roads, sources), mut map) = (shelves.travel(&mut request)?, Vec::new());
                let census =
                    jobs::survey(roads.as_ref(), &sources, &options_of(&request)?, &networks, run, &mut map)?;
                let name = if sources.gtfs.is_empty() { "speeds.tif" } else { "stops.geojson" };
                outbox.send_file(name, |out| Ok(out.write_all(&map)?))?;
                outbox.send_file("survey.json", |out| Ok(output::write_json(&census, out)?))
            },
        ))
    }

    async fn calibrate(&self, request: Request<proto::CalibrateRequest>) -> Streamed {
        let (shelves, networks) = (self.shelves.clone(), self.networks.clone());
        Ok(self.runner.start(
            "Calibrate",
            request,
            |request| request.threads,
            move |mut request, run, outbox| {
                let (roads, trips) = (
                    shelves.extract(request.roads.take())?,
                    shelves.document(request.trips.take().unwrap_or_default(), "trips")?,
                );
                let found = jobs::calibrate(&roads, &trips, &options_of(&request)?, &networks, run)?;
                outbox.send_file("speeds.csv", |out| Ok(output::write_speeds(&found, out)?))?;
                outbox.send_file("calibration.json", |out| Ok(output::write_json(&found, out)?))
            },
        ))
    }

    async fn import(&self, request: Request<proto::ImportRequest>) -> Streamed {
        let (shelves, networks) = (self.shelves.clone(), self.networks.clone());
        Ok(self.runner.start(
            "Import",
            request,
            |request| request.threads,
            move |request, run, outbox| {
                let (options, mut suspects): (ImportOptions, _) = (options_of(&request)?, Vec::new());
                let out = request.suspects.then_some(&mut suspects as &mut dyn std::io::Write);
                let census = jobs::import(&shelves.extract(request.roads)?, &options, &networks, run, out)?;
                outbox.send_file("suspects.geojson", |out| Ok(out.write_all(&suspects)?))?;
                outbox.send_file("network.json", |out| Ok(output::write_json(&census, out)?))
            },
        ))
    }

    async fn points(&self, request: Request<proto::PointsRequest>) -> Streamed {
        let shelves = self.shelves.clone();
        Ok(self.runner.start(
            "Points",
            request,
            |request| request.threads,
            move |request, run, outbox| {
                outbox.send_file("points.geojson", |out| {
                    jobs::points(&shelves.extract(request.roads)?, Selector::parse(&request.tag)?, run, out)
                })
            },
        ))
    }

    async fn upload(
        &self,
        request: Request<Streaming<proto::UploadRequest>>,
    ) -> Result<Response<proto::UploadReply>, Status> {
        let (_, _holds_the_ticket, stream) = request.into_parts();
        self.shelves.uploads.receive(stream).await.map(Response::new)
    }

    async fn info(&self, _: Request<proto::InfoRequest>) -> Result<Response<proto::InfoReply>, Status> {
        let other_calls = self.gate.active_calls().saturating_sub(1);
        Ok(Response::new(proto::InfoReply {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            active_calls: other_calls as u32,
        }))
    }
}
