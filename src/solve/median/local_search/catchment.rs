//! What one open site's clients add to the saving of every swap.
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
    pub truncated: Vec<u32>,
    pub lists_version: u64,
    pub pairs_read: u64,
}

/// Working sums for every site, all zero between uses.
pub struct SavingsScratch {
    /// Machine words are about twice as fast, and hold all but very large sums.
    narrow: SavingsSums<i64>,
    wide: SavingsSums<Total>,
}

struct SavingsSums<T> {
    /// What the clients save if the site opens; and that, plus 1, against their second choices.
    /// The 1 marks the site as near, even where it saves nothing.
    gains: Vec<T>,
    against_second: Vec<T>,
}

/// Where a client's two nearest open sites are in its list, and what it would pay at each.
struct NearestOpen {
    first_at: usize,
    second_at: usize,
    first: Total,
    second: Total,
}

impl SavingsScratch {
    pub fn new(site_count: usize) -> Self {
        Self { narrow: SavingsSums::new(site_count), wide: SavingsSums::new(site_count) }
    }
}

impl NearestOpen {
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
    pub fn of(clients: Vec<u32>, lists: &Lists, open: &[bool], scratch: &mut SavingsScratch) -> Self {
        let mut catchment = Self { lists_version: lists.version, ..Self::default() };
        for &client in &clients {
            let nearest = NearestOpen::of(client, lists, open);
            catchment.total += nearest.first;
            catchment.loss += nearest.second - nearest.first;
            catchment.pairs_read += nearest.second_at as u64 + 1;
            let pairs = &lists.row(client).pairs;
            if nearest.second_at == pairs.len() && !lists.is_complete(client) {
                catchment.truncated.push(client);
            }
            let weight = lists.problem.weights[client as usize];
            // No site's sum exceeds what all clients so far would pay at their second choices.
            if catchment.total + catchment.loss < Total::from(i64::MAX) {
                let paid = [nearest.first as i64, nearest.second as i64];
                scratch.narrow.add(pairs, &nearest, weight as i64, paid, &mut catchment.near);
            } else {
                scratch.wide.add(
                    pairs,
                    &nearest,
                    weight.into(),
                    [nearest.first, nearest.second],
                    &mut catchment.near,
                );
            }
        }
        catchment.near.sort_unstable();
        catchment.near.dedup();
        let has_wide = catchment.total + catchment.loss >= Total::from(i64::MAX);
        let take = |&site: &u32| {
            let narrow = scratch.narrow.take(site);
            let wide = if has_wide { scratch.wide.take(site) } else { Savings::default() };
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

impl<T> SavingsSums<T>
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
        nearest: &NearestOpen,
        weight: T,
        [first, second]: [T; 2],
        near: &mut Vec<u32>,
    ) {
        for pair in &pairs[..nearest.first_at] {
            self.gains[pair.site as usize] += first - weight * T::from(pair.cost);
        }
        for pair in &pairs[..pairs.len().min(nearest.second_at + 1)] {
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
