//! Makes a flow the best again after a change.
//!
//! A site that is too full, or too empty for its price, is mended along a shortest path in the graph of sites.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::flow::{Flow, Part};
use crate::solve::costs::source::{Cost, Request, UNLIMITED};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::model::part;
use crate::support::error::Result;

/// Lists grow a step at a time for so many rounds. Then they grow all at once, if there are so many sites to each open one.
const ROUNDS_BY_STEPS: u32 = 2;
const MANY_SITES_TO_ONE: usize = 30;
/// With so few, long lists cost little beside the searches of more rounds.
const FEW_SITES_TO_ONE: usize = 2;

impl Flow<'_> {
    /// Makes the assignment the best again, with lists as long as that takes.
    pub fn settle(&mut self) -> Result<()> {
        self.settle_unless(|_| false).map(drop)
    }

    /// The same for a new flow, whose lists are too short nearly everywhere if they are anywhere.
    pub(super) fn settle_first(&mut self) -> Result<()> {
        self.settle_from(ROUNDS_BY_STEPS, |_| false).map(drop)
    }

    /// Returns false if it gave up.
    pub(super) fn settle_unless(&mut self, gives_up: impl Fn(&Self) -> bool) -> Result<bool> {
        self.settle_from(0, gives_up)
    }

    fn settle_from(&mut self, mut rounds: u32, gives_up: impl Fn(&Self) -> bool) -> Result<bool> {
        loop {
            for is_emptying in [true, false] {
                for site in 0..=self.overflow() {
                    while self.open[site as usize] && self.mend(site, is_emptying) {
                        self.lists.run.check()?;
                    }
                }
            }
            let mut short = std::mem::take(&mut self.beyond);
            short.retain(|&point| {
                self.parts[point as usize].iter().any(|part| part.site == self.elsewhere())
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
                sites_to_one if sites_to_one > MANY_SITES_TO_ONE && rounds == ROUNDS_BY_STEPS => {
                    self.lengthen_at_once()?
                }
                sites_to_one if sites_to_one <= FEW_SITES_TO_ONE && rounds >= ROUNDS_BY_STEPS => {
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
        let part = part::Part::among(self.lists.problem, sites_of(self.plan()));
        let among_open = part.problem();
        let flow = Flow::new(
            &among_open,
            &part.narrowed(&self.capacities),
            &part.narrowed(&self.open),
            self.lists.run,
        )?;
        let is_short =
            |&point: &u32| flow.toll(point) >= self.exit_cost(point) && !self.lists.is_complete(point);
        let request = |demand: u32| Request {
            demand,
            radius: Cost::try_from(flow.toll(demand) + 1).unwrap_or(UNLIMITED),
        };
        let requests = Vec::from_iter((0..self.lists.len() as u32).filter(is_short).map(request));
        drop(flow);
        self.reach(requests)
    }

    /// Lists end about where prices now stand, so a round raises those only a little. This lets them double.
    fn lengthen_ahead(&mut self, short: &[u32]) -> Result<()> {
        let request = |demand: u32| {
            let (toll, price) =
                (self.toll(demand), self.prices[self.parts[demand as usize].first()?.site as usize]);
            let radius = match short.binary_search(&demand) {
                Ok(_) => (2 * toll).max(self.lists.next_radius(demand).into()),
                Err(_) if toll + price / 2 > self.exit_cost(demand) && !self.lists.is_complete(demand) => {
                    toll + price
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

    /// The nearest site that can take weight from this one, or give it some, and how far that is in prices.
    /// Also returns the sites that are nearer.
    fn search(&mut self, start: u32, is_emptying: bool) -> (u32, i64, Vec<(u32, i64)>) {
        let (mut queue, mut seen, mut settled, mut end) =
            (BinaryHeap::from([Reverse((0, start))]), vec![start], Vec::new(), (start, i64::MAX));
        self.reached[start as usize].0 = 0;
        while let Some(Reverse((distance, site))) = queue.pop().filter(|next| next.0.0 < end.1) {
            let at = site as usize;
            if distance > self.reached[at].0 {
                continue;
            }
            settled.push((site, distance));
            // Any site will give weight once its price is down to 0.
            let here = if is_emptying {
                (self.loads[at] < self.capacities[at]).then_some(distance)
            } else {
                Some(distance + self.prices[at])
            };
            end = here.filter(|&here| here < end.1).map_or(end, |here| (site, here));
            let numbers = if is_emptying { &self.links.leaving[at] } else { &self.links.arriving[at] };
            for &number in numbers.iter().filter(|_| distance < end.1) {
                let link = &self.links.all[number as usize];
                let (Some(offer), next) = (link.best, if is_emptying { link.to } else { link.from }) else {
                    continue;
                };
                let further =
                    distance + offer.added + self.prices[link.to as usize] - self.prices[link.from as usize];
                if further < self.reached[next as usize].0 {
                    self.reached[next as usize] = (further, number);
                    queue.push(Reverse((further, next)));
                    seen.push(next);
                }
            }
            self.work += 4 * numbers.len() as u64 + 20;
        }
        seen.into_iter().for_each(|site| self.reached[site as usize].0 = i64::MAX);
        (end.0, end.1, settled)
    }

    /// Moves some weight out of a site that is too full, or into one that is too empty for its price. Returns false if it is neither.
    fn mend(&mut self, start: u32, is_emptying: bool) -> bool {
        let (load, capacity) = (self.loads[start as usize], self.capacities[start as usize]);
        if if is_emptying { load <= capacity } else { load >= capacity || self.prices[start as usize] == 0 } {
            return false;
        }
        let (end, length, settled) = self.search(start, is_emptying);
        settled.into_iter().for_each(|(site, distance)| {
            self.prices[site as usize] += (length - distance) * if is_emptying { 1 } else { -1 }
        });
        let room =
            if is_emptying { self.capacities[end as usize] - self.loads[end as usize] } else { u64::MAX };
        let (mut path, mut weight, mut site) = (Vec::new(), load.abs_diff(capacity).min(room), end);
        while site != start {
            let link = self.links.all[self.reached[site as usize].1 as usize];
            let Some(offer) = link.best else { break };
            weight = self.parts[offer.point as usize]
                .iter()
                .filter(|part| part.site == link.from)
                .fold(weight, |least, part| least.min(part.weight));
            path.push((link, offer));
            site = if is_emptying { link.from } else { link.to };
        }
        for (link, offer) in path {
            let cost = self.take(offer.point, link.from, weight) + offer.added;
            self.put(offer.point, Part { site: link.to, cost, weight });
        }
        true
    }

    /// What one more unit of capacity at an open site would save. [`super::flow::UNSERVED`] or near it, if that would serve more.
    pub(super) fn capacity_worth(&mut self, site: u32) -> i64 {
        self.prices[site as usize] - self.search(site, false).1
    }
}
