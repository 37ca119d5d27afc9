//! A layer of a GeoPackage (OGC 12-128) as records.

mod database;

use rusqlite::OptionalExtension;
use rusqlite::types::ValueRef;

use self::database::Database;
use crate::input::crs::Crs;
use crate::input::document::Document;
use crate::input::geometry::from_wkb;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::support::error::Result;
use crate::support::run::Run;

struct Layer<'a> {
    database: Database<'a>,
    table: String,
    /// Its column, and the id of its coordinate system.
    geometry: Option<(String, i64)>,
}

impl<'a> Layer<'a> {
    fn open(document: &'a Document, run: &'a Run) -> Result<Self> {
        let database = Database::open(document, run)?;
        let (connection, damaged) = (&database.connection, |error| database.failure(error));
        // QGIS keeps its styles in a table that is listed like a layer.
        let query = "SELECT table_name FROM gpkg_contents WHERE lower(data_type) IN ('features', 'attributes', 'aspatial') AND table_name <> 'layer_styles' LIMIT 10000";
        let tables = || {
            connection.prepare(query)?.query_map([], |row| row.get(0))?.collect::<Result<Vec<String>, _>>()
        };
        let mut tables = tables().map_err(damaged)?;
        let table = tables.swap_remove(document.choose_part(&tables, "layer")?);
        let query =
            "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE lower(table_name) = lower(?)";
        let geometry = match connection.table_exists(None, "gpkg_geometry_columns").map_err(damaged)? {
            true => connection
                .query_row(query, [&table], |row| Ok((row.get(0)?, row.get(1)?)))
                .optional()
                .map_err(damaged)?,
            false => None,
        };
        Ok(Self { database, table, geometry })
    }

    fn crs(&self) -> rusqlite::Result<Option<Result<Crs, String>>> {
        // 0 and -1 stand for no system, and 99999 does in some versions of GDAL.
        let Some((_, id)) = self.geometry.as_ref().filter(|(_, id)| *id > 0) else { return Ok(None) };
        let query = "SELECT * FROM gpkg_spatial_ref_sys WHERE srs_id = ?";
        self.database.connection.query_row(query, [id], |row| {
            let (authority, code): (String, i64) =
                (row.get("organization")?, row.get("organization_coordsys_id")?);
            let by_code = ["EPSG", "ESRI"]
                .contains(&authority.to_uppercase().as_str())
                .then(|| format!("{authority}:{code}").parse());
            // The second is for systems that the first version of WKT cannot spell.
            let texts = ["definition_12_063", "definition"]
                .into_iter()
                .filter_map(|column| row.get::<_, String>(column).ok());
            let written =
                texts.filter_map(|wkt| Crs::from_wkt(&wkt)).reduce(|first, second| first.or(second));
            Ok(match (written, by_code) {
                (Some(Ok(crs)), _) => Some(Ok(crs)),
                (written, by_code) => by_code.or(written),
            })
        })
    }

    /// The column that numbers its features.
    fn key(&self) -> rusqlite::Result<Option<String>> {
        let query = "SELECT max(name) FROM pragma_table_info(?) WHERE pk > 0 HAVING count(*) = 1";
        Ok(self.database.connection.query_row(query, [&self.table], |row| row.get(0)).optional()?.flatten())
    }
}

pub fn has_geometry(document: &Document, run: &Run) -> Result<bool> {
    Ok(Layer::open(document, run)?.geometry.is_some())
}

pub fn read(document: &Document, run: &Run, visit: &mut dyn FnMut(&Record) -> Result<()>) -> Result<Layout> {
    let layer = Layer::open(document, run)?;
    let damaged = |error| layer.database.failure(error);
    let mut layout = Layout::new(&document.name);
    layout.crs = layer.crs().map_err(damaged)?;
    let mut statement = layer
        .database
        .connection
        .prepare(&format!("SELECT * FROM \"{}\"", layer.table.replace('"', "\"\"")))
        .map_err(damaged)?;
    let names: Vec<String> =
        crate::support::panics::catch_quietly(|| statement.column_names().map(str::to_owned).collect())
            .ok_or_else(|| document.damaged("GeoPackage", "a column's name is not text"))?;
    let place_of = |wanted: &str| names.iter().position(|name| name.eq_ignore_ascii_case(wanted));
    let (geometry_at, fid_at) =
        (layer.geometry.as_ref().and_then(|(name, _)| place_of(name)), place_of("fid"));
    let key_at = layer.key().map_err(damaged)?.and_then(|name| place_of(&name));
    let is_property = |at: &usize| Some(*at) != geometry_at && (Some(*at) != fid_at || geometry_at.is_none());
    let columns: Vec<(u32, usize)> =
        (0..names.len()).filter(is_property).map(|at| (layout.column(&names[at]), at)).collect();

    let (mut rows, mut number) = (statement.query([]).map_err(damaged)?, 0);
    while let Some(row) = rows.next().map_err(damaged)? {
        number += 1;
        run.check_count(number, &document.name)?;
        let json = |at: usize| row.get_ref(at).map(as_json).map_err(damaged);
        let values: Vec<String> = columns.iter().map(|&(_, at)| json(at)).collect::<Result<_>>()?;
        let cells: Vec<_> =
            columns.iter().zip(&values).map(|(&(column, _), value)| (column, Cell::Json(value))).collect();
        let geometry = match geometry_at.map(|at| row.get_ref(at)).transpose().map_err(damaged)? {
            None | Some(ValueRef::Null) => None,
            Some(value) => value.as_blob().ok().and_then(geometry_of).ok_or_else(|| {
                document.problem(format_args!(
                    "the geometry of feature {number} is damaged. Export the layer again."
                ))
            })?,
        };
        let id = fid_at.or(key_at).map(json).transpose()?;
        // A key with a name of its own is a field like any other, and is written as the ids of tables are.
        let as_cell = if fid_at.is_some() || id.as_ref().is_some_and(|id| id.parse::<i64>().is_err()) {
            Cell::Json
        } else {
            Cell::Text
        };
        visit(&Record {
            layout: &layout,
            number,
            locator: Locator::Feature(number),
            id: id.as_deref().map(as_cell),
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

/// The first two columns of a small table that is not listed as a layer. Empty if there is no such table.
pub fn pairs_in(document: &Document, table: &str, run: &Run) -> Result<Vec<(String, String)>> {
    let database = Database::open(document, run)?;
    let pairs = || match database.connection.table_exists(None, table)? {
        true => {
            let mut statement = database.connection.prepare(&format!("SELECT * FROM {table} LIMIT 100"))?;
            statement.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect()
        }
        false => Ok(Vec::new()),
    };
    pairs().map_err(|error| database.failure(error))
}
