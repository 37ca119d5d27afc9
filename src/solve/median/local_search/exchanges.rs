//! The best change to a plan under a budget, a limit on moves, rules, or a free count of sites.

use std::cmp::Reverse;

use super::least_load::first_that_keep;
use super::screen::Screen;
use super::swaps::{Swap, Swaps};
use super::tuning::{FAR_SITES_PAIRED, MOST_MOVES_CHECKED};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Total;

/// The sites to close and to open, and the estimated saving, if any change saves.
pub fn best_change(swaps: &mut Swaps, allowed: Allowed) -> Option<(Vec<u32>, Total)> {
    let (problem, terms) = (swaps.lists.problem, &swaps.lists.problem.terms);
    let changed = problem.changes(swaps.open());
    let spare = allowed.budget.map_or(i64::MAX, |budget| budget - problem.spent(&changed));
    let change_cost =
        |site: u32| terms.change_cost_of(site) * if changed.binary_search(&site).is_ok() { -1 } else { 1 };
    let mut closable: Vec<u32> =
        swaps.open_sites().iter().copied().filter(|&site| swaps.may_close(site)).collect();
    let mut closed: Vec<u32> =
        (0..problem.site_count() as u32).filter(|&site| !swaps.open()[site as usize]).collect();
    let screen = allowed.rules(problem).map(|rules| Screen::new(rules, problem, allowed, &changed));
    closed.retain(|&site| screen.as_ref().is_none_or(|screen| screen.may_come_from_afar(site)));
    closable.sort_by_key(|&site| swaps.loss(site));
    closed.sort_by_cached_key(|&site| Reverse(swaps.gain(site)));
    let is_full = changed.iter().filter(|&&site| problem.is_candidate(site)).count() >= allowed.candidates;

    // A lone opening or closing is a `Swap` with the same site at both ends.
    let (mut found, mut tried) = (Vec::<Swap>::new(), 0);
    let mut offer = |close: u32, open: u32, extra: Total| {
        let saving = swaps.gain(open) - swaps.loss(close) + extra;
        let is_new_move = !problem.is_candidate(close) && problem.is_candidate(open);
        tried += 1;
        if saving > 0
            && change_cost(close) + change_cost(open) <= spare
            && !(is_new_move && (is_full || (allowed.openings == 0 && !terms.may_move(close, open))))
            && screen.as_ref().is_none_or(|screen| screen.may_swap(close, open))
        {
            found.push(Swap { close, open, saving });
        }
    };
    // Each site that is cheaper than all better ones may be the best that the budget leaves.
    let shortlist = |sites: &[u32], is_candidate: bool| {
        let mut least = i64::MAX;
        let of_kind =
            sites.iter().copied().filter(|&site| problem.is_candidate(site) == is_candidate).enumerate();
        let is_shortlisted = |&(rank, site): &(usize, u32)| {
            let is_cheaper = change_cost(site) < least;
            least = least.min(change_cost(site));
            rank < FAR_SITES_PAIRED || is_cheaper
        };
        of_kind.filter(is_shortlisted).map(|(_, site)| site).collect::<Vec<_>>()
    };
    let [closers, openers] =
        [&closable, &closed].map(|sites| [shortlist(sites, false), shortlist(sites, true)].concat());
    closers.iter().for_each(|&close| openers.iter().for_each(|&open| offer(close, open, 0)));
    for &close in &closable {
        swaps
            .extras(close)
            .filter(|&(open, _)| !swaps.open()[open as usize])
            .for_each(|(open, extra)| offer(close, open, extra));
        let reach = terms
            .reach
            .iter()
            .filter(|_| !problem.is_candidate(close) && !is_full)
            .flat_map(|reach| reach.of(close));
        reach.filter(|&&open| !swaps.open()[open as usize]).for_each(|&open| offer(close, open, 0));
    }
    for (close, open) in screen.iter().flat_map(|screen| screen.within_districts(swaps, &closable)) {
        offer(close, open, 0);
    }
    if allowed.is_count_free {
        found.extend(
            closers.iter().map(|&site| Swap { close: site, open: site, saving: -swaps.loss(site) }).chain(
                openers.iter().map(|&site| Swap { close: site, open: site, saving: swaps.gain(site) }),
            ),
        );
    }
    swaps.work += 2 * tried + 8 * problem.site_count() as u64;
    found.sort_unstable_by_key(|&Swap { close, open, saving }| (Reverse(saving), close, open));
    if let Some(loads) = allowed.rules(problem).and_then(|rules| rules.loads.as_ref()) {
        found = first_that_keep(swaps, loads, &found);
    }
    let sites = |&Swap { close, open, saving }: &Swap| {
        (if close == open { vec![close] } else { vec![close, open] }, saving)
    };
    found
        .iter()
        .take(MOST_MOVES_CHECKED)
        .take_while(|swap| swap.saving > 0)
        .map(sites)
        .find(|(sites, _)| allowed.admits_exchange(problem, &changed, sites))
        .map(|(sites, saving)| match sites[..] {
            // Far pairs were evaluated without what the closed site's own clients save.
            [close, open] => (sites, swaps.estimated_saving(close, open)),
            _ => (sites, saving),
        })
}
