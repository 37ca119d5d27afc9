//! The steps that lead from today's sites to a plan.

use std::ops::Range;

use super::pairing::pair;
use super::summary::StepSummary;
use crate::solve::{Change, Solver, Step};
use crate::study::{Changes, Formulation};
use crate::support::error::Result;

/// A plan's changes, paired into moves and put in order. In one that is given, a facility that moved kept its id.
pub fn steps_of(
    formulation: &Formulation,
    solver: &mut Solver,
    open: &[bool],
    limits: Changes,
    is_given: bool,
) -> Result<Vec<StepSummary>> {
    let changed = |among: Range<usize>, is_open: bool| {
        among.filter(|&site| open[site] == is_open).map(|site| site as u32).collect::<Vec<_>>()
    };
    let (closed, opened) =
        (changed(0..limits.facilities, false), changed(limits.facilities..open.len(), true));
    let point = |site: u32| formulation.study.site(formulation.sites[site as usize]);
    let metres = |from: u32, to: u32| Some(point(from).at?.metres_to(point(to).at?));
    let pairs = pair(closed.len(), opened.len(), limits.k, |from, to| {
        let is_another = is_given && point(closed[from]).id.as_str() != point(opened[to]).id.as_str();
        metres(closed[from], opened[to]).unwrap_or(0.0) + if is_another { 1e8 } else { 0.0 }
    });

    let mut changes: Vec<Change> =
        closed.iter().map(|&site| Change { close: Some(site), open: None }).collect();
    pairs.iter().for_each(|&(from, to)| changes[from].open = Some(opened[to]));
    let unpaired = (0..opened.len()).filter(|to| pairs.iter().all(|pair| pair.1 != *to));
    changes.extend(unpaired.map(|to| Change { close: None, open: Some(opened[to]) }));
    let steps = match limits.facilities {
        // From nothing there is no total to improve on, and so no order to give.
        0 => changes.into_iter().map(|change| Step { change, worth: None, total_after: None }).collect(),
        _ => solver.steps(&changes)?,
    };
    let summary = |(number, Step { change, worth, total_after })| StepSummary {
        step: number,
        from_id: change.close.map(|site| point(site).id.clone()),
        to_id: change.open.map(|site| point(site).id.clone()),
        distance_m: change
            .close
            .zip(change.open)
            .and_then(|(from, to)| metres(from, to))
            .map(|metres| (metres * 100.0).round() / 100.0),
        worth: worth.map(|worth| formulation.difference_in_units(worth)),
        total_after: total_after.map(|total| formulation.total_in_units(total)),
        from_site: change.close.map(|site| formulation.sites[site as usize]),
        to_site: change.open.map(|site| formulation.sites[site as usize]),
    };
    Ok((1..).zip(steps).map(summary).collect())
}
