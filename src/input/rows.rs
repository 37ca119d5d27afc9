//! The rows of a CSV file as records, with their geometry from whichever columns hold it.

use geo::Geometry;
use wkt::TryFromWkt;

use super::document::Document;
use super::numbers::{DecimalMark, is_missing, parse_coordinate};
use super::record::{Cell, Layout, Locator, Record, plain_name};
use super::sheet::Sheet;
use crate::support::error::Result;
use crate::support::limits::MAX_JSON_DEPTH;
use crate::support::panics;
use crate::support::run::Run;
use crate::support::words::{excerpt, listed};

/// Headings for the two coordinates, as [`plain_name`] gives them. The first pair found is used.
const COORDINATE_NAMES: [[&[&str]; 2]; 2] = [
    [
        &[
            "lon",
            "longitude",
            "lng",
            "long",
            "longitud",
            "longitudine",
            "längengrad",
            "londd",
            "londeg",
            "decimallongitude",
        ],
        &["lat", "latitude", "latitud", "latitudine", "breitengrad", "latdd", "latdeg", "decimallatitude"],
    ],
    [
        &["x", "xcoord", "coordx", "pointx", "xcoordinate", "easting", "east"],
        &["y", "ycoord", "coordy", "pointy", "ycoordinate", "northing", "north"],
    ],
];
const WKT_NAMES: &[&str] = &["wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "shape"];

/// What a file must have.
#[derive(Clone, Copy)]
pub enum Needs<'a> {
    Geometry,
    /// A cost table stands in for geometry; this is the field that ids are in.
    Ids(&'a str),
}

#[derive(Clone, Copy)]
enum GeometryColumns {
    Coordinates(usize, usize),
    Wkt(usize),
}

pub fn find_column(headings: &[String], names: &[&str]) -> Option<usize> {
    let plain: Vec<String> = headings.iter().map(|heading| plain_name(heading)).collect();
    names.iter().find_map(|name| plain.iter().position(|heading| heading == name))
}

fn geometry_columns(headings: &[String]) -> Option<GeometryColumns> {
    let pair = |[x, y]: [&[&str]; 2]| {
        Some(GeometryColumns::Coordinates(find_column(headings, x)?, find_column(headings, y)?))
    };
    COORDINATE_NAMES
        .into_iter()
        .find_map(pair)
        .or_else(|| find_column(headings, WKT_NAMES).map(GeometryColumns::Wkt))
}

pub fn read(
    document: &Document,
    needs: Needs,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let has_ids = |headings: &[String]| matches!(needs, Needs::Ids(name) if find_column(headings, &[&plain_name(name)]).is_some());
    let mut sheet =
        Sheet::open(document, run, |headings| geometry_columns(headings).is_some() || has_ids(headings))?;
    let geometry_columns = geometry_columns(&sheet.headings);
    if geometry_columns.is_none() && matches!(needs, Needs::Geometry) {
        return Err(document.problem(format_args!(
            "has no coordinates. Its fields are: {}. Head the columns lon and lat, or x and y, or one of them WKT.",
            listed(&sheet.headings, 40)
        )));
    }

    let mut layout = Layout::new(&document.name);
    layout.decimal_mark = sheet.decimal_mark;
    let mut columns = Vec::new();
    for (at, heading) in sheet.headings.iter().enumerate() {
        let is_repeat = !heading.is_empty() && layout.columns.contains(heading);
        let name =
            if heading.is_empty() || is_repeat { format!("{heading}_{}", at + 1) } else { heading.clone() };
        if is_repeat {
            run.warn(format!(
                "{}: two columns are headed \"{}\". The later one is called \"{}\".",
                document.name,
                excerpt(heading),
                excerpt(&name)
            ));
        }
        if !matches!(geometry_columns, Some(GeometryColumns::Wkt(wkt_at)) if wkt_at == at) {
            columns.push((layout.column(&name), at));
        }
    }

    let mut number = 0;
    while sheet.advance()? {
        number += 1;
        let geometry = match geometry_columns {
            None => None,
            Some(GeometryColumns::Coordinates(x, y)) => point(&sheet, [x, y])?,
            Some(GeometryColumns::Wkt(at)) => from_wkt(&sheet, at, &mut layout)?,
        };
        if let (DecimalMark::Unknown, Some(GeometryColumns::Coordinates(x, y))) =
            (layout.decimal_mark, geometry_columns)
        {
            layout.decimal_mark = DecimalMark::of([sheet.cell(x), sheet.cell(y)].into_iter());
        }
        let cells: Vec<_> =
            columns.iter().map(|&(column, at)| (column, Cell::Text(sheet.cell(at)))).collect();
        visit(&Record {
            layout: &layout,
            number,
            locator: Locator::Line(sheet.line()),
            id: None,
            cells: &cells,
            geometry,
        })?;
    }
    Ok(layout)
}

fn point(sheet: &Sheet, columns: [usize; 2]) -> Result<Option<Geometry>> {
    if columns.iter().any(|&at| is_missing(sheet.cell(at))) {
        return Ok(None);
    }
    let [x, y] = columns.map(|at| {
        parse_coordinate(sheet.cell(at)).map_err(|_| {
            let (heading, value) = (excerpt(&sheet.headings[at]), excerpt(sheet.cell(at)));
            sheet.problem(format_args!(
                "{heading} \"{value}\" is not a number. Write coordinates as decimals, such as 14.5146."
            ))
        })
    });
    Ok(Some(Geometry::Point((x?, y?).into())))
}

fn from_wkt(sheet: &Sheet, column: usize, layout: &mut Layout) -> Result<Option<Geometry>> {
    let mut text = sheet.cell(column);
    if let Some((srid, rest)) =
        text.split_once(';').filter(|(start, _)| start.to_uppercase().starts_with("SRID="))
    {
        if layout.crs.is_none() {
            layout.crs = Some(srid.parse().map_err(|cause| sheet.problem(cause))?);
        }
        text = rest;
    }
    if is_missing(text) || text.to_uppercase().ends_with("EMPTY") {
        return Ok(None);
    }
    // The parser recurses, and knows neither "PointZ (…)" nor a third value that is not announced.
    let is_shallow = super::features::depth(text.as_bytes(), b"(", b")") <= MAX_JSON_DEPTH;
    let parsed = is_shallow
        .then(|| panics::catch_quietly(|| Geometry::try_from_wkt_str(&flattened(text)).ok()))
        .flatten()
        .flatten();
    parsed.map(Some).ok_or_else(|| {
        sheet.problem(format_args!(
            "\"{}\" is not valid WKT. Write it as in POINT (14.5146 35.8989).",
            excerpt(text)
        ))
    })
}

/// The same WKT in capitals, without Z and M.
fn flattened(wkt: &str) -> String {
    let mut flat = String::with_capacity(wkt.len());
    for part in wkt.split_inclusive(['(', ')', ',']) {
        let words = part.trim_end_matches(['(', ')', ',']);
        if words.trim_start().starts_with(char::is_alphabetic) {
            flat += words.to_uppercase().trim_end_matches(['Z', 'M', ' ']);
        } else {
            flat += &words.split_whitespace().take(2).collect::<Vec<_>>().join(" ");
        }
        flat += &part[words.len()..];
    }
    flat
}
