//! Crosses two plans in which everyone uses the nearest site.

use super::patches::{IncrementalPlan, SiteAffinities, take_better_patches};
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::{Cost, Pair};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::{Problem, Total};
use crate::support::groups::Groups;

/// A plan between two parents. It follows only the points whose cost depends on which parent is followed.
struct Offspring<'a> {
    problem: &'a Problem<'a>,
    open: Vec<bool>,
    points: Vec<ContestedPoint>,
    /// For each of those, the sites of only one plan that cost it less than any of both, the cheapest first.
    options: Groups<Pair>,
    /// For each site, the points that have it among those.
    users: Groups<u32>,
    /// Against that of the first plan.
    total: Total,
    work: u64,
}

struct ContestedPoint {
    demand: u32,
    paid: Cost,
    /// What it pays if none of its options is open.
    fallback: Cost,
}

/// `plan`, with the patches of `other` that are better by the lists. Also returns the work that it took.
pub fn crossed(lists: &Lists, plan: &[bool], other: &[bool], allowed: Allowed) -> (Vec<bool>, u64) {
    let (mut offspring, affinities) = Offspring::of(lists, plan, other);
    take_better_patches(&mut offspring, other, affinities, |open| allowed.admits(lists.problem, open));
    (offspring.open, offspring.work)
}

impl<'a> Offspring<'a> {
    fn of(lists: &Lists<'a>, plan: &[bool], other: &[bool]) -> (Self, SiteAffinities) {
        let (mut points, mut options, mut affinities) =
            (Vec::new(), Groups::default(), SiteAffinities::default());
        let (mut own, mut work) = (Vec::new(), 0);
        let plans_with =
            Vec::from_iter(plan.iter().zip(other).map(|(&one, &two)| u8::from(one) + u8::from(two)));
        for demand in 0..lists.len() {
            let (row, mut fallback) = (lists.row(demand as u32), None);
            for &pair in &row.pairs {
                work += 1;
                match plans_with[pair.site as usize] {
                    0 => {}
                    1 => own.push(pair),
                    _ => {
                        fallback = Some(pair.cost);
                        break;
                    }
                }
            }
            if own.is_empty() {
                continue;
            }
            let [ours, theirs] = [plan, other].map(|open| own.iter().find(|pair| open[pair.site as usize]));
            if let Some((ours, theirs)) = ours.zip(theirs) {
                *affinities.entry([ours.site, theirs.site]).or_default() += lists.problem.weights[demand];
            }
            let fallback = fallback.unwrap_or(row.cutoff);
            points.push(ContestedPoint {
                demand: demand as u32,
                paid: ours.map_or(fallback, |pair| pair.cost),
                fallback,
            });
            options.push(own.drain(..));
        }
        let users = Groups::collect(plan.len(), options.keyed().map(|(point, pair)| (pair.site, point)));
        (
            Self { problem: lists.problem, open: plan.to_vec(), points, options, users, total: 0, work },
            affinities,
        )
    }
}

impl IncrementalPlan for Offspring<'_> {
    fn open(&self) -> &[bool] {
        &self.open
    }

    fn toggle(&mut self, site: u32) {
        self.open[site as usize] ^= true;
        self.total += self.problem.terms.upkeep_of(site) * if self.open[site as usize] { 1 } else { -1 };
        self.work += 6 * self.users.of(site).len() as u64;
        for &at in self.users.of(site) {
            let ContestedPoint { demand, paid, fallback } = &mut self.points[at as usize];
            let nearest = self.options.of(at).iter().find(|pair| self.open[pair.site as usize]);
            let now = nearest.map_or(*fallback, |pair| pair.cost);
            if now != *paid {
                self.total += self.problem.weighted(*demand as usize, now)
                    - self.problem.weighted(*demand as usize, *paid);
                *paid = now;
            }
        }
    }

    fn total(&self) -> Total {
        self.total
    }
}
