//! One level of clusters, and the multipliers that pass between it and the true points.

use super::quantised::highest_multiplier;
use crate::solve::costs::assignment::Assignment;
use crate::solve::costs::clusters::{Cluster, Clusters};
use crate::solve::model::problem::Problem;

pub struct Level {
    clusters: Vec<Cluster>,
    /// How many were asked for. Points that cannot be told apart are parted only when all are.
    pub asked: usize,
    /// For each cluster, the point that stands for it, and the weight of all its points.
    pub representatives: Vec<u32>,
    pub weights: Vec<u64>,
}

impl Level {
    pub fn new(all: &Clusters, count: usize, weights: &[u64]) -> Self {
        let clusters = all.level(count);
        Self {
            representatives: clusters.iter().map(|cluster| cluster.representative).collect(),
            weights: clusters.iter().map(|cluster| all.weight_of(cluster, weights)).collect(),
            clusters,
            asked: count,
        }
    }

    pub fn len(&self) -> usize {
        self.clusters.len()
    }

    /// Takes a multiplier for each true point.
    pub fn multipliers_from(&self, multipliers: &[f32]) -> Vec<f32> {
        self.representatives.iter().map(|&representative| multipliers[representative as usize]).collect()
    }

    /// What a plan comes to on this level, without upkeep.
    pub fn travel(&self, problem: &Problem, plan: &Assignment) -> f64 {
        let paid = |(&representative, &weight): (&u32, &u64)| {
            let cost = plan.nearest[representative as usize].least_cost();
            weight as f64 * f64::from(problem.charge.of(representative as usize, cost))
        };
        self.representatives.iter().zip(&self.weights).map(paid).sum()
    }

    /// Puts each true point's multiplier as far from its first trip in a plan toward its second as its
    /// representative's is. Trips take in whatever detour all of a point's routes share, which its position
    /// does not tell.
    pub fn disaggregate(
        &self,
        all: &Clusters,
        multipliers: &[f32],
        problem: &Problem,
        plan: &Assignment,
    ) -> Vec<f32> {
        let highest = highest_multiplier(problem);
        let trips = |at: usize| {
            let mut costs =
                plan.nearest[at].pairs().map(|pair| (problem.charge.of(at, pair.cost) as f32).min(highest));
            (costs.next().unwrap_or(highest), costs.next())
        };
        let mut spread = vec![0.0; problem.weights.len()];
        for (cluster, &multiplier) in self.clusters.iter().zip(multipliers) {
            let (own_first, own_second) = trips(cluster.representative as usize);
            for at in all.demand_in(cluster).filter(|&at| problem.weights[at] > 0) {
                let (first, second) = trips(at);
                let by_second = own_second.zip(second).map_or(0.0, |(own_second, second)| {
                    let toward =
                        ((multiplier - own_first) / (own_second - own_first).max(1.0)).clamp(0.0, 1.0);
                    toward * ((second - own_second) - (first - own_first))
                });
                spread[at] = (multiplier + (first - own_first) + by_second).clamp(0.0, highest);
            }
        }
        spread
    }
}
