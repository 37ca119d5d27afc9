//! The roads cut into short stretches, for maps.

use super::{Edge, Network, Spot, TripEnd};
use crate::support::groups::Groups;
use crate::support::position::{LonLat, Packed, wrap_degrees};

#[derive(Clone, Copy)]
pub struct Stretch {
    pub middle: LonLat,
    /// Where a trip from its middle starts.
    pub end: TripEnd,
    /// From 0, a path, to 6, a motorway.
    pub rank: u8,
    /// False for a tunnel, a ferry or a motorway, whose surroundings are not reached from it.
    pub serves_its_sides: bool,
}

impl Network {
    /// About how many [`Self::stretches`] there are. `is_wanted` is asked of each edge's start.
    pub fn stretch_count(&self, most_m: f64, is_wanted: impl Fn(LonLat) -> bool) -> u64 {
        let wanted = (0..).zip(&self.edges).filter(|&(id, _)| is_wanted(self.courses.of(id)[0].into()));
        wanted.map(|(_, edge)| (f64::from(edge.length_cm) / 100.0 / most_m).ceil() as u64).sum()
    }

    /// Each edge in equal parts of at most this length, with their courses. `is_wanted` is asked of each middle.
    pub fn stretches(
        &self,
        most_m: f64,
        is_wanted: impl Fn(LonLat) -> bool,
    ) -> (Vec<Stretch>, Groups<Packed>) {
        let (mut stretches, mut courses, mut along_m) = (Vec::new(), Groups::default(), Vec::new());
        for (id, edge) in (0..).zip(&self.edges).filter(|(_, edge)| edge.length_cm > 1) {
            let points = self.courses.of(id);
            along_m.clear();
            along_m.push(0.0);
            for pair in points.windows(2) {
                along_m.push(along_m[along_m.len() - 1] + LonLat::from(pair[0]).metres_to(pair[1].into()));
            }
            let length_m = along_m[along_m.len() - 1];
            let position = |metres: f64| {
                let next = along_m.partition_point(|&so_far| so_far < metres).clamp(1, points.len() - 1);
                let share = (metres - along_m[next - 1]) / (along_m[next] - along_m[next - 1]).max(1e-9);
                let (from, to) = (LonLat::from(points[next - 1]), LonLat::from(points[next]));
                LonLat {
                    lon: wrap_degrees(from.lon + share * wrap_degrees(to.lon - from.lon)),
                    lat: from.lat + share * (to.lat - from.lat),
                }
            };
            let parts = (length_m / most_m).ceil().max(1.0);
            for part in 0..parts as u32 {
                let [from, middle, to] = [0.0, 0.5, 1.0].map(|share| (f64::from(part) + share) / parts);
                let spot = Spot::Along { edge: id, offset_cm: (middle * f64::from(edge.length_cm)) as u32 };
                let (from_m, middle, to_m) = (from * length_m, position(middle * length_m), to * length_m);
                if is_wanted(middle) {
                    let end = TripEnd::at(spot, self.area_of(spot, edge));
                    stretches.push(Stretch {
                        middle,
                        end,
                        rank: edge.rank,
                        serves_its_sides: edge.has(Edge::PLACEABLE),
                    });
                    let inner = &points[along_m.partition_point(|&so_far| so_far <= from_m)..];
                    let inner = inner
                        .iter()
                        .zip(&along_m[points.len() - inner.len()..])
                        .take_while(|(_, so_far)| **so_far < to_m);
                    courses.push(
                        [position(from_m).into()]
                            .into_iter()
                            .chain(inner.map(|(point, _)| *point))
                            .chain([position(to_m).into()]),
                    );
                }
            }
        }
        (stretches, courses)
    }
}
