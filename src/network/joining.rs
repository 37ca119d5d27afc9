//! Finds where the lines of a layer meet, since they have no nodes of their own.
//!
//! Vertices at one position are one node. So are those that lie within the tolerance, but each joins only the
//! nearest vertex of another line, or two lines that run side by side would be zipped into a single point.

use rayon::prelude::*;

use crate::support::error::{Result, bad_input};
use crate::support::groups::Groups;
use crate::support::position::{LonLat, Packed, Plane, UNITS_PER_DEGREE, course_m};
use crate::support::run::Run;
use crate::support::unions::Unions;

const LEAST_CELL_M: f64 = 3.0;
/// With more near vertices than this for each, on average, the tolerance is no longer mending gaps.
const MOST_PAIRS_PER_VERTEX: usize = 60;
const BYTES_PER_PAIR: u64 = 64;
/// So far along a line is looked for a vertex that is shared already.
const VERTICES_AROUND: usize = 64;

/// Where lines may meet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Join {
    /// At any vertex that they share, as in QGIS
    #[default]
    Vertices,
    /// Only at their ends, as in ArcGIS
    Ends,
}

#[derive(Clone, Copy, Debug)]
pub struct Joining {
    pub join: Join,
    pub within_m: f64,
}

/// A vertex, and one of some line that it may join.
#[derive(Clone, Copy)]
struct Offer {
    from: u32,
    line: u32,
    metres: f32,
    to: u32,
}

impl Joining {
    /// For each vertex, the one that stands for its node. Every line has two vertices or more.
    pub fn nodes_of(self, lines: &Groups<Packed>, run: &Run) -> Result<Vec<u32>> {
        let (at, line_of) = (&lines.items, Vec::from_iter(lines.keyed().map(|(line, _)| line)));
        let is_end = |vertex: u32| {
            let range = lines.range(line_of[vertex as usize]);
            vertex as usize == range.start || vertex as usize + 1 == range.end
        };
        let joinable = Vec::from_iter(
            (0..at.len() as u32).filter(|&vertex| self.join == Join::Vertices || is_end(vertex)),
        );
        let (mut nodes, mut offers) = (Unions::new(at.len()), Vec::new());
        let (cells, most_pairs) =
            (self.cells(at, &joinable), MOST_PAIRS_PER_VERTEX * joinable.len() + 100_000);
        for cell in cells.chunk_by(|a, b| a.0 == b.0).filter(|cell| cell.len() > 1) {
            let mut rest = cell;
            // They are sorted by position, so those that are the same come together.
            while let Some(same) = rest.chunk_by(|a, b| a.1 == b.1).next() {
                rest = &rest[same.len()..];
                same[1..].iter().for_each(|other| nodes.join(same[0].2, other.2));
                for other in rest {
                    let metres = LonLat::from(same[0].1).metres_to(other.1.into());
                    for (one, other) in
                        same.iter().filter(|_| metres <= self.within_m).map(|one| (one.2, other.2))
                    {
                        let offer = |from: u32, to: u32| Offer {
                            from,
                            line: line_of[to as usize],
                            metres: metres as f32,
                            to,
                        };
                        offers.extend([offer(one, other), offer(other, one)]);
                    }
                }
                if offers.len() > most_pairs {
                    return Err(bad_input!(
                        "--join-within {} would join far more than the gaps between lines. Lower it.",
                        self.within_m
                    ));
                }
            }
            run.check()
                .and_then(|()| run.ensure_room(offers.len() as u64 * BYTES_PER_PAIR, "Joining the lines"))?;
        }
        // A line meets itself only where it nearly closes a ring.
        offers.retain(|offer| {
            line_of[offer.from as usize] != offer.line
                || (is_end(offer.from)
                    && is_end(offer.to)
                    && course_m(lines.of(offer.line)) > 3.0 * self.within_m)
        });
        offers.par_sort_unstable_by_key(|offer| (offer.from, offer.line, offer.metres.to_bits(), offer.to));
        offers.dedup_by_key(|offer| (offer.from, offer.line));
        offers.retain(|&Offer { from, line, to, .. }| {
            let range = lines.range(line);
            let mut around = range.start.max((to as usize).saturating_sub(VERTICES_AROUND))
                ..range.end.min(to as usize + VERTICES_AROUND);
            !around.any(|other| other != from as usize && nodes.root(other as u32) == nodes.root(from))
        });
        let is_mutual = |offer: &Offer| {
            let back = offers.binary_search_by_key(&(offer.to, line_of[offer.from as usize]), |back| {
                (back.from, back.line)
            });
            back.is_ok_and(|at| offers[at].to == offer.from)
        };
        // The far end of a very short line is not the place where it meets another.
        let is_the_near_end = |offer: &Offer| {
            let range = lines.range(line_of[offer.from as usize]);
            let other_end = at[range.start + range.end - 1 - offer.from as usize];
            is_end(offer.from)
                && LonLat::from(other_end).metres_to(at[offer.to as usize].into()) as f32 >= offer.metres
        };
        for offer in offers.iter().filter(|offer| is_mutual(offer) || is_the_near_end(offer)) {
            nodes.join(offer.from, offer.to);
        }
        Ok((0..at.len() as u32).map(|vertex| nodes.root(vertex)).collect())
    }

    /// Each vertex in its cell of a grid, and in those to the east and north that it comes near, sorted.
    fn cells(self, at: &[Packed], vertices: &[u32]) -> Vec<([i32; 2], Packed, u32)> {
        let farthest = at.iter().map(|at| at.lat.unsigned_abs()).max().unwrap_or(0);
        let plane = Plane::at(LonLat { lon: 0.0, lat: (f64::from(farthest) / UNITS_PER_DEGREE).min(89.0) });
        // A degree of latitude is up to a hundredth shorter nearer the equator.
        let units = |metres: f64| {
            [plane.metres_per_lon, plane.metres_per_lat]
                .map(|per_degree| (1.02 * metres / per_degree * UNITS_PER_DEGREE).ceil() as i64)
        };
        let (side, reach) = (units(LEAST_CELL_M.max(2.0 * self.within_m)), units(self.within_m));
        let cells_of = |&vertex: &u32| {
            let own = at[vertex as usize];
            let span = |axis: usize, units: i32| {
                let cell = |offset: i64| (i64::from(units) + offset).div_euclid(side[axis]) as i32;
                cell(0)..=cell(reach[axis])
            };
            let rows = span(1, own.lat);
            span(0, own.lon).flat_map(move |column| rows.clone().map(move |row| ([column, row], own, vertex)))
        };
        let mut cells: Vec<_> = vertices.par_iter().flat_map_iter(cells_of).collect();
        cells.par_sort_unstable();
        cells
    }

    /// The percentage of all the length that the largest piece would hold.
    pub fn largest_piece_percent(self, lines: &Groups<Packed>, run: &Run) -> Result<f64> {
        let (nodes, mut pieces) = (self.nodes_of(lines, run)?, Unions::new(lines.items.len()));
        for range in (0..lines.len() as u32).map(|line| lines.range(line)) {
            nodes[range].windows(2).for_each(|ends| pieces.join(ends[0], ends[1]));
        }
        let mut lengths_m = vec![0.0; nodes.len()];
        for line in 0..lines.len() as u32 {
            lengths_m[pieces.root(nodes[lines.range(line).start]) as usize] += course_m(lines.of(line));
        }
        Ok(100.0 * lengths_m.iter().copied().fold(0.0, f64::max) / lengths_m.iter().sum::<f64>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Vertices lie within a third of the tolerance of the corners of a coarse grid, so it is plain which meet.
    #[test]
    fn vertices_join_just_when_a_scan_of_all_pairs_says_so() {
        for seed in 0..400 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let plane = Plane::at(LonLat { lon: rng.f64() * 300.0 - 150.0, lat: rng.f64() * 150.0 - 75.0 });
            let joining = Joining {
                join: rng.choice([Join::Vertices, Join::Ends]).unwrap(),
                within_m: rng.choice([0.0, 0.1, 2.0, 9.0]).unwrap(),
            };
            let (mut lines, mut corners) = (Groups::default(), Vec::from_iter(0..16));
            for _ in 0..rng.usize(1..12) {
                rng.shuffle(&mut corners);
                let count = rng.usize(2..6);
                let mut near = |steps: i32| {
                    100.0 * f64::from(steps) + joining.within_m * rng.choice([0.0, -0.2, 0.2]).unwrap()
                };
                lines.push(
                    corners[..count]
                        .iter()
                        .map(|corner| Packed::from(plane.unproject([near(corner % 4), near(corner / 4)]))),
                );
            }
            let may_join = Vec::from_iter((0..lines.len() as u32).flat_map(|line| {
                let count = lines.of(line).len();
                (0..count).map(move |at| joining.join == Join::Vertices || at == 0 || at + 1 == count)
            }));
            let nodes = joining.nodes_of(&lines, &Run::quiet()).unwrap();
            for (a, b) in (0..nodes.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let is_near =
                    LonLat::from(lines.items[a]).metres_to(lines.items[b].into()) <= joining.within_m;
                assert_eq!(nodes[a] == nodes[b], is_near && may_join[a] && may_join[b], "seed {seed}");
            }
        }
    }

    #[test]
    fn lines_side_by_side_keep_their_length() {
        let (plane, mut lines) = (Plane::at(LonLat { lon: 10.0, lat: 50.0 }), Groups::default());
        for (east, north) in [(0.0, 0.0), (0.7, 2.0)] {
            lines.push((0..100).map(|step| Packed::from(plane.unproject([east + f64::from(step), north]))));
        }
        let nodes = Joining { join: Join::Vertices, within_m: 5.0 }.nodes_of(&lines, &Run::quiet()).unwrap();
        assert!(rustc_hash::FxHashSet::from_iter(&nodes[..100]).len() >= 98 && nodes[51] == nodes[150]);
    }
}
