//! Makes a flow optimal again after a change, by successive shortest paths.
//!
//! Weight leaves a site that is too full, or enters one that has room and a positive potential, along a
//! shortest path in the residual graph. Lists are lengthened until no point would go past the end of its own.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::flow::{Flow, Shipment};
use super::tuning::{FEW_SITES_PER_OPEN_SITE, MANY_SITES_PER_OPEN_SITE, STEPWISE_LENGTHENING_ROUNDS};
use crate::solve::costs::source::{Cost, Request, UNLIMITED};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::partial::PartialProblem;
use crate::support::error::Result;

/// What Dijkstra's search finds. The path's arcs are left in `Flow::reached`.
struct AugmentingPath {
    end: u32,
    /// In reduced costs.
    length: i64,
    /// The sites no farther than the end, with their distances, by which the potentials are updated.
    settled: Vec<(u32, i64)>,
}

impl Flow<'_> {
    /// Makes the assignment optimal again, with lists as long as that takes.
    pub fn reoptimise(&mut self) -> Result<()> {
        self.reoptimise_unless(|_| false).map(drop)
    }

    /// The same for a new flow, whose lists are too short nearly everywhere if they are anywhere.
    pub(super) fn optimise_first(&mut self) -> Result<()> {
        self.reoptimise_from(STEPWISE_LENGTHENING_ROUNDS, |_| false).map(drop)
    }

    /// Returns false if it gave up.
    pub(super) fn reoptimise_unless(&mut self, gives_up: impl Fn(&Self) -> bool) -> Result<bool> {
        self.reoptimise_from(0, gives_up)
    }

    fn reoptimise_from(&mut self, mut rounds: u32, gives_up: impl Fn(&Self) -> bool) -> Result<bool> {
        loop {
            for is_emptying in [true, false] {
                for site in 0..=self.overflow() {
                    while self.open[site as usize] && self.augment(site, is_emptying) {
                        self.lists.run.check()?;
                    }
                }
            }
            let mut short = std::mem::take(&mut self.beyond);
            short.retain(|&point| {
                self.shipments[point as usize].iter().any(|shipment| shipment.site == self.elsewhere())
                    && !self.lists.is_complete(point)
            });
            self.beyond.clone_from(&short);
            if short.is_empty() || gives_up(self) {
                return Ok(short.is_empty());
            }
            short.sort_unstable();
            short.dedup();
            let plan_size = self.lists.problem.facility_count().max(sites_of(self.plan()).count());
            match self.site_count().div_ceil(plan_size.max(1)) {
                per_open_site
                    if per_open_site > MANY_SITES_PER_OPEN_SITE && rounds == STEPWISE_LENGTHENING_ROUNDS =>
                {
                    self.lengthen_at_once()?
                }
                per_open_site
                    if per_open_site <= FEW_SITES_PER_OPEN_SITE && rounds >= STEPWISE_LENGTHENING_ROUNDS =>
                {
                    self.lengthen_ahead(&short)?
                }
                _ => self.lengthen(&short, false)?,
            }
            rounds += 1;
        }
    }

    /// Each round finds only the weight that the sites have too much of, and searches from all candidates.
    /// The same flow among the open sites alone tells far sooner how long each list must be.
    fn lengthen_at_once(&mut self) -> Result<()> {
        let part = PartialProblem::among(self.lists.problem, sites_of(self.plan()));
        let among_open = part.problem();
        let flow = Flow::new(
            &among_open,
            &part.narrowed(&self.capacities),
            &part.narrowed(&self.open),
            self.lists.run,
        )?;
        let is_short = |&point: &u32| {
            flow.point_potential(point) >= self.exit_cost(point) && !self.lists.is_complete(point)
        };
        let request = |demand: u32| Request {
            demand,
            radius: Cost::try_from(flow.point_potential(demand) + 1).unwrap_or(UNLIMITED),
        };
        let requests = Vec::from_iter((0..self.lists.len() as u32).filter(is_short).map(request));
        drop(flow);
        self.reach(requests)
    }

    /// Lists end about where potentials now stand, so a round raises those only a little. This lets them double.
    fn lengthen_ahead(&mut self, short: &[u32]) -> Result<()> {
        let request = |demand: u32| {
            let (point_potential, potential) = (
                self.point_potential(demand),
                self.potentials[self.shipments[demand as usize].first()?.site as usize],
            );
            let radius = match short.binary_search(&demand) {
                Ok(_) => (2 * point_potential).max(self.lists.next_radius(demand).into()),
                Err(_)
                    if point_potential + potential / 2 > self.exit_cost(demand)
                        && !self.lists.is_complete(demand) =>
                {
                    point_potential + potential
                }
                Err(_) => return None,
            };
            Some(Request { demand, radius: Cost::try_from(radius).unwrap_or(UNLIMITED) })
        };
        self.reach((0..self.lists.len() as u32).filter_map(request).collect())
    }

    fn reach(&mut self, requests: Vec<Request>) -> Result<()> {
        let points = Vec::from_iter(requests.iter().map(|request| request.demand));
        self.with_longer_lists(&points, |lists| lists.reach(requests))
    }

    /// The path to the nearest site that can take weight from this one, or give it some.
    fn shortest_path(&mut self, start: u32, is_emptying: bool) -> AugmentingPath {
        let (mut queue, mut seen, mut settled, mut end) =
            (BinaryHeap::from([Reverse((0, start))]), vec![start], Vec::new(), (start, i64::MAX));
        self.reached[start as usize].0 = 0;
        while let Some(Reverse((distance, site))) = queue.pop().filter(|next| next.0.0 < end.1) {
            let at = site as usize;
            if distance > self.reached[at].0 {
                continue;
            }
            settled.push((site, distance));
            // Any site will give weight once its potential is down to 0.
            let here = if is_emptying {
                (self.loads[at] < self.capacities[at]).then_some(distance)
            } else {
                Some(distance + self.potentials[at])
            };
            end = here.filter(|&here| here < end.1).map_or(end, |here| (site, here));
            let numbers = if is_emptying { &self.graph.leaving[at] } else { &self.graph.arriving[at] };
            for &number in numbers.iter().filter(|_| distance < end.1) {
                let arc = &self.graph.all[number as usize];
                let (Some(reassignment), next) = (arc.best, if is_emptying { arc.to } else { arc.from })
                else {
                    continue;
                };
                let further = distance + reassignment.delta + self.potentials[arc.to as usize]
                    - self.potentials[arc.from as usize];
                if further < self.reached[next as usize].0 {
                    self.reached[next as usize] = (further, number);
                    queue.push(Reverse((further, next)));
                    seen.push(next);
                }
            }
            self.work += 4 * numbers.len() as u64 + 20;
        }
        seen.into_iter().for_each(|site| self.reached[site as usize].0 = i64::MAX);
        AugmentingPath { end: end.0, length: end.1, settled }
    }

    /// Moves some weight out of a site that is too full, or into one that is too empty for its potential.
    /// Returns false if it is neither.
    fn augment(&mut self, start: u32, is_emptying: bool) -> bool {
        let (load, capacity) = (self.loads[start as usize], self.capacities[start as usize]);
        if if is_emptying {
            load <= capacity
        } else {
            load >= capacity || self.potentials[start as usize] == 0
        } {
            return false;
        }
        let AugmentingPath { end, length, settled } = self.shortest_path(start, is_emptying);
        settled.into_iter().for_each(|(site, distance)| {
            self.potentials[site as usize] += (length - distance) * if is_emptying { 1 } else { -1 }
        });
        let room =
            if is_emptying { self.capacities[end as usize] - self.loads[end as usize] } else { u64::MAX };
        let (mut path, mut weight, mut site) = (Vec::new(), load.abs_diff(capacity).min(room), end);
        while site != start {
            let arc = self.graph.all[self.reached[site as usize].1 as usize];
            let Some(reassignment) = arc.best else { break };
            weight = self.shipments[reassignment.point as usize]
                .iter()
                .filter(|shipment| shipment.site == arc.from)
                .fold(weight, |least, shipment| least.min(shipment.weight));
            path.push((arc, reassignment));
            site = if is_emptying { arc.from } else { arc.to };
        }
        for (arc, reassignment) in path {
            let cost = self.take(reassignment.point, arc.from, weight) + reassignment.delta;
            self.put(reassignment.point, Shipment { site: arc.to, cost, weight });
        }
        true
    }

    /// What one more unit of capacity at an open site would save.
    /// [`super::flow::UNSERVED`] or near it, if that would serve more.
    pub(super) fn marginal_value(&mut self, site: u32) -> i64 {
        self.potentials[site as usize] - self.shortest_path(site, false).length
    }
}
