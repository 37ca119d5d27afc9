//! Crosses two plans in which everyone uses the nearest site.

use super::patches::{Links, Mix, take_better_patches};
use crate::solve::costs::lists::Lists;
use crate::solve::costs::source::{Cost, Pair};
use crate::solve::model::allowed::Allowed;
use crate::solve::model::problem::{Problem, Total};
use crate::support::groups::Groups;

/// The trips that depend on which of two plans is followed.
struct Trips<'a> {
    problem: &'a Problem<'a>,
    open: Vec<bool>,
    points: Vec<Point>,
    /// For each of those, the sites of only one plan that cost it less than any of both, the cheapest first.
    options: Groups<Pair>,
    /// For each site, the points that have it among those.
    users: Groups<u32>,
    /// Against that of the first plan.
    total: Total,
    work: u64,
}

struct Point {
    demand: u32,
    paid: Cost,
    /// What it pays if none of its options is open.
    most: Cost,
}

/// `plan`, with the patches of `other` that seem better by the lists. Also returns the work that it took.
pub fn crossed(lists: &Lists, plan: &[bool], other: &[bool], allowed: Allowed) -> (Vec<bool>, u64) {
    let (mut trips, links) = Trips::of(lists, plan, other);
    take_better_patches(&mut trips, other, links, |open| lists.problem.admits(open, allowed));
    (trips.open, trips.work)
}

impl<'a> Trips<'a> {
    fn of(lists: &Lists<'a>, plan: &[bool], other: &[bool]) -> (Self, Links) {
        let (mut points, mut options, mut links) = (Vec::new(), Groups::default(), Links::default());
        let (mut own, mut work) = (Vec::new(), 0);
        let plans_with =
            Vec::from_iter(plan.iter().zip(other).map(|(&one, &two)| u8::from(one) + u8::from(two)));
        for demand in 0..lists.len() {
            let (row, mut most) = (lists.row(demand as u32), None);
            for &pair in &row.pairs {
                work += 1;
                match plans_with[pair.site as usize] {
                    0 => {}
                    1 => own.push(pair),
                    _ => {
                        most = Some(pair.cost);
                        break;
                    }
                }
            }
            if own.is_empty() {
                continue;
            }
            let [ours, theirs] = [plan, other].map(|open| own.iter().find(|pair| open[pair.site as usize]));
            if let Some((ours, theirs)) = ours.zip(theirs) {
                *links.entry([ours.site, theirs.site]).or_default() += lists.problem.weights[demand];
            }
            let most = most.unwrap_or(row.cutoff);
            points.push(Point { demand: demand as u32, paid: ours.map_or(most, |pair| pair.cost), most });
            options.push(own.drain(..));
        }
        let users = Groups::collect(plan.len(), options.keyed().map(|(point, pair)| (pair.site, point)));
        (Self { problem: lists.problem, open: plan.to_vec(), points, options, users, total: 0, work }, links)
    }
}

impl Mix for Trips<'_> {
    fn open(&self) -> &[bool] {
        &self.open
    }

    fn toggle(&mut self, site: u32) {
        self.open[site as usize] ^= true;
        self.total += self.problem.terms.upkeep_of(site) * if self.open[site as usize] { 1 } else { -1 };
        self.work += 6 * self.users.of(site).len() as u64;
        for &at in self.users.of(site) {
            let Point { demand, paid, most } = &mut self.points[at as usize];
            let nearest = self.options.of(at).iter().find(|pair| self.open[pair.site as usize]);
            let now = nearest.map_or(*most, |pair| pair.cost);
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
