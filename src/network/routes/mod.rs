//! Costs between demand points and sites, from searches that go no farther than they must.
//!
//! To find every site within each demand point's own radius, one search from all the points gives
//! each node its slack: the most of any radius that is left on getting there. A search back from a
//! site then enters only nodes with more slack than their cost to the site.

mod batch;
mod contract;
mod ends;

use std::borrow::Cow;
use std::sync::Mutex;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::graph::{Graph, Link, reversed};
use super::queue::{Queue, bucket_bits_for};
use super::search::{LeastCosts, Search};
use super::{Network, TripEnd};
use crate::solve::{
    BatchFinder, ChargeFloor, Client, ClientFinder, Cost, CostSource, Mark, Nearby, NearestTwo, Pair,
    PairTally, Request, UNLIMITED, each_batch, in_batches,
};
use crate::support::error::Result;
use crate::support::run::{Held, Run, lock};
use batch::Batches;
use contract::Contracted;
use ends::Medium;
pub(super) use ends::{Ends, Marked, Role, cost_along};

const SITES_SAMPLED: usize = 12;
/// For each node.
const VISITS_WORTH_BATCHES: usize = 100;
/// Batches only save time, so they may take just one part in so many of a job's room.
const PARTS_OF_THE_ROOM: u64 = 6;

/// Who travels to whom.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Direction {
    /// Demand travels to the sites, as customers do
    #[default]
    ToFacility,
    /// The sites travel to the demand, as ambulances do
    FromFacility,
}

pub struct RoadCosts<'a> {
    medium: Medium<'a>,
    /// The graph as it is searched from demand, and as it is searched from sites.
    toward_sites: Cow<'a, Graph>,
    toward_demand: Cow<'a, Graph>,
    demand: Ends,
    sites: Ends,
    /// For each demand point, how many sites are in its area. It can reach no others.
    sites_in_area: Vec<u32>,
    bucket_bits: u32,
    spare: Mutex<Vec<Scratch>>,
}

struct Scratch {
    search: Search,
    /// By demand point or by site, whichever is being looked for.
    found: LeastCosts,
}

/// Each demand point's radius, and each node's slack under them.
struct Reach<'a> {
    owner: &'a RoadCosts<'a>,
    radii: Vec<Cost>,
    /// Its search holds [`UNLIMITED`] − slack for each node. `None` only while being dropped.
    scratch: Option<Scratch>,
}

impl<'a> RoadCosts<'a> {
    pub fn new(
        network: &'a Network,
        demand: Vec<TripEnd>,
        mut sites: Vec<TripEnd>,
        direction: Direction,
    ) -> Self {
        sites.iter_mut().for_each(|site| site.leg = site.leg.saturating_add(network.trip_cost));
        let (toward_sites, toward_demand, demand_role, site_role) = match direction {
            Direction::ToFacility => (&network.forward, &network.backward, Role::Origin, Role::Destination),
            Direction::FromFacility => (&network.backward, &network.forward, Role::Destination, Role::Origin),
        };
        let ends = |spots, role| Ends::new(network, spots, role);
        let (demand, sites) = rayon::join(|| ends(demand, demand_role), || ends(sites, site_role));
        Self::on(Medium::Roads(network), [toward_sites, toward_demand].map(Cow::Borrowed), demand, sites)
    }

    /// The graph is given as it is searched from demand, and from sites.
    pub(super) fn between_nodes(
        marked: &'a dyn Marked,
        graphs: [&'a Graph; 2],
        demand: &[u32],
        sites: &[u32],
    ) -> Self {
        let [demand, sites] = [demand, sites].map(|nodes| Ends::at_nodes(marked, nodes, graphs[0].len()));
        Self::on(Medium::Nodes(marked), graphs.map(Cow::Borrowed), demand, sites)
    }

    /// What the searches between so many points take on all threads, apart from what they find.
    pub fn bytes_for_searches(nodes: usize, points: usize) -> u64 {
        let threads = rayon::current_num_threads();
        (nodes * size_of::<NearestTwo>() + (threads + 1) * (nodes + points) * 2 * size_of::<Cost>()) as u64
    }

    fn on(
        medium: Medium<'a>,
        [toward_sites, toward_demand]: [Cow<'a, Graph>; 2],
        demand: Ends,
        sites: Ends,
    ) -> Self {
        let mut site_counts: FxHashMap<u32, u32> = FxHashMap::default();
        sites.spots.iter().for_each(|site| *site_counts.entry(site.area).or_default() += 1);
        Self {
            sites_in_area: demand
                .spots
                .iter()
                .map(|point| site_counts.get(&point.area).copied().unwrap_or(0))
                .collect(),
            bucket_bits: bucket_bits_for(&toward_sites),
            spare: Mutex::default(),
            medium,
            toward_sites,
            toward_demand,
            demand,
            sites,
        }
    }

    fn take_scratch(&self) -> Scratch {
        let spare = lock(&self.spare).pop();
        spare.unwrap_or_else(|| Scratch {
            search: Search::new(self.toward_sites.len(), self.bucket_bits),
            found: LeastCosts::new(self.demand.spots.len().max(self.sites.spots.len())),
        })
    }

    fn reach(&self, radii: Vec<Cost>) -> Reach<'_> {
        let mut scratch = self.take_scratch();
        let starts = (0..).zip(&radii).filter(|(_, radius)| **radius > 0).flat_map(|(demand, radius)| {
            let links = self.demand.nodes_of.of(demand).iter();
            links.map(move |link| (link.to, (UNLIMITED - radius).saturating_add(link.cost)))
        });
        scratch.search.run(&self.toward_sites, starts, |_, _| true, |_, _| {});
        Reach { owner: self, radii, scratch: Some(scratch) }
    }

    /// Answers one request with a search of its own.
    fn search_from_demand(&self, request: &Request) -> Nearby {
        let mut scratch = self.take_scratch();
        let Scratch { search, found } = &mut scratch;
        let mut first_refused = UNLIMITED;
        for trip in self.sites.direct_trips(self.medium, self.demand.spots[request.demand as usize]) {
            found.offer(trip.to, trip.cost);
        }
        search.run(
            &self.toward_sites,
            self.demand.nodes_of.of(request.demand).iter().map(|link| (link.to, link.cost)),
            |_, cost| {
                if cost >= request.radius {
                    first_refused = first_refused.min(cost);
                }
                cost < request.radius
            },
            |node, cost| {
                for link in self.sites.spots_at().of(node) {
                    found.offer(link.to, cost.saturating_add(link.cost));
                }
            },
        );
        let mut pairs = found.drain(|site, cost| Pair { cost, site });
        lock(&self.spare).push(scratch);
        pairs.sort_unstable_by_key(|pair| pair.key());
        let within = pairs.partition_point(|pair| pair.cost < first_refused);
        self.finish(request.demand, pairs[..within].into(), first_refused)
    }

    /// Answers many requests with one search from each site.
    fn search_from_sites(
        &self,
        requests: &[Request],
        reach: &Reach,
        tally: &PairTally,
    ) -> Result<Vec<Nearby>> {
        let for_batches = self.bytes_for_a_batch() * rayon::current_num_threads() as u64;
        let is_worth_batches = for_batches < tally.run.room_bytes() / PARTS_OF_THE_ROOM && reach.is_wide();
        let clients: Vec<(u32, Vec<Client>)> = if is_worth_batches {
            let _memory = Held::new(tally.run, for_batches, "The travel costs")?;
            let (searches, batches) = (reach.batch_searches(), self.batches());
            each_batch(&batches, 1, |batch| {
                tally
                    .counting(searches.clients(batch, &reach.radii), |found| found.iter().map(Vec::len).sum())
            })?
        } else {
            let sites = (0..self.site_count() as u32).into_par_iter().with_max_len(16);
            sites
                .map(|site| Ok((site, tally.counting(reach.clients_of(site), Vec::len)?)))
                .collect::<Result<_>>()?
        };

        let mut counts = vec![0u32; self.demand.spots.len()];
        clients
            .iter()
            .flat_map(|(_, clients)| clients)
            .for_each(|client| counts[client.demand as usize] += 1);
        let mut rows = Vec::with_capacity(requests.len());
        for (row, request) in (0..).zip(requests) {
            // From here on the count's place holds the row's.
            rows.push(Vec::with_capacity(
                std::mem::replace(&mut counts[request.demand as usize], row) as usize
            ));
        }
        for (site, clients) in clients {
            tally.run.check()?;
            for client in clients {
                rows[counts[client.demand as usize] as usize].push(Pair { cost: client.cost, site });
            }
        }
        let finish = |(mut pairs, request): (Vec<Pair>, &Request)| {
            pairs.sort_unstable_by_key(|pair| pair.key());
            self.finish(request.demand, pairs.into(), request.radius)
        };
        Ok(rows.into_par_iter().zip(requests).map(finish).collect())
    }

    fn finish(&self, demand: u32, pairs: Box<[Pair]>, cutoff: Cost) -> Nearby {
        let has_all = pairs.len() == self.sites_in_area[demand as usize] as usize;
        Nearby { pairs, cutoff: if has_all { UNLIMITED } else { cutoff } }
    }
}

impl<'a> Reach<'a> {
    fn batch_searches(&self) -> Batches<'a> {
        let RoadCosts { medium, toward_demand, demand, sites, bucket_bits, .. } = self.owner;
        let slacks = (0..toward_demand.len() as u32).map(|node| self.slack(node)).collect();
        Batches::new(*medium, toward_demand, [demand, sites], slacks, *bucket_bits)
    }

    /// Whether a sample shows that the searches from sites would pass over the same nodes often enough to make them in batches.
    fn is_wide(&self) -> bool {
        let RoadCosts { toward_demand, sites, .. } = self.owner;
        let (mut scratch, stride, mut visits) =
            (self.owner.take_scratch(), sites.spots.len().div_ceil(SITES_SAMPLED), 0);
        for site in (0..sites.spots.len() as u32).step_by(stride.max(1)).filter(|_| stride > SITES_SAMPLED) {
            let starts = sites.nodes_of.of(site).iter().map(|link| (link.to, link.cost));
            scratch.search.run(
                toward_demand,
                starts,
                |node, cost| self.has_slack(node, cost),
                |_, _| visits += stride,
            );
        }
        lock(&self.owner.spare).push(scratch);
        visits > VISITS_WORTH_BATCHES * toward_demand.len()
    }

    fn slack(&self, node: u32) -> Cost {
        self.scratch.as_ref().map_or(0, |scratch| UNLIMITED - scratch.search.reached.get(node))
    }

    fn has_slack(&self, node: u32, cost: Cost) -> bool {
        cost < self.slack(node)
    }

    fn touches(&self, site: u32) -> bool {
        self.owner.sites.nodes_of.of(site).iter().any(|link| self.has_slack(link.to, link.cost))
    }

    fn clients_of(&self, site: u32) -> Vec<Client> {
        let RoadCosts { medium, toward_demand, demand, sites, .. } = self.owner;
        let mut scratch = self.owner.take_scratch();
        let Scratch { search, found } = &mut scratch;
        let mut offer = |demand: u32, cost: Cost| {
            if cost < self.radii[demand as usize] {
                found.offer(demand, cost);
            }
        };
        demand.direct_trips(*medium, sites.spots[site as usize]).for_each(|trip| offer(trip.to, trip.cost));
        let spots_at = demand.spots_at();
        search.run(
            toward_demand,
            sites.nodes_of.of(site).iter().map(|link| (link.to, link.cost)),
            |node, cost| self.has_slack(node, cost),
            |node, cost| {
                spots_at.of(node).iter().for_each(|link| offer(link.to, cost.saturating_add(link.cost)))
            },
        );
        let clients = found.drain(|demand, cost| Client { demand, cost });
        lock(&self.owner.spare).push(scratch);
        clients
    }
}

impl Drop for Reach<'_> {
    fn drop(&mut self) {
        lock(&self.owner.spare).extend(self.scratch.take());
    }
}

impl CostSource for RoadCosts<'_> {
    fn site_count(&self) -> usize {
        self.sites.spots.len()
    }

    /// One search from all open sites at once, in which a node passes on only its two nearest.
    fn nearest_two(&self, open: &[bool], run: &Run) -> Result<Vec<NearestTwo>> {
        let mut at_node = vec![NearestTwo::default(); self.toward_demand.len()];
        let (mut queue, mut batch) = (Queue::new(self.bucket_bits), Vec::new());
        let spread = |queue: &mut Queue<_>, at_node: &mut [NearestTwo], links: &[Link], from: Pair| {
            for link in links {
                let pair = Pair { cost: from.cost.saturating_add(link.cost), ..from };
                if at_node[link.to as usize].offer(pair) {
                    queue.push(pair.cost, (pair.site, link.to));
                }
            }
        };
        for site in (0..self.site_count() as u32).filter(|&site| open[site as usize]) {
            spread(&mut queue, &mut at_node, self.sites.nodes_of.of(site), Pair { cost: 0, site });
        }
        while queue.next_batch(&mut batch) {
            run.check()?;
            for &(cost, (site, node)) in &batch {
                let pair = Pair { cost, site };
                if at_node[node as usize].pairs().any(|held| held == pair) {
                    spread(&mut queue, &mut at_node, self.toward_demand.of(node), pair);
                }
            }
        }
        let nearest_of = |(demand, &spot): (usize, &TripEnd)| {
            let mut nearest = NearestTwo::default();
            for link in self.demand.nodes_of.of(demand as u32) {
                for pair in at_node[link.to as usize].pairs() {
                    nearest.offer(Pair { cost: pair.cost.saturating_add(link.cost), ..pair });
                }
            }
            for trip in self.sites.direct_trips(self.medium, spot).filter(|trip| open[trip.to as usize]) {
                nearest.offer(Pair { cost: trip.cost, site: trip.to });
            }
            nearest
        };
        Ok(self.demand.spots.par_iter().enumerate().map(nearest_of).collect())
    }

    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>> {
        const FEW: usize = 4;
        let tally = PairTally::new(run);
        if requests.len() > FEW {
            let mut radii = vec![0; self.demand.spots.len()];
            requests.iter().for_each(|request| radii[request.demand as usize] = request.radius);
            let reach = self.reach(radii);
            if (0..self.site_count() as u32).filter(|&site| reach.touches(site)).count() < requests.len() {
                return self.search_from_sites(requests, &reach, &tally);
            }
        }
        tally.answer_each(requests, |request| self.search_from_demand(request))
    }

    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_> {
        let reach = self.reach(radii);
        Box::new(move |site| reach.clients_of(site))
    }

    /// Near nodes have near numbers.
    fn batches(&self) -> Vec<Vec<u32>> {
        let mut sites: Vec<u32> = (0..self.site_count() as u32).collect();
        sites.sort_by_key(|&site| self.sites.nodes_of.of(site).iter().map(|link| link.to).max());
        in_batches(sites, batch::BATCH)
    }

    fn batch_clients(&self, radii: Vec<Cost>) -> BatchFinder<'_, Vec<Client>> {
        let batches = self.reach(radii.clone()).batch_searches();
        Box::new(move |batch| batches.clients(batch, &radii))
    }

    fn bytes_for_a_batch(&self) -> u64 {
        self.toward_demand.len() as u64 * batch::BYTES_PER_NODE
    }

    fn batch_profits<'a>(
        &'a self,
        multipliers: &'a [Vec<f32>],
        weights: &'a [u64],
        floor: &'a ChargeFloor,
        _: &Run,
    ) -> Result<BatchFinder<'a, Vec<f64>>> {
        let batches = self.reach(floor.radii_of(multipliers)).batch_searches();
        Ok(Box::new(move |batch| batches.profits(batch, multipliers, weights, floor)))
    }

    fn sketch(&self) -> Vec<Mark> {
        self.demand.sketch(self.medium)
    }

    fn part(&self, demand: &[u32], sites: &[u32]) -> Box<dyn CostSource + '_> {
        let graphs = [&*self.toward_sites, &*self.toward_demand].map(Cow::Borrowed);
        Box::new(RoadCosts::on(self.medium, graphs, self.demand.part(demand), self.sites.part(sites)))
    }

    fn contracted(&self, run: &Run) -> Result<Option<Box<dyn CostSource + '_>>> {
        // A grid has no minor nodes to take out.
        if !matches!(self.medium, Medium::Roads(network) if self.toward_sites.len() == network.forward.len())
        {
            return Ok(None);
        }
        let size = self.toward_sites.len() + self.demand.spots.len();
        run.ensure_room(size as u64 * contract::BYTES_PER_NODE, "The travel costs")?;
        let mut is_kept = vec![false; self.toward_sites.len()];
        self.sites.nodes_of.items.iter().for_each(|link| is_kept[link.to as usize] = true);
        let contracted = Contracted::of(&self.toward_sites, &is_kept, run)?;
        let node_count = contracted.graph.len();
        let [demand, sites] = [&self.demand, &self.sites]
            .map(|ends| ends.tied_to(contracted.relinked(&ends.nodes_of), node_count));
        let graphs = [reversed(&contracted.graph, node_count), contracted.graph];
        let [toward_demand, toward_sites] = graphs.map(Cow::Owned);
        Ok(Some(Box::new(RoadCosts::on(self.medium, [toward_sites, toward_demand], demand, sites))))
    }
}
