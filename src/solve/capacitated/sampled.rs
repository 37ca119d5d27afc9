//! With many points, a sample of them gives the plan and the multipliers, and one pass over all sites proves what
//! those can on the true points. Any multipliers give a true bound.

use super::flow::UNSERVED;
use super::knapsack::{Item, fill_split};
use super::relaxation::{BoundedQuantity, KnapsackCore};
use super::search::CapacitatedSearch;
use super::solver::{Allocation, Capacitated};
use super::tuning::{
    CLUSTERS_PER_SITE, CONTENDERS_PER_SITE, EXTRA_CONTENDERS, LEAST_CLUSTERS, LEAST_SAMPLE_AIM, MANY_POINTS,
    MOST_SAMPLE_BRANCHES, MOST_SAMPLE_ROUNDS, SAMPLE_AIM_PER_GAP, SLOW_SAMPLE_PROGRESS, SLOW_SAMPLE_ROUNDS,
};
use crate::solve::costs::clusters::{Cluster, Clusters};
use crate::solve::costs::source::{Client, Cost, UNLIMITED};
use crate::solve::costs::sweep::sweep;
use crate::solve::lagrangian::tree::{Decisions, DualState, Model, Tree};
use crate::solve::lagrangian::{Certificate, Fix};
use crate::solve::median::local_search::swaps::sites_of;
use crate::solve::median::partial::PartialProblem;
use crate::solve::model::problem::Problem;
use crate::support::error::Result;
use crate::support::stopwatch::Work;

/// What a sample says of the whole.
pub struct Forecast {
    pub open: Vec<bool>,
    clusters: Clusters,
    level: Vec<Cluster>,
    /// Together they hold every plan. There are none if no bound was sought.
    branches: Vec<SampleBranch>,
}

struct SampleBranch {
    decisions: Decisions,
    /// For each cluster. In a forecast they are counted from its potential under the plan.
    multipliers: Vec<f64>,
    openings: Vec<f32>,
    /// On the sample, so it proves nothing.
    bound: f64,
}

/// What is proven of the plans that leave no more unserved than the one that it was made for.
pub struct Certified {
    pub bound: f64,
    /// For each site, the same of those that open it.
    pub bounds_if_open: Vec<f64>,
}

fn sample_size(open_count: usize) -> usize {
    (CLUSTERS_PER_SITE * open_count).max(LEAST_CLUSTERS)
}

pub fn is_worth_a_sample(problem: &Problem, open_count: usize) -> bool {
    problem.weights.len() >= MANY_POINTS.max(2 * sample_size(open_count))
}

impl Forecast {
    /// `start` is allowed.
    pub fn of(
        tree: &Tree,
        capacities: &[u64],
        start: &[bool],
        seeks_a_bound: bool,
        seed: u64,
    ) -> Result<Self> {
        let Tree { problem, run, stop, .. } = *tree;
        let clusters = Clusters::of(problem.costs.sketch(), &problem.weights);
        let level = clusters.level(sample_size(sites_of(start).count()));
        let demand = Vec::from_iter(level.iter().map(|cluster| cluster.representative));
        let weights =
            Vec::from_iter(level.iter().map(|cluster| clusters.weight_of(cluster, &problem.weights)));
        let part = PartialProblem::new(problem, problem.costs, &demand, &weights, 0..start.len() as u32);
        let sample = &part.problem();
        let tree = Tree { problem: sample, on_progress: &|_, _| {}, ..*tree };
        let mut solver = Capacitated::new(sample, capacities, false, start, seed, run)?;
        let mut search = solver.search(start, &tree)?;
        let branches = run.until(stop.hard_deadline(), || {
            search.descend(start)?;
            if seeks_a_bound { search.branches() } else { Ok(Vec::new()) }
        });
        let (branches, open) =
            (run.unless_outgrown(branches)?.flatten().unwrap_or_default(), search.incumbent);
        Ok(Self { open, clusters, level, branches })
    }

    fn true_multipliers(&self, branch: &SampleBranch, problem: &Problem, potentials: &[i64]) -> Vec<f64> {
        let highest = f64::from(problem.charge.of(0, UNLIMITED).min(UNLIMITED - 1));
        let most =
            potentials.iter().copied().filter(|&potential| potential < UNSERVED / 2).max().unwrap_or(0);
        let mut multipliers = vec![0.0; potentials.len()];
        for (cluster, rise) in self.level.iter().zip(&branch.multipliers) {
            for at in self.clusters.demand_in(cluster) {
                multipliers[at] = (potentials[at].min(most) as f64 + rise).clamp(0.0, highest);
            }
        }
        multipliers
    }

    /// `plan` is a true allocation to these sites or others like them. `None` if there is no time or no multiplier.
    pub fn certify(&self, tree: &Tree, capacities: &[u64], plan: &Allocation) -> Result<Option<Certified>> {
        let Tree { problem, allowed, run, stop, .. } = *tree;
        if self.branches.is_empty() || plan.potentials.is_empty() {
            return Ok(None);
        }
        let multipliers = Vec::from_iter(
            self.branches.iter().map(|branch| self.true_multipliers(branch, problem, &plan.potentials)),
        );
        let profit = |multipliers: &[f64], clients: &[Client], room: u64| {
            let item = |&Client { demand: point, cost }: &Client| Item {
                gain: multipliers[point as usize] - f64::from(cost),
                weight: problem.weights[point as usize] as f64,
                point,
            };
            fill_split(&mut clients.iter().map(item).filter(|item| item.gain > 0.0).collect(), room as f64)
        };
        let of_site = |(&site, clients): (&u32, Vec<Client>)| {
            let in_branch =
                |(branch, own): (&SampleBranch, &Vec<f64>)| match branch.decisions.fixes[site as usize] {
                    Fix::Closed => 0.0,
                    Fix::Free | Fix::Open => profit(own, &clients, capacities[site as usize]),
                };
            Vec::from_iter(self.branches.iter().zip(&multipliers).map(in_branch))
        };
        let points = 0..problem.weights.len();
        let profits = run.timed(Work::Costs, || {
            let radius = |at: usize| multipliers.iter().map(|own| own[at]).fold(0.0, f64::max).ceil() as Cost;
            let clients_of = problem.costs.batch_clients(points.clone().map(radius).collect());
            sweep(
                problem.costs,
                |_| true,
                &stop,
                run,
                |batch| Ok(batch.iter().zip(clients_of(batch)).map(of_site).collect()),
            )
        })?;
        let Some(profits) = profits else { return Ok(None) };
        // The weight that may go unserved is like a site that costs nothing.
        let everyone = Vec::from_iter(points.map(|at| Client { demand: at as u32, cost: 0 }));
        let mut certified =
            Certified { bound: f64::INFINITY, bounds_if_open: vec![f64::INFINITY; profits.len()] };
        for (number, (branch, own)) in self.branches.iter().zip(&multipliers).enumerate() {
            let Some(subproblem) = branch.decisions.subproblem(problem, allowed) else { continue };
            let open =
                Vec::from_iter((0..profits.len()).filter(|&site| branch.decisions.fixes[site] == Fix::Open));
            let fixed = open.iter().map(|&site| profits[site][number]).sum::<f64>()
                + profit(own, &everyone, plan.score.unserved);
            let paid = own
                .iter()
                .zip(&problem.weights)
                .map(|(multiplier, &weight)| multiplier * weight as f64)
                .sum();
            let free = subproblem.free.iter().map(|&site| profits[site as usize][number]).collect();
            let certificate = Certificate::from_sums(&subproblem, [paid, fixed], own.len(), free);
            let if_open = |at: usize| {
                if certificate.is_chosen[at] { certificate.bound } else { certificate.bound_if_flipped(at) }
            };
            let free = subproblem.free.iter().enumerate().map(|(at, &site)| (site as usize, if_open(at)));
            for (site, bound) in free.chain(open.into_iter().map(|site| (site, certificate.bound))) {
                certified.bounds_if_open[site] = certified.bounds_if_open[site].min(bound);
            }
            certified.bound = certified.bound.min(certificate.bound);
        }
        Ok(Some(certified))
    }
}

impl CapacitatedSearch<'_, '_> {
    /// Splits the weakest branch until all come near the incumbent, and looks for plans on the way.
    fn branches(&mut self) -> Result<Vec<SampleBranch>> {
        self.bounded = BoundedQuantity::Total { unserved: self.score.unserved };
        let (root, multipliers) = (Decisions::at_the_root(self.tree.problem), self.first_multipliers()?);
        let mut branches = Vec::from_iter(self.bound(root, multipliers)?);
        // Splits are counted, not branches: one half of a split may hold no plan.
        for _ in 1..MOST_SAMPLE_BRANCHES {
            branches.sort_by(|a, b| b.bound.total_cmp(&a.bound));
            let goal = self.total() * (1.0 - LEAST_SAMPLE_AIM.max(SAMPLE_AIM_PER_GAP * self.tree.stop.gap));
            let Some(weakest) = branches.last().filter(|weakest| weakest.bound < goal && !self.is_due())
            else {
                break;
            };
            let Some(sites) =
                self.flow.neighbourhood_in_doubt(&weakest.decisions.fixes, &weakest.openings)?
            else {
                break;
            };
            let (halves, multipliers) = (weakest.decisions.split(sites), weakest.multipliers.clone());
            branches.pop();
            for decisions in halves {
                branches.extend(self.bound(decisions, multipliers.clone())?);
            }
        }
        let potentials = self.first_multipliers()?;
        for branch in &mut branches {
            branch
                .multipliers
                .iter_mut()
                .zip(&potentials)
                .for_each(|(multiplier, potential)| *multiplier -= potential);
        }
        Ok(branches)
    }

    /// Ascends without fixing any site, so that the multipliers hold for all. `None` if the branch has no plan.
    fn bound(&mut self, decisions: Decisions, multipliers: Vec<f64>) -> Result<Option<SampleBranch>> {
        let (Tree { problem, allowed, stop, .. }, fixes) = (*self.tree, &decisions.fixes);
        let Some(all) = decisions.subproblem(problem, allowed) else { return Ok(None) };
        let count = CONTENDERS_PER_SITE * allowed.changing(problem, sites_of(&self.incumbent).count())
            + EXTRA_CONTENDERS;
        let (mut dual, mut best) = (DualState::from(multipliers.clone(), fixes.len()), multipliers);
        // After each round the best bound, and for each free site the round until which it contends.
        let (mut bounds, mut contends_until) =
            (vec![f64::NEG_INFINITY; SLOW_SAMPLE_ROUNDS], vec![0; all.free.len()]);
        for round in 0..MOST_SAMPLE_ROUNDS {
            let core = KnapsackCore::new(self.flow, self.bounded, false, fixes, &all, &mut dual.multipliers)?;
            let (base, profits) = core.evaluate(&dual.multipliers, all.free.len());
            let (selection, before) = (all.solve(&profits), bounds[bounds.len() - 1]);
            let highest = before.max(base - selection.profit);
            if highest > before {
                best.clone_from(&dual.multipliers);
            }
            bounds.push(highest);
            let is_slow = highest - bounds[round] < SLOW_SAMPLE_PROGRESS * (self.total() - highest);
            if is_slow || highest >= self.total() * (1.0 - SAMPLE_AIM_PER_GAP * stop.gap) || self.is_due() {
                break;
            }
            let costs = all.reduced_costs(&profits, &selection).into_iter();
            let costs = Vec::from_iter(costs.map(|(is_chosen, cost)| if is_chosen { -1.0 } else { cost }));
            let mut ranked = Vec::from_iter(0..costs.len());
            ranked.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
            let likeliest = ranked.into_iter().take(count + selection.chosen.len());
            likeliest.for_each(|at| contends_until[at] = round + SLOW_SAMPLE_ROUNDS);
            let contenders =
                all.narrowed(|at| round < contends_until[at] || !problem.is_candidate(all.free[at]));
            self.ascend(fixes, &contenders, &mut dual, self.total())?;
            self.look_for_plans(&all.rounded_plan(fixes, &dual.openings))?;
        }
        Ok(Some(SampleBranch {
            decisions,
            multipliers: best,
            openings: dual.openings,
            bound: bounds[bounds.len() - 1],
        }))
    }
}
