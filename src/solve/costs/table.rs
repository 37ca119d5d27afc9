//! Costs that are given, pair by pair. They are read where they lie, and never copied.

use std::borrow::Cow;

use rayon::prelude::*;

use super::source::{
    BatchFinder, Client, ClientFinder, Cost, CostSource, Mark, Nearby, NearestTwo, Pair, PairTally, Request,
    UNLIMITED, in_batches, one_by_one, whole_cost,
};
use crate::solve::model::charge_floor::ChargeFloor;
use crate::support::entry::{Entry, cost_to};
use crate::support::error::Result;
use crate::support::floats::surplus;
use crate::support::groups::Groups;
use crate::support::run::Run;

/// Looking a site up in a row takes about as long as reading this many entries.
const ENTRIES_PER_LOOKUP: usize = 8;
/// Costs are read along the rows, as they lie in memory, and turned into columns in pieces of this size.
const SITES_PER_BATCH: usize = 128;
const ROWS_TOGETHER: usize = 16;
/// Worths are summed in this many parts, whatever the number of threads, so that they repeat.
const PARTS: usize = 8;

pub struct TableCosts<'a> {
    /// Each demand point's entries, by rising destination. A missing one is unreachable.
    rows: Vec<Cow<'a, [Entry]>>,
    sites: Sites,
    /// How many whole costs make 1 in the table.
    scale: f64,
    /// Where each demand point is, if that is known.
    marks: Option<Vec<Mark>>,
}

/// Some of the table's destinations.
struct Sites {
    /// Each site, and its destination if it has one.
    all: Vec<(u32, Option<u32>)>,
    at_destination: Groups<u32>,
}

impl Sites {
    fn new(all: Vec<(u32, Option<u32>)>, destination_count: usize) -> Self {
        let placed = all.iter().filter_map(|&(site, destination)| Some((destination?, site)));
        Self { at_destination: Groups::collect(destination_count, placed), all }
    }
}

impl<'a> TableCosts<'a> {
    /// `destinations` has one for each site.
    pub fn new(
        rows: impl IntoIterator<Item = impl Into<Cow<'a, [Entry]>>>,
        destinations: impl Iterator<Item = Option<u32>>,
        destination_count: usize,
        scale: f64,
    ) -> Self {
        let sites = Sites::new((0..).zip(destinations).collect(), destination_count);
        Self { rows: rows.into_iter().map(Into::into).collect(), sites, scale, marks: None }
    }

    pub fn with_sketch(self, marks: Vec<Mark>) -> Self {
        Self { marks: Some(marks), ..self }
    }

    #[cfg(test)]
    pub fn of_whole_costs(rows: &[Vec<Option<Cost>>], site_count: usize) -> Self {
        let entries = |row: &Vec<Option<Cost>>| {
            let entry = |(destination, cost): (u32, &Option<Cost>)| {
                Some(Entry { destination, cost: (*cost)?.into() })
            };
            (0..).zip(row).filter_map(entry).collect::<Vec<_>>()
        };
        Self::new(rows.iter().map(entries), (0..site_count as u32).map(Some), site_count, 1.0)
    }

    fn is_full(&self, row: &[Entry]) -> bool {
        row.len() == self.sites.at_destination.len()
    }

    #[inline]
    fn cost_in(&self, row: &[Entry], destination: Option<u32>) -> Option<Cost> {
        Some(whole_cost(cost_to(row, destination?, self.sites.at_destination.len())?, self.scale))
    }

    #[inline]
    fn each_pair(&self, row: &[Entry], sites: &Sites, mut visit: impl FnMut(Pair)) {
        self.each_stated(row, sites, |site, cost| visit(Pair { cost: whole_cost(cost, self.scale), site }));
    }

    #[inline]
    fn each_stated(&self, row: &[Entry], sites: &Sites, mut visit: impl FnMut(u32, f64)) {
        if self.is_full(row) || sites.all.len() * ENTRIES_PER_LOOKUP < row.len() {
            for &(site, destination) in &sites.all {
                let cost = destination.and_then(|at| cost_to(row, at, self.sites.at_destination.len()));
                cost.into_iter().for_each(|cost| visit(site, cost));
            }
        } else {
            for entry in row {
                sites.at_destination.of(entry.destination).iter().for_each(|&site| visit(site, entry.cost));
            }
        }
    }

    fn answer(&self, request: &Request) -> Nearby {
        let row = &self.rows[request.demand as usize];
        Nearby::within(request.radius, |sieve| self.each_pair(row, &self.sites, |pair| sieve.offer(pair)))
    }

    /// If so, it is quicker to file the pairs by site than to look each site up in every row.
    fn is_sparse(&self) -> bool {
        2 * self.rows.iter().map(|row| row.len()).sum::<usize>()
            < self.rows.len() * self.sites.at_destination.len()
    }

    fn look_up(&self, batch: &[u32], radii: &[Cost]) -> Vec<Vec<Client>> {
        let destinations: Vec<_> = batch.iter().map(|&site| self.sites.all[site as usize].1).collect();
        let (mut clients, mut found) = (vec![Vec::new(); batch.len()], [Client::default(); ROWS_TOGETHER]);
        let pieces = self.rows.chunks(ROWS_TOGETHER).zip(radii.chunks(ROWS_TOGETHER));
        for (first, (rows, radii)) in (0..).step_by(ROWS_TOGETHER).zip(pieces) {
            for (clients, &destination) in clients.iter_mut().zip(&destinations) {
                let mut count = 0;
                for ((demand, row), &radius) in (first..).zip(rows).zip(radii) {
                    let cost = self.cost_in(row, destination).unwrap_or(UNLIMITED);
                    found[count] = Client { demand, cost };
                    count += usize::from(cost < radius);
                }
                clients.extend_from_slice(&found[..count]);
            }
        }
        clients
    }

    /// Site by site, its profit under each set of multipliers.
    fn profits(
        &self,
        multipliers: &[Vec<f32>],
        weights: &[u64],
        floor: &ChargeFloor,
        run: &Run,
    ) -> Result<Vec<f64>> {
        let (length, radii) = (self.rows.len().div_ceil(PARTS).max(1), floor.radii_of(multipliers));
        let count = self.site_count() * multipliers.len();
        let of_part = |(part, rows): (usize, &[Cow<[Entry]>])| {
            let mut profits = vec![0.0; count];
            for ((demand, row), &radius) in (part * length..).zip(rows).zip(radii.iter().skip(part * length))
            {
                run.check()?;
                let weight = weights[demand] as f64;
                self.each_pair(row, &self.sites, |Pair { cost, site }| {
                    if cost < radius {
                        for (worth, multipliers) in
                            profits[site as usize * multipliers.len()..].iter_mut().zip(multipliers)
                        {
                            *worth += weight * surplus(f64::from(multipliers[demand]), floor.at(cost));
                        }
                    }
                });
            }
            Ok(profits)
        };
        let parts = self.rows.par_chunks(length).enumerate().map(of_part).collect::<Result<Vec<_>>>()?;
        Ok((0..count).map(|at| parts.iter().map(|part| part[at]).sum()).collect())
    }
}

impl CostSource for TableCosts<'_> {
    fn site_count(&self) -> usize {
        self.sites.all.len()
    }

    fn nearest_two(&self, open: &[bool], _: &Run) -> Result<Vec<NearestTwo>> {
        let open = self.sites.all.iter().copied().filter(|&(site, _)| open[site as usize]);
        let open = Sites::new(open.collect(), self.sites.at_destination.len());
        let nearest_of = |row: &Cow<[Entry]>| {
            // By the stated costs, which rounding may make equal.
            let mut two = [(f64::INFINITY, Pair::NONE.site); 2];
            self.each_stated(row, &open, |site, cost| {
                if (cost, site) < two[1] {
                    two = if (cost, site) < two[0] { [(cost, site), two[0]] } else { [two[0], (cost, site)] };
                }
            });
            let pair = |(cost, site): (f64, u32)| Pair { cost: whole_cost(cost, self.scale), site };
            NearestTwo::of(two.map(|found| if found.0.is_finite() { pair(found) } else { Pair::NONE }))
        };
        Ok(self.rows.par_iter().map(nearest_of).collect())
    }

    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>> {
        PairTally::new(run).answer_each(requests, |request| self.answer(request))
    }

    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_> {
        if !self.is_sparse() {
            return Box::new(move |site| self.look_up(&[site], &radii).remove(0));
        }
        let mut by_site = vec![Vec::new(); self.site_count()];
        for ((demand, row), radius) in (0..).zip(&self.rows).zip(radii) {
            self.each_pair(row, &self.sites, |Pair { cost, site }| {
                by_site[site as usize].extend((cost < radius).then_some(Client { demand, cost }))
            });
        }
        Box::new(move |site| by_site[site as usize].clone())
    }

    fn batches(&self) -> Vec<Vec<u32>> {
        in_batches(0..self.site_count() as u32, SITES_PER_BATCH)
    }

    fn batch_clients(&self, radii: Vec<Cost>) -> BatchFinder<'_, Vec<Client>> {
        match self.is_sparse() {
            true => one_by_one(self.clients_within(radii)),
            false => Box::new(move |batch| self.look_up(batch, &radii)),
        }
    }

    /// Reading whole rows in their order is several times quicker than reading a batch from each.
    fn batch_profits<'a>(
        &'a self,
        multipliers: &'a [Vec<f32>],
        weights: &'a [u64],
        floor: &'a ChargeFloor,
        run: &Run,
    ) -> Result<BatchFinder<'a, Vec<f64>>> {
        let profits = self.profits(multipliers, weights, floor, run)?;
        let of_site =
            move |&site: &u32| profits[site as usize * multipliers.len()..][..multipliers.len()].to_vec();
        Ok(Box::new(move |batch| batch.iter().map(&of_site).collect()))
    }

    /// The costs to three sites that are far apart tell where a point is. One that lacks any of them
    /// is known only by its nearest site.
    fn sketch(&self) -> Vec<Mark> {
        if let Some(marks) = &self.marks {
            return marks.clone();
        }
        let nearest_site = |demand: usize| {
            let mut nearest = NearestTwo::default();
            self.each_pair(&self.rows[demand], &self.sites, |pair| _ = nearest.offer(pair));
            nearest.first().map_or(0, |pair| pair.site)
        };
        let mut marks = vec![Mark { area: u32::MAX, at: [0.0; 3] }; self.rows.len()];
        let costs_to =
            |site: u32| self.rows.iter().map(move |row| self.cost_in(row, self.sites.all[site as usize].1));
        let mut apart: Vec<Cost> = costs_to(0).map(|cost| cost.unwrap_or(0)).collect();
        for axis in 0..3 {
            let Some(farthest) = (0..apart.len()).max_by_key(|&at| apart[at]) else { break };
            for (at, cost) in costs_to(nearest_site(farthest)).enumerate() {
                marks[at].at[axis] = cost.unwrap_or(0) as f32;
                apart[at] = cost.unwrap_or(0).min(if axis == 0 { UNLIMITED } else { apart[at] });
                if cost.is_none() && marks[at].area == u32::MAX {
                    marks[at].area = nearest_site(at);
                }
            }
        }
        marks
    }

    fn part(&self, demand: &[u32], sites: &[u32]) -> Box<dyn CostSource + '_> {
        let rows = demand.iter().map(|&demand| &self.rows[demand as usize][..]);
        let destinations = sites.iter().map(|&site| self.sites.all[site as usize].1);
        let marks = self.marks.as_ref().map(|marks| demand.iter().map(|&at| marks[at as usize]).collect());
        Box::new(TableCosts {
            marks,
            ..TableCosts::new(rows, destinations, self.sites.at_destination.len(), self.scale)
        })
    }
}
