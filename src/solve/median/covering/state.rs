//! What a plan covers, kept current as its sites open and close.

use super::sets::Cover;
use crate::solve::median::local_search::crossover::IncrementalPlan;
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::problem::Total;

pub struct CoverageState<'a> {
    cover: &'a Cover,
    pub open: Vec<bool>,
    /// For each point, how many open sites cover it, and the exclusive or of their numbers, which names a lone one.
    counts: Vec<(u32, u32)>,
    /// What each open site covers alone.
    pub covered_alone: Vec<i64>,
    pub covered: i64,
    pub work: u64,
}

/// A plan, and the weight that it covers.
#[derive(Clone)]
pub struct ScoredPlan {
    pub covered: i64,
    pub open: Vec<bool>,
}

impl<'a> CoverageState<'a> {
    pub fn new(cover: &'a Cover, start: &[bool]) -> Self {
        let counts = vec![(0, 0); cover.true_weights.len()];
        let mut state = Self {
            cover,
            open: vec![false; start.len()],
            counts,
            covered_alone: vec![0; start.len()],
            covered: 0,
            work: 0,
        };
        sites_of(start).for_each(|site| state.toggle(site));
        Self { work: 0, ..state }
    }

    pub fn scored(&self) -> ScoredPlan {
        ScoredPlan { covered: self.covered, open: self.open.clone() }
    }

    /// What an exchange would add.
    pub fn gain(&mut self, close: u32, open: u32) -> i64 {
        let points = self.cover.points_of_site.of(open);
        self.work += points.len() as u64;
        let won = |&point: &u32| {
            let (count, only) = self.counts[point as usize];
            self.cover.true_weights[point as usize] * i64::from((count == 0) | (count == 1) & (only == close))
        };
        points.iter().map(won).sum::<i64>() - self.covered_alone[close as usize]
    }
}

impl IncrementalPlan for CoverageState<'_> {
    fn open(&self) -> &[bool] {
        &self.open
    }

    fn total(&self) -> Total {
        -Total::from(self.covered)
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
                    self.covered_alone[site as usize] += weight;
                    self.covered += weight;
                }
                (1, other) => self.covered_alone[other as usize] -= weight,
                _ => {}
            }
        }
    }
}
