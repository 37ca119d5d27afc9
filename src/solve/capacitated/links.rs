//! The graph of open sites. A link from one to another holds the first's clients that could use the second.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

/// What moving a point adds to its cost. It is stale once the point has left, or its list has changed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offer {
    pub added: i64,
    pub point: u32,
    pub stamp: u32,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub from: u32,
    pub to: u32,
    /// The cheapest that is not stale.
    pub best: Option<Offer>,
}

pub struct Links {
    pub all: Vec<Link>,
    offers: Vec<BinaryHeap<Reverse<Offer>>>,
    numbers: FxHashMap<(u32, u32), u32>,
    /// For each site, the links from it and to it.
    pub leaving: Vec<Vec<u32>>,
    pub arriving: Vec<Vec<u32>>,
    /// Stale ones too.
    pub offer_count: usize,
}

impl Links {
    pub fn new(site_count: usize) -> Self {
        let lists = || vec![Vec::new(); site_count];
        Self {
            all: Vec::new(),
            offers: Vec::new(),
            numbers: FxHashMap::default(),
            leaving: lists(),
            arriving: lists(),
            offer_count: 0,
        }
    }

    pub fn add(&mut self, from: u32, to: u32, offer: Offer) {
        let number = *self.numbers.entry((from, to)).or_insert_with(|| {
            self.leaving[from as usize].push(self.all.len() as u32);
            self.arriving[to as usize].push(self.all.len() as u32);
            self.all.push(Link { from, to, best: None });
            self.offers.push(BinaryHeap::new());
            self.all.len() as u32 - 1
        }) as usize;
        self.offers[number].push(Reverse(offer));
        self.all[number].best = self.offers[number].peek().map(|offer| offer.0);
        self.offer_count += 1;
    }

    /// After this point has left this site.
    pub fn withdraw(&mut self, from: u32, point: u32, holds: impl Fn(Offer) -> bool) {
        for &number in &self.leaving[from as usize] {
            let (link, offers) = (&mut self.all[number as usize], &mut self.offers[number as usize]);
            if link.best.is_some_and(|best| best.point == point) {
                while offers.peek().is_some_and(|offer| !holds(offer.0)) {
                    offers.pop();
                    self.offer_count -= 1;
                }
                link.best = offers.peek().map(|offer| offer.0);
            }
        }
    }

    /// Takes away the links of a site that closes.
    pub fn cut(&mut self, site: u32) {
        for number in [&mut self.leaving, &mut self.arriving]
            .map(|links| std::mem::take(&mut links[site as usize]))
            .concat()
        {
            let Link { from, to, .. } = self.all[number as usize];
            self.offer_count -= std::mem::take(&mut self.offers[number as usize]).len();
            self.numbers.remove(&(from, to));
            self.leaving[from as usize].retain(|&other| other != number);
            self.arriving[to as usize].retain(|&other| other != number);
        }
    }
}
