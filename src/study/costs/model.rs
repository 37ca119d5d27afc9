//! What a way to travel must give the rest of a study.

use crate::solve::CostSource;

/// Rows of demand and sites, placed for one way to travel.
pub trait TravelModel {
    /// The costs between the rows and these sites, which are placed, numbered in this order.
    fn to_sites(&self, sites: &[usize]) -> Box<dyn CostSource + '_>;

    /// There is one flag for each row.
    fn retain_rows(&mut self, keep: &[bool]);

    /// Makes a proposal's point the next site, unless it has no place.
    fn add_proposed(&mut self, proposal: usize, point: usize) -> bool;

    fn candidates(&self) -> Candidates;

    /// Whether a search to the farthest trip takes so long that shorter ones are worth a table.
    fn is_slow_to_search(&self) -> bool {
        false
    }

    /// Whether a point with no position can take no part.
    fn needs_positions(&self) -> bool {
        true
    }

    /// Whether a proposal's point is this site, where positions do not tell.
    fn is_proposed_at(&self, _proposal: usize, _point: usize, _site: usize) -> Option<bool> {
        None
    }

    /// For each row, whether it can reach any of these sites, where that takes no search.
    fn reaches_any(&self, _sites: &[usize]) -> Option<Vec<bool>> {
        None
    }

    /// A trip's cost before it was rounded for the solver, where that is kept.
    fn stated_cost(&self, _row: usize, _site: usize) -> Option<f64> {
        None
    }
}

/// Where automatic candidates go.
#[derive(Clone, Copy, PartialEq)]
pub enum Candidates {
    OnStreets,
    /// Of a terrain, where people live.
    OnCells,
    AtTheDemand,
    /// The costs name them.
    Given,
}

pub fn retain_flagged<T>(rows: &mut Vec<T>, keep: &[bool]) {
    let mut keep = keep.iter();
    rows.retain(|_| keep.next() == Some(&true));
}
