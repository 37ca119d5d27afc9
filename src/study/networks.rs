//! Gets the network for an extract: from memory, from the disk cache, or by importing it.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::sync::{Arc, Mutex, TryLockError};
use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::network::{Network, cache};
use crate::osm::{self, Travel};
use crate::question::Extract;
use crate::support::error::{Result, bad_input};
use crate::support::run::{Run, Stage, lock};
use crate::support::store::Store;
use crate::support::words::counted;

/// Held while its network is being got, so that calls for the same one wait and then share it.
type Slot = Arc<Mutex<Option<Arc<Network>>>>;

struct Held {
    key: String,
    slot: Slot,
    bytes: u64,
}

pub struct Networks {
    disk: Option<Store>,
    max_memory_bytes: u64,
    /// The most recently used is last.
    held: Mutex<Vec<Held>>,
}

impl Networks {
    pub fn new(disk: Option<Store>, max_memory_bytes: u64) -> Self {
        Self { disk, max_memory_bytes, held: Mutex::default() }
    }

    pub fn get(&self, extract: &Extract, travel: Travel, run: &Run) -> Result<Arc<Network>> {
        run.report(Stage::Roads, 0.0);
        let network = match self.disk.is_none() && self.max_memory_bytes == 0 {
            true => Arc::new(osm::import(&extract.open()?, travel, run)?),
            false => self.get_shared(extract, travel, run)?,
        };
        run.reserve(network.memory_bytes(), &format!("The roads of {}", extract.name))?;
        if network.census.ways_split > 0 {
            let ways = counted(network.census.ways_split as usize, "way");
            run.warn(format!(
                "{}: {ways} had to be cut where the extract lacks their nodes, as is usual at its border.",
                extract.name
            ));
        }
        Ok(network)
    }

    fn get_shared(&self, extract: &Extract, travel: Travel, run: &Run) -> Result<Arc<Network>> {
        let stamp = || extract.path.metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok();
        let (stamp_when_hashed, pbf) = (stamp(), extract.open()?);
        let sha256 = match &extract.sha256 {
            Some(known) => known.clone(),
            None => sha256_of(osm::open_file(&extract.path, &extract.name)?, &extract.name, run)?,
        };
        let key = format!("{sha256}-{}-{}", travel.mode, travel.measure);
        let slot = self.slot(&key);
        let mut held = loop {
            run.check()?;
            match slot.try_lock() {
                Ok(held) => break held,
                Err(TryLockError::Poisoned(held)) => break held.into_inner(),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
            }
        };
        let network = match held.clone().or_else(|| self.load(&key, run)) {
            Some(network) => network,
            None => {
                let network = osm::import(&pbf, travel, run)?;
                if extract.sha256.is_none() && stamp() != stamp_when_hashed {
                    return Err(bad_input!(
                        "{}: changed while it was being read. Wait until it is fully written.",
                        extract.name
                    ));
                }
                tracing::info!(edges = network.census.edges, "imported");
                self.save(&key, &network, run);
                Arc::new(network)
            }
        };
        *held = Some(network.clone());
        self.account(&key, network.memory_bytes());
        Ok(network)
    }

    fn slot(&self, key: &str) -> Slot {
        let mut held = lock(&self.held);
        // What is empty and unused was left by a call that failed.
        held.retain(|entry| entry.bytes > 0 || Arc::strong_count(&entry.slot) > 1);
        let found = held.iter().position(|entry| entry.key == key).map(|at| held.remove(at));
        let entry = found.unwrap_or_else(|| Held { key: key.to_owned(), slot: Slot::default(), bytes: 0 });
        let slot = entry.slot.clone();
        held.push(entry);
        slot
    }

    /// Notes a network's size, and lets go of the least recently used ones past the cap.
    fn account(&self, key: &str, bytes: u64) {
        let mut held = lock(&self.held);
        held.iter_mut().filter(|entry| entry.key == key).for_each(|entry| entry.bytes = bytes);
        let mut total: u64 = held.iter().map(|entry| entry.bytes).sum();
        held.retain(|entry| {
            let stays = total <= self.max_memory_bytes || entry.bytes == 0;
            total -= if stays { 0 } else { entry.bytes };
            stays
        });
    }

    fn load(&self, key: &str, run: &Run) -> Option<Arc<Network>> {
        let file = File::open(self.disk.as_ref()?.find(key)?).ok()?;
        // One that is too large is refused, with the reason, when it is imported instead.
        run.ensure_room(file.metadata().ok()?.len(), "").ok()?;
        cache::read(file, key).map(Arc::new)
    }

    fn save(&self, key: &str, network: &Network, run: &Run) {
        let Some(disk) = &self.disk else { return };
        let saved = disk.begin().and_then(|mut file| {
            let mut out = BufWriter::new(file.as_file_mut());
            cache::write(network, key, &mut out).and_then(|()| out.flush())?;
            drop(out);
            disk.keep(file, key)
        });
        if let Err(error) = saved {
            tracing::warn!(%error, "the cache cannot be written");
            run.warn(format!("The network could not be cached ({}), so it will be imported again. RESITE_CACHE_DIR names another folder.", error.kind()));
        }
    }
}

fn sha256_of(mut content: impl Read, name: &str, run: &Run) -> Result<String> {
    let (mut hash, mut chunk) = (Sha256::new(), vec![0; 1 << 18]);
    loop {
        run.check()?;
        match content.read(&mut chunk).map_err(|error| bad_input!("{name}: cannot be read: {error}."))? {
            0 => return Ok(hex::encode(hash.finalize())),
            length => hash.update(&chunk[..length]),
        }
    }
}
