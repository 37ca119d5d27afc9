//! What a solver starts from, and what it comes to.

use std::borrow::Cow;

use super::problem::{Problem, STRANDED, Total};
use crate::solve::costs::assignment::Assignment;
use crate::solve::median::local_search::swaps::sites_of;
use crate::support::error::Result;
use crate::support::run::Run;

/// The plan that a solver starts from.
pub struct Start<'a> {
    pub open: Vec<bool>,
    /// That of these sites, if it is known. It saves a search of all the roads.
    pub assignment: Option<&'a Assignment>,
}

impl<'a> Start<'a> {
    /// With candidates drawn at random, up to so many sites.
    pub(in crate::solve) fn filled(
        self,
        problem: &Problem,
        site_count: usize,
        seed: u64,
        run: &Run,
    ) -> Result<(Vec<bool>, Cow<'a, Assignment>)> {
        let Self { mut open, assignment } = self;
        let mut closed = Vec::from_iter((problem.facility_count()..open.len()).filter(|&site| !open[site]));
        fastrand::Rng::with_seed(seed).shuffle(&mut closed);
        let missing = site_count.saturating_sub(sites_of(&open).count());
        closed.into_iter().take(missing).for_each(|site| open[site] = true);
        let assignment = match assignment.filter(|_| missing == 0) {
            Some(known) => Cow::Borrowed(known),
            None => Cow::Owned(Assignment::to_nearest(problem.costs, &open, run)?),
        };
        Ok((open, assignment))
    }
}

impl From<Vec<bool>> for Start<'_> {
    fn from(open: Vec<bool>) -> Self {
        Self { open, assignment: None }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub open: Vec<bool>,
    /// `None` if the plan leaves some demand with no site that it can reach.
    pub total: Option<Total>,
    /// No plan within the budget has a lower total. `None` if nothing is proven.
    pub bound: Option<Total>,
}

impl Solution {
    /// Whether it is proven that every plan within the budget strands someone.
    pub fn is_impossible(&self) -> bool {
        self.bound >= Some(STRANDED)
    }
}
