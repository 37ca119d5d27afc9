//! Barriers on a grid. A line cuts just the steps that cross it, so those who live beside a river stay on their own bank.

use geo::{Intersects, Line, LineString};
use rstar::{RTree, RTreeObject};

use super::grid::{Grid, STEPS};
use crate::network::Barriers;
use crate::support::error::Result;
use crate::support::position::LonLat;
use crate::support::run::Run;

#[derive(Default)]
pub struct Walls {
    /// For each cell, a bit for each of the steps from it that is cut. Empty if there are no barriers.
    cuts: Vec<u8>,
    /// In the grid's places.
    lines: RTree<Line>,
}

/// The columns or rows whose centres lie in this span.
fn centres_in(from: f64, to: f64, count: usize) -> std::ops::Range<usize> {
    (from - 0.5).ceil() as usize..((to + 0.5).floor() as usize).min(count)
}

impl Walls {
    /// Also stops the cells whose centres lie in a polygon, by an endless pace.
    pub fn of(barriers: &Barriers, grid: &Grid, paces: &mut [f32], run: &Run) -> Result<Self> {
        let on_the_grid = |course: &LineString| {
            let places = course.coords().filter_map(|at| grid.place_of(LonLat { lon: at.x, lat: at.y }));
            Vec::from_iter(LineString::from_iter(places).lines())
        };
        let mut lines = Vec::from_iter(barriers.lines.iter().flat_map(on_the_grid));
        for polygon in barriers.polygons.iter().flatten() {
            run.check()?;
            let outline =
                Vec::from_iter(polygon.interiors().iter().chain([polygon.exterior()]).flat_map(on_the_grid));
            fill(&outline, grid, paces);
            lines.extend(outline);
        }
        let whole = geo::Rect::new([0.0; 2], grid.size.map(|count| count as f64));
        lines.retain(|line| line.intersects(&whole));
        let mut cuts = vec![0; if lines.is_empty() { 0 } else { grid.cell_count() }];
        for line in &lines {
            run.check().map(|()| cut(line, grid, &mut cuts))?;
        }
        Ok(Self { cuts, lines: RTree::bulk_load(lines) })
    }

    pub fn are_none(&self) -> bool {
        self.cuts.is_empty()
    }

    #[inline]
    pub fn cuts(&self, cell: usize) -> u8 {
        self.cuts.get(cell).copied().unwrap_or(0)
    }

    pub fn part(&self, one: [f64; 2], other: [f64; 2]) -> bool {
        let way = Line::new(one, other);
        self.lines.locate_in_envelope_intersecting(&way.envelope()).any(|line| line.intersects(&way))
    }
}

/// By the even-odd rule, row by row.
fn fill(outline: &[Line], grid: &Grid, paces: &mut [f32]) {
    let mut crossings = Vec::new();
    for Line { start, end } in outline {
        for row in centres_in(start.y.min(end.y), start.y.max(end.y), grid.size[1]) {
            let y = row as f64 + 0.5;
            if (start.y <= y) != (end.y <= y) {
                crossings.push((row, start.x + (y - start.y) / (end.y - start.y) * (end.x - start.x)));
            }
        }
    }
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for pair in crossings.chunk_by(|a, b| a.0 == b.0).flat_map(|row| row.chunks_exact(2)) {
        for column in centres_in(pair[0].1, pair[1].1, grid.size[0]) {
            paces[pair[0].0 * grid.size[0] + column] = f32::INFINITY;
        }
    }
}

fn cut(line: &Line, grid: &Grid, cuts: &mut [u8]) {
    let Line { start, end } = line;
    for row in centres_in(start.y.min(end.y) - 1.0, start.y.max(end.y) + 1.0, grid.size[1]) {
        let x_at = |y: f64, if_level: f64| {
            let share =
                if start.y == end.y { if_level } else { ((y - start.y) / (end.y - start.y)).clamp(0.0, 1.0) };
            start.x + share * (end.x - start.x)
        };
        let (one, other) = (x_at(row as f64 - 0.6, 0.0), x_at(row as f64 + 1.6, 1.0));
        for column in centres_in(one.min(other) - 1.1, one.max(other) + 1.1, grid.size[0]) {
            let (cell, [x, y]) = (row * grid.size[0] + column, [column as f64 + 0.5, row as f64 + 0.5]);
            for (step, [across, down]) in STEPS.into_iter().enumerate() {
                cuts[cell] |=
                    u8::from(line.intersects(&Line::new([x, y], [x + across as f64, y + down as f64])))
                        << step;
            }
        }
    }
}
