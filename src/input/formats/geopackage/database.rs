//! Opens a GeoPackage. A layer may be a view, which can run any query, so its time and its memory are limited.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, MAIN_DB, OpenFlags};

use crate::input::document::Document;
use crate::support::error::{Error, Result};
use crate::support::limits::{MAX_ROW_BYTES, MEGABYTE};
use crate::support::run::Run;

/// Reading gets this long, and a second more for each megabyte of the file.
const LEAST_PATIENCE: Duration = Duration::from_secs(10);
const STEPS_BETWEEN_CHECKS: i32 = 200;

/// Of the files that SQLite holds in memory, for all jobs. It counts its memory only for the whole process.
static LOADED_BYTES: AtomicI64 = AtomicI64::new(0);

pub struct Database<'a> {
    pub connection: Connection,
    document: &'a Document,
    run: &'a Run,
    patience: Duration,
    give_up: Instant,
    _loaded: Loaded,
}

struct Loaded(i64);

impl Loaded {
    fn new(bytes: usize) -> Self {
        LOADED_BYTES.fetch_add(bytes as i64, Relaxed);
        Self(bytes as i64)
    }
}

impl Drop for Loaded {
    fn drop(&mut self) {
        LOADED_BYTES.fetch_sub(self.0, Relaxed);
    }
}

/// What all queries take.
fn working_bytes() -> i64 {
    #[expect(unsafe_code, reason = "SQLite's count of its memory has no safe binding")]
    // SAFETY: it takes nothing, and reads a counter under SQLite's own lock.
    let all = unsafe { rusqlite::ffi::sqlite3_memory_used() };
    all - LOADED_BYTES.load(Relaxed)
}

impl<'a> Database<'a> {
    pub fn open(document: &'a Document, run: &'a Run) -> Result<Self> {
        let (connection, loaded) = connect(&document.resolved(), run)?;
        let patience = LEAST_PATIENCE + Duration::from_micros(document.length()?);
        let (give_up, is_cancelled) = (Instant::now() + patience, run.cancellation());
        let most_bytes = working_bytes().max(0).saturating_add((run.room_bytes() / 2) as i64);
        let guarded = |mut connection: Connection| {
            connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
            connection
                .set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_ROW_BYTES.min(run.room_bytes() / 8) as i32)?;
            // A sort would otherwise spill to the disk, without end.
            connection.execute_batch("PRAGMA temp_store = MEMORY")?;
            let must_stop =
                move || is_cancelled() || Instant::now() > give_up || working_bytes() > most_bytes;
            connection.progress_handler(STEPS_BETWEEN_CHECKS, Some(must_stop)).map(|()| connection)
        };
        let connection =
            connection.and_then(guarded).map_err(|error| document.damaged("GeoPackage", error))?;
        Ok(Self { connection, document, run, patience, give_up, _loaded: loaded })
    }

    pub fn failure(&self, error: rusqlite::Error) -> Error {
        let limit = match error.sqlite_error_code() {
            _ if self.run.check().is_err() => return Error::Cancelled,
            Some(ErrorCode::OperationInterrupted) if Instant::now() > self.give_up => {
                format!("limit of {} s for a file of its size", self.patience.as_secs())
            }
            Some(ErrorCode::OperationInterrupted | ErrorCode::OutOfMemory | ErrorCode::TooBig) => {
                format!("memory limit of {} MB", self.run.limits.memory_bytes / MEGABYTE)
            }
            Some(
                ErrorCode::CannotOpen
                | ErrorCode::DatabaseBusy
                | ErrorCode::DatabaseLocked
                | ErrorCode::ReadOnly,
            ) => {
                return self
                    .document
                    .problem(format_args!("is in use ({error}). Close it in the program that has it open."));
            }
            _ => return self.document.damaged("GeoPackage", error),
        };
        Error::Limit(format!(
            "{}: reading it takes more than the {limit}. If the layer is a view, save it as a table.",
            self.document.name
        ))
    }
}

fn connect(document: &Document, run: &Run) -> Result<(rusqlite::Result<Connection>, Loaded)> {
    // While QGIS has a file open, its latest edits are in a log beside it, which only SQLite can read.
    let has_log = document.after("-wal")?.map(|log| log.length()).transpose()?.is_some_and(|bytes| bytes > 0);
    let connection = match document.path() {
        Some(path) if has_log => Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY),
        None if has_log => return Err(document.problem("its latest edits are in a .gpkg-wal file beside it, which cannot be read in an archive. Unpack it first.")),
        // So opened, it needs no lock, and nothing is written beside it.
        Some(path) if let Some(path) = path.to_str().filter(|_| cfg!(unix)) => {
            let uri = format!("file:{}?immutable=1", path.replace('%', "%25").replace('?', "%3f").replace('#', "%23"));
            Connection::open_with_flags(uri, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)
        }
        _ => {
            let mut bytes = document.bytes(run)?;
            run.ensure_room(2 * bytes.len() as u64, &document.name)?;
            // These two bytes ask for that log, which a database in memory cannot have.
            bytes.iter_mut().skip(18).take(2).for_each(|version| *version = 1);
            let loaded = Loaded::new(bytes.len());
            let connection = Connection::open_in_memory().and_then(|mut connection| {
                connection.deserialize_read_exact(MAIN_DB, &bytes[..], bytes.len(), true).map(|()| connection)
            });
            return Ok((connection, loaded));
        }
    };
    Ok((connection, Loaded(0)))
}
