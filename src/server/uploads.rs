//! Uploaded extracts, kept under their SHA-256.

use std::io::Write;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use sha2::{Digest, Sha256};
use tokio::task::block_in_place;
use tonic::{Status, Streaming};

use super::calls::status_of;
use super::proto::{UploadReply, UploadRequest};
use crate::input::Document;
use crate::osm::Pbf;
use crate::support::error::{Error, Result, bad_input};
use crate::support::limits::MEGABYTE;
use crate::support::store::Store;
use crate::support::words::excerpt;

/// A client that sends nothing for this long gives up its place.
const LONGEST_SILENCE: Duration = Duration::from_secs(60);

pub struct Uploads {
    store: Store,
    max_file_bytes: u64,
    /// The announced size of the uploads under way, which the store does not count yet.
    incoming_bytes: AtomicU64,
    /// Stands in for a cache folder that cannot be written, until the server ends.
    scratch: Option<tempfile::TempDir>,
}

struct Incoming<'a>(&'a AtomicU64, u64);

impl Drop for Incoming<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Relaxed);
    }
}

fn checked_hash(text: &str) -> Result<String> {
    match text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        true => Ok(text.to_ascii_lowercase()),
        false => Err(bad_input!("\"{}\" is not a SHA-256. Give its 64 hexadecimal digits.", excerpt(text))),
    }
}

impl Uploads {
    pub fn new(cache_folder: Option<PathBuf>, max_bytes: u64, max_file_bytes: u64) -> Result<Self> {
        let in_cache = cache_folder
            .map(|folder| Store { folder: folder.join("uploads"), max_bytes })
            .filter(|store| store.begin().is_ok());
        let (store, scratch) = match in_cache {
            Some(store) => (store, None),
            None => {
                tracing::warn!("no cache folder can be written, so uploads last only while the server runs");
                let scratch = tempfile::tempdir()
                    .map_err(|error| Error::Internal(format!("no folder can be written: {error}")))?;
                (Store { folder: scratch.path().to_owned(), max_bytes }, Some(scratch))
            }
        };
        Ok(Self {
            store,
            max_file_bytes: max_file_bytes.min(max_bytes),
            incoming_bytes: AtomicU64::new(0),
            scratch,
        })
    }

    pub fn remove_scratch(&self) {
        if let Some(scratch) = &self.scratch {
            let _ = std::fs::remove_dir_all(scratch.path());
        }
    }

    /// The file's path, and its hash in lower case.
    pub fn find(&self, sha256: &str) -> Result<(PathBuf, String)> {
        let sha256 = checked_hash(sha256)?;
        match self.store.find(&sha256) {
            Some(path) => Ok((path, sha256)),
            None => Err(Error::NotUploaded(format!(
                "This server lacks the extract {sha256}. Upload it, and call again."
            ))),
        }
    }

    pub async fn receive(&self, mut stream: Streaming<UploadRequest>) -> Result<UploadReply, Status> {
        let mut part = next(&mut stream)
            .await?
            .ok_or_else(|| Status::invalid_argument("The upload is empty. Send its hash and size first."))?;
        let (sha256, size) = (checked_hash(&part.sha256).map_err(status_of)?, part.size_bytes);
        if self.store.find(&sha256).is_some() {
            return Ok(UploadReply { sha256, was_present: true });
        }
        if size > self.max_file_bytes {
            let most = self.max_file_bytes / MEGABYTE;
            return Err(Status::resource_exhausted(format!(
                "The extract has {size} bytes, past this server's limit of {most} MB (--max-upload). Cut a smaller one."
            )));
        }
        let already = self.incoming_bytes.fetch_add(size, Relaxed);
        let _incoming = Incoming(&self.incoming_bytes, size);
        if already + size > self.store.max_bytes {
            return Err(Status::resource_exhausted(
                "Other uploads are taking this server's space for them. Try again shortly.",
            ));
        }

        let cannot_store = |error: std::io::Error| {
            Status::internal(format!("The upload could not be stored: {}.", error.kind()))
        };
        let mut file = self.store.begin().map_err(cannot_store)?;
        let (mut hash, mut received) = (Sha256::new(), 0);
        loop {
            received += part.data.len() as u64;
            if received > size {
                break;
            }
            block_in_place(|| {
                hash.update(&part.data);
                file.write_all(&part.data)
            })
            .map_err(cannot_store)?;
            let Some(more) = next(&mut stream).await? else { break };
            part = more;
        }
        if received != size || hex::encode(hash.finalize()) != sha256 {
            return Err(Status::data_loss(
                "The upload does not match the SHA-256 and size that came first, and was discarded. Upload it again.",
            ));
        }
        block_in_place(|| {
            let upload = Document::on_server("The upload".to_owned(), file.path().to_owned(), None, true);
            if !upload.may_be_other_roads().map_err(status_of)? {
                Pbf::open(file.path(), &upload.name).map_err(status_of)?;
            }
            // Its name will vouch for it, so it must be on the disk before it has that name.
            file.as_file().sync_all().and_then(|()| self.store.keep(file, &sha256)).map_err(cannot_store)
        })?;
        tracing::info!(bytes = size, "uploaded");
        Ok(UploadReply { sha256, was_present: false })
    }
}

async fn next(stream: &mut Streaming<UploadRequest>) -> Result<Option<UploadRequest>, Status> {
    tokio::time::timeout(LONGEST_SILENCE, stream.message())
        .await
        .map_err(|_| Status::deadline_exceeded("The upload stalled."))?
}
