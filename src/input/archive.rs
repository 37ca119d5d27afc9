//! Files inside gzip and ZIP archives. They are unpacked in memory, within a limit.

use std::io::{self, Read, Write};

use prost::bytes::Bytes;
use zip::ZipArchive;

use super::document::{Document, Format, Stream};
use crate::support::error::{Error, Result};
use crate::support::limits::{MAX_UNPACKED_BYTES, MEGABYTE};
use crate::support::run::Run;

/// What may be the input in an archive. Tables come last, since a table beside a layer is mostly a list of its fields.
const MAIN_SUFFIXES: [&[&str]; 2] =
    [&["shp", "gpkg", "geojson", "kml", "tif", "tiff"], &["csv", "tsv", "json", "xlsx", "ods", "gpx"]];
/// How the names of the files that belong to it end.
const SIDE_ENDINGS: &[&str] =
    &["shx", "dbf", "prj", "cpg", "aux.xml", "msk", "tfw", "tifw", "tiffw", "wld", "gpkg-wal"];

/// Copies unpacked bytes, and refuses the job once there are too many in all.
pub struct Unpacker<'a> {
    document: &'a Document,
    run: &'a Run,
    bytes: u64,
}

impl<'a> Unpacker<'a> {
    pub fn new(document: &'a Document, run: &'a Run) -> Self {
        Self { document, run, bytes: 0 }
    }

    pub fn copy(&mut self, mut packed: impl Read, out: &mut impl Write) -> Result<()> {
        loop {
            self.run.check()?;
            let count = io::copy(&mut packed.by_ref().take(MEGABYTE), out)
                .map_err(|error| self.document.damaged("archive", error))?;
            self.bytes += count;
            if self.bytes > MAX_UNPACKED_BYTES {
                let (name, most) = (&self.document.name, MAX_UNPACKED_BYTES / MEGABYTE);
                return Err(Error::Limit(format!(
                    "{name}: unpacks to more than the limit of {most} MB. Unpack it, or use less data."
                )));
            }
            self.run.ensure_room(2 * self.bytes, &format!("Unpacking {}", self.document.name))?;
            if count == 0 {
                return Ok(());
            }
        }
    }

    fn take(&mut self, packed: impl Read) -> Result<Bytes> {
        let mut bytes = Vec::new();
        self.copy(packed, &mut bytes)?;
        self.run.reserve(bytes.len() as u64, &format!("Unpacking {}", self.document.name))?;
        Ok(bytes.into())
    }
}

pub fn open_zip(document: &Document) -> Result<ZipArchive<Box<dyn Stream>>> {
    ZipArchive::new(document.open()?).map_err(|error| document.damaged("archive or workbook", error))
}

pub fn member_names(archive: &ZipArchive<Box<dyn Stream>>) -> Vec<String> {
    (0..archive.len())
        .map(|at| archive.name_for_index(at).and_then(Result::ok).unwrap_or_default().into_owned())
        .collect()
}

/// macOS adds a hidden twin of each file.
pub fn is_hidden(name: &str) -> bool {
    name.split(['/', '\\']).any(|part| part.starts_with("._") || part == "__MACOSX")
}

impl Document {
    /// The document itself, or the one in it if it is an archive. A [`Format::Zip`] is then a workbook.
    pub(super) fn unpacked(&self, run: &Run) -> Result<(Self, Format)> {
        let inner = match self.format()? {
            Format::Gzip => {
                let bytes = Unpacker::new(self, run).take(flate2::read::MultiGzDecoder::new(self.open()?))?;
                let suffix = suffix_of(self.name.to_lowercase().trim_end_matches(".gz"));
                Self::member(self.name.clone(), vec![(suffix, bytes)], 0, self.part.clone())
            }
            Format::Zip if !self.is_workbook()? => self.zipped_file(run)?,
            format => return Ok((self.clone(), format)),
        };
        match inner.format()? {
            Format::Zip if inner.is_workbook()? => Ok((inner, Format::Zip)),
            Format::Zip | Format::Gzip => Err(self.problem("has another archive in it. Unpack it first.")),
            format => Ok((inner, format)),
        }
    }

    fn is_workbook(&self) -> Result<bool> {
        Ok(member_names(&open_zip(self)?)
            .iter()
            .any(|name| ["xl/workbook.xml", "content.xml"].contains(&name.as_str())))
    }

    fn zipped_file(&self, run: &Run) -> Result<Self> {
        let mut archive = open_zip(self)?;
        let names = member_names(&archive);
        let stem_of = |name: &str| name.rsplit_once('.').map_or(name, |(stem, _)| stem).to_owned();
        let with = |suffixes: &[&str]| -> Vec<usize> {
            (0..names.len())
                .filter(|&at| !is_hidden(&names[at]) && suffixes.contains(&&*suffix_of(&names[at])))
                .collect()
        };
        let [mut mains, tables] = MAIN_SUFFIXES.map(with);
        if mains.is_empty() || self.part.is_some() {
            mains.extend(tables);
        }
        // GDAL's KMZ has a first file that only links to one for each layer.
        if let Some(first) = mains.iter().position(|&at| names[at] == "doc.kml").filter(|_| mains.len() > 1) {
            let mut start = Vec::new();
            let read = archive.by_index(mains[first]).map(|file| file.take(MEGABYTE).read_to_end(&mut start));
            if matches!(read, Ok(Ok(length)) if (length as u64) < MEGABYTE)
                && !String::from_utf8_lossy(&start).contains("Placemark")
            {
                mains.remove(first);
            }
        }
        let short = |at: &usize| stem_of(names[*at].rsplit(['/', '\\']).next().unwrap_or_default());
        let label = |at: &usize| {
            if mains.iter().filter(|other| short(other) == short(at)).count() > 1 {
                names[*at].clone()
            } else {
                short(at)
            }
        };
        let labels: Vec<String> = mains.iter().map(label).collect();
        let by_file_name =
            |part: &String| mains.iter().position(|&at| names[at].rsplit('/').next() == Some(part));
        let (main, inner_part) =
            match (self.part.as_ref().and_then(by_file_name), self.choose_part(&labels, "layer")) {
                (Some(at), _) | (_, Ok(at)) => (mains[at], None),
                // A lone file may have parts of its own.
                (_, Err(_)) if mains.len() == 1 => (mains[0], self.part.clone()),
                (_, Err(error)) => return Err(error),
            };
        let stem = stem_of(&names[main]).to_lowercase() + ".";
        let side = |at: usize| {
            let ending = names[at].to_lowercase().strip_prefix(&stem)?.to_owned();
            let own = ending.strip_prefix(&(suffix_of(&names[main]) + ".")).unwrap_or(&ending);
            SIDE_ENDINGS.contains(&own).then(|| (at, ending.clone()))
        };
        let (mut unpacker, mut files) = (Unpacker::new(self, run), Vec::new());
        for (at, ending) in
            [(main, suffix_of(&names[main]))].into_iter().chain((0..names.len()).filter_map(side))
        {
            let member = archive.by_index(at).map_err(|error| self.damaged("archive", error))?;
            files.push((ending, unpacker.take(member)?));
        }
        Ok(Self::member(self.name.clone(), files, 0, inner_part))
    }
}

fn suffix_of(name: &str) -> String {
    name.rsplit_once('.').map_or("", |(_, suffix)| suffix).to_lowercase()
}
