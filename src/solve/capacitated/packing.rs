//! Whole assignments: each point at one site. They are rounded from the split one, and improved by ruin and
//! recreate under annealing: a few neighbours are taken out and put back, sometimes with a site moved.

use super::flow::{CapacitatedScore, Flow};
use super::tuning::{FIRST_TEMPERATURE, LAST_TEMPERATURE, MOST_CLIENTS_OF_A_MOVED_SITE, RUIN_SIZE};
use crate::solve::costs::source::{Cost, UNLIMITED};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::Total;

pub const NO_SITE: u32 = u32::MAX;

/// A site, or [`NO_SITE`], and the cost there.
pub type Place = (u32, Cost);

/// A plan with a whole assignment.
#[derive(Clone)]
pub struct Packing {
    pub open: Vec<bool>,
    /// For each point.
    pub places: Vec<Place>,
    pub score: CapacitatedScore,
    loads: Vec<u64>,
    /// For each site, and then those with none.
    clients: Vec<Vec<u32>>,
    place_in_clients: Vec<u32>,
}

impl Packing {
    /// The points that are split go last, each to the nearest site with room.
    pub fn rounded(flow: &Flow) -> Self {
        let mut packing = Self::empty(flow, flow.plan());
        let mut rest = Vec::new();
        for (point, shipments) in (0..).zip(&flow.shipments) {
            match shipments[..] {
                [] => {}
                [shipment] if shipment.site < flow.overflow() => {
                    packing.put(flow, point, (shipment.site, shipment.cost as Cost))
                }
                _ => rest.push(point),
            }
        }
        rest.sort_by_key(|&point| std::cmp::Reverse(flow.weight(point)));
        rest.into_iter()
            .for_each(|point| packing.put(flow, point, packing.nearest_with_room(flow, point, || false)));
        packing
    }

    pub fn empty(flow: &Flow, open: &[bool]) -> Self {
        Self {
            open: open.to_vec(),
            places: vec![(NO_SITE, 0); flow.lists.len()],
            score: CapacitatedScore { unserved: 0, total: flow.lists.problem.upkeep(open) },
            loads: vec![0; open.len() + 1],
            clients: vec![Vec::new(); open.len() + 1],
            place_in_clients: vec![0; flow.lists.len()],
        }
    }

    pub fn without_site(&self) -> &[u32] {
        &self.clients[self.open.len()]
    }

    /// What a point adds to the score in this place.
    pub fn score_of(flow: &Flow, point: u32, (site, cost): Place) -> CapacitatedScore {
        match if site == NO_SITE { flow.lists.problem.charge(point as usize, UNLIMITED) } else { cost } {
            UNLIMITED => CapacitatedScore { unserved: flow.weight(point), total: 0 },
            cost => {
                CapacitatedScore { unserved: 0, total: Total::from(cost) * Total::from(flow.weight(point)) }
            }
        }
    }

    pub fn put(&mut self, flow: &Flow, point: u32, place: Place) {
        let (at, own) = ((place.0 as usize).min(self.open.len()), Self::score_of(flow, point, place));
        (self.places[point as usize], self.place_in_clients[point as usize]) =
            (place, self.clients[at].len() as u32);
        self.clients[at].push(point);
        self.loads[at] += flow.weight(point);
        self.score = CapacitatedScore {
            unserved: self.score.unserved + own.unserved,
            total: self.score.total + own.total,
        };
    }

    fn take(&mut self, flow: &Flow, point: u32) -> (u32, Place) {
        let (place, rank) = (self.places[point as usize], self.place_in_clients[point as usize]);
        let (at, own) = ((place.0 as usize).min(self.open.len()), Self::score_of(flow, point, place));
        self.clients[at].swap_remove(rank as usize);
        self.clients[at]
            .get(rank as usize)
            .into_iter()
            .for_each(|&moved| self.place_in_clients[moved as usize] = rank);
        self.loads[at] -= flow.weight(point);
        self.score = CapacitatedScore {
            unserved: self.score.unserved - own.unserved,
            total: self.score.total - own.total,
        };
        (point, place)
    }

    fn toggle(&mut self, flow: &Flow, site: u32) {
        self.open[site as usize] ^= true;
        self.score.total +=
            flow.lists.problem.terms.upkeep_of(site) * if self.open[site as usize] { 1 } else { -1 };
    }

    fn nearest_with_room(&self, flow: &Flow, point: u32, mut blinks: impl FnMut() -> bool) -> Place {
        let weight = flow.weight(point);
        let fits = |site: usize| self.open[site] && self.loads[site] + weight <= flow.capacities[site];
        flow.lists
            .row(point)
            .pairs
            .iter()
            .find(|pair| fits(pair.site as usize) && !blinks())
            .map_or((NO_SITE, 0), |pair| (pair.site, pair.cost))
    }

    /// The best packing met in so many steps from this one. Unless `is_hot`, the temperature is 0 and no step may lose.
    pub fn annealed(
        &self,
        flow: &Flow,
        allowed: Option<Allowed>,
        steps: u64,
        is_hot: bool,
        rng: &mut fastrand::Rng,
        must_stop: impl Fn() -> bool,
    ) -> Self {
        let points: Vec<u32> =
            (0..self.places.len() as u32).filter(|&point| flow.weight(point) > 0).collect();
        let travel = (self.score.total - flow.lists.problem.upkeep(&self.open)) as f64 / points.len() as f64;
        let (mut now, mut best, mut changed) =
            (self.clone(), self.clone(), flow.lists.problem.changes(&self.open));
        let (mut taken, mut toggled) = (Vec::new(), Vec::new());
        for step in (0..steps).take_while(|step| !points.is_empty() && (step % 1024 != 0 || !must_stop())) {
            let temperature = if is_hot {
                travel
                    * FIRST_TEMPERATURE
                    * (LAST_TEMPERATURE / FIRST_TEMPERATURE).powf(step as f64 / steps as f64)
            } else {
                0.0
            };
            let seed = *rng
                .choice(now.without_site())
                .filter(|_| rng.u8(..4) == 0)
                .unwrap_or(&points[rng.usize(..points.len())]);
            let before = now.score;
            toggled.extend(
                allowed
                    .filter(|_| rng.bool())
                    .into_iter()
                    .flat_map(|allowed| now.sites_to_change(flow, seed, &points, allowed.is_count_free, rng)),
            );
            if !toggled.is_empty()
                && !allowed
                    .is_some_and(|allowed| allowed.admits_exchange(flow.lists.problem, &changed, &toggled))
            {
                toggled.clear();
            }
            now.ruin_and_recreate(flow, seed, &toggled, &mut taken, rng);
            let slack = (-temperature * rng.f64().ln()) as Total;
            if now.score <= (CapacitatedScore { total: before.total + slack, ..before }) {
                for site in toggled.drain(..) {
                    changed
                        .binary_search(&site)
                        .map(|at| _ = changed.remove(at))
                        .unwrap_or_else(|at| changed.insert(at, site));
                }
                taken.clear();
                if is_hot && now.score < best.score {
                    best.clone_from(&now);
                }
            } else {
                taken.iter().for_each(|&(point, _)| _ = now.take(flow, point));
                toggled.drain(..).for_each(|site| now.toggle(flow, site));
                taken.drain(..).for_each(|(point, place)| now.put(flow, point, place));
            }
        }
        if now.score < best.score { now } else { best }
    }

    /// Mostly the point's own site for one near it.
    fn sites_to_change(
        &self,
        flow: &Flow,
        seed: u32,
        points: &[u32],
        is_count_free: bool,
        rng: &mut fastrand::Rng,
    ) -> Vec<u32> {
        let close = Some(self.places[seed as usize].0).filter(|&site| {
            site != NO_SITE
                && self.clients[site as usize].len() <= MOST_CLIENTS_OF_A_MOVED_SITE
                && !flow.lists.problem.is_locked(site)
        });
        let near = if rng.u8(..12) == 0 { points[rng.usize(..points.len())] } else { seed };
        let mut closed =
            flow.lists.row(near).pairs.iter().map(|pair| pair.site).filter(|&site| !self.open[site as usize]);
        match (close, closed.nth([0, 0, 0, 0, 1, 1, 2, 3, 5][rng.usize(..9)])) {
            (Some(close), Some(open)) if is_count_free && rng.bool() => {
                vec![if rng.bool() { close } else { open }]
            }
            (Some(close), Some(open)) => vec![close, open],
            _ => Vec::new(),
        }
    }

    /// Notes in `taken` where the points that it moves were.
    fn ruin_and_recreate(
        &mut self,
        flow: &Flow,
        seed: u32,
        toggled: &[u32],
        taken: &mut Vec<(u32, Place)>,
        rng: &mut fastrand::Rng,
    ) {
        let mut around = vec![seed];
        taken.push(self.take(flow, seed));
        for &site in toggled {
            while let Some(&point) = self.clients[site as usize].last() {
                taken.push(self.take(flow, point));
            }
            self.toggle(flow, site);
            around.extend(
                flow.columns[site as usize]
                    .iter()
                    .filter(|_| self.open[site as usize])
                    .min_by_key(|(_, cost)| *cost)
                    .map(|(point, _)| *point),
            );
        }
        if let (&[_, open], true) = (toggled, rng.u8(..3) > 0) {
            // The same clients at the new site, which keeps a tight packing tight.
            let cost = |point: u32| {
                flow.lists
                    .row(point)
                    .pairs
                    .iter()
                    .find(|pair| pair.site == open)
                    .map(|pair| (open, pair.cost))
            };
            for &(point, _) in taken.iter() {
                let fits = self.loads[open as usize] + flow.weight(point) <= flow.capacities[open as usize];
                let nearest = self.nearest_with_room(flow, point, || false);
                self.put(
                    flow,
                    point,
                    if nearest.0 == NO_SITE {
                        cost(point).filter(|_| fits).unwrap_or(nearest)
                    } else {
                        nearest
                    },
                );
            }
            return;
        }
        let (site_count, each) = (rng.usize(2..6), rng.usize(1..=RUIN_SIZE / 3));
        for point in around {
            let near: Vec<u32> = flow
                .lists
                .row(point)
                .pairs
                .iter()
                .map(|pair| pair.site)
                .filter(|&site| self.open[site as usize])
                .take(site_count)
                .collect();
            for site in near.into_iter().flat_map(|site| std::iter::repeat_n(site as usize, each)) {
                // Of two, the one that is farther from its site.
                let picks = [rng.choice(&self.clients[site]), rng.choice(&self.clients[site])];
                if let Some(&point) = picks.into_iter().flatten().max_by_key(|&&point| {
                    Total::from(self.places[point as usize].1) * Total::from(flow.weight(point))
                }) {
                    taken.push(self.take(flow, point));
                }
            }
        }
        match rng.u8(..4) {
            0 => taken.sort_unstable_by_key(|&(point, _)| std::cmp::Reverse(flow.weight(point))),
            _ => rng.shuffle(taken),
        }
        for &(point, _) in taken.iter() {
            self.put(flow, point, self.nearest_with_room(flow, point, || rng.u8(..) < 3));
        }
    }
}
