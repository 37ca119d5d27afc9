//! A layer of a GeoPackage (OGC 12-128) as records.

use std::time::{Duration, Instant};

use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, MAIN_DB, OpenFlags, OptionalExtension};

use crate::input::crs::Crs;
use crate::input::document::Document;
use crate::input::geometry::from_wkb;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::support::error::{Error, Result};
use crate::support::limits::MAX_ROW_BYTES;
use crate::support::run::Run;

/// A layer may be a view, which can run any query. It gets this long, and a second more for each megabyte of the file.
const LEAST_PATIENCE: Duration = Duration::from_secs(30);

struct Layer {
    connection: Connection,
    table: String,
    /// Its column, and the id of its coordinate system.
    geometry: Option<(String, i64)>,
}

fn damaged(document: &Document) -> impl Fn(rusqlite::Error) -> Error {
    |error| document.damaged("GeoPackage", error)
}

fn connect(document: &Document, run: &Run) -> Result<Connection> {
    // While QGIS has a file open, its latest edits are in a log beside it, which only SQLite can read.
    let with_log = document.path().filter(|_| document.beside("gpkg-wal").is_ok_and(|log| log.is_some()));
    let connection = match (
        with_log,
        document.path().and_then(|path| path.canonicalize().ok()?.to_str().map(str::to_owned)),
    ) {
        (Some(path), _) => Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY),
        // So opened, it needs no lock, and nothing is written beside it.
        (None, Some(path)) if cfg!(unix) => {
            let uri = format!(
                "file:{}?immutable=1",
                path.replace('%', "%25").replace('?', "%3f").replace('#', "%23")
            );
            Connection::open_with_flags(uri, OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI)
        }
        _ => {
            let mut bytes = document.bytes(run)?;
            run.ensure_room(2 * bytes.len() as u64, &document.name)?;
            // These two bytes ask for that log, which a database in memory cannot have.
            bytes.iter_mut().skip(18).take(2).for_each(|version| *version = 1);
            Connection::open_in_memory().and_then(|mut connection| {
                connection.deserialize_read_exact(MAIN_DB, &bytes[..], bytes.len(), true).map(|()| connection)
            })
        }
    };
    let give_up = Instant::now() + LEAST_PATIENCE + Duration::from_micros(document.length()?);
    let guarded = |mut connection: Connection| {
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        connection.set_limit(rusqlite::limits::Limit::SQLITE_LIMIT_LENGTH, MAX_ROW_BYTES as i32)?;
        connection.progress_handler(10_000, Some(move || Instant::now() > give_up)).map(|()| connection)
    };
    connection.and_then(guarded).map_err(damaged(document))
}

impl Layer {
    fn open(document: &Document, run: &Run) -> Result<Self> {
        let connection = connect(document, run)?;
        // QGIS keeps its styles in a table that is listed like a layer.
        let query = "SELECT table_name FROM gpkg_contents WHERE lower(data_type) IN ('features', 'attributes', 'aspatial') AND table_name <> 'layer_styles' LIMIT 10000";
        let tables = || {
            connection.prepare(query)?.query_map([], |row| row.get(0))?.collect::<Result<Vec<String>, _>>()
        };
        let mut tables = tables().map_err(damaged(document))?;
        let table = tables.swap_remove(document.choose_part(&tables, "layer")?);
        let query =
            "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)";
        let geometry =
            match connection.table_exists(None, "gpkg_geometry_columns").map_err(damaged(document))? {
                true => connection
                    .query_row(query, [&table], |row| Ok((row.get(0)?, row.get(1)?)))
                    .optional()
                    .map_err(damaged(document))?,
                false => None,
            };
        Ok(Self { connection, table, geometry })
    }

    fn crs(&self) -> rusqlite::Result<Option<Result<Crs, String>>> {
        // 0 and -1 stand for no system, and 99999 does in some versions of GDAL.
        let Some((_, id)) = self.geometry.as_ref().filter(|(_, id)| *id > 0) else { return Ok(None) };
        let query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?";
        let (authority, code, wkt): (String, i64, String) =
            self.connection.query_row(query, [id], |row| Ok((row.get(0)?, row.get(1)?, row.get(2)?)))?;
        Ok(match authority.to_uppercase().as_str() {
            "EPSG" | "ESRI" => Some(format!("{authority}:{code}").parse()),
            _ if wkt.contains("Undefined") || wkt == "undefined" => None,
            _ => Some(Crs::from_wkt(&wkt)),
        })
    }
}

pub fn has_geometry(document: &Document, run: &Run) -> Result<bool> {
    Ok(Layer::open(document, run)?.geometry.is_some())
}

pub fn read(document: &Document, run: &Run, visit: &mut dyn FnMut(&Record) -> Result<()>) -> Result<Layout> {
    let (layer, damaged) = (Layer::open(document, run)?, damaged(document));
    let mut layout = Layout::new(&document.name);
    layout.crs = layer.crs().map_err(&damaged)?;
    let mut statement = layer
        .connection
        .prepare(&format!("SELECT * FROM \"{}\"", layer.table.replace('"', "\"\"")))
        .map_err(&damaged)?;
    let names: Vec<String> =
        crate::support::panics::catch_quietly(|| statement.column_names().map(str::to_owned).collect())
            .ok_or_else(|| document.damaged("GeoPackage", "a column's name is not text"))?;
    let place_of = |wanted: &str| names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
    let (geometry_at, id_at) =
        (layer.geometry.as_ref().and_then(|(name, _)| place_of(name)), place_of("fid"));
    let is_property = |at: &usize| Some(*at) != geometry_at && (Some(*at) != id_at || geometry_at.is_none());
    let columns: Vec<(u32, usize)> =
        (0..names.len()).filter(is_property).map(|at| (layout.column(&names[at]), at)).collect();

    let (mut rows, mut number) = (statement.query([]).map_err(&damaged)?, 0);
    while let Some(row) = rows.next().map_err(&damaged)? {
        number += 1;
        let json = |at: usize| row.get_ref(at).map(as_json).map_err(&damaged);
        let values: Vec<String> = columns.iter().map(|&(_, at)| json(at)).collect::<Result<_>>()?;
        let cells: Vec<_> =
            columns.iter().zip(&values).map(|(&(column, _), value)| (column, Cell::Json(value))).collect();
        let geometry = match geometry_at.map(|at| row.get_ref(at)).transpose().map_err(&damaged)? {
            None | Some(ValueRef::Null) => None,
            Some(value) => value.as_blob().ok().and_then(geometry_of).ok_or_else(|| {
                document.problem(format_args!("the geometry of feature {number} is damaged, or has curves. Export the layer again with straight segments."))
            })?,
        };
        let id = id_at.map(json).transpose()?;
        visit(&Record {
            layout: &layout,
            number,
            locator: Locator::Feature(number),
            id: id.as_deref().map(Cell::Json),
            cells: &cells,
            geometry,
        })?;
    }
    Ok(layout)
}

fn as_json(value: ValueRef) -> String {
    match value {
        ValueRef::Null => serde_json::Value::Null,
        ValueRef::Integer(number) => number.into(),
        ValueRef::Real(number) => number.into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into(),
        ValueRef::Blob(bytes) => hex::encode(bytes).into(),
    }
    .to_string()
}

/// After "GP", a version, flags and a system's id come a box of 0 to 8 numbers, and then WKB.
fn geometry_of(blob: &[u8]) -> Option<Option<geo::Geometry>> {
    let [b'G', b'P', _, flags, ..] = blob else { return None };
    let box_bytes = [0, 32, 48, 48, 64].get(usize::from(flags >> 1 & 7))?;
    from_wkb(blob.get(8 + box_bytes..)?).map(|(geometry, _)| geometry)
}
