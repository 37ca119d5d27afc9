//! Who gets in: the token, a place in the queue, and the paths that may be read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::{Request, Status};

use crate::input::Document;
use crate::support::error::{Error, Result, bad_input};

/// A call's place among those running or waiting. It is given up when the last copy is dropped.
#[derive(Clone)]
pub struct Ticket(#[expect(dead_code, reason = "held only to be dropped")] Arc<OwnedSemaphorePermit>);

#[derive(Clone)]
pub struct Gate {
    /// Hashes are compared, so that not even the token's length shows in the time taken.
    token_hash: Option<[u8; 32]>,
    tickets: Arc<Semaphore>,
    capacity: usize,
}

impl Gate {
    pub fn new(token: Option<&str>, capacity: usize) -> Self {
        Self {
            token_hash: token.map(|token| Sha256::digest(token).into()),
            tickets: Arc::new(Semaphore::new(capacity)),
            capacity,
        }
    }

    pub fn active_calls(&self) -> usize {
        self.capacity - self.tickets.available_permits()
    }

    pub fn authenticate(&self, request: Request<()>) -> Result<Request<()>, Status> {
        let Some(expected) = &self.token_hash else { return Ok(request) };
        let header =
            request.metadata().get("authorization").and_then(|value| value.to_str().ok()?.split_once(' '));
        let token = header
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map_or("", |(_, token)| token.trim());
        if bool::from(Sha256::digest(token)[..].ct_eq(expected)) {
            return Ok(request);
        }
        tracing::warn!(code = "Unauthenticated", "refused");
        Err(Status::unauthenticated(
            "The token is missing or wrong. Send the server's token as `authorization: Bearer TOKEN`.",
        ))
    }

    /// Runs before a request's body is read, so that one which is refused takes no memory.
    pub fn admit(&self, request: Request<()>) -> Result<Request<()>, Status> {
        let mut request = self.authenticate(request)?;
        let permit = self.tickets.clone().try_acquire_owned().map_err(|_| {
            tracing::warn!(code = "ResourceExhausted", "refused");
            Status::resource_exhausted(format!(
                "The server is busy: its queue is full, with {} calls running or waiting. Try again shortly.",
                self.capacity
            ))
        })?;
        request.extensions_mut().insert(Ticket(Arc::new(permit)));
        Ok(request)
    }
}

pub enum Readable {
    Anywhere,
    /// With links resolved.
    Under(Vec<PathBuf>),
}

impl Readable {
    pub fn under(folders: &[PathBuf]) -> Result<Self> {
        let resolve = |folder: &PathBuf| {
            folder
                .canonicalize()
                .ok()
                .filter(|real| real.is_dir())
                .ok_or_else(|| bad_input!("--allow-dir {} is not a folder.", folder.display()))
        };
        folders.iter().map(resolve).collect::<Result<_>>().map(Self::Under)
    }

    /// `file` is resolved.
    pub fn document(&self, name: String, file: PathBuf, part: Option<String>) -> Document {
        Document::on_server(name, file, part, matches!(self, Self::Under(_)))
    }

    /// The path to open. One that is absent is refused in the same words as one outside the
    /// allowed folders, so that a refusal tells nothing of the server's disk.
    pub fn resolve(&self, path: &Path) -> Result<PathBuf> {
        let Self::Under(folders) = self else { return Ok(path.to_owned()) };
        let is_allowed = |real: &PathBuf| {
            folders.iter().any(|folder| real.starts_with(folder)) && (real.is_file() || real.is_dir())
        };
        path.canonicalize().ok().filter(is_allowed).ok_or_else(|| {
            Error::Denied(format!(
                "{}: is not a file under a folder that this server allows (--allow-dir). Upload the extract, and send points as data.",
                path.display()
            ))
        })
    }
}
