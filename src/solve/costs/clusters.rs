//! Clusters of demand points, at every degree of fineness.
//!
//! The points are halved again and again. That puts them in an order in which each cluster is a run,
//! and a level of clusters is made by the cuts that parted the most.

use std::ops::Range;

use rayon::prelude::*;

use super::source::Mark;

// Tuning. Measured by `benches/run few-sites`.
/// Each half has at least one in so many of the points: natural cuts against the depth of the halving.
const MOST_LOPSIDED_CUT: usize = 16;
/// As a share of the mean. Higher spends more clusters on light points, and fewer on heavy ones.
const LEAST_CLUSTERING_WEIGHT: f64 = 1e-3;
/// A smaller cluster is halved on one thread: parallel work against the cost of handing it out.
const POINTS_WORTH_THREADS: usize = 4096;

#[derive(Clone, Copy)]
struct Member {
    mark: Mark,
    weight: f32,
    demand: u32,
    /// The spread of the cluster that was cut just before this place.
    parted: f32,
}

pub struct Clusters {
    members: Vec<Member>,
}

pub struct Cluster {
    /// The point nearest its middle.
    pub representative: u32,
    places: Range<u32>,
}

impl Clusters {
    pub fn of(marks: Vec<Mark>, weights: &[u64]) -> Self {
        let mean = (weights.iter().sum::<u64>() as f64 / weights.len() as f64).max(f64::MIN_POSITIVE);
        let member = |((demand, mark), &weight): ((u32, Mark), &u64)| Member {
            mark,
            weight: (weight as f64 / mean).max(LEAST_CLUSTERING_WEIGHT) as f32,
            demand,
            parted: 0.0,
        };
        let mut members: Vec<Member> = (0..).zip(marks).zip(weights).map(member).collect();
        members.par_sort_unstable_by_key(|member| (member.mark.area, member.demand));
        for area in members.chunk_by_mut(|one, other| one.mark.area == other.mark.area) {
            halve(area, f32::MAX);
            area[0].parted = f32::INFINITY;
        }
        Self { members }
    }

    /// About so many, with neighbours together. No cluster spans two areas.
    pub fn level(&self, count: usize) -> Vec<Cluster> {
        let mut spreads: Vec<f32> =
            self.members.iter().map(|member| member.parted).filter(|spread| spread.is_finite()).collect();
        let least = match count < spreads.len() {
            true => spreads.select_nth_unstable_by(count, |a, b| b.total_cmp(a)).1.max(f32::MIN_POSITIVE),
            false => 0.0,
        };
        let cuts = (0..).zip(&self.members).filter(|(_, member)| member.parted >= least).map(|(at, _)| at);
        let cuts: Vec<u32> = cuts.chain([self.members.len() as u32]).collect();
        let cluster = |ends: &[u32]| {
            let members = &self.members[ends[0] as usize..ends[1] as usize];
            let (middle, _) = middle_and_spread(members);
            let offset = |member: &&Member| {
                (0..3).map(|axis| (f64::from(member.mark.at[axis]) - middle[axis]).powi(2)).sum::<f64>()
            };
            let representative = members.iter().min_by(|a, b| offset(a).total_cmp(&offset(b)));
            Cluster { representative: representative.unwrap_or(&members[0]).demand, places: ends[0]..ends[1] }
        };
        cuts.par_windows(2).map(cluster).collect()
    }

    pub fn weight_of(&self, cluster: &Cluster, weights: &[u64]) -> u64 {
        self.demand_in(cluster).map(|at| weights[at]).sum()
    }

    /// Of each cluster's points that have a score, the one with the highest. The highest come first.
    pub fn leaders(&self, level: &[Cluster], score: impl Fn(usize) -> Option<u32> + Sync) -> Vec<u32> {
        let leader = |cluster| self.demand_in(cluster).filter_map(|at| Some((score(at)?, at as u32))).max();
        let mut leaders: Vec<(u32, u32)> = level.par_iter().filter_map(leader).collect();
        leaders.sort_unstable();
        leaders.into_iter().rev().map(|(_, at)| at).collect()
    }

    pub fn demand_in(&self, cluster: &Cluster) -> impl Iterator<Item = usize> {
        let Range { start, end } = cluster.places;
        self.members[start as usize..end as usize].iter().map(|member| member.demand as usize)
    }
}

/// The weighted middle, and along each axis the weighted sum of squares around it.
fn middle_and_spread(members: &[Member]) -> ([f64; 3], [f64; 3]) {
    let origin = members[0].mark.at.map(f64::from);
    let (mut total, mut sums, mut squares) = (0.0, [0.0; 3], [0.0; 3]);
    for member in members {
        let weight = f64::from(member.weight);
        total += weight;
        for axis in 0..3 {
            let offset = f64::from(member.mark.at[axis]) - origin[axis];
            sums[axis] += weight * offset;
            squares[axis] += weight * offset * offset;
        }
    }
    (
        [0, 1, 2].map(|axis| origin[axis] + sums[axis] / total),
        [0, 1, 2].map(|axis| squares[axis] - sums[axis] * sums[axis] / total),
    )
}

/// No cut ranks above the one that it follows from, which parted `most`.
fn halve(members: &mut [Member], most: f32) {
    let (middle, spread) = middle_and_spread(members);
    let axis = (1..3).fold(0, |widest, axis| if spread[axis] > spread[widest] { axis } else { widest });
    if members.len() < 2 || spread[axis] <= 0.0 {
        return;
    }
    let mut below = 0;
    for at in 0..members.len() {
        let is_below = f64::from(members[at].mark.at[axis]) < middle[axis];
        members.swap(below, at);
        below += usize::from(is_below);
    }
    let least = members.len().div_ceil(MOST_LOPSIDED_CUT);
    if !(least..=members.len() - least).contains(&below) {
        below = below.clamp(least, members.len() - least);
        members.select_nth_unstable_by(below, |a, b| a.mark.at[axis].total_cmp(&b.mark.at[axis]));
    }
    let (parted, is_large) =
        (most.min(spread.iter().sum::<f64>() as f32), members.len() > POINTS_WORTH_THREADS);
    let (low, high) = members.split_at_mut(below);
    if is_large {
        rayon::join(|| halve(low, parted), || halve(high, parted));
    } else {
        halve(low, parted);
        halve(high, parted);
    }
    high[0].parted = parted;
}
