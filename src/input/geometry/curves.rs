//! Arcs, and the shapes that are made of them, as straight segments.

use std::f64::consts::TAU;

use geo::{Coord, Geometry, LineString, MultiLineString, MultiPolygon, Polygon};

/// A segment then strays from its arc by under a 6,000th of the radius.
const STEP_RADIANS: f64 = TAU / 180.0;
/// In a shape of more bytes than this, arcs get fewer segments, or it could ask for far more memory than its size shows.
const MOST_BYTES_IN_FULL: usize = 100_000;

/// Each arc is three points, and the last is the first of the next. `shape_bytes` is the size of the whole shape in its file.
pub fn arcs(points: &[Coord], shape_bytes: usize) -> Option<LineString> {
    let mut line = Vec::from_iter(points.first().copied());
    let most_steps = (TAU / STEP_RADIANS * MOST_BYTES_IN_FULL as f64 / shape_bytes as f64).max(4.0).floor();
    for arc in points.windows(3).step_by(2) {
        let (start, end) = (arc[0], arc[2]);
        let (middle, chord) = (arc[1] - start, end - start);
        let (cross, squared) =
            (middle.x * chord.y - middle.y * chord.x, |to: Coord| to.x * to.x + to.y * to.y);
        let centre = match start == end {
            true => middle / 2.0,
            false if cross.abs() <= 1e-9 * squared(chord) => {
                line.extend([arc[1], end]);
                continue;
            }
            false => {
                Coord {
                    x: chord.y * squared(middle) - middle.y * squared(chord),
                    y: middle.x * squared(chord) - chord.x * squared(middle),
                } / (2.0 * cross)
            }
        };
        let bearing = |to: Coord| (to.y - centre.y).atan2(to.x - centre.x);
        let (first, turn) = (bearing(Coord::zero()), if cross < 0.0 { -1.0 } else { 1.0 });
        let sweep = if start == end { TAU } else { (turn * (bearing(chord) - first)).rem_euclid(TAU) };
        let steps = (sweep / STEP_RADIANS).ceil().clamp(2.0, most_steps);
        let at = |step: u32| {
            let (y, x) = (first + turn * sweep * f64::from(step) / steps).sin_cos();
            start + centre + Coord { x, y } * squared(centre).sqrt()
        };
        line.extend((1..steps as u32).map(at).chain([end]));
    }
    (points.len() % 2 == 1 || points.is_empty()).then_some(LineString(line))
}

pub fn polygon(rings: Vec<LineString>) -> Polygon {
    let mut rings = rings.into_iter();
    Polygon::new(rings.next().unwrap_or(LineString(Vec::new())), rings.collect())
}

/// The text of a shape with arcs, which the `wkt` crate does not know. It is in capitals, and has no third values.
pub fn from_curved_wkt(mut text: &str) -> Option<Geometry> {
    let bytes = text.len();
    shape(&mut text, "", bytes).filter(|_| text.trim().is_empty())
}

/// `implied` is its kind if it names none.
fn shape(text: &mut &str, implied: &str, bytes: usize) -> Option<Geometry> {
    let (word, rest) = text.split_once('(')?;
    *text = rest;
    let kind = Some(word.trim()).filter(|word| !word.is_empty()).unwrap_or(implied);
    Some(match kind {
        "LINESTRING" | "CIRCULARSTRING" => {
            let (list, rest) = text.split_once(')')?;
            *text = rest;
            let coord = |pair: &str| {
                let (x, y) = pair.trim().split_once(' ')?;
                Some(Coord { x: x.parse().ok()?, y: y.parse().ok()? })
            };
            let points = list.split(',').map(coord).collect::<Option<Vec<_>>>()?;
            if kind == "LINESTRING" { LineString(points) } else { arcs(&points, bytes)? }.into()
        }
        "COMPOUNDCURVE" => {
            LineString::from_iter(parts::<LineString>(text, "LINESTRING", bytes)?.into_iter().flatten())
                .into()
        }
        "POLYGON" | "CURVEPOLYGON" => polygon(parts(text, "LINESTRING", bytes)?).into(),
        "MULTICURVE" => MultiLineString(parts(text, "LINESTRING", bytes)?).into(),
        "MULTISURFACE" => MultiPolygon(parts(text, "POLYGON", bytes)?).into(),
        _ => return None,
    })
}

fn parts<T: TryFrom<Geometry>>(text: &mut &str, implied: &str, bytes: usize) -> Option<Vec<T>> {
    let mut parts = Vec::new();
    loop {
        parts.push(shape(text, implied, bytes)?.try_into().ok()?);
        let (mark, rest) = text.trim_start().split_at_checked(1)?;
        *text = rest;
        if mark != "," {
            return (mark == ")").then_some(parts);
        }
    }
}

#[cfg(test)]
mod tests {
    use geo::Area;

    use super::*;

    #[test]
    fn a_curved_polygon_has_the_area_of_its_circles() {
        for (wkt, circles) in [
            ("CURVEPOLYGON(CIRCULARSTRING(0 0,2 0,0 0))", 1.0),
            ("CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,0 0)))", 0.5),
            ("CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 1,0 -1,1 0),(1 0,0 0,0 1)))", 0.75),
            (
                "MULTISURFACE(CURVEPOLYGON(CIRCULARSTRING(-2 0,0 2,2 0,0 -2,-2 0),CIRCULARSTRING(-1 0,1 0,-1 0)))",
                3.0,
            ),
        ] {
            let area = from_curved_wkt(wkt).unwrap().unsigned_area();
            assert!((area / (circles * TAU / 2.0) - 1.0).abs() < 1e-3, "{wkt}: {area}");
        }
    }
}
