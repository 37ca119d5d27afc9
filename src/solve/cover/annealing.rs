//! A search for the plan that covers the most weight: sites shift to their neighbours, under annealing.

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::sets::Cover;
use crate::solve::allowed::{Allowed, Rule};
use crate::solve::stop::Stop;
use crate::solve::swaps::sites_of;
use crate::support::run::Run;

/// The heat at first and at last, as a share of what an open site covers alone.
const HEATS: [f64; 2] = [0.035, 0.002];
const MOST_NEIGHBOURS: usize = 128;
/// A site's neighbours are those that cover most of a sample of its points, of about this size.
const POINTS_SAMPLED: usize = 64;
/// One step in so many takes the least useful of a few sites to anywhere.
const STEPS_PER_LEAP: u64 = 16;
const SITES_DRAWN_FOR_A_LEAP: usize = 8;

struct State<'a> {
    cover: &'a Cover,
    open: Vec<bool>,
    /// For each point, how many open sites cover it, and the exclusive or of their numbers.
    counts: Vec<(u32, u32)>,
    /// What each open site covers alone.
    alone: Vec<i64>,
    covered: i64,
    work: u64,
}

impl Cover {
    /// The best plan met within about this much work.
    pub fn cover_most(
        &self,
        start: &[bool],
        allowed: Allowed,
        work: u64,
        rng: &mut Rng,
        (stop, run): (&Stop, &Run),
    ) -> Vec<bool> {
        let (mut state, mut movable) = (State::new(self, start), self.movable(start));
        let mean_alone =
            movable.iter().map(|&site| state.alone[site as usize] as f64).sum::<f64>() / movable.len() as f64;
        let mut candidates: usize = movable.iter().map(|&site| self.kind(site)).sum();
        let (mut best, mut neighbours, mut heat) =
            ((state.covered, start.to_vec()), vec![None; start.len()], 0.0);
        for step in (0u64..).take_while(|_| mean_alone > 0.0) {
            if step % 256 == 0 {
                if state.work >= work || stop.is_due(run) {
                    break;
                }
                heat = mean_alone * HEATS[0] * (HEATS[1] / HEATS[0]).powf(state.work as f64 / work as f64);
            }
            state.work += 16;
            let (at, open) = if step % STEPS_PER_LEAP == 0 {
                let drawn = (0..SITES_DRAWN_FOR_A_LEAP).map(|_| rng.usize(..movable.len()));
                (
                    drawn.min_by_key(|&at| state.alone[movable[at] as usize]).unwrap_or(0),
                    rng.u32(..start.len() as u32),
                )
            } else {
                let at = rng.usize(..movable.len());
                let near =
                    neighbours[movable[at] as usize].get_or_insert_with(|| state.neighbours(movable[at]));
                // The lesser of two draws favours the nearer.
                (at, near[rng.usize(..near.len()).min(rng.usize(..near.len()))])
            };
            let close = movable[at];
            if state.open[open as usize]
                || !Rule::Within(allowed).legal_kinds(candidates)[self.kind(close)][self.kind(open)]
            {
                continue;
            }
            let gain = state.gain(close, open) as f64;
            if gain >= 0.0 || (gain > -12.0 * heat && gain > heat * rng.f64().ln()) {
                [close, open].into_iter().for_each(|site| state.toggle(site));
                (movable[at], candidates) = (open, candidates + self.kind(open) - self.kind(close));
                if state.covered > best.0 {
                    best = (state.covered, state.open.clone());
                }
            }
        }
        best.1
    }
}

impl<'a> State<'a> {
    fn new(cover: &'a Cover, start: &[bool]) -> Self {
        let counts = vec![(0, 0); cover.true_weights.len()];
        let mut state = Self {
            cover,
            open: vec![false; start.len()],
            counts,
            alone: vec![0; start.len()],
            covered: 0,
            work: 0,
        };
        sites_of(start).for_each(|site| state.toggle(site));
        Self { work: 0, ..state }
    }

    /// The nearest first. There is always one, if only the site itself.
    fn neighbours(&mut self, site: u32) -> Vec<u32> {
        let (points, mut shared) = (self.cover.points_of_site.of(site), FxHashMap::<u32, i64>::default());
        for &point in points.iter().step_by(points.len() / POINTS_SAMPLED + 1) {
            let others = self.cover.sites_of_point.of(point);
            others.iter().for_each(|&other| {
                *shared.entry(other).or_default() += self.cover.true_weights[point as usize]
            });
            self.work += 4 * others.len() as u64;
        }
        let mut near: Vec<_> =
            shared.into_iter().map(|(other, weight)| (other == site, -weight, other)).collect();
        near.sort_unstable();
        near.into_iter().take(MOST_NEIGHBOURS).map(|(.., other)| other).chain([site]).collect()
    }

    fn gain(&mut self, close: u32, open: u32) -> i64 {
        let points = self.cover.points_of_site.of(open);
        self.work += points.len() as u64;
        let won = |&point: &u32| {
            let (count, only) = self.counts[point as usize];
            self.cover.true_weights[point as usize] * i64::from((count == 0) | (count == 1) & (only == close))
        };
        points.iter().map(won).sum::<i64>() - self.alone[close as usize]
    }

    fn toggle(&mut self, site: u32) {
        self.open[site as usize] ^= true;
        let (points, is_opening) = (self.cover.points_of_site.of(site), self.open[site as usize]);
        let sign = if is_opening { 1 } else { -1 };
        self.work += 2 * points.len() as u64;
        for &point in points {
            let (weight, before) =
                (sign * self.cover.true_weights[point as usize], self.counts[point as usize]);
            let after = (before.0.wrapping_add_signed(sign as i32), before.1 ^ site);
            self.counts[point as usize] = after;
            match if is_opening { before } else { after } {
                (0, _) => {
                    self.alone[site as usize] += weight;
                    self.covered += weight;
                }
                (1, other) => self.alone[other as usize] -= weight,
                _ => {}
            }
        }
    }
}
