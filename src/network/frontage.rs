//! Where a new site could plausibly stand: along public streets, and at their corners.

use super::place::{Placed, Spot};
use super::{Edge, Network};
use crate::support::position::{LonLat, Packed, Plane};

const CLEAR_OF_AN_INTERCHANGE_M: f64 = 12.0;

impl Network {
    /// Every street corner and street end once, with the rank of its greatest street.
    pub fn corners(&self) -> Vec<(LonLat, u8)> {
        let of_edge = |(id, edge): (u32, &Edge)| {
            let rank = edge.rank;
            self.corners_of(id).map(move |at| (at, std::cmp::Reverse(rank)))
        };
        let mut corners: Vec<_> = (0..).zip(&self.edges).flat_map(of_edge).collect();
        corners.sort_unstable();
        corners.dedup_by_key(|(at, _)| *at);
        corners.into_iter().map(|(at, rank)| (at.into(), rank.0)).collect()
    }

    /// The `count` corners nearest a position, among those of streets with at least this rank.
    pub fn corners_near(&self, point: LonLat, count: usize, least_rank: u8, within_m: f64) -> Vec<LonLat> {
        let plane = Plane::at(point);
        let mut nearest: Vec<(f64, Packed)> = Vec::new();
        self.index.visit_near(&plane, within_m, &mut |leaf| {
            for at in self.corners_of(leaf.edge).filter(|_| self.edges[leaf.edge as usize].rank >= least_rank)
            {
                let [x, y] = plane.project(at.into());
                let corner = (x * x + y * y, at);
                let place = nearest.partition_point(|other| *other < corner);
                if nearest.get(place) != Some(&corner) {
                    nearest.insert(place, corner);
                    nearest.truncate(count);
                }
            }
            nearest.get(count - 1).map_or(f64::INFINITY, |farthest| farthest.0)
        });
        nearest.into_iter().map(|(_, at)| at.into()).collect()
    }

    /// The nearest position along a street.
    pub fn frontage_near(&self, point: LonLat, within_m: f64) -> Option<LonLat> {
        self.place_on(point, within_m, |id| self.edges[id as usize].is_street()).map(|placed| placed.at)
    }

    /// Places a position just as any other point would be, if that puts it on a street or at a corner.
    pub fn place_site(&self, at: LonLat) -> Option<Placed> {
        self.place(at, 1.0).filter(|placed| match placed.spot {
            Spot::Along { edge, .. } => self.edges[edge as usize].is_street(),
            Spot::CutOff => false,
            Spot::Junction(_) => {
                self.corners_near(at, 1, 0, 1.0).iter().any(|corner| corner.metres_to(at) < 1.0)
            }
        })
    }

    /// Where a street meets a ramp or a roundabout, its corner is a little way along it.
    fn corners_of(&self, id: u32) -> impl Iterator<Item = Packed> {
        let (course, edge) = (self.courses.of(id), &self.edges[id as usize]);
        let corner = move |end: usize| {
            let mut inward =
                (0..course.len()).map(|step| course[if end == 0 { step } else { course.len() - 1 - step }]);
            match edge.meets(Edge::AT_INTERCHANGE, end) {
                true => along(inward.map(LonLat::from), CLEAR_OF_AN_INTERCHANGE_M)
                    .filter(|_| f64::from(edge.length_cm) > 200.0 * CLEAR_OF_AN_INTERCHANGE_M),
                false => inward.next(),
            }
        };
        (0..2).filter(|&end| edge.is_street() && !edge.meets(Edge::AT_SPLIT, end)).filter_map(corner)
    }
}

/// The position so far along a course; `None` if it is shorter.
fn along(mut course: impl Iterator<Item = LonLat>, mut metres: f64) -> Option<Packed> {
    let mut from = course.next()?;
    for to in course {
        let (plane, length_m) = (Plane::at(from), from.metres_to(to));
        if length_m >= metres {
            return Some(plane.unproject(plane.project(to).map(|offset| offset * metres / length_m)).into());
        }
        (from, metres) = (to, metres - length_m);
    }
    None
}
