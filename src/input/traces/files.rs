//! The trace files at a path, and whose each is when it does not say.

use std::path::{Path, PathBuf};

use crate::input::document::Document;
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{counted, listed};

/// The plugin's ZIP takes this list from here.
const SUFFIXES: &[&str] = &[
    "csv",
    "tsv",
    "geojson",
    "geojsonl",
    "geojsons",
    "json",
    "gpx",
    "tcx",
    "plt",
    "csv.gz",
    "json.gz",
    "geojson.gz",
    "gpx.gz",
    "tcx.gz",
];
const MOST_FOLDER_DEPTH: usize = 8;

#[derive(Clone, Debug)]
pub struct TraceFile {
    pub document: Document,
    /// Whose fixes these are, if the file has no user field.
    pub owner: String,
    /// Its path from the folder that was given.
    name: PathBuf,
}

impl TraceFile {
    /// `name` is the file's path from the folder that was given. Its owner is the folder above
    /// GeoLife's `Trajectory`, else the subfolder that it is in, else its own name.
    pub fn new(document: Document, name: &Path) -> Self {
        let folder = name.parent().unwrap_or(Path::new(""));
        let owner = match Path::new(&document.name).parent().filter(|folder| folder.ends_with("Trajectory")) {
            Some(trajectory) => trajectory.parent().and_then(Path::file_name).unwrap_or("user".as_ref()),
            None if folder.as_os_str().is_empty() => Path::new(
                name.to_str().map_or(name.as_os_str(), |name| name.trim_end_matches(".gz").as_ref()),
            )
            .file_stem()
            .unwrap_or_default(),
            None => folder.as_os_str(),
        };
        Self { owner: owner.to_string_lossy().replace('\\', "/"), document, name: name.to_owned() }
    }

    /// The file, or all trace files under it if it is a folder. `vet` may refuse each path.
    pub fn find(document: Document, vet: &dyn Fn(&Path) -> Result<()>, run: &Run) -> Result<Vec<Self>> {
        let path = &document.path().unwrap_or(Path::new(&document.name)).to_owned();
        if !path.is_dir() {
            return Ok(vec![Self::new(
                document.rereadable()?,
                path.file_name().unwrap_or_default().as_ref(),
            )]);
        }
        let mut paths = Vec::new();
        walk(path, MOST_FOLDER_DEPTH, vet, &mut paths)?;
        paths.sort();
        let file =
            |found: &PathBuf| Self::new(Document::at(found), found.strip_prefix(path).unwrap_or(found));
        let (files, others): (Vec<_>, Vec<_>) =
            paths.iter().map(file).partition(|file| file.document.has_extension(SUFFIXES));
        if files.is_empty() {
            return Err(bad_input!(
                "{}: this folder has no traces. They must be files that end in .csv, .geojson, .json, .gpx, .tcx or .plt.",
                path.display()
            ));
        }
        if !others.is_empty() {
            let names = others.iter().filter_map(|file| Path::new(&file.document.name).file_name()?.to_str());
            run.warn(format!(
                "{}: passed over {} of other kinds: {}.",
                path.display(),
                counted(others.len(), "file"),
                listed(names, 3)
            ));
        }
        Ok(files)
    }
}

/// A Strava export has a list of its activities, and many other files that are not where its owner was.
pub fn without_export_extras<'a>(files: &'a [TraceFile], source: &str, run: &Run) -> Vec<&'a TraceFile> {
    let lists = files
        .iter()
        .filter(|file| file.name.ends_with("activities.csv"))
        .filter_map(|file| file.name.parent());
    let exports: Vec<&Path> = lists
        .filter(|root| files.iter().any(|file| file.name.starts_with(root.join("activities"))))
        .collect();
    let is_extra = |file: &&TraceFile| {
        exports
            .iter()
            .any(|root| file.name.starts_with(root) && !file.name.starts_with(root.join("activities")))
    };
    let (extras, traces): (Vec<_>, Vec<_>) = files.iter().partition(is_extra);
    if !extras.is_empty() {
        let names = listed(extras.iter().map(|file| file.name.to_string_lossy()), 3);
        run.warn(format!("{source}: passed over the files of a Strava export that are not in its activities folder: {names}."));
    }
    traces
}

fn walk(
    folder: &Path,
    depth_left: usize,
    vet: &dyn Fn(&Path) -> Result<()>,
    found: &mut Vec<PathBuf>,
) -> Result<()> {
    let unreadable = |error| Document::at(folder).unreadable(error);
    if depth_left == 0 {
        return Err(bad_input!(
            "{}: folders nest more than {MOST_FOLDER_DEPTH} deep here. Remove any link that loops.",
            folder.display()
        ));
    }
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        let path = entry.map_err(unreadable)?.path();
        if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")) {
            continue;
        }
        vet(&path)?;
        if path.is_dir() { walk(&path, depth_left - 1, vet, found)? } else { found.push(path) }
    }
    Ok(())
}
