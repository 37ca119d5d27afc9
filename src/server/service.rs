//! The calls of the `Resite` service.

use std::sync::Arc;

use tonic::{Request, Response, Status, Streaming};

use super::calls::{Replies, Runner};
use super::gate::Gate;
use super::proto::{self, resite_server::Resite};
use super::requests::{Shelves, parsed, road_options, trace_fields};
use crate::error::bad_input;
use crate::job::{self, Networks};
use crate::osm::Selector;
use crate::output;
use crate::words::{excerpt, listed};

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
                let names = || output::files(is_curve).map(|(name, _)| name);
                if let Some(unknown) = wanted.iter().find(|name| names().all(|known| known != *name)) {
                    return Err(bad_input!(
                        "files names \"{}\", which is none of {}.",
                        excerpt(unknown),
                        listed(names(), 20)
                    ));
                }
                let outcome = job::plan(&shelves.plan(request, is_curve, run)?, &networks, run)?;
                let mut files = output::files(is_curve)
                    .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name));
                files.try_for_each(|(name, write)| {
                    run.check().and_then(|()| outbox.send_file(name, |out| Ok(write(&outcome, out)?)))
                })
            },
        )
    }
}

#[tonic::async_trait]
impl Resite for Service {
    type PlanStream = Replies;
    type CurveStream = Replies;
    type PlacesStream = Replies;
    type MatrixStream = Replies;
    type ImportStream = Replies;
    type PointsStream = Replies;

    async fn plan(&self, request: Request<proto::PlanRequest>) -> Streamed {
        Ok(self.plan_or_curve(request, false))
    }

    async fn curve(&self, request: Request<proto::PlanRequest>) -> Streamed {
        Ok(self.plan_or_curve(request, true))
    }

    async fn places(&self, request: Request<proto::PlacesRequest>) -> Streamed {
        let shelves = self.shelves.clone();
        Ok(self.runner.start(
            "Places",
            request,
            |request| request.threads,
            move |request, run, outbox| {
                let fields = trace_fields(request.user_field, request.time_field, request.bandwidth)?;
                let (name, files) = shelves
                    .traces(request.traces, run)?
                    .ok_or_else(|| bad_input!("traces is empty. Give at least one file."))?;
                let places = job::places(&name, &files, &fields, parsed(request.crs)?, run)?;
                outbox.send_file("places.geojson", |out| Ok(output::write_places(&places, out)?))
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
                outbox.send_file("matrix.csv", |out| {
                    job::matrix(&shelves.matrix(request)?, &networks, run, out)
                })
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
                let network = networks.get(
                    &shelves.extract(request.roads)?,
                    road_options(request.mode, request.cost, None)?.travel(),
                    run,
                )?;
                outbox.send_file("network.json", |out| Ok(output::write_json(&network.census, out)?))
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
                    job::points(&shelves.extract(request.roads)?, Selector::parse(&request.tag)?, run, out)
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
