//! Runs a call's job off the async threads, streams what it says, and stops it when no one is listening.

use std::io::{self, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::runtime::Handle;
use tokio::sync::{Semaphore, mpsc, watch};
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request, Response, Status};

use super::gate::Ticket;
use super::proto::{self, Reply, reply::Content};
use crate::jobs;
use crate::support::error::{Error, Result};
use crate::support::limits::Limits;
use crate::support::run::{Progress, Run, Stage, lock};

const CHUNK_BYTES: usize = 1 << 20;
const PROGRESS_EVERY: Duration = Duration::from_millis(100);
/// A client that takes nothing for this long gives up its job's place.
const LONGEST_STALL: Duration = Duration::from_secs(60);

pub type Replies = ReceiverStream<Result<Reply, Status>>;
type Sender = mpsc::Sender<Result<Reply, Status>>;

pub struct Runner {
    pub limits: Limits,
    pub threads: usize,
    pub running: Arc<Semaphore>,
    /// Room for the requests that wait for a turn, in kilobytes.
    pub waiting_room: Arc<Semaphore>,
    /// Turns true when running calls must end.
    pub closing: watch::Receiver<bool>,
}

pub fn status_of(error: Error) -> Status {
    let code = match error {
        Error::Input(_) => Code::InvalidArgument,
        Error::Limit(_) => Code::ResourceExhausted,
        Error::Denied(_) => Code::PermissionDenied,
        Error::NotUploaded(_) => Code::NotFound,
        Error::Cancelled => Code::Cancelled,
        Error::Internal(_) | Error::OutOfTime => Code::Internal,
    };
    // The message travels in a header, and clients refuse headers past 8 KB.
    let mut message = error.to_string();
    if message.len() > 2000 {
        let boundary = |from: usize| (from..).find(|&at| message.is_char_boundary(at)).unwrap_or(from);
        message.replace_range(boundary(1500)..boundary(message.len() - 400), " … ");
    }
    Status::new(code, message)
}

impl Runner {
    /// `threads` is what the request asks for; 0 is the default.
    pub fn start<T: prost::Message + Send + 'static>(
        &self,
        call: &'static str,
        request: Request<T>,
        threads: fn(&T) -> u32,
        work: impl FnOnce(T, &Run, &mut Outbox) -> Result<()> + Send + 'static,
    ) -> Response<Replies> {
        let (metadata, mut extensions, request) = request.into_parts();
        let ticket = extensions.remove::<Ticket>();
        let timeout = metadata.get("grpc-timeout").and_then(|value| parse_timeout(value.to_str().ok()?));
        let threads = Some(threads(&request) as usize)
            .filter(|&asked| asked > 0)
            .map_or(self.threads, |asked| asked.min(self.threads));
        let (sender, receiver) = mpsc::channel(8);
        let run = Arc::new(Run::new(self.limits, progress_sender(sender.clone())));
        let (running, mut closing, started) = (self.running.clone(), self.closing.clone(), Instant::now());
        let (waiting_room, kilobytes) = (self.waiting_room.clone(), (request.encoded_len() / 1000) as u32);

        let job = {
            let run = run.clone();
            let mut outbox =
                Outbox { sender: sender.clone(), runtime: Handle::current(), name: "", buffer: Vec::new() };
            async move {
                let needed = if running.available_permits() > 0 { 0 } else { kilobytes };
                let Ok(place) = waiting_room.try_acquire_many_owned(needed) else {
                    return Ok(Err(Error::Limit("The requests that are waiting fill this server's memory for them. Try again shortly.".to_owned())));
                };
                outbox.sender.try_send(Ok(progress_reply("Waiting for a turn", 0.0, None))).ok();
                let turn = running.acquire_owned().await;
                drop(place);
                tokio::task::spawn_blocking(move || {
                    // Both are held until the cores are really free.
                    let _held = (turn, ticket);
                    jobs::on_threads(Some(threads), || {
                        work(request, &run, &mut outbox).and_then(|()| outbox.send_warnings(&run))
                    })
                })
                .await
            }
        };
        tokio::spawn(async move {
            let result = tokio::select! {
                joined = job => match joined {
                    Ok(result) => result.map_err(status_of),
                    Err(_) => Err(Status::internal("Resite failed on this call through a fault of its own. Please report it.")),
                },
                () = sender.closed() => Err(Status::cancelled("The client went away.")),
                () = tokio::time::sleep(timeout.unwrap_or(Duration::MAX)) => Err(Status::deadline_exceeded("The call's deadline passed.")),
                _ = async { closing.wait_for(|&is_closing| is_closing).await.map(drop) } => Err(Status::unavailable("The server is shutting down. Call again.")),
            };
            run.cancel();
            // Only the code is logged: a message may quote a user's data.
            let code = result.as_ref().map_or_else(Status::code, |()| Code::Ok);
            tracing::info!(call, ?code, milliseconds = started.elapsed().as_millis() as u64, "finished");
            if let Err(status) = result {
                sender.send_timeout(Err(status), LONGEST_STALL).await.ok();
            }
        });
        Response::new(ReceiverStream::new(receiver))
    }
}

/// The `grpc-timeout` header: up to eight digits and a unit.
fn parse_timeout(text: &str) -> Option<Duration> {
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let units = [("H", 3600.0), ("M", 60.0), ("S", 1.0), ("m", 1e-3), ("u", 1e-6), ("n", 1e-9)];
    let (_, seconds) = units.into_iter().find(|(name, _)| *name == unit)?;
    Some(Duration::from_secs_f64(f64::from(digits.parse::<u32>().ok()?) * seconds))
}

fn progress_reply(stage: &str, percent: f64, progress: Option<Progress>) -> Reply {
    Reply {
        content: Some(Content::Progress(proto::Progress {
            stage: stage.to_owned(),
            percent,
            total: progress.and_then(|progress| progress.total),
            gap_percent: progress.and_then(|progress| progress.gap_percent),
            gap_points: progress.and_then(|progress| progress.gap_points),
        })),
    }
}

/// Sends progress now and then, and drops it if the client is behind.
fn progress_sender(sender: Sender) -> impl Fn(Progress) + Send + Sync {
    let last = Mutex::new((None, Instant::now(), 0f64));
    move |progress| {
        let (stage, sent_at, percent) = &mut *lock(&last);
        if stage.replace(progress.stage) == Some(progress.stage) && sent_at.elapsed() < PROGRESS_EVERY {
            return;
        }
        let [from, to] = match progress.stage {
            Stage::Points => [0.0, 10.0],
            Stage::Roads => [10.0, 30.0],
            Stage::Costs => [30.0, 50.0],
            Stage::Solve => [50.0, 95.0],
            Stage::Write => [95.0, 100.0],
        };
        (*sent_at, *percent) = (Instant::now(), percent.max(from + (to - from) * progress.fraction));
        sender.try_send(Ok(progress_reply(progress.stage.label(), *percent, Some(progress)))).ok();
    }
}

/// Sends a job's warnings and files, waiting for the client to take them.
pub struct Outbox {
    sender: Sender,
    runtime: Handle,
    /// The file being sent.
    name: &'static str,
    buffer: Vec<u8>,
}

impl Outbox {
    pub fn send_file<T>(
        &mut self,
        name: &'static str,
        write: impl FnOnce(&mut dyn Write) -> Result<T>,
    ) -> Result<()> {
        self.name = name;
        write(self)?;
        Ok(self.flush()?)
    }

    fn send_warnings(&mut self, run: &Run) -> Result<()> {
        run.notes().into_iter().try_for_each(|note| self.send(Content::Note(note)))?;
        Ok(run.warnings().into_iter().try_for_each(|warning| self.send(Content::Warning(warning)))?)
    }

    fn send(&self, content: Content) -> io::Result<()> {
        let sent = self
            .runtime
            .block_on(self.sender.send_timeout(Ok(Reply { content: Some(content) }), LONGEST_STALL));
        sent.map_err(|_| io::Error::new(io::ErrorKind::BrokenPipe, "the client stopped reading"))
    }
}

impl Write for Outbox {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(CHUNK_BYTES - self.buffer.len());
        self.buffer.extend(&bytes[..taken]);
        if self.buffer.len() == CHUNK_BYTES {
            self.flush()?;
        }
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        match std::mem::take(&mut self.buffer) {
            data if data.is_empty() => Ok(()),
            data => self.send(Content::Chunk(proto::Chunk { name: self.name.to_owned(), data: data.into() })),
        }
    }
}

#[cfg(test)]
mod tests {
    use rayon::prelude::*;
    use tokio_stream::StreamExt;

    use super::*;

    #[tokio::test(flavor = "multi_thread")]
    async fn a_panic_fails_its_own_call_and_frees_its_turn() {
        let (_closing, closing) = watch::channel(false);
        let runner = Runner {
            waiting_room: Arc::new(Semaphore::new(1)),
            limits: Run::quiet().limits,
            threads: 2,
            running: Arc::new(Semaphore::new(1)),
            closing,
        };
        let failing = runner.start(
            "test",
            Request::new(()),
            |()| 0,
            |(), _, _| (0..9).into_par_iter().try_for_each(|_| panic!("on purpose")),
        );
        let sound = runner.start(
            "test",
            Request::new(()),
            |()| 0,
            |(), _, outbox| outbox.send_file("a", |out| Ok(out.write_all(b"b")?)),
        );

        let last = async |call: Response<Replies>| call.into_inner().collect::<Vec<_>>().await.pop().unwrap();
        assert_eq!(last(failing).await.unwrap_err().code(), Code::Internal);
        assert_eq!(
            last(sound).await.unwrap().content,
            Some(Content::Chunk(proto::Chunk { name: "a".into(), data: "b".into() }))
        );
    }
}
