//! Every solver again, on a full matrix and by brute force.

use crate::solve::model::problem::STRANDED;
use crate::solve::{Allowed, Charge, Cost, Problem, TableCosts, Total, UNLIMITED};

#[derive(Clone, Debug)]
pub struct Dense {
    /// By demand point, then site.
    pub costs: Vec<Vec<Option<Cost>>>,
    pub weights: Vec<u64>,
    pub locked: Vec<bool>,
    pub covered_within: Option<Cost>,
    pub cutoff: Option<Cost>,
}

impl Dense {
    pub fn unweighted(costs: Vec<Vec<Cost>>, facilities: usize) -> Self {
        Self {
            weights: vec![1; costs.len()],
            costs: costs.into_iter().map(|row| row.into_iter().map(Some).collect()).collect(),
            locked: vec![false; facilities],
            covered_within: None,
            cutoff: None,
        }
    }

    /// Shortest paths on a random directed graph, which is often in several pieces. As in a real
    /// job, unless everyone counts, every demand point can reach a facility, or with none, a candidate.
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
        let [covered_within, cutoff] = [(); 2].map(|()| (rng.u8(..4) == 0).then(|| rng.u32(0..2 * longest)));
        if covered_within.or(cutoff).is_none() {
            costs.retain(|row| {
                row[..if facilities > 0 { facilities } else { sites }].iter().any(Option::is_some)
            });
        }
        let heaviest = *rng.choice(&[1, 9, 1 << 45]).unwrap();
        Self {
            weights: costs.iter().map(|_| rng.u64(0..=heaviest)).collect(),
            costs,
            locked: (0..facilities).map(|_| rng.u8(..6) == 0).collect(),
            covered_within,
            cutoff,
        }
    }

    pub fn site_count(&self) -> usize {
        self.costs[0].len()
    }

    pub fn table(&self) -> TableCosts<'static> {
        TableCosts::of_whole_costs(&self.costs, self.site_count())
    }

    pub fn problem<'a>(&self, costs: &'a TableCosts) -> Problem<'a> {
        Problem {
            costs,
            weights: self.weights.clone(),
            locked: self.locked.clone(),
            terms: Default::default(),
            charge: match (self.covered_within, self.cutoff) {
                (Some(limit), _) => Charge::Step { limit },
                (None, Some(at)) => Charge::CutOff { at },
                (None, None) => Charge::Cost,
            },
        }
    }

    pub fn today(&self) -> Vec<bool> {
        (0..self.site_count()).map(|site| site < self.locked.len()).collect()
    }

    /// Each demand point's weight, its trip, and its trip as it counts under the cutoff.
    fn trips(&self, open: &[bool]) -> impl Iterator<Item = (Total, Option<Cost>, Option<Cost>)> {
        self.costs.iter().zip(&self.weights).map(move |(row, &weight)| {
            let nearest = row.iter().zip(open).filter_map(|(cost, &is_open)| cost.filter(|_| is_open)).min();
            (Total::from(weight), nearest, nearest.into_iter().chain(self.cutoff).min())
        })
    }

    pub fn total(&self, open: &[bool]) -> Total {
        let paid = |(weight, trip, counted): (Total, Option<Cost>, Option<Cost>)| match self.covered_within {
            Some(limit) => weight * Total::from(trip.is_none_or(|cost| cost > limit)),
            None if weight == 0 => 0,
            None => counted.map_or(STRANDED, |cost| weight * Total::from(cost)),
        };
        self.trips(open).map(paid).sum()
    }

    /// Under the problem's own charge, with its upkeep.
    pub fn charged(&self, problem: &Problem, open: &[bool]) -> Total {
        let paid = |(point, (_, trip, _)): (usize, (_, Option<Cost>, _))| {
            problem.weighted(point, problem.charge(point, trip.unwrap_or(UNLIMITED)))
        };
        self.trips(open).enumerate().map(paid).sum::<Total>() + problem.upkeep(open)
    }

    /// The total, then what settles a tie: the weight with no route, and the travel.
    pub fn standing(&self, open: &[bool]) -> [Total; 3] {
        let without_route =
            self.trips(open).filter(|(.., counted)| counted.is_none()).map(|(weight, ..)| weight);
        let travel = self.trips(open).map(|(weight, _, counted)| weight * Total::from(counted.unwrap_or(0)));
        [self.total(open), without_route.sum(), travel.sum()]
    }

    pub fn keeps(&self, allowed: Allowed, open: &[bool]) -> bool {
        let count = |open: &[bool]| open.iter().filter(|&&is_open| is_open).count();
        let keeps_locked = self.locked.iter().zip(open).all(|(&is_locked, &is_open)| is_open || !is_locked);
        keeps_locked
            && count(open) == allowed.sites
            && count(&open[self.locked.len()..]) <= allowed.candidates
    }

    pub fn plans(&self, allowed: Allowed) -> impl Iterator<Item = Vec<bool>> {
        let plans =
            (0..1u32 << self.site_count()).filter(move |bits| bits.count_ones() as usize == allowed.sites);
        let plans =
            plans.map(|bits| (0..self.site_count()).map(|site| bits >> site & 1 == 1).collect::<Vec<_>>());
        plans.filter(move |open| self.keeps(allowed, open))
    }

    pub fn optimum(&self, allowed: Allowed) -> Total {
        self.plans(allowed).map(|open| self.total(&open)).min().unwrap()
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
