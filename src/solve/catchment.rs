//! What one open site's clients add to the price of every exchange.
//!
//! Closing `f` and opening `c` saves `gain(c) − loss(f) + extra(f, c)` (Resende and Werneck).
//! `extra` is zero unless `c` is near a client of `f`, so each site keeps a short list.

use super::lists::Lists;
use super::problem::Total;

#[derive(Clone, Copy, Default)]
pub struct Savings {
    /// What the clients save if the other site opens.
    pub gain: Total,
    /// What they save besides, if their own site also closes.
    pub extra: Total,
}

#[derive(Default)]
pub struct Catchment {
    pub clients: Vec<u32>,
    /// What the clients pay.
    pub total: Total,
    /// How much more they pay if their site closes.
    pub loss: Total,
    /// In rising order, every site whose opening or closing would change these figures.
    pub near: Vec<u32>,
    /// One for each of `near`.
    pub savings: Vec<Savings>,
    /// Clients whose lists end before a second open site. For them `loss` is too low.
    pub unsure: Vec<u32>,
    pub lists_version: u64,
    pub pairs_read: u64,
}

/// A sum for every site, all zero between uses.
pub struct Tally {
    savings: Vec<Savings>,
    is_near: Vec<bool>,
}

impl Tally {
    pub fn new(site_count: usize) -> Self {
        Self { savings: vec![Savings::default(); site_count], is_near: vec![false; site_count] }
    }
}

impl Catchment {
    pub fn of(clients: Vec<u32>, lists: &Lists, open: &[bool], tally: &mut Tally) -> Self {
        let mut catchment = Self { lists_version: lists.version, ..Self::default() };
        for &client in &clients {
            catchment.add(client, lists, open, tally);
        }
        catchment.near.sort_unstable();
        let take = |&site: &u32| {
            tally.is_near[site as usize] = false;
            std::mem::take(&mut tally.savings[site as usize])
        };
        catchment.savings = catchment.near.iter().map(take).collect();
        catchment.clients = clients;
        catchment
    }

    pub fn extra(&self, site: u32) -> Total {
        self.near.binary_search(&site).map_or(0, |index| self.savings[index].extra)
    }

    #[inline]
    fn add(&mut self, client: u32, lists: &Lists, open: &[bool], tally: &mut Tally) {
        let row = lists.row(client);
        let pairs = &row.pairs[..];
        let next_open = |from: usize| {
            let rest = pairs.get(from..).unwrap_or_default();
            rest.iter().position(|pair| open[pair.site as usize]).map_or(pairs.len(), |offset| from + offset)
        };
        let first_at = next_open(0);
        let second_at = next_open(first_at + 1);
        let paid_at = |at: usize| {
            lists.problem.weighted(client as usize, pairs.get(at).map_or(row.cutoff, |pair| pair.cost))
        };
        let (first, second) = (paid_at(first_at), paid_at(second_at));
        self.total += first;
        self.loss += second - first;
        self.pairs_read += second_at as u64 + 1;
        if second_at == pairs.len() && !lists.is_complete(client) {
            self.unsure.push(client);
        }

        for pair in &pairs[..pairs.len().min(second_at + 1)] {
            if !std::mem::replace(&mut tally.is_near[pair.site as usize], true) {
                self.near.push(pair.site);
            }
        }
        let weight = Total::from(lists.problem.weights[client as usize]);
        for pair in &pairs[..first_at] {
            let savings = &mut tally.savings[pair.site as usize];
            savings.gain += first - weight * Total::from(pair.cost);
            savings.extra += second - first;
        }
        for pair in &pairs[first_at..second_at] {
            tally.savings[pair.site as usize].extra += second - weight * Total::from(pair.cost);
        }
    }
}
