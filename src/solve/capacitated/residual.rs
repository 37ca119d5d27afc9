//! The residual graph on the open sites. An arc holds the clients of its tail that could use its head.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

/// What moving a point adds to its cost. It is stale once the point has left, or its list has changed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Reassignment {
    pub delta: i64,
    pub point: u32,
    pub stamp: u32,
}

#[derive(Clone, Copy)]
pub struct ResidualArc {
    pub from: u32,
    pub to: u32,
    /// The cheapest that is not stale.
    pub best: Option<Reassignment>,
}

pub struct ResidualGraph {
    pub all: Vec<ResidualArc>,
    reassignments: Vec<BinaryHeap<Reverse<Reassignment>>>,
    numbers: FxHashMap<(u32, u32), u32>,
    /// For each site, the arcs from it and to it.
    pub leaving: Vec<Vec<u32>>,
    pub arriving: Vec<Vec<u32>>,
    /// Stale ones too.
    pub reassignment_count: usize,
}

impl ResidualGraph {
    pub fn new(site_count: usize) -> Self {
        let lists = || vec![Vec::new(); site_count];
        Self {
            all: Vec::new(),
            reassignments: Vec::new(),
            numbers: FxHashMap::default(),
            leaving: lists(),
            arriving: lists(),
            reassignment_count: 0,
        }
    }

    pub fn add(&mut self, from: u32, to: u32, reassignment: Reassignment) {
        let number = *self.numbers.entry((from, to)).or_insert_with(|| {
            self.leaving[from as usize].push(self.all.len() as u32);
            self.arriving[to as usize].push(self.all.len() as u32);
            self.all.push(ResidualArc { from, to, best: None });
            self.reassignments.push(BinaryHeap::new());
            self.all.len() as u32 - 1
        }) as usize;
        self.reassignments[number].push(Reverse(reassignment));
        self.all[number].best = self.reassignments[number].peek().map(|reassignment| reassignment.0);
        self.reassignment_count += 1;
    }

    /// After this point has left this site.
    pub fn withdraw(&mut self, from: u32, point: u32, holds: impl Fn(Reassignment) -> bool) {
        for &number in &self.leaving[from as usize] {
            let (arc, reassignments) =
                (&mut self.all[number as usize], &mut self.reassignments[number as usize]);
            if arc.best.is_some_and(|best| best.point == point) {
                while reassignments.peek().is_some_and(|reassignment| !holds(reassignment.0)) {
                    reassignments.pop();
                    self.reassignment_count -= 1;
                }
                arc.best = reassignments.peek().map(|reassignment| reassignment.0);
            }
        }
    }

    /// Takes away the arcs of a site that closes.
    pub fn cut(&mut self, site: u32) {
        for number in [&mut self.leaving, &mut self.arriving]
            .map(|arcs| std::mem::take(&mut arcs[site as usize]))
            .concat()
        {
            let ResidualArc { from, to, .. } = self.all[number as usize];
            self.reassignment_count -= std::mem::take(&mut self.reassignments[number as usize]).len();
            self.numbers.remove(&(from, to));
            self.leaving[from as usize].retain(|&other| other != number);
            self.arriving[to as usize].retain(|&other| other != number);
        }
    }
}
