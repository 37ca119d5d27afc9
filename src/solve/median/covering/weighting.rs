//! A search for a plan that covers everyone.
//!
//! Each step takes a point that is not covered, and makes the best exchange that covers it. Points weigh
//! more the longer they stay uncovered (Zhang, Lü, Su, Li, Fang and Ma, 2020).

use std::cmp::Reverse;

use super::limits::CoverLimits;
use super::sets::Cover;
use super::tuning::MOST_COVERING_SITES_TRIED;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::allowed::Rule;

/// The best swap of a step so far.
#[derive(Clone, Copy)]
struct RankedSwap {
    /// The gain. Ties go to the sites that changed longest ago.
    rank: (i64, Reverse<u64>),
    /// The place, among the movable sites, of the one to close.
    at: usize,
    open: u32,
}

/// A plan, scored by the search's own weights.
struct WeightedCoverage<'a> {
    cover: &'a Cover,
    weights: Vec<i64>,
    open: Vec<bool>,
    /// For each point, how many open sites cover it, and the exclusive or of their numbers.
    counts: Vec<(u32, u32)>,
    /// What an open site covers alone, or what a closed one would add.
    scores: Vec<i64>,
    uncovered: Vec<u32>,
    place_in_uncovered: Vec<u32>,
    /// The true weight that is uncovered.
    missed: i64,
    work: u64,
}

impl Cover {
    /// The best plan met within about this much work.
    pub fn cover_all(
        &self,
        start: &[bool],
        work: u64,
        rng: &mut fastrand::Rng,
        CoverLimits { allowed, stop, run }: CoverLimits,
    ) -> Vec<bool> {
        let (mut state, mut movable) = (WeightedCoverage::new(self, start), self.movable(start));
        let kind = |site: u32| self.kind(site);
        let (mut best, mut changed_at, mut extra) =
            ((state.missed, start.to_vec()), vec![0u64; start.len()], vec![0i64; start.len()]);
        for step in 4u64.. {
            let Some(&point) = rng
                .choice(&state.uncovered)
                .filter(|_| state.work < work && (step % 256 != 0 || !stop.is_due(run)))
            else {
                break;
            };
            let legal = Rule::Within(allowed).legal_kinds(movable.iter().map(|&site| kind(site)).sum());
            let (sites, tabu_from) = (self.sites_of_point.of(point), step - 1 - rng.u64(..2));
            let (first, stride) = (rng.usize(..sites.len()), sites.len().div_ceil(MOST_COVERING_SITES_TRIED));
            let mut chosen: Option<RankedSwap> = None;
            for &open in sites
                .iter()
                .cycle()
                .skip(first)
                .step_by(stride)
                .take(sites.len() / stride)
                .filter(|&&site| changed_at[site as usize] < tabu_from)
            {
                for &point in self.points_of_site.of(open) {
                    if let (1, only) = state.counts[point as usize] {
                        extra[only as usize] += state.weights[point as usize];
                    }
                }
                for (at, &close) in movable.iter().enumerate() {
                    let gain = state.scores[open as usize] - state.scores[close as usize]
                        + std::mem::take(&mut extra[close as usize]);
                    let rank = (gain, Reverse(changed_at[close as usize] + changed_at[open as usize]));
                    if changed_at[close as usize] < tabu_from
                        && legal[kind(close)][kind(open)]
                        && chosen.is_none_or(|other| rank > other.rank)
                    {
                        chosen = Some(RankedSwap { rank, at, open });
                    }
                }
                state.work += (self.points_of_site.of(open).len() + movable.len()) as u64;
            }
            state.work += 16;
            if let Some(RankedSwap { at, open, .. }) = chosen {
                for site in [open, std::mem::replace(&mut movable[at], open)] {
                    state.toggle(site);
                    changed_at[site as usize] = step;
                }
            }
            if state.missed < best.0 {
                best = (state.missed, state.open.clone());
            } else {
                state.raise_an_uncovered_weight(rng);
            }
        }
        best.1
    }
}

impl<'a> WeightedCoverage<'a> {
    fn new(cover: &'a Cover, start: &[bool]) -> Self {
        let count = cover.true_weights.len();
        let weights = vec![1; count];
        let mut state = Self {
            cover,
            open: vec![false; start.len()],
            counts: vec![(0, 0); count],
            scores: (0..start.len() as u32)
                .map(|site| cover.points_of_site.of(site).iter().map(|&point| weights[point as usize]).sum())
                .collect(),
            uncovered: (0..count as u32).collect(),
            place_in_uncovered: (0..count as u32).collect(),
            missed: cover.true_weights.iter().sum(),
            weights,
            work: 0,
        };
        sites_of(start).for_each(|site| state.toggle(site));
        state.work = 0;
        state
    }

    fn toggle(&mut self, site: u32) {
        let is_opening = !self.open[site as usize];
        self.open[site as usize] = is_opening;
        let (cover, sign) = (self.cover, if is_opening { 1 } else { -1 });
        for &point in cover.points_of_site.of(site) {
            let (weight, (count, xor)) = (sign * self.weights[point as usize], self.counts[point as usize]);
            self.counts[point as usize] = (count.wrapping_add_signed(sign as i32), xor ^ site);
            match if is_opening { (count, xor) } else { (count - 1, xor ^ site) } {
                (1, other) => self.scores[other as usize] -= weight,
                (0, _) => {
                    cover
                        .sites_of_point
                        .of(point)
                        .iter()
                        .for_each(|&other| self.scores[other as usize] -= weight);
                    self.scores[site as usize] += weight;
                    self.missed -= sign * cover.true_weights[point as usize];
                    self.work += cover.sites_of_point.of(point).len() as u64;
                    self.update_uncovered(point, is_opening);
                }
                _ => {}
            }
        }
    }

    fn update_uncovered(&mut self, point: u32, is_covered: bool) {
        if is_covered {
            let at = self.place_in_uncovered[point as usize];
            self.uncovered.swap_remove(at as usize);
            self.uncovered
                .get(at as usize)
                .into_iter()
                .for_each(|&moved| self.place_in_uncovered[moved as usize] = at);
        } else {
            self.place_in_uncovered[point as usize] = self.uncovered.len() as u32;
            self.uncovered.push(point);
        }
    }

    fn raise_an_uncovered_weight(&mut self, rng: &mut fastrand::Rng) {
        let Some(&point) = rng.choice(&self.uncovered) else { return };
        self.weights[point as usize] += 1;
        self.cover.sites_of_point.of(point).iter().for_each(|&site| self.scores[site as usize] += 1);
    }
}
