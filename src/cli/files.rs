//! Writes outputs so that each is whole or untouched, and none replaces an input.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tempfile::NamedTempFile;

use crate::input::Document;
use crate::output::{File, all_file_names};
use crate::support::error::{Error, Result, bad_input};
use crate::support::run::Run;
use crate::support::words::listed;

/// Windows's error for a file that another program holds. No other system gives this number on opening one.
const SHARING_VIOLATION: i32 = 32;

/// Files of these kinds hold users' own data, and no output is one.
const OTHER_FORMATS: &[&str] = &[
    "gpkg", "shp", "dbf", "shx", "prj", "cpg", "xlsx", "ods", "kml", "kmz", "zip", "pbf", "osm", "qgz",
    "roads", "terrain", "transit",
];

/// A file that takes its name only when it is finished.
pub struct Pending {
    file: NamedTempFile,
    path: PathBuf,
}

impl Pending {
    pub fn create(path: &Path) -> Result<Self> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut builder = tempfile::Builder::new();
        // A temporary file would otherwise be readable by its owner alone.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let file =
            std::fs::create_dir_all(folder).and_then(|()| builder.prefix(".resite-").tempfile_in(folder));
        Ok(Self { file: file.map_err(|error| unwritable(folder, error.kind()))?, path: path.to_owned() })
    }

    pub fn fill<T>(&mut self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        write_buffered(self.file.as_file_mut(), write)
    }

    pub fn finish(self) -> Result<()> {
        self.file.persist(&self.path).map(drop).map_err(|error| in_use(&self.path, &error.error))
    }
}

/// Gives all the files their names, or none. On Windows a file that another program has open can be neither
/// replaced nor renamed, so the old ones are first moved aside, and put back if one of them will not go.
fn finish_together(pending: Vec<Pending>) -> Result<()> {
    let mut moved: Vec<(PathBuf, &Path)> = Vec::new();
    for Pending { file, path } in pending.iter().filter(|pending| pending.path.exists()) {
        let aside = file.path().with_added_extension("old");
        if let Err(error) = std::fs::rename(path, &aside) {
            moved.iter().try_for_each(|(aside, path)| std::fs::rename(aside, path))?;
            return Err(in_use(path, &error));
        }
        moved.push((aside, path));
    }
    let old: Vec<PathBuf> = moved.into_iter().map(|(aside, _)| aside).collect();
    pending.into_iter().try_for_each(Pending::finish)?;
    Ok(old.iter().try_for_each(std::fs::remove_file)?)
}

/// Where a job's files go, if anywhere.
pub struct Folder<T> {
    path: Option<PathBuf>,
    files: Vec<File<T>>,
}

impl<T: Sync> Folder<T> {
    pub fn checked(
        path: Option<PathBuf>,
        files: Vec<File<T>>,
        inputs: &[PathBuf],
        run: &Run,
    ) -> Result<Self> {
        if let Some(folder) = &path {
            files.iter().try_for_each(|(name, _)| {
                check_target(&folder.join(name), inputs.iter().map(PathBuf::as_path))
            })?;
            let is_left = |name: &&str| {
                files.iter().all(|(own, _)| own != name)
                    && folder.join(name).exists()
                    && !inputs.contains(&folder.join(name))
            };
            let left = listed(all_file_names().filter(is_left), 20);
            if !left.is_empty() {
                run.warn(format!("The output folder has files that this run does not write, and that may show another plan: {left}."));
            }
        }
        Ok(Self { path, files })
    }

    pub fn write(&self, result: &T, run: &Run) -> Result<()> {
        let Some(folder) = &self.path else { return Ok(()) };
        let fill = |(name, write): &File<T>| {
            let mut pending = Pending::create(&folder.join(name))?;
            pending.fill(|out| Ok(write(result, out)?)).map(|()| pending)
        };
        let pending: Vec<Pending> = self.files.par_iter().with_max_len(1).map(fill).collect::<Result<_>>()?;
        run.check()?;
        finish_together(pending)
    }

    pub fn point_to_report(&self, out: &mut dyn Write) -> std::io::Result<()> {
        self.path.iter().try_for_each(|folder| {
            writeln!(
                out,
                "\nThe map is in {}, beside the GeoJSON layers.",
                folder.join("report.html").display()
            )
        })
    }
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    bad_input!("{}: cannot be written to: {cause}. Give another --out.", path.display())
}

fn in_use(path: &Path, cause: &std::io::Error) -> Error {
    bad_input!(
        "{}: cannot be replaced: {cause}. Close any program that has it open, such as Excel or QGIS, or give another --out.",
        path.display()
    )
}

fn write_buffered<T>(out: impl Write, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let result = write(&mut out)?;
    out.flush()?;
    Ok(result)
}

/// Refuses, before any work is done, an output that cannot be written or is also an input.
pub fn check_target<'a>(path: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    if path.is_dir() {
        return Err(unwritable(path, "it is a folder"));
    }
    if let Some(blocker) =
        path.ancestors().skip(1).find(|folder| folder.exists()).filter(|folder| !folder.is_dir())
    {
        return Err(unwritable(blocker, "it is a file, not a folder"));
    }
    if path.is_file()
        && let Err(error) = std::fs::File::options().append(true).open(path)
        && error.raw_os_error() == Some(SHARING_VIOLATION)
    {
        return Err(in_use(path, &error));
    }
    match path.canonicalize() {
        Ok(real)
            if inputs.into_iter().any(|input| {
                Document::at(input)
                    .path()
                    .is_some_and(|input| input.canonicalize().is_ok_and(|input| input == real))
            }) =>
        {
            Err(unwritable(path, "it is also an input, and would be lost"))
        }
        _ => Ok(()),
    }
}

/// Writes a job's one file, or to standard output.
pub fn write_one<T>(
    path: Option<&Path>,
    inputs: &[&Path],
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        return write_buffered(std::io::stdout().lock(), write);
    };
    // A device or a pipe must be written to, not replaced.
    if path.exists() && !path.is_file() && !path.is_dir() {
        return write_buffered(std::fs::File::create(path).map_err(|error| unwritable(path, error))?, write);
    }
    check_target(path, inputs.iter().copied())?;
    if let Some(suffix) = path
        .extension()
        .and_then(|suffix| OTHER_FORMATS.iter().find(|other| suffix.eq_ignore_ascii_case(other)))
    {
        return Err(bad_input!(
            "{}: Resite does not write .{suffix} files, and any that is there would be lost. Name a .geojson file for a layer, or a .csv for a table.",
            path.display()
        ));
    }
    let mut pending = Pending::create(&path.canonicalize().unwrap_or_else(|_| path.to_owned()))?;
    let result = pending.fill(write)?;
    pending.finish().map(|()| result)
}
