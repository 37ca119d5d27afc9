//! The best split assignment to the open sites: a min-cost flow, kept optimal as sites open and close.
//!
//! Each site has a potential, which is 0 unless it is full, and each point uses the sites where its cost plus
//! that potential is least. Two sites are dummies. The overflow takes the weight that there is no capacity
//! for, at no cost. Elsewhere stands for all that lies past the end of a point's list.

use std::cmp::Reverse;

use super::residual::{Reassignment, ResidualGraph};
use super::tuning::{GRAPH_REBUILD_GROWTH, GRAPH_REBUILD_SLACK};
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::list_use::ListUse;
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::{Cost, UNLIMITED};
use crate::solve::model::problem::{Problem, Total};
use crate::support::error::Result;
use crate::support::groups::Groups;
use crate::support::run::{Held, Run};

/// The cost of having no site. It is more than any chain of points that make room for each other adds.
pub const UNSERVED: i64 = 1 << 48;
const BYTES_PER_REASSIGNMENT: u64 = 32;

/// A plan's objective, compared in the order of its fields. The lesser is the better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct CapacitatedScore {
    pub unserved: u64,
    /// With the upkeep.
    pub total: Total,
}

/// The weight that one point sends to one site, and the cost of a unit.
#[derive(Clone, Copy, Debug)]
pub struct Shipment {
    pub site: u32,
    pub cost: i64,
    pub weight: u64,
}

/// The part of one point's weight that goes to one site.
#[derive(Clone, Copy, Debug)]
pub struct Portion {
    pub site: u32,
    pub charge: Cost,
    pub weight: u64,
}

pub struct Flow<'a> {
    pub lists: Lists<'a>,
    /// For each site, the points whose lists have it, and their costs.
    pub columns: Vec<Vec<(u32, Cost)>>,
    /// These four have the two dummy sites last.
    pub capacities: Vec<u64>,
    pub open: Vec<bool>,
    pub potentials: Vec<i64>,
    pub loads: Vec<u64>,
    /// For each point.
    pub shipments: Vec<Vec<Shipment>>,
    pub work: u64,
    /// For each point, the open real sites of its list.
    open_pairs: Vec<Vec<(u32, Cost)>>,
    /// For each point, how often its list has changed, which tells stale reassignments.
    stamps: Vec<u32>,
    pub(super) graph: ResidualGraph,
    reassignments_when_fresh: usize,
    /// With [`UNSERVED`] for what has no route.
    paid: Total,
    /// Points that have gone past the end of a list that could be longer.
    pub(super) beyond: Vec<u32>,
    /// For each site: its distance in the last search, and the arc that it was reached by.
    pub(super) reached: Vec<(i64, u32)>,
    memory: Held<'a>,
}

impl<'a> Flow<'a> {
    pub fn new(problem: &'a Problem<'a>, capacities: &[u64], open: &[bool], run: &'a Run) -> Result<Self> {
        let nearest = Assignment::to_nearest(problem.costs, open, run)?;
        let lists = Lists::with_use(problem, &nearest, ListUse::FOR_A_FLOW, run)?;
        let (count, all) = (open.len() + 2, problem.weights.iter().sum::<u64>());
        let mut flow = Self {
            columns: vec![Vec::new(); open.len()],
            capacities: capacities.iter().map(|&capacity| capacity.min(all)).chain([0, u64::MAX]).collect(),
            open: [open, &[false, true]].concat(),
            potentials: vec![0; count],
            loads: vec![0; count],
            shipments: vec![Vec::new(); lists.len()],
            work: 0,
            open_pairs: vec![Vec::new(); lists.len()],
            stamps: vec![0; lists.len()],
            graph: ResidualGraph::new(count),
            reassignments_when_fresh: 0,
            paid: 0,
            beyond: Vec::new(),
            reached: vec![(i64::MAX, 0); count],
            lists,
            memory: Held::none(run),
        };
        flow.size_the_overflow();
        (0..flow.lists.len() as u32).try_for_each(|point| run.check().map(|()| flow.relist(point, 0)))?;
        flow.reassignments_when_fresh = flow.graph.reassignment_count;
        flow.hold_memory().and_then(|()| flow.optimise_first()).map(|()| flow)
    }

    pub fn site_count(&self) -> usize {
        self.columns.len()
    }

    pub fn overflow(&self) -> u32 {
        self.columns.len() as u32
    }

    pub(super) fn elsewhere(&self) -> u32 {
        self.overflow() + 1
    }

    pub fn plan(&self) -> &[bool] {
        &self.open[..self.site_count()]
    }

    pub fn weight(&self, point: u32) -> u64 {
        self.lists.problem.weights[point as usize]
    }

    /// What it costs a point to use none of the sites of its list.
    pub fn exit_cost(&self, point: u32) -> i64 {
        Some(self.lists.row(point).cutoff).filter(|&cutoff| cutoff != UNLIMITED).map_or(UNSERVED, i64::from)
    }

    /// The sites that a point can use, real or not, with their costs.
    pub fn options(&self, point: u32) -> impl Iterator<Item = (u32, i64)> + '_ {
        let overflow = self.open[self.overflow() as usize].then_some((self.overflow(), 0));
        self.open_pairs[point as usize]
            .iter()
            .map(|&(site, cost)| (site, i64::from(cost)))
            .chain(overflow)
            .chain([(self.elsewhere(), self.exit_cost(point))])
    }

    /// A point's potential: its cost plus its site's potential.
    pub fn point_potential(&self, point: u32) -> i64 {
        self.shipments[point as usize]
            .first()
            .map_or(0, |shipment| shipment.cost + self.potentials[shipment.site as usize])
    }

    pub fn score(&self) -> CapacitatedScore {
        let stranded = self.stranded();
        CapacitatedScore {
            unserved: stranded + self.loads[self.overflow() as usize],
            total: self.paid - Total::from(stranded) * Total::from(UNSERVED)
                + self.lists.problem.upkeep(self.plan()),
        }
    }

    /// For each point.
    pub fn portions(&self) -> Groups<Portion> {
        let mut portions = Groups::default();
        for shipments in &self.shipments {
            let real = shipments.iter().filter(|shipment| shipment.site < self.overflow());
            portions.push(real.map(|&Shipment { site, cost, weight }| Portion {
                site,
                charge: cost as Cost,
                weight,
            }));
        }
        portions
    }

    fn stranded(&self) -> u64 {
        let can_strand = self.lists.problem.charge.of(0, UNLIMITED) == UNLIMITED;
        if can_strand { self.loads[self.elsewhere() as usize] } else { 0 }
    }

    fn add_reassignment(&mut self, point: u32, shipment: Shipment, (to, cost): (u32, i64)) {
        self.graph.add(
            shipment.site,
            to,
            Reassignment { delta: cost - shipment.cost, point, stamp: self.stamps[point as usize] },
        );
    }

    pub(super) fn put(&mut self, point: u32, shipment: Shipment) {
        self.loads[shipment.site as usize] += shipment.weight;
        self.paid += Total::from(shipment.cost) * Total::from(shipment.weight);
        if let Some(own) = self.shipments[point as usize].iter_mut().find(|own| own.site == shipment.site) {
            own.weight += shipment.weight;
            return;
        }
        self.shipments[point as usize].push(shipment);
        for option in self.options(point).filter(|(site, _)| *site != shipment.site).collect::<Vec<_>>() {
            self.add_reassignment(point, shipment, option);
            self.work += 20;
        }
        if shipment.site == self.elsewhere() && !self.lists.is_complete(point) {
            self.beyond.push(point);
        }
    }

    /// Returns what the point paid there.
    pub(super) fn take(&mut self, point: u32, site: u32, weight: u64) -> i64 {
        let shipments = &mut self.shipments[point as usize];
        let Some(at) = shipments.iter().position(|shipment| shipment.site == site) else { return 0 };
        let cost = shipments[at].cost;
        (shipments[at].weight, self.loads[site as usize]) =
            (shipments[at].weight - weight, self.loads[site as usize] - weight);
        self.paid -= Total::from(cost) * Total::from(weight);
        if shipments[at].weight == 0 {
            shipments.swap_remove(at);
            let holds = |reassignment: Reassignment| {
                reassignment.stamp == self.stamps[reassignment.point as usize]
                    && self.shipments[reassignment.point as usize]
                        .iter()
                        .any(|shipment| shipment.site == site)
            };
            self.graph.withdraw(site, point, holds);
        }
        cost
    }

    /// Sends the shipments that `is_moved` names to the point's best site.
    fn resend(&mut self, point: u32, is_moved: impl Fn(&Shipment) -> bool) {
        self.shipments[point as usize]
            .clone()
            .iter()
            .filter(|shipment| is_moved(shipment))
            .for_each(|shipment| _ = self.take(point, shipment.site, shipment.weight));
        let weight = self.weight(point)
            - self.shipments[point as usize].iter().map(|shipment| shipment.weight).sum::<u64>();
        if let Some((site, cost)) = self
            .options(point)
            .min_by_key(|&(site, cost)| cost + self.potentials[site as usize])
            .filter(|_| weight > 0)
        {
            self.put(point, Shipment { site, cost, weight });
        }
    }

    /// Takes in the part of a point's list past the first `known` pairs.
    fn relist(&mut self, point: u32, known: usize) {
        if self.weight(point) == 0 {
            return;
        }
        let shipments = self.shipments[point as usize].clone();
        shipments.iter().for_each(|shipment| _ = self.take(point, shipment.site, shipment.weight));
        self.stamps[point as usize] += 1;
        for pair in &self.lists.row(point).pairs[known..] {
            self.columns[pair.site as usize].push((point, pair.cost));
            self.open_pairs[point as usize]
                .extend(self.open[pair.site as usize].then_some((pair.site, pair.cost)));
        }
        let elsewhere = self.elsewhere();
        shipments
            .into_iter()
            .filter(|shipment| shipment.site != elsewhere)
            .for_each(|shipment| self.put(point, shipment));
        self.resend(point, |_| false);
    }

    /// Lengthens these points' lists by a step, or to the end.
    pub fn lengthen(&mut self, points: &[u32], to_the_end: bool) -> Result<()> {
        self.with_longer_lists(
            points,
            |lists| if to_the_end { lists.complete(points) } else { lists.grow(points) },
        )
    }

    pub(super) fn with_longer_lists(
        &mut self,
        points: &[u32],
        lengthen: impl FnOnce(&mut Lists) -> Result<()>,
    ) -> Result<()> {
        let known: Vec<usize> = points.iter().map(|&point| self.lists.row(point).pairs.len()).collect();
        lengthen(&mut self.lists)?;
        points.iter().zip(known).for_each(|(&point, known)| self.relist(point, known));
        Ok(())
    }

    /// For a search to call between its steps, so that it can still go back to its incumbent when this fails.
    pub fn hold_memory(&mut self) -> Result<()> {
        self.memory.grow_to(self.graph.reassignment_count as u64 * BYTES_PER_REASSIGNMENT, "The travel costs")
    }

    /// Opens those of the sites that are closed, and closes those that are open.
    fn toggle(&mut self, sites: &[u32]) {
        let (closing, opening): (Vec<u32>, Vec<u32>) =
            sites.iter().partition(|&&site| self.open[site as usize]);
        closing.into_iter().for_each(|site| self.close(site));
        opening.into_iter().for_each(|site| self.open_site(site));
        self.size_the_overflow();
        if self.graph.reassignment_count
            > GRAPH_REBUILD_GROWTH * self.reassignments_when_fresh + GRAPH_REBUILD_SLACK
        {
            self.graph = ResidualGraph::new(self.open.len());
            for point in 0..self.lists.len() as u32 {
                for shipment in std::mem::take(&mut self.shipments[point as usize]) {
                    (self.loads[shipment.site as usize], self.paid) = (
                        self.loads[shipment.site as usize] - shipment.weight,
                        self.paid - Total::from(shipment.cost) * Total::from(shipment.weight),
                    );
                    self.put(point, shipment);
                }
            }
            self.reassignments_when_fresh = self.graph.reassignment_count;
        }
    }

    pub fn move_to(&mut self, plan: &[bool]) -> Result<()> {
        self.try_plan(plan, None, || false).map(drop)
    }

    /// Moves to a plan, but spares longer lists once it is clearly worse than `rival`, or if it must stop.
    /// It then returns false, and the assignment means nothing until the next move.
    pub fn try_plan(
        &mut self,
        plan: &[bool],
        rival: Option<CapacitatedScore>,
        must_stop: impl Fn() -> bool,
    ) -> Result<bool> {
        self.toggle(&Vec::from_iter(
            (0..plan.len() as u32).filter(|&site| plan[site as usize] != self.open[site as usize]),
        ));
        // No point past the end of its list pays more than it truly would.
        let is_worse = |flow: &Self, rival: CapacitatedScore| {
            rival.unserved == 0 && flow.paid + flow.lists.problem.upkeep(plan) > rival.total
        };
        self.reoptimise_unless(|flow| rival.is_some_and(|rival| is_worse(flow, rival)) || must_stop())
    }

    fn column(&self, site: u32) -> Vec<(u32, Cost)> {
        self.columns
            .get(site as usize)
            .cloned()
            .unwrap_or_else(|| (0..self.lists.len() as u32).map(|point| (point, 0)).collect())
    }

    fn close(&mut self, site: u32) {
        (self.open[site as usize], self.potentials[site as usize]) = (false, 0);
        self.graph.cut(site);
        for (point, _) in self.column(site) {
            self.open_pairs[point as usize].retain(|(other, _)| *other != site);
            if self.shipments[point as usize].iter().any(|shipment| shipment.site == site) {
                self.resend(point, |shipment| shipment.site == site);
            }
            self.work += 4;
        }
    }

    /// Its potential starts where it would be just full if no other changed.
    fn open_site(&mut self, site: u32) {
        let column = self.column(site);
        let mut gains: Vec<(i64, u64)> = column
            .iter()
            .map(|&(point, cost)| (self.point_potential(point) - i64::from(cost), self.weight(point)))
            .filter(|gain| gain.0 > 0)
            .collect();
        gains.sort_unstable_by_key(|&gain| Reverse(gain));
        let mut room = Some(self.capacities[site as usize]);
        let overfills = |gain: &(i64, u64)| {
            room = room.and_then(|room| room.checked_sub(gain.1));
            room.is_none()
        };
        let potential = gains.into_iter().find(overfills).map_or(0, |gain| gain.0);
        (self.open[site as usize], self.potentials[site as usize]) = (true, potential);
        for (point, cost) in column {
            if site != self.overflow() {
                self.open_pairs[point as usize].push((site, cost));
            }
            if self.point_potential(point) > i64::from(cost) + potential {
                self.resend(point, |_| true);
            } else {
                (0..self.shipments[point as usize].len()).for_each(|at| {
                    self.add_reassignment(point, self.shipments[point as usize][at], (site, cost.into()))
                });
            }
            self.work += 20;
        }
    }

    /// It is needed only where any site will do, however far. Else the lists end at a limit anyway.
    fn size_the_overflow(&mut self) {
        let (overflow, problem) = (self.overflow(), self.lists.problem);
        let room = self
            .capacities
            .iter()
            .zip(self.plan())
            .filter(|(_, is_open)| **is_open)
            .fold(0u64, |sum, (&capacity, _)| sum.saturating_add(capacity));
        let has_no_limit = self.lists.len() > 0 && problem.charge.useless_beyond(0) == UNLIMITED;
        self.capacities[overflow as usize] =
            if has_no_limit { problem.weights.iter().sum::<u64>().saturating_sub(room) } else { 0 };
        match (self.capacities[overflow as usize] > 0, self.open[overflow as usize]) {
            (true, false) => self.open_site(overflow),
            (false, true) => self.close(overflow),
            _ => {}
        }
    }
}
