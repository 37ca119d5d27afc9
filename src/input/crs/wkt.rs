//! A coordinate system in well-known text: Esri's, GDAL's and GeoTools' WKT 1, and WKT 2.
//!
//! The `proj4wkt` crate knows too few of Esri's names, and drops the datum's, which the shift is found by.

use super::datums::letters;
use super::description::{Base, Description, minor_radius};
use super::methods::{Kind, Projection, kind_of};
use super::table::{Crs, code_in, code_named, unknown};
use super::wkt_tree::Node;

const BASES: &[&str] =
    &["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const PROJECTED: &[&str] = &["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const UNITS: &[&str] = &["UNIT", "ANGLEUNIT", "LENGTHUNIT", "SCALEUNIT"];
const PARIS_DEGREES: f64 = 2.337_229_17;

impl Crs {
    /// `None` if the text says that the system is not known.
    pub fn from_wkt(text: &str) -> Option<Result<Self, String>> {
        let text = text.trim_matches(|letter: char| letter.is_whitespace() || "\u{feff}\0".contains(letter));
        let Some(root) = Node::parse(text) else {
            return (!text.is_empty() && !text.eq_ignore_ascii_case("undefined")).then(|| text.parse());
        };
        if letters(root.name()).starts_with("undefined") {
            return None;
        }
        let by_name = || code(&root).as_deref().and_then(code_in).or_else(|| code_named(root.name()));
        Some(match description(&root) {
            Some(description) => description.crs(),
            None => by_name().ok_or_else(|| unknown(root.name())).and_then(Self::listed),
        })
    }
}

fn code(node: &Node) -> Option<String> {
    node.child(&["AUTHORITY", "ID"]).and_then(|id| Some(format!("{}:{}", id.name(), id.values.get(1)?)))
}

/// In metres or radians. A system of WKT 2 may give it with each axis.
fn unit(node: &Node) -> Option<f64> {
    node.child(UNITS).or_else(|| node.child(&["AXIS"])?.child(UNITS))?.number(1).filter(|&size| size > 0.0)
}

/// Files round the size of a degree in many ways.
fn degrees_in(radians: f64) -> f64 {
    let degrees = radians.to_degrees();
    [1.0, 0.9].into_iter().find(|usual| (degrees / usual - 1.0).abs() < 1e-5).unwrap_or(degrees)
}

fn description(node: &Node) -> Option<Description> {
    let (name, keyword) = (node.name().to_owned(), node.keyword.as_str());
    match keyword {
        "COMPD_CS" | "COMPOUNDCRS" => description(node.children.first()?),
        "BOUNDCRS" => {
            let mut found = description(node.child(&["SOURCECRS"])?.children.first()?)?;
            found.base.to_wgs84 =
                node.child(&["ABRIDGEDTRANSFORMATION"]).and_then(helmert).unwrap_or_default();
            Some(found)
        }
        _ if BASES.contains(&keyword) => {
            Some(Description { name, code: code(node), base: base(node)?, projection: None })
        }
        _ if PROJECTED.contains(&keyword) => {
            let base = base(node.child(BASES)?)?;
            let projection = Some(projection(node, base.degrees_per_unit)?);
            Some(Description { name, code: code(node), base, projection })
        }
        _ => None,
    }
}

fn base(node: &Node) -> Option<Base> {
    let datum = node.child(&["DATUM", "GEODETICDATUM", "TRF", "ENSEMBLE"])?;
    let ellipsoid = datum.child(&["SPHEROID", "ELLIPSOID"])?;
    let (major, inverse_flattening) =
        (ellipsoid.number(1)? * unit(ellipsoid).unwrap_or(1.0), ellipsoid.number(2)?);
    let degrees_per_unit = unit(node).map_or(1.0, degrees_in);
    let east = |meridian: &Node| match (meridian.number(1)?, unit(meridian)) {
        // In WKT 1 some give it in degrees, and some in the system's grads.
        (angle, _) if (angle * 0.9 - PARIS_DEGREES).abs() < 1e-6 => Some(PARIS_DEGREES),
        (angle, own) => Some(angle * own.map_or(1.0, degrees_in)),
    };
    let number = code(datum).and_then(|code| Some(code.strip_prefix("EPSG:")?.to_owned()));
    Some(Base {
        name: node.name().to_owned(),
        code: code(node),
        datum: number.into_iter().chain([datum.name().to_owned()]).collect(),
        radii_m: [major, minor_radius(major, inverse_flattening)],
        to_wgs84: datum
            .child(&["TOWGS84"])
            .map_or(Vec::new(), |shift| (0..).map_while(|at| shift.number(at)).collect()),
        prime_meridian: node.child(&["PRIMEM", "PRIMEMERIDIAN"]).map_or(Some(0.0), east)?,
        degrees_per_unit,
    })
}

fn helmert(transformation: &Node) -> Option<Vec<f64>> {
    let method = letters(transformation.child(&["METHOD"])?.name());
    let values: Vec<f64> =
        transformation.all(&["PARAMETER"]).map(|parameter| parameter.number(1)).collect::<Option<_>>()?;
    let turn = if method.starts_with("coordinateframe") { -1.0 } else { 1.0 };
    match values[..] {
        [x, y, z] if method.starts_with("geocentric") => Some(vec![x, y, z]),
        [x, y, z, about_x, about_y, about_z, ratio] => {
            Some(vec![x, y, z, turn * about_x, turn * about_y, turn * about_z, (ratio - 1.0) * 1e6])
        }
        _ => None,
    }
}

fn projection(node: &Node, degrees_per_unit: f64) -> Option<Projection> {
    let (conversion, metres_per_unit) =
        (node.child(&["CONVERSION"]).unwrap_or(node), unit(node).unwrap_or(1.0));
    let parameter = |parameter: &Node| {
        let size = match kind_of(parameter.name()) {
            Kind::Angle => unit(parameter).map_or(degrees_per_unit, degrees_in),
            Kind::Length => unit(parameter).unwrap_or(metres_per_unit),
            Kind::Ratio => unit(parameter).unwrap_or(1.0),
        };
        Some((parameter.name().to_owned(), parameter.number(1)? * size))
    };
    let directions =
        node.all(&["AXIS"]).take(2).filter_map(|axis| axis.values.get(1)?.to_lowercase().chars().next());
    let name = letters(node.name());
    Some(Projection {
        method: conversion.child(&["PROJECTION", "METHOD"])?.name().to_owned(),
        parameters: conversion.all(&["PARAMETER"]).map(parameter).collect::<Option<_>>()?,
        metres_per_unit,
        // Files have the easting first even where the system has it second. At a pole, both axes point the same way.
        axes: match directions.collect::<String>() {
            axes if ["ws", "sw", "wn", "nw", "es", "se"].contains(&axes.as_str()) => Some(axes),
            _ => None,
        },
        is_for_the_web: ["pseudomercator", "webmercator", "googlemaps", "popularvisuali"]
            .iter()
            .any(|words| name.contains(words))
            || code(node).as_deref().and_then(code_in) == Some("EPSG:3857")
            || node
                .all(&["EXTENSION"])
                .flat_map(|extension| &extension.values)
                .any(|text| text.contains("+a=6378137 +b=6378137")),
    })
}
