//! The fewest changes that give every district its least number of sites, where moves are limited.
//!
//! It is a flow of least cost, by successive shortest paths. A unit leaves a district that has a site to spare, or is a plain
//! opening, and goes through a facility and a candidate to a district that lacks one. It may pass through other districts.

use std::collections::VecDeque;

use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Problem;
use crate::solve::model::rules::Quotas;
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::Run;

/// Each is followed by its reverse.
struct Arc {
    to: usize,
    room: usize,
    cost: i32,
}

struct Flow {
    arcs: Vec<Arc>,
    /// For each node.
    leaving: Vec<Vec<usize>>,
}

/// Today's plan with those changes, whatever they cost and whatever else they break. `None` shows that no plan is allowed.
pub fn filling_quotas(
    problem: &Problem,
    allowed: Allowed,
    quotas: &Quotas,
    reach: &Groups<u32>,
    run: &Run,
) -> Result<Option<Vec<bool>>> {
    let (sites, facilities, today) = (problem.site_count(), problem.facility_count(), quotas.counts(&[]));
    let [source, opener, sink, first_district] = [0, 1, 2, 3].map(|at| sites + at);
    let mut flow = Flow { arcs: Vec::new(), leaving: vec![Vec::new(); first_district + today.len()] };
    // A site changes if this arc of its is full.
    for site in 0..sites {
        let district = first_district + quotas.district_of(site as u32);
        match site < facilities {
            true => flow.add(district, site, usize::from(!problem.is_locked(site as u32)), 0),
            false => flow.add(site, district, 1, 1),
        }
    }
    let most = if allowed.is_count_free { usize::MAX } else { allowed.candidates };
    let mut add_ways = |from: usize, candidates: &mut dyn Iterator<Item = u32>| {
        // Of so many in one district, one is always free.
        let mut counts = vec![0; today.len()];
        for candidate in candidates {
            let count = &mut counts[quotas.district_of(candidate)];
            *count += 1;
            if *count <= most {
                flow.add(from, candidate as usize, 1, 0);
            }
        }
    };
    (0..facilities).for_each(|site| add_ways(site, &mut reach.of(site as u32).iter().copied()));
    add_ways(opener, &mut (facilities as u32..sites as u32));
    flow.add(source, opener, allowed.openings, 0);
    for (district, (quota, &count)) in (first_district..).zip(quotas.limits.iter().zip(&today)) {
        flow.add(source, district, count.saturating_sub(quota.least), 0);
        flow.add(district, sink, quota.least.saturating_sub(count), 0);
    }
    let mut opened = 0;
    for _ in quotas.limits.iter().zip(&today).flat_map(|(quota, &count)| count..quota.least) {
        run.check_cancelled()?;
        match flow.send_one(source, sink) {
            Some(more) if opened + more as usize <= most => opened += more as usize,
            _ => return Ok(None),
        }
    }
    Ok(Some((0..sites).map(|site| (site < facilities) == (flow.arcs[2 * site + 1].room == 0)).collect()))
}

impl Flow {
    fn add(&mut self, from: usize, to: usize, room: usize, cost: i32) {
        for (from, arc) in [(from, Arc { to, room, cost }), (to, Arc { to: from, room: 0, cost: -cost })] {
            self.leaving[from].push(self.arcs.len());
            self.arcs.push(arc);
        }
    }

    /// Returns what that costs. `None` if there is no way.
    fn send_one(&mut self, source: usize, sink: usize) -> Option<i32> {
        let (mut costs, mut came_by) = (vec![i32::MAX; self.leaving.len()], vec![None; self.leaving.len()]);
        costs[source] = 0;
        let mut waiting = VecDeque::from([(source, 0)]);
        while let Some((node, so_far)) = waiting.pop_front() {
            if so_far > costs[node] {
                continue;
            }
            for &at in &self.leaving[node] {
                let Arc { to, room, cost } = self.arcs[at];
                if room > 0 && so_far + cost < costs[to] {
                    (costs[to], came_by[to]) = (so_far + cost, Some(at));
                    waiting.push_back((to, so_far + cost));
                }
            }
        }
        let mut last = Some(came_by[sink]?);
        while let Some(at) = last {
            self.arcs[at].room -= 1;
            self.arcs[at ^ 1].room += 1;
            last = came_by[self.arcs[at ^ 1].to];
        }
        Some(costs[sink])
    }
}
