//! Where to split a branch: around a site that is fractionally open, short of the next that would make up the rest.

use super::flow::Flow;
use super::tuning::{LEAST_OPENING_TO_SPLIT_AROUND, MOST_SPLIT_CENTRES};
use crate::solve::costs::source::{Request, UNLIMITED};
use crate::solve::lagrangian::Fix;
use crate::support::error::Result;

impl Flow<'_> {
    /// Free candidates in rising order, whose fractional openings come to about a half.
    pub fn neighbourhood_in_doubt(&self, fixes: &[Fix], openings: &[f32]) -> Result<Option<Vec<u32>>> {
        let (problem, opening) = (self.lists.problem, |site: u32| openings[site as usize]);
        let is_free = |site: u32| fixes[site as usize] == Fix::Free && problem.is_candidate(site);
        let counts = |site: u32| is_free(site) && opening(site) >= LEAST_OPENING_TO_SPLIT_AROUND;
        let mut centres = Vec::from_iter((0..fixes.len() as u32).filter(|&site| counts(site)));
        centres.sort_by(|&a, &b| opening(b).total_cmp(&opening(a)));
        let nearest_point =
            |&site: &u32| Some(self.columns[site as usize].iter().min_by_key(|(_, cost)| *cost)?.0);
        let mut points = Vec::from_iter(centres.iter().take(MOST_SPLIT_CENTRES).filter_map(nearest_point));
        points.sort_unstable();
        points.dedup();
        let requests = Vec::from_iter(points.into_iter().map(|demand| Request { demand, radius: UNLIMITED }));
        let mut best = (0.0, None);
        for list in problem.costs.nearby(&requests, self.lists.run)? {
            let support = Vec::from_iter(list.pairs.iter().filter(|pair| counts(pair.site)));
            let (mut sum, farthest) = (0.0, list.pairs.last().map_or(0, |pair| pair.cost.saturating_mul(2)));
            for (at, pair) in support.iter().enumerate() {
                sum += opening(pair.site);
                // The opening that would have to move in either branch, times how far.
                let next = support.get(at + 1).map_or(farthest, |next| next.cost);
                let merit = sum.min(1.0 - sum - LEAST_OPENING_TO_SPLIT_AROUND) * (next - pair.cost) as f32;
                if merit > best.0 {
                    let within = list.pairs.iter().take_while(|other| other.cost <= pair.cost.midpoint(next));
                    best = (
                        merit,
                        Some(Vec::from_iter(within.map(|other| other.site).filter(|&site| is_free(site)))),
                    );
                }
            }
        }
        Ok(best.1.map(|mut sites| {
            sites.sort_unstable();
            sites
        }))
    }
}
