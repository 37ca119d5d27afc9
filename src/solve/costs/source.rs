//! What the solvers ask of costs, whether those come from roads or from a table.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

pub use super::cost::{Cost, UNLIMITED};
use crate::solve::model::charge_floor::ChargeFloor;
use crate::support::error::Result;
use crate::support::run::Run;

/// What a pair of a list takes in memory at the most, with the copies that a bound makes of it.
pub const BYTES_PER_PAIR: u64 = 26;
/// What it takes while it is being found.
const BYTES_PER_PAIR_FOUND: u64 = 20;

/// Enough sites that a batch is worth a task of its own.
const USUAL_BATCH: usize = 16;

/// Rounds down, so that a bound on whole costs is one on the true costs. The nudge only undoes the
/// error of writing a decimal in binary.
#[inline]
pub fn whole_cost(cost: f64, per_unit: f64) -> Cost {
    ((cost * per_unit * (1.0 + 4.0 * f64::EPSILON)) as Cost).min(UNLIMITED - 1)
}

/// A site, and what it costs one demand point to use it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pair {
    pub cost: Cost,
    pub site: u32,
}

impl Pair {
    pub const NONE: Pair = Pair { cost: UNLIMITED, site: u32::MAX };

    /// Orders pairs as `Ord` does, in one comparison.
    #[inline]
    pub fn key(self) -> u64 {
        u64::from(self.cost) << 32 | u64::from(self.site)
    }
}

/// The two cheapest pairs with different sites among those offered. Ties go to the lower site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NearestTwo([Pair; 2]);

impl Default for NearestTwo {
    fn default() -> Self {
        Self([Pair::NONE; 2])
    }
}

impl NearestTwo {
    /// The nearer is first, and one that is missing is [`Pair::NONE`].
    pub fn of(pairs: [Pair; 2]) -> Self {
        Self(pairs)
    }

    /// Returns whether the pair was kept.
    #[inline]
    pub fn offer(&mut self, pair: Pair) -> bool {
        let [first, second] = self.0;
        if pair.cost == UNLIMITED {
            return false;
        }
        if pair.key() < first.key() {
            self.0 = [pair, if first.site == pair.site { second } else { first }];
        } else if pair.key() < second.key() && pair.site != first.site {
            self.0[1] = pair;
        } else {
            return false;
        }
        true
    }

    pub fn first(&self) -> Option<Pair> {
        self.pairs().next()
    }

    /// [`UNLIMITED`] if there is no site.
    pub fn least_cost(&self) -> Cost {
        self.0[0].cost
    }

    pub fn second(&self) -> Option<Pair> {
        self.pairs().nth(1)
    }

    pub fn pairs(&self) -> impl Iterator<Item = Pair> {
        self.0.into_iter().filter(|pair| pair.cost != UNLIMITED)
    }
}

/// Asks for every site that costs a demand point less than `radius`.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub demand: u32,
    pub radius: Cost,
}

/// The start of one demand point's sites, cheapest first.
#[derive(Clone, Debug, Default)]
pub struct Nearby {
    pub pairs: Box<[Pair]>,
    /// No site left out costs less. [`UNLIMITED`] if none of them can be reached.
    pub cutoff: Cost,
}

impl Nearby {
    /// From all of a point's pairs, which `each_pair` offers in any order.
    pub fn within(radius: Cost, each_pair: impl FnOnce(&mut Sieve)) -> Self {
        let mut sieve = Sieve { radius, pairs: Vec::new(), cutoff: UNLIMITED };
        each_pair(&mut sieve);
        sieve.pairs.sort_unstable_by_key(|pair| pair.key());
        Self { pairs: sieve.pairs.into(), cutoff: sieve.cutoff }
    }
}

pub struct Sieve {
    radius: Cost,
    pairs: Vec<Pair>,
    cutoff: Cost,
}

impl Sieve {
    #[inline]
    pub fn offer(&mut self, pair: Pair) {
        if pair.cost < self.radius {
            self.pairs.push(pair);
        } else {
            self.cutoff = self.cutoff.min(pair.cost);
        }
    }
}

/// A demand point, and what it costs it to use one site.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Client {
    pub demand: u32,
    pub cost: Cost,
}

/// Stops a batch of searches that is cancelled or finds too much to hold.
pub struct PairTally<'a> {
    pub run: &'a Run,
    pairs: AtomicU64,
}

impl<'a> PairTally<'a> {
    pub fn new(run: &'a Run) -> Self {
        Self { run, pairs: AtomicU64::new(0) }
    }

    /// Answers each request on its own, on all cores.
    pub fn answer_each(
        &self,
        requests: &[Request],
        answer: impl Fn(&Request) -> Nearby + Sync,
    ) -> Result<Vec<Nearby>> {
        requests.par_iter().map(|request| self.counting(answer(request), |found| found.pairs.len())).collect()
    }

    pub fn counting<T>(&self, found: T, pair_count: impl Fn(&T) -> usize) -> Result<T> {
        let pairs = self.pairs.fetch_add(pair_count(&found) as u64, Relaxed);
        self.run.check()?;
        self.run.ensure_room(pairs * BYTES_PER_PAIR_FOUND, "The travel costs")?;
        Ok(found)
    }
}

/// Lists a site's clients.
pub type ClientFinder<'a> = Box<dyn Fn(u32) -> Vec<Client> + Sync + 'a>;

/// Gives something for each site of a batch.
pub type BatchFinder<'a, T> = Box<dyn Fn(&[u32]) -> Vec<T> + Sync + 'a>;

/// Roughly where a demand point is. Points of one area that lie near each other have like costs.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    pub area: u32,
    pub at: [f32; 3],
}

/// Costs between demand points and sites, given out in parts so that no one holds them all.
/// The methods that have defaults are there for speed.
pub trait CostSource: Send + Sync {
    fn site_count(&self) -> usize;

    /// Each demand point's two nearest open sites.
    fn nearest_two(&self, open: &[bool], run: &Run) -> Result<Vec<NearestTwo>>;

    /// Answers the requests, which name different demand points, in their order.
    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>>;

    /// Prepares to list, site by site, the demand points that it costs less than their radius.
    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_>;

    /// All sites, in batches whose costs are quick to find together.
    fn batches(&self) -> Vec<Vec<u32>> {
        in_batches(0..self.site_count() as u32, USUAL_BATCH)
    }

    /// As [`Self::clients_within`], a batch at a time.
    fn batch_clients(&self, radii: Vec<Cost>) -> BatchFinder<'_, Vec<Client>> {
        one_by_one(self.clients_within(radii))
    }

    /// The memory that one thread needs to find a batch's costs, apart from those.
    fn bytes_for_a_batch(&self) -> u64 {
        0
    }

    /// Prepares to sum each site's profit, Σ weight × max(0, multiplier − charge), under each of some sets of multipliers.
    /// The sums are in double precision, and in an order that repeats.
    fn batch_profits<'a>(
        &'a self,
        multipliers: &'a [Vec<f32>],
        weights: &'a [u64],
        floor: &'a ChargeFloor,
        _run: &Run,
    ) -> Result<BatchFinder<'a, Vec<f64>>> {
        Ok(profits_by_clients(self, multipliers, weights, floor))
    }

    /// One for each demand point.
    fn sketch(&self) -> Vec<Mark>;

    /// The costs between some of the demand points and some of the sites, numbered anew. `sites` rises.
    fn part(&self, demand: &[u32], sites: &[u32]) -> Box<dyn CostSource + '_>;

    /// The same costs in a form that takes a while to make and is quicker for long trips, if there is one.
    fn contracted(&self, _run: &Run) -> Result<Option<Box<dyn CostSource + '_>>> {
        Ok(None)
    }
}

/// [`CostSource::batch_profits`], from lists of each site's clients.
pub fn profits_by_clients<'a>(
    costs: &'a (impl CostSource + ?Sized),
    multipliers: &'a [Vec<f32>],
    weights: &'a [u64],
    floor: &'a ChargeFloor,
) -> BatchFinder<'a, Vec<f64>> {
    let clients_of = costs.batch_clients(floor.radii_of(multipliers));
    let profits = move |clients: Vec<Client>| {
        let surplus = |own: &[f32], Client { demand, cost }| {
            weights[demand as usize] as f64 * (f64::from(own[demand as usize]) - floor.at(cost)).max(0.0)
        };
        multipliers.iter().map(|own| clients.iter().map(|&client| surplus(own, client)).sum()).collect()
    };
    Box::new(move |batch| clients_of(batch).into_iter().map(profits).collect())
}

/// Works on all cores, `per_task` batches at a time at the most. Gives each site with what `of_batch` found for it, in the batches' order.
pub fn each_batch<T: Send, E: Send>(
    batches: &[Vec<u32>],
    per_task: usize,
    of_batch: impl Fn(&[u32]) -> Result<Vec<T>, E> + Sync,
) -> Result<Vec<(u32, T)>, E> {
    let found: Vec<Vec<T>> =
        batches.par_iter().with_max_len(per_task).map(|batch| of_batch(batch)).collect::<Result<_, E>>()?;
    Ok(batches.iter().flatten().copied().zip(found.into_iter().flatten()).collect())
}

/// Cuts sites, in the order given, into batches.
pub fn in_batches(sites: impl IntoIterator<Item = u32>, size: usize) -> Vec<Vec<u32>> {
    Vec::from_iter(sites).chunks(size).map(<[u32]>::to_vec).collect()
}

pub fn one_by_one(clients_of: ClientFinder) -> BatchFinder<Vec<Client>> {
    Box::new(move |batch| batch.iter().map(|&site| clients_of(site)).collect())
}
