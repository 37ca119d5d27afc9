//! Planted homes and workplaces, and the sparse grid against the formula itself.

use fastrand::Rng;

use super::fix::Sample;
use super::*;
use crate::support::position::Plane;
use crate::support::position::{LonLat, Packed};

const HOUR_S: f64 = 3600.0;

fn noise_m(rng: &mut Rng, sigma_m: f64) -> [f64; 2] {
    let (radius, angle) =
        (sigma_m * (-2.0 * (1.0 - rng.f64()).ln()).sqrt(), rng.f64() * std::f64::consts::TAU);
    [radius * angle.cos(), radius * angle.sin()]
}

struct Commuter {
    home: LonLat,
    work: LonLat,
    work_share: f64,
    fixes: Vec<Fix>,
}

/// Five days with 30 m of noise and a few far outliers. With times, the logger's rate differs
/// wildly between home, work and the road, where most of the fixes are.
fn commuter(rng: &mut Rng, has_times: bool) -> Commuter {
    let plane = Plane::at(LonLat {
        lon: *rng.choice(&[-122.4, 24.9, 179.99]).unwrap(),
        lat: rng.f64() * 140.0 - 70.0,
    });
    let (distance_m, angle, work_h) = (1000.0 + rng.f64() * 15_000.0, rng.f64() * 6.3, 4.0 + rng.f64() * 6.0);
    let drive_s = distance_m / 10.0;
    let home_s = 24.0 * HOUR_S - work_h * HOUR_S - 2.0 * drive_s;
    let [at_home, at_work, driving] =
        if has_times { [1800.0, 120.0, 2.0] } else { [600.0, 600.0, drive_s / 8.0] };
    let (mut fixes, mut clock_s) = (Vec::new(), 1.7e9);
    for (from, to, duration_s, gap_s) in [
        (0.0, 0.0, home_s, at_home),
        (0.0, 1.0, drive_s, driving),
        (1.0, 1.0, work_h * HOUR_S, at_work),
        (1.0, 0.0, drive_s, driving),
    ]
    .repeat(5)
    {
        for elapsed_s in (0..(duration_s / gap_s).ceil() as u32).map(|tick| f64::from(tick) * gap_s) {
            let along_m = distance_m * (from + (to - from) * elapsed_s / duration_s);
            let sigma_m = if rng.u32(..300) == 0 { 20_000.0 } else { 30.0 };
            let [x, y] = noise_m(rng, sigma_m);
            fixes.push(Fix::new(
                plane.unproject([x + along_m * angle.cos(), y + along_m * angle.sin()]),
                has_times.then_some(clock_s + elapsed_s),
            ));
        }
        clock_s += duration_s;
    }
    rng.shuffle(&mut fixes);
    let work = plane.unproject([distance_m * angle.cos(), distance_m * angle.sin()]);
    Commuter { home: plane.origin, work, work_share: work_h * HOUR_S / (work_h * HOUR_S + home_s), fixes }
}

#[test]
fn planted_homes_and_workplaces_come_back_with_their_shares() {
    for has_times in [true, false] {
        let found = (0..100).filter(|&seed| {
            let mut user = commuter(&mut Rng::with_seed(seed), has_times);
            let places = of_user(&mut user.fixes, Bandwidth::Auto);
            assert!(
                places.iter().all(|place| user.fixes.iter().any(|fix| fix.at == place.at.into())),
                "seed {seed}"
            );
            let has = |at: LonLat, share: f64| {
                places
                    .iter()
                    .any(|place| place.at.metres_to(at) < 100.0 && (place.weight - share).abs() < 0.1)
            };
            places.len() == 2 && has(user.home, 1.0 - user.work_share) && has(user.work, user.work_share)
        });
        let count = found.count();
        assert!(count >= 95, "{count} of 100, with times: {has_times}");
    }
}

#[test]
fn one_fix_or_one_spot_is_one_place() {
    let at = LonLat { lon: 24.9384, lat: 60.1699 };
    for (count, bandwidth) in
        [(1, Bandwidth::Auto), (1, Bandwidth::Paper), (50, Bandwidth::Paper), (50, Bandwidth::Metres(5.0))]
    {
        assert_eq!(of_user(&mut vec![Fix::new(at, None); count], bandwidth), [Place { at, weight: 1.0 }]);
    }
}

#[test]
fn two_far_cities_give_places_in_each_where_the_papers_bandwidth_does_not() {
    let visited = [(-122.42, 37.77), (-122.27, 37.80), (-118.24, 34.05), (-118.49, 34.02)]
        .map(|(lon, lat)| LonLat { lon, lat });
    let nearest_m =
        |place: &Place| visited.iter().map(|at| at.metres_to(place.at)).fold(f64::INFINITY, f64::min);
    let places = |bandwidth| {
        of_user(
            &mut visited.repeat(3).into_iter().map(|at| Fix::new(at, None)).collect::<Vec<_>>(),
            bandwidth,
        )
    };
    assert_eq!(
        places(Bandwidth::Auto).iter().map(|place| (nearest_m(place), place.weight)).collect::<Vec<_>>(),
        [(0.0, 0.25); 4]
    );
    assert_eq!(places(Bandwidth::Paper).iter().filter(|place| nearest_m(place) > 1000.0).count(), 2);
}

/// The paper's method on a full grid, straight from its formula.
fn naive_paper_peaks(samples: &[Sample]) -> Vec<([f64; 2], f64)> {
    let (count, mean) = (samples.len() as f64, |of: &dyn Fn(&Sample) -> f64| {
        samples.iter().map(of).sum::<f64>() / samples.len() as f64
    });
    let variance =
        |axis: usize| mean(&|sample| sample.xy[axis].powi(2)) - mean(&|sample| sample.xy[axis]).powi(2);
    let h = (variance(0) + variance(1)).sqrt() / 2.0 / count.powf(1.0 / 6.0);
    let [xs, ys] = [0, 1].map(|axis| {
        let indices = || samples.iter().map(|sample| (sample.xy[axis] / (h / 2.0)).round() as i32);
        indices().min().unwrap() - 8..=indices().max().unwrap() + 8
    });
    let centre = |cell: [i32; 2]| cell.map(|index| f64::from(index) * h / 2.0);
    let density = |[x, y]: [f64; 2]| {
        mean(&|sample| (-((sample.xy[0] - x).powi(2) + (sample.xy[1] - y).powi(2)) / (2.0 * h * h)).exp())
    };
    let mut cells: Vec<_> =
        xs.flat_map(|x| ys.clone().map(move |y| [x, y])).map(|cell| (cell, density(centre(cell)))).collect();
    cells.sort_by(|a, b| b.1.total_cmp(&a.1));
    cells.truncate(cells.len().div_ceil(20));
    let mut peaks = Vec::new();
    while !cells.is_empty() {
        let mut group = vec![cells.remove(0)];
        while let Some(at) = cells.iter().position(|(a, _)| {
            group.iter().any(|(b, _)| a[0].abs_diff(b[0]) <= 1 && a[1].abs_diff(b[1]) <= 1)
        }) {
            group.push(cells.remove(at));
        }
        peaks.push((centre(group[0].0), group.iter().map(|(_, density)| density * count).sum()));
    }
    peaks
}

#[test]
fn the_papers_method_matches_its_formula_on_a_full_grid() {
    for seed in 0..40 {
        let rng = &mut Rng::with_seed(seed);
        let centres: Vec<_> = (0..rng.usize(1..5)).map(|_| noise_m(rng, 3000.0)).collect();
        let sample = |_| {
            let (centre, [x, y]) = (centres[rng.usize(..centres.len())], noise_m(rng, 300.0));
            Sample { xy: [centre[0] + x, centre[1] + y], weight: 1.0, at: Packed::default() }
        };
        let mut samples: Vec<_> = (0..5 + seed * 3).map(sample).collect();
        let (expected, found) = (naive_paper_peaks(&samples), paper::peaks(&mut samples));
        assert_eq!(found.len(), expected.len(), "seed {seed}");
        for ((xy, mass), (expected_xy, expected_mass)) in found.into_iter().zip(expected) {
            assert!((xy[0] - expected_xy[0]).hypot(xy[1] - expected_xy[1]) < 0.01, "seed {seed}");
            assert!((mass / expected_mass - 1.0).abs() < 0.002, "seed {seed}: {mass}, not {expected_mass}");
        }
    }
}
