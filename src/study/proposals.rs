//! Sets of sites that the user proposes, in terms of today's facilities.

use super::world::Study;
use crate::input::{PointSet, SiteFigures};

/// A site that was reprojected and saved again is still where it was.
const SAME_PLACE_M: f64 = 0.5;

impl Study {
    /// Each proposal's placed sites, in rising order. Those that are not today's are added to the candidates.
    pub fn adopt_proposals(&mut self) -> Vec<Vec<usize>> {
        let proposals = std::mem::take(&mut self.proposals);
        let described =
            self.placed_candidates().into_iter().filter(|&site| self.site(site).figures.is_some());
        let described = Vec::from_iter(described);
        proposals
            .iter()
            .enumerate()
            .map(|(number, proposal)| self.adopt(number, proposal, &described))
            .collect()
    }

    /// A new site takes the figures that it lacks from any of the `described` candidates in its place.
    fn adopt(&mut self, number: usize, proposal: &PointSet, described: &[usize]) -> Vec<usize> {
        let (facilities, mut sites) = (self.placed_facilities(), Vec::new());
        let mut is_taken = vec![false; self.site_count()];
        for (at, point) in
            proposal.points.iter().enumerate().filter(|(_, point)| !point.figures().is_competitor)
        {
            let is_there = |site: usize| match self.costs.model().is_proposed_at(number, at, site) {
                Some(is_there) => is_there,
                None => point.at.zip(self.site(site).at).is_some_and(|(one, other)| {
                    (one.lat - other.lat).abs() < 1e-4 && one.metres_to(other) <= SAME_PLACE_M
                }),
            };
            let twins = facilities.iter().copied().filter(|&site| !is_taken[site] && is_there(site));
            // One that is made larger, say, is another site in the same place.
            let twins = twins.filter(|&site| {
                SiteFigures { price: self.figures(site).price, ..point.figures().or(self.figures(site)) }
                    == self.figures(site)
            });
            let has_another_id = |&site: &usize| self.site(site).id.as_str() != point.id.as_str();
            if let Some(site) = twins.min_by_key(has_another_id) {
                is_taken[site] = true;
                sites.push(site);
                continue;
            }
            let candidate =
                described.iter().copied().filter(|&site| is_there(site)).min_by_key(has_another_id);
            if self.costs.model_mut().add_proposed(number, at) {
                sites.push(self.site_count());
                let figures = candidate.map(|site| point.figures().or(self.site(site).figures()));
                self.candidates.push_from(proposal, at);
                if let Some((added, figures)) = self.candidates.points.last_mut().zip(figures) {
                    added.figures = Some(figures.into());
                }
            }
        }
        sites.sort_unstable();
        sites
    }
}
