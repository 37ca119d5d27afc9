//! What the solvers ask of costs, whether those come from roads or from a table.

use crate::support::error::Result;
use crate::support::run::Run;

/// A travel cost in small whole units.
pub type Cost = u32;
/// Greater than every real cost. As a radius it means "all that can be reached".
pub const UNLIMITED: Cost = Cost::MAX;
/// What a pair takes in memory, counting the copies made while it is found and priced.
pub const BYTES_PER_PAIR: u64 = 24;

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

/// A demand point, and what it costs it to use one site.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Client {
    pub demand: u32,
    pub cost: Cost,
}

/// Lists a site's clients.
pub type ClientFinder<'a> = Box<dyn Fn(u32) -> Vec<Client> + Sync + 'a>;

/// Costs between demand points and sites, given out in parts so that no one holds them all.
pub trait CostSource: Sync {
    fn site_count(&self) -> usize;

    /// Each demand point's two nearest open sites.
    fn nearest_two(&self, open: &[bool], run: &Run) -> Result<Vec<NearestTwo>>;

    /// Answers the requests, which name different demand points, in their order.
    fn nearby(&self, requests: &[Request], run: &Run) -> Result<Vec<Nearby>>;

    /// Prepares to list, site by site, the demand points that it costs less than their radius.
    fn clients_within(&self, radii: Vec<Cost>) -> ClientFinder<'_>;
}
