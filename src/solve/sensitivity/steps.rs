//! What each change in a plan is worth, and a good order in which to make them.

use std::cmp::Reverse;

use crate::solve::median::local_search::swaps::Swaps;
use crate::solve::model::problem::{STRANDED, Total};
use crate::support::error::Result;

/// A move, or with only one of its sites, a plain closing or opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub close: Option<u32>,
    pub open: Option<u32>,
}

impl Change {
    pub fn sites(self) -> impl Iterator<Item = u32> {
        self.close.into_iter().chain(self.open)
    }
}

/// Its figures are `None` where some demand would reach no site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub change: Change,
    /// How much the finished plan's total would rise if this change alone were undone.
    pub worth: Option<Total>,
    /// The total once this change and those before it are made.
    pub total_after: Option<Total>,
}

/// Orders the changes so that each saves the most of those still to be made.
pub fn in_order(swaps: &mut Swaps, changes: &[Change]) -> Result<Vec<Step>> {
    let sites = |change: &Change| change.sites().collect::<Vec<_>>();
    let finite = |total: Total| (total < STRANDED / 2).then_some(total);
    let today = swaps.lists.problem.today();
    let mut plan = today.clone();
    changes.iter().flat_map(sites).for_each(|site| plan[site as usize] ^= true);

    swaps.move_to(&plan);
    let mut waiting = Vec::new();
    for &change in changes {
        waiting.push((change, finite(-swaps.exact_saving(change.open, change.close)?)));
    }
    swaps.move_to(&today);
    let mut steps = Vec::new();
    loop {
        swaps.lists.run.check()?;
        let savings = waiting.iter().map(|(change, _)| swaps.exact_saving(change.close, change.open));
        let savings = savings.collect::<Result<Vec<_>>>()?;
        let Some(best) = (0..waiting.len()).min_by_key(|&index| Reverse(savings[index])) else {
            return Ok(steps);
        };
        let (change, worth) = waiting.remove(best);
        swaps.toggle(&sites(&change));
        steps.push(Step { change, worth, total_after: finite(swaps.exact_total()?) });
    }
}
