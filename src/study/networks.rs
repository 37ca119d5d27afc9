//! Gets the network for a file of roads: from memory, from the disk cache, or by importing it.

use std::fs::File;
use std::io::{BufWriter, Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, TryLockError};
use std::time::Duration;

use sha2::{Digest, Sha256};

use super::road_layer;
use crate::input::Hints;
use crate::network::{Network, Speeds, cache};
use crate::osm::{self, Travel};
use crate::question::{Extract, LineOptions, RoadReading};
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

    pub fn get(&self, extract: &Extract, reading: RoadReading, run: &Run) -> Result<Arc<Network>> {
        let network = self.get_untold(extract, reading, run)?;
        road_layer::retell(&network, &extract.file.name, &Speeds::default(), run);
        Ok(network)
    }

    /// Without what there is to say of a layer, which depends on the speeds too.
    pub(super) fn get_untold(
        &self,
        extract: &Extract,
        reading: RoadReading,
        run: &Run,
    ) -> Result<Arc<Network>> {
        run.report(Stage::Roads, 0.0);
        let (file, is_a_layer) = (&extract.file, extract.is_a_layer()?);
        if let Some(flag) = reading.lines.any_flag().filter(|_| !is_a_layer) {
            return Err(bad_input!(
                "{flag} describes a layer of lines, and {} is an OpenStreetMap extract, whose tags say all that. Leave it out.",
                file.name
            ));
        }
        let lines = &if is_a_layer {
            reading.lines.settled(file, reading.travel.mode, run)?
        } else {
            LineOptions::default()
        };
        let import = || match is_a_layer {
            true => road_layer::import(file, RoadReading { lines, ..reading }, run),
            false => osm::import(&*extract.open("--roads", run)?, reading.travel, run),
        };
        let network = match self.disk.is_none() && self.max_memory_bytes == 0 {
            true => Arc::new(import()?),
            false => {
                let Hints { crs, encoding, .. } = reading.hints;
                // How text is told apart may turn on the file's suffix.
                let suffix = file.name.rsplit('.').next();
                let settings =
                    is_a_layer.then(|| format!("{:?}", (lines, crs, encoding, &file.part, suffix)));
                self.get_shared(extract, reading.travel, settings, import, run)?
            }
        };
        run.reserve(network.memory_bytes(), &format!("The roads of {}", file.name))?;
        if network.census.ways_split > 0 {
            let ways = counted(network.census.ways_split as usize, "way");
            run.warn(format!(
                "{}: {ways} had to be cut where the extract lacks their nodes, as is usual at its border.",
                extract.file.name
            ));
        }
        Ok(network)
    }

    /// `settings` are those of a layer.
    fn get_shared(
        &self,
        extract: &Extract,
        travel: Travel,
        settings: Option<String>,
        import: impl FnOnce() -> Result<Network>,
        run: &Run,
    ) -> Result<Arc<Network>> {
        let (path, name) = (extract.file.path().unwrap_or(Path::new("")), &extract.file.name);
        let stamp = || path.metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok();
        let stamp_when_hashed = stamp();
        let sha256 = match (&extract.sha256, settings) {
            (Some(known), None) => known.clone(),
            (None, None) => sha256_of(osm::open_file(path, name)?, name, run)?,
            (known, Some(settings)) => {
                let mut hash = Sha256::new_with_prefix(settings + known.as_deref().unwrap_or_default());
                known.is_none().then(|| extract.file.digest(&mut hash, run)).transpose()?;
                hex::encode(hash.finalize())
            }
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
                let network = import()?;
                if extract.sha256.is_none() && stamp() != stamp_when_hashed {
                    return Err(bad_input!(
                        "{}: changed while it was being read. Wait until it is fully written.",
                        extract.file.name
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
