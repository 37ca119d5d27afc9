//! The subproblem under quotas and a least spacing.
//!
//! Counts and quotas make a matroid, whose best base with at most so many candidates is reached by single swaps
//! (Gabow and Tarjan, 1984). Spacing is relaxed: of the candidates in one small disc, only the best takes part. Pairs that
//! are still too close are branched on, best first, so that the branch in hand always bounds the rest.

use super::tuning::{MOST_SPACING_BRANCHES, SITES_IN_A_SPACING_BRANCH, SITES_SCANNED_FOR_A_BRANCH};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::rules::{Quota, Rules, Spacing};

/// Sites are named by their places in `free`.
pub struct Ruled<'a> {
    rules: &'a Rules,
    free: &'a [u32],
    net: &'a [f64],
    left: Allowed,
    /// What is left of each district's quota.
    quotas: &'a [Quota],
    /// Each, the most profitable first.
    facilities: Vec<u32>,
    candidates: Vec<u32>,
}

/// The best selection, if only the sites of one disc were too close.
pub struct Relaxed {
    pub chosen: Vec<u32>,
    pub profit: f64,
    /// What one more candidate would gain.
    price: f64,
    /// For each district.
    counts: Vec<usize>,
    is_excluded: Vec<bool>,
}

impl<'a> Ruled<'a> {
    pub fn new(
        rules: &'a Rules,
        (free, facility_count): (&'a [u32], usize),
        net: &'a [f64],
        left: Allowed,
        quotas: &'a [Quota],
    ) -> Self {
        let [facilities, candidates] = [0..facility_count as u32, facility_count as u32..free.len() as u32]
            .map(|places| {
                let mut places = Vec::from_iter(places);
                places.sort_unstable_by(|a, b| net[*b as usize].total_cmp(&net[*a as usize]).then(a.cmp(b)));
                places
            });
        Self { rules, free, net, left, quotas, facilities, candidates }
    }

    #[inline]
    fn district(&self, at: u32) -> usize {
        self.rules.quotas.as_ref().map_or(0, |quotas| quotas.district_of(self.free[at as usize]))
    }

    fn is_candidate(&self, at: u32) -> bool {
        at as usize >= self.facilities.len()
    }

    /// `None` if no selection is allowed.
    pub fn root(&self) -> Option<Relaxed> {
        self.relaxed(vec![false; self.free.len()])
    }

    /// The best candidate of each disc: in each district, one more than can be chosen.
    fn leaders(&self, is_excluded: &[bool]) -> Vec<u32> {
        let most =
            if self.left.is_count_free { usize::MAX } else { self.left.candidates.min(self.left.sites) };
        let (mut all, mut by_district, mut full) = (Vec::new(), vec![Vec::new(); self.quotas.len()], 0);
        for &at in self.candidates.iter().filter(|&&at| !is_excluded[at as usize]) {
            let (site, district) = (self.free[at as usize], self.district(at));
            let (own, quota) = (&mut by_district[district], self.quotas[district]);
            let is_useless =
                self.left.is_count_free && self.net[at as usize] <= 0.0 && own.len() >= quota.least;
            let is_led = |spacing: &Spacing| own.iter().any(|&leader| spacing.is_around(leader, site));
            if own.len() > most.min(quota.most)
                || is_useless
                || self.rules.spacing.as_ref().is_some_and(is_led)
            {
                continue;
            }
            own.push(site);
            all.push(at);
            full += usize::from(own.len() > most.min(quota.most));
            if full == self.quotas.len() {
                break;
            }
        }
        all
    }

    fn relaxed(&self, is_excluded: Vec<bool>) -> Option<Relaxed> {
        let (net, left) = (|at: u32| self.net[at as usize], self.left);
        let mut rest =
            Vec::from_iter(self.facilities.iter().copied().filter(|&at| !is_excluded[at as usize]));
        rest.extend(self.leaders(&is_excluded));
        if left.is_count_free {
            rest.sort_by(|&a, &b| net(b).total_cmp(&net(a)));
        }
        // With facilities first, this gives the best of the selections that have the fewest candidates.
        let (mut chosen, mut counts) = (Vec::new(), vec![0; self.quotas.len()]);
        for is_filling in [false, true] {
            rest.retain(|&at| {
                let (district, quota) = (self.district(at), self.quotas[self.district(at)]);
                let is_wanted = if left.is_count_free { net(at) > 0.0 } else { chosen.len() < left.sites };
                let is_taken = counts[district] < quota.most
                    && if is_filling { is_wanted } else { counts[district] < quota.least };
                if is_taken {
                    chosen.push(at);
                    counts[district] += 1;
                }
                !is_taken
            });
        }
        let opened = chosen.iter().filter(|&&at| self.is_candidate(at)).count();
        if !self.quotas.iter().zip(&counts).all(|(quota, &count)| quota.admits(count))
            || !(left.is_count_free || (chosen.len() == left.sites && opened <= left.candidates))
        {
            return None;
        }
        let mut relaxed = Relaxed { chosen, profit: 0.0, price: 0.0, counts, is_excluded };
        if !left.is_count_free {
            rest.retain(|&at| self.is_candidate(at));
            self.swap_in(&mut relaxed, rest, left.candidates - opened);
        }
        relaxed.profit = relaxed.chosen.iter().map(|&at| net(at)).sum();
        Some(relaxed)
    }

    /// Puts up to so many of these candidates in the place of facilities, while that gains.
    fn swap_in(&self, relaxed: &mut Relaxed, mut candidates: Vec<u32>, most: usize) {
        for made in 0..=most {
            let Relaxed { chosen, counts, .. } = relaxed;
            let (mut worst_in, mut worst_of_all) =
                (vec![(f64::INFINITY, 0); counts.len()], (f64::INFINITY, 0));
            let lower = |a: (f64, usize), b: (f64, usize)| if b.0 < a.0 { b } else { a };
            for (place, &at) in chosen.iter().enumerate().filter(|(_, at)| !self.is_candidate(**at)) {
                let (district, own) = (self.district(at), (self.net[at as usize], place));
                worst_in[district] = lower(worst_in[district], own);
                if counts[district] > self.quotas[district].least {
                    worst_of_all = lower(worst_of_all, own);
                }
            }
            let swap = |(place, &at): (usize, &u32)| {
                let district = self.district(at);
                let has_room = counts[district] < self.quotas[district].most;
                let (loss, out) =
                    if has_room { lower(worst_in[district], worst_of_all) } else { worst_in[district] };
                (self.net[at as usize] - loss, place, out)
            };
            let best = candidates
                .iter()
                .enumerate()
                .map(swap)
                .max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
            let Some((gain, place, out)) = best.filter(|(gain, ..)| *gain > 0.0) else { return };
            if made == most {
                relaxed.price = gain;
                return;
            }
            counts[self.district(chosen[out])] -= 1;
            chosen[out] = candidates.remove(place);
            counts[self.district(chosen[out])] += 1;
        }
    }

    /// Two chosen sites that are too close, the more profitable first.
    fn conflict(&self, spacing: &Spacing, chosen: &[u32]) -> Option<[u32; 2]> {
        let site = |at: u32| self.free[at as usize];
        let with_another = |&one: &u32| {
            let &other = chosen.iter().find(|&&other| spacing.are_too_close(site(one), site(other)))?;
            Some(if self.net[one as usize] > self.net[other as usize] { [one, other] } else { [other, one] })
        };
        chosen.iter().filter(|&&at| self.is_candidate(at)).find_map(with_another)
    }

    /// The two, each with sites near it, such that all of the one side are too close to all of the other.
    fn sides(&self, spacing: &Spacing, pair: [u32; 2], is_excluded: &[bool]) -> [Vec<u32>; 2] {
        let (site, mut sides) = (|at: u32| self.free[at as usize], pair.map(|at| vec![at]));
        let others = self.candidates.iter().filter(|&&at| !is_excluded[at as usize] && !pair.contains(&at));
        for &at in others.take(SITES_SCANNED_FOR_A_BRANCH) {
            let [to_first, to_second] = pair.map(|end| spacing.squared_chord_m2(site(at), site(end)));
            let side = pair
                .iter()
                .position(|&end| !self.is_candidate(end))
                .map_or(usize::from(to_second < to_first), |facility| 1 - facility);
            if (sides[side].len() < SITES_IN_A_SPACING_BRANCH || sides[1 - side].len() == 1)
                && sides[1 - side].iter().all(|&other| spacing.are_too_close(site(at), site(other)))
            {
                sides[side].push(at);
            }
        }
        sides
    }

    /// No allowed selection has more profit. It may itself have sites that are too close.
    pub fn bound(&self, root: Relaxed) -> Relaxed {
        let Some(spacing) = &self.rules.spacing else { return root };
        let (mut best, mut waiting) = (root, Vec::<Relaxed>::new());
        for _ in 0..MOST_SPACING_BRANCHES {
            let Some(pair) = self.conflict(spacing, &best.chosen) else { break };
            for side in self.sides(spacing, pair, &best.is_excluded) {
                let mut is_excluded = best.is_excluded.clone();
                side.into_iter().for_each(|at| is_excluded[at as usize] = true);
                waiting.extend(self.relaxed(is_excluded));
            }
            let Some(next) =
                (0..waiting.len()).max_by(|&a, &b| waiting[a].profit.total_cmp(&waiting[b].profit))
            else {
                break;
            };
            best = waiting.swap_remove(next);
        }
        best
    }

    /// Settles each pair that is too close for its more profitable site, as far as a selection is left.
    pub fn spaced(&self, mut relaxed: Relaxed) -> Relaxed {
        while let Some(spacing) = &self.rules.spacing
            && let Some(pair) = self.conflict(spacing, &relaxed.chosen)
        {
            let keeping = |kept: u32| {
                let is_too_close =
                    self.free.iter().map(|&site| spacing.are_too_close(self.free[kept as usize], site));
                self.relaxed(
                    relaxed.is_excluded.iter().zip(is_too_close).map(|(was, is)| *was || is).collect(),
                )
            };
            let Some(next) = pair.into_iter().find_map(keeping) else { break };
            relaxed = next;
        }
        relaxed
    }

    /// For each site: whether the root takes it, and the least that its profit falls by if it must do otherwise.
    pub fn reduced_costs(&self, root: &Relaxed) -> Vec<(bool, f64)> {
        let net = |at: u32| self.net[at as usize] - if self.is_candidate(at) { root.price } else { 0.0 };
        let (mut is_chosen, places) = (vec![false; self.free.len()], 0..self.free.len() as u32);
        root.chosen.iter().for_each(|&at| is_chosen[at as usize] = true);
        let may_lose = |district: usize| root.counts[district] > self.quotas[district].least;
        let may_gain = |district: usize| root.counts[district] < self.quotas[district].most;
        let (mut worst_in, mut best_out) =
            (vec![f64::INFINITY; self.quotas.len()], vec![f64::NEG_INFINITY; self.quotas.len()]);
        for at in places.clone() {
            let district = self.district(at);
            match is_chosen[at as usize] {
                true => worst_in[district] = worst_in[district].min(net(at)),
                false => best_out[district] = best_out[district].max(net(at)),
            }
        }
        let districts = 0..self.quotas.len();
        let [worst_of_all, best_of_all] = match self.left.is_count_free {
            true => [0.0; 2],
            false => [
                districts
                    .clone()
                    .filter(|&at| may_lose(at))
                    .map(|at| worst_in[at])
                    .fold(f64::INFINITY, f64::min),
                districts.filter(|&at| may_gain(at)).map(|at| best_out[at]).fold(f64::NEG_INFINITY, f64::max),
            ],
        };
        let reduced_cost = |at: u32| {
            let district = self.district(at);
            let loss = match is_chosen[at as usize] {
                true if may_lose(district) => net(at) - best_out[district].max(best_of_all),
                true => net(at) - best_out[district],
                false if may_gain(district) => worst_in[district].min(worst_of_all) - net(at),
                false => worst_in[district] - net(at),
            };
            (is_chosen[at as usize], loss.max(0.0))
        };
        places.map(reduced_cost).collect()
    }
}
