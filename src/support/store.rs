//! A folder of files that can be made again: written atomically, and trimmed to a size.
//!
//! Several processes may share one. A file appears only by a rename, so it is whole or absent.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::NamedTempFile;

const PARTIAL_PREFIX: &str = "partial-";
/// A partial file that has not been written to for this long was left by a process that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(15 * 60);

#[derive(Clone, Debug)]
pub struct Store {
    pub folder: PathBuf,
    pub max_bytes: u64,
}

impl Store {
    /// The path of a stored file, which now counts as just used.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        let path = self.folder.join(name);
        // A store that cannot be written still serves what it has.
        let _ =
            File::options().append(true).open(&path).and_then(|file| file.set_modified(SystemTime::now()));
        path.is_file().then_some(path)
    }

    pub fn begin(&self) -> io::Result<NamedTempFile> {
        fs::create_dir_all(&self.folder)?;
        tempfile::Builder::new().prefix(PARTIAL_PREFIX).tempfile_in(&self.folder)
    }

    /// Gives a finished file its name, and removes the least recently used ones past the cap.
    pub fn keep(&self, file: NamedTempFile, name: &str) -> io::Result<()> {
        if file.as_file().metadata()?.len() > self.max_bytes {
            return Err(io::Error::other("the file is larger than the whole cache may be"));
        }
        let path = self.folder.join(name);
        file.persist(&path)?;
        self.trim(&path)
    }

    fn trim(&self, newest: &Path) -> io::Result<()> {
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.folder)?.flatten() {
            let Ok(metadata) = entry.metadata() else { continue };
            let used = metadata.modified()?;
            if !entry.file_name().to_string_lossy().starts_with(PARTIAL_PREFIX) {
                files.push((entry.path() == newest, used, metadata.len(), entry.path()));
            } else if used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER) {
                let _ = fs::remove_file(entry.path());
            }
        }
        files.sort_unstable();
        let mut kept_bytes = 0;
        for (.., bytes, path) in files.into_iter().rev() {
            kept_bytes += bytes;
            if kept_bytes > self.max_bytes {
                // Another process may have removed it first, or on Windows may be reading it.
                let _ = fs::remove_file(path);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_least_recently_used_file_goes_first_and_abandoned_ones_go_too() {
        let folder = tempfile::tempdir().unwrap();
        let store = Store { folder: folder.path().into(), max_bytes: 250 };
        let put = |name: &str, bytes: usize| {
            let mut file = store.begin().unwrap();
            file.write_all(&vec![0; bytes]).unwrap();
            store.keep(file, name)
        };
        let age = |name: &str, hours: u64| {
            let file = File::options().append(true).create(true).open(folder.path().join(name)).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(3600 * hours)).unwrap();
        };
        put("a", 100).unwrap();
        put("b", 100).unwrap();
        age("a", 2);
        age("b", 1);
        age("partial-dead", 1);
        store.find("a").unwrap();
        put("c", 100).unwrap();
        assert!(put("huge", 300).is_err());

        let mut names: Vec<_> =
            fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().file_name()).collect();
        names.sort();
        assert_eq!(names, ["a", "c"]);
    }
}
