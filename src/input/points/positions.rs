//! Brings the positions of a file's points to WGS84, once all are read.

use geo::orient::{Direction, Orient};
use geo::{Coord, MapCoords};

use super::set::PointSet;
use crate::input::crs::{Crs, Transform, is_in_degree_range};
use crate::input::record::{Layout, Locator};
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::words::{counted, excerpt, listed};

/// The origin of a national grid may lie not far outside its country.
const NEAR_ZERO_M: f64 = 50_000.0;

/// What a point came with.
pub struct Raw {
    pub locator: Locator,
    /// It waits here until the whole file shows what system it is in.
    pub xy: Option<[f64; 2]>,
    pub has_id: bool,
    pub has_id_in_column: bool,
}

pub struct Placer<'a> {
    pub set: &'a mut PointSet,
    /// One for each point.
    pub raw: &'a mut [Raw],
    pub run: &'a Run,
}

impl Placer<'_> {
    /// `assumed` is the system of a file that states none. With `is_density`, each cell's weight is multiplied by its area.
    pub fn place(mut self, layout: &Layout, assumed: Option<&Crs>, is_density: bool) -> Result<Crs> {
        let in_degrees = self.raw.iter().filter_map(|raw| raw.xy).all(is_in_degree_range);
        let transform = Transform::choose(&layout.source, &layout.crs, assumed, in_degrees, self.run)?;
        if layout.cell_sides.is_none() {
            self.forget_zeros(&transform);
        }
        for (point, Raw { locator, xy, .. }) in self.set.points.iter_mut().zip(&*self.raw) {
            let refuse = |xy| {
                bad_input!(
                    "{}, {locator} (id {}): {}",
                    layout.source,
                    excerpt(point.id.as_str()),
                    transform.explain(xy)
                )
            };
            // Some global grids run from 0° to 360°.
            let is_past_180 = |&[x, y]: &[f64; 2]| {
                layout.cell_sides.is_some()
                    && transform.crs == Crs::WGS84
                    && x > 180.0
                    && x <= 360.0
                    && y.abs() <= 90.0
            };
            let xy = xy.map(|xy| if is_past_180(&xy) { [xy[0] - 360.0, xy[1]] } else { xy });
            point.at = xy.map(|xy| transform.apply(xy).ok_or_else(|| refuse(xy))).transpose()?;
            if let Some((xy, sides)) = xy.zip(layout.cell_sides).filter(|_| is_density) {
                point.weight *= transform.area_m2(xy, sides).ok_or_else(|| refuse(xy))? / 1e6;
            }
        }
        let in_degrees = |at: Coord| {
            transform
                .apply(at.into())
                .map(|at| Coord { x: at.lon, y: at.lat })
                .ok_or_else(|| bad_input!("{}: {}", layout.source, transform.explain(at.into())))
        };
        for polygons in self.set.polygons.values_mut() {
            *polygons = polygons.try_map_coords(in_degrees)?.orient(Direction::Default);
        }
        Ok(transform.crs)
    }

    /// Programs write 0, 0 for a position that they do not have. It is a real one only with other points near it.
    fn forget_zeros(&mut self, transform: &Transform) {
        let is_zero = |at: &usize| self.raw[*at].xy == Some([0.0; 2]);
        let zeros = Vec::from_iter((0..self.raw.len()).filter(is_zero));
        let Some(origin) = zeros.first().map(|_| transform.apply([0.0; 2])) else { return };
        let mut others = self.raw.iter().filter_map(|raw| raw.xy).filter(|xy| *xy != [0.0; 2]).peekable();
        let is_near = |xy| {
            origin.zip(transform.apply(xy)).is_some_and(|(origin, at)| origin.metres_to(at) < NEAR_ZERO_M)
        };
        if others.peek().is_none() || others.any(is_near) {
            return;
        }
        let ids =
            zeros.iter().map(|&at| format!("{} ({})", self.set.points[at].id.as_str(), self.raw[at].locator));
        self.run.warn(format!(
            "{}: the coordinates 0, 0 are taken to mean no position, for {}: {}.",
            self.set.source,
            counted(zeros.len(), "point"),
            listed(ids, 5)
        ));
        zeros.into_iter().for_each(|at| self.raw[at].xy = None);
    }
}
