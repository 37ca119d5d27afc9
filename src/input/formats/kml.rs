//! The placemarks of a KML file (OGC 12-007) as records. The `kml` crate holds a whole file in memory,
//! and refuses one over a style that it does not know.

use std::io::BufReader;

use geo::{Coord, Geometry, GeometryCollection, LineString, MultiPolygon, Point, Polygon};

use crate::input::crs::Crs;
use crate::input::document::Document;
use crate::input::hints::Hints;
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::input::xml::{Element, Piece, XmlReader};
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

const GEOMETRIES: &[&str] =
    &["Point", "LineString", "LinearRing", "Polygon", "MultiGeometry", "Track", "MultiTrack", "Model"];

/// All its placemarks are read, or those of the folder that the document names.
pub fn read(
    document: &Document,
    hints: Hints,
    run: &Run,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<Layout> {
    let start = String::from_utf8_lossy(&document.first_bytes(200)?).replace('\'', "\"");
    let declared = start.split_once("encoding=\"").and_then(|(_, rest)| rest.split('"').next()?.parse().ok());
    let declared = declared.filter(|_| !start.to_lowercase().contains("utf-8"));
    let mut reader = XmlReader::new(BufReader::new(document.text(hints.encoding.or(declared), run)?));
    let mut layout = Layout::new(&document.name);
    layout.crs = Some(Ok(Crs::WGS84));
    // For each open element: whether it holds placemarks, and its name.
    let mut open = Vec::<(bool, String)>::new();
    let (mut folders, mut number, mut links, mut is_kml) = (Vec::<String>::new(), 0, 0, false);
    let other_kind =
        || document.problem("this is XML or HTML, and not KML. Convert it: ogr2ogr points.gpkg FILE");
    let damaged = |cause: String| document.damaged("KML file", cause);
    while let Some(piece) =
        reader.next().map_err(|cause| if is_kml { damaged(cause) } else { other_kind() })?
    {
        run.check()?;
        match piece {
            Piece::Start(root)
                if !is_kml && !["kml", "Document", "Folder", "Placemark"].contains(&root.name.as_str()) =>
            {
                return Err(other_kind());
            }
            Piece::Start(element) if element.name == "Placemark" => {
                let placemark = reader.whole(element).map_err(damaged)?;
                let mut names = open.iter().map(|(_, name)| name).filter(|name| !name.is_empty());
                let folder = names.clone().next_back().cloned().unwrap_or_default();
                folders.extend((folders.len() < 1000 && !folders.contains(&folder)).then(|| folder.clone()));
                if document
                    .part
                    .as_ref()
                    .is_none_or(|part| names.any(|name| name.to_lowercase() == part.trim().to_lowercase()))
                {
                    number += 1;
                    visit_placemark(&placemark, &folder, number, &mut layout, visit)?;
                }
            }
            Piece::Start(element)
                if element.name == "name" && open.last().is_some_and(|(is_folder, _)| *is_folder) =>
            {
                let name = reader.whole(element).map_err(damaged)?.text.trim().to_owned();
                open.last_mut().into_iter().for_each(|folder| folder.1.clone_from(&name));
            }
            Piece::Start(element) => {
                links += usize::from(element.name == "NetworkLink");
                open.push((["Document", "Folder"].contains(&element.name.as_str()), String::new()));
                is_kml = true;
            }
            Piece::End => drop(open.pop()),
            Piece::Text(_) => {}
        }
    }
    review(document, &folders, number, links, run).map(|()| layout)
}

fn review(document: &Document, folders: &[String], count: usize, links: usize, run: &Run) -> Result<()> {
    const EXPORT: &str =
        "Export the map again with its data in the file: in Google My Maps, untick \"Keep data up to date\".";
    let (name, all) = (&document.name, listed(folders, 40));
    match (&document.part, count, links) {
        (_, 0, 1..) => return Err(document.problem(format_args!(
            "has no places of its own, only a link to a map elsewhere, which Resite does not follow. {EXPORT}"
        ))),
        (Some(part), 0, _) => {
            return Err(
                document.problem(format_args!("has no folder {} with places. It has: {all}.", quoted(part)))
            );
        }
        (.., 1..) => {
            run.warn(format!("{name}: passed over {} to other maps. {EXPORT}", counted(links, "link")))
        }
        _ => {}
    }
    if let (None, [.., _, last]) = (&document.part, folders) {
        run.warn(format!(
            "{name}: all of its {} were read: {all}. For one alone, name it, as in {name}#{last}.",
            counted(folders.len(), "folder")
        ));
    }
    Ok(())
}

fn visit_placemark(
    placemark: &Element,
    folder: &str,
    number: usize,
    layout: &mut Layout,
    visit: &mut dyn FnMut(&Record) -> Result<()>,
) -> Result<()> {
    let extended = || placemark.all("ExtendedData");
    let untyped = extended()
        .flat_map(|data| data.all("Data"))
        .map(|field| (field, field.text_of("value").unwrap_or_default()));
    let typed = extended()
        .flat_map(|data| data.all("SchemaData"))
        .flat_map(|data| data.all("SimpleData"))
        .map(|field| (field, field.text.trim()));
    let fields = untyped.chain(typed).filter_map(|(field, value)| Some((field.attribute("name")?, value)));
    let own = ["name", "description", "address"]
        .into_iter()
        .filter_map(|name| Some((name, placemark.text_of(name)?)));
    let time = placemark.child("TimeStamp").and_then(|stamp| Some(("time", stamp.text_of("when")?)));
    let mut cells = Vec::<(u32, Cell)>::new();
    for (name, value) in
        fields.chain(own).chain(time).chain(Some(("folder", folder)).filter(|_| !folder.is_empty()))
    {
        let column = layout.column(name);
        cells.extend(cells.iter().all(|(other, _)| *other != column).then_some((column, Cell::Text(value))));
    }
    let mut record = Record {
        layout,
        number,
        locator: Locator::Feature(number),
        id: placemark.attribute("id").map(Cell::Text),
        cells: &cells,
        geometry: None,
    };
    if let Some(shape) = shapes_in(placemark).next() {
        let fault = "its coordinates cannot be read. Write each position as longitude,latitude, with spaces between positions.";
        record.geometry = Some(geometry(shape).ok_or_else(|| record.problem(fault))?);
    }
    visit(&record)
}

fn shapes_in(parent: &Element) -> impl Iterator<Item = &Element> {
    parent.children.iter().filter(|child| GEOMETRIES.contains(&child.name.as_str()))
}

fn geometry(shape: &Element) -> Option<Geometry> {
    let coord = |x: &str, y: &str| Some(Coord { x: x.parse().ok()?, y: y.parse().ok()? });
    let line = |owner: &Element| {
        // People put spaces after the commas too.
        let tight =
            Vec::from_iter(owner.text_of("coordinates").unwrap_or_default().split(',').map(str::trim))
                .join(",");
        let position = |text: &str| match Vec::from_iter(text.trim_end_matches(',').split(','))[..] {
            [x, y] | [x, y, _] => coord(x, y),
            _ => None,
        };
        tight.split_whitespace().map(position).collect::<Option<LineString>>()
    };
    let rings = |side: &str| -> Option<Vec<LineString>> {
        shape.all(side).flat_map(|boundary| boundary.all("LinearRing")).map(line).collect()
    };
    Some(match shape.name.as_str() {
        "Point" => line(shape)
            .filter(|line| line.0.len() < 2)
            .map(|line| line.0.first().map_or(line.clone().into(), |&at| Point(at).into()))?,
        "LineString" | "LinearRing" => line(shape)?.into(),
        "Polygon" => Polygon::new(
            rings("outerBoundaryIs")?.pop().unwrap_or(LineString(Vec::new())),
            rings("innerBoundaryIs")?,
        )
        .into(),
        "Model" => shape
            .child("Location")
            .and_then(|at| coord(at.text_of("longitude")?, at.text_of("latitude")?))
            .map(Point)?
            .into(),
        "Track" => {
            let fix = |fix: &Element| {
                let mut parts = fix.text.split_whitespace();
                coord(parts.next()?, parts.next()?)
            };
            shape
                .all("coord")
                .filter(|fix| !fix.text.trim().is_empty())
                .map(fix)
                .collect::<Option<LineString>>()?
                .into()
        }
        _ => {
            let parts: Vec<Geometry> = shapes_in(shape).map(geometry).collect::<Option<_>>()?;
            // A point beside polygons is where their label goes.
            let polygons =
                MultiPolygon(parts.iter().filter_map(|part| Polygon::try_from(part.clone()).ok()).collect());
            match parts.iter().all(|part| matches!(part, Geometry::Point(_) | Geometry::Polygon(_)))
                && !polygons.0.is_empty()
            {
                true => polygons.into(),
                false => Geometry::GeometryCollection(GeometryCollection(parts)),
            }
        }
    })
}
