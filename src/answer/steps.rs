//! The steps that lead from today's sites to a plan.

use std::ops::Range;

use super::pairing::pair;
use super::summary::StepSummary;
use crate::solve::Change;
use crate::study::{Changes, Formulation};
use crate::support::error::Result;

/// Farther than any two places are apart.
const NEVER_M: f64 = 1e8;

/// A change, what it is worth, and the total after it. Each is `None` if someone would have no site, and NaN if it was not worked out.
pub type Priced = (Change, Option<f64>, Option<f64>);

/// A plan's changes, paired into moves and put in order. In one that is given, a facility that moved kept its id.
pub fn steps_of(
    formulation: &Formulation,
    open: &[bool],
    limits: Changes,
    is_given: bool,
    in_order: impl FnOnce(&[Change]) -> Result<Vec<Priced>>,
) -> Result<Vec<StepSummary>> {
    let changed = |among: Range<usize>, is_open: bool| {
        among.filter(|&site| open[site] == is_open).map(|site| site as u32).collect::<Vec<_>>()
    };
    let (closed, opened) =
        (changed(0..limits.facilities, false), changed(limits.facilities..open.len(), true));
    let point = |site: u32| formulation.study.site(formulation.sites[site as usize]);
    let metres = |from: u32, to: u32| Some(point(from).at?.metres_to(point(to).at?));
    let is_barred = |from: usize, to: usize| !is_given && !formulation.may_move(closed[from], opened[to]);
    let mut pairs = pair(closed.len(), opened.len(), limits.k, |from, to| {
        let is_another = is_given && point(closed[from]).id.as_str() != point(opened[to]).id.as_str();
        metres(closed[from], opened[to]).unwrap_or(0.0)
            + if is_another || is_barred(from, to) { NEVER_M } else { 0.0 }
    });
    pairs.retain(|&(from, to)| !is_barred(from, to));

    let mut changes: Vec<Change> =
        closed.iter().map(|&site| Change { close: Some(site), open: None }).collect();
    pairs.iter().for_each(|&(from, to)| changes[from].open = Some(opened[to]));
    let unpaired = (0..opened.len()).filter(|to| pairs.iter().all(|pair| pair.1 != *to));
    changes.extend(unpaired.map(|to| Change { close: None, open: Some(opened[to]) }));
    let steps = match limits.facilities {
        // From nothing there is no total to improve on, and so no order to give.
        0 => changes.into_iter().map(|change| (change, None, None)).collect(),
        _ => in_order(&changes)?,
    };
    let summary = |(number, (change, worth, total_after)): (usize, Priced)| StepSummary {
        step: number,
        from_id: change.close.map(|site| point(site).id.clone()),
        to_id: change.open.map(|site| point(site).id.clone()),
        distance_m: change
            .close
            .zip(change.open)
            .and_then(|(from, to)| metres(from, to))
            .map(|metres| (metres * 100.0).round() / 100.0),
        worth,
        total_after,
        price: formulation.price_of(change.sites()),
        from_site: change.close.map(|site| formulation.sites[site as usize]),
        to_site: change.open.map(|site| formulation.sites[site as usize]),
    };
    Ok((1..).zip(steps).map(summary).collect())
}

pub fn unpriced(changes: &[Change]) -> Vec<Priced> {
    changes.iter().map(|&change| (change, Some(f64::NAN), Some(f64::NAN))).collect()
}

/// How steps are put in order, where each plan on the way must be worked out.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    /// Each saves the most of those left, if they are few. Else by their worth.
    BestFirst,
    ByWorth,
}

/// Prices and orders changes by working out the total of each plan on the way, as far as they are few enough.
pub fn by_evaluation(
    today: Vec<bool>,
    changes: &[Change],
    order: Order,
    mut total_of: impl FnMut(&[bool]) -> Result<Option<f64>>,
) -> Result<Vec<Priced>> {
    const MOST_TO_ORDER: usize = 6;
    const MOST_TO_PRICE: usize = 60;
    if changes.len() > MOST_TO_PRICE {
        return Ok(unpriced(changes));
    }
    let with = |mut plan: Vec<bool>, change: &Change| {
        change.sites().for_each(|site| plan[site as usize] ^= true);
        plan
    };
    let plan = changes.iter().fold(today.clone(), with);
    let total = total_of(&plan)?;
    let worth = |change: &Change| {
        Ok((*change, total_of(&with(plan.clone(), change))?.zip(total).map(|(without, with)| without - with)))
    };
    let mut waiting = changes.iter().map(worth).collect::<Result<Vec<_>>>()?;
    waiting.sort_by(|a, b| b.1.unwrap_or(f64::INFINITY).total_cmp(&a.1.unwrap_or(f64::INFINITY)));
    let (mut now, mut steps) = (today, Vec::new());
    while !waiting.is_empty() {
        let tried = waiting.iter().take(if changes.len() <= MOST_TO_ORDER && order == Order::BestFirst {
            MOST_TO_ORDER
        } else {
            1
        });
        let totals =
            tried.map(|(change, _)| total_of(&with(now.clone(), change))).collect::<Result<Vec<_>>>()?;
        let best = (0..totals.len())
            .min_by(|&a, &b| {
                totals[a].unwrap_or(f64::INFINITY).total_cmp(&totals[b].unwrap_or(f64::INFINITY))
            })
            .unwrap_or(0);
        let (change, worth) = waiting.remove(best);
        now = with(now, &change);
        steps.push((change, worth, totals[best]));
    }
    Ok(steps)
}
