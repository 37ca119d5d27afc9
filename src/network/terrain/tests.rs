//! The terrain against a plain search of the cells themselves, and against scans of everything.

use geo::{Intersects, Line, LineString};

use super::grid::STEPS;
use super::*;
use crate::solve::assert_gives;
use crate::support::position::Plane;

const CELL_M: f64 = 100.0;

fn random_terrain(rng: &mut fastrand::Rng) -> (Terrain, Vec<Line>) {
    let (size, plane) = (
        [rng.usize(2..20), rng.usize(2..20)],
        Plane::at(LonLat { lon: 179.995, lat: rng.f64() * 120.0 - 60.0 }),
    );
    let position = |[column, row]: [f64; 2]| plane.unproject([column * CELL_M, -row * CELL_M]);
    let grid = Grid::new(size, [[CELL_M, 0.0], [0.0, -CELL_M]], |place| Some(position(place))).unwrap();
    let (count, has_slopes) = (grid.cell_count(), rng.bool());
    let paces = (0..count)
        .map(|_| rng.choice([f32::NAN, f32::INFINITY, 700.0, 700.0, 900.0, 60.0, 3000.0]).unwrap())
        .collect();
    let heights_m = (0..count * usize::from(has_slopes)).map(|_| rng.f32() * 30.0).collect();
    let is_walked = (0..count * usize::from(has_slopes)).map(|_| rng.bool()).collect();
    let count = rng.usize(0..3);
    let mut place = || size.map(|count| rng.f64() * (count as f64 + 4.0) - 2.0);
    let lines = Vec::from_iter((0..count).map(|_| Line::new(place(), place())));
    let in_degrees = |line: &Line| {
        LineString::from_iter([line.start, line.end].map(|at| position(at.into())).map(|at| [at.lon, at.lat]))
    };
    let barriers = Barriers { lines: lines.iter().map(in_degrees).collect(), polygons: Vec::new() };
    (
        Terrain::new(Ground { grid, paces, heights_m, is_walked }, &barriers, None, &Run::quiet()).unwrap(),
        lines,
    )
}

/// Bellman and Ford's method, from one cell to all.
fn naive_costs(Terrain { ground, .. }: &Terrain, lines: &[Line], start: usize) -> Vec<Option<Cost>> {
    let (grid, mut links) = (&ground.grid, Vec::new());
    for (from, [across, down]) in
        (0..grid.cell_count()).flat_map(|cell| STEPS.map(|step| (cell, step.map(|count| count as f64))))
    {
        let [x, y] = grid.centre_place(from);
        let Some(to) = grid.cell_at([x + across, y + down]) else { continue };
        let is_squeezed = [[x + across, y], [x, y + down]]
            .iter()
            .all(|&side| ground.paces[grid.cell_at(side).unwrap()].is_infinite());
        let length_m = f64::from((CELL_M * across.hypot(down)) as f32);
        let half = |cell: usize| match ground.is_walked.get(cell) {
            Some(true) => {
                let slope = f64::from(ground.heights_m[to] - ground.heights_m[from]) / length_m;
                length_m / 2.0 * f64::from(ground.paces[cell]) / (-3.5 * ((slope + 0.05).abs() - 0.05)).exp()
            }
            _ => length_m / 2.0 * f64::from(ground.paces[cell]),
        };
        let is_crossed = lines.iter().any(|line| line.intersects(&Line::new([x, y], [x + across, y + down])));
        if (half(from) + half(to)).is_finite() && !is_squeezed && !is_crossed {
            links.push((from, to, (half(from) + half(to)).round() as Cost));
        }
    }
    let mut costs = vec![None; grid.cell_count()];
    costs[start] = Some(0);
    loop {
        let before = costs.clone();
        for &(from, to, cost) in &links {
            costs[to] = costs[from].map(|so_far: Cost| so_far + cost).into_iter().chain(costs[to]).min();
        }
        if costs == before {
            return costs;
        }
    }
}

#[test]
fn costs_are_those_of_a_plain_search_of_the_cells() {
    for seed in 0..120 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (terrain, lines) = random_terrain(rng);
        if terrain.passable_count() == 0 {
            continue;
        }
        let direction = rng.choice([Direction::ToFacility, Direction::FromFacility]).unwrap();
        let [demand, sites] = [9, 5]
            .map(|count| Vec::from_iter((0..count).map(|_| rng.u32(..terrain.passable_count() as u32))));
        let trip = |ends: [u32; 2]| {
            let [from, to] = if direction == Direction::ToFacility { ends } else { [ends[1], ends[0]] };
            naive_costs(&terrain, &lines, terrain.cell_of(from))[terrain.cell_of(to)]
        };
        let matrix = Vec::from_iter(
            demand.iter().map(|&point| Vec::from_iter(sites.iter().map(|&site| trip([point, site])))),
        );
        assert_gives(&terrain.costs(&demand, &sites, direction), &matrix, seed);
        let surface = terrain.least_costs(&sites, direction);
        for (&point, row) in demand.iter().zip(&matrix) {
            assert_eq!(
                surface[point as usize],
                row.iter().flatten().copied().min().unwrap_or(Cost::MAX),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_point_goes_to_the_cell_that_a_scan_of_all_finds() {
    for seed in 0..300 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let (terrain, lines) = random_terrain(rng);
        let (ground, grid) = (&terrain.ground, &terrain.ground.grid);
        for _ in 0..20 {
            let origin = Plane::at(grid.centre(rng.usize(..grid.cell_count())));
            let (at, most_m) =
                (origin.unproject([rng.f64() * 500.0 - 250.0, rng.f64() * 500.0 - 250.0]), rng.f64() * 400.0);
            let place = grid.place_of(at).unwrap();
            let is_parted = |cell: usize| {
                lines.iter().any(|line| line.intersects(&Line::new(place, grid.centre_place(cell))))
            };
            let minds = grid.cell_at(place).is_none_or(|cell| ground.paces[cell] != f32::INFINITY);
            let near = (0..grid.cell_count())
                .filter(|&cell| ground.is_passable(cell) && grid.metres_to(place, cell) <= most_m + 0.5);
            let nearest = near.min_by_key(|&cell| {
                let is_tiny = terrain.cell_counts[terrain.area_of(terrain.node_of[cell]) as usize] < 10;
                (minds && is_parted(cell), is_tiny, grid.metres_to(place, cell).to_bits())
            });
            let own = grid.cell_at(place).filter(|&cell| ground.is_passable(cell) && !is_parted(cell));
            assert_eq!(
                terrain.place(at, most_m).map(|found| terrain.cell_of(found.node)),
                own.or(nearest),
                "seed {seed}"
            );
        }
    }
}
