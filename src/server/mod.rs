//! The gRPC server: it parses, calls a job, and streams the result.

mod calls;
mod gate;
mod options;
mod proto;
mod requests;
mod service;
mod settings;
mod uploads;

use std::io::Write;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{Semaphore, oneshot, watch};
use tonic::service::interceptor::InterceptedService;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic_health::ServingStatus;

pub use settings::{Resources, Settings};

use crate::study::Networks;
use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::{Limits, MEGABYTE, usable_memory_bytes};
use calls::Runner;
use gate::{Gate, Readable};
use proto::resite_server::{ResiteServer, SERVICE_NAME};
use requests::Shelves;
use service::Service;
use uploads::Uploads;

/// How often a quiet client is asked whether it is still there.
const KEEPALIVE: Duration = Duration::from_secs(20);

fn fault(error: impl std::fmt::Display) -> Error {
    Error::Internal(format!("the server failed: {error}"))
}

/// Serves until it is told to stop.
pub fn serve(settings: Settings, resources: Resources) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build().map_err(fault)?;
    let result = runtime.block_on(listen(settings, resources));
    runtime.shutdown_timeout(Duration::from_secs(1));
    result
}

async fn listen(settings: Settings, resources: Resources) -> Result<()> {
    let security = settings.security()?;
    let readable =
        if settings.for_parent { Readable::Anywhere } else { Readable::under(&settings.allow_dir)? };
    let mut server = Server::builder()
        .http2_keepalive_interval(Some(KEEPALIVE))
        .http2_keepalive_timeout(Some(3 * KEEPALIVE));
    if let Some(identity) = security.identity {
        let unusable = |error| {
            bad_input!("--tls-cert and --tls-key are not a PEM certificate and its private key: {error}.")
        };
        server = server.tls_config(ServerTlsConfig::new().identity(identity)).map_err(unusable)?;
    }
    let incoming = TcpIncoming::bind(security.address).map_err(|error| {
        bad_input!("Cannot listen on {}: {error}. Give another --listen.", security.address)
    })?;
    tracing_subscriber::fmt()
        .json()
        .flatten_event(true)
        .with_target(false)
        .log_internal_errors(false)
        .with_writer(std::io::stderr)
        .init();

    let bytes = |megabytes: u32| u64::from(megabytes) * MEGABYTE;
    let jobs = usize::from(settings.jobs);
    // One analyst's server may spend all of the machine on one job, as the command line would.
    let shares = if settings.for_parent { 1 } else { jobs as u64 + 1 };
    let memory_bytes = resources.job_memory_bytes.unwrap_or_else(|| usable_memory_bytes() / shares);
    let max_request_bytes =
        settings.max_request.map_or(memory_bytes / 8, |most| bytes(most.into())).min(bytes(4000));
    let networks_bytes = settings
        .max_networks
        .map_or(if settings.for_parent { memory_bytes / 8 } else { memory_bytes / 4 * 3 }, bytes);
    let uploads =
        Uploads::new(resources.cache_folder, bytes(settings.max_uploads), bytes(settings.max_upload))?;
    let shelves = Arc::new(Shelves { readable, uploads });
    let gate = Gate::new(security.token.as_deref(), jobs + usize::from(settings.queue));
    let (end_calls, closing) = watch::channel(false);
    let threads =
        resources.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let service = Service {
        runner: Runner {
            limits: Limits { memory_bytes, features: resources.max_features },
            threads,
            running: Arc::new(Semaphore::new(jobs)),
            waiting_room: Arc::new(Semaphore::new(
                ((memory_bytes / 4).max(max_request_bytes) / 1000) as usize,
            )),
            closing,
        },
        gate: gate.clone(),
        shelves: shelves.clone(),
        networks: Arc::new(Networks::new(resources.networks, networks_bytes)),
    };

    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_service_status(SERVICE_NAME, ServingStatus::Serving).await;
    let reflection = || {
        let builder = tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(proto::DESCRIPTORS);
        builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let with_token = {
        let gate = gate.clone();
        move |request| gate.authenticate(request)
    };
    let admit = {
        let gate = gate.clone();
        move |request| gate.admit(request)
    };
    let resite = ResiteServer::new(service).max_decoding_message_size(max_request_bytes as usize);
    let router = server
        .add_service(health_service)
        .add_service(InterceptedService::new(reflection().build_v1().map_err(fault)?, with_token.clone()))
        .add_service(InterceptedService::new(reflection().build_v1alpha().map_err(fault)?, with_token))
        .add_service(InterceptedService::new(resite, admit));

    let stop_signal = stop_signal(settings.for_parent)?;
    let address = incoming.local_addr().map_err(fault)?;
    writeln!(std::io::stdout(), "listening on {address}").map_err(fault)?;
    tracing::info!(%address, version = env!("CARGO_PKG_VERSION"), jobs, threads, job_memory_mb = memory_bytes / MEGABYTE, "started");

    let (stop_accepting, stopped) = oneshot::channel();
    let wind_down = async {
        stop_signal.await;
        tracing::info!("stopping");
        for service in ["", SERVICE_NAME] {
            health.set_service_status(service, ServingStatus::NotServing).await;
        }
        stop_accepting.send(()).ok();
        let grace_ends =
            Instant::now() + Duration::from_secs(if settings.for_parent { 0 } else { settings.grace.into() });
        while gate.active_calls() > 0 && Instant::now() < grace_ends {
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
        end_calls.send_replace(true);
        // For the last replies to go out.
        tokio::time::sleep(Duration::from_millis(300)).await;
    };
    let result = tokio::select! {
        result = router.serve_with_incoming_shutdown(incoming.with_nodelay(Some(true)), async { stopped.await.unwrap_or(()) }) => result.map_err(fault),
        () = wind_down => Ok(()),
    };
    end_calls.send_replace(true);
    shelves.uploads.remove_scratch();
    result
}

/// Ends on SIGTERM or Ctrl-C, or when the parent closes standard input, as it does by dying.
fn stop_signal(watches_parent: bool) -> Result<impl Future<Output = ()>> {
    let (stop, mut stopped) = tokio::sync::mpsc::unbounded_channel();
    if watches_parent {
        let stop = stop.clone();
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            stop.send(()).ok();
        });
    }
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let (mut terminate, stop) = (signal(SignalKind::terminate()).map_err(fault)?, stop.clone());
        tokio::spawn(async move { terminate.recv().await.map(|()| stop.send(())) });
    }
    ctrlc::set_handler(move || stop.send(()).unwrap_or(())).map_err(fault)?;
    Ok(async move { stopped.recv().await.unwrap_or(()) })
}
