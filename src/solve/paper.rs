//! The three heuristics of Wang, Li, Wang and Cui, "Addressing the Hardness of k-Facility Relocation Problem:
//! A Pair of Approximate Solutions" (CIKM 2021). They prove nothing.
//!
//! ```text
//! minimise  Σ_i w_i · min_{j ∈ H} c_ij     over H ⊆ F ∪ C,  with |H| = |F| and |H ∩ C| ≤ k
//! ```
//!
//! F are today's facilities, and C the candidates. kLNB makes the best swap up to k times. FR2FP builds a plan
//! greedily, here with lazy evaluation (Minoux, 1978). FR2FP-ex follows it with swaps of sites of the same kind.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::costs::source::{Client, Cost, UNLIMITED};
use super::median::local_search::swaps::Swaps;
use super::model::allowed::{Allowed, Rule};
use super::model::problem::{Problem, Total};
use crate::support::error::{Error, Result};
use crate::support::run::{Run, Stage};

// Tuning. Both are measured by `benches/run paper`.

/// Stale savings are evaluated in batches of so many a thread: busy threads against needless evaluations.
const EVALUATIONS_PER_THREAD: usize = 4;
/// The search radii are renewed when the plan has grown by one part in so many: the cost of that against wider searches.
const RADIUS_RENEWAL_PARTS: usize = 8;

/// Makes the best exchange that the rule allows, at most `steps` times, while one saves anything.
/// From today's sites this is kLNB; from FR2FP's, with [`Rule::SameKind`], it is FR2FP-ex.
pub fn exchange(swaps: &mut Swaps, rule: Rule, steps: usize) -> Result<()> {
    for _ in 0..steps {
        check_not_interrupted(swaps.lists.run)?;
        let Some(swap) = swaps.exact_best(rule, 1)? else { break };
        swaps.apply(swap);
    }
    Ok(())
}

/// FR2FP: from nothing, adds the site that saves most until the budget is spent. Returns the
/// sites in the order chosen, locked ones first.
///
/// A site's saving only falls as others open, so an old figure is an upper limit, and only the
/// sites that reach the top of the heap are evaluated again.
pub fn fr2fp(problem: &Problem, allowed: Allowed, run: &Run) -> Result<Vec<u32>> {
    let mut nearest = vec![UNLIMITED; problem.weights.len()];
    let mut clients_of = problem.costs.clients_within(nearest.clone());
    let mut chosen_at_last_pruning = 0;
    let mut chosen = Vec::new();
    let mut candidates_left = allowed.candidates;
    let entry = |site| GreedyEntry {
        locked: problem.is_locked(site),
        saving: Total::MAX,
        site: Reverse(site),
        evaluated_at: None,
    };
    let mut heap: BinaryHeap<GreedyEntry> = (0..problem.site_count() as u32).map(entry).collect();

    while chosen.len() < allowed.sites {
        check_not_interrupted(run)?;
        let mut stale = Vec::new();
        while stale.len() < EVALUATIONS_PER_THREAD * rayon::current_num_threads() {
            match heap.peek() {
                Some(top) if candidates_left == 0 && problem.is_candidate(top.site.0) => drop(heap.pop()),
                Some(top) if !top.locked && top.evaluated_at != Some(chosen.len()) => {
                    stale.extend(heap.pop())
                }
                _ => break,
            }
        }
        if !stale.is_empty() {
            stale.par_iter_mut().with_max_len(1).for_each(|entry| {
                entry.saving = saving(problem, &nearest, &clients_of(entry.site.0));
                entry.evaluated_at = Some(chosen.len());
            });
            heap.extend(stale);
            continue;
        }
        let Some(GreedyEntry { site: Reverse(site), .. }) = heap.pop() else { break };
        for client in clients_of(site) {
            nearest[client.demand as usize] = nearest[client.demand as usize].min(client.cost);
        }
        chosen.push(site);
        candidates_left -= usize::from(problem.is_candidate(site));
        run.report(Stage::Solve, chosen.len() as f64 / allowed.sites as f64);
        // Older, wider radii are still right, only slower, so they are renewed now and then.
        if chosen.len() * RADIUS_RENEWAL_PARTS > chosen_at_last_pruning * (RADIUS_RENEWAL_PARTS + 1) {
            clients_of = problem.costs.clients_within(nearest.clone());
            chosen_at_last_pruning = chosen.len();
        }
    }
    Ok(chosen)
}

/// Half of a published algorithm is not its result, so these have no incumbent to return.
fn check_not_interrupted(run: &Run) -> Result<()> {
    if run.is_wrapping_up() { Err(Error::Cancelled) } else { run.check() }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct GreedyEntry {
    locked: bool,
    saving: Total,
    site: Reverse<u32>,
    /// How many sites had been chosen when `saving` was found.
    evaluated_at: Option<usize>,
}

fn saving(problem: &Problem, nearest: &[Cost], clients: &[Client]) -> Total {
    let saved = |client: &Client| {
        let demand = client.demand as usize;
        let paid = |cost| problem.weighted(demand, problem.charge(demand, cost));
        (paid(nearest[demand]) - paid(client.cost)).max(0)
    };
    clients.iter().map(saved).sum()
}
