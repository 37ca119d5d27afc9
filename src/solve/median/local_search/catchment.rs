//! What one open site's clients add to the price of every exchange.
//!
//! Closing `f` and opening `c` saves `gain(c) − loss(f) + extra(f, c)` (Resende and Werneck).
//! `extra` is zero unless `c` is near a client of `f`, so each site keeps a short list.

use std::ops::{AddAssign, Mul, Sub};

use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::Pair;
use crate::solve::model::problem::Total;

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

/// Sums for every site, all zero between uses.
pub struct Tally {
    /// Machine words are about twice as fast, and hold all but very large sums.
    narrow: Sums<i64>,
    wide: Sums<Total>,
}

struct Sums<T> {
    /// What the clients save if the site opens; and that, plus 1, against their second choices.
    /// The 1 marks the site as near, even where it saves nothing.
    gains: Vec<T>,
    against_second: Vec<T>,
}

/// Where a client's two nearest open sites are in its list, and what it would pay at each.
struct Standing {
    first_at: usize,
    second_at: usize,
    first: Total,
    second: Total,
}

impl Tally {
    pub fn new(site_count: usize) -> Self {
        Self { narrow: Sums::new(site_count), wide: Sums::new(site_count) }
    }
}

impl Standing {
    #[inline]
    fn of(client: u32, lists: &Lists, open: &[bool]) -> Self {
        let row = lists.row(client);
        let next_open = |from: usize| {
            let rest = row.pairs.get(from..).unwrap_or_default();
            rest.iter()
                .position(|pair| open[pair.site as usize])
                .map_or(row.pairs.len(), |offset| from + offset)
        };
        let first_at = next_open(0);
        let second_at = next_open(first_at + 1);
        let paid_at = |at: usize| {
            lists.problem.weighted(client as usize, row.pairs.get(at).map_or(row.cutoff, |pair| pair.cost))
        };
        Self { first_at, second_at, first: paid_at(first_at), second: paid_at(second_at) }
    }
}

impl Catchment {
    pub fn of(clients: Vec<u32>, lists: &Lists, open: &[bool], tally: &mut Tally) -> Self {
        let mut catchment = Self { lists_version: lists.version, ..Self::default() };
        for &client in &clients {
            let standing = Standing::of(client, lists, open);
            catchment.total += standing.first;
            catchment.loss += standing.second - standing.first;
            catchment.pairs_read += standing.second_at as u64 + 1;
            let pairs = &lists.row(client).pairs;
            if standing.second_at == pairs.len() && !lists.is_complete(client) {
                catchment.unsure.push(client);
            }
            let weight = lists.problem.weights[client as usize];
            // No site's sum exceeds what all clients so far would pay at their second choices.
            if catchment.total + catchment.loss < Total::from(i64::MAX) {
                let paid = [standing.first as i64, standing.second as i64];
                tally.narrow.add(pairs, &standing, weight as i64, paid, &mut catchment.near);
            } else {
                tally.wide.add(
                    pairs,
                    &standing,
                    weight.into(),
                    [standing.first, standing.second],
                    &mut catchment.near,
                );
            }
        }
        catchment.near.sort_unstable();
        catchment.near.dedup();
        let has_wide = catchment.total + catchment.loss >= Total::from(i64::MAX);
        let take = |&site: &u32| {
            let narrow = tally.narrow.take(site);
            let wide = if has_wide { tally.wide.take(site) } else { Savings::default() };
            Savings { gain: narrow.gain + wide.gain, extra: narrow.extra + wide.extra }
        };
        catchment.savings = catchment.near.iter().map(take).collect();
        catchment.clients = clients;
        catchment
    }

    pub fn extra(&self, site: u32) -> Total {
        self.near.binary_search(&site).map_or(0, |index| self.savings[index].extra)
    }
}

impl<T> Sums<T>
where
    T: Copy + Default + PartialEq + From<u32> + Into<Total> + AddAssign + Sub<Output = T> + Mul<Output = T>,
{
    fn new(site_count: usize) -> Self {
        Self { gains: vec![T::default(); site_count], against_second: vec![T::default(); site_count] }
    }

    #[inline]
    fn add(
        &mut self,
        pairs: &[Pair],
        standing: &Standing,
        weight: T,
        [first, second]: [T; 2],
        near: &mut Vec<u32>,
    ) {
        for pair in &pairs[..standing.first_at] {
            self.gains[pair.site as usize] += first - weight * T::from(pair.cost);
        }
        for pair in &pairs[..pairs.len().min(standing.second_at + 1)] {
            let sum = &mut self.against_second[pair.site as usize];
            if *sum == T::default() {
                near.push(pair.site);
                *sum = T::from(1);
            }
            *sum += second - weight * T::from(pair.cost);
        }
    }

    fn take(&mut self, site: u32) -> Savings {
        let gain: Total = std::mem::take(&mut self.gains[site as usize]).into();
        let marked: Total = std::mem::take(&mut self.against_second[site as usize]).into();
        Savings { gain, extra: (marked - 1).max(0) - gain }
    }
}
