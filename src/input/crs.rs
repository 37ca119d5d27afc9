//! Coordinate systems, and the way from them to WGS84.

use proj4rs::Proj;

use crate::support::position::LonLat;
use crate::support::words::excerpt;

/// An EPSG code that Resite can convert from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crs(u16);

impl Crs {
    pub const WGS84: Crs = Crs(4326);
}

impl std::fmt::Display for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "EPSG:{}", self.0)
    }
}

impl std::str::FromStr for Crs {
    type Err = String;

    /// Takes `EPSG:N`, a bare number, and the URNs and URLs that GeoJSON writers use.
    fn from_str(name: &str) -> Result<Self, String> {
        let upper = name.trim().to_uppercase();
        let code = upper.rsplit([':', '/', '=', '#']).next().unwrap_or_default();
        let crs = match code {
            "CRS84" | "WGS84" => Some(Self::WGS84),
            "900913" | "102100" => Some(Self(3857)),
            _ => code.parse().ok().map(Self),
        };
        crs.filter(|&crs| Transform::from(crs).is_ok()).ok_or_else(|| {
            format!("the coordinate system \"{}\" is not known. Give it as EPSG:N, or reproject the file to EPSG:4326.", excerpt(name))
        })
    }
}

/// Converts coordinates to longitude and latitude.
pub struct Transform {
    crs: Crs,
    /// From, and to. `None` for WGS84 itself.
    projections: Option<Box<(Proj, Proj)>>,
}

impl Transform {
    fn from(crs: Crs) -> Result<Self, proj4rs::errors::Error> {
        let projections = match crs {
            Crs::WGS84 => None,
            _ => Some(Box::new((Proj::from_epsg_code(crs.0)?, Proj::from_epsg_code(Crs::WGS84.0)?))),
        };
        Ok(Self { crs, projections })
    }

    /// A file's own word comes first. The `assumed` system serves several files, so a projected
    /// one is not applied to a file whose coordinates are plainly degrees.
    pub fn choose(stated: Option<Crs>, assumed: Option<Crs>, looks_like_degrees: bool) -> Self {
        let usable = |crs: Option<Crs>| Self::from(crs?).ok();
        let fits = |transform: &Self| !looks_like_degrees || transform.is_in_degrees();
        usable(stated)
            .or_else(|| usable(assumed).filter(fits))
            .unwrap_or(Self { crs: Crs::WGS84, projections: None })
    }

    fn is_in_degrees(&self) -> bool {
        self.projections.as_ref().is_none_or(|projections| projections.0.is_latlong())
    }

    /// `None` if that is no place on earth.
    pub fn apply(&self, [x, y]: [f64; 2]) -> Option<LonLat> {
        let at = match self.projections.as_deref() {
            None => LonLat { lon: x, lat: y },
            Some((from, to)) => {
                let mut point =
                    if from.is_latlong() { (x.to_radians(), y.to_radians(), 0.0) } else { (x, y, 0.0) };
                proj4rs::transform::transform(from, to, &mut point).ok()?;
                LonLat { lon: point.0.to_degrees(), lat: point.1.to_degrees() }
            }
        };
        at.is_on_earth().then_some(at)
    }

    /// Why [`Self::apply`] refused these coordinates, and what to do.
    pub fn explain(&self, [x, y]: [f64; 2]) -> String {
        let cause = if !self.is_in_degrees() {
            format!("are not valid in {}. Check the coordinate system.", self.crs)
        } else if x.abs() <= 90.0 && y.abs() <= 180.0 {
            "have a latitude beyond 90°: latitude and longitude look swapped. Put longitude first, or correct the headings.".to_owned()
        } else if x.abs() > 360.0 || y.abs() > 360.0 {
            "are not degrees: they look projected, and the file states no CRS that says how. Name it with --crs EPSG:N.".to_owned()
        } else {
            "are out of range. Longitude runs from -180 to 180, and latitude from -90 to 90.".to_owned()
        };
        format!("the coordinates {x}, {y} {cause}")
    }
}

pub fn is_in_degree_range([x, y]: [f64; 2]) -> bool {
    LonLat { lon: x, lat: y }.is_on_earth()
}
