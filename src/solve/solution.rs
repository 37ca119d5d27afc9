//! What a solver starts from, and what it comes to.

use super::assignment::Assignment;
use super::problem::{STRANDED, Total};

/// The plan that a solver starts from.
pub struct Start<'a> {
    pub open: Vec<bool>,
    /// That of these sites, if it is known. It saves a search of all the roads.
    pub assignment: Option<&'a Assignment>,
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
