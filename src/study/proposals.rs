//! Sets of sites that the user proposes, in terms of today's facilities.

use super::world::Study;
use crate::input::{PointSet, SiteFigures};

/// A site that was reprojected and saved again is still where it was.
const SAME_PLACE_M: f64 = 0.5;

impl Study {
    /// Each proposal's placed sites, in rising order. Those that are not today's are added to the candidates.
    pub fn adopt_proposals(&mut self) -> Vec<Vec<usize>> {
        let proposals = std::mem::take(&mut self.proposals);
        proposals.iter().enumerate().map(|(number, proposal)| self.adopt(number, proposal)).collect()
    }

    fn adopt(&mut self, number: usize, proposal: &PointSet) -> Vec<usize> {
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
            if let Some(site) = twins.min_by_key(|&site| self.site(site).id.as_str() != point.id.as_str()) {
                is_taken[site] = true;
                sites.push(site);
            } else if self.costs.model_mut().add_proposed(number, at) {
                sites.push(self.site_count());
                self.candidates.push_from(proposal, at);
            }
        }
        sites.sort_unstable();
        sites
    }
}
