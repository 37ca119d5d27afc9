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
        let failed = |error| {
            Error::Internal(format!(
                "{}: cannot be written: {error}. Close any program that has it open.",
                self.path.display()
            ))
        };
        self.file.persist(&self.path).map(drop).map_err(|error| failed(error.error))
    }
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
        pending.into_iter().try_for_each(Pending::finish)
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
    let mut pending = Pending::create(&path.canonicalize().unwrap_or_else(|_| path.to_owned()))?;
    let result = pending.fill(write)?;
    pending.finish().map(|()| result)
}
