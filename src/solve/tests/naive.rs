//! Every solver again, on a full matrix and by brute force.

use crate::solve::problem::STRANDED;
use crate::solve::{Allowed, Charge, Cost, Pair, Problem, TableCosts, Total};

#[derive(Clone, Debug)]
pub struct Dense {
    /// By demand point, then site.
    pub costs: Vec<Vec<Option<Cost>>>,
    pub weights: Vec<u64>,
    pub locked: Vec<bool>,
    pub covered_within: Option<Cost>,
}

impl Dense {
    pub fn unweighted(costs: Vec<Vec<Cost>>, facilities: usize) -> Self {
        Self {
            weights: vec![1; costs.len()],
            costs: costs.into_iter().map(|row| row.into_iter().map(Some).collect()).collect(),
            locked: vec![false; facilities],
            covered_within: None,
        }
    }

    /// Shortest paths on a random directed graph, which is often in several pieces. Like a real
    /// job's, every demand point can reach a facility, or with none, a candidate.
    pub fn random(rng: &mut fastrand::Rng, facilities: usize, sites: usize) -> Self {
        let nodes = rng.usize(4..40);
        let longest = *rng.choice(&[3, 50, 40_000_000]).unwrap();
        let mut paths = vec![vec![None; nodes]; nodes];
        for _ in 0..rng.usize(nodes / 2..4 * nodes) {
            let (from, to, cost) = (rng.usize(..nodes), rng.usize(..nodes), Some(rng.u32(0..=longest)));
            paths[from][to] = cost;
            if rng.u8(..4) > 0 {
                paths[to][from] = cost;
            }
        }
        (0..nodes).for_each(|node| paths[node][node] = Some(0));
        for (via, from, to) in
            (0..nodes.pow(3)).map(|at| (at / nodes / nodes, at / nodes % nodes, at % nodes))
        {
            let through = paths[from][via].zip(paths[via][to]).map(|(a, b)| a + b);
            paths[from][to] = paths[from][to].into_iter().chain(through).min();
        }
        let site_nodes: Vec<usize> = (0..sites).map(|_| rng.usize(..nodes)).collect();
        let mut costs: Vec<Vec<_>> =
            paths.iter().map(|row| site_nodes.iter().map(|&node| row[node]).collect()).collect();
        costs
            .retain(|row| row[..if facilities > 0 { facilities } else { sites }].iter().any(Option::is_some));
        let heaviest = *rng.choice(&[1, 9, 1 << 45]).unwrap();
        Self {
            weights: costs.iter().map(|_| rng.u64(0..=heaviest)).collect(),
            costs,
            locked: (0..facilities).map(|_| rng.u8(..6) == 0).collect(),
            covered_within: (rng.u8(..4) == 0).then(|| rng.u32(0..2 * longest)),
        }
    }

    pub fn site_count(&self) -> usize {
        self.costs[0].len()
    }

    pub fn table(&self) -> TableCosts {
        let pairs = |row: &Vec<Option<Cost>>| {
            (0..).zip(row).filter_map(|(site, &cost)| Some(Pair { cost: cost?, site })).collect()
        };
        TableCosts::new(self.costs.iter().map(pairs).collect(), self.site_count())
    }

    pub fn problem<'a>(&self, costs: &'a TableCosts) -> Problem<'a> {
        Problem {
            costs,
            weights: self.weights.clone(),
            locked: self.locked.clone(),
            charge: self.covered_within.map_or(Charge::Cost, |limit| Charge::Step { limit }),
        }
    }

    pub fn today(&self) -> Vec<bool> {
        (0..self.site_count()).map(|site| site < self.locked.len()).collect()
    }

    pub fn total(&self, open: &[bool]) -> Total {
        let paid = |(row, &weight): (&Vec<Option<Cost>>, &u64)| {
            let nearest = row.iter().zip(open).filter_map(|(cost, &is_open)| cost.filter(|_| is_open)).min();
            let charge = |cost| self.covered_within.map_or(cost, |limit| Cost::from(cost > limit));
            nearest.map_or(STRANDED, |cost| Total::from(weight) * Total::from(charge(cost)))
        };
        self.costs.iter().zip(&self.weights).map(paid).sum()
    }

    pub fn keeps(&self, allowed: Allowed, open: &[bool]) -> bool {
        let count = |open: &[bool]| open.iter().filter(|&&is_open| is_open).count();
        let keeps_locked = self.locked.iter().zip(open).all(|(&is_locked, &is_open)| is_open || !is_locked);
        keeps_locked
            && count(open) == allowed.sites
            && count(&open[self.locked.len()..]) <= allowed.candidates
    }

    pub fn optimum(&self, allowed: Allowed) -> Total {
        let plans = (0..1u32 << self.site_count()).filter(|bits| bits.count_ones() as usize == allowed.sites);
        let plans =
            plans.map(|bits| (0..self.site_count()).map(|site| bits >> site & 1 == 1).collect::<Vec<_>>());
        plans.filter(|open| self.keeps(allowed, open)).map(|open| self.total(&open)).min().unwrap()
    }

    pub fn toggled(open: &[bool], sites: &[usize]) -> Vec<bool> {
        (0..open.len()).map(|site| open[site] != sites.contains(&site)).collect()
    }

    pub fn exchange(
        &self,
        mut open: Vec<bool>,
        allowed: Allowed,
        same_kind: bool,
        steps: usize,
    ) -> Vec<bool> {
        let (sites, facilities) = (self.site_count(), self.locked.len());
        for _ in 0..steps {
            let swaps = (0..sites * sites).map(|at| [at / sites, at % sites]);
            let swaps = swaps.filter(|&[out, into]| {
                open[out] && !open[into] && (!same_kind || (out < facilities) == (into < facilities))
            });
            let plans =
                swaps.map(|swap| Self::toggled(&open, &swap)).filter(|plan| self.keeps(allowed, plan));
            match plans.min_by_key(|plan| self.total(plan)) {
                Some(best) if self.total(&best) < self.total(&open) => open = best,
                _ => break,
            }
        }
        open
    }

    pub fn fr2fp(&self, allowed: Allowed) -> Vec<bool> {
        let mut open = self.locked.clone();
        open.resize(self.site_count(), false);
        while open.iter().filter(|&&is_open| is_open).count() < allowed.sites {
            let is_spent =
                open[self.locked.len()..].iter().filter(|&&is_open| is_open).count() == allowed.candidates;
            let sites =
                (0..if is_spent { self.locked.len() } else { open.len() }).filter(|&site| !open[site]);
            open =
                sites.map(|site| Self::toggled(&open, &[site])).min_by_key(|plan| self.total(plan)).unwrap();
        }
        open
    }
}
